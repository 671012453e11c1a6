"""Simulate and refit many times, to measure bias and the coverage of intervals."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sealionassess.analysis.simulation.effects import with_new_effects
from sealionassess.analysis.simulation.simulator import Simulator
from sealionassess.data.types.dataset import Dataset
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError
from sealionassess.inference.likelihood.fitting import fit_model
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.model import Model, Quantities
from sealionassess.model.partition.context import YEAR
from sealionassess.spec.abundance import F0
from sealionassess.workers import Failure, map_tasks


@dataclass(frozen=True, kw_only=True)
class Recovered:
    """One quantity over the refits. A refit in which it is confounded counts only in `confounded`.

    If it rests on new random effects, each refit is held to its own truth: `truth` is their mean, and `sd` that of the
    errors.
    """

    name: str
    truth: float
    mean: float | None
    bias: float | None
    sd: float | None
    mean_se: float | None
    coverage: float | None
    """The share of the `intervals` that hold the truth. They are those that `fit` gives by default."""
    intervals: int
    boundary: int
    confounded: int


@dataclass(frozen=True, kw_only=True)
class Recovery:
    """How well refits to simulated data recover the generating values."""

    parameters: tuple[Recovered, ...]
    derived: tuple[Recovered, ...]
    refits: tuple[tuple[Estimate, ...] | Failure, ...]
    abundance: tuple[Recovered, ...] = ()
    """The sizes of the population that was sampled: its abundance if closed, or else its superpopulation."""

    @property
    def failures(self) -> list[str]:
        return [refit.message for refit in self.refits if isinstance(refit, Failure)]

    @property
    def coverage(self) -> float | None:
        """Over all the intervals of all the parameters."""
        intervals = sum(each.intervals for each in self.parameters)
        return sum((each.coverage or 0) * each.intervals for each in self.parameters) / intervals if intervals else None


class Replicates:
    """Simulates and refits numbered data sets. Each has its own seed, so the workers change nothing.

    A random effect that is NaN in `x` is drawn afresh for each data set.
    """

    def __init__(self, model: Model, habits: Dataset, x: Array, seed: int, starts: int = 1) -> None:
        self.model, self.habits, self.x, self.seed, self.starts = model, habits, x, seed, starts

    def __reduce__(self) -> tuple[type[Replicates], tuple[object, ...]]:
        return Replicates, (self.model, self.habits, self.x, self.seed, self.starts)

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.model, self.habits)

    @cached_property
    def _sizes(self) -> Quantities:
        return self.model.quantities(each.realised for each in self.model.headcounts if YEAR not in each.labels)

    def point(self, index: int) -> Array:
        return with_new_effects(self.model, self.x, np.random.default_rng([self.seed, index, 1]))

    def truth(self, index: int) -> dict[str, float]:
        """By name, for the parameters and derived quantities that have a value."""
        x, both = self.point(index), (self.model.parameters, self.model.derived)
        pairs = (pair for each in both for pair in zip(each.names, each.values(x).tolist(), strict=True))
        known = {name: value for name, value in pairs if not math.isnan(value)}
        return known | dict(zip(self._sizes.names, self._sizes.values(x).round().tolist(), strict=True))

    def data(self, index: int) -> Dataset:
        return self.simulator.draw(self.point(index), np.random.default_rng([self.seed, index]))

    def __call__(self, index: int) -> tuple[Estimate, ...]:
        model = Model(self.model.spec, self.data(index), self.model.bases)
        start = model.coordinates_for(self.truth(index))
        fit = fit_model(model, start=start, starts=self.starts, seed=self.seed, intervals="checked")
        if not fit.converged:
            raise AnalysisError("the fit did not converge.")
        return (*fit.parameters, *fit.derived, *fit.abundance)


def recover(replicates: Replicates, count: int, workers: int | None, scheduler: str | None) -> Recovery:
    refits = map_tasks(replicates, range(count), workers, "Refits", scheduler=scheduler)
    by_name: dict[str, list[tuple[Estimate, float]]] = {}
    for index, refit in enumerate(refits):
        truth = replicates.truth(index)
        for estimate in () if isinstance(refit, Failure) else refit:
            if estimate.name in truth:
                by_name.setdefault(estimate.name, []).append((estimate, truth[estimate.name]))
    model = replicates.model
    # The number never caught differs from one data set to the next, so it has no generating value.
    estimated = [each.name for each in model.parameters.entries if not (model.headcounts and each.rate == F0)]
    parameters, derived, abundance = (
        tuple(_summary(name, by_name[name]) for name in names if by_name.get(name))
        for names in (estimated, model.derived.names, [each.realised.name for each in model.headcounts])
    )
    return Recovery(parameters=parameters, derived=derived, refits=tuple(refits), abundance=abundance)


def _summary(name: str, pairs: Sequence[tuple[Estimate, float]]) -> Recovered:
    estimates, truth = [each for each, _ in pairs], statistics.mean(own for _, own in pairs)
    usable = [(each.estimate, own) for each, own in pairs if each.flag != "confounded" and each.estimate is not None]
    errors = [value - own for value, own in usable]
    covered = [_holds(estimate, value) for estimate, value in pairs if estimate.interval]
    return Recovered(
        name=name,
        truth=truth,
        mean=_mean([value for value, _ in usable]),
        bias=_mean(errors),
        sd=float(np.std(errors, ddof=1)) if len(errors) > 1 else None,
        mean_se=_mean([each.se for each in estimates if each.se is not None]),
        coverage=_mean(covered),
        intervals=len(covered),
        boundary=sum(each.flag == "boundary" for each in estimates),
        confounded=sum(each.flag == "confounded" for each in estimates),
    )


def _holds(estimate: Estimate, truth: float) -> bool:
    """A limit that is None is unbounded."""
    return (estimate.lower is None or estimate.lower <= truth) and (estimate.upper is None or truth <= estimate.upper)


def _mean(values: Sequence[float]) -> float | None:
    return float(np.mean(values)) if values else None
