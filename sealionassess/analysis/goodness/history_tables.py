"""Count histories into tables, in the same way for observed and simulated data."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.analysis.simulation.blurring import resightings
from sealionassess.analysis.simulation.design import Captures
from sealionassess.data.types.histories import FIRST_CODE, Histories, Sighting
from sealionassess.engine.arrays import Array
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.partition import AGE

RESIGHTINGS, M_ARRAY = "resightings", "m-array"
"""By year of marking, year and event; and by year of release, then year of next record or never, then alive or dead."""

_MOST_EVENTS, _HIGHEST_COUNT = 30, 60
_OTHER = "other"
_NEXT_RECORD, _TIMES_SEEN = "next record", "times seen"
_NEXT_EVENT, _MEMORY, _COUNTS = "next event", "event memory", "counts"
_FIRST_CAPTURES, _FIRST_OCCASION, _TIMES_IN_YEAR = "first captures", "first occasion", "times caught in a year"
_BETWEEN = "resighted between"
TESTED = (
    *(_NEXT_RECORD, _TIMES_SEEN, _NEXT_EVENT, _MEMORY, _COUNTS),
    *(_FIRST_CAPTURES, _FIRST_OCCASION, _TIMES_IN_YEAR, _BETWEEN),
)
_FEW_LOSSES = 0.05
"""Above this share of recaptures, how often animals are seen depends too much on which ones were removed."""

Tallies = dict[str, Array]
"""Every table but the two above has groups of animals along its first axes, and their outcomes along its last."""


def next_records(recorded: NDArray[np.bool_]) -> NDArray[np.intp]:
    """By row and column, the next column with a record; the number of columns if there is none."""
    size = recorded.shape[1]
    own = np.column_stack([np.where(recorded, np.arange(size), size)[:, 1:], np.full(len(recorded), size)])
    return np.minimum.accumulate(own[:, ::-1], axis=1)[:, ::-1]


def events_of(data: Histories) -> tuple[str, ...]:
    """The events recorded, commonest first. The last stands for the rarest, and any that only a simulation shows."""
    frequency = np.bincount(data.codes.ravel(), np.repeat(data.count, data.codes.shape[1]), len(data.sightings))
    found = Counter[str]()
    for code in np.flatnonzero(frequency[FIRST_CODE:]) + FIRST_CODE:
        found[event_label(data.sightings[code])] += int(frequency[code])
    return (*(label for label, _ in found.most_common(_MOST_EVENTS) if label != _OTHER), _OTHER)


def unmodelled_tables(observations: HistorySet) -> dict[str, str]:
    """The tables that depend on choices of the observers which the likelihood does not explain, with the reason."""
    model, records = observations.model, resightings(observations.data)
    kinds = {event_label(each): without_detail(each) for each in records}

    def told_apart(one: Sighting, other: Sighting) -> bool:
        modelled = all(each.event and model.spec.events[each.event].probability for each in (one, other))
        return (modelled and one.event != other.event) or model.agreeing(one).isdisjoint(model.agreeing(other))

    exact = all(told_apart(*pair) for pair in combinations(kinds.values(), 2))
    blank = model.spec.counts and any(not each.counts or None in each.counts for each in records)
    vague = [*([] if exact else [_NEXT_EVENT, _MEMORY]), *([_COUNTS] if blank else [])]
    reasons = dict.fromkeys(vague, "some records are vaguer than others")
    if model.spec.nests:
        return dict.fromkeys(TESTED, "the day of a failure is known only from the days of the visits")
    if model.spec.m_array:
        reasons[_TIMES_SEEN] = "an m-array does not say how often an animal was seen"
    elif Captures(observations.data).share_lost_at_recapture > _FEW_LOSSES:
        reasons[_TIMES_SEEN] = "many recaptured animals were not released"
    return reasons


def tally(data: Histories, events: tuple[str, ...], keys: HistoriesSpec | None = None, copies: int = 0) -> Tallies:
    """Count the histories. Without `recovery`, the model does not say which deaths are reported, so none is tested.

    If the data is `copies` studies of equal size, RESIGHTINGS gains a first axis for them. The rest are their sums.
    """
    size, kinds = data.codes.shape[1], len(events)
    numbers = {label: at for at, label in enumerate(events)}
    # One entry for each record, in the order of each animal's life.
    records = np.flatnonzero(data.codes >= FIRST_CODE)
    rows, year = np.divmod(records, size)
    codes, count = data.codes.take(records), data.count[rows].astype(float)
    event = np.array([numbers.get(event_label(each), kinds - 1) for each in data.sightings])[codes]
    dead = np.array([each.dead for each in data.sightings])[codes]
    is_first = np.diff(rows, prepend=-1) > 0
    is_last, animal = np.roll(is_first, -1), np.cumsum(is_first) - 1
    released = ~dead & ~(is_last & data.removed[rows])
    next_year, dies = np.where(is_last, size, np.roll(year, -1)), ~is_last & np.roll(dead, -1)

    def table(chosen: NDArray[np.bool_], *axes: tuple[NDArray[Any], int]) -> Array:
        shape = [length for _, length in axes]
        cells = np.zeros(len(rows), np.intp)
        for values, length in axes:
            cells = cells * length + values
        return np.asarray(np.bincount(cells, count * chosen, int(np.prod(shape))), float).reshape(shape)

    past = np.where(is_first, 0, np.where(year - np.roll(year, 1) == 1, 1, 2))
    times = np.bincount(animal, ~dead).astype(np.intp)[animal] - 1
    # Seen alive in each later year, then found dead in each, then neither.
    fate = np.where(is_last | (dies & (keys is not None and keys.recovery is None)), 2 * size, next_year + size * dies)
    study = [(rows // (len(data.count) // copies), copies)] if copies else []
    tables = {
        RESIGHTINGS: table(~is_first, *study, (year[is_first][animal], size), (year, size), (event, kinds)),
        M_ARRAY: table(released, (year, size), (next_year, size + 1), (dies, 2)),
        _NEXT_RECORD: table(released, (year, size), (past, 3), (fate, 2 * size + 1)),
        _TIMES_SEEN: table(is_first, (year, size), (times, size)),
    }
    if keys and keys.resighting:  # by the year of marking and the number of captures since
        intervals = data.seen_between.sum(axis=1)[rows]
        tables[_BETWEEN] = table(is_first, (year, size), (times, size), (intervals, size))
    if kinds > 2:
        now, then, again = (event, kinds), (np.roll(event, -1), kinds), ~is_last & ~dies
        tables[_NEXT_EVENT] = table(again, (year, size), now, then)
        tables[_MEMORY] = table(again & ~is_first, (np.roll(event, 1), kinds), now, then)
    sums = np.array([min(sum(filter(None, each.counts)), _HIGHEST_COUNT) for each in data.sightings])[codes]
    tables[_COUNTS] = table(~is_first & (sums > 0), (year, size), (sums, _HIGHEST_COUNT + 1))
    if keys and (keys.is_open or (keys.likelihood and not keys.secondary)):
        tables[_FIRST_CAPTURES] = table(is_first, (year * kinds + event, size * kinds))[None]
    if most := max(keys.secondary if keys else (), default=0):
        patterns = [each.secondary or (True,) for each in data.sightings]
        start, caught = np.array([(each.index(True), sum(each) - 1) for each in patterns])[codes].T
        tables[_FIRST_OCCASION] = table(~dead, (year, size), (start, most))
        tables[_TIMES_IN_YEAR] = table(released, (year, size), (caught, most))
    return tables


def without_detail(sighting: Sighting) -> Sighting:
    """What `event_label` names: the record without its counts and its age."""
    return replace(sighting, counts=(), secondary=(), into=(), shown=tuple(p for p in sighting.shown if p[0] != AGE))


def event_label(sighting: Sighting) -> str:
    """Age is left out, since the year of marking tells it."""
    shown = sorted(f"{name}={choice}" for name, choice in sighting.shown if name != AGE)
    return "dead" if sighting.dead else ",".join([*filter(None, [sighting.event]), *shown]) or "seen"
