"""Packing a kernel's arguments once, so that a call hands over a few addresses and nothing is looked at again."""

import struct
from collections.abc import Sequence
from functools import cache
from typing import Any, NoReturn

import numba
import numpy as np
from numba import types

from vcenv.engine.jit.pointers import ArrayPointer, RecordPointer


class Arguments:
    """The Numba `types` of some arguments, and the `values` to call with. They hold as long as this object lives."""

    def __init__(self, given: Sequence[Any]) -> None:
        self._alive: list[Any] = [given]
        passed = [self._pass(argument) for argument in given]
        self.types, self.values = [kind for kind, _ in passed], [value for _, value in passed]

    def __reduce__(self) -> NoReturn:
        raise TypeError("a bound kernel cannot be copied, as the copy would point into the original: bind it again")

    def _pass(self, argument: Any) -> tuple[types.Type, Any]:
        kind, words = self._pack(argument)
        return kind, self._address_of(words) if isinstance(kind, ArrayPointer | RecordPointer) else argument

    def _pack(self, argument: Any) -> tuple[types.Type, bytes]:
        """An array becomes its address and shape, a named tuple a record, and a list of like ones an array."""
        if isinstance(argument, np.ndarray):
            if not argument.flags.c_contiguous:
                raise ValueError("a kernel takes only contiguous arrays")
            words = struct.pack(f"P{argument.ndim}q", argument.ctypes.data, *argument.shape)
            return ArrayPointer(_type_of(argument.dtype), argument.itemsize, argument.ndim), words
        if isinstance(argument, list):
            kinds, members = zip(*map(self._pack, argument), strict=True)
            (kind,) = set(kinds)
            return ArrayPointer(kind, len(members[0]), 1), struct.pack(
                "Pq", self._address_of(b"".join(members)), len(members)
            )
        if hasattr(argument, "_asdict"):
            fields, words = {}, b""
            for name, member in argument._asdict().items():
                kind, own = self._pack(member)
                fields[name], words = (kind, len(words)), words + own
            return RecordPointer(fields, len(words), frozen=True), words
        number = np.array(argument)
        return _type_of(number.dtype), number.tobytes().ljust(8, b"\0")

    def _address_of(self, words: bytes) -> int:
        self._alive.append(memory := np.frombuffer(words, np.int64))
        return memory.ctypes.data


@cache
def _type_of(dtype: np.dtype) -> types.Type:
    if dtype.subdtype:
        element, (length,) = dtype.subdtype
        return ArrayPointer(_type_of(element), element.itemsize, 1, length)
    if dtype.fields:
        return RecordPointer(
            {name: (_type_of(field[0]), field[1]) for name, field in dtype.fields.items()}, dtype.itemsize
        )
    return numba.from_dtype(dtype)
