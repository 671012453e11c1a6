"""Pointers, and the decorators that compile kernels."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic, typeof_impl

from sealionassess.engine.codes import Group, Header, Record

Floats: TypeAlias = Any  # double *
Integers: TypeAlias = Any  # int32 *
Function = TypeVar("Function", bound=Callable[..., Any])

# numba reads a module's members as it compiles, so a record is shown to it as one.
typeof_impl.register(Record)(lambda record, _context: types.Module(record))

_TYPES = {
    "Floats": types.CPointer(types.float64),
    "Integers": types.CPointer(types.int32),
    "int": types.int64,
    "float": types.float64,
    "bool": types.boolean,
}


def _compiler(**options: Any) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        """Compile for the annotated types alone, as numba would otherwise do so again for each literal argument."""
        signature = tuple(_TYPES[kind] for name, kind in function.__annotations__.items() if name != "return")
        bare = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
        return cast(Function, njit(signature, error_model="numpy", **bare, **options)(function))

    return decorate


kernel = _compiler(fastmath={"contract"})
inlined = _compiler(fastmath={"contract"}, forceinline=True)
reduction = _compiler(fastmath={"contract", "reassoc"})


def _at(context: Any, pointer: Any, offset: Any) -> Any:
    return pointer(pointer, types.int64), lambda _, builder, __, args: builder.gep(args[0], [args[1]])


def _reinterpreter(source: Any, target: Any, instruction: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(args[0], context.get_value_type(target))

    return intrinsic(lambda context, value: (target(source), generate))


def _sqrt(context: Any, x: Any) -> Any:
    """The processor's square root, where numba would call the C library's."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.call(builder.module.declare_intrinsic("llvm.sqrt", [args[0].type]), args)

    return types.float64(types.float64), generate


def _take_next(context: Any, counter: Any) -> Any:
    """Add 1 to a counter that threads share, and give what it held."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("add", args[0], ir.IntType(64)(1), "seq_cst")

    return types.int64(counter), generate


def _lock_call(result: Any, *flags: Any) -> Any:
    """Call one of Python's functions on a lock, given the addresses of both."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        returned = ir.VoidType() if result == types.none else context.get_value_type(result)
        kind = ir.FunctionType(returned, [arg.type for arg in args[1:]])
        value = builder.call(builder.inttoptr(args[0], kind.as_pointer()), args[1:])
        return context.get_dummy_value() if result == types.none else value

    return result(types.int64, types.int64, *flags), generate


at = intrinsic(_at)
take_next = intrinsic(_take_next)
acquire = intrinsic(lambda _, function, lock, wait: _lock_call(types.int32, types.int32))
release = intrinsic(lambda _, function, lock: _lock_call(types.none))
sqrt = intrinsic(_sqrt)
bits_of = _reinterpreter(types.float64, types.int64, "bitcast")
from_bits = _reinterpreter(types.int64, types.float64, "bitcast")
floats_at = _reinterpreter(types.uintp, _TYPES["Floats"], "inttoptr")
integers_at = _reinterpreter(types.uintp, _TYPES["Integers"], "inttoptr")
words = _reinterpreter(_TYPES["Floats"], types.CPointer(types.int64), "bitcast")
words_at = _reinterpreter(types.int64, types.CPointer(types.int64), "inttoptr")


@inlined
def group_at(code: Integers, position: int) -> Integers:
    return at(code, code[Header.GROUPS] + position * Group.LENGTH)
