"""NumPy record types declared as annotated classes, so that a type checker knows their fields."""

from typing import Annotated, Any, ClassVar, get_args, get_origin, get_type_hints

import numpy as np

Small = Annotated[float, np.float32]
Code = Annotated[int, np.int8]
Index = Annotated[int, np.uint16]
Key = Annotated[Any, np.uint64]

_NUMPY_TYPES = {float: np.float64, int: np.int32, bool: np.bool_}


class Record:
    """Subclasses are never instantiated. They name the elements of arrays made by `array`."""

    dtype: ClassVar[np.dtype]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        del hints["dtype"]
        fields = [(name, np.dtype(_numpy_type(hint))) for name, hint in hints.items()]
        fields.sort(key=lambda field: -field[1].alignment)  # leaves no padding between them
        cls.dtype = np.dtype(fields, align=True)

    @classmethod
    def array(cls, *shape: int) -> Any:
        return np.zeros(shape, cls.dtype).view(np.recarray)


def _numpy_type(hint: Any) -> Any:
    if get_origin(hint) is Annotated:
        return get_args(hint)[1]
    return _NUMPY_TYPES.get(hint) or hint.dtype


def fill(record: Any, **fields: Any) -> None:
    """Set fields by name. Unlike an attribute, a misspelt name is an error."""
    for name, value in fields.items():
        record[name] = value
