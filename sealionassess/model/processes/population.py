"""The numbers of animals in each class, year by year."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial

from sealionassess.engine import Node, Value, divide, dominant_eigenvector, exp, if_positive, log, maximum, total
from sealionassess.errors import InputError, Place, suggest
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import COHORT, EXPECTED, MOMENT, NUMBERS, YEAR, Context
from sealionassess.model.partition.timetable import YEAR_START, Moment
from sealionassess.model.probability.constraints import NON_NEGATIVE, POSITIVE, Domain, is_zero, narrow
from sealionassess.model.processes.dynamics import Dynamics, Vector
from sealionassess.model.rates import families
from sealionassess.spec import limits
from sealionassess.spec.expressions import Expression
from sealionassess.spec.partition import AGE
from sealionassess.spec.population import PopulationSpec
from sealionassess.spec.processes import Catch
from sealionassess.spec.ranges import Choice, Level

_PENALTY = 1000.0
"""Times the squared log of catch wanted over catch taken: a shortfall of 3% costs about one log-likelihood unit."""
_SOME_BREEDERS = Domain(1e-9, math.inf, "above 0, or else the model must start from `numbers`")


@dataclass(frozen=True)
class Harvest:
    """One year's catch: the numbers wanted and taken, the share of exposed animals, and the shortfall's penalty."""

    wanted: Value
    taken: Value
    exploitation: Value
    penalty: Value


def harvest(wanted: Value, exposed: Value, limit: float) -> Harvest:
    """Take a catch from the exposed animals. Past `limit`, the share taken bends smoothly toward 1."""
    if is_zero(wanted):
        return Harvest(0.0, 0.0, 0.0, 0.0)
    needed = divide(wanted, exposed)
    excess = maximum(needed - limit, 0.0)
    capped = 1 - (1 - limit) * exp(-divide(excess, 1 - limit))
    exploitation = narrow(if_positive(needed - limit, capped, needed), 0.0, 1.0)
    shortfall = log(excess + limit) - log(capped)
    return Harvest(
        wanted, exploitation * exposed, exploitation, if_positive(excess, _PENALTY * (shortfall * shortfall), 0.0)
    )


def yearly_matrix(dynamics: Dynamics, year: int, still: Collection[str] = ()) -> dict[tuple[int, int], Value]:
    """Animals at the start of next year, by (class then, class now) index, with births but no catch or arrivals.

    Nothing moves along the dimensions in `still`.
    """
    index, entries = dynamics.classes.index, {}
    for cls in dynamics.classes:
        vector: Vector = {cls: 1.0}
        for position, stage in enumerate(dynamics.timetable.stages):
            if not isinstance(stage.process, Catch) and stage.process.dimension not in still:
                vector = advance(dynamics, vector, year, position, closed=True)
        dynamics.require_existing(vector, year, "at the end of the year")
        entries.update({(index[destination], index[cls]): amount for destination, amount in vector.items()})
    return entries


def advance(dynamics: Dynamics, numbers: Vector, year: int, position: int, closed: bool = False) -> Vector:
    """The population after one process. A `closed` one has no arrivals, and so is linear in the numbers."""
    added = dynamics.young(numbers, year, position) | ({} if closed else dynamics.arrivals(year, position))
    numbers = numbers | {cls: numbers.get(cls, 0.0) + new for cls, new in added.items()}
    return dynamics.act(dynamics.multiplied(numbers, year, position), (), year, position)


class Population:
    """Expected numbers by class before each process of each year, computed only as far as something asks.

    It answers to the names of totals and catches in expressions, so rates can depend on density.
    """

    def __init__(self, spec: PopulationSpec, dynamics: Dynamics, start: tuple[int, Vector] | None = None) -> None:
        """`start` gives a year and its numbers, in place of those of the model file."""
        self.spec = spec
        self.dynamics = dynamics
        self.rates, self.classes = dynamics.rates, dynamics.classes
        years = self.rates.names.spec.years
        self.start = start[0] if start else years[0] if spec.start is None else spec.start
        if not start and not years[0] - limits.YEARS <= self.start <= years[-1]:
            raise InputError(
                f"the population must start by the last year, {years[-1]}, and not long before the first.",
                spec.place("start"),
            )
        self.members = {name: self._members(name, selector) for name, selector in spec.totals.items()}
        self.harvests: dict[tuple[int, int], Harvest] = {}
        """By year and position."""
        self.start_penalty: Value = 0.0
        self._stages, self._catches = dynamics.timetable.stages, dynamics.timetable.of_kind(Catch)
        self._history: list[Vector] = [start[1]] if start else []
        """The numbers before each process, from the start on."""
        self._busy = False
        self._assumed: dict[str, Value] = {}

        dynamics.exploitation = lambda year, position: self.harvest(year, position).exploitation
        self.rates.counters.update({name: partial(self._count, name) for name in spec.totals})
        if NUMBERS in self.rates.names.counted:
            self.rates.counters[NUMBERS] = partial(self._count, NUMBERS)
        for position, catch in self._catches.items():
            self.rates.counters[catch.name] = partial(self._caught, position)

    def numbers(self, year: int, moment: Moment = YEAR_START, place: Place | None = None) -> Vector:
        if not self.start <= year <= self.start + 2 * limits.YEARS:
            raise InputError(
                f"numbers of animals are needed in {year}, but the population starts in {self.start}. "
                "Start it earlier, or leave that year out.",
                place or self.spec.place("start"),
            )
        at = (year - self.start) * len(self._stages) + moment.position
        if at >= len(self._history):
            with self.rates.suspend_cycle_check():
                self._extend(at, year, place)
        return self._part_way(self._history[at], year, moment)

    def _part_way(self, numbers: Vector, year: int, moment: Moment) -> Vector:
        """The numbers at a moment, from those before its process."""
        if moment.share:
            survival = partial(self.dynamics.survival, (), year, moment.position, part=moment.before)
            return {cls: number * survival(cls) for cls, number in numbers.items()}
        return numbers

    def observed(self, year: int, moment: Moment, place: Place | None) -> Vector:
        """The numbers at a moment, refused if any are in a class that exists only inside a step."""
        numbers = self.numbers(year, moment, place)
        self.dynamics.require_existing(numbers, year, "when it is observed")
        return numbers

    def total(self, name: str, year: int) -> Value:
        return sum_over(self.observed(year, YEAR_START, None), self.members[name])

    def harvest(self, year: int, position: int) -> Harvest:
        if (year, position) not in self.harvests:
            catch = self._catches[position]
            wanted = self.rates.within(NON_NEGATIVE, "the catch", catch.catch, {YEAR: year})
            numbers = {} if is_zero(wanted) else self.numbers(year, Moment(position), catch.place())
            exposed = total([n * catch.exposure(self.dynamics.site((), year, position, c)) for c, n in numbers.items()])
            if is_zero(exposed) and not is_zero(wanted):
                raise InputError(
                    f"there is a catch in {year}, but no animal is exposed to it. Check `selectivity`.", catch.place()
                )
            self.harvests[year, position] = harvest(wanted, exposed, catch.limit)
        return self.harvests[year, position]

    def _members(self, name: str, selector: Mapping[str, Choice]) -> list[Class]:
        self.classes.check_selector(selector, self.spec.place("totals"), only_dimensions=True)
        if not (members := self.classes.select(selector)):
            raise InputError(f"no class belongs to the total '{name}'. Widen its selector.", self.spec.place("totals"))
        return members

    def _count(self, name: str, context: Context, source: Expression) -> Value:
        year = self.rates.level(YEAR, context, f"'{source}'", source.place)
        if name in self._assumed and year == self.start:
            return self._assumed[name]
        members = self.members[name] if name in self.members else self._given(context, source)
        return sum_over(self.observed(year, context.get(MOMENT, YEAR_START), source.place), members)

    def _given(self, context: Context, source: Expression) -> list[Class]:
        """The classes that `numbers` counts."""
        age, plus = context.get(AGE), self.classes.plus_group
        if plus is not None and age is not None and age > plus:
            fault = f"age {age} lies inside the plus group, {plus}+, which is counted only as a whole. Stop at {plus}"
        elif age is None and COHORT in context and COHORT not in self.rates.names.user:
            fault = "animals are not counted by cohort. Give the age and year, as in numbers(age=4, year=cohort + 4)"
        else:
            return self.classes.agreeing(context)
        raise InputError(f"in '{source}', {fault}.", source.place)

    def _caught(self, position: int, context: Context, source: Expression) -> Value:
        return self.harvest(self.rates.level(YEAR, context, f"'{source}'", source.place), position).taken

    def _extend(self, at: int, year: int, place: Place | None) -> None:
        if self._busy:
            remedy = "A process can use only the numbers of its own year's start, or earlier."
            if not self._history:
                remedy = (
                    "In the first year, rates can depend only on the total that `stable` sets; or start from `numbers`."
                )
            raise InputError(f"the numbers of {year} are needed in order to compute them. {remedy}", place)
        self._busy = True
        try:
            if not self._history:
                self._history.append(self._initial())
                self.start_penalty = self._births_penalty(self._history[0])
            while len(self._history) <= at:
                elapsed, position = divmod(len(self._history) - 1, len(self._stages))
                self._history.append(advance(self.dynamics, self._history[-1], self.start + elapsed, position))
        finally:
            self._busy = False

    def _initial(self) -> Vector:
        initial = self.spec.initial
        if initial.stable:
            return self._stable(*next(iter(initial.stable.items())))
        expression = initial.numbers or initial.shares
        assert expression
        contexts = {cls: self.dynamics.context((), self.start, cls) for cls in self.classes}
        numbers = {
            cls: self.rates.within(NON_NEGATIVE, "the starting value", expression, at) for cls, at in contexts.items()
        }
        numbers = {cls: n * self.classes.weight(cls) for cls, n in numbers.items() if not is_zero(n)}
        return self._scaled(numbers, list(numbers), self._size(initial.total)) if initial.total else numbers

    def _size(self, expression: Expression, levels: Context | None = None) -> Value:
        return self.rates.within(POSITIVE, "the starting number", expression, {**(levels or {}), YEAR: self.start})

    def _scaled(self, weights: Vector, members: list[Class], size: Value) -> Vector:
        weight = sum_over(weights, members)
        if is_zero(weight):
            raise InputError(
                "the starting structure has no animals in the total that scales it.", self.spec.place("initial")
            )
        factor = divide(size, weight)
        return {cls: each * factor for cls, each in weights.items()}

    def _stable(self, name: str, size: Expression) -> Vector:
        place = self.spec.initial.place("stable")
        if name not in self.members:
            raise InputError(f"'{name}' is not one of the population's `totals`. {suggest(name, self.members)}", place)
        if not self.dynamics.timetable.mothers:
            raise InputError("a stable start needs a `birth` process. Add one, or start from `numbers`.", place)
        within = self.spec.initial.within
        groups = self._groups(within)
        sizes = [self._size(size, dict(zip(within, levels, strict=True))) for levels in groups]
        for dimension in within:
            if isinstance(sizes[0], Node) and dimension not in self.rates.inputs_of(size):
                raise InputError(
                    f"'{size}' would be the same for every {dimension}. Add `by: {dimension}` to it.", place
                )
        self._assumed[name] = total(sizes)
        entries = yearly_matrix(self.dynamics, self.start, within)
        del self._assumed[name]
        numbers: Vector = {}
        for group, group_size in zip(groups.values(), sizes, strict=True):
            numbers |= self._scaled(self._structure(entries, group), self.members[name], group_size)
        return numbers

    def _groups(self, within: tuple[str, ...]) -> dict[tuple[Level, ...], list[Class]]:
        """The classes at each combination of these dimensions' levels."""
        usable = [name for name in self.classes.dimensions if name != AGE]
        for name in (name for name in within if name not in usable):
            raise InputError(
                f"`within` cannot take '{name}'. {suggest(name, usable)}", self.spec.initial.place("within")
            )
        groups: dict[tuple[Level, ...], list[Class]] = {}
        for cls in self.classes:
            groups.setdefault(tuple(self.classes.levels(cls)[name] for name in within), []).append(cls)
        return groups

    def _structure(self, entries: Mapping[tuple[int, int], Value], group: list[Class]) -> Vector:
        """The stable shares of a group of classes that breeds by itself."""
        place, index = self.spec.initial.place("stable"), {self.classes.index[cls]: at for at, cls in enumerate(group)}
        if any((row in index) != (column in index) for row, column in entries):
            raise InputError("mothers at one level of `within` have young at another. Leave that dimension out.", place)
        block = {(index[row], index[column]): amount for (row, column), amount in entries.items() if row in index}
        growth, vector = dominant_eigenvector(block, len(group))
        if not isinstance(growth, Node) and not growth > 0:
            raise InputError(
                "the first year's cycle has no single stable structure. Start from `numbers` instead.", place
            )
        breeding = self._may_breed(block, group)
        if breeding and any(row == column and row not in breeding for row, column in block):
            share = total([vector[at] for at in sorted(breeding)])
            subject = "males or old animals outlast the breeders, whose stable share"
            self.rates.requirements.require(share, _SOME_BREEDERS, lambda: subject, place)
        entered = {row for row, _ in block}
        return {cls: narrow(vector[at], 0.0, 1.0) for at, cls in enumerate(group) if at in entered}

    def _may_breed(self, block: Collection[tuple[int, int]], group: list[Class]) -> set[int]:
        """The positions in `group` of the mothers, and of the classes that lead to them."""
        selectors = self.dynamics.timetable.mothers
        dimensions = [{key: where[key] for key in where if key in self.classes.partition} for where in selectors]
        mothers = {cls for where in dimensions for cls in self.classes.select(where)}
        breeding = {at for at, cls in enumerate(group) if cls in mothers}
        while more := {column for row, column in block if row in breeding} - breeding:
            breeding |= more
        return breeding

    def _births_penalty(self, numbers: Vector) -> Value:
        """Compares the young at the start with the births that its mothers would have given."""
        error = self.spec.initial.births
        if error is None:
            return 0.0
        births = [self.dynamics.young(numbers, self.start, position) for position in range(len(self._stages))]
        young = list(dict.fromkeys(cls for born in births for cls in born))
        if not young:
            raise InputError("`births` needs a `birth` process, and mothers in the first year.", error.place)
        expected = total([amount for born in births for amount in born.values()])
        spread = families.distribution(
            self.rates, error, families.ERRORS, {YEAR: self.start, EXPECTED: expected}, expected
        )
        return -spread.log_density(sum_over(numbers, young))


def sum_over(numbers: Vector, members: list[Class]) -> Value:
    return total([numbers[cls] for cls in members if cls in numbers])
