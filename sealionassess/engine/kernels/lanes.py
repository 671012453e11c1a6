"""Run a lane routine, a block of lanes at a time, forward and then at once backward while the block is in cache."""

from __future__ import annotations

from sealionassess.engine import codes
from sealionassess.engine.codes import BLOCK, Group, Header, Lanes, LaneStep
from sealionassess.engine.kernels.blocks import add_to, chained, load, multiply_add, prefetch, store, where, zeros
from sealionassess.engine.kernels.elementwise import binary, unary
from sealionassess.engine.kernels.memory import Floats, Integers, at, inlined, kernel
from sealionassess.engine.kernels.vectors import fill, scale, total


@inlined
def _forward(code: Integers, columns: Floats, step: Integers, start: int, n: int, registers: Floats) -> None:
    op, arity, operands = step[LaneStep.OP], step[LaneStep.ARITY], at(code, step[LaneStep.EDGE])
    out, detail = at(registers, step[LaneStep.SLOT]), step[LaneStep.DETAIL]
    if op == codes.MULADD:
        block = load(registers, operands[0])
        for k in range(arity >> 1):
            block = multiply_add(load(registers, operands[2 * k + 1]), load(registers, operands[2 * k + 2]), block)
        store(out, 0, block)
    elif op == codes.CHOOSE and arity <= codes.FEW_OPTIONS:
        prefetch(code, detail + (start + 2 * BLOCK) // 4)
        block = load(registers, operands[0])
        for k in range(1, arity):
            block = where(at(code, detail), start, k, load(registers, operands[k]), block)
        store(out, 0, block)
    elif op == codes.CHOOSE:
        for i in range(n):
            out[i] = registers[operands[code[detail + start + i]] + i]
    elif op == codes.COLUMN:
        store(out, 0, load(columns, detail + start))
    elif op < codes.DIV:
        unary(op, n, out, at(registers, operands[0]), at(registers, detail))
    else:
        a, b, c = at(registers, operands[0]), at(registers, operands[1]), at(registers, operands[arity - 1])
        binary(op, n, out, a, b, c, at(registers, detail), at(registers, detail + BLOCK))


@inlined
def _backward(code: Integers, step: Integers, start: int, n: int, registers: Floats) -> None:
    """Pass the step's adjoint on to those of its operands, and leave its register at zero for the next to use."""
    op, arity, operands = step[LaneStep.OP], step[LaneStep.ARITY], at(code, step[LaneStep.EDGE])
    targets, own, detail = at(operands, arity), step[LaneStep.OWN_ADJOINT], step[LaneStep.DETAIL]
    g = load(registers, own)
    if op == codes.MULADD:
        if targets[0]:
            add_to(registers, targets[0], g)
        for k in range(1, arity):
            if targets[k]:
                add_to(registers, targets[k], chained(g, load(registers, operands[k + 1 if k & 1 else k - 1])))
    elif op == codes.CHOOSE and arity <= codes.FEW_OPTIONS:
        for k in range(arity):
            if targets[k]:
                add_to(registers, targets[k], where(at(code, detail), start, k, g, zeros()))
    elif op == codes.CHOOSE:
        for i in range(n):
            target = targets[code[detail + start + i]]
            if target:
                registers[target + i] += registers[own + i]
    else:
        for k in range(2 if arity > 1 else 1):
            if targets[k]:
                add_to(registers, targets[k], chained(g, load(registers, detail + k * BLOCK)))
    store(registers, own, zeros())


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
    for k in range(scalars):
        fill(BLOCK, at(registers, k * BLOCK), work[operands[k]])
    fill(routine[Lanes.REGISTERS] - routine[Lanes.FIRST_ADJOINT], adjoints, 0.0)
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
        work[code[Header.PARTIALS] + group[Group.EDGE] + k] = total(BLOCK, at(adjoints, k * BLOCK))
