"""The names that a scenario file's expressions can use: its settings and limits, and the reference points."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np

from sealionassess.analysis.projection.future_rates import FutureRates
from sealionassess.analysis.vital_rates.rate_history import constant
from sealionassess.engine import ArrayProgram, Graph, Node, Value, exp, log1p, sqrt, total
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError, suggest
from sealionassess.model.partition.context import EXPECTED, NUMBERS, YEAR, Context
from sealionassess.model.probability.distributions import Distribution
from sealionassess.model.rates import families
from sealionassess.model.rates.evaluation import Evaluator
from sealionassess.model.rates.functions import FUNCTIONS, misuse
from sealionassess.spec.expressions import Call, Expression, Reference
from sealionassess.spec.ranges import Level
from sealionassess.spec.scenarios import ALL, BACK, REFERENCE_POINTS, ScenarioFile

LookUp = Callable[[str, Context, Expression], Any]
"""The value of a name in an expression: a number, or an array with one for each draw."""


class NotYetSurveyed(Exception):
    """A rule asked for a survey's result before there was one."""


def n_min(estimate: Value, cv: Value, percentile: Value = 20.0) -> Value:
    """The minimum population estimate: a low percentile of a lognormal about the estimate (Wade 1998)."""
    if isinstance(percentile, Node) or not 1 <= percentile <= 99:
        raise ValueError("the percentile must be one number from 1 to 99, such as 20")
    return estimate * exp(NormalDist().inv_cdf(percentile / 100) * sqrt(log1p(cv * cv)))


class DrawEvaluator(Evaluator):
    """Evaluates a scenario file's expressions for every draw at once."""

    def __init__(self, sources: FutureRates, look_up: LookUp) -> None:
        structure = sources.record.structure
        super().__init__(structure.classes, frozenset(structure.rates.names.user), derives_cohort=False)
        self._look_up, self._size, self._graph = look_up, sources.size, Graph()
        self._rates, self._inputs = structure.rates, dict[Node, Array]()

    def named(self, name: str, context: Context, source: Expression) -> Value:
        value: Value = self._as_value(self._look_up(name, context, source))
        return value

    def _as_value(self, draws: Any) -> Any:
        if not isinstance(draws, np.ndarray):
            return draws
        self._inputs[node := self._graph.input()] = draws
        return node

    def _drawn(self, *values: Value) -> list[Any]:
        return ArrayProgram(values, list(self._inputs))(list(self._inputs.values()))

    def draws(self, expression: Expression, context: Context) -> Any:
        return self._drawn(self.evaluate(expression, context))[0]

    def prior(self, expression: Expression) -> Distribution:
        return self._in_numbers(families.distribution(self, expression, families.PRIORS, {}), expression, True)

    def error(self, expression: Expression, expected: Any, year: int) -> Callable[[np.random.Generator], Array]:
        """A function that draws about `expected`. It gives 0 where that is 0 and the distribution is then undefined."""
        expected = np.broadcast_to(expected, self._size)
        context = {YEAR: year, EXPECTED: expected}
        error = families.distribution(self, expression, families.ERRORS, context, self._as_value(expected))
        error = self._in_numbers(error, expression, expected != 0)
        return lambda rng: draw_where_defined(error, rng, self._size)

    def _in_numbers(self, distribution: Distribution, source: Expression, needed: Any) -> Distribution:
        distribution = type(distribution)(*self._drawn(*distribution.arguments))
        if count := np.broadcast_to(~_is_defined(distribution) & needed, self._size).sum():
            raise InputError(
                f"'{source}' is undefined in {count:,} of {self._size:,} draws. Check for a negative spread or mean.",
                source.place,
            )
        return distribution

    def _value_or_level(self, tree: Reference | Call, context: Context, source: Expression) -> Value | Level:
        if not (isinstance(tree, Call) and tree.name == n_min.__name__):
            if isinstance(tree, Call) and tree.name not in FUNCTIONS and BACK not in context:
                for key in dict(tree.keywords).keys() - {YEAR, *self._rates.inputs_of(source.part(tree))}:
                    raise InputError(f"in '{source}', `{key}=` would change nothing. Remove it.", source.place)
            return super()._value_or_level(tree, context, source)
        arguments, keywords = self.arguments(tree, source, context)
        try:
            if fault := misuse(tree.name, n_min, arguments, keywords):
                raise ValueError(fault)
            return n_min(*arguments, **keywords)
        except ValueError as error:
            raise InputError(f"in '{source}', {error}.", source.place) from None

    def _reduce(self, call: Call, context: Context, source: Expression) -> Value:
        """`mean(count, last=3)` is over the latest three results, or as many as there are so far."""
        if BACK not in context:
            return super()._reduce(call, context, source)
        is_sound = len(call.arguments) == 1 and [name for name, _ in call.keywords] == ["last"]
        last = self._value(call.keywords[0][1], context, source) if is_sound else 0.0
        if isinstance(last, Node) or last < 1 or last % 1:
            raise InputError(
                f"in '{source}', {call.name} takes a survey and a whole number, as in {call.name}(count, last=3).",
                source.place,
            )
        values: list[Value] = []
        for back in range(context[BACK], context[BACK] + int(last)):
            try:
                values.append(self._value(call.arguments[0], {**context, BACK: back}, source))
            except NotYetSurveyed:
                if not values:
                    raise
                break
        return total(values) / (len(values) if call.name == "mean" else 1)


def _is_defined(distribution: Distribution) -> Any:
    defined: Any = np.True_
    for value, domain in zip(distribution.arguments, distribution.domains, strict=True):
        low = int(domain.low) if np.isfinite(domain.low) else domain.low  # a spread of 0 can be drawn from
        defined = defined & (low <= value) & (value <= domain.high) & np.isfinite(value)
    return defined


def draw_where_defined(distribution: Distribution, rng: np.random.Generator, size: int) -> Array:
    """0 elsewhere, as for a lognormal count once no animals are left. Those draws still use up their random numbers."""
    if (defined := _is_defined(distribution)).all():
        return np.asarray(distribution.draw(rng, size), dtype=float)
    harmless = type(distribution)(*(np.where(defined, value, 1.0) for value in distribution.arguments))
    return np.where(defined, harmless.draw(rng, size), 0.0)


@dataclass(eq=False)
class ScenarioNames:
    """One scenario's settings, the limits that follow from them, and the reference points, each worked out once."""

    plan: ScenarioFile
    settings: Mapping[str, Expression]
    sources: FutureRates
    reference_points: Callable[[Expression], Mapping[str, Array]]
    at_start: Callable[[Expression, ScenarioNames, LookUp], Array]
    """Evaluates an expression that may also use the model's starting numbers and mean rates."""
    _known: dict[object, Any] = field(default_factory=dict, init=False)

    def __contains__(self, name: str) -> bool:
        return name in self.settings or name in self.plan.limits or name in REFERENCE_POINTS

    def __call__(self, name: str, context: Context, source: Expression) -> Any:
        """A limit stands for its one `value`. Of the model's own names, only a fixed number can be seen."""
        if name in self.settings:
            return self._once(name, lambda: self._setting(name))
        if name in self.plan.limits:
            return self._once(name, lambda: self.plan.limits[name].value_of(self.limit(name)))
        if name in REFERENCE_POINTS:
            return self.reference_points(source)[name]
        if name in (YEAR, EXPECTED) and name in context:
            return context[name]
        record = self.sources.record
        rates = record.structure.rates
        past = record.series(record.cell(name, {}), record.years) if rates.inputs.get(name) == () else ()
        if (fixed := constant(past)) is not None:
            return fixed
        if name in (ALL, NUMBERS, *rates.names.cases, *rates.names.counted, *rates.names.year_covariates):
            raise InputError(
                f"'{source}' reads the true '{name}', which no manager can see. Survey it, as in "
                f"`surveys: {{seen: {{expected: {name}, error: lognormal(cv=0.2)}}}}`, or use it in one of `limits`.",
                source.place,
            )
        choices = [*self.settings, *self.plan.limits, *self.plan.surveys, *REFERENCE_POINTS]
        remedy = "Only a catch can use a survey." if name in self.plan.surveys else suggest(name, choices)
        raise InputError(f"'{source}' needs '{name}', but nothing here has that name. {remedy}", source.place)

    def _once(self, key: object, work: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = work()
        return self._known[key]

    def is_drawn(self, name: str) -> bool:
        return name in self.settings and _is_distribution(self.settings[name])

    def _setting(self, name: str) -> Any:
        evaluator, expression = DrawEvaluator(self.sources, self), self.settings[name]
        if self.is_drawn(name):
            return evaluator.prior(expression).draw(self.sources.stream("setting", name), self.sources.size)
        return evaluator.draws(expression, {})

    def limit(self, name: str) -> Array:
        draws = self.starting(self.plan.limits[name].value)
        require_numbers(draws, self.plan.limits[name].value)
        return draws

    def stated_deaths(self, deaths: Expression) -> Array:
        if _is_distribution(deaths):
            draws = DrawEvaluator(self.sources, self).prior(deaths).draw(self.sources.stream(deaths), self.sources.size)
        else:
            require_numbers(draws := self.starting(deaths), deaths)
        return np.asarray(np.maximum(draws, 0.0))

    def starting(self, expression: Expression) -> Array:
        """Draws of an expression of the start. In it, a limit with no percentile keeps its own draws."""

        def look_up(name: str, context: Context, source: Expression) -> Any:
            is_uncertain = name in self.plan.limits and self.plan.limits[name].percentile is None
            return self.limit(name) if is_uncertain else self(name, context, source)

        return np.asarray(self._once(expression, lambda: self.at_start(expression, self, look_up)))


def _is_distribution(expression: Expression) -> bool:
    return isinstance(expression.tree, Call) and expression.tree.name in families.PRIORS


def require_numbers(draws: Any, source: Expression, when: str = "") -> None:
    if count := np.sum(~np.isfinite(draws)):
        share = f" in {count:,} of {np.size(draws):,} draws" if np.ndim(draws) else ""
        raise InputError(
            f"'{source}' has no finite value{when}{share}. Check for a division by 0, or for a reference point of "
            "draws that have no equilibrium.",
            source.place,
        )
