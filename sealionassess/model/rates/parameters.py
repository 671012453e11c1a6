"""Estimated parameters: made when a rate first needs them, each with its scale and prior."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from sealionassess.engine import Graph, Node, Value, divide, interval, log, maximum, minimum, total
from sealionassess.errors import InputError
from sealionassess.model.partition.context import YEAR, Context, describe
from sealionassess.model.probability.constraints import NON_NEGATIVE, POSITIVE, nodes_among
from sealionassess.model.probability.distributions import (
    Distribution,
    LogNormal,
    Normal,
    Uniform,
    dirichlet_log_density,
)
from sealionassess.model.probability.transforms import LINK_LIMITS, Bounded, NonCentred, is_finite
from sealionassess.model.rates import families
from sealionassess.model.rates.formulas import Formulas
from sealionassess.model.rates.labels import Label, Labels, context_of, labels_of, level_order, siblings, texts
from sealionassess.model.rates.parameter import Parameter, ParameterStore, name_clash, role_of
from sealionassess.model.rates.random_effects import MEDIAN_YEAR, RandomEffects
from sealionassess.model.rates.scope import Scope
from sealionassess.spec.expressions import Expression
from sealionassess.spec.move_rates import moved_together
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.ranges import Level
from sealionassess.spec.rates import Case

_LARGEST_LOG = 25.0


class Parameters(ParameterStore):
    """Makes the parameters of estimated cases: singly, in order, as shares, or as a formula's coefficients."""

    def __init__(self, graph: Graph, formulas: Formulas, random: RandomEffects) -> None:
        super().__init__(graph)
        self.formulas, self.random = formulas, random
        self.whole_shares: dict[Value, set[Value]] = {}
        """For the value of each share, those with which it sums to 1."""

    def copy(self) -> Parameters:
        """The same parameters, in a collection that can gain more without changing this one."""
        other = Parameters(self.graph, self.formulas.copy(), self.random.copy())
        other.made.update(self.made)
        other.random_cases.update(self.random_cases)
        other.whole_shares.update(self.whole_shares)
        return other

    def estimate(self, rate: str, case: Case, context: Context, scope: Scope) -> Value:
        if case.formula is not None:
            deviation = self.random.deviation(rate, case, context, scope, self)
            return self.formulas.predict(rate, case, context, scope, self, deviation)
        parameter = self._parameter(rate, case, labels_of(rate, case, context, scope), scope)
        if MEDIAN_YEAR in context and parameter.random and YEAR in parameter.along:
            return parameter.prior.from_link(parameter.prior.mean) if isinstance(parameter.prior, Normal) else math.nan
        return parameter.value

    def supplied(self, rate: str, case: Case, levels: Mapping[str, Level], scope: Scope) -> Parameter:
        """A parameter that a likelihood needs, and that the model file does not declare."""
        labels = {name: Label(level, level, level_order(name, level, scope)) for name, level in levels.items()}
        return self._parameter(rate, case, labels, scope)

    def _parameter(self, rate: str, case: Case, labels: Labels, scope: Scope) -> Parameter:
        name = str(QuantityName(rate, texts(labels)))
        if name not in self.made:
            if case.shares:
                self._make_shares(rate, case, siblings(rate, case, labels, case.shares, scope), scope)
            else:
                self._make(rate, case, labels, scope)
        if self.made[name].case is not case:
            raise name_clash(name, case, self.made[name].case)
        return self.made[name]

    def _make(self, rate: str, case: Case, labels: Labels, scope: Scope) -> None:
        context = context_of(labels, scope)
        prior = families.distribution(scope, case.prior, families.PRIORS, context) if case.prior else None
        scale = self._scale(rate, case, labels, prior, scope)
        x = self.graph.input()
        low, high = interval(scale.low)[0], interval(scale.high)[1]
        parameter = Parameter(rate, case, texts(labels), _order(labels), 0.0, x, scale, low, high, prior=prior)
        arguments = prior.arguments if prior and not isinstance(prior, Uniform) else ()
        parameter.role = "effect" if id(case) in self.random_cases else role_of(case, arguments)
        parameter.along = tuple(case.by)
        if prior and not isinstance(prior, Uniform):
            _check_centre(parameter, prior)
            _check_truncation(parameter, prior, scale)
        if isinstance(prior, Normal) and nodes_among(prior.arguments):
            parameter.scale = NonCentred(prior)
            parameter.value = prior.from_link(prior.mean + prior.sd * x)
            parameter.log_prior = Normal(0.0, 1.0).log_density(x)
        else:
            parameter.value, parameter.log_jacobian = scale.forward(x)
            parameter.log_prior = prior.log_density(parameter.value) if prior else 0.0
        if isinstance(prior, Uniform) and not parameter.random:  # for a fit it only sets limits, even estimated ones
            parameter.log_prior, parameter.log_jacobian = 0.0, parameter.log_jacobian + parameter.log_prior
        self.add(parameter)

    def _scale(self, rate: str, case: Case, labels: Labels, prior: Distribution | None, scope: Scope) -> Bounded:
        context, name = context_of(labels, scope), str(QuantityName(rate, texts(labels)))
        natural = LINK_LIMITS[case.link]
        stated = [
            natural[side] if bound is None else scope.evaluate(bound, context) for side, bound in enumerate(case.bounds)
        ]
        low, high = stated
        if isinstance(prior, Uniform):
            stated += prior.arguments
            low, high = _tighter(low, high, prior.lower, prior.upper)
        elif prior:
            low, high = _tighter(low, high, 0.0 if prior.support is POSITIVE else prior.support.low, prior.support.high)
        if not all(isinstance(limit, Node) or natural[0] <= limit <= natural[1] for limit in stated):
            raise InputError(
                f"the limits of {name} lie outside {natural[0]:g} to {natural[1]:g}, the range of the "
                f"{case.link} link. Change them, or set `link` to log or identity.",
                case.place("bounds" if any(case.bounds) else "prior"),
            )
        low, high = _tighter(low, high, *natural)
        shift = 0.0
        if case.increasing:
            chain = siblings(rate, case, labels, (case.increasing,), scope)
            at = chain.index(labels)
            for earlier in chain[:at]:
                before = self._parameter(rate, case, earlier, scope).value
            low = _tighter(low, high, before, high)[0] if at else low
            shift = -math.log(len(chain) - at)  # spaces the starting values evenly
        if is_finite(low) and is_finite(high):
            scope.requirements.require(
                high - low, POSITIVE, lambda: f"the gap between the bounds of {name}", case.place("bounds")
            )
        logarithmic = case.link == "log" and interval(low)[0] > 0
        return Bounded(low, high, logarithmic, shift)

    def _make_shares(self, rate: str, case: Case, members: list[Labels], scope: Scope) -> None:
        """Break a stick: each share takes a part of what the earlier ones left."""
        left = room = _left_for_shares(rate, case, members, scope)
        most = min(interval(room)[1], 1.0)
        group: list[Parameter] = []
        for at, labels in enumerate(members):
            x = self.graph.input() if at < len(members) - 1 else None
            scale = Bounded(0.0, left, shift=-math.log(max(len(members) - 1 - at, 1)))
            share = Parameter(rate, case, texts(labels), _order(labels), left, x, scale, 0.0, most, companions=group)
            if x is not None:
                share.value, log_slope = scale.forward(x)
                share.log_jacobian = log_slope - log(room)
                left = left * (1 - Bounded(0.0, 1.0, shift=scale.shift).forward(x)[0])
            group.append(self.add(share))
        if room == 1 and group[1:]:
            self.whole_shares |= dict.fromkeys(values := {share.value for share in group}, values)
        if case.prior:
            concentrations = _concentrations(case, members, scope)
            group[0].log_prior = dirichlet_log_density([divide(share.value, room) for share in group], concentrations)
            for share in group:
                share.role, share.along = role_of(case, concentrations), tuple(case.by)


def _left_for_shares(rate: str, case: Case, members: list[Labels], scope: Scope) -> Value:
    """1, less the moves that a rule makes beside these shares and that earlier cases of the rate give."""
    along, context = case.shares[0], context_of(members[0], scope)
    shared = {labels[along].value for labels in members}
    together = (levels for levels in moved_together(scope.names.spec.move_rules, rate, along) if levels & shared)
    others = []
    for level in sorted(set().union(*together) - shared, key=str) if len(case.shares) == 1 else ():
        known = {**context, along: level}
        for other in scope.names.cases[rate]:
            if all(known[name] in choice for name, choice in other.where.items() if name in known):
                needs = set(scope.inputs_of(other.model_copy(update={"prior": None})))
                if not other.shares and needs <= known.keys():  # or else the move divides what is left each time
                    others.append(scope.evaluate(Expression.parse(rate, case.place()), known))
                elif not other.shares:
                    return 1.0
                break
    subject = f"what the other moves leave for the shares of '{rate}'{describe(context)}"
    return scope.requirements.require(1 - total(others), POSITIVE, lambda: subject, case.place("shares"))


def _concentrations(case: Case, members: list[Labels], scope: Scope) -> list[Value]:
    assert case.prior
    call = families.as_call(case.prior)
    if call.name != "dirichlet" or call.keywords or len(call.arguments) not in (1, len(members)):
        raise InputError(
            f"the prior of these {len(members)} shares must be dirichlet, with one argument for all or one for each.",
            case.place("prior"),
        )
    trees = call.arguments * (len(members) // len(call.arguments))
    return [
        scope.within(POSITIVE, "an argument of", case.prior.part(tree), context_of(labels, scope))
        for tree, labels in zip(trees, members, strict=True)
    ]


def _check_centre(parameter: Parameter, prior: Distribution) -> None:
    """Refuse a lognormal mean given on the natural scale, and a prior centred outside the default link's range."""
    case = parameter.case
    if isinstance(prior, LogNormal) and not isinstance(prior.mean, Node) and prior.mean > _LARGEST_LOG:
        raise InputError(
            f"a lognormal prior takes the mean of the log. For about {prior.mean:g}, write log({prior.mean:g}).",
            case.place("prior"),
        )
    if "link" not in case.model_fields_set and not nodes_among(prior.arguments) and not 0 <= prior.centre() <= 1:
        raise InputError(
            f"the prior of {parameter.name} is centred on {prior.centre():.3g}, but with no `link` it is held between "
            "0 and 1. Set `link` to log or identity, or to logit if you mean that.",
            case.place("prior"),
        )


def _check_truncation(parameter: Parameter, prior: Distribution, scale: Bounded) -> None:
    """Refuse a truncated prior whose normalising constant would matter, since that is missing."""
    whole = (NON_NEGATIVE if prior.support is POSITIVE else prior.support).low, prior.support.high
    if (parameter.random or nodes_among(prior.arguments)) and (scale.low, scale.high) != whole:
        why = "has estimated arguments" if nodes_among(prior.arguments) else "is that of a random effect"
        raise InputError(
            f"the prior of {parameter.name} {why}, so it must not be cut off by bounds, an order or "
            f"the {parameter.case.link} link. "
            "Use `link: identity` with normal, `link: log` with lognormal, or logit_normal.",
            parameter.case.place("prior"),
        )


def _tighter(low: Value, high: Value, other_low: Value, other_high: Value) -> tuple[Value, Value]:
    def pick(a: Value, b: Value, side: int) -> Value:
        (a_low, a_high), (b_low, b_high) = interval(a), interval(b)
        if a_high <= b_low or b_high <= a_low:
            return (b, a)[side] if a_high <= b_low else (a, b)[side]
        return (maximum, minimum)[side](a, b)

    return pick(low, other_low, 0), pick(high, other_high, 1)


def _order(labels: Labels) -> tuple[Any, ...]:
    return tuple(label.order for label in labels.values())
