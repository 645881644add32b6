"""Sixteen 32-bit integers or floats at a time, for kernels.

numba vectorises only simple loops, and pays for overlap tests at each entry. These few operations go straight to
LLVM's vector type, which it maps onto whatever the processor has. They exist only inside kernels.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 16

_WORD = ir.IntType(32)
_operation = cast(Callable[[Any], Callable[..., Any]], intrinsic)


class _Lanes(types.Type):
    def __init__(self, number: Any) -> None:
        super().__init__(f"Lanes({number})")
        self.number = number


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.number).get_value_type(), LANES))


_INTEGERS, _FLOATS = _Lanes(types.int32), _Lanes(types.float32)


def _lanes_of(number: Any) -> _Lanes:
    return _FLOATS if isinstance(number, types.Float) else _INTEGERS


def new_rows(rows: int, columns: int = LANES) -> np.ndarray:
    """A table of zeros for `fetch` and `store`: its rows are padded to whole vectors, and start on cache lines."""
    columns = -(-columns // LANES) * LANES
    space = np.zeros(rows * columns + LANES, np.int32)
    skip = -space.ctypes.data // 4 % LANES
    return space[skip : skip + rows * columns].reshape(rows, columns)


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    table = context.make_array(kinds[0])(context, builder, values[0])
    row, column = (context.cast(builder, values[at], kinds[at], types.intp) for at in (1, 2))
    offset = builder.add(builder.mul(row, builder.extract_value(table.shape, 1)), column)
    vector = context.get_value_type(_lanes_of(kinds[0].dtype))
    return builder.bitcast(builder.gep(table.data, [offset]), vector.as_pointer())


@_operation
def fetch(_: Any, table: Any, row: Any, column: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, signature.args, values), align=4, typ=vector)

    return _lanes_of(table.dtype)(table, row, column), emit


@_operation
def store(_: Any, table: Any, row: Any, column: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[3], _address(context, builder, signature.args, values), align=4)
        return context.get_dummy_value()

    return types.none(table, row, column, vector), emit


@_operation
def gather(_: Any, table: Any, row: Any, columns: Any) -> Any:
    """From one row of integers, each lane's own column."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, values[0])
        row = context.cast(builder, values[1], signature.args[1], types.intp)
        first, vector = builder.gep(array.data, [builder.mul(row, builder.extract_value(array.shape, 1))]), values[2]
        for lane in map(_WORD, range(LANES)):
            entry = builder.load(builder.gep(first, [builder.extract_element(values[2], lane)]))
            vector = builder.insert_element(vector, entry, lane)
        return vector

    return _INTEGERS(table, row, columns), emit


@_operation
def spread(_: Any, number: Any) -> Any:
    """This number in every lane."""
    kind = _lanes_of(number)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = context.cast(builder, values[0], signature.args[0], kind.number)
        blank, firsts = (ir.Constant(context.get_value_type(lanes), None) for lanes in (kind, _INTEGERS))
        return builder.shuffle_vector(builder.insert_element(blank, word, _WORD(0)), blank, firsts)

    return kind(number), emit


@_operation
def as_floats(_: Any, integers: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sitofp(values[0], context.get_value_type(_FLOATS))

    return _FLOATS(integers), emit


@_operation
def total(_: Any, floats: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, half = values[0], LANES
        while half := half // 2:
            partners = ir.Constant(context.get_value_type(_INTEGERS), [lane ^ half for lane in range(LANES)])
            vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, partners))
        return builder.extract_element(vector, _WORD(0))

    return types.float32(floats), emit


def _arithmetic(name: str, one: Any, other: Any) -> Any:
    instruction = "f" + name if one == _FLOATS else name
    return one(one, other), lambda context, builder, signature, values: getattr(builder, instruction)(*values)


@_operation
def plus(_: Any, one: Any, other: Any) -> Any:
    return _arithmetic("add", one, other)


@_operation
def minus(_: Any, one: Any, other: Any) -> Any:
    return _arithmetic("sub", one, other)


@_operation
def times(_: Any, one: Any, other: Any) -> Any:
    return _arithmetic("mul", one, other)


@_operation
def masked(_: Any, integers: Any, mask: Any) -> Any:
    return _arithmetic("and_", integers, mask)


@_operation
def where_less(_: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.icmp_signed("<", values[0], values[1]), values[2], values[3])

    return _INTEGERS(one, other, then, otherwise), emit


def _keep(comparison: str) -> Any:
    return lambda context, builder, signature, values: builder.select(builder.icmp_signed(comparison, *values), *values)


@_operation
def larger(_: Any, one: Any, other: Any) -> Any:
    return _INTEGERS(one, other), _keep(">")


@_operation
def smaller(_: Any, one: Any, other: Any) -> Any:
    return _INTEGERS(one, other), _keep("<")
