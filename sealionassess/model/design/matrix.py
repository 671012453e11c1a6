"""Which columns of a design matrix get coefficients, and which rows those can predict."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine import Node, Program, Value
from sealionassess.model.design.coding import INTERCEPT, Coding, DesignColumn, Row


@dataclass(frozen=True)
class Design:
    """The columns of a formula that get coefficients, chosen from the rows that the data reaches."""

    coding: Coding
    kept: tuple[DesignColumn, ...]
    dropped: dict[DesignColumn, NDArray[np.float64]]
    """Each redundant column, as a combination of the kept ones."""
    aliased: tuple[DesignColumn, ...]
    """The redundant columns that are not a factor's baseline."""
    omitted: tuple[DesignColumn, ...]
    """Baselines that R leaves out although no other column stands for them, so that their effect is 0."""
    centres: tuple[float, ...]
    spreads: tuple[float, ...]

    @cached_property
    def _columns(self) -> set[DesignColumn]:
        return {*self.kept, *self.dropped, *self.omitted}

    def can_predict(self, row: Row) -> bool:
        """False for a level, or a combination of levels, that no data informs."""
        if any(column not in self._columns for column in row):
            return False
        if any(isinstance(value, Node) for value in row.values()):
            return True
        kept, dropped = (np.array([row.get(column, 0.0) for column in each]) for each in (self.kept, self.dropped))
        return np.allclose([kept @ mix for mix in self.dropped.values()], dropped, rtol=1e-6, atol=1e-6)


def design_of(coding: Coding, rows: list[Row]) -> Design:
    columns = sorted({column for row in rows for column in row})
    nodes = list({value: None for row in rows for value in row.values() if isinstance(value, Node)})
    lanes = _lanes(nodes) if nodes else {}
    table = np.vstack([_numbers([1.0, *(row.get(column, 0.0) for column in columns)], lanes) for row in rows])
    ones, matrix = table[:, 0], table[:, 1:]
    sizes = np.linalg.norm(matrix, axis=0)
    sizes[sizes == 0] = 1.0
    baselines = _baselines(columns)
    # Columns of a factor's first level come last, so that they are the ones found redundant.
    order = sorted(range(len(columns)), key=lambda at: (columns[at].term, baselines[at]))
    kept = _independent(matrix / sizes, [at for at in order if not columns[at].is_reference])
    basis = np.linalg.qr(matrix[:, kept] / sizes[kept])[0]
    unexplained = np.linalg.norm(matrix - basis @ (basis.T @ matrix), axis=0) / sizes
    omitted = [at for at in order if columns[at].is_reference and unexplained[at] > 1e-5]
    others = [at for at in range(len(columns)) if at not in kept and at not in omitted]
    mixes = np.linalg.lstsq(matrix[:, kept] / sizes[kept], matrix[:, others], rcond=None)[0].T / sizes[kept]
    continuous = np.array([columns[at].continuous for at in kept], bool)
    centred = continuous & any(columns[at].label == INTERCEPT for at in kept)
    centres = np.where(centred, ones @ matrix[:, kept] / (ones @ ones), 0.0)
    spreads = np.linalg.norm(matrix[:, kept] - np.outer(ones, centres), axis=0) / np.linalg.norm(ones)
    return Design(
        coding=coding,
        kept=tuple(columns[at] for at in kept),
        dropped={columns[at]: mix for at, mix in zip(others, mixes, strict=True)},
        aliased=tuple(columns[at] for at in others if not baselines[at]),
        omitted=tuple(columns[at] for at in omitted),
        centres=tuple(centres.tolist()),
        spreads=tuple(np.where(continuous, spreads, 1.0).tolist()),
    )


def _baselines(columns: list[DesignColumn]) -> list[int]:
    """For each column, how many of its factors are at their first level."""
    first = {
        term: [min(levels) for levels in zip(*(each.levels for each in columns if each.term == term), strict=True)]
        for term in {column.term for column in columns}
    }
    return [sum(a == b for a, b in zip(column.levels, first[column.term], strict=True)) for column in columns]


def _independent(matrix: NDArray[np.float64], order: list[int]) -> list[int]:
    """The columns, of length 1, that are not combinations of those before them in this order."""
    basis, kept = np.empty((len(matrix), 0)), []
    for at in order:
        rest = matrix[:, at]
        for _ in range(2):  # a second pass removes what rounding left
            rest = rest - basis @ (basis.T @ rest)
        if np.linalg.norm(rest) > 1e-10:
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
            kept.append(at)
    return sorted(kept)


def _lanes(nodes: list[Node]) -> dict[Value, NDArray[np.float64]]:
    program = Program(nodes, [])
    numbers = program.values([])
    return {node: numbers[lanes] for node, lanes in zip(nodes, program.slices, strict=True)}


def _numbers(values: list[Value], lanes: dict[Value, NDArray[np.float64]]) -> NDArray[np.float64]:
    """A row; or for a batch, a few rows with the same sums of squares and products as all of its lanes."""
    if not any(isinstance(value, Node) for value in values):
        return np.array([values], dtype=float)
    rows = np.column_stack(
        np.broadcast_arrays(*(lanes[value] if isinstance(value, Node) else value for value in values))
    )
    if np.isnan(rows).any():  # a term that is itself estimated could be anything, so it gets any number
        serials = [value.serial for value in values if isinstance(value, Node)]
        rows = np.where(np.isnan(rows), np.random.default_rng(serials).normal(size=rows.shape), rows)
    return np.asarray(np.linalg.qr(rows, mode="r"))
