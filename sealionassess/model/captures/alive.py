"""Who was alive in each year, given the histories: animals known to be, and the chance of each of the rest.

The chances are circuit values, so that a yearly abundance is profiled, sampled and averaged like any other quantity.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise
from operator import mul

import numpy as np

from sealionassess.data.types.histories import FIRST_CODE
from sealionassess.engine import Value, divide, total
from sealionassess.model.captures.capture_model import CaptureModel, Levels
from sealionassess.model.captures.catches import adder, alike, ever_caught, possible_classes
from sealionassess.model.captures.groups import Grouping
from sealionassess.model.captures.never_caught import Superpopulation, carried
from sealionassess.model.captures.open_population import Groups
from sealionassess.model.histories.emissions import possible
from sealionassess.model.histories.forward_batched import Outcomes, codes_of
from sealionassess.model.histories.forward_shared import Forward
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import YEAR, Animal
from sealionassess.model.probability.constraints import is_zero
from sealionassess.model.processes.dynamics import Vector
from sealionassess.model.rates.headcounts import Headcount

_NEVER_ZERO = 1e-12
"""Added to the chance of escaping capture, which is 0 when a capture probability is estimated as 1."""


@dataclass(frozen=True)
class _Presence:
    """Some animals that are alike, in one year."""

    animal: Animal
    levels: Levels
    year: int
    chances: Vector
    """Of being alive in each class."""
    summed: Callable[[Value], Value]
    certain: int = 0
    """Their number, if they were surely alive."""
    stands_in: bool = False
    """The `chances` are the mean numbers of uncaught animals that each stands for, and those numbers are geometric."""


def given_histories(
    observations: HistorySet,
    model: CaptureModel,
    counts: Sequence[Headcount],
    groups: Groups,
) -> Iterator[Headcount]:
    """The headcounts, each yearly one with its animals known alive, and the mean and variance of the rest.

    A robust design does not model arrivals, so it keeps the estimate from each year's own occasions.
    """
    grouping, years = Grouping(observations, model), model.years
    surveyed = {year for year, codes in zip(years, observations.data.codes.T, strict=False) if max(codes) >= FIRST_CODE}
    by_year = defaultdict(list)
    for presence in (*_caught(observations, model), *_never_caught(observations, model, groups)):
        by_year[presence.year].append(presence)

    @cache
    def labels(animal: Animal, levels: Levels, year: int, cls: Class) -> frozenset[object]:
        """None for a class that could not have been caught, such as an emigrant's, as it is no part of abundance."""
        either = model.covariates_of(animal, new=True), animal
        is_hidden = year in surveyed and all(is_zero(model.seen(who, year, cls)) for who in either)
        return frozenset(() if is_hidden else grouping.labels(animal, levels, year, cls))

    for count in counts:
        if YEAR not in count.labels:
            yield count
            continue
        year, wanted = int(count.labels[YEAR]), set(count.labels.items())
        known, means, variances = 0, [], []
        for some in by_year[year]:
            inside = [p for cls, p in some.chances.items() if wanted <= labels(some.animal, some.levels, year, cls)]
            if some.certain and len(inside) == len(some.chances):
                known += some.certain
            elif inside and not model.by_year:
                chance = total(inside)
                means.append(some.summed(chance))
                variances.append(some.summed(chance * (1 + chance if some.stands_in else 1 - chance)))
        count = replace(count, known_alive=known)
        yield count if model.by_year else replace(count, caught=known, missed=total(means), variance=total(variances))


def _caught(observations: HistorySet, model: CaptureModel) -> Iterator[_Presence]:
    """A history is cut at each record that leaves one class, so that animals share its pieces."""
    data, animals, start = observations.data, observations.animals, model.years[0]
    supports, support = possible_classes(observations)
    for rows, batch, animal, levels in alike(observations, model):
        pieces: dict[tuple[int, Class | None, tuple[int, ...]], list[int]] = defaultdict(list)
        for at, (row, codes) in enumerate(zip(rows, codes_of(data, animals, rows).tolist(), strict=True)):
            first, classes = int(animals.first[row]), [supports[number] for number in support[row]]
            cuts = [column for column, left in enumerate(classes) if len(left) == 1 and codes[column] >= FIRST_CODE]
            for order, (column, end) in enumerate(pairwise([first, *cuts, len(codes) - 1])):
                pieces[column, classes[column][0] if order else None, tuple(codes[column : end + 1])].append(at)
        for (column, cls, (code, *later)), members in pieces.items():
            year, counts = start + column, np.bincount(members, data.count[rows[members]], len(rows)).astype(np.int64)
            record, number = data.sightings[code], int(counts.sum())
            present = partial(_Presence, animal, levels, summed=adder(batch, counts))
            origin: Vector = model.marking(animal, year, record).vector if cls is None else {cls: 1.0}
            forward, backward = _forward_backward(observations.forward, animal, year, origin, later)
            whole = total(list(_product(origin, backward[0]).values()))
            # An animal that was found dead was alive the year before.
            records = [at - data.sightings[c].dead for at, c in enumerate(later, 1) if c >= FIRST_CODE]
            for at in range(0 if cls is None else 1, len(forward)):
                is_certain = at <= max(records, default=0) or model.spec.is_closed(model.years)
                if chances := _over(_product(forward[at], backward[at]), whole):
                    yield present(year + at, chances, certain=number * is_certain)
            if cls is None and not model.by_year:
                group, new = model.group(animal, levels), model.covariates_of(animal, new=True)
                onward = _product(model.emission(new, year, list(group.unmarked[year]), record).vector, backward[0])
                whole = total(list(_product(group.unmarked[year], onward).values()))
                for earlier, joint in _uncaught_before(model, animal, group, year, onward, may_die=False):
                    yield present(earlier, _over(joint, whole), certain=0 if model.spec.is_open else number)


def _never_caught(observations: HistorySet, model: CaptureModel, groups: Groups) -> Iterator[_Presence]:
    """A full likelihood has f0 of them in each group. Otherwise each animal that was caught stands for some."""
    if model.by_year:
        return
    for catch, f0 in groups.values() or [(catch, None) for catch in ever_caught(observations, model)]:
        group, last = model.group(catch.animal, catch.levels), model.years[-1]
        new = model.covariates_of(catch.animal, new=True)
        missed = possible({cls: model.unseen(new, last, cls) for cls in group.unmarked[last]})
        joints = dict(_uncaught_before(model, catch.animal, group, last, missed, may_die=True))
        whole = group.size * (group.caught if f0 is None else group.missed + _NEVER_ZERO)
        summed = catch.summed if f0 is None else partial(mul, f0)
        for year, joint in (joints | {last: _product(group.unmarked[last], missed)}).items():
            yield _Presence(catch.animal, catch.levels, year, _over(joint, whole), summed, stands_in=f0 is None)


def _forward_backward(
    forward: Forward, animal: Animal, start: int, origin: Vector, codes: Sequence[int]
) -> tuple[list[Vector], list[Vector]]:
    """By year from `start`: the chance of each class with the records so far, and of the later records given it."""
    model, alphas, steps = forward.model, [origin], []
    for year, code in enumerate(codes, start):
        arrived = carried(model, animal, year, alphas[-1])
        outcomes = Outcomes.of(forward, animal, year + 1, alphas[-1], tuple(arrived), [code])
        alphas.append(_product(arrived, outcomes.alive[0].vector))
        steps.append((year, outcomes))
    betas: list[Vector] = [dict.fromkeys(alphas[-1], 1.0)]
    gone = 1.0
    for year, outcomes in reversed(steps):
        onward = _product(outcomes.alive[0].vector, betas[-1])
        staying = {cls: _product(model.passage(animal, year, cls).to, onward).values() for cls in outcomes.leaving}
        betas.append({cls: total([leaves * gone, *staying[cls]]) for cls, (leaves,) in outcomes.leaving.items()})
        gone *= outcomes.gone[0]
    return alphas, betas[::-1]


def _uncaught_before(
    model: CaptureModel, animal: Animal, group: Superpopulation, end: int, onward: Vector, may_die: bool
) -> Iterator[tuple[int, Vector]]:
    """By year: the share of a group that is present, is not caught before `end`, and then has the chances `onward`."""
    plain, new = model.covariates_of(animal), model.covariates_of(animal, new=True)
    for year in reversed(range(model.years[0], end)):
        missed = possible({cls: model.unseen(new, year, cls) for cls in group.unmarked[year]})
        ways = {}
        for cls in missed:
            passage = model.passage(plain, year, cls)
            ways[cls] = total([passage.dead if may_die else 0.0, *_product(passage.to, onward).values()])
        onward = _product(missed, ways)
        yield year, _product(group.unmarked[year], onward)


def _product(a: Vector, b: Vector) -> Vector:
    return possible({cls: value * b[cls] for cls, value in a.items() if cls in b})


def _over(vector: Vector, whole: Value) -> Vector:
    return {cls: divide(value, whole) for cls, value in vector.items()}
