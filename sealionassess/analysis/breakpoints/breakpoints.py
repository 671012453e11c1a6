"""The year blocks that a search finds, and a test of its first break that allows for the search."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from sealionassess.analysis.breakpoints.blocks import Blocking, Start
from sealionassess.analysis.breakpoints.search import BlockSearch, Rule, SearchStep, Trial
from sealionassess.analysis.breakpoints.support import BreakSupport, break_support
from sealionassess.analysis.simulation.bootstrap import Generator, tail_probability
from sealionassess.analysis.summary.estimator import FitEstimator
from sealionassess.analysis.summary.series import Series, series_name, series_of
from sealionassess.errors import AnalysisError
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.likelihood.uncertainty import Estimate
from sealionassess.inference.optimise.optimiser import SAME_OPTIMUM
from sealionassess.result import Result
from sealionassess.workers import Failure, map_tasks


@dataclass(frozen=True, kw_only=True)
class BreakTest:
    """The best single break, against the best in each data set simulated with none."""

    year: int
    statistic: float
    """Twice the gain in log-likelihood, over c-hat."""
    p_value: float
    replicates: int
    failed: int
    false_break_rate: float
    """The share of those data sets in which the criterion accepts a break."""


@dataclass(frozen=True, kw_only=True)
class Breakpoints(Result):
    """The blocks of years that a search chose, its steps, and the fit with those blocks."""

    rates: tuple[str, ...]
    along: str
    criterion: str
    criterion_name: str
    """In words."""
    blocks: tuple[str, ...]
    breaks: tuple[int, ...]
    """The first year of each block but the first."""
    support: tuple[BreakSupport, ...]
    steps: tuple[SearchStep, ...]
    estimates: tuple[Estimate, ...]
    first_break: BreakTest | None
    fit: Fit
    """Of the model with these blocks."""
    original: Fit
    original_score: float | None
    trials: Mapping[tuple[str, ...], Trial] = field(repr=False)
    """By their blocks."""
    series: Mapping[str, Series] = field(repr=False)
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def aic(self) -> float:
        return self.fit.aic

    @cached_property
    def unblocked(self) -> dict[str, Series]:
        """The same series in the model as it was given."""
        return {name: each for name, each in series_of(FitEstimator(self.original)).items() if name in self.series}


def find_breakpoints(
    original: Fit, search: BlockSearch, rates: Sequence[str], replicates: int = 0, seed: int = 1
) -> Breakpoints:
    blocking, rule = search.blocking, search.rule
    unbroken = blocking.fit((), blocking.start_from(original), None, seed)
    best = search.run(unbroken)
    fit = replace(
        blocking.fit(best.breaks, best.start, None, seed) if best.breaks else unbroken,
        c_hat=rule.c_hat,
        c_hat_from=original.c_hat_from,
        intervals=original.intervals,
    )
    test = first_break_test(search, unbroken, replicates, seed) if replicates else None
    support = break_support(search, best)
    searched = blocking.searched(fit.model)
    names = {name for p in searched for name in (p.name, series_name(p.rate, p.labels, blocking.along))}
    return Breakpoints(
        rates=tuple(rates),
        along=blocking.along,
        criterion=rule.criterion,
        criterion_name=rule.name,
        blocks=tuple(blocking.labels(best.breaks)),
        breaks=best.breaks,
        support=support,
        steps=tuple(search.steps),
        estimates=tuple(estimate for estimate in fit.parameters if estimate.name in names),
        first_break=test,
        fit=fit,
        original=original,
        original_score=rule.score(original) if original.converged else None,
        trials={tuple(blocking.labels(breaks)): trial for breaks, trial in search.trials.items()},
        series={name: each for name, each in series_of(FitEstimator(fit)).items() if name in names},
        warnings=(*fit.warnings, *search.failures(), *_warnings(fit, best, test, rule), *_weak_breaks(support)),
        notes=tuple(_notes(blocking, best, rule)),
    )


def first_break_test(search: BlockSearch, unbroken: Fit, replicates: int, seed: int) -> BreakTest:
    year, statistic, _ = _best_break(search)
    # The simulated data has no overdispersion to divide by.
    rule = replace(search.rule, c_hat=1.0)
    task = partial(_null_break, search.blocking, rule, search.trials[()].start, Generator.of(unbroken, seed))
    results = map_tasks(task, range(replicates), search.workers, "Simulated searches")
    found = [result for result in results if not isinstance(result, Failure)]
    if not found:
        raise AnalysisError(f"no simulated search succeeded: {next(r for r in results if isinstance(r, Failure))}")
    p_value = tail_probability(statistic, [each for _, each, _ in found])
    accepted = float(np.mean([each for _, _, each in found]))
    return BreakTest(
        year=year,
        statistic=statistic,
        p_value=p_value,
        replicates=len(found),
        failed=replicates - len(found),
        false_break_rate=accepted,
    )


def _null_break(blocking: Blocking, rule: Rule, start: Start, source: Generator, index: int) -> tuple[int, float, bool]:
    search = BlockSearch(replace(blocking, data=source.draw(index)), rule, quiet=True)
    search.begin(search.blocking.fit((), start))
    return _best_break(search)


def _best_break(search: BlockSearch) -> tuple[int, float, bool]:
    """Its year, its statistic, and whether the criterion accepts any."""
    null = search.trials[()]
    splits = search.splits(null)
    if not splits:
        raise AnalysisError("no single break can be estimated, so there is none to test.")
    best = min(splits, key=lambda trial: trial.nll)
    accepted = any(trial.score < null.score - 2 * SAME_OPTIMUM for trial in splits)
    return best.breaks[0], 2 * (null.nll - best.nll) / search.rule.c_hat, accepted


def _warnings(fit: Fit, best: Trial, test: BreakTest | None, rule: Rule) -> Iterator[str]:
    if fit.nll < best.nll - SAME_OPTIMUM:
        yield (
            f"More starts lowered the NLL of these blocks by {best.nll - fit.nll:.3f}. The likelihood has several "
            "optima, so the search may have misjudged other blocks too."
        )
    for reason in fit.model.aic_objections:
        yield f"{rule.name} is not valid for this model, so treat the blocks as a guide: {reason}."
    if test and test.failed:
        yield f"{test.failed} simulated searches failed, and are left out of the test."
    if test and best.breaks and test.p_value > 0.05:
        yield f"Chance alone often gives a break as strong as the first (p = {test.p_value:.3f}). These may be false."


def _weak_breaks(support: Sequence[BreakSupport]) -> Iterator[str]:
    if weak := [each for each in support if not each.survives]:
        yield (
            f"These breaks may be chance: {', '.join(str(each.year) for each in weak)}. Each gains less than the "
            f"penalty of {weak[0].penalty:g} for having chosen its place. The default criterion charges it."
        )


def _notes(blocking: Blocking, best: Trial, rule: Rule) -> Iterator[str]:
    if best.breaks:
        yield "The intervals take the breaks as known, so they are too narrow."
    if rule.c_hat != 1:
        yield f"The search and the intervals are at c-hat = {rule.c_hat:g}."
    for rate, case in blocking.restricted():
        yield f"The case of '{rate}' for {blocking.along} {case.where[blocking.along]} stays apart from the others."
