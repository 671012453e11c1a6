"""The parts of a study's design that the likelihood takes as given: losses, remarkings, and who was surveyed when."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sealionassess.analysis.simulation.cells import choose
from sealionassess.data.encounters.nests import NEST_AGE, nest_days
from sealionassess.data.types.arrays import combinations, first_true
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, Histories, Sighting
from sealionassess.engine.arrays import Array, Indices
from sealionassess.model.histories.history_set import HistorySet

Mask = NDArray[np.bool_]


class Captures:
    """Every live record of a set of histories, one entry each."""

    def __init__(self, data: Histories) -> None:
        rows, columns = np.nonzero(data.codes >= FIRST_CODE)
        is_marking = np.diff(rows, prepend=-1) > 0
        live = ~np.array([sighting.dead for sighting in data.sightings])[data.codes[rows, columns]]
        self.lost = (np.roll(is_marking, -1) & data.removed[rows])[live]
        self.rows, self.columns, self.is_marking = rows[live], columns[live], is_marking[live]
        self.codes, self.count = data.codes[self.rows, self.columns], data.count[self.rows]

    @property
    def share_lost_at_recapture(self) -> float:
        again = ~self.is_marking
        return float(self.count[again & self.lost].sum() / max(self.count[again].sum(), 1))


class Losses:
    """The chance that a handled animal is not released, or is marked again, as in the data that is imitated.

    An animal that was lost at its marking always is. A recapture is lost at the share among those of the same year,
    class, covariates and year of marking; where the data has none, ever coarser groups stand in.
    """

    def __init__(self, observations: HistorySet, habits: Histories) -> None:
        animals, model, captures = observations.animals, observations.model, Captures(habits)
        years, own = habits.codes.shape[1], habits is observations.data
        self.any = bool(captures.lost.any())
        marked, again = captures.count * captures.is_marking, captures.count * ~captures.is_marking
        if own:
            self.at_marking: Array = (habits.removed & (animals.first == animals.last)).astype(float)
            self.group = combinations([animals.first, animals.kind], len(animals.first))[1]
        else:  # other animals are released, so only years and classes carry over
            lost, handled = (np.bincount(captures.columns, each, years) for each in (marked * captures.lost, marked))
            self.at_marking = (lost / np.maximum(handled, 1))[animals.first]
            self.group = np.zeros(len(animals.first), np.int64)
        group = self.group[captures.rows] if own else 0

        def shares(chosen: Mask) -> Array:
            agrees = np.array([[cls in model.agreeing(each) for cls in model.classes] for each in habits.sightings])
            tallies = np.zeros((2, self.group.max() + 1, years, agrees.shape[1]))
            for tally, weights in zip(tallies, (again * chosen, again), strict=True):
                np.add.at(tally, (group, captures.columns), weights[:, None] * agrees[captures.codes])
            share = np.zeros(tallies.shape[1:])
            for pooled in ((1, 2, 3), (1, 2), (1,), (2,), ()):
                some, handled = tallies.sum(axis=pooled, keepdims=True)
                share = np.where(handled > 0, some / np.maximum(handled, 1), share)
            return share

        self._shares = shares(captures.lost) if captures.share_lost_at_recapture else None
        ways = [Sighting(into=record.into) for record in habits.sightings]
        self.remarkings = {
            way: shares(np.array([other == way for other in ways])[captures.codes])
            for way in dict.fromkeys(ways[code] for code in np.unique(captures.codes) if ways[code].into)
        }

    def at_recapture(self, rows: Indices, column: int, classes: Indices) -> Array:
        return np.zeros(len(rows)) if self._shares is None else self._shares[self.group[rows], column, classes]


@dataclass(frozen=True)
class PlannedEnds:
    """In place of `Losses`, where an animal leaves the study when first seen in or after its row's column `ends`."""

    ends: Indices
    at_marking: Mask
    any = False
    remarkings = ()

    def at_recapture(self, rows: Indices, column: int, classes: Indices) -> Mask:
        return column >= self.ends[rows]


def draw_remarkings(
    design: Losses | PlannedEnds, rows: Indices, column: int, classes: Indices, rng: np.random.Generator
) -> Indices:
    """For each recapture, 0 or else the number of its way among `remarkings`, from 1."""
    if isinstance(design, PlannedEnds) or not design.remarkings:
        return np.zeros(len(rows), np.int64)
    shares = np.column_stack([share[design.group[rows], column, classes] for share in design.remarkings.values()])
    return choose(np.column_stack([(1 - shares.sum(axis=1)).clip(0), shares]), rng)


def study_design(observations: HistorySet, habits: Histories) -> tuple[Losses | PlannedEnds, Mask]:
    """When animals leave the study, and by row and year whether they could not have been seen."""
    if observations.spec.nests:
        return _nest_visits(observations.data)
    first, missed = observations.animals.first, unsurveyed(observations)
    ends_at_recapture = PlannedEnds(first + 1, np.zeros(len(first), bool))
    return ends_at_recapture if observations.spec.m_array else Losses(observations, habits), missed


def _nest_visits(nests: Histories) -> tuple[PlannedEnds, Mask]:
    """A failure would have ended as other nests did that lasted so long. A success is visited as often as a failure."""
    (found, present, checked), rng = nest_days(nests), np.random.default_rng(0)
    day, lengths = np.arange(nests.codes.shape[1]), present - found
    ending = np.bincount(lengths, nests.count * nests.removed, len(day))
    lasting = np.bincount(lengths, nests.count, len(day))[::-1].cumsum()[::-1]
    hazard = np.where(lasting > 0, ending / np.maximum(lasting, 1), 1)[day - found[:, None]]
    is_end = (rng.random(hazard.shape) < hazard) | (day == day[-1])
    if NEST_AGE in nests.covariates:  # no nest outlives the oldest in the data
        is_end[:, :-1] |= np.diff(nests.covariates[NEST_AGE]) < 0
    ends, gaps = np.where(nests.removed, present, first_true(is_end & (day >= checked[:, None]))), checked - present
    # A longer gap between visits is the more likely to hold a failure.
    weights = np.where(gaps > 0, nests.count / np.maximum(gaps, 1), 0)
    drawn = rng.choice(gaps, len(gaps), p=weights / weights.sum()) if weights.any() else 1
    is_visit = (day - present[:, None]) % np.where(gaps > 0, gaps, drawn)[:, None] == 0
    return PlannedEnds(ends, ends == found), ~is_visit & (day != ends[:, None])


def unsurveyed(observations: HistorySet) -> Mask:
    """By row and year, whether an animal could not have been seen.

    What a file shows after a death or a loss says nothing of the surveys that the animal would have met. Those years
    are taken from an animal like it that was followed to the end.
    """
    data, animals = observations.data, observations.animals
    missed = np.equal(data.codes, NO_SURVEY)
    dead = np.array([sighting.dead for sighting in data.sightings])
    ended = data.removed | dead[data.codes[np.arange(len(missed)), animals.last]]
    if not missed.any():
        return missed
    rng = np.random.default_rng(0)
    examples, groups = combinations([animals.kind, animals.first, animals.last], len(missed))
    for group in np.unique(groups[ended]):
        rows, example = np.flatnonzero(ended & (groups == group)), examples[group]
        last = animals.last[example]
        followed = ~ended & (animals.first <= last) & (data.count > 0) & ~missed[:, last:].all(axis=1)
        alike = followed & (animals.kind == animals.kind[example])
        pools = (alike & (animals.first == animals.first[example]), alike, followed)
        if len(donors := np.flatnonzero(next((pool for pool in pools if pool.any()), followed))):
            chosen = rng.choice(donors, len(rows), p=data.count[donors] / data.count[donors].sum())
            missed[rows, last + 1 :] = missed[chosen, last + 1 :]
    return missed
