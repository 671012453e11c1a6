"""What each process does to an animal, whether marked or one of the population."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sealionassess.engine import Node, Value, divide, maximum, total
from sealionassess.errors import InputError, Place
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import AGED, TO, YEAR, Animal, Context, describe
from sealionassess.model.partition.timetable import Moment, Timetable
from sealionassess.model.probability.constraints import NON_NEGATIVE, PROBABILITY, ROUNDING, Domain, is_zero, narrow
from sealionassess.model.rates.rates import Rates
from sealionassess.spec.partition import AGE
from sealionassess.spec.processes import REST, Age, Birth, Catch, Move, Rule, Survive
from sealionassess.spec.ranges import Level

Vector = dict[Class, Value]
"""Numbers or probabilities by class. A class that cannot be reached is left out."""

_AT_MOST_ONE = Domain(0.0, 1 + ROUNDING, "at most 1")


@dataclass(frozen=True)
class Passage:
    """Where an animal is after an interval."""

    to: Vector
    dead: Value


class Dynamics:
    def __init__(self, rates: Rates, timetable: Timetable) -> None:
        self.rates = rates
        self.timetable = timetable
        self.classes = rates.classes
        self.exploitation: Callable[[int, int], Value] = lambda year, position: 0.0
        """The share of fully exposed animals that a catch takes. The population supplies it."""
        self._outcomes: dict[tuple[Any, ...], Vector] = {}
        self._passages: dict[tuple[Any, ...], Passage] = {}
        self._survivals: dict[tuple[Any, ...], Value] = {}
        self._moves: dict[tuple[Any, ...], tuple[dict[Level, Value], Place | None]] = {}
        self._culprits: dict[Class, Place | None] = {}
        self._inputs = [rates.inputs_of(stage.process) for stage in timetable.stages]
        self._traits = set().union(*self._inputs)

    def context(self, animal: Animal, year: int, cls: Class, aged: int = 0) -> dict[str, Any]:
        context = dict(zip(self.classes.dimensions, cls, strict=True))
        context[YEAR], context[AGED] = year, aged
        context.update(animal)
        return self.rates.situate(context)

    def passage(self, animal: Animal, year: int, cls: Class, moment: Moment) -> Passage:
        """From a moment of one year to the same moment of the next."""
        animal = tuple([trait for trait in animal if trait[0] in self._traits])
        key = (animal, year, cls, moment)
        if key not in self._passages:
            size, at = len(self.timetable.stages), moment.position
            legs = [
                (year, position, moment.after if position == at and moment.share else None)
                for position in range(at, size)
            ]
            legs += [(year + 1, position, None) for position in range(at)]
            legs += [(year + 1, at, moment.before)] if moment.share else []
            alive: Vector = {cls: 1.0}
            deaths = []
            for leg_year, position, part in legs:
                if isinstance(self.timetable.stages[position].process, Survive | Catch):
                    deaths += [
                        share * (1 - self.survival(animal, leg_year, position, c, part)) for c, share in alive.items()
                    ]
                alive = self.act(alive, animal, leg_year, position, part)
            self.require_existing(alive, year + 1, "when it is observed")
            self._passages[key] = Passage(alive, narrow(total(deaths), 0.0, 1.0))
        return self._passages[key]

    def act(
        self, vector: Vector, animal: Animal, year: int, position: int, part: Callable[[Value], Value] | None = None
    ) -> Vector:
        """Apply one process, or a part of a `survive`. Births do nothing here: see `young`."""
        stage = self.timetable.stages[position]
        arrivals: dict[Class, list[Value]] = {}
        for cls, amount in vector.items():
            if isinstance(stage.process, Survive | Catch):
                outcomes = {cls: self.survival(animal, year, position, cls, part)}
            else:
                outcomes = self._change(animal, year, position, cls)
            for destination, chance in outcomes.items():
                if not is_zero(chance):
                    arrivals.setdefault(destination, []).append(amount * chance)
        result = {cls: amounts[0] if len(amounts) == 1 else total(amounts) for cls, amounts in arrivals.items()}
        if stage.ends_step:
            self.require_existing(result, year, f"at the end of the step '{stage.step}'")
        return result

    def survival(
        self, animal: Animal, year: int, position: int, cls: Class, part: Callable[[Value], Value] | None = None
    ) -> Value:
        process = self.timetable.stages[position].process
        if isinstance(process, Catch):
            taken = self.exploitation(year, position)
            return 1.0 if is_zero(taken) else 1 - taken * self.selectivity(animal, year, position, cls)
        assert isinstance(process, Survive)
        key = (animal, year, position, cls)
        if key not in self._survivals:
            context = self._at(animal, year, position, cls)
            survival = self.rates.within(PROBABILITY, "the survival", process.survive, context)
            self._survivals[key] = survival ** self._interval(year)
        return narrow(part(self._survivals[key]), 0.0, 1.0) if part else self._survivals[key]

    def _interval(self, year: int) -> float:
        spec = self.rates.names.spec
        if spec.intervals is None:
            return 1.0
        if year not in spec.years[:-1]:
            raise InputError(
                f"survival is needed after {year}, where `intervals` gives no length.", spec.place("intervals")
            )
        return spec.intervals[year - spec.years[0]]

    def selectivity(self, animal: Animal, year: int, position: int, cls: Class) -> Value:
        process = self.timetable.stages[position].process
        assert isinstance(process, Catch)
        if process.selectivity is None:
            return 1.0
        return self.rates.within(
            PROBABILITY, "the selectivity", process.selectivity, self._at(animal, year, position, cls)
        )

    def young(self, vector: Vector, year: int, position: int) -> Vector:
        """The births that the process at this position adds to a population."""
        process = self.timetable.stages[position].process
        born: dict[Class, list[Value]] = {}
        for cls, mothers in vector.items() if isinstance(process, Birth) else ():
            assert isinstance(process, Birth)
            context = self._at((), year, position, cls)
            if self.rates.holds(process.where, context, "a birth"):
                rate = self.rates.within(NON_NEGATIVE, "the birth rate", process.birth, context)
                child = tuple({**self.classes.levels(cls), **process.into}.values())
                self._blame(child, process.place("into"))
                if not is_zero(rate):
                    born.setdefault(child, []).append(mothers * rate)
        return {cls: total(amounts) for cls, amounts in born.items()}

    def require_existing(self, vector: Vector, year: int, when: str) -> None:
        for cls in vector:
            if cls not in self.classes:
                culprit = self._culprits.get(cls)
                cause = "this rule leads to" if culprit else "animals that no rule moves grow into"
                raise InputError(
                    f"in {year}, {cause} the class {self.classes.label(cls)} {when}, "
                    f"but {self.classes.why_absent(cls)}. Change the rules, or widen the partition.",
                    culprit or self.timetable.place,
                )

    def _at(self, animal: Animal, year: int, position: int, cls: Class) -> dict[str, Any]:
        return self.context(animal, year, cls, self.timetable.stages[position].aged)

    def _change(self, animal: Animal, year: int, position: int, cls: Class) -> Vector:
        key = (animal, year, position, cls)
        if key not in self._outcomes:
            process = self.timetable.stages[position].process
            if isinstance(process, Move):
                self._outcomes[key] = self._move(process, position, cls, self._at(animal, year, position, cls))
            elif isinstance(process, Age):
                older = self.classes.replace(cls, AGE, self.classes.clip(AGE, int(self.classes.levels(cls)[AGE]) + 1))
                self._blame(older, self._culprits.get(cls))
                self._outcomes[key] = {older: 1.0}
            else:
                self._outcomes[key] = {cls: 1.0}
        return self._outcomes[key]

    def _blame(self, cls: Class, place: Place | None) -> None:
        """Remember the rule behind a class, in case the class turns out not to exist where it must."""
        if place:
            self._culprits[cls] = place

    def _move(self, move: Move, position: int, cls: Class, context: Context) -> Vector:
        key = (position, context[move.move], *map(context.get, self._inputs[position]))
        if key not in self._moves:
            rule = next((rule for rule in move.rules if self.rates.holds(rule.where, context, "a rule")), None)
            if rule is None:
                self._moves[key] = {context[move.move]: 1.0}, None
            else:
                self._moves[key] = (
                    (self._by_odds if rule.odds else self._by_probability)(move, rule, context),
                    rule.place(),
                )
        chances, place = self._moves[key]
        outcomes = {self.classes.replace(cls, move.move, to): p for to, p in chances.items() if not is_zero(p)}
        for destination in outcomes:
            self._blame(destination, place)
        return outcomes

    def _by_odds(self, move: Move, rule: Rule, context: Context) -> dict[Level, Value]:
        assert rule.odds
        odds = {
            level: 1.0
            if level == context[move.move]
            else self.rates.within(NON_NEGATIVE, "the odds", rule.odds, {**context, TO: level})
            for level in self.classes.partition[move.move].levels
        }
        everything = total(list(odds.values()))
        return {level: narrow(divide(each, everything), 0.0, 1.0) for level, each in odds.items()}

    def _by_probability(self, move: Move, rule: Rule, context: Context) -> dict[Level, Value]:
        chances = {
            level: self.rates.within(PROBABILITY, "the probability", expression, context)
            for level, expression in rule.to.items()
            if expression.text != REST
        }
        moved = total(list(chances.values()))
        self.rates.requirements.require(
            moved, _AT_MOST_ONE, lambda: f"the sum of the rule's probabilities{describe(context)}", rule.place()
        )
        rest = 1 - moved
        if not isinstance(rest, Node):
            rest = rest if rest > ROUNDING or len(chances) == 1 else 0.0
        elif rest.low < 0:
            rest = maximum(rest, 0.0)  # by rounding alone, as the sum is checked
        level = next((level for level, expression in rule.to.items() if expression.text == REST), context[move.move])
        chances[level] = chances.get(level, 0.0) + rest
        return chances
