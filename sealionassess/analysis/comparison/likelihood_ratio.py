"""Likelihood-ratio tests, for the pairs of models that prove to be nested."""

from __future__ import annotations

import itertools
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
from sealionassess.spec.model_spec import names_in

_STRUCTURE = ("years", "intervals", "partition", "time_steps", "population")
_FILE_KEYS = ("file", "phantoms", "aliases")
_MATCH = 1e-5


@dataclass(frozen=True, kw_only=True)
class RatioTest:
    """A likelihood-ratio test of two nested models."""

    reduced: str
    general: str
    chi_square: float
    df: int
    p: float | None
    """None if the general model fits worse, which means that its search missed the optimum."""


def ratio_tests(fits: Mapping[str, Fit], c_hat: float) -> tuple[RatioTest, ...]:
    from scipy.special import chdtrc

    valid = sorted((name for name in fits if not fits[name].model.aic_objections), key=lambda at: fits[at].n_estimable)
    tests = []
    for reduced, general in itertools.combinations(valid, 2):
        df, gain = fits[general].n_estimable - fits[reduced].n_estimable, fits[reduced].nll - fits[general].nll
        if df > 0 and is_nested(fits[reduced], fits[general]):
            statistic = 2 * gain / c_hat
            p = float(chdtrc(df, max(statistic, 0.0))) if gain > -SAME_OPTIMUM else None
            tests.append(RatioTest(reduced=reduced, general=general, chi_square=statistic, df=df, p=p))
    return tuple(tests)


def is_nested(reduced: Fit, general: Fit) -> bool:
    """Whether the two differ only in their rates, and the general one can copy the other's at an arbitrary point."""
    from scipy.optimize import least_squares

    small, large = reduced.model, general.model
    if _structure(small) != _structure(large):
        return False
    spec = small.spec
    rates = sorted(set(names_in([spec.steps, spec.observations, spec.population])) & {*spec.rates, *large.spec.rates})
    try:
        contexts = {rate: _spread_out(shared_contexts(rate, [small, large])) for rate in rates}
        wanted, offered = ([model.quantities_at(rate, contexts[rate]) for rate in rates] for model in (small, large))
    except InputError:
        return False
    target = np.concatenate([quantities.values(_arbitrary_point(reduced)) for quantities in wanted])
    known = np.isfinite(target) & np.isfinite(np.concatenate([part.values(general.x) for part in offered]))
    size = np.maximum(np.abs(target[known]), 0.1)

    def gaps(x: Array) -> Array:
        return np.asarray((np.concatenate([part.values(x) for part in offered]) - target)[known] / size)

    def slopes(x: Array) -> Array:
        return np.asarray(np.vstack([part.jacobian(x) for part in offered])[known] / size[:, None])

    start = np.where(general.boundary, large.start, general.x)
    closest = least_squares(gaps, start, slopes, x_scale=_scale(general), gtol=1e-14, max_nfev=200)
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
    jitter = np.random.default_rng(0).uniform(-0.5, 0.5, fit.n_parameters)
    return np.asarray(np.where(fit.boundary, fit.model.start, fit.x) + jitter * _scale(fit))


def _scale(fit: Fit) -> Array:
    return np.where(fit.boundary, 1.0, fit.uncertainty.scale)


def _structure(model: Model) -> list[Any]:
    document = model.spec.document
    observations = {
        name: {key: value for key, value in keys.items() if key not in _FILE_KEYS}
        for name, keys in document.get("observations", {}).items()
    }
    return [observations, *map(document.get, _STRUCTURE)]
