"""Arithmetic on whole blocks of lanes or directions, as vector instructions with no loop and no test for overlap.

In a short last block the spare lanes hold stale numbers, which do no harm as their adjoints are zero.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from sealionassess.engine.codes import BLOCK, DIRECTIONS

_WIDTH = 8
_ZERO = ir.Constant(ir.VectorType(ir.DoubleType(), _WIDTH), None)


def _over_block(formula: Callable[..., Any], *kinds: Any, size: int = BLOCK) -> Any:
    """The signature and code that replace the first block by a formula of all the arguments."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for start in range(0, size, _WIDTH):
            vectors = [
                builder.load(_part(builder, arg, kind, start), align=4)
                if isinstance(kind, types.CPointer)
                else _repeat(builder, arg)
                for arg, kind in zip(args, kinds, strict=True)
            ]
            builder.store(formula(builder, *vectors), _part(builder, args[0], kinds[0], start), align=8)
        return context.get_dummy_value()

    return types.none(*kinds), generate


def _part(builder: Any, pointer: Any, kind: Any, start: int) -> Any:
    element = ir.DoubleType() if kind.dtype == types.float64 else ir.IntType(32)
    return builder.bitcast(builder.gep(pointer, [ir.IntType(64)(start)]), ir.VectorType(element, _WIDTH).as_pointer())


def _repeat(builder: Any, number: Any) -> Any:
    zeros, mask = (ir.Constant(ir.VectorType(kind, _WIDTH), None) for kind in (number.type, ir.IntType(32)))
    return builder.shuffle_vector(builder.insert_element(zeros, number, ir.IntType(32)(0)), zeros, mask)


def _multiply_add(builder: Any, _: Any, a: Any, b: Any, c: Any) -> Any:
    return builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])


def _accumulate(builder: Any, out: Any, adjoint: Any, partial: Any) -> Any:
    """As `vectors.chain`, a zero on either side passes nothing on."""
    live = builder.and_(builder.fcmp_unordered("!=", adjoint, _ZERO), builder.fcmp_unordered("!=", partial, _ZERO))
    return builder.select(live, _multiply_add(builder, None, adjoint, partial, out), out)


def _copy_where(builder: Any, out: Any, a: Any, index: Any, wanted: Any) -> Any:
    return builder.select(builder.icmp_signed("==", index, wanted), a, out)


def _add_where(builder: Any, out: Any, a: Any, index: Any, wanted: Any) -> Any:
    return _copy_where(builder, out, builder.fadd(out, a), index, wanted)


def _mix(builder: Any, _: Any, *operands: Any) -> Any:
    """From the operands s, x, t, y, ..., z, the sum s x + t y + ... + z."""
    *pairs, result = operands
    for weight, vector in zip(pairs[::2], pairs[1::2], strict=True):
        result = _multiply_add(builder, None, weight, vector, result)
    return result


def _inner(context: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums = _ZERO
        for start in range(0, DIRECTIONS, _WIDTH):
            x, y = (builder.load(_part(builder, arg, a, start), align=8) for arg in args)
            sums = _multiply_add(builder, None, x, y, sums) if start else builder.fmul(x, y)
        for half in (4, 2, 1):
            upper = ir.Constant(ir.VectorType(ir.IntType(32), _WIDTH), [i % half + half for i in range(_WIDTH)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, upper))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float64(a, b), generate


_over_directions = partial(_over_block, size=DIRECTIONS)
inner = intrinsic(_inner)
clear = intrinsic(lambda _, out: _over_directions(lambda builder, _: _ZERO, out))
stretch = intrinsic(lambda _, out, s, x: _over_directions(lambda builder, _, s, x: builder.fmul(s, x), out, s, x))
mix = intrinsic(lambda _, out, s, x, z: _over_directions(_mix, out, s, x, z))
mix_two = intrinsic(lambda _, out, s, x, t, y, z: _over_directions(_mix, out, s, x, t, y, z))
multiply_add = intrinsic(lambda _, out, a, b, c: _over_block(_multiply_add, out, a, b, c))
accumulate = intrinsic(lambda _, out, adjoint, partial: _over_block(_accumulate, out, adjoint, partial))
copy = intrinsic(lambda _, out, a: _over_block(lambda builder, _, y: y, out, a))
add_to = intrinsic(lambda _, out, a: _over_block(lambda builder, x, y: builder.fadd(x, y), out, a))
copy_where = intrinsic(lambda _, out, a, index, k: _over_block(_copy_where, out, a, index, types.int32))
add_where = intrinsic(lambda _, out, a, index, k: _over_block(_add_where, out, a, index, types.int32))
