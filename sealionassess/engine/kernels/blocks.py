"""A strip of lanes as one value, which stays in the processor's vector registers from `load` to `store`.

In a short last strip the spare lanes hold stale numbers, which do no harm as their adjoints are zero.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from sealionassess.engine.codes import STRIP

_VECTOR, _BYTES = ir.VectorType(ir.DoubleType(), STRIP), ir.VectorType(ir.IntType(8), STRIP)
_ZERO = ir.Constant(_VECTOR, None)


class _Block(types.Type):  # type: ignore[misc]
    pass


register_model(_Block)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
_BLOCK, _FLOATS, _INTEGERS = _Block("block"), types.CPointer(types.float64), types.CPointer(types.int32)


def _typed(signature: Any, formula: Callable[..., Any]) -> Any:
    return signature, lambda context, builder, _, args: formula(builder, *args) or context.get_dummy_value()


def _load(builder: Any, pointer: Any, offset: Any, kind: Any = _VECTOR) -> Any:
    first = builder.gep(builder.bitcast(pointer, kind.element.as_pointer()), [offset])
    return builder.load(builder.bitcast(first, kind.as_pointer()), align=1)


def _store(builder: Any, pointer: Any, offset: Any, block: Any) -> None:
    builder.store(block, builder.bitcast(builder.gep(pointer, [offset]), _VECTOR.as_pointer()), align=8)


def _add_to(builder: Any, pointer: Any, offset: Any, block: Any) -> None:
    _store(builder, pointer, offset, builder.fadd(_load(builder, pointer, offset), block))


def _prefetch(builder: Any, pointer: Any, offset: Any) -> None:
    """Ask for a cache line ahead of time, as the processor cannot follow so many arrays at once."""
    address = builder.bitcast(builder.gep(pointer, [offset]), ir.IntType(8).as_pointer())
    flags = [ir.IntType(32)(flag) for flag in (0, 2, 1)]  # to be read, into level 2, as data
    kind = ir.FunctionType(ir.VoidType(), [address.type, *(flag.type for flag in flags)])
    builder.call(builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind), [address, *flags])


def emit_multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])


def _chained(builder: Any, adjoint: Any, partial: Any) -> Any:
    """As `vectors.chain`, a zero on either side passes nothing on."""
    live = builder.and_(builder.fcmp_unordered("!=", adjoint, _ZERO), builder.fcmp_unordered("!=", partial, _ZERO))
    return builder.select(live, builder.fmul(adjoint, partial), _ZERO)


def _where(builder: Any, index: Any, start: Any, wanted: Any, a: Any, b: Any) -> Any:
    """Take a in the lanes whose byte of the index is the one wanted, and b in the others."""
    empty, firsts = ir.Constant(_BYTES, None), ir.Constant(ir.VectorType(ir.IntType(32), STRIP), None)
    repeated = builder.shuffle_vector(builder.insert_element(empty, wanted, ir.IntType(32)(0)), empty, firsts)
    return builder.select(builder.icmp_signed("==", _load(builder, index, start, _BYTES), repeated), a, b)


zeros = intrinsic(lambda _: _typed(_BLOCK(), lambda builder: _ZERO))
load = intrinsic(lambda _, pointer, offset: _typed(_BLOCK(_FLOATS, types.int64), _load))
store = intrinsic(lambda _, pointer, offset, block: _typed(types.none(_FLOATS, types.int64, _BLOCK), _store))
add_to = intrinsic(lambda _, pointer, offset, block: _typed(types.none(_FLOATS, types.int64, _BLOCK), _add_to))
prefetch = intrinsic(lambda _, pointer, offset: _typed(types.none(pointer, types.int64), _prefetch))
multiply_add = intrinsic(lambda _, a, b, c: _typed(_BLOCK(a, b, c), emit_multiply_add))
chained = intrinsic(lambda _, adjoint, partial: _typed(_BLOCK(adjoint, partial), _chained))
where = intrinsic(lambda _, index, start, k, a, b: _typed(_BLOCK(_INTEGERS, types.int64, types.int8, a, b), _where))
