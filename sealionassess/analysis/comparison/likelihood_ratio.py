"""Likelihood-ratio tests, for the pairs of models that prove to be nested."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sealionassess.analysis.comparison.averages import Context, shared_contexts
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.optimise.optimiser import SAME_OPTIMUM
from sealionassess.model import Model
from sealionassess.model.rates.hierarchy import spreads_among
from sealionassess.spec.model_spec import names_in
from sealionassess.spec.sources import TABLE_KEYS

_STRUCTURE = ("years", "intervals", "partition", "time_steps", "add_processes", "population")
_FILE_KEYS = ("file", *TABLE_KEYS)
_MATCH = 1e-5
_ZERO_SPREAD = -40.0


@dataclass(frozen=True, kw_only=True)
class RatioTest:
    """A likelihood-ratio test of two nested models."""

    reduced: str
    general: str
    chi_square: float
    df: int
    p: float | None
    """None if the general model fits worse, which means that its search missed the optimum."""
    spreads_at_zero: int = 0
    """How many spreads of random effects the reduced model holds on their boundary, for which `p` allows."""


def ratio_tests(fits: Mapping[str, Fit], c_hat: float) -> tuple[RatioTest, ...]:
    valid = sorted((name for name in fits if not fits[name].aic_objections), key=lambda at: fits[at].n_estimable)
    tests = []
    for reduced, general in itertools.combinations(valid, 2):
        df, gain = fits[general].n_estimable - fits[reduced].n_estimable, fits[reduced].nll - fits[general].nll
        if df > 0 and is_nested(fits[reduced], fits[general]):
            statistic = 2 * gain / c_hat
            zeros = min(df, len(_spreads(fits[general].model) - _spreads(fits[reduced].model)))
            p = _tail(max(statistic, 0.0), df, zeros) if gain > -SAME_OPTIMUM else None
            tests.append(
                RatioTest(reduced=reduced, general=general, chi_square=statistic, df=df, p=p, spreads_at_zero=zeros)
            )
    return tuple(tests)


def _tail(statistic: float, df: int, zeros: int) -> float:
    """A mixture of chi-squares: each spread of 0 is estimated as 0 half of the time (Self and Liang 1987)."""
    from scipy.special import chdtrc

    tails = [chdtrc(df - k, statistic) if k < df else float(statistic < 1e-5) for k in range(zeros + 1)]
    return float(sum(math.comb(zeros, k) * tail for k, tail in enumerate(tails)) / 2**zeros)


def _spreads(model: Model) -> set[str]:
    return {parameter.name for parameter in spreads_among(model.space.free, model.nll)}


def _effects(model: Model) -> set[str]:
    return {parameter.name for parameter in model.space.free if parameter.random}


def is_nested(reduced: Fit, general: Fit) -> bool:
    """Whether the two differ only in their rates, and the general one can copy the other's at an arbitrary point.

    It may not use its random effects to do so: they take the other's arbitrary values, or have their spread set to 0.
    """
    from scipy.optimize import least_squares

    small, large = reduced.model, general.model
    if _structure(small) != _structure(large) or _effects(small) - _effects(large) or _spreads(small) - _spreads(large):
        return False
    spec = small.spec
    rates = sorted(set(names_in([spec.steps, spec.observations, spec.population])) & {*spec.rates, *large.spec.rates})
    try:
        contexts = {rate: _spread_out(shared_contexts(rate, [small, large])) for rate in rates}
        wanted, offered = ([model.quantities_at(rate, contexts[rate]) for rate in rates] for model in (small, large))
    except InputError:
        return False
    point, start = _arbitrary_point(reduced), np.where(general.boundary, large.start, general.x)
    held = dict.fromkeys(_spreads(large) - _spreads(small), _ZERO_SPREAD) | dict.fromkeys(_effects(large), 1.0)
    held |= {name: point[small.coordinates.index(name)] for name in _effects(small)}
    free = np.array([name not in held for name in large.coordinates], bool)
    start[~free] = [held[name] for name in large.coordinates if name in held]
    target = np.concatenate([quantities.values(point) for quantities in wanted])
    known = np.isfinite(target) & np.isfinite(np.concatenate([part.values(general.x) for part in offered]))
    size = np.maximum(np.abs(target[known]), 0.1)

    def whole(y: Array) -> Array:
        x = start.copy()
        x[free] = y
        return x

    def gaps(y: Array) -> Array:
        return np.asarray((np.concatenate([part.values(whole(y)) for part in offered]) - target)[known] / size)

    def slopes(y: Array) -> Array:
        return np.asarray(np.vstack([part.jacobian(whole(y)) for part in offered])[known][:, free] / size[:, None])

    closest = least_squares(gaps, start[free], slopes, x_scale=_scale(general)[free], gtol=1e-14, max_nfev=200)
    return bool(np.abs(closest.fun).max(initial=0.0) < _MATCH)


def _spread_out(contexts: list[Context]) -> list[Context]:
    """A continuous covariate comes at its median alone, where any two curves can be made to meet."""
    rng = np.random.default_rng(0)
    continuous = [context for context in contexts if any(isinstance(value, float) for value in context.values())]
    return contexts + [
        {
            name: value + rng.uniform(0, abs(value) or 1) if isinstance(value, float) else value
            for name, value in context.items()
        }
        for context in continuous * 8
    ]


def _arbitrary_point(fit: Fit) -> Array:
    """Near the estimate, but with no two parameters equal by chance, as those on a boundary are."""
    jitter = np.random.default_rng(0).uniform(-0.5, 0.5, len(fit.x))
    return np.asarray(np.where(fit.boundary, fit.model.start, fit.x) + jitter * _scale(fit))


def _scale(fit: Fit) -> Array:
    scale = np.ones(len(fit.x))
    scale[np.isin(fit.model.coordinates, fit.problem.names)] = fit.uncertainty.scale
    return np.where(fit.boundary, 1.0, scale)


def _structure(model: Model) -> list[Any]:
    document = model.spec.document
    observations = {
        name: {key: value for key, value in keys.items() if key not in _FILE_KEYS}
        for name, keys in document.get("observations", {}).items()
    }
    return [observations, *map(document.get, _STRUCTURE)]
