"""NumPy record types declared as annotated classes, so that a type checker knows their fields."""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import (
    Annotated,
    Any,
    ClassVar,
    Protocol,
    Self,
    TypeVar,
    cast,
    dataclass_transform,
    get_args,
    get_origin,
    get_type_hints,
    overload,
)

import numpy as np
from numba import types
from numba.extending import lower_cast

_Element = TypeVar("_Element")

_NUMPY_TYPES = {float: np.float64, int: np.int32, bool: np.bool_}


class Array(Protocol[_Element]):
    """A NumPy array of records, as a type checker should see it. `np.asarray` gives it back for work on columns."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> _Element: ...
    def __setitem__(self, index: int, element: _Element, /) -> None: ...
    def __iter__(self) -> Iterator[_Element]: ...


@dataclass_transform(kw_only_default=True)
class Record:
    """A subclass names the fields of a NumPy record, and calling it makes one.

    A field is a `float`, an `int`, a `bool`, an `IntEnum` or another record. `Annotated` may give its NumPy type.
    """

    dtype: ClassVar[np.dtype]
    hints: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        cls.hints = {name: hint for name, hint in hints.items() if get_origin(hint) is not ClassVar}
        if hidden := [name for name in cls.hints if hasattr(np.record, name)]:
            raise TypeError(f"{cls.__name__}.{hidden[0]} would be hidden by NumPy's attribute of that name")
        fields = [(name, np.dtype(_numpy_type(hint))) for name, hint in cls.hints.items()]
        fields.sort(key=lambda field: -field[1].alignment)  # leaves no padding between them
        cls.dtype = np.dtype(fields, align=True)

    def __new__(cls, **fields: Any) -> Self:
        record: Any = cls.array(1)[0]
        for name, value in fields.items():
            record[name] = value
        return record

    @overload
    @classmethod
    def array(cls, size: int, /) -> Array[Self]: ...
    @overload
    @classmethod
    def array(cls, rows: int, columns: int, /) -> Array[Array[Self]]: ...
    @overload
    @classmethod
    def array(cls, layers: int, rows: int, columns: int, /) -> Array[Array[Array[Self]]]: ...
    @classmethod
    def array(cls, *shape: int) -> Any:
        """Records full of zeros."""
        return np.zeros(shape, cls.dtype).view(np.recarray)

    @classmethod
    def stack(cls, records: Sequence[Self]) -> Array[Self]:
        stacked = cls.array(len(records))
        for index, record in enumerate(records):
            stacked[index] = record
        return stacked


class Row(Record):
    """A record of one type of number, in the order declared, so that an array of them is also a plain matrix."""

    names: ClassVar[tuple[str, ...]]
    number: ClassVar[np.dtype]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.names = tuple(cls.hints)
        cls.number = cls.dtype[cls.names[0]]
        for name in cls.names:
            if cls.dtype[name] != cls.number:
                raise TypeError(f"{cls.__name__}.{name} is {cls.dtype[name]}, but a row of {cls.number} holds no other")

    @classmethod
    def matrix(cls, rows: Array[Any]) -> np.ndarray:
        """The same memory, with one more axis for the fields."""
        plain = np.asarray(rows)
        return plain.view(cls.number).reshape(*plain.shape, len(cls.names))


def repeated(array: _Element, times: int) -> _Element:
    """`times` copies of an array whose first axis has one entry."""
    return cast(_Element, np.repeat(cast(np.ndarray, array), times, axis=0))


def _numpy_type(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        plain, *notes = get_args(hint)
        return next((note for note in notes if isinstance(note, type | tuple)), None) or _numpy_type(plain)
    if issubclass(hint, IntEnum):
        return np.int8
    return _NUMPY_TYPES.get(hint) or hint.dtype


@lower_cast(types.IntEnumMember, types.Float)
def _code_as_float(context: Any, builder: Any, code: Any, number: Any, value: Any) -> Any:
    """Python stores a code in a field of any number type. This lets Numba do so too."""
    return context.cast(builder, value, code.dtype, number)
