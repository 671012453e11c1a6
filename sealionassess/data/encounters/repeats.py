"""Several rows of one animal in one year, reduced to one sighting by the rules that the model file states."""

from __future__ import annotations

from collections.abc import Sequence

from sealionassess.data.encounters.sightings import Catalogue
from sealionassess.data.types.histories import FIRST_CODE, Sighting
from sealionassess.errors import InputError, suggest
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.partition import AGE
from sealionassess.spec.ranges import Choice, Level


class Reducer:
    """Merges the sightings of one animal in one year, by `precedence`, `sum_repeats` and `tally`."""

    def __init__(self, catalogue: Catalogue, model: ModelSpec) -> None:
        self.catalogue, self.spec, self.partition = catalogue, catalogue.spec, model.partition
        self.adds = self.spec.sum_repeats or bool(self.spec.tally)
        for name, order in self.spec.precedence.items():
            if name != "event" and name not in model.partition:
                raise InputError(
                    f"`precedence` orders events or a dimension, not '{name}'. "
                    f"{suggest(name, ['event', *model.partition])}",
                    self.spec.place("precedence"),
                )
            known = list(map(str, self.spec.events if name == "event" else model.partition[name].levels))
            for level in order:
                if str(level) not in known:
                    raise InputError(
                        f"`precedence` lists '{level}', which is no {name}. {suggest(level, known)}",
                        self.spec.place("precedence"),
                    )

    def reduce(self, codes: Sequence[int]) -> int:
        """The number of the merged sighting. A conflict raises `ValueError` with its remedy."""
        seen = [self.catalogue.sightings[code] for code in codes if code >= FIRST_CODE]
        if len(seen) < len(codes) and len(set(codes)) > 1 and not (self.spec.precedence or self.adds):
            raise ValueError("one says that it was not seen, or not looked for, and another does not. Keep one")
        if not seen:
            return min(codes)
        if len({sighting.dead for sighting in seen}) > 1 and not self._ranks_all(seen):
            raise ValueError(
                "it is both alive and dead, but a death belongs to the year after the last live sighting. "
                "Correct it, or set `seen_then_dead: next_year`"
            )
        winner, narrowed = self._by_event(seen)
        if winner.dead:
            return self.catalogue.number(winner)
        levels = [*narrowed, *(pair for sighting in seen for pair in sighting.shown)]
        shown = tuple(
            (name, self._level(name, choices))
            for name in self.partition
            if (choices := list(dict.fromkeys(choice for key, choice in levels if key == name)))
        )
        secondary = tuple(map(any, zip(*(each.secondary for each in seen if not each.dead), strict=True)))
        into = max((sighting.into for sighting in seen), key=len)
        return self.catalogue.number(Sighting(winner.event, shown, self._counts(seen), secondary=secondary, into=into))

    def _order(self, name: str) -> list[str]:
        return list(map(str, self.spec.precedence.get(name, ())))

    def _ranks_all(self, seen: list[Sighting]) -> bool:
        return all(sighting.event in self._order("event") for sighting in seen)

    def _by_event(self, seen: list[Sighting]) -> tuple[Sighting, list[tuple[str, Choice]]]:
        """The sighting whose event stands for them all, and the levels to which the others' events narrow it."""
        coded = {sighting.event: sighting for sighting in seen if sighting.event is not None}
        if len(coded) < 2:
            return [*coded.values(), *seen][0], []
        events = self.spec.events
        allowed = {code: self._allowed(code) for code in events if code in coded}
        if not self._ranks_all(list(coded.values())):  # then a code that allows more than another adds nothing
            allowed = {code: own for code, own in allowed.items() if not any(o < own for o in allowed.values())}
        if self._ranks_all([coded[code] for code in allowed]):
            return coded[min(allowed, key=self._order("event").index)], []
        common = set.intersection(*allowed.values())
        chances = {events[code].probability for code in allowed} - {None}
        if len(chances) > 1 or self.partition.keys() - {name for name, _ in common}:
            listed = " and ".join(sorted(allowed))
            raise ValueError(f"its events are {listed}. Keep one, or list them in order under `precedence`")
        winner = min(allowed, key=lambda code: (events[code].probability is None, not events[code].marking))
        return coded[winner], [
            (name, Choice.parse([level for level in dimension.levels if (name, level) in common]))
            for name, dimension in self.partition.items()
            if name in {key for key, _ in allowed[winner] - common}
        ]

    def _allowed(self, code: str) -> set[tuple[str, Level]]:
        """Each dimension's levels in which an event can be recorded."""
        where = self.spec.events[code].where
        levels = ((name, level) for name, dimension in self.partition.items() for level in dimension.levels)
        return {(name, level) for name, level in levels if name not in where or level in where[name]}

    def _level(self, name: str, choices: list[Choice]) -> Choice:
        """The levels that all the rows allow, or else the level that takes precedence."""
        if len(choices) == 1:
            return choices[0]
        levels = [self._levels(name, choice) for choice in choices]
        common = [level for level in levels[0] if all(level in others for others in levels)]
        if common:
            exact = [choice for choice, own in zip(choices, levels, strict=True) if own == common]
            return min(exact, key=lambda choice: (len(str(choice)), str(choice))) if exact else Choice.parse(common)
        order = self._order(name)
        if any(str(level) not in order for own in levels for level in own):
            raise ValueError(
                f"its {name} is {' and '.join(sorted(map(str, choices)))}. "
                f"Keep one, or list them in order under `precedence: {{{name}: [...]}}`"
            )
        ranks = [sorted((order.index(str(level)) for level in own), reverse=True) for own in levels]
        return choices[min(range(len(choices)), key=lambda which: (ranks[which][0], len(ranks[which]), ranks[which]))]

    def _levels(self, name: str, choice: Choice) -> list[Level]:
        levels = list(self.partition[name].levels)
        if name != AGE:
            return [level for level in levels if level in choice.levels]
        in_plus_group = any(high >= float(levels[-1]) for _, high in choice.spans)
        return [level for level in levels[:-1] if level in choice] + levels[-1:] * in_plus_group

    def _counts(self, seen: list[Sighting]) -> tuple[int | None, ...]:
        columns = zip(*(sighting.counts for sighting in seen if sighting.counts), strict=True)
        given = [[count for count in column if count is not None] for column in columns]
        if not self.adds and any(len(counts) > 1 for counts in given):
            raise ValueError("each has counts. Keep one, or set `sum_repeats: true` to add them up")
        return tuple(sum(counts) if counts else None for counts in given)
