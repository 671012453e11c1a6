"""Arithmetic on all the directions of a cell, as vector instructions with no loop and no test for overlap."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from sealionassess.engine.codes import DIRECTIONS
from sealionassess.engine.kernels.blocks import emit_multiply_add

_WIDTH = 8
_ZERO = ir.Constant(ir.VectorType(ir.DoubleType(), _WIDTH), None)


def _over_directions(formula: Callable[..., Any], *kinds: Any) -> Any:
    """The signature and code that replace the first vector by a formula of all the arguments."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        for start in range(0, DIRECTIONS, _WIDTH):
            vectors = [
                builder.load(_part(builder, arg, start), align=8)
                if isinstance(kind, types.CPointer)
                else _repeat(builder, arg)
                for arg, kind in zip(args, kinds, strict=True)
            ]
            builder.store(formula(builder, *vectors), _part(builder, args[0], start), align=8)
        return context.get_dummy_value()

    return types.none(*kinds), generate


def _part(builder: Any, pointer: Any, start: int) -> Any:
    return builder.bitcast(builder.gep(pointer, [ir.IntType(64)(start)]), _ZERO.type.as_pointer())


def _repeat(builder: Any, number: Any) -> Any:
    zeros, mask = (ir.Constant(ir.VectorType(kind, _WIDTH), None) for kind in (number.type, ir.IntType(32)))
    return builder.shuffle_vector(builder.insert_element(zeros, number, ir.IntType(32)(0)), zeros, mask)


def _mix(builder: Any, _: Any, *operands: Any) -> Any:
    """From the operands s, x, t, y, ..., z, the sum s x + t y + ... + z."""
    *pairs, result = operands
    for weight, vector in zip(pairs[::2], pairs[1::2], strict=True):
        result = emit_multiply_add(builder, weight, vector, result)
    return result


def _inner(context: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums = _ZERO
        for start in range(0, DIRECTIONS, _WIDTH):
            x, y = (builder.load(_part(builder, arg, start), align=8) for arg in args)
            sums = emit_multiply_add(builder, x, y, sums) if start else builder.fmul(x, y)
        for half in (4, 2, 1):
            upper = ir.Constant(ir.VectorType(ir.IntType(32), _WIDTH), [i % half + half for i in range(_WIDTH)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, upper))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float64(a, b), generate


inner = intrinsic(_inner)
clear = intrinsic(lambda _, out: _over_directions(lambda builder, _: _ZERO, out))
stretch = intrinsic(lambda _, out, s, x: _over_directions(lambda builder, _, s, x: builder.fmul(s, x), out, s, x))
mix = intrinsic(lambda _, out, s, x, z: _over_directions(_mix, out, s, x, z))
mix_two = intrinsic(lambda _, out, s, x, t, y, z: _over_directions(_mix, out, s, x, t, y, z))
