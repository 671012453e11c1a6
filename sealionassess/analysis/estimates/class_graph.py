"""Which classes lead to which in a year."""

from __future__ import annotations

from contextlib import suppress
from itertools import product

from sealionassess.errors import InputError
from sealionassess.model import Model
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import Animal
from sealionassess.model.partition.timetable import Moment

_MOST_KINDS = 6


def transitions(model: Model) -> set[tuple[Class, Class]]:
    """Each class at the start of a year, with each that its survivors can be in at the start of the next."""
    dynamics, found = model.structure.scratch().dynamics, set[tuple[Class, Class]]()
    years = model.spec.years[:-1] or model.spec.years
    for animal, year, cls in product(_animals(model), years, model.structure.classes):
        # A model need not define its rates for a class or year that no animal reaches.
        with suppress(InputError):
            found.update((cls, to) for to in dynamics.passage(animal, year, cls, Moment()).to)
    return found


def mothers(model: Model) -> set[Class]:
    """The classes that a birth process selects."""
    classes = model.structure.classes
    mothers = model.structure.timetable.mothers
    selectors = [{name: where[name] for name in where if name in classes.partition} for where in mothers]
    return {cls for selector in selectors for cls in classes.select(selector)}


def _animals(model: Model) -> list[Animal]:
    sets = list(model.histories.values())
    kinds = list(dict.fromkeys(kind for each in sets for kind in each.animals.kinds))
    return kinds[:: len(kinds) // _MOST_KINDS + 1] or [()]
