"""The forward recursion for animals with their own continuous covariates, one animal to a lane."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sealionassess.data.types.arrays import combinations
from sealionassess.data.types.histories import FIRST_CODE, UNSEEN, Histories, Sighting
from sealionassess.engine import Batch, Value, divide, log, total
from sealionassess.engine.arrays import Indices
from sealionassess.model.histories.animals import Animals
from sealionassess.model.histories.emissions import Scaled, SightingModel
from sealionassess.model.histories.forward_shared import Forward
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import Animal
from sealionassess.model.processes.dynamics import Vector

REMOVED = -1
"""The code of the years after a loss on capture."""
_RESIGHTED = 2**30
"""Added to the code of a year if the animal was seen between its occasion and the one before."""


def marking_groups(
    model: SightingModel, histories: Histories, animals: Animals
) -> Iterator[tuple[Indices, Batch, Animal]]:
    """Rows that were marked alike, and their animal, whose continuous covariates have a lane for each row."""
    marking = histories.codes[np.arange(len(animals.first)), animals.first]
    examples, inverse = combinations([animals.kind, animals.first, marking], len(animals.kind))
    order = np.argsort(inverse, kind="stable")
    for example, rows in zip(examples, np.split(order, np.cumsum(np.bincount(inverse))[:-1]), strict=True):
        batch = Batch(model.structure.graph, len(rows))
        yield rows, batch, animals.with_values(animals.kind[example], partial(_lanes, batch, rows))


def _lanes(batch: Batch, rows: Indices, values: NDArray[np.float64]) -> Value:
    return batch.column(values[rows])


def batch_likelihoods(
    forward: Forward, histories: Histories, animals: Animals
) -> Iterator[tuple[Indices, Batch, Value]]:
    """Rows that were marked alike, and the log-likelihood of each."""
    for rows, batch, animal in marking_groups(forward.model, histories, animals):
        codes = codes_of(histories, animals, rows)
        yield rows, batch, _recursion(forward, batch, animal, codes, int(animals.first[rows[0]]))


def _recursion(forward: Forward, batch: Batch, animal: Animal, codes: NDArray[np.int32], first: int) -> Value:
    first_year = forward.model.structure.spec.years[0]
    marking = forward.model.marking(animal, first_year + first, forward.sightings[codes[0, first]])
    alive, terms = marking.vector, [marking.log_scale]
    gone: Value = 0.0
    for column in range(first + 1, _last_informative(forward.model, codes) + 1):
        present, index = np.unique(codes[:, column], return_inverse=True)
        alive, gone, log_scale = _step(
            forward, batch, animal, first_year + column, alive, gone, present.tolist(), index
        )
        terms.append(log_scale)
        if (column - first) % forward.rescale_every == 0:
            scale = total([gone, *alive.values()])
            alive, gone = {cls: divide(chance, scale) for cls, chance in alive.items()}, divide(gone, scale)
            terms.append(log(scale))
    return total([*terms, log(total([gone, *alive.values()]))])


def _last_informative(model: SightingModel, codes: NDArray[np.int32]) -> int:
    """The last column that could hold a record. Going further would give parameters to rates that cannot matter."""
    effort = [model.has_effort(model.structure.spec.years[0] + column) for column in range(codes.shape[1])]
    searched = codes != REMOVED if model.spec.recovery or model.spec.resighting else (codes == UNSEEN) & effort
    return int(np.flatnonzero((searched | (codes >= FIRST_CODE)).any(axis=0))[-1])


@dataclass(frozen=True)
class Outcomes:
    """The chance of each of some codes in one year, with the dead and the removed kept as one more state."""

    gone: list[float]
    """For an animal that was already gone."""
    leaving: dict[Class, list[Value]]
    """Of leaving from each class since last year, and giving the code."""
    alive: list[Scaled]
    living: dict[Class, list[Value]]
    """Of what the code says of resightings since last year, for an animal that has lived on from each class."""
    handled: list[Sighting]
    """Only what each code says of a remarking."""

    @classmethod
    def of(
        cls,
        forward: Forward,
        animal: Animal,
        year: int,
        before: Iterable[Class],
        now: tuple[Class, ...],
        codes: list[int],
    ) -> Outcomes:
        between, codes = [code >= _RESIGHTED for code in codes], [min(code, code % _RESIGHTED) for code in codes]
        quiet = [code < FIRST_CODE for code in codes]
        dead = [code >= FIRST_CODE and forward.sightings[code].dead for code in codes]
        leaving: dict[Class, list[Value]] = {}
        living: dict[Class, list[Value]] = {}
        for origin in before:
            lost = {resighted: forward.lost(animal, year - 1, origin, resighted) for resighted in set(between)}
            leaving[origin] = [
                1.0 if code == REMOVED else lost[resighted][0] if is_dead else lost[resighted][1] if is_quiet else 0.0
                for code, is_dead, is_quiet, resighted in zip(codes, dead, quiet, between, strict=True)
            ]
            living[origin] = [forward.model.between(animal, year - 1, origin, resighted)[0] for resighted in between]
        alive = []
        for code, is_dead in zip(codes, dead, strict=True):
            if is_dead or code == REMOVED:
                alive.append(Scaled({}))
            elif code == UNSEEN:  # unscaled, since it is added to the chance of being gone
                alive.append(Scaled({each: forward.model.unseen(animal, year, each) for each in now}))
            else:
                alive.append(forward.emission(animal, year, now, code))
        gone = [float(is_quiet and not resighted) for is_quiet, resighted in zip(quiet, between, strict=True)]
        handled = [Sighting(into=forward.sightings[max(code, UNSEEN)].into) for code in codes]
        return cls(gone, leaving, alive, living, handled)


def codes_of(histories: Histories, animals: Animals, rows: Indices) -> NDArray[np.int32]:
    """These rows' codes for `Outcomes`, with their resightings, and REMOVED in the years after a loss on capture."""
    codes = histories.codes[rows]
    codes[histories.seen_between[rows]] += _RESIGHTED
    codes[histories.removed[rows, None] & (np.arange(codes.shape[1]) > animals.last[rows, None])] = REMOVED
    return codes


def _step(
    forward: Forward,
    batch: Batch,
    animal: Animal,
    year: int,
    alive: Vector,
    gone: Value,
    codes: list[int],
    index: Indices,
) -> tuple[Vector, Value, Value]:
    """Advance every lane by a year. `gone` is the chance of the history so far, and of being dead or removed."""
    transition = forward.transition(animal, year, alive)
    outcomes = Outcomes.of(forward, animal, year, alive, transition.classes, codes)
    arriving = transition.applied_to([p * batch.choose(index, outcomes.living[cls]) for cls, p in alive.items()])
    handled, parts = outcomes.handled, []
    for way in dict.fromkeys(handled):
        emitted = [each.vector if one == way else {} for each, one in zip(outcomes.alive, handled, strict=True)]
        chances = {
            cls: arriving(cls) * batch.choose(index, [vector.get(cls, 0.0) for vector in emitted])
            for cls in transition.classes
            if any(cls in vector for vector in emitted)
        }
        parts.append((way, chances))
    now = forward.model.released(parts)
    gone_if = [
        total([gone * stays, *(chance * outcomes.leaving[cls][option] for cls, chance in alive.items())])
        for option, stays in enumerate(outcomes.gone)
    ]
    return now, batch.choose(index, gone_if), batch.choose(index, [each.log_scale for each in outcomes.alive])
