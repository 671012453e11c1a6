"""Where future rates come from. Every scenario draws on the same sources, so all share their random numbers."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from sealionassess.analysis.projection.past_years import PastYears, stream
from sealionassess.analysis.vital_rates.rate_history import RateCell, RateHistory, constant
from sealionassess.engine import Node, Value, reached
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError, Place
from sealionassess.model.partition.context import COHORT, YEAR
from sealionassess.model.rates.parameter import Parameter
from sealionassess.spec.scenarios import Basis

_LONG_RUN = 300
"""New years. Their mean then adds a tenth to the variance that 30 years of data leave in it."""
_REMEDY = "Choose other years, `set` it in the scenario, pool years in the model, or use --posterior with a prior."


@dataclass(frozen=True, eq=False)
class Feed:
    """The numbers that one input of a circuit takes: one for all draws, or one for each."""

    at: Callable[[int], Any]
    """In a year."""
    typical: Callable[[], Any]
    """On average over the years."""
    automatic: RateCell | None = None
    """The cell, if its period is left to be chosen from the estimable years."""
    long_run: Callable[[], Any] | None = None
    """As `typical`, where that rests on the luck of the years projected."""

    @classmethod
    def fixed(cls, number: float) -> Feed:
        return cls(lambda _: number, lambda: number)


class FutureRates:
    """Makes the `Feed` of each future rate: a past mean, resampled past years, or new years of the model itself."""

    def __init__(self, record: RateHistory, years: range, seed: int) -> None:
        """`years` are those whose rates the projection needs."""
        self.record, self.years, self.size = record, years, len(record.sample)
        self.past_years, self._seed = PastYears(record, seed), seed
        self._feeds: dict[tuple[Any, ...], Feed] = {}
        self._histories: dict[tuple[RateCell, tuple[int, ...]], Array] = {}
        self._new: dict[Node, Array] = {}

    def stream(self, *name: object) -> np.random.Generator:
        return stream(self._seed, *name)

    def varying(self, at: Callable[[int], Any]) -> Feed:
        return Feed(at, lambda: sum(map(at, self.years)) / len(self.years))

    def from_past(self, cell: RateCell, basis: Basis) -> Feed | float:
        """The mean of a period, or its years resampled."""
        past, stated = self.past_years, self.past_years.stated(basis)
        values = self.record.series(cell, stated or self.record.years)
        fixed = constant(values)
        if fixed is not None and (not stated or all(value == value for value in values)):
            return fixed
        past.enrol(cell, basis)

        @cache
        def history() -> Array:
            draws = self._history(cell, past.period(basis), basis.place(basis.basis))
            kept, mean = past.variation_kept(cell, basis), draws.mean(axis=0)
            return draws if kept is None else np.asarray(mean + kept * (draws - mean))

        def resampled(year: int) -> Array:
            return np.asarray(history()[past.picks(basis, year), np.arange(self.size)])

        mean, is_steady = cache(lambda: history().mean(axis=0)), basis.mean or len(set(values)) == 1
        feed = Feed((lambda _: mean()) if is_steady else resampled, mean, None if stated else cell)
        return self._feeds.setdefault((values, basis.key), feed)

    def share(self, cell: RateCell, basis: Basis, years: tuple[int, ...]) -> Feed:
        """The weight of some past years in a future year of a rate that is worked out from each year of its period."""
        past = self.past_years
        among = cache(lambda: np.isin(past.period(basis), years))
        kept = cache(lambda: past.variation_kept(cell, basis))

        def at(year: int) -> Any:
            if basis.mean:
                return among().mean()
            picked = among()[past.picks(basis, year)]
            return picked if kept() is None else among().mean() + kept() * (picked - among().mean())

        feed = Feed(at, lambda: among().mean(), None if past.stated(basis) else cell)
        return self._feeds.setdefault((self.record.series(cell, self.record.years), basis.key, years), feed)

    def in_year(self, cell: RateCell, year: int, period: Sequence[int] = (), remedy: str = _REMEDY) -> Feed | float:
        """A rate as it was in one year. Its draws are made with those of the `period`, whose mean they must keep."""
        (value,) = self.record.series(cell, [year])
        if period and not isinstance(value, Node) and value == value:
            return value

        @cache
        def draws() -> Array:
            years = tuple(sorted({year, *set(period).intersection(self.record.estimable_years([cell]))}))
            return np.asarray(self._history(cell, years, remedy=remedy)[years.index(year)])

        return self._feeds.setdefault((value, year, *period), Feed(lambda _: draws(), draws))

    def _history(
        self, cell: RateCell, years: tuple[int, ...], place: Place | None = None, remedy: str = _REMEDY
    ) -> Array:
        if (cell, years) not in self._histories:
            self._histories[cell, years] = self.record.draws(cell, years, remedy, place)
        return self._histories[cell, years]

    def carried_on(self, cell: RateCell, years: Sequence[int], place: Place | None) -> Feed | float:
        """The model's own values in some future years, with each new parameter drawn from its prior."""
        values = self.record.series(cell, years)
        if (fixed := constant(values)) is not None and all(value == value for value in values):
            return fixed
        ahead = cache(lambda: self._continued(cell, years, place))

        def at(year: int) -> Array:
            return np.asarray(ahead()[years.index(year)] if year in years else self._continued(cell, [year], place)[0])

        @cache
        def typical() -> Array:
            means, sample = ahead().mean(axis=0), self.record.sample
            if sample.source != "posterior":  # the first draw is the estimate, which should not rest on one run of luck
                at_estimate = replace(sample, points=np.broadcast_to(sample.points[0], sample.points.shape))
                means[0] = at_estimate.values(values, self._new).mean()
            return np.asarray(means)

        long_run = cache(lambda: self._long_run(values, typical()))
        return self._feeds.setdefault((values, tuple(years)), Feed(at, typical, None, long_run))

    def _long_run(self, values: Sequence[Value], typical: Array) -> Array:
        """A rate's mean over many more new years than are projected, given each draw's parameters."""
        record = self.record
        yearly = [p for p in self._resting_on(values) if YEAR in p.along or COHORT in p.along]
        if not (yearly := [p for p in yearly if p not in record.model.space.index]):
            return typical
        new, means = dict(self._new), []
        for turn in range(-(-_LONG_RUN // len(values))):
            for parameter in yearly:
                assert parameter.coordinate
                rng = self.stream("long run", turn, parameter.name)
                new[parameter.coordinate] = parameter.draw_new(partial(record.evaluate, others=new), self.size, rng)
            means.append(record.evaluate(values, new).mean(axis=0))
        mean = np.mean(means, axis=0)
        if record.sample.source != "posterior":
            mean[0] = typical[0]
        return np.asarray(mean)

    def new_effects(self, inputs: Collection[Node]) -> dict[Node, Array]:
        """Draws for those of the inputs that are the coordinates of random effects in years that no data reaches."""
        made, known = self.record.structure.rates.parameters.made.values(), self.record.model.space.index
        new = {p.coordinate: p for p in made if p.random and p.coordinate in inputs and p not in known}
        for node, parameter in new.items():
            if node and node not in self._new:
                self._new[node] = self._drawn(parameter)
        return {node: self._new[node] for node in new if node}

    def _continued(self, cell: RateCell, years: Sequence[int], place: Place | None) -> Array:
        record, remedy = self.record, "Give it a `prior` in the model, or use `mean` or `resample` for it."
        values = record.series(cell, years)
        behind = self._resting_on(values)
        record.require_separable([parameter.value for parameter in behind], record.label(cell), _REMEDY, place)
        for parameter in behind:
            if parameter not in record.model.space.index and parameter.coordinate not in self._new:
                if parameter.prior is None or parameter.coordinate is None:
                    raise InputError(f"{parameter.name} has no prior of its own to draw from. {remedy}", place)
                self._new[parameter.coordinate] = self._drawn(parameter)
        draws = record.evaluate(values, self._new)
        for year in np.asarray(years)[np.isnan(draws).any(axis=1)].tolist():
            record.draws(cell, [year], "Use `mean` or `resample` for it.", place)
        return draws

    def _resting_on(self, values: Sequence[Value]) -> list[Parameter]:
        """The parameters behind the values, and behind the priors of the new ones, each after those it needs."""
        made, nodes = list(self.record.structure.rates.parameters.made.values()), reached(values)
        for parameter in reversed(made):
            if parameter.coordinate in nodes and parameter.prior and parameter not in self.record.model.space.index:
                nodes |= reached(parameter.prior.arguments)
        return [parameter for parameter in made if parameter.coordinate in nodes]

    def _drawn(self, parameter: Parameter) -> Array:
        """A new parameter's coordinate, from its prior within its bounds."""
        record = self.record
        if not parameter.random and record.is_informed(parameter.case):
            record.caution(f"New years of '{parameter.rate}' come from a fixed prior, and not from its past years.")
        rng = self.stream("prior", parameter.name)
        return parameter.draw_new(lambda values: record.evaluate(values, self._new), self.size, rng)
