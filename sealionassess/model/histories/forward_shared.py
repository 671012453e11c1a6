"""The forward recursion over histories, with each distinct step built once.

A history factors at every sighting that leaves one possible class, so animals share most of their steps. What follows
the last sighting is one backward recursion, the chance of never being recorded again.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from sealionassess.data.types.histories import NO_SURVEY, UNSEEN, Sighting
from sealionassess.engine import Value, log, total
from sealionassess.model.histories.emissions import Scaled, SightingModel, normalised, possible
from sealionassess.model.histories.transition import Transition
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import Animal
from sealionassess.model.probability.constraints import is_zero
from sealionassess.model.processes.dynamics import Vector

STEPS_BETWEEN_RESCALING = 12
STEPS_BETWEEN_RESCALING_COUNTS = 3

State = tuple[Animal, tuple[tuple[Class, Value], ...], int]
"""The animal, the chance of each class given its history so far, and the steps since that was rescaled."""


class Forward:
    """The steps of the forward algorithm: alpha[t] = (alpha[t-1] @ transition[t-1]) * emission[t].

    `start`, then `steps` for each later year, each return a `State` and a term of the log-likelihood. `finish` or
    `remove` gives the last term. A result of None means that the model gives the record no chance.
    """

    def __init__(self, model: SightingModel, sightings: tuple[Sighting, ...], end: int) -> None:
        """`end` is the last year in which anything can be recorded."""
        self.model = model
        self.sightings = sightings
        self.end = end
        self.rescale_every = STEPS_BETWEEN_RESCALING_COUNTS if model.spec.counts else STEPS_BETWEEN_RESCALING
        self._emissions: dict[tuple[Any, ...], Scaled] = {}
        self._transitions: dict[tuple[Any, ...], Transition] = {}
        self._never: dict[tuple[Any, ...], Value] = {}

    def start(self, animal: Animal, year: int, code: int) -> tuple[State, Value] | None:
        """The state at marking, and its log-likelihood; or None if no class fits."""
        marking = self.model.marking(animal, year, self.sightings[code])
        return ((animal, tuple(marking.vector.items()), 0), marking.log_scale) if marking.vector else None

    def steps(
        self, state: State, year: int, codes: Iterable[int], resighted: bool = False
    ) -> Iterator[tuple[State, Value] | None]:
        """Advance to each of these records of a year, for an animal known to have been alive the year before.

        `resighted` says whether it was seen between the two occasions, as in Barker (1997).
        """
        animal, vector, _ = state
        arriving = None
        for code in codes:
            if self.sightings[code].dead:
                found = total([chance * self.lost(animal, year - 1, cls)[0] for cls, chance in vector])
                yield None if is_zero(found) else ((animal, (), 0), log(found))
                continue
            if arriving is None:
                transition = self.transition(animal, year, [cls for cls, _ in vector])
                arriving = transition.applied_to(
                    [chance * self.model.between(animal, year - 1, cls, resighted)[0] for cls, chance in vector]
                )
            emission = self.emission(animal, year, transition.classes, code)
            now, sighting = (
                possible({cls: arriving(cls) * p for cls, p in emission.vector.items()}),
                self.sightings[code],
            )
            now = self.model.released([(sighting, now)]) if sighting.into else now
            yield self._settled(state, now, emission.log_scale)

    def _settled(self, before: State, now: Vector, log_scale: Value) -> tuple[State, Value] | None:
        """The new state, rescaled if that is due, or if one class is left."""
        animal, _, steps = before
        if not now:
            return None
        if len(now) > 1 and steps < self.rescale_every:
            return (animal, tuple(now.items()), steps + 1), log_scale
        now, scale = normalised(now)
        return (animal, tuple(now.items()), 0), log(scale) + log_scale

    def remove(self, state: State) -> Value:
        """The last term of the log-likelihood, for a history that ends with a loss on capture."""
        return log(total([chance for _, chance in state[1]]))

    def finish(self, state: State, year: int, unsurveyed: tuple[int, ...], resighted: bool = False) -> Value | None:
        """The log of the chance of no record after this year, or of only a resighting in the interval that follows.

        `unsurveyed` are the later years with no survey.
        """
        terms = []
        # With no unreported deaths the chance shrinks every year, so go forward, where it is rescaled.
        while year < self.end and all(is_zero(self.lost(state[0], year, cls, resighted)[1]) for cls, _ in state[1]):
            year += 1
            (result,) = self.steps(state, year, [NO_SURVEY if year in unsurveyed else UNSEEN], resighted)
            if result is None:
                return None
            state, resighted = result[0], False
            terms.append(result[1])
        animal, vector, _ = state
        chances = [self._never_again(animal, year, cls, unsurveyed, resighted) for cls, _ in vector]
        chance = total([a * b for (_, a), b in zip(vector, chances, strict=True)])
        return None if is_zero(chance) else total([*terms, log(chance)])

    def transition(self, animal: Animal, year: int, classes: Iterable[Class]) -> Transition:
        """The passages to this year from some classes of last year."""
        key = (animal, year, tuple(classes))
        if key not in self._transitions:
            self._transitions[key] = Transition([self.model.passage(animal, year - 1, cls).to for cls in key[2]])
        return self._transitions[key]

    def emission(self, animal: Animal, year: int, classes: tuple[Class, ...], code: int) -> Scaled:
        key = (animal, year, classes, code)
        if key not in self._emissions:
            if code == NO_SURVEY:
                self._emissions[key] = Scaled(dict.fromkeys(classes, 1.0))
            else:
                sighting = None if code == UNSEEN else self.sightings[code]
                self._emissions[key] = self.model.emission(animal, year, list(classes), sighting)
        return self._emissions[key]

    def lost(self, animal: Animal, year: int, cls: Class, resighted: bool = False) -> tuple[Value, Value]:
        """The chance of dying before next year's sighting and being reported; and unreported, `resighted` or not."""
        dead = self.model.passage(animal, year, cls).dead
        reported, unreported = (0.0, 0.0) if is_zero(dead) else self.model.recovery(animal, year, cls)
        return dead * reported, dead * unreported * self.model.between(animal, year, cls, resighted)[1]

    def _never_again(
        self, animal: Animal, year: int, cls: Class, unsurveyed: tuple[int, ...], resighted: bool
    ) -> Value:
        def key(now: int, cls: Class) -> tuple[Any, ...]:
            return animal, now, cls, tuple(later for later in unsurveyed if later > now), resighted and now == year

        # A stack, since a long study would pass Python's limit on recursion.
        waiting = [(year, cls)]
        while waiting:
            now, here = waiting[-1]
            if key(now, here) in self._never or now >= self.end:
                self._never.setdefault(key(now, here), 1.0)
                waiting.pop()
                continue
            onward = self.model.passage(animal, now, here).to
            missed = {c: 1.0 if now + 1 in unsurveyed else self.model.unseen(animal, now + 1, c) for c in onward}
            needed = [(now + 1, c) for c in onward if not is_zero(missed[c]) and key(now + 1, c) not in self._never]
            if needed:
                waiting += needed
                continue
            later = {c: chance * self._never.get(key(now + 1, c), 0.0) for c, chance in missed.items()}
            self._never[key(now, here)] = self._one_year_back(animal, now, here, later, resighted and now == year)
        return self._never[key(year, cls)]

    def _one_year_back(self, animal: Animal, year: int, cls: Class, later: Vector, resighted: bool) -> Value:
        passage, unreported = self.model.passage(animal, year, cls), self.lost(animal, year, cls, resighted)[1]
        living = self.model.between(animal, year, cls, resighted)[0]
        later = {destination: living * chance for destination, chance in later.items()}
        outcomes = set(later.values())
        # Summing these out by algebra keeps rates that cannot matter from becoming parameters.
        if outcomes <= {1.0} and unreported == passage.dead:
            return 1.0
        if len(outcomes) == 1 and len(later) > 1:
            return unreported + (1 - passage.dead) * outcomes.pop()
        return total([unreported, *(passage.to[destination] * chance for destination, chance in later.items())])
