"""Rank models."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from sealionassess.analysis.comparison.loo_ranking import LooComparison, compare_posteriors
from sealionassess.analysis.comparison.overlays import overlays_of
from sealionassess.analysis.comparison.ranking import (
    LOO,
    Comparison,
    chosen_criterion,
    compare_fits,
    require_comparable,
    unranked,
)
from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.commands.compare.output import comparison_output
from sealionassess.commands.estimators import as_fit, as_posterior
from sealionassess.commands.gof.api import gof
from sealionassess.commands.mcmc.loo_output import loo_comparison_output
from sealionassess.commands.shared.c_hat import CHat, c_hat_of, require_no_c_hat, shared_c_hat, stored_c_hat
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.options import open_model
from sealionassess.commands.shared.sequence_folder import StoredSequence
from sealionassess.commands.shared.stored import PosteriorSource, model_of, stored_fit, stored_posterior
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.model import Model
from sealionassess.threads import on_cores


@on_cores
def compare(
    models: Iterable[PosteriorSource] | Mapping[str, PosteriorSource] | str | Path,
    *,
    criterion: str | None = None,
    c_hat: float | None = None,
    tests: bool = False,
    average: Sequence[str] = (),
    overlay: Sequence[str] = (),
    intervals: str | None = None,
    folders: Mapping[str, Folder] | None = None,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Comparison | LooComparison:
    """Rank fits, run folders or models, which must share their data; a mapping gives them names.

    The folder of a sequence stands for its runs, and gives the default `criterion` and `c_hat`.
    `criterion` is aic (the default), aicc or bic; with `c_hat` they become QAIC, QAICc and QBIC.
    `tests` adds likelihood-ratio tests of the nested pairs, and `average` names quantities to average.
    Their `intervals` are of the fits' own kind, unless given.
    `overlay` names quantities to draw from every model on the same axes; the models may then differ in their data.
    Without `c_hat`, that of the largest fit which was given one is used. Failing that, it is what `gof` has shown, in
    a model's run folder or its entry in `folders`; qaic and qaicc take `gof`'s estimate even if it rejected nothing.
    With `criterion="loo"`, posteriors are ranked by cross-validation; a model with no stored one is sampled.
    """
    if sequence := StoredSequence.at(models):
        models, criterion = sequence.models(), criterion or sequence.summary.get("criterion")
        if c_hat is None and (criterion or "").casefold() != LOO:
            c_hat = sequence.summary.get("c_hat")
    criterion = criterion or "aic"
    by_loo = criterion.casefold() == LOO
    wants_stored = c_hat is None and criterion.casefold().startswith("q")
    if not by_loo:
        chosen_criterion(criterion, 1.0 if wants_stored else c_hat)
    elif c_hat not in (None, 1) or tests or average or overlay:
        raise InputError("--overlay, --c-hat, --tests and --average are for fits, so they do not go with loo.")
    if isinstance(models, str | Path):
        raise InputError("give the models to compare as a list, or the folder of a sequence.")
    sources = list(models.values() if isinstance(models, Mapping) else models)
    loaded = [model_of(source) for source in sources]
    names = list(models) if isinstance(models, Mapping) else distinct_names(loaded, sources)
    objection = None
    try:
        require_comparable(dict(zip(names, loaded, strict=True)))
    except InputError as error:
        if tests or average or not (overlay and loaded):
            raise
        objection = error.message.partition(". ")[0] + "."
    provenance = {"seed": seed, "fingerprints": dict(zip(names, (model.fingerprint for model in loaded), strict=True))}
    provenance |= sequence.provenance if sequence else {}
    runs = {name: (model, (folders or {}).get(name)) for name, model in zip(names, loaded, strict=True)}
    if by_loo:
        for source, (model, folder) in zip(sources, runs.values(), strict=True):
            require_no_c_hat(source if isinstance(source, Fit) else model, folder, c_hat)
        posteriors = {
            name: as_posterior(source if isinstance(source, Posterior) else model, seed=seed, workers=workers)
            for name, source, model in zip(names, sources, loaded, strict=True)
        }
        ranking = compare_posteriors(posteriors)
        store(loo_comparison_output(ranking), None, out, **provenance)
        return ranking
    fits = {
        name: as_fit(source if isinstance(source, Fit) else model, intervals=intervals, seed=seed, workers=workers)
        for name, source, model in zip(names, sources, loaded, strict=True)
    }

    def overdispersion_of(name: str) -> float | None:
        return gof(fits[name], seed=seed, workers=workers).overdispersion

    notes = []
    if objection:
        fits = {name: fit.with_c_hat(*c_hat_of(fit, runs[name][1], c_hat)) for name, fit in fits.items()}
        result = unranked(fits, criterion, c_hat, objection)
    else:
        tested = {name: CHat(fit.c_hat, fit.c_hat_from) for name, fit in fits.items() if fit.c_hat_from}
        fits |= {name: fits[name].with_c_hat(*CHat()) for name in tested}
        if c_hat is None and all(fit.c_hat == 1 for fit in fits.values()):
            shown = stored_c_hat(runs) if wants_stored else shared_c_hat(runs, overdispersion_of, tested)
            if shown:
                c_hat, note = shown
                notes.append(note)
        result = compare_fits(fits, criterion, c_hat, tests, [average] if isinstance(average, str) else average)
    for text in dict.fromkeys([overlay] if isinstance(overlay, str) else overlay):
        overlays, absent = overlays_of(text, result.fits)
        result = replace(result, overlays=(*result.overlays, *overlays), notes=(*result.notes, *absent))
    warnings = (*(sequence.warnings if sequence else ()), *result.warnings)
    result = replace(result, notes=(*notes, *result.notes), warnings=warnings)
    if out is not None:
        store(comparison_output(result), None, out, **provenance)
    return result


def opened_runs(
    paths: Sequence[Path], settings: list[str] | None, by_loo: bool
) -> tuple[Mapping[str, PosteriorSource] | Path, dict[str, Folder], Path | None]:
    """What a command line names: the models with any stored results, their run folders, and any sequence's folder."""
    if sequence := StoredSequence.at(paths):
        if settings:
            raise InputError("--set cannot change the fitted runs of a sequence. Change its files, and run it again.")
        return sequence.folder, {}, sequence.folder
    opened = [open_model(path, settings) for path in paths]
    named = dict(zip(distinct_names([model for model, _ in opened], paths), opened, strict=True))
    stored = stored_posterior if by_loo else stored_fit
    runs = {name: stored(model, folder) or model for name, (model, folder) in named.items()}
    return runs, {name: folder for name, (_, folder) in named.items()}, None


def distinct_names(models: Sequence[Model], sources: Sequence[PosteriorSource]) -> list[str]:
    """The models' own names; or if two are alike, the last one or two parts of their paths, or their positions."""
    names = [model.name for model in models]
    for at, model in enumerate(models):
        for other in models[:at]:
            if (model.name, model.fingerprint) == (other.name, other.fingerprint):
                raise InputError(f"{model.name} is given twice, which would double its weight. Leave one out.")
    paths = [
        Path(source if isinstance(source, str | Path) else name) for source, name in zip(sources, names, strict=True)
    ]
    choices = [names, [path.name.removesuffix(".yaml") for path in paths], ["/".join(p.parts[-2:]) for p in paths]]
    numbered = [f"{name} ({at})" for at, name in enumerate(names, 1)]
    return next((choice for choice in choices if len(set(choice)) == len(choice)), numbered)
