"""Search for the years at which rates change: split as Roberts et al. (2014) did, then move and merge the breaks."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import combinations, pairwise

import numpy as np

from sealionassess.analysis.breakpoints.blocks import Blocking, Breaks, Start
from sealionassess.analysis.comparison.ranking import CRITERIA, scores
from sealionassess.errors import AnalysisError, InputError
from sealionassess.inference.likelihood import criteria
from sealionassess.inference.likelihood.fitting import Fit
from sealionassess.inference.optimise.optimiser import SAME_OPTIMUM
from sealionassess.workers import Failure, map_tasks

SEARCH = "search"
"""The criterion that allows for the search: AIC, with each break charged `search_penalty`."""
_SHORT_BLOCK = 2
"""Years. Neither edge of a block as short as this gains much alone, so both are tried at once."""
_BRIDGES = 20_000
"""Enough to give a penalty to one decimal."""


@dataclass(frozen=True, kw_only=True)
class Trial:
    """One way of cutting the years, fitted. If that failed, `error` says why and its score is infinite."""

    breaks: Breaks
    nll: float = math.nan
    n_estimable: int = 0
    score: float = math.inf
    error: str | None = None
    start: Start = field(default_factory=dict, repr=False)


@dataclass(frozen=True, kw_only=True)
class SearchStep:
    """One accepted move of the search for blocks."""

    action: str
    """start, split, move or merge. A split can add two breaks."""
    blocks: tuple[str, ...]
    nll: float
    n_estimable: int
    aic: float
    criterion: float
    change: float | None


@dataclass(frozen=True)
class Rule:
    """How one set of blocks is judged against another."""

    criterion: str = SEARCH
    c_hat: float = 1.0
    min_years: int = 1

    @property
    def name(self) -> str:
        return CRITERIA.get(self.criterion, f"{'AIC' if self.c_hat == 1 else 'QAIC'} that allows for the search")

    def score(self, fit: Fit) -> float:
        """The criterion's value, before any charge for the search."""
        score = scores(fit, self.c_hat)["aic" if self.criterion == SEARCH else self.criterion.removeprefix("q")]
        if score is None:
            raise AnalysisError(f"{self.name} is undefined with so few observations.")
        return score


@cache
def search_penalty(years: int, parameters: int = 1, min_years: int = 1) -> float:
    """The 95% point of the largest likelihood-ratio statistic over all places, if every year is as informative.

    It is that of a standardised Brownian bridge, with a dimension for each parameter that a break adds.
    """
    rng, before = np.random.default_rng(0), np.arange(min_years, years - min_years + 1)
    squares = np.zeros((_BRIDGES, len(before)))
    for _ in range(parameters):
        sums = rng.normal(size=(_BRIDGES, years)).cumsum(axis=1)
        squares += (sums[:, before - 1] - sums[:, -1:] * before / years) ** 2
    return round(float(np.quantile((squares / (before * (1 - before / years))).max(axis=1), 0.95)), 1)


class BlockSearch:
    """Each set of breaks is fitted once, from the estimates of the best blocks so far."""

    def __init__(self, blocking: Blocking, rule: Rule, workers: int | None = 1, quiet: bool = False) -> None:
        if not 1 <= rule.min_years <= len(blocking.years) // 2:
            raise InputError(
                f"with {len(blocking.years)} years to cut, the shortest block must have from 1 to "
                f"{len(blocking.years) // 2} years, not {rule.min_years}."
            )
        self.blocking, self.rule, self.workers, self.quiet = blocking, rule, workers, quiet
        self.trials: dict[Breaks, Trial] = {}
        self.steps: list[SearchStep] = []

    def run(self, unbroken: Fit) -> Trial:
        best = self.begin(unbroken)
        while True:
            before = best
            while (better := self._improved("split", best, self.splits(best))) is not best:
                best = better
            best = self._improved("move", best, self._moves(best))
            best = self._improved("merge", best, self._merges(best))
            if best is before and self.rule.criterion == SEARCH:
                best = self._improved("split", best, self._double_splits(best))
            if best is before:
                return best

    def begin(self, unbroken: Fit) -> Trial:
        first = self.trials[()] = _judged(self.blocking, self.rule, (), unbroken)
        if first.error:
            raise AnalysisError(f"the model with no breaks cannot be fitted. {first.error}")
        self._record("start", first, None)
        return first

    def splits(self, best: Trial) -> list[Trial]:
        years = [year for year in self.blocking.years[1:] if year not in best.breaks]
        return _estimable(self._fitted("split", best, [tuple(sorted([*best.breaks, year])) for year in years]), best)

    def _double_splits(self, best: Trial) -> list[Trial]:
        """Two breaks at once, as around a crash: each short block, and the best split with each other."""
        likeliest = min(self.splits(best), key=lambda trial: trial.score, default=best).breaks
        years = [year for year in self.blocking.years[1:] if year not in best.breaks]
        pairs = [(a, b) for a, b in combinations(years, 2) if b - a <= _SHORT_BLOCK or a in likeliest or b in likeliest]
        trials = self._fitted("split", best, [tuple(sorted([*best.breaks, *pair])) for pair in pairs])
        return [trial for trial in trials if trial.n_estimable >= best.n_estimable + 2]

    def _moves(self, best: Trial) -> list[Trial]:
        """Each break to every other year between its neighbours."""
        breaks, years, found = best.breaks, self.blocking.years, []
        edges = [years[0], *breaks, years[-1] + 1]
        for at, without in enumerate(self._merges(best)):
            moved = [(*breaks[:at], year, *breaks[at + 1 :]) for year in years if edges[at] < year < edges[at + 2]]
            found += _estimable(self._fitted("move", best, moved), without)
        return found

    def _merges(self, best: Trial) -> list[Trial]:
        return self._fitted("merge", best, [best.breaks[:at] + best.breaks[at + 1 :] for at in range(len(best.breaks))])

    def _improved(self, action: str, best: Trial, rivals: Sequence[Trial]) -> Trial:
        """A merge needs only to lose nothing."""
        rival = min(rivals, key=lambda trial: trial.score, default=None)
        margin = -SAME_OPTIMUM / 10 if action == "merge" else 2 * SAME_OPTIMUM
        if rival is None or rival.score >= best.score - margin:
            return best
        self._record(action, rival, rival.score - best.score)
        return rival

    def _fitted(self, action: str, best: Trial, candidates: Sequence[Breaks]) -> list[Trial]:
        allowed = [breaks for breaks in candidates if self._long_enough(breaks)]
        new = [breaks for breaks in allowed if breaks not in self.trials]
        description = "" if self.quiet else f"Step {len(self.steps)}: {action}"
        results = map_tasks(partial(_trial, self.blocking, self.rule, best.start), new, self.workers, description)
        for breaks, result in zip(new, results, strict=True):
            trial = Trial(breaks=breaks, error=result.message) if isinstance(result, Failure) else result
            self.trials[breaks] = replace(trial, score=trial.score + self._charge(trial))
        return [self.trials[breaks] for breaks in allowed]

    def penalty(self, parameters: int) -> float:
        """What a break that adds so many parameters must gain, in twice the log-likelihood, to be more than chance."""
        return search_penalty(len(self.blocking.years), parameters, self.rule.min_years)

    def _charge(self, trial: Trial) -> float:
        """What the breaks cost for having their places chosen, beyond AIC's 2 for each parameter."""
        if self.rule.criterion != SEARCH or not trial.breaks:
            return 0.0
        added = max(1, round((trial.n_estimable - self.trials[()].n_estimable) / len(trial.breaks)))
        return len(trial.breaks) * (self.penalty(added) - 2 * added)

    def _long_enough(self, breaks: Breaks) -> bool:
        years = self.blocking.years
        edges = [0, *map(years.index, breaks), len(years)]
        return all(after - before >= self.rule.min_years for before, after in pairwise(edges))

    def _record(self, action: str, trial: Trial, change: float | None) -> None:
        blocks, aic = tuple(self.blocking.labels(trial.breaks)), criteria.aic(trial.nll, trial.n_estimable)
        self.steps.append(
            SearchStep(
                action=action,
                blocks=blocks,
                nll=trial.nll,
                n_estimable=trial.n_estimable,
                aic=aic,
                criterion=trial.score,
                change=change,
            )
        )

    def failures(self) -> Iterator[str]:
        failed = [trial for trial in self.trials.values() if trial.error]
        for trial in failed[:3]:
            yield f"The blocks {', '.join(self.blocking.labels(trial.breaks))} were passed over: {trial.error}"
        if len(failed) > 3:
            yield f"{len(failed) - 3} more sets of blocks were passed over; trials.csv says why."


def _estimable(trials: Sequence[Trial], without: Trial) -> list[Trial]:
    """A break that other rates can mimic costs no parameter, so it would be taken for any gain, however small."""
    return [trial for trial in trials if trial.n_estimable > without.n_estimable]


def _trial(blocking: Blocking, rule: Rule, start: Start, breaks: Breaks) -> Trial:
    fit = blocking.trial(breaks, start)
    return _judged(blocking, rule, breaks, fit if fit.converged else blocking.trial(breaks, start, starts=4))


def _judged(blocking: Blocking, rule: Rule, breaks: Breaks, fit: Fit) -> Trial:
    if not fit.converged:
        return Trial(breaks=breaks, error="the fit did not converge.")
    score, start = rule.score(fit), blocking.start_from(fit)
    return Trial(breaks=breaks, nll=fit.nll, n_estimable=fit.n_estimable, score=score, start=start)
