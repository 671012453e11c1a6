"""What a scenario's rates really were: where each came from, and its mean and spread as drawn."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from sealionassess.analysis.projection.past_years import PastYears
from sealionassess.analysis.vital_rates.rate_history import RateCell, RateHistory
from sealionassess.engine.arrays import Array
from sealionassess.spec.scenarios import Basis
from sealionassess.wording import spans

CONSTANT, HELD, PARTS, RUN_ON = "constant", "mean of", "its parts", "the model, run on"


@dataclass(frozen=True)
class Origin:
    """Where a rate's future comes from. With a basis, that is a past period, which is settled only when it is run."""

    words: str
    cell: RateCell | None = None
    basis: Basis | None = field(default=None, hash=False)

    def describe(self, record: RateHistory, past: PastYears) -> str:
        if self.cell and self.words in ("", RUN_ON) and not record.varies(self.cell):
            return CONSTANT
        if self.basis is None:
            return self.words
        period = f"{HELD if self.basis.mean else 'resampled from'} {spans(past.period(self.basis))}"
        return f"{self.words}, {period}" if self.words else period


@dataclass(frozen=True, kw_only=True)
class Assumption:
    """One rate or year covariate in one scenario. Where its classes differ, the figures are of their mean."""

    scenario: str
    name: str
    source: str
    """Where its future comes from."""
    changed: bool
    """Whether a rule of the scenario changes it."""
    mean: float
    sd: float
    """Over all years and draws."""
    yearly_sd: float
    """From year to year within a draw. It is 0 for a rate that is held still."""

    @property
    def is_drawn_by_year(self) -> bool:
        """As against moving only with the numbers, or as it was written."""
        return self.yearly_sd > 0 and any(word in self.source for word in ("resampled", "random", "prior"))


def assumption(scenario: str, name: str, sources: Iterable[tuple[str, bool]], drawn: Sequence[Array]) -> Assumption:
    """`drawn` is by year and draw, and is NaN where no animals were left."""
    words, changed = zip(*sources, strict=True)
    values = np.array(drawn) if all(np.isfinite(row).all() for row in drawn) else np.ma.masked_invalid(drawn)
    first = np.ma.filled(values[0], 0.0)  # taken off, so that a rate that is held still varies by exactly 0
    yearly = (values - first).var(axis=0, ddof=int(len(values) > 1)).mean()
    mean, sd, variance = (
        float(np.ma.filled(figure, np.nan)) for figure in (values.mean(), (values - first[0]).std(), yearly)
    )
    return Assumption(
        scenario=scenario,
        name=name,
        source="; ".join(dict.fromkeys(words)),
        changed=any(changed),
        mean=mean,
        sd=sd,
        yearly_sd=variance**0.5,
    )
