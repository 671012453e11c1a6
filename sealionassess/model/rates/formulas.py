"""Linear models for rates.

Which columns a formula has depends on the classes and years that the data reaches. So a model with formulas is built
twice: first to collect the rows of each design, and then with coefficients.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from sealionassess.engine import Node, Value, exp, ilogit, log, logit, reached, total
from sealionassess.engine.codes import INPUT
from sealionassess.errors import InputError
from sealionassess.model.design.coding import INTERCEPT, Category, DesignColumn, Reading
from sealionassess.model.design.matrix import Design, design_of
from sealionassess.model.partition.context import YEAR, Context
from sealionassess.model.probability.constraints import ANY
from sealionassess.model.probability.distributions import Uniform
from sealionassess.model.probability.transforms import Linear
from sealionassess.model.rates import families
from sealionassess.model.rates.formula_data import CHOSEN_BASELINE, Bases, Collected
from sealionassess.model.rates.labels import Labels, context_of, labels_of, level_order, texts
from sealionassess.model.rates.parameter import Parameter, ParameterStore, role_of
from sealionassess.model.rates.random_effects import levels_of
from sealionassess.model.rates.scope import Scope
from sealionassess.spec.formula_factors import Factor
from sealionassess.spec.formulas import parse_formula
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.random_terms import OWN_EFFECT, RandomTerm, split_formula
from sealionassess.spec.ranges import as_level
from sealionassess.spec.rates import Case

_INVERSE_LINKS: dict[str, Callable[[Value], Value]] = {"logit": ilogit, "log": exp, "identity": lambda value: value}
_LINKS: dict[str, Callable[[Any], Any]] = {"logit": logit, "log": log, "identity": lambda value: value}
_Grouped = tuple[Node, tuple[Any, ...], Value]
"""The node that stands for a row, the levels of a random term there, and the sum of its random effects."""


class Formulas:
    """Evaluates each formula's linear predictor, and makes its coefficients when they are first needed."""

    def __init__(self, designs: Mapping[int, Design] | None = None) -> None:
        """`designs` is by the identity of the case; without it, rows are only collected."""
        self.designs = designs
        self._collected: dict[int, Collected] = {}
        self._coefficients: dict[int, list[Value]] = {}
        self._groupings: dict[tuple[int, RandomTerm], set[_Grouped]] = defaultdict(set)
        self.left_out: set[str] = set()
        """The names that the redundant columns' coefficients would have had."""
        self.predictors: dict[int, dict[Node, dict[str, Reading]]] = {}
        """By case, each distinct value of the fixed terms, with the variables that gave it."""

    def copy(self) -> Formulas:
        other = Formulas(self.designs)
        other._coefficients.update(self._coefficients)
        return other

    def predict(
        self, rate: str, case: Case, context: Context, scope: Scope, store: ParameterStore, effects: Value
    ) -> Value:
        """The rate. Its random `effects` are added on the link scale."""
        if id(case) not in self._collected:
            self._collected[id(case)] = Collected(rate, case, parse_formula(case))
        collected = self._collected[id(case)]
        readings = {factor: _read(factor, rate, context, scope) for factor in collected.factors}
        offset = total([effects, *(scope.within(ANY, "the term", f.expression, context) for f in collected.offsets)])
        if len(collected.offsets) == len(collected.terms):
            return _INVERSE_LINKS[case.link](offset)
        design = self.designs.get(id(case)) if self.designs else None
        if design is None or not design.can_predict(row := design.coding.row(readings)):
            # An input of its own marks the row if it reaches the data, and is an unknown value if it does not.
            key = (context.get(YEAR) if collected.has_basis else None, *readings.values())
            if key not in collected.rows:
                collected.rows[key] = store.graph.input()
            for term in (term for term in split_formula(case)[1] if term != OWN_EFFECT):
                levels = levels_of(rate, case, term, context, scope)
                self._groupings[id(case), term].add((collected.rows[key], levels, effects))
            beneath = [reading for reading in readings.values() if isinstance(reading, Node)]  # must be reached too
            return _INVERSE_LINKS[case.link](total([collected.rows[key], *beneath, offset]))
        if id(case) not in self._coefficients:
            labels = labels_of(rate, case, context, scope)
            self._coefficients[id(case)] = _coefficients(rate, case, design, labels, scope, store)
            self.left_out |= {str(QuantityName(rate, {**texts(labels), "term": each.label})) for each in design.dropped}
        pairs = zip(design.kept, self._coefficients[id(case)], strict=True)
        predictor = total([row[column] * coefficient for column, coefficient in pairs if column in row])
        if isinstance(predictor, Node):
            self.predictors.setdefault(id(case), {})[predictor] = {f.label: value for f, value in readings.items()}
        return _INVERSE_LINKS[case.link](predictor + offset)

    def settle(self, in_data: set[Node], scope: Scope, bases: Bases) -> dict[int, Design]:
        """The designs, from the rows that reach an observation. A basis in `bases` is kept, not learned again."""
        designs = {}
        for case, collected in self._collected.items():
            if used := collected.reaching(in_data):
                coding = used.coding(scope, bases)
                designs[case] = design_of(coding, [coding.row(readings) for readings in used.readings])
                for term in split_formula(used.case)[1]:
                    _require_room(term, used, designs[case], self._groupings[case, term], in_data)
        return designs


def _require_room(term: RandomTerm, used: Collected, design: Design, grouped: set[_Grouped], nodes: set[Node]) -> None:
    """Refuse a random term whose levels the fixed terms already tell apart, since its spread would always be 0."""
    readings = dict(zip(used.rows.values(), used.readings, strict=True))
    pairs = {
        (row, levels)
        for row, levels, effects in grouped
        if row in readings and all(node in nodes for node in reached([effects]) if node.op == INPUT)
    }
    numbers = {levels: at for at, levels in enumerate({levels for _, levels in pairs}, len(design.coding.terms))}
    if not 0 < len(numbers) <= len(design.kept):
        return
    columns = {levels: DesignColumn(at, (), (), "", False, False) for levels, at in numbers.items()}
    rows = [design.coding.row(readings[row]) | {columns[levels]: 1.0} for row, levels in pairs]
    if len(design_of(design.coding, rows).kept) > len(design.kept):
        return
    cause = f"its other terms already give each {term.label} a value of its own. Remove them, or remove {term}"
    if len(numbers) == 1:
        cause = f"the data has only one {term.label} there. Remove {term}"
    place = used.case.place("formula")
    raise InputError(f"in '{used.rate}', the spread of {term} cannot be estimated: {cause}.", place)


def _read(factor: Factor, rate: str, context: Context, scope: Scope) -> Reading:
    if not _is_categorical(factor, context, scope):
        return scope.within(ANY, "the term", factor.expression, context)
    name, place = factor.label, factor.expression.place
    if name.isidentifier():
        level = scope.classes.clip(name, scope.discrete(name, context, rate, place))
    elif isinstance(value := scope.within(ANY, "the term", factor.expression, context), Node):
        raise InputError(f"'{name}' rests on an estimate, so it has no levels. Remove factor().", place)
    else:
        level = as_level(value)
    text = str(scope.classes.text(name, level))
    is_baseline = factor.baseline is not None and str(factor.baseline) in (text, str(level))
    return Category(CHOSEN_BASELINE if is_baseline else level_order(name, level, scope), text)


def _is_categorical(factor: Factor, context: Context, scope: Scope) -> bool:
    if factor.categorical is not None:
        return factor.categorical
    name = factor.label
    if name in scope.names.factors:
        return True
    is_text = isinstance(scope.named(name, context, factor.expression), str)
    if name in scope.names.mixed_covariates:
        raise InputError(
            f"'{name}' holds both numbers and text, such as '{scope.names.mixed_covariates[name][0]}'. "
            f"Correct the data, or set `units` or `recode`; or write factor({name}) if it is a category.",
            factor.expression.place,
        )
    return is_text


def _coefficients(
    rate: str, case: Case, design: Design, labels: Labels, scope: Scope, store: ParameterStore
) -> list[Value]:
    """Coordinates belong to centred and scaled covariates; the coefficients reported belong to the user's own."""
    prior = families.distribution(scope, case.prior, families.PRIORS, context_of(labels, scope)) if case.prior else None
    if prior and (prior.support is not ANY or isinstance(prior, Uniform)):
        raise InputError(
            "coefficients can have either sign and any size, so their prior must be normal.", case.place("prior")
        )
    if case.start is not None and not math.isfinite(link_scale(case, case.start)):
        raise InputError(f"the start {case.start:g} is outside the range of the {case.link} link.", case.place("start"))
    values: dict[int, Value] = {}
    for at, column in reversed(list(enumerate(design.kept))):
        x = store.graph.input()
        shifts = [design.centres[other] * value for other, value in values.items()] if column.label == INTERCEPT else []
        scale = Linear(-total(shifts), 1 / design.spreads[at])
        values[at] = scale.offset + scale.factor * x
        own = {**texts(labels), "term": column.label}
        parameter = Parameter(rate, case, own, (at,), values[at], x, scale, -math.inf, math.inf, prior=prior)
        parameter.log_prior = prior.log_density(values[at]) if prior else 0.0
        parameter.role = role_of(case, prior.arguments if prior else ())
        store.add(parameter)
    return [values[at] for at in range(len(design.kept))]


def link_scale(case: Case, value: float) -> float:
    return float(_LINKS[case.link](value))
