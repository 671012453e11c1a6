"""The forward sweep over a tape's groups for values, and the backward sweep for derivatives."""

from __future__ import annotations

from math import inf

from sealionassess.engine import codes
from sealionassess.engine.codes import Group, Header, Lanes
from sealionassess.engine.kernels.crew import run_totals
from sealionassess.engine.kernels.elementwise import binary, unary
from sealionassess.engine.kernels.memory import Floats, Integers, at, group_at, inlined, kernel
from sealionassess.engine.kernels.perron import perron, perron_adjoint
from sealionassess.engine.kernels.vectors import add_chained, chain, dot, fill, scale, sparse_dot, total


@kernel
def forward(code: Integers, columns: Floats, work: Floats, x: Floats, gradient: bool) -> None:
    """Fill every slot. Only with `gradient` may a backward sweep follow."""
    scale(code[Header.INPUTS], work, 1.0, x)
    operands, partials = at(code, code[Header.OPERANDS]), at(work, code[Header.PARTIALS])
    spare = at(work, code[Header.SCRATCH])
    for position in range(code[Header.GROUP_COUNT]):
        group = group_at(code, position)
        op, n, arity, out = group[Group.OP], group[Group.COUNT], group[Group.ARITY], at(work, group[Group.SLOT])
        a, partial = at(operands, group[Group.EDGE]), at(partials, group[Group.EDGE])
        if op == codes.MULADD:
            step = at(code, group[Group.DETAIL])
            for i in range(n):
                out[i] = work[step[3 * i]] * work[step[3 * i + 1]] + work[step[3 * i + 2]]
        elif op == codes.SUM:
            for i in range(n):
                out[i] = sparse_dot(arity, at(partial, i * arity), at(a, i * arity), work)
        elif op == codes.TOTAL:
            together = code[group[Group.DETAIL] + Lanes.TOGETHER]
            if together:
                run_totals(code, columns, work, position, position + together, gradient)
        elif op == codes.VECTOR:
            for i in range(n * arity):
                out[i] = work[a[i]]
        elif op == codes.DOT:
            for i in range(n):
                out[i] = dot(group[Group.DETAIL], at(work, a[2 * i]), at(work, a[2 * i + 1]))
        elif op == codes.EIGEN:
            perron(at(code, group[Group.DETAIL]), arity, a, work, out, spare)
        else:
            for i in range(n * arity):
                spare[i] = work[a[i]]
            if arity == 1:
                unary(op, n, out, spare, partial)
            else:
                binary(op, n, out, spare, at(spare, n), at(spare, 2 * n), partial, at(partial, n))


@inlined
def _arithmetic_backward(n: int, steps: Integers, work: Floats, adjoints: Floats, g: Floats) -> None:
    for i in range(n - 1, -1, -1):
        adjoint, a, b, c = g[i], steps[3 * i], steps[3 * i + 1], steps[3 * i + 2]
        to_a, to_b = adjoint * work[b], adjoint * work[a]
        if to_a != to_a or to_b != to_b:  # rare, so a branch costs less than taking care every time
            to_a, to_b = chain(adjoint, work[b]), chain(adjoint, work[a])
        adjoints[a] += to_a
        adjoints[b] += to_b
        adjoints[c] += adjoint


@kernel
def backward(code: Integers, work: Floats) -> None:
    """Pass the adjoints that have been seeded down to the inputs."""
    operands, partials = at(code, code[Header.OPERANDS]), at(work, code[Header.PARTIALS])
    adjoints = at(work, code[Header.ADJOINTS])
    for position in range(code[Header.GROUP_COUNT] - 1, -1, -1):
        group = group_at(code, position)
        op, n, arity, g = group[Group.OP], group[Group.COUNT], group[Group.ARITY], at(adjoints, group[Group.SLOT])
        a, partial = at(operands, group[Group.EDGE]), at(partials, group[Group.EDGE])
        if op == codes.MULADD:
            _arithmetic_backward(n, at(code, group[Group.DETAIL]), work, adjoints, g)
        elif op == codes.EIGEN:
            spare = at(work, code[Header.SCRATCH])
            perron_adjoint(at(code, group[Group.DETAIL]), arity, a, work, adjoints, group[Group.SLOT], spare)
        elif op == codes.VECTOR:
            for i in range(n * arity):
                adjoints[a[i]] += g[i]
        elif op == codes.DOT:
            for i in range(2 * n):
                if g[i >> 1] != 0.0:
                    add_chained(group[Group.DETAIL], at(adjoints, a[i]), g[i >> 1], at(work, a[i ^ 1]))
        elif op == codes.LOGISTIC:
            p, q = at(work, group[Group.SLOT]), at(work, group[Group.SLOT] + n)
            for i in range(n):  # apart from the scattering, so that it is a vector loop
                partial[i] = chain(g[i] - g[n + i], p[i] * q[i]) + chain(g[2 * n + i], p[i]) - chain(g[3 * n + i], q[i])
            for i in range(n):
                adjoints[a[i]] += partial[i]
        elif op >= codes.SUM:
            for i in range(n):
                adjoint = g[i]
                if adjoint != 0.0:
                    for e in range(i * arity, (i + 1) * arity):
                        adjoints[a[e]] += adjoint * partial[e]
        elif op != codes.GUARD:
            for operand in range(2 if arity > 1 else 1):
                for i in range(n):
                    adjoints[a[operand * n + i]] += chain(g[i], partial[operand * n + i])


@kernel
def evaluate(code: Integers, columns: Floats, work: Floats, x: Floats, out: Floats, gradient: bool) -> float:
    """The first output and, if asked, its gradient; infinity and zeros unless both are finite."""
    n, adjoints = code[Header.INPUTS], at(work, code[Header.ADJOINTS])
    forward(code, columns, work, x, gradient)
    slot = group_at(code, code[Header.GROUP_COUNT])[Group.SLOT]
    value: float = work[slot]
    if abs(value) < inf:
        if not gradient:
            return value
        fill(code[Header.SLOTS], adjoints, 0.0)
        adjoints[slot] = 1.0
        backward(code, work)
        if abs(total(n, adjoints)) < inf:
            scale(n, out, 1.0, adjoints)
            return value
    fill(n, out, 0.0)
    return inf
