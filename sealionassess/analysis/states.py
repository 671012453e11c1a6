"""Each animal's probability of being alive in each class, year by year, given all its records."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sealionassess.engine.arrays import Array, Indices
from sealionassess.engine.value_table import Slots
from sealionassess.errors import InputError
from sealionassess.model import Model
from sealionassess.model.histories.forward_batched import REMOVED, Outcomes, codes_of, marking_groups
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import Animal
from sealionassess.result import Result

_POINTS_AT_ONCE = 20


@dataclass(frozen=True, kw_only=True)
class SetStates:
    """One entry for each animal, year and class that has any probability. What is left of 1 is the chance of death."""

    ids: Any
    """By row of the data."""
    years: Indices
    """[row, 2]: the first and last year that each animal is followed."""
    row: Indices
    year: Indices
    cls: Indices
    """Indices into `States.classes`."""
    probability: Array


@dataclass(frozen=True, kw_only=True)
class HistoryProbabilities:
    """By row of the data: the fitted probability of the history, given the marking (with `abundance`, any capture)."""

    ids: Any
    count: Any
    """The animals that share the row."""
    log_probability: Array


@dataclass(frozen=True, kw_only=True)
class States(Result):
    """Each animal's probabilities of being alive and in each class, year by year."""

    classes: tuple[dict[str, Any], ...]
    sets: dict[str, SetStates]
    histories: dict[str, HistoryProbabilities]
    basis: str
    """The estimates or draws that were used, in words."""
    simulated: bool = False
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Year:
    """Slots for one year of one group. The last state, after the classes, is dead or removed."""

    classes: tuple[Class, ...]
    passage: Indices
    """[class before, class]"""
    leaving: Indices
    """[code, state before]"""
    living: Indices
    """[code, class before]"""
    emission: Indices
    """[code, class]"""
    code: Indices
    """By animal."""
    release: Indices
    """[code, class]: the class that it becomes on release, which is another if it was marked again."""


@dataclass(frozen=True)
class _Group:
    """Animals that were marked alike."""

    rows: Indices
    first: int
    codes: Any
    marking: Indices
    classes: list[tuple[Class, ...]]
    """Those possible in each year from the first on."""
    steps: list[_Year]


def state_probabilities(model: Model, points: Array, basis: str, warnings: tuple[str, ...] = ()) -> States:
    """Averaged over the rows of `points`."""
    followed = {name: animals for name, animals in model.histories.items() if not animals.spec.m_array}
    sets = {name: _smooth(animals.scratch(), model, points) for name, animals in followed.items()}
    if not sets:
        raise InputError(
            "no observation set has the histories of single animals to follow.", model.spec.place("observations")
        )
    if any(np.isnan(each.probability).any() for each in sets.values()):
        warnings += ("Some probabilities are blank, since they rest on a rate that no data reaches.",)
    return States(
        classes=tuple(map(model.structure.classes.labels, model.structure.classes.visible)),
        sets=sets,
        histories={name: _history_probabilities(model, name, points) for name in sets},
        basis=basis,
        warnings=warnings,
    )


def _history_probabilities(model: Model, name: str, points: Array) -> HistoryProbabilities:
    pointwise, data = model.pointwise(name), model.histories[name].data
    log_mean = np.logaddexp.reduce(pointwise.values_many(points), axis=0) - np.log(len(points))
    return HistoryProbabilities(ids=data.ids, count=data.count, log_probability=log_mean[pointwise.unit])


def _smooth(observations: HistorySet, model: Model, points: Array) -> SetStates:
    data, animals, years, slots = observations.data, observations.animals, observations.years, Slots()
    groups = [
        _group(observations, rows, animal, slots)
        for rows, _, animal in marking_groups(observations.model, data, animals)
    ]
    # Paths that the records rule out can pass through rates with no parameter. Any value does, unless it shows.
    absent = model.space.absent_inputs(slots.values)
    slots.compile([*model.inputs, *absent])

    def means(at: Array, filler: float) -> list[Array]:
        filled, sums = np.pad(at, [(0, 0), (0, len(absent))], constant_values=filler), None
        for chunk in np.array_split(filled, -(-len(at) // _POINTS_AT_ONCE)):
            values = slots.program.values_many(chunk)
            parts = [each.sum(axis=0) / len(at) for group in groups for each in _forward_backward(slots, values, group)]
            sums = [a + b for a, b in zip(sums, parts, strict=True)] if sums else parts
        return sums or []

    probabilities = means(points, 0.0)
    for mean, one, other in (
        zip(probabilities, means(points[:1], 0.0), means(points[:1], 0.1), strict=True) if absent else ()
    ):
        mean[~(np.abs(one - other) < 1e-9)] = np.nan

    entries, partition = [], observations.model.classes
    places = [(group, column, classes) for group in groups for column, classes in enumerate(group.classes, group.first)]
    for probability, (group, column, classes) in zip(probabilities, places, strict=True):
        if column < len(years):
            visible = np.array([partition.visible[partition.without_node(cls)] for cls in classes], np.int64)
            numbers, same = np.unique(visible, return_inverse=True)
            summed = np.zeros((len(probability), len(numbers)))
            np.add.at(summed.T, same, probability[:, :-1].T)
            who, at = np.nonzero((summed != 0) & (group.codes[:, column, None] != REMOVED))
            entries.append((group.rows[who], np.full(len(who), years[column]), numbers[at], summed[who, at]))
    row, year, cls, probability = map(np.concatenate, zip(*entries, strict=True))
    order = np.lexsort((cls, year, row))
    followed = np.column_stack([animals.first, np.where(data.removed, animals.last, len(years) - 1)]) + years[0]
    return SetStates(
        ids=data.ids, years=followed, row=row[order], year=year[order], cls=cls[order], probability=probability[order]
    )


def _group(observations: HistorySet, rows: Indices, animal: Animal, slots: Slots) -> _Group:
    first, codes = int(observations.animals.first[rows[0]]), codes_of(observations.data, observations.animals, rows)
    record = observations.data.sightings[codes[0, first]]
    marking = observations.model.marking(animal, observations.years[first], record).vector
    steps = list(_years(observations, animal, first, tuple(marking), codes, slots))
    classes = [tuple(marking), *(step.classes for step in steps)]
    return _Group(rows, first, codes, slots.table([list(marking.values())]), classes, steps)


def _years(
    observations: HistorySet, animal: Animal, first: int, classes: tuple[Class, ...], codes: Any, slots: Slots
) -> Iterator[_Year]:
    for column in range(first + 1, codes.shape[1]):
        year, (present, code) = observations.years[0] + column, np.unique(codes[:, column], return_inverse=True)
        onward = [observations.model.passage(animal, year - 1, cls).to for cls in classes]
        reached = tuple(dict.fromkeys(cls for each in onward for cls in each))
        outcomes = Outcomes.of(observations.forward, animal, year, classes, reached, present.tolist())
        classes = tuple(cls for cls in reached if any(each.vector.get(cls, 0.0) != 0 for each in outcomes.alive))
        after = [
            {cls: observations.model.class_after(record, cls) for cls in classes if cls in outcome.vector}
            for record, outcome in zip(outcomes.handled, outcomes.alive, strict=True)
        ]
        classes = tuple(dict.fromkeys([*classes, *(cls for moves in after for cls in moves.values())]))
        yield _Year(
            classes,
            slots.table([[each.get(cls, 0.0) for cls in classes] for each in onward], 0),
            slots.table(list(zip(*outcomes.leaving.values(), outcomes.gone, strict=True))),
            slots.table(list(zip(*outcomes.living.values(), strict=True)) or [[]] * len(present), 0),
            slots.table([[each.vector.get(cls, 0.0) for cls in classes] for each in outcomes.alive], 0),
            code,
            np.array([[classes.index(moves.get(cls, cls)) for cls in classes] for moves in after], np.int64),
        )


def _forward_backward(slots: Slots, values: Array, group: _Group) -> list[Array]:
    """For each year, probabilities by point, animal and state."""
    lanes = np.arange(len(group.rows))
    forward = [np.pad(slots.look_up(values, group.marking, lanes), [(0, 0), (0, 0), (0, 1)])]
    parts = []
    for step in group.steps:
        own = lanes if slots.has_lanes(step.passage) else lanes[:1]
        passage = slots.look_up(values, step.passage.reshape(1, -1), own).reshape(
            len(values), len(own), *step.passage.shape
        )
        tables = step.leaving, step.living, step.emission
        leaving, living, emission = (slots.look_up(values, table[step.code], lanes) for table in tables)
        alive = ((forward[-1][..., :-1] * living)[..., None, :] @ passage)[..., 0, :] * emission
        seen = _scaled(np.concatenate([alive, (forward[-1] * leaving).sum(axis=-1, keepdims=True)], axis=-1))
        release = np.pad(step.release, [(0, 0), (0, 1)], constant_values=len(step.classes))[step.code]
        released = seen
        if (release != np.arange(release.shape[1])).any():
            released = np.zeros_like(seen)
            np.add.at(released.transpose(1, 2, 0), (lanes[:, None], release), seen.transpose(1, 2, 0))
        forward.append(released)
        parts.append((passage, leaving, living, emission, seen, release))
    backward, smoothed = np.ones_like(forward[-1]), []
    for passage, leaving, living, emission, seen, release in parts[::-1]:
        backward = backward[:, lanes[:, None], release]
        smoothed.append(_scaled(seen * backward))
        staying = living * (passage @ (emission * backward[..., :-1])[..., None])[..., 0]
        backward = _scaled(np.pad(staying, [(0, 0), (0, 0), (0, 1)]) + leaving * backward[..., -1:])
    return [_scaled(forward[0] * backward), *smoothed[::-1]]


def _scaled(weights: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return np.asarray(weights / weights.sum(axis=-1, keepdims=True))
