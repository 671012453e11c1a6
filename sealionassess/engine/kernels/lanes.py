"""Run a lane routine, a block of lanes at a time, forward and then at once backward while the block is in cache."""

from __future__ import annotations

from sealionassess.engine import codes
from sealionassess.engine.codes import BLOCK, STRIP, Group, Header, Lanes, LaneStep
from sealionassess.engine.kernels.blocks import add_to, chained, load, multiply_add, prefetch, store, where, zeros
from sealionassess.engine.kernels.elementwise import binary, unary
from sealionassess.engine.kernels.memory import Floats, Integers, at, inlined, kernel
from sealionassess.engine.kernels.vectors import fill, scale, total


@inlined
def _whole_strips(n: int) -> int:
    return (n + STRIP - 1) & -STRIP


@inlined
def _forward(code: Integers, columns: Floats, step: Integers, start: int, n: int, registers: Floats) -> None:
    op, arity, operands = step[LaneStep.OP], step[LaneStep.ARITY], at(code, step[LaneStep.EDGE])
    out, detail, width = at(registers, step[LaneStep.SLOT]), step[LaneStep.DETAIL], _whole_strips(n)
    if op == codes.MULADD:
        for i in range(0, width, STRIP):
            lanes = at(registers, i)
            strip = load(lanes, operands[0])
            for k in range(arity >> 1):
                strip = multiply_add(load(lanes, operands[2 * k + 1]), load(lanes, operands[2 * k + 2]), strip)
            store(out, i, strip)
    elif op == codes.CHOOSE and arity <= codes.FEW_OPTIONS:
        prefetch(code, detail + (start + 2 * BLOCK) // 4)
        for i in range(0, width, STRIP):
            strip = load(registers, operands[0] + i)
            for k in range(1, arity):
                strip = where(at(code, detail), start + i, k, load(registers, operands[k] + i), strip)
            store(out, i, strip)
    elif op == codes.CHOOSE:
        for i in range(n):
            out[i] = registers[operands[code[detail + start + i]] + i]
    elif op == codes.COLUMN:
        for i in range(0, width, STRIP):
            store(out, i, load(columns, detail + start + i))
    elif op < codes.DIV:
        unary(op, width, out, at(registers, operands[0]), at(registers, detail))
    else:
        a, b, c = at(registers, operands[0]), at(registers, operands[1]), at(registers, operands[arity - 1])
        binary(op, width, out, a, b, c, at(registers, detail), at(registers, detail + BLOCK))


@inlined
def _backward(code: Integers, step: Integers, start: int, n: int, registers: Floats) -> None:
    """Pass the step's adjoint on to those of its operands, and leave its register at zero for the next to use."""
    op, arity, operands = step[LaneStep.OP], step[LaneStep.ARITY], at(code, step[LaneStep.EDGE])
    targets, own, detail = at(operands, arity), step[LaneStep.OWN_ADJOINT], step[LaneStep.DETAIL]
    for first in range(0, n, STRIP):
        lanes = at(registers, first)
        g = load(lanes, own)
        if op == codes.MULADD:
            if targets[0]:
                add_to(lanes, targets[0], g)
            for k in range(1, arity):
                if targets[k]:
                    add_to(lanes, targets[k], chained(g, load(lanes, operands[k + 1 if k & 1 else k - 1])))
        elif op == codes.CHOOSE and arity <= codes.FEW_OPTIONS:
            for k in range(arity):
                if targets[k]:
                    add_to(lanes, targets[k], where(at(code, detail), start + first, k, g, zeros()))
        elif op == codes.CHOOSE:
            for i in range(STRIP if n - first > STRIP else n - first):
                target = targets[code[detail + start + first + i]]
                if target:
                    lanes[target + i] += lanes[own + i]
        else:
            for k in range(2 if arity > 1 else 1):
                if targets[k]:
                    add_to(lanes, targets[k], chained(g, load(lanes, detail + k * BLOCK)))
        store(lanes, own, zeros())


@kernel
def run_lanes(
    code: Integers,
    columns: Floats,
    work: Floats,
    registers: Floats,
    group: Integers,
    start: int,
    stop: int,
    out: Floats,
    gradient: bool,
) -> None:
    """Put the lanes' results in `out`, or their sum if the group is a total.

    With `gradient`, the derivatives of their sum in the routine's scalars become the group's partials.
    """
    routine, scalars = at(code, group[Group.DETAIL]), group[Group.ARITY]
    steps, step_count = at(code, routine[Lanes.STEPS]), routine[Lanes.STEP_COUNT]
    operands, last = at(code, code[Header.OPERANDS] + group[Group.EDGE]), at(steps, (step_count - 1) * LaneStep.LENGTH)
    adjoints, result = at(registers, routine[Lanes.FIRST_ADJOINT]), at(registers, last[LaneStep.SLOT])
    width = BLOCK if stop - start > BLOCK else _whole_strips(stop - start)
    for i in range(0, width, STRIP):
        for k in range(scalars):
            fill(STRIP, at(registers, k * BLOCK + i), work[operands[k]])
        for register in range(routine[Lanes.FIRST_ADJOINT], routine[Lanes.REGISTERS], BLOCK):
            store(registers, register + i, zeros())
    running = 0.0
    first = start
    while first < stop:
        n = BLOCK if stop - first > BLOCK else stop - first
        for k in range(step_count):
            _forward(code, columns, at(steps, k * LaneStep.LENGTH), first, n, registers)
        if group[Group.OP] == codes.TOTAL:
            running += total(n, result)
        else:
            scale(n, at(out, first - start), 1.0, result)
        if gradient and last[LaneStep.OWN_ADJOINT]:
            fill(n, at(registers, last[LaneStep.OWN_ADJOINT]), 1.0)
            for k in range(step_count - 1, -1, -1):
                if steps[k * LaneStep.LENGTH + LaneStep.OWN_ADJOINT]:
                    _backward(code, at(steps, k * LaneStep.LENGTH), first, n, registers)
        first += BLOCK
    if group[Group.OP] == codes.TOTAL:
        out[0] = running
    for k in range(scalars):
        work[code[Header.PARTIALS] + group[Group.EDGE] + k] = total(width, at(adjoints, k * BLOCK))
