"""The value of each rate in one future year of a scenario, however the model file writes it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from sealionassess.analysis.projection.assumptions import PARTS, RUN_ON, Origin
from sealionassess.analysis.projection.dependencies import expressions_of, names_time, parts_of
from sealionassess.analysis.projection.future_rates import Feed
from sealionassess.analysis.projection.scenario import Future
from sealionassess.engine import Node, Value, divide, interval, minimum, total
from sealionassess.errors import InputError
from sealionassess.model.partition.context import PRESENT, YEAR, Context, describe
from sealionassess.model.probability.constraints import PROBABILITY, nodes_among
from sealionassess.spec.expressions import Expression
from sealionassess.spec.model_spec import mentions_time, names_in
from sealionassess.spec.rates import Case
from sealionassess.spec.scenarios import Basis, Change, Lever

Definition = Callable[[Context], Value]
Touch = Callable[[str, Context, Value], Value]

VARIED = "@varied "
"""Before a label in `used`, it has only the classes that `solve` changes."""
_WITHIN = "@within"
"""The key by which a rate tells its parts how it is being worked out: a `_Repeat`, or `_BESIDE_RANDOM_YEARS`."""
_BESIDE_RANDOM_YEARS = "beside random years"
_CHANGES: dict[str, Callable[[Value, Value], Value]] = {
    "set": lambda value, amount: amount,
    "scale": lambda value, amount: value * amount,
    "add": lambda value, amount: value + amount,
    "odds": lambda value, amount: divide(value * amount, value * amount + (1 - value)),
}


@dataclass(frozen=True)
class _Repeat:
    """A past year that is repeated in a future one."""

    past: int
    future: int
    period: tuple[int, ...]
    basis: object


class CycleRates:
    """The model's rates and year covariates, each replaced by its future. What is drawn becomes an input.

    A rate either runs on as the model file has it, or repeats past years. One whose parts move, as with density or a
    scenario's change, repeats a past year by being worked out as in that year, with those parts as they are now.
    """

    def __init__(self, future: Future, year: int, touch: Touch | None = None) -> None:
        """`touch` may alter each rate that a process names."""
        self.future, self.year, self._sources = future, year, future.sources
        self._record, self._touch = future.sources.record, touch
        self._names = names = future.structure.rates.names
        self.structure = future.structure.variant({name: partial(self._look_up, name) for name in names.cases})
        self.rates = self.structure.rates
        self.rates.inputs = {name: (*keys, _WITHIN) for name, keys in self.rates.inputs.items()}
        self.rates.counters.update({name: partial(self._covariate, name) for name in names.year_covariates})
        self._named_by_processes = set(names_in(names.spec.steps))
        self.inputs: dict[Any, Node] = {}
        self.used: dict[str, dict[Value, None]] = {}
        """The values that have been looked up, by the label of the rate."""
        self.dated = False
        """Whether the circuit holds for its own year only."""

    def fed(self, feed: Feed | float, offset: int = 0) -> Value:
        return self.input((feed, offset)) if isinstance(feed, Feed) else feed

    def input(self, key: Any) -> Node:
        if key not in self.inputs:
            self.inputs[key] = self.structure.graph.input()
        return self.inputs[key]

    def _covariate(self, name: str, context: Context, source: Expression) -> Value:
        return self._look_up(name, context, None)

    def _look_up(self, name: str, context: Context, defined: Definition | None) -> Value:
        within, year = context.get(_WITHIN), context.get(YEAR, self.year)
        context = {**{key: value for key, value in context.items() if key != _WITHIN}, YEAR: year}
        cell = self._record.cell(name, context)
        if year < self._sources.years[0]:
            return self.fed(self._sources.in_year(cell, year, remedy="Give the scenario file an earlier `start`."))
        changes = self.future.changes(name, context)
        if any(rule.set is not None and rule.years is None for rule in changes):
            value, origin = self.fed(0.0), Origin("set by the scenario")
        else:
            value, origin = self._unchanged(name, context, defined, within)
        for rule in changes:
            value = self._changed(name, value, rule, context)
        label = self._record.label(cell)
        self.used.setdefault(label, {})[value] = None
        if any(isinstance(rule, Lever) for rule in changes):
            self.used.setdefault(VARIED + label, {})[value] = None
        self.future.origins.setdefault(label, {})[origin, bool(changes)] = None
        return self._touch(name, context, value) if self._touch and name in self._named_by_processes else value

    def _unchanged(self, name: str, context: Context, defined: Definition | None, within: Any) -> tuple[Value, Origin]:
        sources, year, cell = self._sources, context[YEAR], self._record.cell(name, context)
        basis, parts = self.future.basis(name, context), self.future.dependencies
        case = (by_year := self._cases(name, context))[year]
        ahead = [later for later in sources.years if by_year[later] is case]
        self.dated |= len(ahead) < len(sources.years)
        reason = case and self._why_run_on(name, context, case, basis, within == _BESIDE_RANDOM_YEARS)
        is_bound = bool(nodes_among(context.values()))  # to an estimate, by a look-up such as rate(crowd=adults)
        if reason or basis.prior:
            if defined and case and (parts.has_parts(case) or (is_bound and parts_of(case))):
                return self._as_written(name, context, case, basis, defined, within), Origin(reason or PARTS, cell)
            feed = sources.carried_on(cell, ahead or [year], basis.place("prior"))
            return self.fed(feed, year - self.year), Origin(reason or RUN_ON, cell)
        repeat = within if isinstance(within, _Repeat) and (within.future, within.basis) == (year, basis.key) else None
        cases = list({id(case): case for past in (*self._record.years, year) if (case := by_year[past])}.values())
        if selecting := parts.categories(name) if defined else ():
            cases += [case for case in self._names.cases[name] if not case.where.keys().isdisjoint(selecting)]
        if defined and any(parts.opens(case) or (is_bound and parts_of(case)) for case in cases):
            return self._from_parts(name, context, cases, basis, defined, repeat)
        feed = sources.in_year(cell, repeat.past, repeat.period) if repeat else sources.from_past(cell, basis)
        return self.fed(feed, 0 if repeat else year - self.year), Origin("", cell, basis)

    def _cases(self, name: str, context: Context) -> dict[int, Case | None]:
        """The case that applies in each year from the population's start. Future covariates are as last known."""
        cell, known = self._record.cell(name, context), self.future.cases
        if cell not in known:
            years, population = self._record.years, self._record.structure.population
            first = min(years[0], population.start if population else years[0])
            every = range(first, max(years.stop, self._sources.years.stop))
            known[cell] = {year: self._case(name, context, year) for year in every}
        if context[YEAR] not in known[cell]:  # a look-up past the projection's end
            return known[cell] | {context[YEAR]: self._case(name, context, context[YEAR])}
        return known[cell]

    def _case(self, name: str, context: Context, year: int) -> Case | None:
        cases, latest = self._names.cases.get(name, ()), min(year, self._record.years[-2:][0])
        selecting = self._names.year_covariates & {key for case in cases for key in case.where}
        try:
            levels = {key: self._names.year_covariate(key, latest, name) for key in selecting}
            return self.rates.case(name, levels | dict(self.rates.moved(context, {YEAR: year}))) if cases else None
        except InputError:
            return None

    def _why_run_on(self, name: str, context: Context, case: Case, basis: Basis, beside_random_years: bool) -> str:
        """The reason, if there is one, for a rate to follow the model file and not a past period."""
        record, parts = self._record, self.future.dependencies
        if basis is self.future.scenario and self._is_for_the_future(name, context, case, basis):
            return "the model's case for those years"
        if case.prior and not record.is_informed(case) and not parts.is_random(case):
            is_yearly = mentions_time([case.by, case.where])
            return "its prior" if basis.prior or not (basis.basis and is_yearly) else ""
        if basis.basis and not basis.prior:
            return ""
        if parts.is_random(case):
            reason = "new random years"
        elif parts.rests_on_random_years(case):
            reason = PARTS
        elif beside_random_years and (case.value or record.is_known(record.cell(name, context), self._sources.years)):
            reason = RUN_ON
        else:
            return ""
        if not basis.prior and self._has_trend(case, context):
            record.caution(f"The trend in '{name}' runs on into the future. To stop it, give `mean` or `resample`.")
        return reason

    def _is_for_the_future(self, name: str, context: Context, case: Case, basis: Basis) -> bool:
        """Whether a case was written for the years ahead, which no past period could stand for."""
        if self.future.is_blind or not (case.value or case.prior) or self.future.dependencies.is_random(case):
            return False
        if basis.basis and YEAR not in case.where:
            return False
        # The last year's rates lead into the future, so a case that names no earlier year is taken to be for it.
        last = self._record.years[-1] - (YEAR in case.where and not basis.basis)
        is_timed = any(YEAR in other.where for other in self._names.cases[name])
        return is_timed and not any(then is case for year, then in self._cases(name, context).items() if year <= last)

    def _has_trend(self, case: Case, context: Context) -> bool:
        """Whether the case's own terms in time are still changing when the projection ends."""
        last = self._sources.years[-1]
        ends = [{**self.rates.moved(context, {YEAR: year}), PRESENT: context} for year in (last, last + 1)]
        timed = filter(names_time, expressions_of(case))
        return any(self.rates.evaluate(term, ends[0]) != self.rates.evaluate(term, ends[1]) for term in timed)

    def _as_written(
        self, name: str, context: Context, case: Case, basis: Basis, defined: Definition, within: Any
    ) -> Value:
        """The model's own definition in the future year. Each part then has a future of its own."""
        parts = self.future.dependencies
        self.dated |= parts.is_random(case) or mentions_time(expressions_of(case))
        if parts.is_random(case) or parts.rests_on_random_years(case) or within == _BESIDE_RANDOM_YEARS:
            context = {**context, _WITHIN: _BESIDE_RANDOM_YEARS}
        if basis.prior or not (categories := parts.categories(name) - context.keys()):
            return defined({**context, **self._categories(name, context, None)})
        return self._mixed(
            min(categories),
            context,
            basis,
            lambda past, _: defined({**context, **self._categories(name, context, past)}),
        )

    def _from_parts(
        self, name: str, context: Context, cases: list[Case], basis: Basis, defined: Definition, repeat: _Repeat | None
    ) -> tuple[Value, Origin]:
        self.dated |= any(mentions_time(expressions_of(case)) for case in cases)
        parts = self.future.dependencies
        has_own_years = len({id(case) for case in cases}) > 1 or any(map(parts.has_own_years, cases))

        def as_in(past: int, period: tuple[int, ...]) -> Value:
            now = {**context, **self._categories(name, context, past)}
            now[_WITHIN] = _Repeat(past, context[YEAR], period, basis.key)
            return defined({**self.rates.moved(now, {YEAR: past}), PRESENT: now})

        if repeat:
            value = as_in(repeat.past, repeat.period)
        elif has_own_years or basis.mean or parts.categories(name) or not self._cases(name, context)[context[YEAR]]:
            value = self._mixed(name, context, basis, as_in)
        else:  # each part repeats the same past year, so none need be worked out twice
            value = defined(context)
        return value, Origin(PARTS, None, basis if has_own_years else None)

    def _mixed(
        self, name: str, context: Context, basis: Basis, as_in: Callable[[int, tuple[int, ...]], Value]
    ) -> Value:
        """The values as in each year of the period, weighted: alike for a mean, or else by the year that is drawn."""
        record = self._record
        cell = record.cell(name, {**context, **record.totals_now})
        period = self._sources.past_years.stated(basis) or tuple(record.estimable_years([cell]) or record.years)
        years_of: dict[Value, list[int]] = {}
        for past in period:
            years_of.setdefault(as_in(past, period), []).append(past)
        if len(years_of) == 1:
            return next(iter(years_of))
        offset = context[YEAR] - self.year
        shares = (self.fed(self._sources.share(cell, basis, tuple(years)), offset) for years in years_of.values())
        mixture = total([share * value for share, value in zip(shares, years_of, strict=True)])
        highest = max(interval(value)[1] for value in years_of)
        return minimum(mixture, highest) if math.isfinite(highest) else mixture  # rounding must not pass a limit

    def _categories(self, rate: str, context: Context, past: int | None) -> dict[str, Any]:
        """The levels of the year covariates that a rate takes as categories: as set, or else as in a past year."""
        levels: dict[str, Any] = {}
        for name in self.future.dependencies.categories(rate) - context.keys():
            rules: Sequence[Change] = self.future.rules(name, context)
            for rule in rules:
                if rule.set is None or rule.years is not None or getattr(rule, "basis", None):
                    raise InputError(
                        f"'{rate}' takes '{name}' as categories, so a rule can only `set` it, for all years. "
                        "To choose its years, give the whole scenario `mean` or `resample`.",
                        rule.place(),
                    )
                levels[name] = int(rule.set) if rule.set.is_integer() else rule.set
            if not rules and past is not None:
                levels[name] = self._names.year_covariate(name, past, f"'{rate}'")
        return levels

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
        active = self.fed(self._sources.varying(years.__contains__), context[YEAR] - self.year)
        return active * changed + (1 - active) * value
