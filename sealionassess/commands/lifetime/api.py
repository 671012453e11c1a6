"""The distributions of one animal's life."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sealionassess.analysis.lifetime.lifetime import Lifetime, life_history
from sealionassess.commands.estimators import sample_of
from sealionassess.commands.lifetime.output import lifetime_output
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.stored import PosteriorSource
from sealionassess.spec.selections import parse_period, parse_selector
from sealionassess.threads import on_cores


@on_cores
def lifetime(
    model: PosteriorSource,
    start: str | Mapping[str, Any] | None = None,
    counts: Mapping[str, str | Mapping[str, Any]] | None = None,
    *,
    period: str | int | None = None,
    posterior: bool | None = None,
    draws: int = 1000,
    c_hat: float | None = None,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Lifetime:
    """Life span, and the years spent in some classes with the first and last age there, exactly for each draw.

    `start` names a class, as in "age=3,status=immature"; the newborn if absent. `counts` names the classes to count,
    as in `{"pups": "status=pupper"}`; the mothers if absent. Rates are at their mean over `period`, or over the latest
    years in which all are estimable. `posterior` is as in `project`.
    """
    first, years = parse_selector(start or {}), None if period is None else parse_period(period)
    counted = {str(name): parse_selector(selector) for name, selector in (counts or {}).items()}
    sample = sample_of(model, posterior, draws, c_hat, seed, workers, out)
    result = life_history(sample.without_repeats(), first, counted, years)
    result = replace(result, simulated=sample.model.spec.simulated)
    if out is not None:
        options = {"start": start, "counts": counts, "period": period}
        store(lifetime_output(result), sample.model, out, **options, draws=draws, c_hat=sample.c_hat, seed=seed)
    return result
