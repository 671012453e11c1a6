"""What is written down about a simulated animal that is seen: its event, the dimensions shown, and its counts."""

from __future__ import annotations

from typing import Any

import numpy as np

from sealionassess.analysis.simulation.blurring import EVENT, blurs
from sealionassess.analysis.simulation.cells import choose
from sealionassess.data.types.arrays import combinations
from sealionassess.data.types.histories import Histories, Sighting
from sealionassess.engine import Value
from sealionassess.engine.arrays import Array, Indices
from sealionassess.errors import InputError
from sealionassess.model.histories.emissions import SightingModel
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import Animal
from sealionassess.spec.ranges import Choice

_ROUNDING = 1e-9
NO_OCCASION = 2
"""In a robust design the counts are 0 or 1 for each occasion, and this beyond the last of a short year."""


class Recorder:
    """Draws the record of each sighting: first the exact event, then any loss of detail."""

    def __init__(self, model: SightingModel, habits: Histories) -> None:
        self.model = model
        self.events = self._exact_events()
        """The codes that are drawn, the most exact first."""
        self.blurs = blurs(model, habits, self.events)
        self._is_stated = np.array([model.spec.events[code].probability is not None for code in self.events], bool)

    def event_chances(self, animal: Animal, year: int, cls: Class) -> list[Value]:
        return [
            self.model.event_probability(animal, year, cls, code) if cls in self._covered(code) else 0.0
            for code in self.events
        ]

    def draw(
        self,
        classes: Indices,
        chances: Array,
        counts: Indices,
        rng: np.random.Generator,
        columns: Indices | None = None,
    ) -> tuple[list[Sighting], Indices]:
        """The distinct records, and which of them each sighting got. `columns` are the years of resightings."""
        events = self._draw_events(chances, rng)
        vague = [blur.draw(classes, columns, rng) for blur in self.blurs]
        examples, inverse = combinations([classes, events, *vague, *counts.T], len(classes))
        listed = list(self.model.classes)
        records = [
            self._record(listed[classes[at]], events[at], [each[at] for each in vague], tuple(counts[at].tolist()))
            for at in examples
        ]
        return records, inverse

    def _covered(self, code: str) -> frozenset[Class]:
        return self.model.agreeing(Sighting(event=code))

    def _exact_events(self) -> list[str]:
        """Leaves out a code that means the same as another, and one that is vaguer in all of its classes."""
        meanings: dict[Any, str] = {}
        for code, event in sorted(self.model.spec.events.items(), key=lambda pair: pair[1].marking):
            if not event.dead:
                meanings.setdefault((self._covered(code), event.probability), code)
        codes: list[str] = []
        named: set[Class] = set()
        for (classes, probability), code in sorted(
            meanings.items(), key=lambda pair: (len(pair[0][0]), not pair[0][1])
        ):
            if probability is not None or not classes <= named:
                codes.append(code)
            if probability is None:
                named |= classes
        return codes

    def _draw_events(self, chances: Array, rng: np.random.Generator) -> Indices:
        """Each code takes its probability from what the more exact ones left. What none takes is a blank."""
        if not self.events:
            return np.zeros(len(chances), np.int64)
        taken = np.diff(np.minimum(np.cumsum(chances, axis=1), 1.0), axis=1, prepend=0.0)
        if ((taken > _ROUNDING) & (taken < chances - _ROUNDING) & self._is_stated).any():
            raise InputError(
                "the probabilities of a class's events add up to more than 1. Correct them in order to simulate.",
                self.model.spec.place("events"),
            )
        left = 1 - taken.sum(axis=1)
        return choose(np.column_stack([taken, left * (left > _ROUNDING)]), rng)

    def _record(self, cls: Class, event: int, vague: list[int], counts: tuple[int, ...]) -> Sighting:
        values: dict[str, Any] = {}
        exact = self.model.classes.labels(cls)
        for blur, at in zip(self.blurs, vague, strict=True):
            if at < len(blur.values):
                values[blur.name] = blur.values[at]
            else:
                values[blur.name] = (
                    [*self.events, None][event] if blur.name == EVENT else Choice.parse(exact[blur.name])
                )
        code = values.pop(EVENT, None)
        shown = tuple((name, value) for name, value in values.items() if value is not None)
        if self.model.spec.secondary:
            return Sighting(code, shown, secondary=tuple(each == 1 for each in counts if each != NO_OCCASION))
        return Sighting(code, shown, counts)
