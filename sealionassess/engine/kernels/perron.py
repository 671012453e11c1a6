"""The Perron root and vector of a sparse non-negative matrix A, by Noda's (1971) inverse iteration.

For any shift s above the root, sI - A is an M-matrix, so it can be factored without pivoting, by a plan made
when the circuit was built (see `eigen.py`). Each solve gives a better vector and a lower bound for s.
"""

from __future__ import annotations

from math import inf, nan

from sealionassess.engine.codes import Plan
from sealionassess.engine.kernels.memory import Floats, Integers, at, kernel
from sealionassess.engine.kernels.vectors import add_scaled, dot, fill, largest, scale, total

MARGIN = 1e-9  # keeps the shift off the root; a solve there shrinks errors by about this over the gap to the next root
REFINEMENTS = 4
MAX_ITERATIONS = 300


@kernel
def _factor(plan: Integers, count: int, operands: Integers, work: Floats, shift: float) -> None:
    """LU factors, with reciprocals on the diagonal, followed by the shift."""
    n, entries, lu = plan[Plan.ORDER], at(plan, Plan.LENGTH), at(work, plan[Plan.STORAGE])
    fill(plan[Plan.CELLS], lu, 0.0)
    fill(n, lu, shift)
    lu[plan[Plan.CELLS]] = shift
    for e in range(count):
        lu[entries[3 * e + 2]] -= work[operands[e]]
    for k in range(n):
        pivot = at(entries, entries[3 * count + k])
        below, beside = pivot[1], pivot[2]
        updated = at(pivot, 3 + 2 * (below + beside))
        reciprocal = lu[pivot[0]] = 1.0 / lu[pivot[0]]
        for i in range(below):
            multiplier = lu[pivot[4 + 2 * i]] * reciprocal
            for j in range(beside):
                lu[updated[i * beside + j]] -= multiplier * lu[pivot[4 + 2 * (below + j)]]


@kernel
def _solve(plan: Integers, count: int, work: Floats, x: Floats, transposed: int) -> None:
    """Replace x by the solution of (sI - A) y = x, or of its transpose."""
    n, entries, lu = plan[Plan.ORDER], at(plan, Plan.LENGTH), at(work, plan[Plan.STORAGE])
    for k in range(n):
        pivot = at(entries, entries[3 * count + k])
        cells = at(pivot, 3 + 2 * pivot[1] * transposed)
        known = x[pivot[0]] * lu[pivot[0]]
        for i in range(pivot[1 + transposed]):
            x[cells[2 * i]] -= lu[cells[2 * i + 1]] * known
    for k in range(n - 1, -1, -1):
        pivot = at(entries, entries[3 * count + k])
        cells = at(pivot, 3 + 2 * pivot[1] * (1 - transposed))
        rest = x[pivot[0]]
        for i in range(pivot[2 - transposed]):
            rest -= lu[cells[2 * i + 1]] * x[cells[2 * i]]
        x[pivot[0]] = rest * lu[pivot[0]]


@kernel
def _settle(plan: Integers, count: int, work: Floats, x: Floats, transposed: int) -> None:
    """The eigenvector nearest the shift, from an uneven start."""
    n = plan[Plan.ORDER]
    for i in range(n):
        x[i] = 1.0 / (i + 1.618)
    for _ in range(REFINEMENTS):
        _solve(plan, count, work, x, transposed)
        scale(n, x, 1.0 / total(n, x), x)


@kernel
def _iterate(plan: Integers, count: int, operands: Integers, work: Floats, bound: float, x: Floats, y: Floats) -> bool:
    """Improve x until it and the upper bound on the root both stand still."""
    n = plan[Plan.ORDER]
    fill(n, x, 1.0 / n)
    for _ in range(MAX_ITERATIONS):
        shift = bound * (1.0 + MARGIN)
        _factor(plan, count, operands, work, shift)
        scale(n, y, 1.0, x)
        _solve(plan, count, work, y, 0)
        size = total(n, y)
        if not 0.0 < size < inf:
            return False
        excess, change = inf, 0.0
        for i in range(n):
            if x[i] > 1e-250 and x[i] < excess * y[i]:
                excess = x[i] / y[i]
            change += abs(y[i] / size - x[i])
            x[i] = y[i] / size
        if change < 1e-13 and abs(shift - excess - bound) < MARGIN * bound:
            return True
        bound = shift - excess
    return False


@kernel
def perron(plan: Integers, count: int, operands: Integers, work: Floats, out: Floats, spare: Floats) -> None:
    """Write the root and then the vector."""
    n, entries, vector = plan[Plan.ORDER], at(plan, Plan.LENGTH), at(out, 1)
    fill(n, spare, 0.0)
    for e in range(count):
        value = work[operands[e]]
        spare[entries[3 * e]] += value if value >= 0.0 else inf
    bound = largest(n, spare)
    if bound < inf and _iterate(plan, count, operands, work, bound, vector, spare):
        # If the root is repeated, another start ends somewhere else.
        _settle(plan, count, work, spare, 0)
        add_scaled(n, spare, -1.0, vector)
        if dot(n, spare, spare) < 1e-22:
            root = 0.0
            for e in range(count):
                root += work[operands[e]] * vector[entries[3 * e + 1]]
            out[0] = root
            return
    fill(n + 1, out, nan)


@kernel
def perron_adjoint(
    plan: Integers, count: int, operands: Integers, work: Floats, adjoints: Floats, slot: int, spare: Floats
) -> None:
    """Differentiate A v = root v and sum(v) = 1 implicitly.

    With u the left vector and g the vector's adjoint less its mean under v, solve (root I - A)' w = g.
    The adjoint of A is then (w + (the root's adjoint - w.v) u / u.v) v'.
    """
    n, entries = plan[Plan.ORDER], at(plan, Plan.LENGTH)
    if dot(n + 1, at(adjoints, slot), at(adjoints, slot)) == 0.0:
        return
    vector, given, left, w = at(work, slot + 1), at(adjoints, slot + 1), spare, at(spare, n)
    _settle(plan, count, work, left, 1)
    mean, overlap = dot(n, given, vector), dot(n, left, vector)
    offset = work[plan[Plan.STORAGE] + plan[Plan.CELLS]] - work[slot]
    fill(n, w, 0.0)
    for _ in range(REFINEMENTS):
        for i in range(n):
            w[i] = given[i] - mean + offset * w[i]
        _solve(plan, count, work, w, 1)
    add_scaled(n, w, (adjoints[slot] - dot(n, w, vector)) / overlap, left)
    for e in range(count):
        adjoints[operands[e]] += w[entries[3 * e]] * vector[entries[3 * e + 1]]
