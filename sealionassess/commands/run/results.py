"""What a sequence found: each stage's ranking, and the model that it carries forward."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from sealionassess.analysis.comparison.overlays import Overlay
from sealionassess.analysis.comparison.ranking import Comparison, compare_fits, dropped_apart
from sealionassess.commands.run.tracking import Tracked
from sealionassess.errors import AnalysisError
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.result import Result

Status = Literal["failed", "not converged", "not run", "done", "unchanged"]
WORST_FIRST: tuple[Status, ...] = ("failed", "not converged", "not run", "done", "unchanged")


@dataclass(frozen=True, kw_only=True)
class AnalysisOutcome:
    """How one analysis of one run ended."""

    name: str
    status: Status
    message: str | None = None
    results: tuple[str, ...] = ()
    """Its subfolders in the run folder."""
    computed: bool = False
    """By this call, rather than found from an earlier one."""


@dataclass(frozen=True, kw_only=True)
class RunResult:
    """One model of a sequence: its place in the sequence, its analyses and its fit's statistics."""

    name: str
    stage: str
    title: str | None
    builds_on: str | None
    status: Status
    """The worst of its analyses'."""
    folder: str | None
    """Its run folder within the sequence's; None if it has no fit."""
    analyses: tuple[AnalysisOutcome, ...]
    nll: float | None = None
    n_parameters: int | None = None
    n_estimable: int | None = None
    aic: float | None = None
    delta: float | None = None
    weight: float | None = None
    """Within its stage, among the fits to the same data; None if there is no other."""
    deviance: float | None = None
    structure: str | None = None


@dataclass(frozen=True, kw_only=True)
class StageResult:
    """One stage of a sequence: its runs, their ranking, and the run that was carried forward."""

    name: str
    title: str | None
    runs: tuple[str, ...]
    comparisons: tuple[Comparison, ...]
    """One for each set of data that two or more of its fits share."""
    carried: str | None


@dataclass(frozen=True, kw_only=True)
class SequenceResult(Result):
    """The stages and runs of a sequence. Check `ok` and `warnings` before using its numbers."""

    title: str
    criterion: str
    c_hat: float | None
    """As the file gave them."""
    stages: tuple[StageResult, ...]
    runs: tuple[RunResult, ...]
    overlays: tuple[tuple[Overlay, ...], ...]
    """The panels of each of the file's `overlays`."""
    tracked: tuple[Tracked, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    simulated: bool
    ok: bool
    """Whether every analysis that was asked for finished and converged."""


def same_data(fits: Mapping[str, Fit]) -> list[dict[str, Fit]]:
    """The fits, in groups whose likelihoods can be compared."""
    groups: dict[tuple[str, ...], dict[str, Fit]] = {}
    for name, fit in fits.items():
        groups.setdefault((fit.model.data_fingerprint, *sorted(fit.model.incomparable)), {})[name] = fit
    return list(groups.values())


def split_by_drops(stage: str, fits: Mapping[str, Fit]) -> list[str]:
    """A warning for each group of a stage's fits that is ranked apart because it left out other animals."""
    leaders = [next(iter(group)) for group in same_data(fits)]
    return [
        f"The stage '{stage}' cannot rank {leaders[0]} with {name}, so it has no overall winner: {cause}"
        for name in leaders[1:]
        if (cause := dropped_apart(fits[leaders[0]].model, fits[name].model))
    ]


def rank(
    fits: Mapping[str, Fit], criterion: str, c_hat: float | None, average: Sequence[str]
) -> tuple[Comparison, ...]:
    groups = [group for group in same_data(fits) if len(group) > 1]
    return tuple(compare_fits(group, criterion, c_hat, average=average) for group in groups)


def best_of(fits: Mapping[str, Fit], comparisons: Sequence[Comparison]) -> str:
    """The converged fit that ranks first. Raises `AnalysisError` if the ranking cannot say."""
    if not any(fit.converged for fit in fits.values()):
        raise AnalysisError("none of its fits converged")
    if len(groups := same_data(fits)) > 1:
        first, second = (next(iter(group)) for group in groups[:2])
        raise AnalysisError(f"{first} and {second} use different data. Name the run to carry")
    for name, fit in fits.items():
        if fit.model.aic_objections:
            raise AnalysisError(f"{name} cannot be ranked, as {fit.model.aic_objections[0]}. Name the run to carry")
    return comparisons[0].models[0].name if comparisons else next(iter(fits))
