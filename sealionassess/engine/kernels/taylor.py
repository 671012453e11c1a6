"""Second and third derivatives along many directions at once, by Taylor arithmetic (Griewank and Walther 2008, ch. 13).

Along directions v, each slot carries its TANGENT (a first derivative for each direction) and its BEND (the sum of its
second derivatives). The backward sweep gives the same for its adjoint. At the inputs, the adjoint's tangents are H v,
and its bend is the gradient of the sum of v' H v. `higher.py` writes the steps.
"""

from __future__ import annotations

from math import inf

from sealionassess.engine import codes
from sealionassess.engine.codes import DIRECTIONS, STEP, Cell, Part
from sealionassess.engine.kernels.directions import clear, inner, mix, mix_two, stretch
from sealionassess.engine.kernels.memory import Floats, Integers, at, inlined, kernel, sqrt
from sealionassess.engine.kernels.special import exp, lgamma_and_digamma, log, log1p, logistic, polygammas, power
from sealionassess.engine.kernels.vectors import fill

TANGENT, ADJOINT_TANGENT = Cell.TANGENTS, Cell.TANGENTS + DIRECTIONS


@inlined
def _finite(x: float) -> float:
    """The value and gradient are known to be finite, so whatever is not has no effect, and must pass on no NaN."""
    return x if abs(x) < inf else 0.0


@kernel
def _expand(op: int, x: float, y: float, cell: Floats) -> None:
    """Write f(x), a scale s, and f'/s, f''/s² and f'''/s³. The scale keeps powers of a tiny x from overflowing."""
    s, value, first, second, third = 1.0, x, 1.0, 0.0, 0.0
    if op == codes.LOG or op == codes.LOG1P:
        value, s = (log(x), 1.0 / x) if op == codes.LOG else (log1p(x), 1.0 / (1.0 + x))
        second, third = -1.0, 2.0
    elif op == codes.ILOGIT or op == codes.SOFTPLUS:
        p, q, softplus, _ = logistic(x)
        value, first, second, third = softplus, p, p * q, p * q * (q - p)
        if op == codes.ILOGIT:
            value, first, second, third = p, second, third, p * q * (1.0 - 6.0 * p * q)
    elif op == codes.EXP:
        value = first = second = third = exp(x)
    elif op == codes.POW:
        value = 1.0 / x if y == -1.0 else sqrt(x) if y == 0.5 else power(x, y)
        if x == 0.0:
            first, second, third = 1.0 if y == 1.0 else 0.0, 2.0 if y == 2.0 else 0.0, 6.0 if y == 3.0 else 0.0
        else:
            s, first, second, third = 1.0 / x, value * y, value * y * (y - 1.0), value * y * (y - 1.0) * (y - 2.0)
    elif op == codes.ABS:
        value, first = abs(x), (1.0 if x > 0.0 else 0.0) - (1.0 if x < 0.0 else 0.0)
    elif op == codes.LGAMMA:
        value, first = lgamma_and_digamma(x)
        second, third = polygammas(x)
    cell[Cell.NUMBER], cell[Cell.CHAIN] = value, _finite(s)
    cell[Cell.CHAIN + 1], cell[Cell.CHAIN + 2], cell[Cell.CHAIN + 3] = _finite(first), _finite(second), _finite(third)


@inlined
def _operand(code: Integers, step: Integers, lane: int, work: Floats) -> Floats:
    """The cell of a step's one operand. A choice is a copy of the operand that it takes."""
    op, chosen = step[0], step[1]
    if op == codes.CHOOSE:
        chosen = code[step[2] + code[step[1] + lane]]
    elif op == codes.SELECT:
        chosen = chosen if work[step[3]] > 0.0 else step[2]
    elif op == codes.MIN:
        chosen = chosen if work[chosen] <= work[step[2]] else step[2]
    elif op == codes.MAX:
        chosen = chosen if work[chosen] >= work[step[2]] else step[2]
    return at(work, chosen)


@kernel
def _values(code: Integers, columns: Floats, work: Floats, part: Integers, lane: int) -> None:
    for i in range(part[Part.SIZE]):
        step = at(code, part[Part.STEPS] + STEP * i)
        cell = at(work, step[4])
        if step[0] <= codes.MULADD:
            cell[Cell.NUMBER] = work[step[1]] * work[step[2]] + work[step[3]]
        elif step[0] == codes.COLUMN:
            cell[Cell.NUMBER] = columns[step[1] + lane]
        else:
            exponent = work[step[2]] if step[0] == codes.POW else 0.0
            _expand(step[0], _operand(code, step, lane, work)[Cell.NUMBER], exponent, cell)


@kernel
def _forward(code: Integers, work: Floats, part: Integers, lane: int, third: bool) -> None:
    for i in range(part[Part.SIZE]):
        step = at(code, part[Part.STEPS] + STEP * i)
        cell = at(work, step[4])
        tangent = at(cell, TANGENT)
        if step[0] <= codes.MULADD:
            a, b, c = at(work, step[1]), at(work, step[2]), at(work, step[3])
            x, y = _finite(a[Cell.NUMBER]), _finite(b[Cell.NUMBER])
            cell[Cell.BEND] = x * b[Cell.BEND] + c[Cell.BEND]
            if step[0] == codes.MUL:
                mix(tangent, x, at(b, TANGENT), at(c, TANGENT))
            else:
                mix_two(tangent, x, at(b, TANGENT), y, at(a, TANGENT), at(c, TANGENT))
                if third:
                    cell[Cell.BEND] += y * a[Cell.BEND] + 2.0 * inner(at(a, TANGENT), at(b, TANGENT))
        elif step[0] != codes.COLUMN:
            a, s = _operand(code, step, lane, work), cell[Cell.CHAIN]
            stretch(tangent, s, at(a, TANGENT))
            if third:
                carried = cell[Cell.CHAIN + 1] * (s * a[Cell.BEND])
                cell[Cell.BEND] = carried + cell[Cell.CHAIN + 2] * inner(tangent, tangent)
            stretch(tangent, cell[Cell.CHAIN + 1], tangent)


@inlined
def _clear_adjoints(cell: Floats) -> None:
    cell[Cell.ADJOINT] = cell[Cell.ADJOINT_BEND] = 0.0
    clear(at(cell, ADJOINT_TANGENT))


@inlined
def _pass_linear(cell: Floats, factor: float, to: Floats) -> None:
    to[Cell.ADJOINT] += factor * cell[Cell.ADJOINT]
    to[Cell.ADJOINT_BEND] += factor * cell[Cell.ADJOINT_BEND]
    mix(at(to, ADJOINT_TANGENT), factor, at(cell, ADJOINT_TANGENT), at(to, ADJOINT_TANGENT))


@inlined
def _pass_product(cell: Floats, other: Floats, to: Floats, third: bool) -> None:
    factor, adjoint, given = _finite(other[Cell.NUMBER]), cell[Cell.ADJOINT], at(cell, ADJOINT_TANGENT)
    to[Cell.ADJOINT] += factor * adjoint
    mix_two(at(to, ADJOINT_TANGENT), factor, given, adjoint, at(other, TANGENT), at(to, ADJOINT_TANGENT))
    if third:
        to[Cell.ADJOINT_BEND] += (
            factor * cell[Cell.ADJOINT_BEND] + 2.0 * inner(given, at(other, TANGENT)) + adjoint * other[Cell.BEND]
        )


@kernel
def _backward(code: Integers, work: Floats, part: Integers, lane: int, third: bool) -> None:
    for k in range(part[Part.TERM_COUNT]):
        term = at(code, part[Part.TERMS] + 2 * k)
        work[term[0] + Cell.ADJOINT] += work[term[1]]
    scaled = at(work, ADJOINT_TANGENT)  # cell 0 holds zero, and nothing needs its adjoint
    for i in range(part[Part.SIZE] - 1, -1, -1):
        step = at(code, part[Part.STEPS] + STEP * i)
        cell = at(work, step[4])
        if step[0] <= codes.MULADD:
            a, b = at(work, step[1]), at(work, step[2])
            if step[0] == codes.MUL:
                _pass_linear(cell, _finite(a[Cell.NUMBER]), b)
            else:
                _pass_product(cell, b, a, third)
                _pass_product(cell, a, b, third)
            if step[3] == step[4]:  # a running sum, whose earlier steps need the same adjoints
                continue
            if step[3]:
                _pass_linear(cell, 1.0, at(work, step[3]))
        elif step[0] != codes.COLUMN:
            a, adjoint, given = _operand(code, step, lane, work), cell[Cell.ADJOINT], at(cell, ADJOINT_TANGENT)
            s, first, second = cell[Cell.CHAIN], cell[Cell.CHAIN + 1], cell[Cell.CHAIN + 2]
            stretch(scaled, s, at(a, TANGENT))
            a[Cell.ADJOINT] += adjoint * first * s
            if third:
                own = second * (s * a[Cell.BEND]) + cell[Cell.CHAIN + 3] * inner(scaled, scaled)
                a[Cell.ADJOINT_BEND] += s * (
                    cell[Cell.ADJOINT_BEND] * first + 2.0 * second * inner(given, scaled) + adjoint * own
                )
            mix_two(at(a, ADJOINT_TANGENT), first * s, given, adjoint * second * s, scaled, at(a, ADJOINT_TANGENT))
        _clear_adjoints(cell)


@kernel
def _start(code: Integers, work: Floats, directions: Floats, third: bool) -> None:
    """Take one chunk of directions forward through the scalars."""
    for i in range(code[0]):
        cell = at(work, Cell.LENGTH * (i + 1))
        stretch(at(cell, TANGENT), 1.0, at(directions, i * DIRECTIONS))
        _clear_adjoints(cell)
    _forward(code, work, at(code, code[1]), 0, third)


@kernel
def sweep_variances(code: Integers, columns: Floats, work: Floats, directions: Floats, count: int, out: Floats) -> None:
    """Add the squared first derivatives of each scalar term, along all the directions, to `out`."""
    scalars = at(code, code[1])
    _values(code, columns, work, scalars, 0)
    for chunk in range(count):
        _start(code, work, at(directions, chunk * code[0] * DIRECTIONS), False)
        for k in range(scalars[Part.TERM_COUNT]):
            tangent = at(work, code[scalars[Part.TERMS] + 2 * k] + TANGENT)
            out[k] += inner(tangent, tangent)


@kernel
def sweep_directions(
    code: Integers,
    columns: Floats,
    work: Floats,
    directions: Floats,
    count: int,
    products: Floats,
    bends: Floats,
    third: bool,
) -> None:
    """`directions` and `products` are [count, input, DIRECTIONS]. The first part is the scalars, then batches."""
    inputs, scalars = code[0], at(code, code[1])
    _values(code, columns, work, scalars, 0)
    fill(inputs, bends, 0.0)
    for chunk in range(count):
        _start(code, work, at(directions, chunk * inputs * DIRECTIONS), third)
        for position in range(1, code[2]):
            part = at(scalars, position * Part.LENGTH)
            for lane in range(part[Part.LANES]):
                _values(code, columns, work, part, lane)
                _forward(code, work, part, lane, third)
                _backward(code, work, part, lane, third)
        _backward(code, work, scalars, 0, third)
        for i in range(inputs):
            cell = at(work, Cell.LENGTH * (i + 1))
            stretch(at(products, (chunk * inputs + i) * DIRECTIONS), 1.0, at(cell, ADJOINT_TANGENT))
            bends[i] += cell[Cell.ADJOINT_BEND]
