"""The groups of animals that have an abundance of their own, and their labels."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from sealionassess.data.types.histories import FIRST_CODE
from sealionassess.errors import InputError
from sealionassess.model.captures.capture_model import CaptureModel, Levels
from sealionassess.model.captures.catches import Caught
from sealionassess.model.histories.history_set import HistorySet
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import YEAR, Animal
from sealionassess.model.rates.headcounts import SET, Headcount
from sealionassess.model.rates.labels import level_order
from sealionassess.spec.ranges import Level

Labels = tuple[tuple[str, Level], ...]


class Grouping:
    """Groups are by the categories among the covariates, and the dimensions that never change. A year's abundance is
    also by the `places`: the dimensions that animals move over, and that every sighting shows."""

    def __init__(self, observations: HistorySet, model: CaptureModel) -> None:
        self.model, animals, names = model, observations.animals, model.rates.names
        several = sum(bool(keys.likelihood) for keys in names.spec.histories.values()) > 1
        self._set: Labels = ((SET, observations.name),) if several else ()
        values: dict[str, set[object]] = {}
        for name, value in (trait for kind in animals.kinds for trait in model.covariates_of(kind)):
            values.setdefault(name, set()).add(value)
        self.covariates = []
        for name, levels in values.items():
            is_category = name in (*names.selected_on, *model.spec.abundance_by) or any(type(v) is str for v in levels)
            is_plain = name not in animals.continuous and all(isinstance(v, str | int | float) for v in levels)
            if is_plain and (is_category or (model.spec.is_full and len(levels) <= 2)):
                self.covariates.append(name)
            elif model.spec.is_full:
                raise InputError(
                    f"`abundance: {model.spec.abundance}` cannot use '{name}', which is not known for the animals that "
                    f"were never caught. Use `abundance: {'pradel' if model.spec.is_open else 'huggins'}`, or list it "
                    "under `abundance_by` if it is a category.",
                    model.spec.place("abundance"),
                )
        data = observations.data
        used = [data.sightings[code] for code in set(data.codes.ravel().tolist()) if code >= FIRST_CODE]
        shown = [model.agreeing(sighting) for sighting in used if not sighting.dead]
        self.places = [
            (at, name)
            for at, name in enumerate(model.classes.dimensions)
            if name in model.structure.timetable.moved and all(len({cls[at] for cls in each}) == 1 for each in shown)
            if len({cls[at] for each in shown for cls in each}) > 1
        ]

    def labels(self, animal: Animal, levels: Levels, year: int | None = None, cls: Class | None = None) -> Labels:
        own = dict(animal)
        found = [*self._set, *((name, own.get(name, "blank")) for name in self.covariates), *levels]
        found += [(name, cls[at]) for at, name in self.places if cls is not None]
        return (*found, *([] if year is None else [(YEAR, year)]))

    def of(self, catch: Caught) -> Labels:
        return self.labels(catch.animal, catch.levels, catch.year, next(iter(catch.classes), None))

    def merged(self, catches: Iterable[Caught]) -> dict[Labels, Caught]:
        """One catch for each group. A binomial needs its animals to have had the same chance."""
        merged: dict[Labels, Caught] = {}
        for catch in catches:
            other = merged.get(labels := self.of(catch))
            if other and other.chance != catch.chance:
                raise InputError(
                    f"in {catch.year} the chance of capture differs among the animals of one group, as it would by "
                    "age, so the full likelihood does not apply. Use `abundance: huggins`.",
                    self.model.spec.place("abundance"),
                )
            merged[labels] = replace(catch, count=catch.count + other.count) if other else catch
        return dict(sorted(merged.items(), key=lambda item: self._order(item[0])))

    def ordered(self, parts: Iterable[Headcount]) -> list[Headcount]:
        parts = sorted(parts, key=lambda part: self._order(part.labels.items()))
        return sorted(parts, key=lambda part: part.labels.get(YEAR, 0))

    def _order(self, labels: Iterable[tuple[str, Level]]) -> list[tuple[float, str]]:
        return [level_order(name, level, self.model.rates) for name, level in labels]
