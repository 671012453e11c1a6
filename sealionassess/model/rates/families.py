"""The distributions that a model file can name for counts, errors and priors."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial

from sealionassess.engine import Node, Value, log, log1p, sqrt
from sealionassess.errors import InputError, suggest
from sealionassess.model.partition.context import Context, describe
from sealionassess.model.probability import distributions as d
from sealionassess.model.rates.evaluation import Evaluator
from sealionassess.model.rates.functions import misuse
from sealionassess.spec.expressions import Call, Expression, Reference

Families = Mapping[str, Callable[..., d.Distribution]]


def _normal(expected: Value, *, cv: Value | None = None, sd: Value | None = None) -> d.Distribution:
    if cv is not None and sd is None:
        return d.Normal(expected, cv * expected)
    if sd is not None and cv is None:
        return d.Normal(expected, sd)
    raise ValueError("normal takes either cv= or sd=")


def _log_variance(cv: Value) -> Value:
    if not isinstance(cv, Node) and cv <= 0:
        raise ValueError(f"the cv is {cv:g}, but must be more than 0")
    return log1p(cv * cv)


def _lognormal(expected: Value, *, cv: Value) -> d.LogNormal:
    return d.LogNormal(log(expected) - _log_variance(cv) / 2, sqrt(_log_variance(cv)))


def _normal_log(expected: Value, *, cv: Value | None = None, sd: Value | None = None) -> d.LogNormal:
    if cv is not None and sd is None:
        return d.LogNormal(log(expected), sqrt(_log_variance(cv)))
    if sd is not None and cv is None:
        return d.LogNormal(log(expected), sd)
    raise ValueError("normal_log takes either cv= or sd=")


def _robust_lognormal(expected: Value, *, cv: Value, r: Value) -> d.Distribution:
    plain = _lognormal(expected, cv=cv)
    return d.RobustLogNormal(plain.mean, plain.sd, r)


COUNTS: Families = {
    "bernoulli": lambda p: d.Binomial(1.0, p),
    "binomial": d.Binomial,
    "poisson": d.Poisson,
    "negbinomial": d.NegativeBinomial,
}

# Each takes the expected value first, which the model file leaves out.
ERRORS: Families = {
    "normal": _normal,
    "lognormal": _lognormal,
    "normal_log": _normal_log,
    "robust_lognormal": _robust_lognormal,
    "poisson": d.Poisson,
    "negbinomial": d.NegativeBinomial,
}

PRIORS: Families = {
    "uniform": d.Uniform,
    "normal": d.Normal,
    "lognormal": d.LogNormal,
    "logit_normal": d.LogitNormal,
    "beta": d.Beta,
    "gamma": d.Gamma,
    "half_normal": d.HalfNormal,
    "exponential": lambda rate: d.Gamma(1.0, rate),
}


def as_call(expression: Expression) -> Call:
    """A distribution is written as a call; `poisson` is short for `poisson()`."""
    tree = expression.tree
    if isinstance(tree, Reference):
        return Call(tree.name, (), ())
    if not isinstance(tree, Call):
        raise InputError(f"'{expression}' is not a distribution. Write one such as normal(...).", expression.place)
    return tree


def distribution(
    scope: Evaluator, expression: Expression, families: Families, context: Context, *leading: Value
) -> d.Distribution:
    call = as_call(expression)
    if call.name not in families:
        raise InputError(f"'{call.name}' is not a distribution here. {suggest(call.name, families)}", expression.place)
    family = families[call.name]
    arguments, keywords = scope.arguments(call, expression, context)
    try:
        if fault := misuse(call.name, family, [*leading, *arguments], keywords):
            raise ValueError(fault + (". The expected value is supplied; name the others" if leading else ""))
        result = family(*leading, *arguments, **keywords)
    except ValueError as error:
        raise InputError(f"in '{expression}', {error}.", expression.place) from None
    for field, value, domain in zip(fields(result), result.arguments, result.domains, strict=True):
        scope.requirements.require(value, domain, partial(_subject, field.name, expression, context), expression.place)
    return result


def _subject(argument: str, expression: Expression, context: Context) -> str:
    return f"the {argument} of '{expression}'{describe(context)}"
