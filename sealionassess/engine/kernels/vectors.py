"""Small loops over vectors."""

from __future__ import annotations

from sealionassess.engine.kernels.memory import Floats, Integers, inlined, kernel, reduction


@inlined
def chain(adjoint: float, partial: float) -> float:
    """Their product, except that zero times anything is zero: what has no effect passes on no NaN."""
    return 0.0 if (adjoint == 0.0) | (partial == 0.0) else adjoint * partial


@inlined
def fill(n: int, out: Floats, value: float) -> None:
    for i in range(n):
        out[i] = value


@kernel
def scale(n: int, out: Floats, factor: float, x: Floats) -> None:
    for i in range(n):
        out[i] = factor * x[i]


@inlined
def add_scaled(n: int, out: Floats, factor: float, x: Floats) -> None:
    for i in range(n):
        out[i] += factor * x[i]


@inlined
def add_chained(n: int, out: Floats, adjoint: float, partials: Floats) -> None:
    for i in range(n):
        out[i] += chain(adjoint, partials[i])


@reduction
def dot(n: int, x: Floats, y: Floats) -> float:
    result = 0.0
    for i in range(n):
        result += x[i] * y[i]
    return result


@reduction
def total(n: int, x: Floats) -> float:
    result = 0.0
    for i in range(n):
        result += x[i]
    return result


@kernel
def largest(n: int, x: Floats) -> float:
    """The largest absolute value."""
    result = 0.0
    for i in range(n):
        size = abs(x[i])
        result = size if size > result else result
    return result


@reduction
def sparse_dot(n: int, weights: Floats, slots: Integers, values: Floats) -> float:
    result = 0.0
    for i in range(n):
        result += weights[i] * values[slots[i]]
    return result
