"""Make the draws from a fit follow the priors that the model file states.

A fit is the mode on each parameter's own scale, but draws are normal on the unconstrained scale. They must be centred
on the mode there, which includes the Jacobian of the link.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sealionassess.engine import Node, Program, reached, total
from sealionassess.engine.arrays import Array
from sealionassess.inference.likelihood.effects.given_spreads import shapes_of
from sealionassess.inference.likelihood.fitting import Fit, fit_model
from sealionassess.model import Model
from sealionassess.model.rates.parameter import Parameter

_SWEEPS = 40


def centred_on_priors(fit: Fit) -> Fit:
    """The fit about which to draw: itself, unless a stated prior moves the centre."""
    moved = set(_with_jacobians(fit.model))
    if fit.n_random:  # spreads are then drawn on their own scale
        moved -= set(shapes_of(fit.model))
    if not moved:
        return fit
    centred = fit_model(fit.problem.variant(jacobians=[p.name for p in moved]), start=fit.x, starts=1)
    return replace(fit, problem=centred.problem, search=centred.search) if centred.converged else fit


def follow_priors(fit: Fit, points: Array, rng: np.random.Generator) -> Array:
    """Turn normal draws of the parameters that no data informs into draws from their priors, whatever their shape.

    Each row of `points` is a Metropolis chain of its own.
    """
    model, points = fit.model, points.copy()
    for parameter in (uninformed := _uninformed(model)):
        tied = [p for p in model.space.parameters if parameter.coordinate in reached([p.log_prior, p.log_jacobian])]
        density = total([value for p in tied for value in (p.log_prior, p.log_jacobian)])
        columns = [at for at, node in enumerate(model.inputs) if node in reached([density])]
        if model.space.index[parameter] not in columns or any(p.coordinate and p not in uninformed for p in tied):
            continue
        program, at = Program([density], [model.inputs[each] for each in columns]), model.space.index[parameter]
        now, size = program.values_many(points[:, columns])[:, 0], 2.5 * fit.covariance[at, at] ** 0.5
        for _ in range(_SWEEPS):
            trial = points[:, columns]
            trial[:, columns.index(at)] += size * rng.normal(size=len(points))
            then = program.values_many(trial)[:, 0]
            moves = np.isfinite(then) & (then - now > -rng.exponential(size=len(points)))
            points[moves, at], now[moves] = trial[moves, columns.index(at)], then[moves]
    return points


def _uninformed(model: Model) -> list[Parameter]:
    informed = reached([model.nll, model.penalty])
    return [p for p in model.space.free if p.case.prior and p.coordinate not in informed]


def _with_jacobians(model: Model) -> list[Parameter]:
    """A flat prior on a parameter that the data informs only sets its limits, so it leaves the estimate alone."""
    shaped, uninformed = (
        {id(p.case) for p in model.space.parameters if isinstance(p.log_prior, Node)},
        _uninformed(model),
    )
    stated = [p for p in model.space.free if p.case.prior and (id(p.case) in shaped or p in uninformed)]
    return [p for p in stated if isinstance(p.log_jacobian, Node) and not p.random]
