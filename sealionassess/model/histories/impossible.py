"""Why the model gives a history no chance, in the user's terms."""

from __future__ import annotations

from itertools import product

from sealionassess.data.types.histories import FIRST_CODE, Sighting
from sealionassess.model.histories.forward_shared import Forward, State
from sealionassess.model.partition.classes import Class, Classes
from sealionassess.spec.ranges import Choice

_REMEDY = "Correct the record, or change the model."


def at_marking(forward: Forward, year: int, code: int) -> str:
    model, sighting = forward.model, forward.sightings[code]
    selectors = model.marking_selectors(sighting)
    reason = _no_such_class(model.classes, selectors, None)
    reason = reason or "the model gives that no chance at marking: check `initial` and the event's `probability`"
    return f"is marked in {year}{_record(forward, sighting, selectors)}, but {reason}. {_REMEDY}"


def at_step(forward: Forward, state: State, year: int, code: int) -> str:
    model, sighting = forward.model, forward.sightings[code]
    if sighting.dead:
        return f"is found dead in {year}, but the model gives it no chance of dying and being reported then. {_REMEDY}"
    arrivals = list(forward.transition(state[0], year, dict(state[1])).classes)
    if not arrivals:
        return f"is recorded in or after {year}, but the model gives it no chance of living until then. {_REMEDY}"
    possible = _summary(model.classes, arrivals)
    if code < FIRST_CODE:
        return (
            f"is not seen in {year} but is recorded later, and the model is certain to see it then{possible}. {_REMEDY}"
        )
    selectors = model.selectors(sighting)
    if model.agreeing(sighting).isdisjoint(arrivals):
        reason = _no_such_class(model.classes, selectors, arrivals)
        reason = reason or f"its earlier records and the model's processes lead only to other classes{possible}"
    else:
        reason = f"the model gives that record a probability of 0 in every class that it could be in{possible}"
    return f"is seen in {year}{_record(forward, sighting, selectors)}, but {reason}. {_REMEDY}"


def at_end(year: int) -> str:
    return f"has no record after {year}, but the model is certain to see it or find it dead. {_REMEDY}"


def _record(forward: Forward, sighting: Sighting, selectors: list[tuple[str, Choice]]) -> str:
    parts = [f"event {sighting.event}"] if sighting.event is not None else []
    parts += [f"{name} {choice}" for name, choice in selectors]
    counts = zip(forward.model.spec.counts, sighting.counts, strict=False)
    parts += [f"{name} {count}" for name, count in counts if count is not None]
    return f" with {', '.join(parts)}" if parts else ""


def _summary(classes: Classes, members: list[Class]) -> str:
    parts = []
    for at, name in enumerate(classes.dimensions):
        levels = list(dict.fromkeys(str(classes.text(name, cls[at])) for cls in members))
        parts.append(f"{name} {'|'.join(levels) if len(levels) < 6 else f'{levels[0]} to {levels[-1]}'}")
    return f" ({', '.join(parts)})" if parts else ""


def _no_such_class(classes: Classes, selectors: list[tuple[str, Choice]], arrivals: list[Class] | None) -> str | None:
    """The partition's rule, if the record together with what is certain of the animal names no class that exists."""
    options = []
    for at, name in enumerate(classes.dimensions):
        own = [choice for other, choice in selectors if other == name]
        levels = classes.partition[name].levels if own or not arrivals else dict.fromkeys(cls[at] for cls in arrivals)
        options.append([level for level in levels if all(level in choice for choice in own)])
    combinations = list(product(*options))
    if not combinations:
        return "no class of the partition has those levels"
    if any(cls in classes for cls in combinations):
        return None
    return f"it would be in the class {classes.label(combinations[0])}, and {classes.why_absent(combinations[0])}"
