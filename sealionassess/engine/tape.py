"""Lay a circuit out as the arrays that the kernel reads. `codes.py` names their fields."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Sequence
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine import codes
from sealionassess.engine.arrays import Array, Indices
from sealionassess.engine.codes import Desk, Group, Header, Plan
from sealionassess.engine.fusion import logistic_of
from sealionassess.engine.graph import Node, Value, collection_paused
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
    lane_work: int
    """The operands that its totals read, over all their lanes."""

    def tied(self, sources: Indices) -> Tape:
        """The same circuit of fewer inputs: what read input i now reads input `sources[i]`."""
        code = self.code.copy()
        slots = np.arange(code[Header.SLOTS])
        slots[: len(sources)] = sources
        groups = code[code[Header.GROUPS] : code[Header.OPERANDS]].reshape(-1, Group.LENGTH)
        arithmetic = groups[groups[:, Group.OP] == codes.MULADD][:, [Group.DETAIL, Group.COUNT]]
        steps = [code[start : start + 3 * count] for start, count in arithmetic]
        for readers in (*steps, code[code[Header.OPERANDS] :], groups[code[Header.GROUP_COUNT] :, Group.SLOT]):
            readers[:] = slots[readers]
        code[Header.INPUTS] = sources.max(initial=-1) + 1
        return self._replace(code=code)


@collection_paused()
def record(outputs: Sequence[Value], inputs: Sequence[Node]) -> Tape:
    """Compile the nodes that the outputs depend on."""
    if len(set(inputs)) < len(inputs) or any(node.op != codes.INPUT for node in inputs):
        raise ValueError("inputs must be distinct input nodes")
    return _Recorder(outputs, inputs).tape()


def _padded(size: int) -> int:
    """Rounded up to whole cache lines."""
    return size + -size % codes.LINE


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
        self.code = bytearray(4 * Header.LENGTH)
        self.columns = bytearray()
        self.arrays: dict[tuple[int, bytes], int] = {}
        self.scratch = 0
        self.storage = 0
        self.routines: dict[Routine, list[int]] = {}
        self.lane_work = 0
        self.totals = Counter(stage for node, stage in self.schedule.stages.items() if node.op == codes.TOTAL)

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
            if group[0].op == codes.VECTOR:
                first, length = _padded(self.slot_count), len(group[0].args)
                self.slots.update((node, first + i * length) for i, node in enumerate(group))
                self.slot_count = first + len(group) * length
                continue
            for node in group:
                self.slot_count += len(chains[node].factors) // 2 if node in chains else 1
                self.slots[node] = self.slot_count - 1
            if group[0].op == codes.EIGEN:
                self.slot_count += group[0].detail[Plan.ORDER]
        for node in self.schedule.nodes:
            if node.op == codes.COMPONENT:
                self.slots[node] = self.slots[node.args[0]] + 1 + node.detail

    def tape(self) -> Tape:
        records = [self._group(group) for group in self.schedule.groups] + [self._output(o) for o in self.outputs]
        width = sum(output[Group.COUNT] for output in records[len(self.schedule.groups) :])
        groups = self._append([number for fields in records for number in fields])
        operands = self._append(self.operands)
        adjoints = _padded(self.slot_count)
        partials = 2 * adjoints
        storage = partials + _padded(len(self.operands))
        desk = storage + _padded(self.storage)
        scratch = desk + _padded(Desk.LENGTH)
        code = np.frombuffer(self.code, dtype=np.int32)
        counts = self.input_count, self.slot_count, width, len(self.schedule.groups), len(self.outputs)
        code[: Header.LENGTH] = [*counts, groups, operands, adjoints, partials, desk, scratch]
        for fields in records:
            if fields[Group.OP] == codes.EIGEN:
                code[fields[Group.DETAIL] + Plan.STORAGE] += storage
        constants, weights = np.array(self.constants, dtype=float), np.array(self.weights, dtype=float)
        return Tape(code, np.frombuffer(self.columns), constants, weights, scratch + self.scratch, self.lane_work)

    def _append(self, numbers: Sequence[int]) -> int:
        start = len(self.code) // 4
        self.code += array("i", numbers)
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
        elif first.op in (codes.VECTOR, codes.DOT):
            edge, detail = self._edges([operand for row in rows for operand in row]), first.detail or 0
        else:
            edge = self._edges([operand for column in zip(*rows, strict=True) for operand in column])
        if first.op == codes.TOTAL:
            routine, (start, stop) = self.schedule.routines[first], first.detail
            detail = self._append(
                [self.totals.pop(self.schedule.stages[first], 0), start, stop, *self._routine(routine)]
            )
            self.lane_work += routine.work * (stop - start)
        elif first.op == codes.EIGEN:
            order, cells, *rest = first.detail
            detail = self._append([order, cells, self.storage, *rest])
            self.storage += cells + 1
        self.scratch = max(self.scratch, 3 * (first.detail[Plan.ORDER] if first.op == codes.EIGEN else len(group)))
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
            detail = self._append([0, 0, output.batch.size, *self._routine(routine)])
            return [codes.COLUMN, 0, output.batch.size, len(routine.scalars), edge, detail]
        return [codes.INPUT, self.slots[output], 1, 0, 0, 0]

    def _routine(self, routine: Routine) -> list[int]:
        """Write a routine's steps once, however many pieces run it, and give its fields from STEPS on."""
        if routine not in self.routines:
            block, registers, adjoints, steps = codes.BLOCK, routine.registers, routine.adjoints, list[int]()
            for node, (op, operands) in routine.steps.items():
                edges = [block * registers[v] for v in operands] + [block * adjoints.get(v, 0) for v in operands]
                detail = (
                    self._array(node) if op in (codes.COLUMN, codes.CHOOSE) else block * routine.partials.get(node, 0)
                )
                steps += (
                    op,
                    block * registers[node],
                    block * adjoints.get(node, 0),
                    len(operands),
                    self._append(edges),
                    detail,
                )
            self.routines[routine] = [
                self._append(steps),
                len(routine.steps),
                block * routine.first_adjoint,
                block * routine.size,
            ]
            self.scratch = max(self.scratch, block * routine.size)
        return self.routines[routine]

    def _array(self, node: Node) -> int:
        """Where a column's numbers, or a choice's index, start. A short last block is read whole, so each has room."""
        op, content = key = node.op, node.detail[1]
        if key not in self.arrays:
            pool, item_size = (self.columns, 8) if op == codes.COLUMN else (self.code, 4)
            if op == codes.CHOOSE and len(node.args) <= codes.FEW_OPTIONS:
                content = np.frombuffer(content, np.int32).astype(np.int8).tobytes()
            self.arrays[key] = len(pool) // item_size
            pool += content + bytes(item_size * codes.BLOCK + -len(content) % item_size)
        return self.arrays[key]
