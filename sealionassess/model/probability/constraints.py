"""The ranges that values must keep to: checked now if fixed, and at every point of a search if not."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from sealionassess.engine import Guard, Node, Value
from sealionassess.errors import InputError, Place


@dataclass(frozen=True)
class Domain:
    """A closed range of allowed values, with its description for messages."""

    low: float
    high: float
    words: str


ROUNDING = 1e-12
ANY = Domain(-math.inf, math.inf, "a finite number")
PROBABILITY = Domain(0.0, 1.0, "between 0 and 1")
NON_NEGATIVE = Domain(0.0, math.inf, "0 or more")
POSITIVE = Domain(5e-324, math.inf, "more than 0")


@dataclass(frozen=True)
class Requirement:
    """A value that must stay in a domain, with the subject and place to name if it leaves."""

    value: Value
    domain: Domain
    subject: str
    place: Place | None
    terms: Sequence[Value] = ()
    """The probabilities of which the value is the sum, if it is one. Its upper limit binds any few of them too."""

    @property
    def guard(self) -> Guard:
        return Guard(self.value, self.domain.low, self.domain.high)

    def error(self, number: float, when: str = "", remedy: str = "Correct its value or expression.") -> InputError:
        return InputError(
            f"{when}{self.subject} is {number:.6g}, but must be {self.domain.words}. {remedy}", self.place
        )


class Requirements:
    """The checks that could not be settled when the circuit was built."""

    def __init__(self) -> None:
        self.pending: list[Requirement] = []

    def require(
        self, value: Value, domain: Domain, subject: Callable[[], str], place: Place | None, terms: Sequence[Value] = ()
    ) -> Value:
        if not isinstance(value, Node):
            if domain in (PROBABILITY, NON_NEGATIVE) and -ROUNDING < value < domain.high + ROUNDING:
                value = min(max(value, 0.0), domain.high)  # as 1 - 0.9 - 0.1 is a little below 0
            if not (domain.low <= value <= domain.high and math.isfinite(value)):
                raise Requirement(value, domain, subject(), place).error(value)
        elif value.low < (0.0 if domain is POSITIVE else domain.low) or value.high > domain.high:
            self.pending.append(Requirement(value, domain, subject(), place, terms))
            narrow(value, domain.low, domain.high)
        return value


def narrow(value: Value, low: float, high: float) -> Value:
    """Record bounds that hold at every accepted point, so that no later check repeats them."""
    if isinstance(value, Node) and value.serial >= value.graph.sealed:
        value.low, value.high = max(value.low, low), min(value.high, high)
    return value


def is_zero(value: Value) -> bool:
    """Zero whatever the parameters are."""
    return not isinstance(value, Node) and value == 0


def nodes_among(values: Iterable[Value]) -> list[Node]:
    return [value for value in values if isinstance(value, Node)]
