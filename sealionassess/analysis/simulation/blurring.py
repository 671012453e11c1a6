"""Loss of detail in simulated records: composite codes, `a|b` cells and blanks.

A vague value is equally likely in every class that it covers. That is what lets the likelihood ignore the loss.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.analysis.simulation.cells import choose
from sealionassess.data.types.histories import Histories, Sighting
from sealionassess.engine.arrays import Array, Indices
from sealionassess.errors import InputError, suggest
from sealionassess.model.histories.emissions import SightingModel
from sealionassess.model.histories.vague_years import resighted
from sealionassess.spec.partition import AGE
from sealionassess.spec.ranges import Choice

EVENT, BLANK = "event", "blank"


@dataclass(frozen=True)
class Blur:
    """The vague values of the event, or of one dimension. None is a blank."""

    name: str
    values: list[Any]
    covers: NDArray[np.bool_]
    """By class and value."""
    shares: NDArray[np.float64]
    stated: bool
    """Whether a share is of the sightings in the classes covered, as the model file states it, or of all sightings."""
    by_year: NDArray[np.float64] | None = None
    """The shares of each year, if they are those of the data: doubt often comes from one year's fieldwork."""

    def draw(self, classes: Indices, columns: Indices | None, rng: np.random.Generator) -> Indices:
        """For each sighting, the index of its vague value; or one past the last, if it stays exact."""
        if self.by_year is None or columns is None:
            chances = self._chances(classes, self.shares)
        else:
            chances = np.zeros((len(classes), len(self.values)))
            for column in np.unique(columns).tolist():
                chances[columns == column] = self._chances(classes[columns == column], self.by_year[column])
        return choose(np.column_stack([chances, np.maximum(1 - chances.sum(axis=1), 0)]), rng)

    def _chances(self, classes: Indices, shares: Array) -> Array:
        covered = self.covers[classes]
        shares = shares if self.stated else shares * len(classes) / np.maximum(covered.sum(axis=0), 1)
        return np.asarray(covered * shares / max(1.0, (self.covers @ shares).max()))

    def describe(self) -> str:
        pairs = zip(self.values, self.shares, strict=True)
        vague = [f"{BLANK if value is None else value} {share:.1%}" for value, share in pairs]
        return f"{self.name} ({', '.join(vague)})" if vague else f"{self.name} (always exact)"


def resightings(data: Histories) -> Counter[Sighting]:
    """How often each live record was made after marking."""
    counts = resighted(data).sum(axis=0)
    return Counter(
        {each: int(count) for each, count in zip(data.sightings, counts, strict=True) if count and not each.dead}
    )


def blurs(model: SightingModel, habits: Histories, exact_events: list[str]) -> list[Blur]:
    """One for the event if there are live events, and one for each dimension that sightings show."""
    spec, dimensions = model.spec, model.classes.dimensions
    names = [EVENT] if exact_events else []
    if spec.blur is not None:
        for name in spec.blur:
            if name not in (*names, *dimensions):
                raise InputError(
                    f"there is no '{name}' to blur. {suggest(name, [*names, *dimensions])}", spec.place("blur")
                )
        names += [name for name in dimensions if name in spec.blur]
        return [_blur(model, name, _stated(model, name, exact_events), stated=True) for name in names]
    if seen := resightings(habits):
        names += [name for name in dimensions if any(name in dict(sighting.shown) for sighting in seen)]
    elif not exact_events:
        names += [name for name in dimensions if name in model.structure.timetable.moved]
    observed = (_blur(model, name, _observed(model, name, seen, exact_events), stated=False) for name in names)
    return [_by_year(blur, habits) if blur.values else blur for blur in observed]


def _by_year(blur: Blur, habits: Histories) -> Blur:
    """A year with no resighting in the data takes the shares of all years."""
    counts = resighted(habits) * [not sighting.dead for sighting in habits.sightings]
    values = [_value(blur.name, sighting) for sighting in habits.sightings]
    vague = counts @ np.array([[value == vague_value for vague_value in blur.values] for value in values])
    seen = counts.sum(axis=1, keepdims=True)
    return replace(blur, by_year=np.where(seen > 0, vague / np.maximum(seen, 1), blur.shares))


def _value(name: str, sighting: Sighting) -> Any:
    return sighting.event if name == EVENT else dict(sighting.shown).get(name)


def _observed(model: SightingModel, name: str, seen: Counter[Sighting], exact_events: list[str]) -> dict[Any, float]:
    shares: dict[Any, float] = {}
    for sighting, count in seen.items():
        value = _value(name, sighting)
        if is_vague(model, name, value, exact_events):
            shares[value] = shares.get(value, 0.0) + count / seen.total()
    return dict(sorted(shares.items(), key=lambda pair: str(pair[0])))


def is_vague(model: SightingModel, name: str, value: Any, exact_events: Collection[str] = ()) -> bool:
    if value is None:
        return True
    if name == EVENT:
        event = model.spec.events.get(value)
        return event is not None and not event.dead and event.probability is None and value not in exact_events
    recorded = model.classes.as_recorded(name, value)
    return sum(level in recorded for level in model.classes.partition[name].levels) > 1


def _stated(model: SightingModel, name: str, exact_events: list[str]) -> dict[Any, float]:
    shares: dict[Any, float] = {}
    for text, share in (model.spec.blur or {}).get(name, {}).items():
        value: Any = None if text == BLANK else text
        if value is not None and name != EVENT:
            value = Choice.parse([part.strip() for part in text.split("|")])
            if name != AGE:
                model.classes.check_choice(name, value, model.spec.place("blur"))
        if not is_vague(model, name, value, exact_events):
            kind = "a composite event with no `probability`" if name == EVENT else "several levels, as in a|b"
            raise InputError(
                f"'{text}' is not a vague value of {name}. Give `blank`, or {kind}.", model.spec.place("blur")
            )
        shares[value] = share
    return shares


def _blur(model: SightingModel, name: str, shares: Mapping[Any, float], stated: bool) -> Blur:
    def record(value: Any) -> Sighting:
        return Sighting(event=value) if name == EVENT or value is None else Sighting(shown=((name, value),))

    covers = [[cls in model.agreeing(record(value)) for value in shares] for cls in model.classes]
    blur = Blur(
        name, list(shares), np.array(covers, bool).reshape(len(covers), -1), np.array([*shares.values()]), stated
    )
    if stated and (blur.covers @ blur.shares).max() > 1 + 1e-9:
        raise InputError(
            f"the shares of {name} add up to more than 1 for some class. Lower them.", model.spec.place("blur")
        )
    return blur
