"""Where future rates come from. Every scenario draws on the same sources, so all share their random numbers."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from sealionassess.analysis.projection.sampling_error import LARGE_SHARE, ResampledRate, YearlyVariation
from sealionassess.analysis.vital_rates.rate_history import RECENT_YEARS, RateCell, RateHistory, constant
from sealionassess.engine import Node, Program, Value, reached
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError, Place
from sealionassess.model.partition.context import COHORT, YEAR
from sealionassess.model.probability.constraints import nodes_among
from sealionassess.model.rates.parameter import Parameter
from sealionassess.spec.random_terms import split_formula
from sealionassess.spec.rates import Case
from sealionassess.spec.scenarios import ALL, Basis
from sealionassess.wording import some, spans

_REMEDY = "Choose other years, `set` it in the scenario, pool years in the model, or use --posterior with a prior."


def varies_at_random(case: Case) -> bool:
    """Whether a case is written as random by year or cohort, so that its future is by default drawn likewise."""
    groups = [*(name for term in split_formula(case)[1] for name in term.groups), *(case.by if case.random else ())]
    return not {YEAR, COHORT}.isdisjoint(groups)


@dataclass(frozen=True, eq=False)
class Feed:
    """The numbers that one input of a circuit takes: one for all draws, or one for each."""

    at: Callable[[int], Any]
    """In a year."""
    typical: Callable[[], Any]
    """On average over the years."""
    automatic: RateCell | None = None
    """The cell, if its period is left to be chosen from the estimable years."""

    @classmethod
    def fixed(cls, number: float) -> Feed:
        return cls(lambda _: number, lambda: number)


class FutureRates:
    """Makes the `Feed` of each future rate: a past mean, resampled past years, or new years from a prior."""

    def __init__(self, record: RateHistory, years: range, seed: int) -> None:
        """`years` are those whose rates the projection needs."""
        self.record, self.years, self.size = record, years, len(record.sample)
        self.automatic: dict[RateCell, None] = {}
        self.periods: dict[str, None] = {}
        """A sentence on each period that was chosen automatically."""
        self.afresh: dict[str, None] = {}
        """The rates that are worked out each year from their parts."""
        self.resampled: dict[ResampledRate, None] = {}
        self._seed = seed
        self._feeds: dict[tuple[Any, ...], Feed] = {}
        self._picks: dict[tuple[tuple[int, ...], int], Any] = {}
        self._new: dict[Node, Array] = {}

    def warnings(self) -> tuple[str, ...]:
        noisy = [each for each in self.resampled if not each.shrunk and each.sampling_share >= LARGE_SHARE]
        if not noisy:
            return ()
        shares = some(list(dict.fromkeys(f"{each.sampling_share:.0%} for {each.rate}" for each in noisy)))
        return (
            f"Much of the variation in the resampled years is sampling error: {shares}. It is projected as if it were "
            "real, which distorts the risks. Add `shrink: true` beside `resample`, or fit the rate with (1 | year).",
        )

    def notes(self) -> tuple[str, ...]:
        if not self.afresh:
            return tuple(self.periods)
        return (
            *self.periods,
            f"In every scenario, these are worked out each year from their parts: {', '.join(self.afresh)}.",
        )

    def stream(self, *name: object) -> np.random.Generator:
        """Random numbers that depend on the seed and on what they are for, and not on what was drawn before."""
        return np.random.default_rng([self._seed, 1, *(zlib.crc32(str(part).encode()) for part in name)])

    def varying(self, at: Callable[[int], Any]) -> Feed:
        return Feed(at, lambda: sum(map(at, self.years)) / len(self.years))

    def future(self, cell: RateCell, basis: Basis) -> Feed | float:
        choice = basis.mean or basis.resample
        stated = choice is not None and str(choice) != ALL
        years = self.record.period(choice, basis.place(basis.basis)) if choice and stated else self.record.years
        values = self.record.series(cell, self.years if basis.prior else years)
        fixed = constant(values)
        if fixed is not None and (not (stated or basis.prior) or all(value == value for value in values)):
            return fixed
        key = (values, basis.basis, choice, basis.leave_out_last, basis.shrink)
        if key not in self._feeds:
            past = list(years) if stated else None
            self._feeds[key] = self._from_prior(cell, basis) if basis.prior else self._from_past(cell, basis, past)
        return self._feeds[key]

    def past(self, cell: RateCell, year: int) -> Feed:
        """What a look-up of a year before the projection finds."""
        values = cache(lambda: self.record.draws(cell, [year], "Give the scenario file an earlier `start`.")[0])
        return Feed(lambda _: values(), values)

    def _from_past(self, cell: RateCell, basis: Basis, stated: list[int] | None) -> Feed:
        @cache
        def history() -> tuple[tuple[int, ...], Array]:
            years = self.period(basis, stated)
            draws = self.record.draws(cell, years, _REMEDY, basis.place(basis.basis))
            if any(
                parameter.random
                for parameter in self._resting_on(self.record.series(cell, years))
                if is_dated(parameter)
            ):
                if not basis.basis:
                    self.record.caution(
                        f"'{cell.name}' varies at random between years, but is held at its mean, which understates "
                        "risk. To draw its future years, give it `prior` in a scenario."
                    )
            elif basis.resample:
                draws = self._resampled(cell, years, draws, basis.shrink)
            return years, draws

        def resampled(year: int) -> Array:
            years, values = history()
            return np.asarray(values[self._pick(years, year), np.arange(self.size)])

        mean = cache(lambda: history()[1].mean(axis=0))
        return Feed(resampled if basis.resample else lambda _: mean(), mean, None if stated else cell)

    def _resampled(self, cell: RateCell, years: Sequence[int], draws: Array, shrink: bool) -> Array:
        """Note the share of sampling error in years that are estimated apart, and take it out if asked to."""
        sample, label = self.record.sample, self.record.label(cell)
        slopes = Program(self.record.series(cell, years), sample.model.inputs).jacobian(sample.centre(sample.points.T))
        freedom = (
            int(np.linalg.matrix_rank(slopes - slopes.mean(axis=0), 1e-9 * np.abs(slopes).max())) if slopes.size else 0
        )
        if not freedom or (draws == draws[:, :1]).all():
            return draws
        variation = YearlyVariation(sample.centre(draws), draws, freedom)
        found = ResampledRate(rate=label, years=spans(years), sampling_share=variation.sampling_share, shrunk=shrink)
        if not any(replace(each, sampling_share=found.sampling_share) == found for each in self.resampled):
            self.resampled[found] = None
        return variation.shrunk(self.stream("shrink", label).random(self.size)) if shrink else draws

    @cached_property
    def _estimable(self) -> list[int]:
        remedy = "Give each rate its own `mean` or `resample` years, `set` it, or simplify the model."
        return self.record.usable_years(list(self.automatic), remedy)

    def period(self, basis: Basis, stated: list[int] | None) -> tuple[int, ...]:
        years = stated or (self._estimable if basis.basis else self._estimable[-RECENT_YEARS:])
        if basis.leave_out_last >= len(years):
            raise InputError(
                f"leaving out {basis.leave_out_last} of the years {spans(years)} leaves none. Leave out fewer.",
                basis.place("leave_out_last"),
            )
        if not stated and basis.basis:
            self.periods[f"The years in which every rate is estimable, which `all` stands for, are {spans(years)}."] = (
                None
            )
        elif not stated:
            self.periods[
                f"Where a scenario names no years, rates are held at their mean over {spans(years)}, "
                "the latest years in which all are estimable."
            ] = None
        return tuple(years[: len(years) - basis.leave_out_last])

    def _pick(self, period: tuple[int, ...], year: int) -> Any:
        """The past year that each draw repeats. Draws rank all years, so overlapping periods agree where they can."""
        if (period, year) not in self._picks:
            past = self.record.years
            ranks = self.stream("resample", year).random((len(past), self.size), dtype=np.float32)
            self._picks[period, year] = ranks[np.subtract(period, past[0])].argmin(axis=0).astype(np.int16)
        return self._picks[period, year]

    def _from_prior(self, cell: RateCell, basis: Basis) -> Feed:
        ahead = cache(lambda: self._continued(cell, self.years, basis.place("prior")))

        def at(year: int) -> Array:
            if year in self.years:
                return np.asarray(ahead()[year - self.years[0]])
            return np.asarray(self._continued(cell, [year], basis.place("prior"))[0])

        @cache
        def typical() -> Array:
            means, sample = ahead().mean(axis=0), self.record.sample
            if sample.source == "fit":  # the first draw is the estimate, which should not rest on one run of luck
                at_estimate = replace(sample, points=np.broadcast_to(sample.points[0], sample.points.shape))
                means[0] = at_estimate.values(self.record.series(cell, self.years), self._new).mean()
            return np.asarray(means)

        return Feed(at, typical)

    def new_effects(self, inputs: Collection[Node]) -> dict[Node, Array]:
        """Draws for those of the inputs that are the coordinates of random effects in years that no data reaches."""
        made, known = self.record.structure.rates.parameters.made.values(), self.record.model.space.index
        new = {p.coordinate: p for p in made if p.random and p.coordinate in inputs and p not in known}
        self._new |= {node: self._drawn(p) for node, p in new.items() if node and node not in self._new}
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
        prior, rng = parameter.prior, self.stream("prior", parameter.name)
        assert prior
        fit = self.record.sample.fit
        if not nodes_among(prior.arguments) and not parameter.random:
            self.record.caution(f"New years of '{parameter.rate}' come from a fixed prior, which no data has informed.")
        elif self.record.sample.source == "fit" and fit and fit.joint_mode:
            self.record.caution(
                f"A joint mode estimates the spread between years of '{parameter.rate}' badly. Use --posterior."
            )
        return parameter.draw_new(lambda values: self.record.evaluate(values, self._new), self.size, rng)


def is_dated(parameter: Parameter) -> bool:
    """Whether a parameter belongs to a year or cohort."""
    return varies_at_random(parameter.case) or not {YEAR, COHORT}.isdisjoint(parameter.case.by)
