"""Lay a circuit out as the arrays that the kernel reads. `codes.py` names their fields."""

from __future__ import annotations

from collections.abc import Sequence
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine import codes
from sealionassess.engine.arrays import Array, Indices
from sealionassess.engine.fusion import logistic_of
from sealionassess.engine.graph import Node, Value
from sealionassess.engine.routine import Routine
from sealionassess.engine.schedule import LOGISTIC_OPS, Schedule

# Products add one of several zeros. With only one, each backward step would wait for the last to update its adjoint.
ZEROS = 16


class Tape(NamedTuple):
    """A compiled circuit. A workspace of `work_size` numbers starts with `constants` and `weights` in place."""

    code: NDArray[np.int32]
    columns: Array
    constants: Array
    weights: Array
    work_size: int

    def tied(self, sources: Indices) -> Tape:
        """The same circuit of fewer inputs: what read input i now reads input `sources[i]`."""
        code = self.code.copy()
        slots = np.arange(code[codes.SLOTS])
        slots[: len(sources)] = sources
        groups = code[code[codes.GROUPS] : code[codes.OPERANDS]].reshape(-1, codes.GROUP_SIZE)
        arithmetic = groups[groups[:, codes.OP] == codes.MULADD][:, [codes.DETAIL, codes.COUNT]]
        steps = [code[start : start + 3 * count] for start, count in arithmetic]
        for readers in (*steps, code[code[codes.OPERANDS] :], groups[code[codes.GROUP_COUNT] :, codes.SLOT]):
            readers[:] = slots[readers]
        code[codes.INPUTS] = sources.max(initial=-1) + 1
        return self._replace(code=code)


def record(outputs: Sequence[Value], inputs: Sequence[Node]) -> Tape:
    """Compile the nodes that the outputs depend on."""
    if len(set(inputs)) < len(inputs) or any(node.op != codes.INPUT for node in inputs):
        raise ValueError("inputs must be distinct input nodes")
    return _Recorder(outputs, inputs).tape()


def _padded(size: int) -> int:
    """Rounded up to whole cache lines."""
    return -(-size // 8) * 8


def _logistic_operands(group: list[Node]) -> dict[Value, int]:
    """Each distinct operand, and its position."""
    return {operand: i for i, operand in enumerate(dict.fromkeys(logistic_of(node)[0] for node in group))}


class _Recorder:
    """Gives each value a slot of the workspace, then writes out the groups of a schedule."""

    def __init__(self, outputs: Sequence[Value], inputs: Sequence[Node]) -> None:
        self.outputs = [output if isinstance(output, Node) else float(output) for output in outputs]
        self.input_count = len(inputs)
        self.schedule = Schedule(self.outputs)
        self.slots: dict[Value, int] = {node: i for i, node in enumerate(inputs)}
        self.constants = [0.0] * (len(inputs) + ZEROS)
        self._place_constants()
        self.slot_count = len(self.constants)
        self._place_results()
        self.operands: list[int] = []
        self.weights: list[float] = []
        self.code = bytearray(4 * codes.HEADER)
        self.columns = bytearray()
        self.arrays: dict[tuple[int, bytes], int] = {}
        self.scratch = 0
        self.storage = 0

    def _place_constants(self) -> None:
        values = [value for operands in self.schedule.operands.values() for value in operands] + self.outputs
        for value in dict.fromkeys(values):
            if value not in self.slots and (not isinstance(value, Node) or value.op == codes.INPUT):
                self.slots[value] = len(self.constants)
                self.constants.append(nan if isinstance(value, Node) else value)

    def _place_results(self) -> None:
        chains = self.schedule.chains
        for group in self.schedule.groups:
            if group[0].op in LOGISTIC_OPS:
                operands = _logistic_operands(group)
                for node in group:
                    operand, result = logistic_of(node)
                    self.slots[node] = self.slot_count + result * len(operands) + operands[operand]
                self.slot_count += 4 * len(operands)
                continue
            for node in group:
                self.slot_count += len(chains[node].factors) // 2 if node in chains else 1
                self.slots[node] = self.slot_count - 1
            if group[0].op == codes.EIGEN:
                self.slot_count += group[0].detail[codes.ORDER]
        for node in self.schedule.nodes:
            if node.op == codes.COMPONENT:
                self.slots[node] = self.slots[node.args[0]] + 1 + node.detail

    def tape(self) -> Tape:
        records = [self._group(group) for group in self.schedule.groups] + [self._output(o) for o in self.outputs]
        width = sum(output[codes.COUNT] for output in records[len(self.schedule.groups) :])
        groups = self._append([number for fields in records for number in fields])
        operands = self._append(self.operands)
        adjoints = _padded(self.slot_count)
        partials = 2 * adjoints
        storage = partials + _padded(len(self.operands))
        scratch = storage + _padded(self.storage)
        code = np.frombuffer(self.code, dtype=np.int32)
        counts = self.input_count, self.slot_count, width, len(self.schedule.groups), len(self.outputs)
        code[: codes.HEADER] = [*counts, groups, operands, adjoints, partials, scratch]
        for fields in records:
            if fields[codes.OP] == codes.EIGEN:
                code[fields[codes.DETAIL] + codes.STORAGE] += storage
        constants, weights = np.array(self.constants, dtype=float), np.array(self.weights, dtype=float)
        return Tape(code, np.frombuffer(self.columns), constants, weights, scratch + self.scratch)

    def _append(self, numbers: Sequence[int]) -> int:
        start = len(self.code) // 4
        self.code += np.array(numbers, dtype=np.int32).tobytes()
        return start

    def _edges(self, operands: Sequence[Value], weights: Sequence[float] = ()) -> int:
        start = len(self.operands)
        self.operands += map(self.slots.__getitem__, operands)
        self.weights += weights or [0.0] * len(operands)
        return start

    def _group(self, group: list[Node]) -> list[int]:
        first = group[0]
        if first in self.schedule.chains:
            return self._arithmetic(group)
        if first.op in LOGISTIC_OPS:
            return self._logistic(group)
        rows = [self.schedule.operands[node] for node in group]
        detail = 0
        if first.op == codes.SUM:
            edge = self._edges([term for row in rows for term in row], [w for node in group for w in node.detail])
        else:
            edge = self._edges([operand for column in zip(*rows, strict=True) for operand in column])
        if first.op == codes.TOTAL:
            detail = self._routine(self.schedule.routines[first])
        elif first.op == codes.EIGEN:
            order, cells, *rest = first.detail
            detail = self._append([order, cells, self.storage, *rest])
            self.storage += cells + 1
        self.scratch = max(self.scratch, 3 * (first.detail[codes.ORDER] if first.op == codes.EIGEN else len(group)))
        return [first.op, self.slots[first], len(group), len(rows[0]), edge, detail]

    def _logistic(self, group: list[Node]) -> list[int]:
        operands = list(_logistic_operands(group))
        slot = self.slots[group[0]] - logistic_of(group[0])[1] * len(operands)
        self.scratch = max(self.scratch, len(operands))
        return [codes.LOGISTIC, slot, len(operands), 1, self._edges(operands), 0]

    def _arithmetic(self, group: list[Node]) -> list[int]:
        slots = self.slots
        steps: list[int] = []
        slot = first = slots[group[0]] + 1 - len(self.schedule.chains[group[0]].factors) // 2
        for node in group:
            start, factors, _ = self.schedule.chains[node]
            running = self.input_count + slot % ZEROS if start == 0 else slots[start]
            for k in range(0, len(factors), 2):
                steps += slots[factors[k]], slots[factors[k + 1]], running
                running = slot
                slot += 1
        return [codes.MULADD, first, slot - first, 3, 0, self._append(steps)]

    def _output(self, output: Value) -> list[int]:
        """A record like a group's: either a slot to copy, or a routine whose lanes are all wanted."""
        if isinstance(output, Node) and output.batch:
            routine = self.schedule.routines[output]
            edge = self._edges(routine.scalars)
            return [codes.COLUMN, 0, routine.lanes, len(routine.scalars), edge, self._routine(routine)]
        return [codes.INPUT, self.slots[output], 1, 0, 0, 0]

    def _routine(self, routine: Routine) -> int:
        registers = written = len(routine.scalars) + len(routine.steps)
        steps: list[int] = []
        for op, operands, array in routine.steps:
            offsets = [register * codes.BLOCK for register in operands]
            if op == codes.COLUMN:
                offsets = [self._array(op, array)]
            elif op == codes.CHOOSE:
                offsets = [self._array(op, array), self._append(offsets), len(operands)]
            steps += op, *[*offsets, 0, 0][:3], registers * codes.BLOCK
            if codes.EXP <= op <= codes.GUARD:
                registers += min(len(operands), 2)
        self.scratch = max(self.scratch, (registers + written) * codes.BLOCK)
        return self._append([routine.lanes, len(routine.steps), registers, written - 1, *steps])

    def _array(self, op: int, content: bytes) -> int:
        if (op, content) not in self.arrays:
            pool, item_size = (self.columns, 8) if op == codes.COLUMN else (self.code, 4)
            self.arrays[op, content] = len(pool) // item_size
            pool += content + bytes(item_size * codes.BLOCK)  # a short last block is read whole
        return self.arrays[op, content]
