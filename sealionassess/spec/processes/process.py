"""The protocol between a kind of process and everything that uses one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar, Protocol

from sealionassess.errors import InputError, Place, suggest
from sealionassess.spec.expressions import Expression
from sealionassess.spec.partition import Dimension
from sealionassess.spec.ranges import Level, Selector
from sealionassess.spec.sections import Section

Amount = Any
"""A number, or a node of the model's circuit. Either takes ordinary arithmetic."""


class Site(Protocol):
    """One class of animals as it meets a process in one year. The model answers, and checks ranges."""

    def level(self, dimension: str) -> Level: ...
    def levels(self, dimension: str) -> list[Level]: ...
    def holds(self, where: Selector, user: str) -> bool: ...
    def probability(self, what: str, expression: Expression) -> Amount: ...
    def non_negative(self, what: str, expression: Expression, **levels: Level) -> Amount: ...
    def shares(self, weights: dict[Level, Amount]) -> dict[Level, Amount]: ...
    def beside_shares(self, chances: dict[Level, Amount]) -> dict[Level, Amount]: ...
    def remainder(self, chances: list[Amount], place: Place | None) -> Amount: ...
    def interval(self) -> float: ...
    def exploitation(self) -> Amount: ...


class Process(Section):
    """One event of the year, written in a model file under its class's name in lower case.

    A kind kills (`lethal` and `survival`), changes a dimension (`dimension` and `destinations`), gives birth
    (`mothers` and `young`), brings animals in (`entrants` and `arrivals`) or scales numbers (`multiplies` and
    `factor`). The likelihood, the population, simulation and projection ask nothing else of it.
    """

    lethal: ClassVar[bool] = False
    multiplies: ClassVar[bool] = False
    needs_population: ClassVar[bool] = False

    @property
    def dimension(self) -> str | None:
        """The dimension whose level the process changes."""
        return None

    @property
    def mothers(self) -> Selector | None:
        """The animals that give birth."""
        return None

    @property
    def entrants(self) -> Selector | None:
        """The classes that animals join from outside."""
        return None

    def survival(self, site: Site) -> Amount:
        """The probability of living through a lethal process."""
        raise NotImplementedError

    def destinations(self, site: Site) -> tuple[dict[Level, Amount], Place | None]:
        """The probability of each level of `dimension`, and the line to blame for a class that does not exist."""
        raise NotImplementedError

    def young(self, site: Site) -> tuple[Mapping[str, Level], Amount]:
        """The levels in which the young differ from their mother, and their number for each mother."""
        raise NotImplementedError

    def arrivals(self, site: Site) -> Amount:
        """The number that join one class of `entrants`."""
        raise NotImplementedError

    def factor(self, site: Site) -> Amount:
        """What the number in a class is multiplied by."""
        raise NotImplementedError

    def check_against(self, partition: Mapping[str, Dimension]) -> None:
        """Raise `InputError` if the process names a dimension or level that the model lacks."""

    def in_words(self) -> str:
        """A line for the report's table of the year."""
        raise NotImplementedError


def check_level(partition: Mapping[str, Dimension], name: str, level: Level, place: Place | None) -> None:
    if name not in partition:
        raise InputError(f"'{name}' is not a dimension. {suggest(name, partition)}", place)
    if level not in (known := partition[name].levels):
        raise InputError(f"'{level}' is not a level of {name}. {suggest(level, known)}", place)


def only_if(where: Selector) -> str:
    """A selector as the end of a sentence."""
    return f", if {' and '.join(f'{name} is {choice}' for name, choice in where.items())}" if where else ""
