"""One future year of the model's own processes, as a circuit whose inputs are the numbers and the year's rates."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from sealionassess.analysis.projection.future_rates import Feed, varies_at_random
from sealionassess.analysis.projection.scenario import Future, parts_of
from sealionassess.engine import Node, Value, divide, if_positive, minimum
from sealionassess.errors import InputError, Place
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import COHORT, ELAPSED, YEAR, Context, describe
from sealionassess.model.partition.timetable import Moment, TimedProcess
from sealionassess.model.probability.constraints import PROBABILITY, nodes_among
from sealionassess.model.processes.dynamics import Dynamics, Vector
from sealionassess.model.processes.population import Population
from sealionassess.spec.expressions import Call, Expression, Reference, walk
from sealionassess.spec.model_spec import mentions_time, names_in
from sealionassess.spec.processes import Catch, Survive
from sealionassess.spec.ranges import matches
from sealionassess.spec.rates import Case
from sealionassess.spec.scenarios import Basis, Change, Lever, MassMortality

_ADDED = "scenario"
_TIME = {YEAR, COHORT, ELAPSED}
_CARRY_ON = Basis.model_validate({"prior": True})
_CHANGES: dict[str, Callable[[Value, Value], Value]] = {
    "set": lambda value, amount: amount,
    "scale": lambda value, amount: value * amount,
    "add": lambda value, amount: value + amount,
    "odds": lambda value, amount: divide(value * amount, value * amount + (1 - value)),
}


class Cycle:
    """The model's processes in one future year, with a scenario's changes, catch and mass mortality added.

    Each rate that is taken from the past becomes an input of the circuit, to be filled from a `Feed`.
    """

    def __init__(self, future: Future, year: int, touch: Callable[[str, Context, Value], Value] | None = None) -> None:
        """`touch` may alter each rate that a process names."""
        self.future, self.year, self._sources = future, year, future.sources
        self._record, self._touch = future.sources.record, touch
        names = future.structure.rates.names
        self.structure = future.structure.variant({name: partial(self._look_up, name) for name in names.cases})
        self.rates = self.structure.rates
        self.stages = self.structure.timetable.stages
        self.rates.counters.update({name: partial(self._covariate, name) for name in names.year_covariates})
        self._named_by_processes = set(names_in(names.spec.steps))
        self.numbers: dict[int, Vector] = {}
        """This year's, by position. Whoever builds the year fills them in."""
        self.inputs: dict[Any, Node] = {}
        self.added = self._add_processes()
        self.dynamics = Dynamics(self.rates, self.structure.timetable)
        self.dated = mentions_time([stage.process for stage in self.stages])
        """Whether the circuit holds for its own year only."""
        self.population = _FedPopulation(self) if self.structure.population else None

    def fed(self, feed: Feed, offset: int = 0) -> Node:
        return self._input((feed, offset))

    def fed_numbers(self, classes: Iterable[Class], position: int = 0, offset: int = 0) -> Vector:
        return {cls: self._input((offset, position, cls)) for cls in classes}

    def _input(self, key: Any) -> Node:
        if key not in self.inputs:
            self.inputs[key] = self.structure.graph.input()
        return self.inputs[key]

    def expression(self, text: str, value: Callable[[Context], Value], place: Place | None = None) -> Expression:
        """An expression that calls `value`, under a name that no model can have."""
        name = f"@{len(self.rates.counters)}"
        self.rates.counters[name] = lambda context, _: value(context)
        return Expression(text, Reference(name), place)

    def without_catch(self) -> None:
        self.dynamics.exploitation = lambda year, position: 0.0
        catches = [catch.name for catch in self.structure.timetable.of_kind(Catch).values()]
        self.rates.counters.update(dict.fromkeys(catches, lambda context, source: 0.0))

    def _covariate(self, name: str, context: Context, source: Expression) -> Value:
        if name in context:
            return self.rates.level(name, context, name, source.place)  # type: ignore[no-any-return]
        return self._look_up(name, context, None)

    def _look_up(self, name: str, context: Context, defined: Callable[[Context], Value] | None) -> Value:
        year = context.get(YEAR, self.year)
        if year < self._sources.years[0]:
            return self.fed(self._sources.past(self._record.cell(name, context), year))
        changes = self.future.changes(name, context)
        replaced = any(rule.set is not None and rule.years is None for rule in changes)
        value = 0.0 if replaced else self._unchanged(name, context, defined)
        for rule in changes:
            value = self._changed(name, value, rule, context)
        return self._touch(name, context, value) if self._touch and name in self._named_by_processes else value

    def _unchanged(self, name: str, context: Context, defined: Callable[[Context], Value] | None) -> Value:
        future, names = self.future, self.rates.names
        bound_to_estimate, basis = bool(nodes_among(context.values())), future.basis(name, context)
        random = self._random_case(name, context)
        if random and not basis.basis:
            future.drawn[name], basis = None, _CARRY_ON
        # Carried on as it is, such a formula would need its covariates in future years.
        has_parts = random and basis is _CARRY_ON and parts_of(random) & {*names.year_covariates, *names.cases}
        if defined and (name in future.dependencies.open or bound_to_estimate or has_parts):
            self.dated |= mentions_time([case.where for case in names.cases[name]])
            case = self.rates.case(name, context)
            if has_parts or future.dependencies.opens(case) or (bound_to_estimate and parts_of(case)):
                self.dated |= mentions_time(case)
                if _TIME & parts_of(case) and not _only_in_look_ups(case.value):
                    self._record.caution(f"'{name}' is worked out afresh each year, so its terms in `year` run on.")
                if random and basis.basis != "prior":
                    self._record.caution(f"'{name}' is worked out afresh each year, with new random effects.")
                self._sources.afresh[name] = None
                return defined(context)
        if random and basis is _CARRY_ON and _TIME & parts_of(random):
            self._record.caution(
                f"The trend in '{name}' runs on into the future. To stop it, give `mean` or `resample`."
            )
        found = self._sources.future(self._record.cell(name, context), basis)
        return self.fed(found, context.get(YEAR, self.year) - self.year) if isinstance(found, Feed) else found

    def _random_case(self, name: str, context: Context) -> Case | None:
        """The rate's case here, if it has random years."""
        if not any(map(varies_at_random, self.rates.names.cases.get(name, ()))):
            return None
        case = self.rates.case(name, context)
        return case if varies_at_random(case) else None

    def _changed(self, name: str, value: Value, rule: Change, context: Context) -> Value:
        assert rule.change
        if rule.change == "odds":
            subject = f"'{name}'{describe(context)}, whose odds are changed,"
            self.rates.requirements.require(value, PROBABILITY, lambda: subject, rule.place("odds"))
        amount = self.fed(self.future.lever) if isinstance(rule, Lever) else getattr(rule, rule.change)
        changed = _CHANGES[rule.change](value, amount)
        changed = changed if rule.at_most is None else minimum(changed, rule.at_most)
        if not isinstance(changed, Node) and changed not in (0, 1, value):
            changed = self.fed(Feed.fixed(changed))  # so that a value out of range is blamed on the scenario
        if (years := rule.years) is None or (not isinstance(value, Node) and changed == value):
            return changed
        active = self.fed(self._sources.varying(years.__contains__), context.get(YEAR, self.year) - self.year)
        return active * changed + (1 - active) * value

    def _add_processes(self) -> int:
        """Put the scenario's new catch and mass mortality at the start of the year, and return how many were added."""
        added: list[Catch | Survive] = []
        if catch := self.future.catch:
            at = self.future.replaced_catch()
            number = self.expression("number", lambda _: self.fed(self.future.catch_feed), catch.place())
            own = self.structure.timetable.of_kind(Catch)
            process = Catch.model_construct(catch=number, name="@caught") if at is None else own[at]
            exposure = catch.selectivity or process.selectivity

            def selectivity(context: Context) -> Value:
                chosen = matches(catch.where, context)
                return self.rates.evaluate(exposure, context) if chosen and exposure else float(chosen)

            shown = self.expression(str(exposure or 1), selectivity, catch.place())
            process = process.model_copy(update={"catch": number, "selectivity": shown})
            if at is None:
                added.append(process)
            else:
                self.stages[at] = replace(self.stages[at], process=process)
        for event, feed in zip(self.future.scenario.mass_mortality, self.future.events, strict=True):
            added.append(Survive(survive=self.expression("mass mortality", partial(self._spared, event, feed))))
        self.stages[:0] = [TimedProcess(process, _ADDED, False, 0) for process in added]
        return len(added)

    def _spared(self, event: MassMortality, feed: Feed, context: Context) -> Value:
        share = next((toll.share for toll in event.kills if matches(toll.where, context)), 0.0)
        return 1 - share * self.fed(feed)


class _FedPopulation(Population):
    """A population whose totals and catches are worked out from the numbers that a cycle is given."""

    def __init__(self, cycle: Cycle) -> None:
        assert cycle.structure.population
        super().__init__(cycle.structure.population.spec, cycle.dynamics, (cycle.year, {}))
        self._cycle = cycle
        cycle.dynamics.exploitation = self._exploitation

    def _exploitation(self, year: int, position: int) -> Value:
        harvest = self.harvest(year, position)
        return if_positive(harvest.wanted, harvest.exploitation, 0.0)  # no catch from no animals is 0, not 0/0

    def numbers(self, year: int, moment: Moment = Moment(), place: Place | None = None) -> Vector:  # noqa: B008
        cycle = self._cycle
        if year == cycle.year and moment.position in cycle.numbers:
            return self._part_way(cycle.numbers[moment.position], year, moment)
        if year > cycle.year or moment.position:
            raise InputError("in a projection, rates can use only the totals at the start of a year so far.", place)
        return cycle.fed_numbers(self.classes, 0, year - cycle.year)


def _only_in_look_ups(expression: Expression | None) -> bool:
    """Whether `year` serves only to look up another year, as in `pups(year=year - 1)`."""
    if expression is None:
        return False
    trees = list(walk(expression.tree))
    inner = [each for call in trees if isinstance(call, Call) for _, given in call.keywords for each in walk(given)]
    return all(trees.count(Reference(name)) == inner.count(Reference(name)) for name in (YEAR, COHORT))
