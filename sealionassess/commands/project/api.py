"""Project a population under scenarios."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sealionassess.analysis.comparison.ranking import CRITERIA, LOO
from sealionassess.analysis.projection.project import project_plan
from sealionassess.analysis.projection.results import Projection
from sealionassess.commands.compare.api import compare, distinct_names
from sealionassess.commands.estimators import sample_of
from sealionassess.commands.project.output import projection_output
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.sequence_folder import StoredSequence
from sealionassess.commands.shared.stored import PosteriorSource, model_of, stored_posterior
from sealionassess.errors import InputError, suggest
from sealionassess.spec import limits
from sealionassess.spec.scenarios import load_plan
from sealionassess.threads import on_cores

_EQUAL = "equal"


@on_cores
def project(
    model: PosteriorSource | Sequence[PosteriorSource] | Mapping[str, PosteriorSource],
    scenarios: str | Path | Mapping[str, Any] | None = None,
    *,
    years: int | None = None,
    weights: str | Sequence[float] = _EQUAL,
    posterior: bool | None = None,
    draws: int = 4000,
    c_hat: float | None = None,
    folders: Mapping[str, Folder] | None = None,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Projection:
    """Run the model's own yearly cycle forward, with the uncertainty of its posterior or its fit.

    `scenarios` is a scenario file, or a mapping with the same keys; `years` overrides its length. Without it, rates
    go on varying as they have varied. A posterior that is given, or stored for this model, is used unless `posterior`
    is False; True samples one if need be.

    Several models, as a list, a mapping from names or a sequence's folder, are pooled. Their `weights` are equal, or
    a criterion such as aic, or a number for each. Each has `draws` draws, and may have a run folder in `folders`.
    """
    plan, sequence = load_plan(scenarios, years), StoredSequence.at(model)
    if draws <= limits.DRAWS and draws * plan.years > limits.PROJECTED_YEARS:
        most = limits.PROJECTED_YEARS // plan.years
        raise InputError(f"{draws:,} draws of {plan.years:,} years are past the limit. Use at most {most:,} draws.")
    sources = _named(sequence.models() if sequence else model)
    stated, is_alone = _stated_weights(weights, len(sources)), len(sources) == 1 and not sequence
    folders = {name: out if is_alone else (folders or {}).get(name) for name in sources}
    samples = {
        name: sample_of(source, posterior, draws, c_hat, seed, workers, folders[name])
        for name, source in sources.items()
    }
    warnings, notes = sequence.warnings if sequence else [], []
    if stated is None:
        ranked: dict[str, PosteriorSource] = {name: sample.fit or sample.model for name, sample in samples.items()}
        if str(weights).casefold() == LOO:
            ranked = {name: stored_posterior(samples[name].model, folders[name]) or sources[name] for name in sources}
        ranking = compare(ranked, criterion=str(weights), c_hat=c_hat, folders=folders, seed=seed, workers=workers)
        by_name = {row.name: row.weight or 0.0 for row in ranking.models}
        if not sum(stated := [by_name[name] for name in sources]):
            reasons = " ".join((*ranking.warnings, *ranking.notes)[:2])
            raise InputError(f"these models have no weights by {weights}. {reasons} Give `--weights` as numbers.")
        warnings, notes = [*warnings, *ranking.warnings], [f"The weights are by {ranking.criterion}.", *ranking.notes]
    result = project_plan(samples, [weight / sum(stated) for weight in stated], plan, seed)
    if not is_alone:  # one model's own are added when its result is shown
        warnings += [f"{name}: {text}" for name, sample in samples.items() for text in sample.model.warnings]
    result = replace(result, warnings=(*result.warnings, *warnings), notes=(*result.notes, *notes))
    if out is not None:
        options: dict[str, Any] = {"years": plan.years, "source": result.source, "draws": draws, "c_hat": result.c_hat}
        options["seed"] = seed
        first = next(iter(samples.values())).model
        if not is_alone:
            fingerprints = {name: sample.model.fingerprint for name, sample in samples.items()}
            options |= {"weights": weights, "fingerprints": fingerprints, **(sequence.provenance if sequence else {})}
        store(projection_output(result).named_as(first), first if is_alone else None, out, **options)
    return result


def _named(models: Any) -> dict[str, PosteriorSource]:
    if isinstance(models, Mapping):
        named = dict(models)
    else:
        given = list(models) if isinstance(models, list | tuple) else [models]
        loaded = [model_of(source) for source in given]
        sources = (
            model if isinstance(source, str | Path) else source for source, model in zip(given, loaded, strict=True)
        )
        named = dict(zip(distinct_names(loaded, given), sources, strict=True))
    if not named:
        raise InputError("there is no model to project. Give at least one.")
    return named


def _stated_weights(weights: str | Sequence[float], count: int) -> list[float] | None:
    """None if they are left to a criterion."""
    if isinstance(weights, str) and weights.casefold() in (_EQUAL, LOO, *CRITERIA):
        return [1.0] * count if weights.casefold() == _EQUAL or count == 1 else None
    try:
        numbers = [float(weight) for weight in (weights.split(",") if isinstance(weights, str) else weights)]
    except (TypeError, ValueError):
        remedy = suggest(weights, [_EQUAL, *CRITERIA, LOO])
        raise InputError(f"the weights '{weights}' are not a criterion, or numbers such as 3,1. {remedy}") from None
    if len(numbers) != count:
        raise InputError(f"give one weight for each model: {count}, not {len(numbers)}.")
    if not (min(numbers) >= 0 and 0 < sum(numbers) < math.inf):
        raise InputError("weights must be 0 or more, and not all 0.")
    return numbers
