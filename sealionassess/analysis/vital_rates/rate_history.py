"""The past values of a model's rates, and which of them the data can estimate."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sealionassess.analysis.posterior.prior_pull import pull_warning, rests_on_default_priors
from sealionassess.engine import Node, Program, Value, reached, total
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError, Place, suggest
from sealionassess.inference.draws.parameter_draws import ParameterDraws
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import AGED, COHORT, MARKED_IN, NUMBERS, YEAR, Context
from sealionassess.model.probability.constraints import nodes_among
from sealionassess.model.processes.population import sum_over
from sealionassess.model.rates.labels import labels_of, texts
from sealionassess.model.rates.quantities import Quantity
from sealionassess.spec.expressions import Expression, Reference
from sealionassess.spec.partition import AGE
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import Choice, Level, as_level
from sealionassess.spec.rates import Case
from sealionassess.wording import some, spans

RECENT_YEARS = 10
_UNREACHED, _CONFOUNDED = "no data reaches", "the data cannot separate from others"
_SLIGHT = 0.01
"""The share of a population that may shift with one unit along a flat ridge, before its numbers are refused."""


@dataclass(frozen=True)
class RateCell:
    """One rate, year covariate or total, in one class, whatever the year."""

    name: str
    key: tuple[Any, ...]
    context: Context = field(compare=False)
    catch: int | None = None
    """If it is the exploitation rate of a catch, that process's position."""


class RateHistory:
    """Draws of any rate or number in the model's own years. It refuses what the data cannot estimate."""

    def __init__(
        self, sample: ParameterDraws, animal: Mapping[str, Any] | None = None, place: Place | None = None
    ) -> None:
        self.sample, self.model = sample, sample.model
        self.years = self.model.spec.years
        self.structure = self.model.structure.scratch()
        self._rates = self.structure.rates
        self._animal = {name: _covariate_value(value) for name, value in (animal or {}).items()}
        known = sorted({*self._rates.names.animal_covariates, MARKED_IN})
        for name in self._animal.keys() - known:
            choices = [*self.structure.classes.dimensions, *known]
            raise InputError(f"'{name}' is not a covariate of the marked animals. {suggest(name, choices)}", place)
        if self.model.spec.intervals is not None:
            raise InputError(
                "this steps by whole years, but the model has `intervals`. List years without a survey in `no_effort`.",
                self.model.spec.place("intervals"),
            )
        self._values: dict[tuple[RateCell, int], Value | InputError] = {}
        self._faults: dict[Node, str | None] = {}
        self._used: set[Node] = set()
        self._labels: dict[RateCell, str] = {}
        self._cautions: list[str] = []

    def cell(self, name: str, context: Context) -> RateCell:
        dated = {YEAR, COHORT} - self._rates.names.user.keys()
        inputs = self._rates.inputs.get(name, self.structure.classes.dimensions if name == NUMBERS else ())
        keys = [key for key in (*inputs, *((AGE, AGED) if COHORT in inputs else ())) if key not in dated]
        undated = {key: value for key, value in context.items() if key not in dated}
        return RateCell(name, tuple(context.get(key) for key in keys), {**self._animal, **undated})

    def series(self, cell: RateCell, years: Iterable[int]) -> tuple[Value, ...]:
        """NaN in a year for which the model gives no value."""
        found = (self._value(cell, year) for year in years)
        return tuple(math.nan if isinstance(value, InputError) else value for value in found)

    def _value(self, cell: RateCell, year: int) -> Value | InputError:
        if (cell, year) not in self._values:
            try:
                if cell.catch is not None:
                    value = self.structure.dynamics.exploitation(year, cell.catch)
                else:
                    value = self._rates.evaluate(Expression(cell.name, Reference(cell.name)), self._at(cell, year))
                self._values[cell, year] = value
            except InputError as error:
                self._values[cell, year] = error
        return self._values[cell, year]

    def _at(self, cell: RateCell, year: int) -> Context:
        return self._rates.with_cohort({**cell.context, YEAR: year})

    def label(self, cell: RateCell) -> str:
        """The rate with the labels of its case, as in `survival[age=2-5]`, but for those of time."""
        if cell not in self._labels:
            self._labels[cell] = self._label(cell)
        return self._labels[cell]

    def _label(self, cell: RateCell) -> str:
        year = next((y for y in reversed(self.years) if not isinstance(self._value(cell, y), InputError)), None)
        if cell.catch is not None or cell.name not in self._rates.names.cases or year is None:
            return cell.name
        context, timed = self._at(cell, year), {YEAR, COHORT, *self._rates.names.year_covariates}
        found = texts(labels_of(cell.name, self._rates.case(cell.name, context), context, self._rates))
        labels = {name: text for name, text in found.items() if name not in timed}
        if not labels and any(case.where.keys() - timed for case in self._rates.names.cases[cell.name]):
            return f"{cell.name}[other]"
        return str(QuantityName(cell.name, labels))

    def ordered(self, labels: Iterable[str]) -> list[str]:
        """By rate as the model lists them, and within a rate by the numbers in the label."""
        rates = list(self._rates.names.cases)

        def key(label: str) -> tuple[Any, ...]:
            rate = QuantityName.quantity_of(label)
            words = [part.zfill(9) if part.isdecimal() else part for part in re.split(r"(\d+)", label)]
            return rates.index(rate) if rate in rates else len(rates), words

        return sorted(labels, key=key)

    def period(self, choice: Choice, place: Place | None = None) -> list[int]:
        ends = [end for span in choice.spans for end in span if math.isfinite(end)]
        if not self.years[0] <= min(ends) <= max(ends) <= self.years[-1]:
            raise InputError(f"{choice} is not within the model's years, {spans(self.years)}. Shorten it.", place)
        return [year for year in self.years if year in choice]

    def estimable_years(self, cells: Iterable[RateCell]) -> list[int]:
        """The years in which every cell is estimable; or, with a posterior, at least has a value."""
        cells = list(cells)
        self._judge(value for cell in cells for value in self.series(cell, self.years))
        faults = {year: {self._fault(cell, year) for cell in cells} - {None} for year in self.years}
        years = [year for year, found in faults.items() if not found]
        if not years and self.sample.source == "posterior":
            years = [year for year, found in faults.items() if found == {_CONFOUNDED}]
        return years

    def usable_years(self, cells: Sequence[RateCell], remedy: str) -> list[int]:
        """As `estimable_years`, but refusing if there are none."""
        if years := self.estimable_years(cells):
            return years
        worst = max(cells, key=lambda cell: sum(self._fault(cell, year) is not None for year in self.years))
        faulty = [year for year in self.years if self._fault(worst, year)]
        year = faulty[len(faulty) // 2]
        raise InputError(f"there is no year in which every rate is estimable: {self._reason(worst, year)} {remedy}")

    def draws(self, cell: RateCell, years: Sequence[int], remedy: str, place: Place | None = None) -> Array:
        """[year, draw]. A value that the data does not determine is refused."""
        values = self.series(cell, years)
        self._judge(values)
        for year in years:
            fault = self._fault(cell, year)
            if fault and (fault != _CONFOUNDED or self.sample.source != "posterior"):
                sound = spans(self.estimable_years([cell]))
                where = f"It is estimable in {sound}." if sound else "It is estimable in no year."
                raise InputError(f"{self._reason(cell, year)} {where} {remedy}", place)
        if loose := [year for year in years if self._fault(cell, year)]:
            self.caution(f"The data cannot estimate {self.label(cell)} in {spans(loose)}: its draws rest on the prior.")
        draws = self.evaluate(values)
        if not loose and self.may_be_pulled(values):
            at_fit = float(self.sample.at_fit(1).values(values).mean())
            if text := pull_warning(f"the mean of {self.label(cell)} in {spans(years)}", draws.mean(axis=0), at_fit):
                self.caution(text)
        return self.sample.recentred(values, draws) if self._tied.isdisjoint(values) else draws

    def may_be_pulled(self, values: Iterable[Value] | None = None) -> bool:
        """Whether default priors could have moved these values from the fit's; by default, all those used so far."""
        comparable = self.sample.source == "posterior" and self.sample.fit is not None
        return comparable and rests_on_default_priors(self.model, self._used if values is None else values)

    @cached_property
    def _tied(self) -> set[Node]:
        """Rates under a limit that they can reach, such as a sum of moves. They must stay as they were drawn."""
        limits = self.model.structure.rates.requirements.pending if self.sample.redrawn else ()
        return self.summed | reached(limit.value for limit in limits if math.isfinite(limit.domain.high))

    @cached_property
    def summed(self) -> set[Node]:
        """The shares and moves whose sum has a limit, and what they rest on."""
        limits = self.model.structure.rates.requirements.pending
        shares = [p.value for p in self.model.space.parameters if p.case.shares]
        return reached([*shares, *(term for limit in limits for term in limit.terms)])

    def is_informed(self, case: Case) -> bool:
        """Whether any data bears on a parameter of a case."""
        return id(case) in self._informed

    @cached_property
    def _informed(self) -> set[int]:
        nodes = reached([self.model.nll, self.model.penalty, *(p.log_prior for p in self.model.space.free if p.random)])
        return {id(p.case) for p in self.model.space.free if p.coordinate in nodes}

    def varies(self, cell: RateCell) -> bool:
        return len({value for value in self.series(cell, self.years) if value == value}) > 1

    def is_known(self, cell: RateCell, years: Iterable[int]) -> bool:
        """Whether the model gives a rate in all these years, from parameters that it has."""
        values = self.series(cell, years)
        return all(value == value for value in values) and not any(self.model.space.resting_on_others(values))

    @cached_property
    def totals_now(self) -> dict[str, float]:
        """Each total at its last median, and no catch. In a context, these take density out of a rate's past."""
        if not (population := self.structure.population):
            return {}
        members = {**population.members, NUMBERS: list(population.classes)}
        totals = [sum_over(population.numbers(self.years[-1]), classes) for classes in members.values()]
        medians = dict(zip(members, np.nan_to_num(np.median(self.sample.values(totals), axis=1)).tolist(), strict=True))
        return {name: medians.get(name, 0.0) for name in self._rates.names.counted - self._rates.names.headcounts}

    def mean(self, cell: RateCell, years: Sequence[int], remedy: str, place: Place | None = None) -> Array:
        draws = self.draws(cell, years, remedy, place)
        steady = (draws == draws[0]).all()  # then it must stay exactly as it is, which a mean may not
        return np.asarray(draws[0] if steady else draws.mean(axis=0))

    def evaluate(self, values: Sequence[Value], others: Mapping[Node, Array] | None = None) -> Array:
        self._used.update(nodes_among(values))
        return self.sample.values(values, others)

    def numbers(
        self, year: int, remedy: str, place: Place | None = None, among: Sequence[Class] | None = None
    ) -> dict[Class, Array]:
        """Draws of the model's own numbers at the start of a year, by class."""
        assert self.structure.population
        numbers = self.structure.population.numbers(year, place=place)
        numbers = {cls: number for cls, number in numbers.items() if among is None or cls in among}
        values = list(numbers.values())
        if any(self.model.space.resting_on_others(values)):
            raise InputError(
                f"the numbers of {year} rest on {self.unreached(values)}. "
                "Pool that year with others, give it a prior, or start the model's `population` after it.",
                place,
            )
        if (shift := self._ridge_shift(values)) > _SLIGHT:
            reason = f"numbers of {year} rest on {self._behind(values, _CONFOUNDED)}"
            if self.sample.source != "posterior":
                raise InputError(
                    f"the {reason}: a unit step in those shifts {shift:.0%} of the animals. {remedy}", place
                )
            self.caution(f"The {reason}, and so in part on their priors.")
        return dict(zip(numbers, self._counts(self.sample.values(values), year), strict=True))

    def _counts(self, draws: Array, year: int) -> Array:
        assert self.structure.population
        parts = list(self.structure.population.numbers(year).values())
        unreached = self.model.space.resting_on_others(parts)
        known = [part for part, absent in zip(parts, unreached, strict=True) if not absent]
        return self.sample.numbers(draws, total(known))

    def estimable_counts(self, by_year: Mapping[int, Sequence[Value]]) -> Iterator[tuple[int, Array]]:
        """Draws of numbers of animals in each year, with NaN for those that a fit cannot estimate."""
        # Each year rests on all those before it, so one pass serves them all.
        plain = self.sample.values([value for values in by_year.values() for value in values])
        for year, values in by_year.items():
            draws, plain = self._counts(plain[: len(values)], year), plain[len(values) :]
            if self.sample.source == "fit":
                self._judge(values)
                draws[[isinstance(value, Node) and bool(self._faults[value]) for value in values]] = math.nan
            yield year, draws

    def require_separable(self, values: Sequence[Value], subject: str, remedy: str, place: Place | None = None) -> None:
        """Refuse values that rest on any confounded parameter."""
        nodes = reached(values)
        if any(p.coordinate in nodes and self._flags.get(p.name) == "confounded" for p in self.model.space.free):
            reason = f"{subject} rests on {self._behind(values, _CONFOUNDED)}."
            if self.sample.source != "posterior":
                raise InputError(f"{reason} {remedy}", place)
            self.caution(f"In part, {reason}")

    def unreached(self, values: Sequence[Value]) -> str:
        return self._behind(values, _UNREACHED)

    def _ridge_shift(self, values: Sequence[Value]) -> float:
        fit = self.sample.fit
        if fit is None or not len(fit.null_directions):
            return 0.0
        program = Program([*values, total(values)], self.model.inputs)
        steps = fit.null_directions / np.abs(fit.null_directions).max(axis=1, keepdims=True)
        return float(np.abs(program.jacobian(fit.x)[:-1] @ steps.T).sum(axis=0).max() / program.values(fit.x)[-1])

    def _judge(self, values: Iterable[Value]) -> None:
        nodes = [node for node in dict.fromkeys(nodes_among(values)) if node not in self._faults]
        for node, absent in zip(nodes, self.model.space.resting_on_others(nodes), strict=True):
            self._faults[node] = _UNREACHED if absent else None
        fit, nodes = self.sample.fit, [node for node in nodes if not self._faults[node]]
        if fit and nodes and len(fit.null_directions):
            estimates = fit.estimates(self.model.quantities(Quantity.of("", {}, node) for node in nodes), "wald")
            self._faults |= {n: _CONFOUNDED for n, e in zip(nodes, estimates, strict=True) if e.flag == "confounded"}

    def _fault(self, cell: RateCell, year: int) -> str | None:
        value = self._value(cell, year)
        return value.message if isinstance(value, InputError) else self._faults[value] if type(value) is Node else None

    def _reason(self, cell: RateCell, year: int) -> str:
        value, subject = self._value(cell, year), f"{self.label(cell)} in {year}"
        if isinstance(value, InputError):
            for name in sorted(self._rates.names.animal_covariates - cell.context.keys()):
                if f"needs '{name}'" in value.message:  # no other year or period would help
                    raise InputError(
                        f"'{cell.name}' depends on {name}, which each marked animal has for itself, and so it has no "
                        f"one value. Give it one: `--from {name}=...` for lifetime, `animal: {{{name}: ...}}` in a "
                        f"scenario file, or make {name} a dimension of the `partition`.",
                        value.place,
                    )
            return f"the model gives no {subject}, since {value.message}"
        return f"{subject} rests on {self._behind([value], self._fault(cell, year) or '')}."

    def _behind(self, values: Sequence[Value], fault: str) -> str:
        """The parameters that are to blame, and for what."""
        nodes = reached(values)
        found = [p for p in self._rates.parameters.made.values() if p.coordinate in nodes]
        if fault == _UNREACHED:
            names = [p.name for p in found if p not in self.model.space.index]
        else:
            names = [p.name for p in found if self._flags.get(p.name) == "confounded"]
        return f"{some(names, 6) or 'a parameter or formula term'}, which {fault}"

    @cached_property
    def _flags(self) -> dict[str, str | None]:
        """Of the parameters, but for spreads drawn from their likelihood and the effects that follow those."""
        fit, profiled = self.sample.fit, self.sample.profiled
        estimates = fit.estimates(self.model.parameters, "wald") if fit and len(fit.null_directions) else ()
        mixed = {p.name for p in self.model.space.parameters if p.name in profiled or (profiled and p.random)}
        return {estimate.name: estimate.flag for estimate in estimates if estimate.name not in mixed}

    def caution(self, text: str) -> None:
        self._cautions.append(text)

    def warnings(self) -> tuple[str, ...]:
        """Doubts about all that has been drawn so far."""
        return tuple(dict.fromkeys([*self.sample.warnings, *self._cautions]))


def _covariate_value(value: Any) -> Level:
    try:
        return as_level(float(value)) if "." in str(value) else as_level(value)
    except ValueError:
        return str(value)


def constant(values: Iterable[Value]) -> float | None:
    """The one fixed number among the values, if that is all they are. Exact zeros and ones shape the life cycle."""
    distinct = {value for value in values if value == value}
    only = distinct.pop() if len(distinct) == 1 else None
    return None if isinstance(only, Node) else only
