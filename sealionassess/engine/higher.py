"""A circuit compiled for exact second and third derivatives, which the Laplace approximation needs."""

from __future__ import annotations

import ctypes
import threading
from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import nan

import numpy as np

from sealionassess.engine import codes, native
from sealionassess.engine.arrays import Array, aligned_zeros
from sealionassess.engine.codes import DIRECTIONS, MUL, MULADD, STEP, Cell, Plan, Task
from sealionassess.engine.fusion import chain_of
from sealionassess.engine.graph import Lanes, Node, Value, reached
from sealionassess.engine.program import Program
from sealionassess.engine.sums import flatten, summands

_Terms = list[tuple[float, Value]]
_ORDER = 3


class _Memory(threading.local):
    """The cells that sweeps write to. Each thread has its own."""

    def __init__(self, numbers: Array) -> None:
        self.cells = aligned_zeros(len(numbers) * Cell.LENGTH).reshape(-1, Cell.LENGTH)
        self.cells[:, Cell.NUMBER] = numbers


class _Sweeps:
    """Weighted terms, laid out for `kernels/taylor.py`."""

    def __init__(self, terms: dict[Lanes | None, _Terms], inputs: Sequence[Node]) -> None:
        steps = _Steps(terms, inputs)
        self.size, self.coupled, self.work = len(inputs), steps.coupled, steps.work
        self._code, self._columns = np.array(steps.code, np.int32), np.frombuffer(steps.columns or bytes(8))
        self._eigenpairs = [_Eigenpair(root, first, inputs) for root, first in steps.eigenpairs]
        self._memory = _Memory(np.array(steps.numbers))
        self._kernel = native.kernel()

    def _sweep(self, task: int, x: Array, directions: Array, sums: Array) -> Array:
        cells = self._memory.cells
        cells[1 : self.size + 1, Cell.NUMBER] = x
        for eigenpair in self._eigenpairs:
            eigenpair.hold(x, cells[:, Cell.NUMBER])
        width = directions.shape[1]
        count = -(-width // DIRECTIONS)
        padded = np.zeros((self.size, count * DIRECTIONS))
        padded[:, :width] = directions
        given = np.ascontiguousarray(padded.reshape(self.size, count, DIRECTIONS).transpose(1, 0, 2))
        products = np.empty_like(given)
        arrays = self._code, self._columns, cells, x, sums, given, products
        frame = np.array([task, *(array.ctypes.data for array in arrays), count], np.uintp)
        self._kernel(ctypes.c_void_p(frame.ctypes.data))
        return products.transpose(1, 0, 2).reshape(padded.shape)[:, :width]


class HigherDerivatives(_Sweeps):
    """Derivatives of one value along chosen directions. They hold where the value is finite.

    `coupled` lists sets of inputs, as bit masks: two inputs that share none have a cross derivative of 0.
    """

    def __init__(self, value: Value, inputs: Sequence[Node]) -> None:
        super().__init__(_terms_by_batch(value), inputs)

    def products(self, x: Array, directions: Array) -> Array:
        """The Hessian times `directions`, which is [input, direction]."""
        return self._run(Task.SECOND, x, directions)[0]

    def products_and_slopes(self, x: Array, directions: Array) -> tuple[Array, Array]:
        """The products, and the gradient of the sum of v' H v over the directions v."""
        return self._run(Task.THIRD, x, directions)

    def _run(self, task: int, x: Array, directions: Array) -> tuple[Array, Array]:
        slopes = np.empty(self.size)
        return self._sweep(task, x, directions, slopes), slopes


class DeltaMethod(_Sweeps):
    """Standard errors of many scalars. One sweep serves them all, where a Jacobian takes a sweep for each."""

    def __init__(self, values: Sequence[Value], inputs: Sequence[Node]) -> None:
        super().__init__({None: [(1.0, value) for value in values]}, inputs)
        self._count = len(values)

    def errors(self, x: Array, root: Array) -> Array:
        """The covariance of the inputs is root.T @ root."""
        variances = np.zeros(self._count)
        self._sweep(Task.FIRST, x, root.T, variances)
        return np.sqrt(variances)


class _Eigenpair:
    """Fills the cells from which Newton steps start: a dominant eigenpair, and minus the inverse of its Jacobian."""

    def __init__(self, root: Node, first: int, inputs: Sequence[Node]) -> None:
        self._first, self._order = first, root.detail[Plan.ORDER]
        self._places = tuple(np.array(_places(root)).T)
        vector = [root.graph.node(codes.COMPONENT, (root,), 0.0, 1.0, i) for i in range(self._order)]
        self._program = Program([*vector, root, *root.args], inputs)

    def hold(self, x: Array, numbers: Array) -> None:
        n, values = self._order, self._program.values(x)
        jacobian = np.zeros((n + 1, n + 1))  # of A v - root v and sum(v) - 1, in v and the root
        jacobian[self._places] = values[n + 1 :]
        jacobian[:n, :n] -= values[n] * np.eye(n)
        jacobian[:n, n], jacobian[n, :n] = -values[:n], 1.0
        held = np.concatenate([values[: n + 1], -np.linalg.inv(jacobian)[:, :n].ravel()])
        numbers[self._first : self._first + len(held)] = held


def _places(root: Node) -> list[tuple[int, int]]:
    return [root.detail[2 + 3 * entry : 4 + 3 * entry] for entry in range(len(root.args))]


class _Steps:
    """Writes the code for `kernels/taylor.py`: a part for the scalars, then one for each batch.

    Each step has a cell of its own, but those of one sum share theirs, to save cache. Cell 0 holds zero; the inputs
    follow, then constants, then the steps. MUL is MULADD with a constant first operand.
    """

    def __init__(self, terms: dict[Lanes | None, _Terms], inputs: Sequence[Node]) -> None:
        nodes = sorted(reached(node for each in terms.values() for _, node in each), key=lambda node: node.serial)
        uses: dict[Node, int] = defaultdict(int)
        for used in [*(arg for node in nodes for arg in node.args), *(n for each in terms.values() for _, n in each)]:
            if type(used) is Node:
                uses[used] += 1
        chains = {node: chain_of(node, uses, longest=len(nodes)) for node in nodes}
        absorbed = {product for chain in chains.values() if chain for product in chain.absorbed}

        constants = (value for part in terms.values() for term in part for value in term if type(value) is not Node)
        leaves: list[Value] = [0.0, *inputs, 1.0, -1.0, 0.5, *constants]
        for node, chain in chains.items():
            operands = (chain.start, *chain.factors) if chain else (node,) if node.op == codes.INPUT else node.args
            leaves += [operand for operand in operands if type(operand) is not Node or operand.op == codes.INPUT]
        self.cells: dict[Value, int] = {leaf: cell for cell, leaf in enumerate(dict.fromkeys(leaves))}
        self.numbers = [nan if isinstance(leaf, Node) else leaf for leaf in self.cells]
        self.eigenpairs: list[tuple[Node, int]] = []
        for root in (node for node in nodes if node.op == codes.EIGEN):
            self.eigenpairs.append((root, len(self.numbers)))
            self.numbers += [0.0] * (root.detail[Plan.ORDER] + 1) ** 2
        self._masks = [0, *(1 << i for i in range(len(inputs))), *[0] * (len(self.numbers) - 1 - len(inputs))]
        self._vectors: dict[Value, list[int]] = {}

        self.code, self.columns, self.work = [len(inputs), 0, len(terms)], bytearray(), 0
        by_batch: dict[Lanes | None, list[Node]] = defaultdict(list)
        for node in nodes:
            if node not in absorbed and node.op not in (codes.INPUT, codes.VECTOR):
                by_batch[node.batch].append(node)
        headers: list[int] = []
        for batch, own in terms.items():
            self._steps: list[int] = []
            for node in by_batch[batch]:
                chain = chains[node]
                self.cells[node] = self._sum(chain.start, chain.factors) if chain else self._single(node)
            seeds = [Cell.LENGTH * self.cells[each] for weight, node in own for each in (node, weight)]
            size, lanes = len(self._steps) // STEP, batch.size if batch else 1
            headers += self._append(self._steps), size, self._append(seeds), len(own), lanes
            self.work += size * lanes
        self.code[1] = self._append(headers)
        self.coupled = {self._masks[self.cells[node]] for own in terms.values() for _, node in own}

    def _append(self, numbers: Sequence[int]) -> int:
        self.code += numbers
        return len(self.code) - len(numbers)

    def _cell(self, step: Sequence[int], mask: int, cell: int | None = None) -> int:
        if cell is None:
            cell = len(self.numbers)
            self._masks.append(0)
            self.numbers.append(0.0)
        self._steps += *step, Cell.LENGTH * cell
        self._masks[cell] = mask
        return cell

    def _step(self, op: int, a: int, b: int = 0, c: int = 0, cell: int | None = None) -> int:
        masks = self._masks
        if op == MULADD and not (masks[a] and masks[b]):
            op, a, b = (MUL, b, a) if masks[a] else (MUL, a, b)
        step = op, Cell.LENGTH * a, Cell.LENGTH * b, Cell.LENGTH * c
        return self._cell(step, masks[a] | masks[b] | masks[c], cell)

    def _sum(self, start: Value, factors: Sequence[Value]) -> int:
        cells = [self.cells[factor] for factor in factors]
        return self._chain(self.cells[start], zip(cells[::2], cells[1::2], strict=True))

    def _chain(self, running: int, products: Iterable[tuple[int, int]]) -> int:
        for at, (a, b) in enumerate(products):
            running = self._step(MULADD, a, b, running, running if at else None)
        return running

    def _single(self, node: Node) -> int:
        if node.op == codes.COMPONENT:
            return self._vectors[node.args[0]][int(node.detail)]
        if node.op == codes.TOTAL:
            raise ValueError("higher derivatives need each total over lanes to be a term of the value")
        if node.op == codes.DOT:
            pairs = zip(*(vector.args for vector in node.args if isinstance(vector, Node)), strict=True)
            return self._sum(0.0, [factor for pair in pairs if 0.0 not in pair for factor in pair])
        operands = [self.cells[arg] for arg in node.args]
        if node.op == codes.EIGEN:
            return self._eigen(node, operands)
        if node.op == codes.COLUMN:
            self.columns += node.detail[1]
            return self._cell((node.op, (len(self.columns) - len(node.detail[1])) // 8, 0, 0), 0)
        if node.op == codes.CHOOSE:
            index, mask = self._append(np.frombuffer(node.detail[1], np.int32).tolist()), 0
            for operand in operands:
                mask |= self._masks[operand]
            return self._cell((node.op, index, self._append([Cell.LENGTH * operand for operand in operands]), 0), mask)
        if node.op == codes.DIV:
            return self._step(MULADD, operands[0], self._step(codes.POW, operands[1], self.cells[-1.0]))
        if node.op == codes.SQRT:
            return self._step(codes.POW, operands[0], self.cells[0.5])
        if node.op == codes.POW and self._masks[operands[1]]:
            return self._step(codes.EXP, self._step(MULADD, operands[1], self._step(codes.LOG, operands[0])))
        return self._step(node.op, *operands)

    def _eigen(self, root: Node, entries: list[int]) -> int:
        """Newton steps on a held Jacobian leave the eigenpair where it is, and each makes one more derivative exact."""
        n, first = int(root.detail[Plan.ORDER]), dict(self.eigenpairs)[root]
        pair = list(range(first, first + n + 1))
        for _ in range(_ORDER):
            minus_root = self._step(MULADD, self.cells[-1.0], pair[n])
            residuals = [self._step(MULADD, minus_root, pair[row]) for row in range(n)]
            for entry, (row, column) in zip(entries, _places(root), strict=True):
                residuals[row] = self._step(MULADD, entry, pair[column], residuals[row])
            for row in range(n + 1):
                pair[row] = self._chain(pair[row], enumerate(residuals, first + n + 1 + row * n))
        self._vectors[root] = pair
        return pair[n]


def _terms_by_batch(value: Value) -> dict[Lanes | None, _Terms]:
    """The weighted terms of the value, with the scalars first, and each total opened into the terms of a lane."""
    terms: dict[Lanes | None, _Terms] = {None: []}
    for weight, term in flatten(value, summands):
        if isinstance(term, Node) and term.op != codes.TOTAL:
            terms[None].append((weight, term))
        elif isinstance(term, Node) and isinstance(lane := term.args[0], Node):
            if lane.batch and term.detail != (0, lane.batch.size):
                raise ValueError("higher derivatives need each total to be over all its lanes")
            parts = flatten(lane, lambda node: summands(node) if node.batch else None)
            terms.setdefault(lane.batch, []).extend((weight * w, part) for w, part in parts if isinstance(part, Node))
    return terms
