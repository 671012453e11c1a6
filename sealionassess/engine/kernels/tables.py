"""Tables made by repeated sweeps: outputs for many points, and Jacobians."""

from __future__ import annotations

from sealionassess.engine import codes
from sealionassess.engine.codes import Group, Header
from sealionassess.engine.kernels.lanes import run_lanes
from sealionassess.engine.kernels.memory import Floats, Integers, at, group_at, kernel
from sealionassess.engine.kernels.sweep import backward, forward
from sealionassess.engine.kernels.vectors import fill, scale


@kernel
def values(code: Integers, columns: Floats, work: Floats, points: Floats, count: int, out: Floats) -> None:
    for row in range(count):
        forward(code, columns, work, at(points, row * code[Header.INPUTS]), False)
        for position in range(code[Header.OUTPUT_COUNT]):
            output = group_at(code, code[Header.GROUP_COUNT] + position)
            if output[Group.OP] == codes.COLUMN:
                run_lanes(
                    code, columns, work, at(work, code[Header.SCRATCH]), output, 0, output[Group.COUNT], out, False
                )
            else:
                out[0] = work[output[Group.SLOT]]
            out = at(out, output[Group.COUNT])


@kernel
def slopes(code: Integers, columns: Floats, work: Floats, rows: Floats, count: int, out: Floats) -> None:
    """Each row is a point and then the position of a scalar output. It gives that output's gradient and then value."""
    n, adjoints = code[Header.INPUTS], at(work, code[Header.ADJOINTS])
    for row in range(count):
        point, result = at(rows, row * (n + 1)), at(out, row * (n + 1))
        slot = group_at(code, code[Header.GROUP_COUNT] + int(point[n]))[Group.SLOT]
        forward(code, columns, work, point, True)
        fill(code[Header.SLOTS], adjoints, 0.0)
        adjoints[slot] = 1.0
        backward(code, work)
        scale(n, result, 1.0, adjoints)
        result[n] = work[slot]


@kernel
def jacobian(code: Integers, columns: Floats, work: Floats, x: Floats, out: Floats) -> None:
    n, adjoints = code[Header.INPUTS], at(work, code[Header.ADJOINTS])
    forward(code, columns, work, x, True)
    for position in range(code[Header.OUTPUT_COUNT] if n else 0):
        output = group_at(code, code[Header.GROUP_COUNT] + position)
        for lane in range(output[Group.COUNT]):
            fill(code[Header.SLOTS], adjoints, 0.0)
            if output[Group.OP] == codes.COLUMN:
                run_lanes(code, columns, work, at(work, code[Header.SCRATCH]), output, lane, lane + 1, out, True)
                for e in range(output[Group.EDGE], output[Group.EDGE] + output[Group.ARITY]):
                    adjoints[code[code[Header.OPERANDS] + e]] += work[code[Header.PARTIALS] + e]
            else:
                adjoints[output[Group.SLOT]] = 1.0
            backward(code, work)
            scale(n, out, 1.0, adjoints)
            out = at(out, n)
