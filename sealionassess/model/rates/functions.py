"""The functions that expressions can call, the papers' curves among them."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from typing import Any

from sealionassess import engine
from sealionassess.engine import Value, divide, exp, if_positive, ilogit, log, logit, power


def smallest(first: Value, second: Value, *others: Value) -> Value:
    return reduce(engine.minimum, (second, *others), first)


def largest(first: Value, second: Value, *others: Value) -> Value:
    return reduce(engine.maximum, (second, *others), first)


def odds_curve(age: Value, first: Value, multiplier: Value, first_age: Value = 4.0) -> Value:
    """A probability whose odds are multiplied for each year past `first_age` (Roberts et al. 2014)."""
    return ilogit(logit(first) + (age - first_age) * log(multiplier))


def u_shaped(age: Value, lowest: Value, lowest_age: Value, young: Value, old: Value, old_age: Value = 20.0) -> Value:
    """Mortality that is `young` at age 0, `lowest` at `lowest_age` and `old` at `old_age` (Gilbert 2008)."""
    past = age - lowest_age
    end = if_positive(-past, young, old)
    distance = divide(past, if_positive(-past, lowest_age, old_age - lowest_age))
    return lowest * exp(distance * distance * (log(end) - log(lowest)))


def domed(age: Value, peak: Value, peak_age: Value, young_half: Value, old_half: Value) -> Value:
    """A rate that falls from `peak` to half of it at the two given ages (Gilbert 2008)."""
    past = age - peak_age
    distance = divide(past, if_positive(past, old_half, young_half) - peak_age)
    return peak * power(2.0, -(distance * distance))


def plateau(age: Value, peak: Value, old_half: Value, last_age: Value = 14.0) -> Value:
    """The dome's two-parameter form: level up to `last_age`, and half as high at `old_half` (Roberts et al. 2014)."""
    return domed(engine.maximum(age, last_age), peak, last_age, last_age - 1.0, old_half)


FUNCTIONS: dict[str, Callable[..., Value]] = {
    "exp": exp,
    "log": log,
    "sqrt": engine.sqrt,
    "abs": engine.absolute,
    "min": smallest,
    "max": largest,
    "logit": logit,
    "ilogit": ilogit,
    "odds_curve": odds_curve,
    "u_shaped": u_shaped,
    "domed": domed,
    "plateau": plateau,
}

REDUCTIONS = ("sum", "mean", "product")
"""These take an expression and the values to run it over, as in `mean(survival, year="2000-2005")`."""


def misuse(
    name: str, function: Callable[..., Any], arguments: Sequence[Any], keywords: Mapping[str, Any]
) -> str | None:
    """Why the function cannot take these arguments, if it cannot."""
    return _misuse(name, function, len(arguments), tuple(keywords))


@cache
def _misuse(name: str, function: Callable[..., Any], count: int, keywords: tuple[str, ...]) -> str | None:
    signature = inspect.signature(function)
    try:
        signature.bind(*range(count), **dict.fromkeys(keywords))
    except TypeError:
        known = list(signature.parameters)
        needed = [key for key, each in signature.parameters.items() if each.default is each.empty]
        causes = [f"it has no '{key}'" for key in keywords if key not in known]
        causes += [f"'{key}' is given twice" for key in keywords if key in known[:count]]
        causes += [f"'{key}' is missing" for key in needed[count:] if key not in keywords]
        return f"{name} takes ({', '.join(known)}), but {causes[0] if causes else 'it is given too many values'}"
    return None
