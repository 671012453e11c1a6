"""Faults in whole histories that show without knowing the model's process."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.encounters.drops import note_drop
from sealionassess.data.encounters.secondary import check_first_captures, end_at_removals
from sealionassess.data.types.arrays import Indices, Mask, first_true, last_true
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, UNSEEN, Sighting
from sealionassess.errors import InputError
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.partition import AGE
from sealionassess.spec.processes import Age
from sealionassess.spec.ranges import Choice


def check_histories(draft: Draft, model: ModelSpec) -> None:
    seen = draft.codes >= FIRST_CODE
    dead = draft.catalogue.dead[draft.codes]
    marking, death = first_true(seen), first_true(dead)
    sound = draft.sound
    _check_never_seen(draft, sound & (marking == seen.shape[1]))
    _check_deaths(draft, sound & (death == marking) & (death < seen.shape[1]), death, last_true(seen))
    if AGE in model.partition and sum(isinstance(p, Age) for step in model.steps.values() for p in step) == 1:
        _check_ages(draft, sound, marking, int(list(model.partition[AGE].levels)[-1]))
    draft.removed &= (death == seen.shape[1]) & ~draft.seen_later
    _check_effort(draft, seen & ~dead, marking)
    if unsure := draft.catalogue.spec.unsure:
        _forget_classes(draft, unsure, marking)
    if draft.catalogue.spec.likelihood:
        check_first_captures(draft, model)
        end_at_removals(draft)
    if (unsurveyed := draft.codes == NO_SURVEY).any():
        # Outside an animal's history this says nothing, and would keep equal histories apart.
        columns, end = np.arange(seen.shape[1]), np.where(draft.removed, last_true(seen), death)
        draft.codes[unsurveyed & ((columns < marking[:, None]) | (columns > end[:, None]))] = UNSEEN


def _forget_classes(draft: Draft, years: Choice, marking: Indices) -> None:
    """Keep of these years' resightings only that the animal was seen, and its age."""
    catalogue = draft.catalogue
    bare = np.arange(len(catalogue.sightings))
    for code, sighting in enumerate(list(catalogue.sightings)):
        if code >= FIRST_CODE and not sighting.dead:
            age = tuple(pair for pair in sighting.shown if pair[0] == AGE)
            bare[code] = catalogue.number(replace(sighting, event=None, shown=age))
    columns = [column for column, year in enumerate(draft.years) if year in years]
    if not columns:
        raise InputError("`unsure` lists none of the model's years. Correct it.", catalogue.spec.place("unsure"))
    for column in columns:
        draft.codes[marking < column, column] = bare[draft.codes[marking < column, column]]


def _check_never_seen(draft: Draft, never: Mask) -> None:
    if "never_seen" in draft.catalogue.spec.drop:
        draft.cells.note(f"`drop` leaves out {draft.count[never].sum():,} animals that were never seen")
        draft.dropped |= never
    draft.refuse(never, lambda _: (None, "is never seen, not even at marking. Correct it, or set `drop: never_seen`."))


def _check_deaths(draft: Draft, dead_at_first: Mask, death: Indices, last: Indices) -> None:
    start = draft.years.start
    draft.refuse(
        dead_at_first & (last == death),
        lambda animal: (
            death[animal],
            f"is dead at its first sighting, in {start + death[animal]}. Add its marking, or remove it.",
        ),
    )
    draft.refuse(
        last > death,
        lambda animal: (
            last[animal],
            f"is recorded in {start + last[animal]}, after its death in {start + death[animal]}"
            f"{_other_line(draft, animal, death[animal])}. Correct one of the two.",
        ),
    )


def _other_line(draft: Draft, animal: int, column: int) -> str:
    return f" (line {draft.cited(draft.place(animal, column))})" if draft.lines.ndim == 2 else ""


def _check_effort(draft: Draft, alive: Mask, marking: Indices) -> None:
    spec = draft.catalogue.spec
    if spec.no_effort is None:
        return
    if len(spec.no_effort.spans) < len(spec.no_effort.levels):
        raise InputError("`no_effort` takes years and ranges, as in [1991-1998, 2004].", spec.place("no_effort"))
    columns = np.array([column for column, year in enumerate(draft.years) if year in spec.no_effort], np.int64)
    if not len(columns):
        draft.cells.note(f"`no_effort` lists {spec.no_effort}, which is outside the model's years")
    resighted = alive[:, columns] & (columns > marking[:, None]) & ~draft.dropped[:, None]
    animals = np.asarray(resighted.any(axis=1))
    if "no_effort" in spec.drop:
        # A loss on capture cannot be moved to an earlier sighting.
        lost = draft.removed & np.isin(last_true(alive), columns)
        resighted[lost], animals = False, animals & lost
        draft.codes[:, columns] = np.where(resighted, UNSEEN, draft.codes[:, columns])
        number, every = int(draft.count @ resighted.sum(axis=1)), int(draft.count @ (alive.sum(axis=1) - 1).clip(0))
        note_drop(draft, f"`drop` leaves out {number:,} resightings in years of no effort", number, every, "no_effort")

    def fault(animal: int) -> tuple[int, str]:
        found = columns[alive[animal, columns] & (columns > marking[animal])]
        remedy = "It was removed then, so correct" if "no_effort" in spec.drop else "Set `drop: no_effort`, or correct"
        return found[0], (
            f"is seen alive in {', '.join(str(draft.years[column]) for column in found)}, which `no_effort` lists as "
            f"having no resightings ({spec.place('no_effort')}). {remedy} the record or `no_effort`."
        )

    draft.refuse(animals, fault)


def _check_ages(draft: Draft, sound: Mask, marking: Indices, plus_group: int) -> None:
    """Each age that is shown bounds the age at marking, and the bounds must overlap."""
    spec, sightings = draft.catalogue.spec, draft.catalogue.sightings
    shown = [dict(sighting.shown).get(AGE) for sighting in sightings]
    if not any(shown):
        return

    def at_marking(sighting: Sighting, age: Choice | None) -> Choice | None:
        in_event = sighting.event is not None and AGE in spec.events[sighting.event].where
        return age or (None if in_event else spec.marked.get(AGE))

    first = list(map(at_marking, sightings, shown))
    bounds = np.array([_bounds(age, plus_group) for age in (*shown, *first)])
    animals = np.arange(len(marking))
    marking = np.minimum(marking, draft.codes.shape[1] - 1)
    low, high = bounds[len(shown) + draft.codes[animals, marking]].T
    source_of_low, source_of_high = marking.copy(), marking.copy()
    for column in range(len(draft.years)):
        lowest, highest = (bounds[draft.codes[:, column]] - (column - marking)[:, None]).T
        agreed = low <= high
        for source, bound, new, tighter in (
            (source_of_low, low, lowest, lowest > low),
            (source_of_high, high, highest, highest < high),
        ):
            source[tighter & agreed], bound[tighter & agreed] = column, new[tighter & agreed]

    def fault(animal: int) -> tuple[int, str]:
        earlier, later = sorted((int(source_of_low[animal]), int(source_of_high[animal])))
        before, after = draft.codes[animal, [earlier, later]]
        was = f"{shown[before]} in" if shown[before] else f"{first[before]}, by `marked`, at its first sighting in"
        return later, (
            f"is aged {shown[after]} in {draft.years[later]}, but {was} {draft.years[earlier]}"
            f"{_other_line(draft, animal, earlier)}. Correct one of the two; a sighting cannot come before the marking."
        )

    draft.refuse(sound & (low > high), fault)


def _bounds(age: Choice | None, plus_group: int) -> tuple[float, float]:
    if age is None or not age.spans:
        return -math.inf, math.inf
    low, high = min(span[0] for span in age.spans), max(span[1] for span in age.spans)
    return min(low, plus_group), math.inf if high >= plus_group else high
