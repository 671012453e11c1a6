"""What each observation set gives up at the joint estimate, measured from its own optimum."""

from __future__ import annotations

from dataclasses import dataclass

from sealionassess.inference.likelihood.fitting import Fit, fit_model
from sealionassess.model.rates.quantities import Quantity


@dataclass(frozen=True, kw_only=True)
class Preference:
    """One source of information, fitted alone."""

    observations: str
    prefers: float | None
    """Its own estimate of the quantity that was profiled; None if alone it has none."""
    remark: str | None
    cost: float | None
    """Its negative log-likelihood at the joint estimate, above its own minimum. None if it has no minimum."""
    df: int | None
    """The parameters that it can estimate alone."""
    p_value: float | None
    """Twice the cost, over c-hat, against chi-square. It is conservative, since the source helped set the estimate."""


def preferences(fit: Fit, quantity: Quantity, c_hat: float) -> tuple[Preference, ...]:
    """One for each source, if there are several."""
    names = list(fit.problem.sources)
    return tuple(_alone(fit, name, quantity, c_hat) for name in names) if len(names) > 1 else ()


def _alone(joint: Fit, name: str, quantity: Quantity, c_hat: float) -> Preference:
    from scipy.special import chdtrc

    problem = joint.problem.variant(sets=[name])
    own = fit_model(problem, start=joint.x, starts=1)
    if not own.converged:
        return Preference(observations=name, prefers=None, remark="no optimum alone", cost=None, df=None, p_value=None)
    (estimate,) = own.estimates(joint.model.quantities([quantity]))
    cost, silent = (
        max(problem.surface.value(problem.reduce(joint.x)) - own.objective, 0.0),
        estimate.flag == "confounded",
    )
    return Preference(
        observations=name,
        prefers=None if silent else estimate.estimate,
        remark="indifferent" if silent else estimate.flag,
        cost=cost,
        df=own.n_estimable,
        p_value=float(chdtrc(own.n_estimable, 2 * cost / c_hat)) if own.n_estimable else None,
    )
