"""Project a population under scenarios."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sealionassess.analysis.projection.project import project_plan
from sealionassess.analysis.projection.results import Projection
from sealionassess.commands.estimators import sample_of
from sealionassess.commands.project.output import projection_output
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.stored import PosteriorSource
from sealionassess.spec.scenarios import load_plan


def project(
    model: PosteriorSource,
    scenarios: str | Path | Mapping[str, Any] | None = None,
    *,
    years: int | None = None,
    posterior: bool | None = None,
    draws: int = 4000,
    c_hat: float | None = None,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Projection:
    """Run the model's own yearly cycle forward, with the uncertainty of its posterior or its fit.

    `scenarios` is a scenario file, or a mapping with the same keys; `years` overrides its length. Without it, rates
    go on varying as they have varied. A posterior that is given, or stored for this model, is used unless `posterior`
    is False; True samples one if need be.
    """
    plan = load_plan(scenarios, years)
    sample = sample_of(model, posterior, draws, c_hat, seed, workers, out)
    result = project_plan(sample, plan, seed)
    result = replace(result, simulated=sample.model.spec.simulated)
    if out is not None:
        options = {"years": plan.years, "source": sample.source, "draws": draws, "c_hat": sample.c_hat, "seed": seed}
        store(projection_output(result), sample.model, out, **options)
    return result
