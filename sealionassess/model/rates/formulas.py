"""Linear models for rates.

Which columns a formula has depends on the classes and years that the data reaches. So a model with formulas is built
twice: first to collect the rows of each design, and then with coefficients.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.engine import Node, Program, Value, exp, ilogit, log, logit, total
from sealionassess.errors import InputError
from sealionassess.model.partition.context import Context
from sealionassess.model.probability.constraints import ANY, is_zero, nodes_among
from sealionassess.model.probability.distributions import Uniform
from sealionassess.model.probability.transforms import Linear
from sealionassess.model.rates import families
from sealionassess.model.rates.labels import Labels, context_of, labels_of, level_order, texts
from sealionassess.model.rates.parameter import Parameter, ParameterStore
from sealionassess.model.rates.scope import Scope
from sealionassess.spec.formulas import Factor, Term, parse_formula
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.rates import Case

INTERCEPT = "(Intercept)"
_INVERSE_LINKS: dict[str, Callable[[Value], Value]] = {"logit": ilogit, "log": exp, "identity": lambda value: value}
_LINKS: dict[str, Callable[[Any], Any]] = {"logit": logit, "log": log, "identity": lambda value: value}


@dataclass(frozen=True, order=True)
class DesignColumn:
    """A column of a design matrix: a term, at one level of each of its factors."""

    term: int
    levels: tuple[tuple[float, str], ...]
    label: str
    continuous: bool


Row = dict[DesignColumn, Value]


@dataclass(frozen=True)
class Design:
    """The columns of a formula that get coefficients, chosen from the rows that the data reaches."""

    kept: tuple[DesignColumn, ...]
    dropped: dict[DesignColumn, NDArray[np.float64]]
    """Each redundant column, as a combination of the kept ones."""
    aliased: tuple[DesignColumn, ...]
    """The redundant columns that are not a factor's baseline."""
    centres: tuple[float, ...]
    spreads: tuple[float, ...]

    def can_predict(self, row: Row) -> bool:
        """False for a level, or a combination of levels, that no data informs."""
        if any(column not in self.kept and column not in self.dropped for column in row):
            return False
        if any(isinstance(value, Node) for value in row.values()):
            return True
        kept, dropped = (np.array([row.get(column, 0.0) for column in each]) for each in (self.kept, self.dropped))
        return np.allclose([kept @ mix for mix in self.dropped.values()], dropped, rtol=1e-6, atol=1e-6)


class Formulas:
    """Evaluates each formula's linear predictor, and makes its coefficients when they are first needed."""

    def __init__(self, designs: Mapping[int, Design] | None = None) -> None:
        """`designs` is by the identity of the case; without it, rows are only collected."""
        self.designs = designs
        self._terms: dict[int, list[Term]] = {}
        self._rows: dict[int, dict[tuple[Any, ...], Node]] = {}
        self._coefficients: dict[int, list[Value]] = {}
        self.left_out: set[str] = set()
        """The names that the redundant columns' coefficients would have had."""

    def copy(self) -> Formulas:
        other = Formulas(self.designs)
        other._coefficients.update(self._coefficients)
        return other

    def predict(
        self, rate: str, case: Case, context: Context, scope: Scope, store: ParameterStore, offset: Value
    ) -> Value:
        """The rate. `offset` is added on the link scale: it holds the random effects."""
        row = self._row(rate, case, context, scope)
        if not self._terms[id(case)]:
            return _INVERSE_LINKS[case.link](offset)
        predictor: Value
        design = self.designs.get(id(case)) if self.designs else None
        if design is None or not design.can_predict(row):
            # An input of its own marks the row if it reaches the data, and is an unknown value if it does not.
            rows, key = self._rows.setdefault(id(case), {}), tuple(row.items())
            if key not in rows:
                rows[key] = store.graph.input()
            predictor = total([rows[key], *nodes_among(row.values())])  # so that what its terms rest on is reached too
        else:
            if id(case) not in self._coefficients:
                labels = labels_of(rate, case, context, scope)
                self._coefficients[id(case)] = _coefficients(rate, case, design, labels, scope, store)
                self.left_out |= {
                    str(QuantityName(rate, {**texts(labels), "term": each.label})) for each in design.dropped
                }
            pairs = zip(design.kept, self._coefficients[id(case)], strict=True)
            predictor = total([row[column] * coefficient for column, coefficient in pairs if column in row])
        return _INVERSE_LINKS[case.link](predictor + offset)

    def settle(self, reached: set[Node]) -> dict[int, Design]:
        """The designs, from the rows that reach an observation."""
        used = {case: [dict(row) for row, node in rows.items() if node in reached] for case, rows in self._rows.items()}
        return {case: _design(rows) for case, rows in used.items() if rows}

    def _row(self, rate: str, case: Case, context: Context, scope: Scope) -> Row:
        if id(case) not in self._terms:
            self._terms[id(case)] = parse_formula(case)
        row: Row = {}
        for at, term in enumerate(self._terms[id(case)]):
            value: Value = 1.0
            labels, levels = [], []
            for factor in term:
                if _is_categorical(factor, context, scope):
                    name = factor.label
                    level = scope.classes.clip(name, scope.discrete(name, context, rate, case.place("formula")))
                    labels.append(f"{name}={scope.classes.text(name, level)}")
                    levels.append(level_order(name, level, scope))
                else:
                    labels.append(factor.label)
                    value = value * scope.within(ANY, "the term", factor.expression, context)
            if not is_zero(value):
                row[DesignColumn(at, tuple(levels), ":".join(labels) or INTERCEPT, len(levels) < len(term))] = value
        return row


def _is_categorical(factor: Factor, context: Context, scope: Scope) -> bool:
    if factor.categorical is not None:
        return factor.categorical
    name = factor.label
    if name in scope.names.factors:
        return True
    is_text = isinstance(scope.named(name, context, factor.expression), str)
    if name in scope.names.mixed_covariates:
        raise InputError(
            f"'{name}' holds both numbers and text. Correct the data, or write factor({name}) if it is a category.",
            factor.expression.place,
        )
    return is_text


def _design(rows: list[Row]) -> Design:
    columns = sorted({column for row in rows for column in row})
    table = np.vstack([_numbers([1.0, *(row.get(column, 0.0) for column in columns)]) for row in rows])
    ones, matrix = table[:, 0], table[:, 1:]
    sizes = np.linalg.norm(matrix, axis=0)
    sizes[sizes == 0] = 1.0
    baselines = _baselines(columns)
    # Columns of a factor's first level come last, so that they are the ones found redundant.
    kept = _independent(matrix / sizes, sorted(range(len(columns)), key=lambda at: (columns[at].term, baselines[at])))
    others = [at for at in range(len(columns)) if at not in kept]
    mixes = np.linalg.lstsq(matrix[:, kept] / sizes[kept], matrix[:, others], rcond=None)[0].T / sizes[kept]
    continuous = np.array([columns[at].continuous for at in kept], bool)
    centred = continuous & any(columns[at].label == INTERCEPT for at in kept)
    centres = np.where(centred, ones @ matrix[:, kept] / (ones @ ones), 0.0)
    spreads = np.linalg.norm(matrix[:, kept] - np.outer(ones, centres), axis=0) / np.linalg.norm(ones)
    return Design(
        kept=tuple(columns[at] for at in kept),
        dropped={columns[at]: mix for at, mix in zip(others, mixes, strict=True)},
        aliased=tuple(columns[at] for at in others if not baselines[at]),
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


def _numbers(values: list[Value]) -> NDArray[np.float64]:
    """A row; or for a batch, a few rows with the same sums of squares and products as all of its lanes."""
    if not any(isinstance(value, Node) for value in values):
        return np.array([values], dtype=float)
    program = Program(values, [])
    numbers = program.values([])
    rows = np.column_stack(np.broadcast_arrays(*(numbers[lanes] for lanes in program.slices)))
    if np.isnan(rows).any():  # a term that is itself estimated could be anything, so it gets any number
        serials = [value.serial for value in values if isinstance(value, Node)]
        rows = np.where(np.isnan(rows), np.random.default_rng(serials).normal(size=rows.shape), rows)
    return np.asarray(np.linalg.qr(rows, mode="r"))


def _coefficients(
    rate: str, case: Case, design: Design, labels: Labels, scope: Scope, store: ParameterStore
) -> list[Value]:
    """Coordinates belong to centred and scaled covariates; the coefficients reported belong to the user's own."""
    prior = families.distribution(scope, case.prior, families.PRIORS, context_of(labels, scope)) if case.prior else None
    if prior and (prior.support is not ANY or isinstance(prior, Uniform)):
        raise InputError(
            "coefficients can have either sign and any size, so their prior must be normal.", case.place("prior")
        )
    if case.start is not None and not math.isfinite(link_scale(case, case.start)):
        raise InputError(f"the start {case.start:g} is outside the range of the {case.link} link.", case.place("start"))
    values: dict[int, Value] = {}
    for at, column in reversed(list(enumerate(design.kept))):
        x = store.graph.input()
        shifts = [design.centres[other] * value for other, value in values.items()] if column.label == INTERCEPT else []
        scale = Linear(-total(shifts), 1 / design.spreads[at])
        values[at] = scale.offset + scale.factor * x
        own = {**texts(labels), "term": column.label}
        parameter = Parameter(rate, case, own, (at,), values[at], x, scale, -math.inf, math.inf, prior=prior)
        parameter.log_prior = prior.log_density(values[at]) if prior else 0.0
        store.add(parameter)
    return [values[at] for at in range(len(design.kept))]


def link_scale(case: Case, value: float) -> float:
    return float(_LINKS[case.link](value))
