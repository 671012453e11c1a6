"""What a process may ask of the model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from sealionassess.engine import Node, Value, divide, maximum, total
from sealionassess.errors import InputError, Place
from sealionassess.model.partition.context import YEAR, Context, describe
from sealionassess.model.probability.constraints import NON_NEGATIVE, PROBABILITY, ROUNDING, Domain, is_zero, narrow
from sealionassess.model.rates.rates import Rates
from sealionassess.spec.expressions import Expression
from sealionassess.spec.ranges import Level, Selector

_AT_MOST_ONE = Domain(0.0, 1 + ROUNDING, "at most 1")


@dataclass(slots=True)
class RatesAt:
    """The model's rates in one class and year: the `Site` that a process is given."""

    rates: Rates
    context: Context
    exploitation: Callable[[], Value]
    """The share of fully exposed animals that this process, if it is a catch, takes."""

    def level(self, dimension: str) -> Level:
        level: Level = self.context[dimension]
        return level

    def levels(self, dimension: str) -> list[Level]:
        return list(self.rates.classes.partition[dimension].levels)

    def holds(self, where: Selector, user: str) -> bool:
        return self.rates.holds(where, self.context, user)

    def probability(self, what: str, expression: Expression) -> Value:
        return self.rates.within(PROBABILITY, what, expression, self.context)

    def non_negative(self, what: str, expression: Expression, **levels: Level) -> Value:
        return self.rates.within(NON_NEGATIVE, what, expression, {**self.context, **levels})

    def shares(self, weights: dict[Level, Value]) -> dict[Level, Value]:
        everything = total(list(weights.values()))
        return {level: narrow(divide(weight, everything), 0.0, 1.0) for level, weight in weights.items()}

    def beside_shares(self, chances: dict[Level, Value]) -> dict[Level, Value]:
        """A rule's probabilities, in which a whole set of `shares` divides what the other moves leave."""
        sets = self.rates.parameters.whole_shares
        shares = next((sets[p] for p in chances.values() if p in sets and sets[p] <= {*chances.values()}), None)
        others = [p for p in chances.values() if shares and p not in sets and not is_zero(p)]
        if not shares or not others:
            return chances
        left = self.rates.requirements.require(
            1 - total(others), PROBABILITY, lambda: f"what the moves leave for the shares{describe(self.context)}", None
        )
        return {to: p * left if p in shares else p for to, p in chances.items()}

    def remainder(self, chances: list[Value], place: Place | None) -> Value:
        """One less the sum of some probabilities, which is required to be at most 1."""
        moved = total(chances)
        self.rates.requirements.require(
            moved, _AT_MOST_ONE, lambda: f"the sum of the rule's probabilities{describe(self.context)}", place, chances
        )
        rest = 1 - moved
        if not isinstance(rest, Node):
            return rest if rest > ROUNDING or len(chances) == 1 else 0.0
        return maximum(rest, 0.0) if rest.low < 0 else rest  # below 0 by rounding alone, as the sum is checked

    def interval(self) -> float:
        """The time to the next occasion."""
        spec, year = self.rates.names.spec, self.context[YEAR]
        if spec.intervals is None:
            return 1.0
        if year not in spec.years[:-1]:
            raise InputError(
                f"survival is needed after {year}, where `intervals` gives no length.", spec.place("intervals")
            )
        return spec.intervals[spec.years.index(year)]
