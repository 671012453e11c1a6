"""Search for year blocks."""

from __future__ import annotations

from collections.abc import Sequence

from sealionassess.analysis.breakpoints.blocks import Blocking
from sealionassess.analysis.breakpoints.breakpoints import Breakpoints, find_breakpoints
from sealionassess.analysis.breakpoints.search import SEARCH, BlockSearch, Rule
from sealionassess.analysis.comparison.ranking import chosen_criterion
from sealionassess.commands.breakpoints.output import breakpoints_output
from sealionassess.commands.estimators import as_fit
from sealionassess.commands.shared.c_hat import c_hat_of
from sealionassess.commands.shared.load import Folder, store
from sealionassess.commands.shared.stored import FitSource, model_of
from sealionassess.errors import InputError
from sealionassess.inference.likelihood.fitting import Fit

_FEWEST_REPLICATES = 19


def breakpoints(
    model: FitSource,
    rates: str | Sequence[str],
    *,
    along: str = "year",
    criterion: str = SEARCH,
    c_hat: float | None = None,
    min_years: int = 1,
    test: int = 0,
    seed: int = 1,
    workers: int | None = None,
    out: Folder = None,
) -> Breakpoints:
    """Find blocks of years that `rates` share. Each is a rate, or some of its cases, as in "survival[age=6-14]".

    `along` is year, cohort or marked_in. The default `criterion` allows for the search; the others are those of
    `compare`. `test` is the number of simulated data sets with which to test the first break.
    """
    if test and test < _FEWEST_REPLICATES:
        raise InputError(f"a test needs at least {_FEWEST_REPLICATES} simulations to reach p = 0.05, not {test}.")
    loaded, rates = model_of(model), [rates] if isinstance(rates, str) else list(rates)
    source = model if isinstance(model, Fit) else loaded
    used = c_hat_of(source, out, c_hat)
    criterion = SEARCH if criterion.casefold() == SEARCH else chosen_criterion(criterion, used.c_hat)
    rule = Rule(criterion, used.c_hat, min_years)
    search = BlockSearch(Blocking.of(loaded, rates, along), rule, workers)
    original = as_fit(source, seed=seed, workers=workers, out=out).with_c_hat(*used)
    result = find_breakpoints(original, search, rates, test, seed)
    if out is not None:
        store(breakpoints_output(result), loaded, out, seed=seed, rates=rates, along=along, test=test, **vars(rule))
    return result
