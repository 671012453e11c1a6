"""Tables made by repeated sweeps: outputs for many points, and Jacobians."""

from __future__ import annotations

from sealionassess.engine import codes
from sealionassess.engine.kernels.lanes import run_lanes
from sealionassess.engine.kernels.memory import Floats, Integers, at, group_at, kernel
from sealionassess.engine.kernels.sweep import backward, forward
from sealionassess.engine.kernels.vectors import fill, scale


@kernel
def values(code: Integers, columns: Floats, work: Floats, points: Floats, count: int, out: Floats) -> None:
    for row in range(count):
        forward(code, columns, work, at(points, row * code[codes.INPUTS]), False)
        for position in range(code[codes.OUTPUT_COUNT]):
            output = group_at(code, code[codes.GROUP_COUNT] + position)
            if output[codes.OP] == codes.COLUMN:
                run_lanes(
                    code, columns, work, at(work, code[codes.SCRATCH]), output, 0, output[codes.COUNT], out, False
                )
            else:
                out[0] = work[output[codes.SLOT]]
            out = at(out, output[codes.COUNT])


@kernel
def jacobian(code: Integers, columns: Floats, work: Floats, x: Floats, out: Floats) -> None:
    n, adjoints = code[codes.INPUTS], at(work, code[codes.ADJOINTS])
    forward(code, columns, work, x, True)
    for position in range(code[codes.OUTPUT_COUNT] if n else 0):
        output = group_at(code, code[codes.GROUP_COUNT] + position)
        for lane in range(output[codes.COUNT]):
            fill(code[codes.SLOTS], adjoints, 0.0)
            if output[codes.OP] == codes.COLUMN:
                run_lanes(code, columns, work, at(work, code[codes.SCRATCH]), output, lane, lane + 1, out, True)
                for e in range(output[codes.EDGE], output[codes.EDGE] + output[codes.ARITY]):
                    adjoints[code[code[codes.OPERANDS] + e]] += work[code[codes.PARTIALS] + e]
            else:
                adjoints[output[codes.SLOT]] = 1.0
            backward(code, work)
            scale(n, out, 1.0, adjoints)
            out = at(out, n)
