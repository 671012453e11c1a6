"""Sample a model's posterior, or find its stored sample."""

from __future__ import annotations

from dataclasses import asdict, replace

from sealionassess.analysis.posterior.posterior import Posterior
from sealionassess.analysis.posterior.predictive import NONE, REPLICATES, Predictive, predictive_checks, require_checks
from sealionassess.commands.mcmc.output import mcmc_output
from sealionassess.commands.shared.c_hat import require_no_c_hat
from sealionassess.commands.shared.chain_files import ChainFolder
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.stored import FitSource, model_of
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.mcmc.diagnostics import BAD
from sealionassess.inference.mcmc.plans import Options
from sealionassess.inference.mcmc.sampling import sample_posterior
from sealionassess.model import Model
from sealionassess.output.storage.run_folder import RunFolder
from sealionassess.spec.sections import from_home


def mcmc(
    model: FitSource,
    *,
    sampler: str = "nuts",
    chains: int = 4,
    draws: int | None = None,
    length: int | None = None,
    thin: int | None = None,
    warmup: int | None = None,
    target_accept: float | None = None,
    checks: str | None = None,
    replicates: int = REPLICATES,
    resume: bool = False,
    c_hat: float | None = None,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Posterior:
    """Sample the posterior, with the sampler "nuts", "blocked" or "metropolis".

    Each chain takes `warmup` iterations, then `length` more, of which every `thin`-th is one of its `draws`. With
    neither `draws` nor `length`, sampling is repeated at greater length while the diagnostics fall short.
    `checks` is "none", "counts" (the default, unless it is slow) or "deviance", on `replicates` new data sets.
    Ctrl-C gives a result marked `partial`, which `resume` finishes from the chains kept in `out`.
    A posterior cannot use a c-hat, so data that has one is refused unless `c_hat` is 1.
    """
    options = Options(sampler, chains, draws, length, thin, warmup, target_accept, seed)
    require_checks(checks, replicates)
    given, model = model, model_of(model)
    require_no_c_hat(given if isinstance(given, Fit) else model, out, c_hat)
    folder = None if out is None else ChainFolder(from_home(out), model, resume)
    if resume:
        options = _resumed(options, folder)
    sample = sample_posterior(model, options, workers, folder)
    skipped = sample.partial or checks == NONE or (checks is None and sample.diagnostics.verdict == BAD)
    result = Posterior(
        sample=sample, predictive=Predictive() if skipped else predictive_checks(sample, checks, replicates, workers)
    )
    if result.partial and _holds_whole_sample(model, out):
        result = replace(
            result, remarks=(*result.remarks, f"{out} still holds its earlier, whole sample, and not this one.")
        )
    elif folder:
        store(mcmc_output(result), model, out, **asdict(options), checks=checks, replicates=replicates)
    if folder and not result.partial:
        folder.clear()
    return result


def _holds_whole_sample(model: Model, out: Folder) -> bool:
    result = None if out is None else RunFolder(from_home(out)).result("mcmc", model)
    return result is not None and not result.output.summary.get("partial")


def _resumed(given: Options, folder: ChainFolder | None) -> Options:
    begun = folder and folder.options()
    if not begun:
        raise InputError("there is no unfinished run to resume. Give its folder as --out, or leave out --resume.")
    for name, value in asdict(given).items():
        if value not in (getattr(begun, name), getattr(Options(), name)):
            raise InputError(
                f"--{name.replace('_', '-')} {value} is not what the unfinished run began with. "
                "Leave it out, or leave out --resume to start again."
            )
    return begun
