"""Default priors for probabilities, whether `by` or a formula gives each its own value.

A flat prior is logistic on the logit scale, and pulls toward one half. In a series of values those pulls add up. So
there each logit is logistic about the mean of the series, where the pulls cancel, and only that mean has a flat prior.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from sealionassess.engine import Node, Value, reached, softplus, total
from sealionassess.model.default_priors.supplied import SuppliedPrior
from sealionassess.model.partition.context import YEAR
from sealionassess.model.probability.transforms import Bounded, Linear
from sealionassess.model.rates.formulas import Formulas
from sealionassess.model.rates.parameter import Parameter

_SHORTEST_SERIES = 5
"""Fewer values keep their flat priors, which move their mean by at most twice as many standard errors as one does."""
_SCALE = 2 / 3
"""A standard deviation of 1.2 between logits. Any wider, and years with few animals stray up and lift the mean."""


@dataclass(frozen=True)
class _Cell:
    """One freely estimated value of a rate. In a formula, any one of the coefficients stands as its `parameter`."""

    parameter: Parameter
    logit: Node
    labels: Mapping[str, Hashable]

    @property
    def series(self) -> Hashable:
        """Shared by values that differ only in year; or, where there is no year, by those with labels of one kind."""
        others = [pair for pair in self.labels.items() if pair[0] != YEAR] if YEAR in self.labels else self.labels
        return self.parameter.rate, self.limits, frozenset(others), YEAR in self.labels

    @property
    def limits(self) -> tuple[float, float]:
        return (0.0, 1.0) if self.parameter.case.formula else (self.parameter.low, self.parameter.high)


def probability_priors(unstated: Sequence[Parameter], formulas: Formulas, nll: Value) -> dict[Parameter, SuppliedPrior]:
    series: dict[Hashable, list[_Cell]] = defaultdict(list)
    for cell in (*_bounded_cells(unstated), *_formula_cells(unstated, formulas, nll)):
        series[cell.series].append(cell)
    priors = {}
    for cells in series.values():
        count, flat = len(cells), "uniform({:g}, {:g})".format(*cells[0].limits)
        mean = total([cell.logit for cell in cells]) / count
        for cell in cells:
            if count >= _SHORTEST_SERIES:
                density = _logistic((cell.logit - mean) / _SCALE) + _logistic(mean) / count
                priors[cell.parameter] = SuppliedPrior("logistic, about its series' mean logit", density, False)
            elif cell.parameter.case.formula:
                priors[cell.parameter] = SuppliedPrior(f"{flat} on the rate", _logistic(cell.logit), False)
    return priors


def _logistic(x: Value) -> Value:
    return x - 2 * softplus(x)


def _bounded_cells(unstated: Sequence[Parameter]) -> Iterator[_Cell]:
    for p in unstated:
        has_fixed_limits = isinstance(p.scale, Bounded) and all(map(_is_number, p.scale.anchors))
        if p.coordinate and has_fixed_limits and not (p.role or p.case.shares or p.case.increasing):
            yield _Cell(p, p.coordinate, p.labels)


def _is_number(limit: Value) -> bool:
    return not isinstance(limit, Node) and math.isfinite(limit)


def _formula_cells(unstated: Sequence[Parameter], formulas: Formulas, nll: Value) -> Iterator[_Cell]:
    """The values of each formula that has as many coefficients as values, and so says the same as `by`."""
    informed = reached([nll])
    for case, predictors in formulas.predictors.items():
        coefficients = [p for p in unstated if id(p.case) == case and isinstance(p.scale, Linear)]
        logits = [logit for logit in predictors if logit in informed]
        if len(logits) == len(coefficients) and not any(logit.batch for logit in logits):
            for p, logit in zip(coefficients, logits, strict=True):
                where = {name: level for name, level in p.labels.items() if name != "term"}
                if p.case.link == "logit":
                    yield _Cell(p, logit, where | predictors[logit])
