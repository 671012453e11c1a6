"""Simulate and refit many times, to measure bias and the coverage of intervals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sealionassess.analysis.simulation.simulator import Simulator
from sealionassess.data.types.dataset import Dataset
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError
from sealionassess.inference.likelihood.fitting import fit_model
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.model import Model
from sealionassess.model.partition.context import YEAR
from sealionassess.spec.abundance import F0
from sealionassess.workers import Failure, map_tasks


@dataclass(frozen=True, kw_only=True)
class Recovered:
    """One quantity over the refits. A refit in which it is confounded counts only in `confounded`."""

    name: str
    truth: float
    mean: float | None
    bias: float | None
    sd: float | None
    mean_se: float | None
    coverage: float | None
    """The share of the `intervals` that hold the truth. An estimate on a boundary has none."""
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
    """Simulates and refits numbered data sets. Each has its own seed, so the workers change nothing."""

    def __init__(self, model: Model, habits: Dataset, x: Array, seed: int, starts: int = 1) -> None:
        self.model, self.habits, self.x, self.seed, self.starts = model, habits, x, seed, starts

    def __reduce__(self) -> tuple[type[Replicates], tuple[object, ...]]:
        return Replicates, (self.model, self.habits, self.x, self.seed, self.starts)

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.model, self.habits)

    @cached_property
    def truth(self) -> dict[str, float]:
        """By name, for the parameters and derived quantities that have a value."""
        both = self.model.parameters, self.model.derived
        pairs = (pair for each in both for pair in zip(each.names, each.values(self.x).tolist(), strict=True))
        sizes = self.model.quantities(each.realised for each in self.model.headcounts if YEAR not in each.labels)
        known = {name: value for name, value in pairs if not math.isnan(value)}
        return known | dict(zip(sizes.names, sizes.values(self.x).round().tolist(), strict=True))

    def data(self, index: int) -> Dataset:
        return self.simulator.draw(self.x, np.random.default_rng([self.seed, index]))

    def __call__(self, index: int) -> tuple[Estimate, ...]:
        model = Model(self.model.spec, self.data(index), self.model.bases)
        fit = fit_model(model, start=model.coordinates_for(self.truth), starts=self.starts, seed=self.seed)
        if not fit.converged:
            raise AnalysisError("the fit did not converge.")
        return (*fit.parameters, *fit.derived, *fit.abundance)


def recover(replicates: Replicates, count: int, workers: int | None, scheduler: str | None) -> Recovery:
    refits = map_tasks(replicates, range(count), workers, "Refits", scheduler=scheduler)
    by_name: dict[str, list[Estimate]] = {name: [] for name in replicates.truth}
    for estimate in (estimate for refit in refits if not isinstance(refit, Failure) for estimate in refit):
        by_name.get(estimate.name, []).append(estimate)
    model = replicates.model
    # The number never caught differs from one data set to the next, so it has no generating value.
    estimated = [each.name for each in model.parameters.entries if not (model.captures and each.rate == F0)]
    parameters, derived, abundance = (
        tuple(_summary(name, replicates.truth[name], by_name[name]) for name in names if by_name.get(name))
        for names in (estimated, model.derived.names, [each.realised.name for each in model.headcounts])
    )
    return Recovery(parameters=parameters, derived=derived, refits=tuple(refits), abundance=abundance)


def _summary(name: str, truth: float, estimates: Sequence[Estimate]) -> Recovered:
    values = [each.estimate for each in estimates if each.flag != "confounded" and each.estimate is not None]
    covered = [
        each.lower <= truth <= each.upper for each in estimates if each.lower is not None and each.upper is not None
    ]
    mean = _mean(values)
    return Recovered(
        name=name,
        truth=truth,
        mean=mean,
        bias=None if mean is None else mean - truth,
        sd=float(np.std(values, ddof=1)) if len(values) > 1 else None,
        mean_se=_mean([each.se for each in estimates if each.se is not None]),
        coverage=_mean(covered),
        intervals=len(covered),
        boundary=sum(each.flag == "boundary" for each in estimates),
        confounded=sum(each.flag == "confounded" for each in estimates),
    )


def _mean(values: Sequence[float]) -> float | None:
    return float(np.mean(values)) if values else None
