"""What a formula learns from the data: the baselines of its factors, and the bases of its curves."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sealionassess.engine import Node, Program, Value, reached
from sealionassess.engine.codes import INPUT
from sealionassess.errors import InputError, suggest
from sealionassess.model.design.bases import Basis, learn_basis
from sealionassess.model.design.coding import FALSE, Category, Coding, Reading
from sealionassess.model.probability.constraints import nodes_among
from sealionassess.model.rates.scope import Scope
from sealionassess.spec.expressions import Reference, walk
from sealionassess.spec.formula_factors import Factor, compares
from sealionassess.spec.formulas import Term
from sealionassess.spec.rates import Case

Bases = Mapping[tuple[str, int, str], Basis]
"""By the rate, the position of its case, and the term."""

CHOSEN_BASELINE = (-math.inf, "")
"""The order of the level that `relevel` names."""


@dataclass
class Collected:
    """The values that one formula's variables took while a model was built."""

    rate: str
    case: Case
    terms: list[Term]
    rows: dict[tuple[Any, ...], Node] = field(default_factory=dict)
    """The node that stands for each year and reading of `factors`. The year matters only to a basis."""

    @cached_property
    def factors(self) -> list[Factor]:
        return list(dict.fromkeys(factor for term in self.terms for factor in term if not factor.is_offset))

    @cached_property
    def offsets(self) -> list[Factor]:
        return [factor for term in self.terms for factor in term if factor.is_offset]

    @cached_property
    def has_basis(self) -> bool:
        return any(factor.basis for factor in self.factors)

    @cached_property
    def readings(self) -> list[dict[Factor, Reading]]:
        return [dict(zip(self.factors, key[1:], strict=True)) for key in self.rows]

    def reaching(self, nodes: set[Node]) -> Collected | None:
        rows = {key: node for key, node in self.rows.items() if node in nodes}
        return replace(self, rows=rows) if rows else None

    def coding(self, scope: Scope, kept: Bases) -> Coding:
        position = [case is self.case for case in scope.names.cases[self.rate]].index(True)
        baselines, bases = {}, {}
        for at, factor in enumerate(self.factors, 1):
            by_year = bool(factor.expression.names & scope.names.year_covariates)
            distinct = [value for _, value in {(key[0] if by_year else None, key[at]): None for key in self.rows}]
            if isinstance(distinct[0], Category):
                baselines[factor] = _baseline(factor, distinct)
            elif (factor.basis or compares(factor)) and any(node.op == INPUT for node in reached(distinct)):
                raise InputError(
                    f"'{factor.label}' rests on an estimate, but it needs values that the data fixes. "
                    "Use the term as it is, or a power such as I(x^2).",
                    factor.expression.place,
                )
            elif factor.is_logical:
                baselines[factor] = FALSE
            elif factor.basis:
                bases[factor] = kept.get((self.rate, position, factor.label)) or _basis(factor, distinct, scope)
        return Coding(self.terms, baselines, bases)


def _baseline(factor: Factor, levels: list[Category]) -> Category:
    if factor.baseline is not None and min(levels).order != CHOSEN_BASELINE:
        raise InputError(
            f"the baseline of {factor.label} cannot be '{factor.baseline}', as the data never needs this rate there. "
            + suggest(factor.baseline, [level.text for level in sorted(levels)]),
            factor.expression.place,
        )
    return min(levels)


def _basis(factor: Factor, needed: list[Value], scope: Scope) -> Basis:
    """From each animal or row that has the covariates; or else from each value at which the rate is needed."""
    assert factor.basis
    counts: Counter[float] = Counter()
    names = sorted({tree.name for tree in walk(factor.expression.tree) if isinstance(tree, Reference)})
    for values, count in _observed(names, scope):
        counts[float(scope.evaluate(factor.expression, dict(zip(names, values, strict=True))))] += count  # type: ignore[arg-type]
    if not counts:
        lanes = Program(nodes_among(needed), []).values([]).tolist() if nodes_among(needed) else []
        counts.update([*(value for value in needed if not isinstance(value, Node)), *lanes])
    distinct = sorted(value for value in counts if math.isfinite(value))
    try:
        return learn_basis(factor.basis, np.array(distinct), np.array([counts[value] for value in distinct], float))
    except ValueError as error:
        raise InputError(f"in '{factor.label}', {error}.", factor.expression.place) from None


def _observed(names: list[str], scope: Scope) -> Iterator[tuple[tuple[Any, ...], int]]:
    """Each combination of these columns' numbers, with how many animals or rows of a table have it."""
    counts: Counter[tuple[Any, ...]] = Counter()
    for histories in scope.names.data.histories.values():
        if names and histories.covariates.keys() >= set(names):
            columns = [histories.count, *(histories.covariates[name] for name in names)]
            flat = np.broadcast_arrays(*(column.reshape(len(column), -1) for column in columns))
            for count, *values in zip(*(column.ravel().tolist() for column in flat), strict=True):
                counts[tuple(values)] += count
    if not counts and not set(names) <= scope.names.factors | scope.names.user.keys():
        tables = [table for table in scope.names.data.records.values() if set(table.columns) >= set(names)]
        counts.update(tuple(row[name] for name in names) for table in tables for row in table.rows)
    for key, count in counts.items():
        if count and all(value is not None and value == value for value in key):
            yield key, count
