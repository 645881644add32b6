"""Sixteen 32-bit integers at a time, for kernels.

numba vectorises only simple loops, and pays for overlap tests at each entry. These few operations go straight to
LLVM's vector type, which it maps onto whatever the processor has. They exist only inside kernels.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from ...arrays import Array

LANES = 16

_WORD = ir.IntType(32)
_VECTOR = ir.VectorType(_WORD, LANES)
_operation: Callable[[Any], Any] = intrinsic


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes()


def new_rows(rows: int, columns: int = LANES) -> Array:
    """A table of zeros for `fetch` and `store`: its rows are padded to whole vectors, and start on cache lines."""
    columns = -(-columns // LANES) * LANES
    space = np.zeros(rows * columns + LANES, np.int32)
    skip = -space.ctypes.data // 4 % LANES
    return space[skip : skip + rows * columns].reshape(rows, columns)


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    table = context.make_array(kinds[0])(context, builder, values[0])
    row, column = (context.cast(builder, values[at], kinds[at], types.intp) for at in (1, 2))
    offset = builder.add(builder.mul(row, builder.extract_value(table.shape, 1)), column)
    return builder.bitcast(builder.gep(table.data, [offset]), _VECTOR.as_pointer())


@_operation
def fetch(_: Any, table: Any, row: Any, column: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, values), align=4, typ=_VECTOR)

    return _LANES(table, row, column), emit


@_operation
def store(_: Any, table: Any, row: Any, column: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[3], _address(context, builder, signature.args, values), align=4)
        return context.get_dummy_value()

    return types.none(table, row, column, vector), emit


@_operation
def spread(_: Any, number: Any) -> Any:
    """This number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, zeros = context.cast(builder, values[0], signature.args[0], types.int32), ir.Constant(_VECTOR, None)
        return builder.shuffle_vector(builder.insert_element(zeros, word, _WORD(0)), zeros, zeros)

    return _LANES(number), emit


@_operation
def plus(_: Any, one: Any, other: Any) -> Any:
    return _LANES(one, other), lambda context, builder, signature, values: builder.add(*values)


@_operation
def where_less(_: Any, one: Any, other: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.icmp_signed("<", values[0], values[1]), values[2], values[3])

    return _LANES(one, other, then, otherwise), emit


def _keep(comparison: str) -> Any:
    return lambda context, builder, signature, values: builder.select(builder.icmp_signed(comparison, *values), *values)


@_operation
def larger(_: Any, one: Any, other: Any) -> Any:
    return _LANES(one, other), _keep(">")


@_operation
def smaller(_: Any, one: Any, other: Any) -> Any:
    return _LANES(one, other), _keep("<")
