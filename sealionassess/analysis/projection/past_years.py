"""The past years that stand for the future: which they are, which one a draw repeats, and how much they really vary."""

from __future__ import annotations

import zlib
from functools import cached_property
from typing import Any

import numpy as np

from sealionassess.analysis.projection.sampling_error import LARGE_SHARE, ResampledRate, YearlyVariation
from sealionassess.analysis.vital_rates.rate_history import RECENT_YEARS, RateCell, RateHistory
from sealionassess.engine import Program, reached
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError
from sealionassess.model.partition.context import COHORT, YEAR
from sealionassess.model.rates.parameter import Parameter
from sealionassess.spec.scenarios import ALL, Basis
from sealionassess.wording import some, spans

_COVARIATE_YEARS = 20
"""Where only covariates vary. Climate runs in spells of several years, so that ten can miss its bad ones."""
_FEWEST_CONTRASTS = 3
"""With fewer, as for a step or a slope, shrinking does not improve the estimates (Stein 1956)."""
_LEAST_CONCENTRATION = 0.2
"""Of the weights of five years or fewer, where the variance of Student's t that they follow grows without limit."""


def stream(seed: int, *name: object) -> np.random.Generator:
    """Random numbers that depend on the seed and on what they are for, and not on what was drawn before."""
    return np.random.default_rng([seed, 1, *(zlib.crc32(str(part).encode()) for part in name)])


class PastYears:
    """Shared by every rate and scenario, so that a future year takes all its rates from one past year."""

    def __init__(self, record: RateHistory, seed: int) -> None:
        self._record, self._seed, self._size = record, seed, len(record.sample)
        self.automatic: dict[RateCell, None] = {}
        """The cells that must be estimable in a period that the scenario leaves open. Fill it before any is run."""
        self.resampled: dict[tuple[str, str, bool], ResampledRate] = {}
        self._summed: dict[object, dict[RateCell, None]] = {}
        self._picks: dict[tuple[Any, ...], Any] = {}
        self._weights: dict[int, Array] = {}
        self._kept: dict[tuple[Any, ...], Array | None] = {}

    def stated(self, basis: Basis) -> tuple[int, ...]:
        """The years that a basis names; none if it leaves them to be chosen."""
        choice = basis.mean or basis.resample
        if choice is None or str(choice) == ALL:
            return ()
        return self._shortened(self._record.period(choice, basis.place(basis.basis)), basis)

    def period(self, basis: Basis) -> tuple[int, ...]:
        return self.stated(basis) or (self._shortened(self._estimable, basis) if basis.basis else self._recent)

    @cached_property
    def _recent(self) -> tuple[int, ...]:
        record, rates = self._record, self._record.structure.rates
        varying = [cell.name for cell in self.automatic if record.varies(cell)]
        by_climate = all(rates.names.year_covariates & {name, *rates.inputs.get(name, ())} for name in varying)
        return tuple(self._estimable[-(_COVARIATE_YEARS if by_climate else RECENT_YEARS) :])

    def _shortened(self, years: list[int], basis: Basis) -> tuple[int, ...]:
        if basis.leave_out_last >= len(years):
            raise InputError(
                f"leaving out {basis.leave_out_last} of the years {spans(years)} leaves none. Leave out fewer.",
                basis.place("leave_out_last"),
            )
        return tuple(years[: len(years) - basis.leave_out_last])

    @cached_property
    def _estimable(self) -> list[int]:
        remedy = "Give each rate its own `mean` or `resample` years, `set` it, or simplify the model."
        return self._record.usable_years(list(self.automatic), remedy)

    def picks(self, basis: Basis, year: int) -> Any:
        """The position in the period of the year that each draw repeats.

        Draws rank all years, so overlapping periods agree where they can.
        """
        if (basis.key, year) not in self._picks:
            past, period = self._record.years, self.period(basis)
            ranks = stream(self._seed, "resample", year).standard_exponential((len(past), self._size), np.float32)
            ranks = ranks[np.subtract(period, past[0])]
            scores = -ranks if basis.basis else self._year_weights(len(period)) / np.maximum(ranks, 1e-30)
            self._picks[basis.key, year] = scores.argmax(axis=0).astype(np.int16)
        return self._picks[basis.key, year]

    def _year_weights(self, count: int) -> Array:
        """[year, draw]: a Bayesian bootstrap (Rubin 1981), since a few years are only a sample of those that can come.

        The concentration gives their weighted mean the variance of Student's t, as their spread is uncertain too.
        """
        if count not in self._weights:
            concentration = max((count - 4) / count, _LEAST_CONCENTRATION)
            self._weights[count] = stream(self._seed, "weights").gamma(concentration, size=(count, self._size))
        return self._weights[count]

    def enrol(self, cell: RateCell, basis: Basis) -> None:
        """Note a rate that is part of a sum with a limit, such as a move. All those must be shrunk alike."""
        if not self._record.summed.isdisjoint(self._record.series(cell, self._record.years)):
            self._summed.setdefault(basis.key, {})[cell] = None

    def variation_kept(self, cell: RateCell, basis: Basis) -> Array | None:
        """By draw, the factor that takes sampling error out of a rate's departures from its mean; None to keep all."""
        if basis.mean:
            return None
        summed = self._summed.get(basis.key, {})
        factors = [self._factor(member, basis) for member in (summed if cell in summed else [cell])]
        shrunk = [factor for factor in factors if factor is not None]
        return np.max(shrunk, axis=0) if shrunk and basis.shrink else None

    def _factor(self, cell: RateCell, basis: Basis) -> Array | None:
        record, sample, years = self._record, self._record.sample, self.period(basis)
        values = record.series(cell, years)
        if (key := (values, basis.shrink)) in self._kept:
            return self._kept[key]
        self._kept[key], nodes = None, reached(values)
        if any(is_random_year(p) for p in sample.model.space.free if p.coordinate in nodes):
            return None  # their draws already vary as the true years did
        slopes = Program(values, sample.model.inputs).jacobian(sample.centre(sample.points.T))
        if not slopes.size or not np.isfinite(slopes).all():
            return None
        lengths = np.linalg.norm(slopes, axis=0)  # scaled, so that a year on a boundary counts
        contrasts = (slopes - slopes.mean(axis=0)) / np.where(lengths > 0, lengths, 1.0)
        if (freedom := int(np.linalg.matrix_rank(contrasts, 1e-9))) >= _FEWEST_CONTRASTS:
            draws, label = sample.values(values), record.label(cell)
            variation = YearlyVariation(sample.centre(draws), draws, freedom)
            self.resampled[label, spans(years), basis.shrink] = ResampledRate(
                rate=label, years=spans(years), sampling_share=variation.sampling_share, shrunk=basis.shrink
            )
            self._kept[key] = variation.kept(stream(self._seed, "shrink").random(self._size))
        return self._kept[key]

    def warnings(self) -> tuple[str, ...]:
        noisy = [rate for rate in self.resampled.values() if not rate.shrunk and rate.sampling_share >= LARGE_SHARE]
        if not noisy:
            return ()
        shares = some(list(dict.fromkeys(f"{rate.sampling_share:.0%} for {rate.rate}" for rate in noisy)))
        return (
            f"Much of the variation in the resampled years is sampling error: {shares}. With `shrink: false` it is "
            "projected as if it were real, which overstates the risks.",
        )


def is_random_year(parameter: Parameter) -> bool:
    """Whether a parameter is the random effect of a year or cohort."""
    return parameter.random and not {YEAR, COHORT}.isdisjoint(parameter.along)
