"""Refit with the last years removed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sealionassess.analysis.retrospective.hindcast import require_counts
from sealionassess.analysis.retrospective.retrospective import Retrospective, require_peels, retrospective
from sealionassess.commands.estimators import converged_fit
from sealionassess.commands.retro.output import retro_output
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.stored import FitSource, model_of
from sealionassess.inference.likelihood.fitting import Fit

_USUAL_PEELS = 5


def retro(
    model: FitSource,
    peels: int | None = None,
    *,
    rates: str | Sequence[str] = (),
    hindcast: bool = False,
    starts: int | None = None,
    c_hat: float | None = None,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Retrospective:
    """Refit with 1 to `peels` years removed from all the data; by default 5, or half the years of a short study.

    `rates` limits Mohn's rho and the figures to some rates or series, such as "survival[age=0]". Each peel starts at
    the full fit, and then from random points as `fit` does. With `hindcast`, each peel starts afresh instead, and
    predicts the counts that were removed from it.
    """
    loaded = model_of(model)
    if peels is None:
        peels = min(_USUAL_PEELS, len(loaded.spec.years) // 2)
    require_peels(loaded, peels)
    if hindcast:
        require_counts(loaded, peels)
    fit = converged_fit(model if isinstance(model, Fit) else loaded, c_hat=c_hat, seed=seed, workers=workers, out=out)
    result = retrospective(fit, peels, [rates] if isinstance(rates, str) else rates, starts, seed, workers, hindcast)
    result = replace(result, simulated=loaded.spec.simulated)
    store(retro_output(result), loaded, out, seed=seed, peels=peels, rates=rates, starts=starts, hindcast=hindcast)
    return result
