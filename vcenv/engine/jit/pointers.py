"""How compiled code sees arrays and records: as bare pointers. This changes speed, and nothing else.

Numba's own array is seven numbers or more, and a call hands over every one of them, for each array in a tuple. Here an
array is its address and shape, and a record is its address. The compiler is also told that two different fields never
share memory, so it need not read one again after writing another.
"""

import operator
import zlib
from collections.abc import Mapping
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global, signature
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)


class RecordPointer(types.Type):
    """`fields` gives the type and the offset of each. Those of a `frozen` one never change."""

    def __init__(self, fields: Mapping[str, tuple[types.Type, int]], size: int, *, frozen: bool = False) -> None:
        self.fields, self.size, self.frozen = dict(fields), size, frozen
        digest = zlib.crc32(repr((self.fields, size, frozen)).encode())
        super().__init__(f"Record({next(iter(fields))}, ... {digest:x})")


class ArrayPointer(types.Type):
    """A contiguous array, of elements of `size` bytes. One that lies within a record has a fixed `length`."""

    def __init__(self, element: types.Type, size: int, axes: int, length: int | None = None) -> None:
        self.element, self.size, self.axes, self.length = element, size, axes, length
        super().__init__(f"Array({element}, {axes}, {length})")

    def indexed_by(self, index: types.Type) -> types.Type | None:
        numbers = list(index) if isinstance(index, types.BaseTuple) else [index]
        if len(numbers) > self.axes or not all(isinstance(number, types.Integer) for number in numbers):
            return None
        return (
            ArrayPointer(self.element, self.size, self.axes - len(numbers))
            if len(numbers) < self.axes
            else _in_use(self.element)
        )


def _in_use(stored: types.Type) -> types.Type:
    """A narrow integer is widened when it is read, so that a function is not compiled again for each width."""
    return types.int64 if isinstance(stored, types.Integer) and stored.bitwidth < 64 else stored


@register_model(RecordPointer)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: RecordPointer) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


@register_model(ArrayPointer)
class _ArrayModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: ArrayPointer) -> None:
        super().__init__(manager, kind, ir.LiteralStructType([cgutils.voidptr_t, *[cgutils.intp_t] * kind.axes]))


@unbox(RecordPointer)
@unbox(ArrayPointer)
def _from_address(kind: types.Type, address: Any, call: Any) -> NativeValue:
    return NativeValue(_read(call.context, call.builder, kind, call.pyapi.long_as_voidptr(address)))


def _array(context: Any, builder: Any, kind: ArrayPointer, *parts: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, parts, context.get_value_type(kind))


def _read(context: Any, builder: Any, kind: types.Type, address: Any, **facts: Any) -> Any:
    if isinstance(kind, RecordPointer):
        return address
    if isinstance(kind, ArrayPointer) and kind.length is not None:
        return _array(context, builder, kind, address, cgutils.intp_t(kind.length))
    if isinstance(kind, ArrayPointer):  # word by word, as LLVM forgets the facts when it splits a load
        words = enumerate(context.get_value_type(kind).elements)
        loads = [_load(builder, word, builder.gep(address, [cgutils.intp_t(8 * n)]), facts) for n, word in words]
        return _array(context, builder, kind, *loads)
    model = context.data_model_manager[kind]
    value = model.from_data(builder, _load(builder, model.get_data_type(), address, facts))
    return context.cast(builder, value, kind, _in_use(kind))


def _load(builder: Any, stored: ir.Type, address: Any, facts: Mapping[str, Any]) -> Any:
    load = builder.load(builder.bitcast(address, stored.as_pointer()))
    load.metadata.update(facts)
    return load


def _write(context: Any, builder: Any, kind: types.Type, address: Any, value: Any, **facts: Any) -> None:
    if isinstance(kind, RecordPointer):
        cgutils.raw_memmove(builder, address, value, cgutils.intp_t(kind.size), 1)
        return
    stored = context.data_model_manager[kind].as_data(builder, value)
    builder.store(stored, builder.bitcast(address, stored.type.as_pointer())).metadata.update(facts)


def _field(builder: Any, record: RecordPointer, start: Any, name: str) -> tuple[Any, Any, dict[str, Any]]:
    """Its type, its address, and what LLVM may assume of it."""
    kind, offset = record.fields[name]
    address, note, zero = (
        builder.gep(start, [cgutils.intp_t(offset)], True),
        builder.module.add_metadata,
        ir.IntType(64)(0),
    )
    if record.frozen:
        return kind, address, {"invariant.load": note([])}
    own = note([f"{record}.{name}", note(["fields"]), zero])
    return kind, address, {"tbaa": note([own, own, zero])}


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordPointer

    def generic_resolve(self, record: RecordPointer, name: str) -> types.Type | None:
        return _in_use(record.fields[name][0]) if name in record.fields else None


@lower_getattr_generic(RecordPointer)
def _get_field(context: Any, builder: Any, record: RecordPointer, start: Any, name: str) -> Any:
    kind, address, facts = _field(builder, record, start, name)
    return _read(context, builder, kind, address, **facts)


@lower_setattr_generic(RecordPointer)
def _set_field(context: Any, builder: Any, call: Any, arguments: Any, name: str) -> None:
    (record, given), (start, value) = call.args, arguments
    kind, address, facts = _field(builder, record, start, name)
    if record.frozen or isinstance(kind, ArrayPointer):
        raise TypeError(f"{name} cannot be assigned to")
    _write(context, builder, kind, address, context.cast(builder, value, given, kind), **facts)


@infer_global(len)
@infer_global(operator.getitem)
@infer_global(operator.setitem)
class _Operations(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        if not isinstance(array := arguments[0], ArrayPointer):
            return None
        if len(arguments) == 1:
            return signature(types.intp, array)
        index = types.unliteral(arguments[1])
        if (item := array.indexed_by(index)) is None:
            return None
        if len(arguments) == 2:
            return signature(item, array, index)
        return None if isinstance(item, ArrayPointer) else signature(types.none, array, index, array.element)


def _item(context: Any, builder: Any, call: Any, arguments: Any) -> tuple[Any, list[Any]]:
    """The address of what is indexed, and the shape that is left."""
    (array, index), (value, given) = call.args[:2], arguments[:2]
    several = isinstance(index, types.BaseTuple)
    numbers = zip(index, cgutils.unpack_tuple(builder, given), strict=True) if several else [(index, given)]
    places = [context.cast(builder, number, kind, types.intp) for kind, number in numbers]
    start, *shape = cgutils.unpack_tuple(builder, value, 1 + array.axes)
    offset = cgutils.intp_t(0)
    for axis, length in enumerate(shape):
        offset = builder.mul(offset, length)
        if axis < len(places):
            if context.enable_boundscheck:
                cgutils.do_boundscheck(context, builder, places[axis], length)
            offset = builder.add(offset, places[axis])
    return builder.gep(start, [builder.mul(offset, cgutils.intp_t(array.size))], True), shape[len(places) :]


@lower_builtin(len, ArrayPointer)
def _length(_context: Any, builder: Any, _call: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


@lower_builtin(operator.getitem, ArrayPointer, types.Any)
def _get_item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    address, shape = _item(context, builder, call, arguments)
    if shape:
        return _array(context, builder, call.return_type, address, *shape)
    return _read(context, builder, call.args[0].element, address)


@lower_builtin(operator.setitem, ArrayPointer, types.Any, types.Any)
def _set_item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    _write(context, builder, call.args[2], _item(context, builder, call, arguments)[0], arguments[2])
    return context.get_dummy_value()
