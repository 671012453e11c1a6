"""Questions and cautions for a model with `intervals`, in which `year` counts occasions and is not the time."""

from __future__ import annotations

from collections.abc import Iterator

from sealionassess.model.partition.context import MARKED_IN, YEAR
from sealionassess.model.rates.names import Names
from sealionassess.spec.expressions import LOGICAL, Call, Expression, Operation, Reference, Tree
from sealionassess.spec.formulas import factors_in
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec
from sealionassess.spec.questions import Question, Reading
from sealionassess.spec.random_terms import split_formula
from sealionassess.spec.ranges import Choice
from sealionassess.spec.rates import Blocks
from sealionassess.wording import some

_FIRST_CALENDAR_YEAR = 1000


def calendar_questions(names: Names) -> Iterator[Question]:
    spec = names.spec
    if spec.intervals is None or not spec.observations:
        return
    cases = [case for cases in names.cases.values() for case in cases]
    factors = [factor for case in cases for factor in factors_in(case)]
    numbers = [factor.expression for factor in factors if factor.categorical is False]
    numbers += [part for key, part, _ in names.parts if isinstance(part, Expression) and key != "formula"]
    trends = [expression.text for expression in numbers if _counts_occasions(expression.tree)]
    if trends and _are_unequal(spec):
        evidence = f"`year` counts occasions, so {some(list(dict.fromkeys(trends)))} is not on calendar time."
        readings = [
            Reading("For a trend in time", advice="write `elapsed`, the time since the first occasion, for `year`")
        ]
        yield Question("occasions_as_years", spec.place("intervals"), evidence, readings, "For a trend by occasion")

    table, is_calendar = names.data.covariates, spec.years[0] >= _FIRST_CALENDAR_YEAR
    covariates = sorted(names.year_covariates & spec.names_used)
    runs_on = table is not None and any(row[YEAR] not in range(spec.years.stop) for row in table.rows)
    selections = [part for key, part, _ in names.parts if key in (YEAR, MARKED_IN)]
    picks_years = any(isinstance(part, Choice) or (isinstance(part, Blocks) and part.blocks) for part in selections)
    if (adrift := _first_adrift(spec)) and ((covariates and (is_calendar or runs_on)) or (picks_years and is_calendar)):
        harm = f"{some(covariates)} is read from the row for {adrift}" if covariates else f"it is selected as {adrift}"
        evidence = f"{_drift(spec, adrift)}, but {harm}."
        readings = [_in_calendar_years(names)]
        yield Question("occasions_as_years", spec.place("intervals"), evidence, readings, "If occasions are meant")


def _first_adrift(spec: ModelSpec) -> int | None:
    return next((year for year in spec.years if abs(spec.years[0] + spec.elapsed(year) - year) >= 1), None)


def _drift(spec: ModelSpec, year: int) -> str:
    return (
        f"`year` counts occasions: occasion {spec.years.index(year) + 1} is at {spec.years[0] + spec.elapsed(year):g}"
    )


def _in_calendar_years(names: Names) -> Reading:
    spec, meaning = names.spec, "If calendar years are meant"
    times = [spec.years[0] + spec.elapsed(year) for year in spec.years]
    keys, *others = spec.observations.values()
    is_plain = isinstance(keys, HistoriesSpec) and not (
        keys.live_dead or keys.secondary or keys.occasions or keys.no_effort
    )
    if others or not is_plain or "ch" not in names.data.columns or any(time % 1 for time in times):
        return Reading(
            meaning, advice="remove `intervals`, put every year in `years`, and those surveyed in `occasions`"
        )
    years = f"{spec.years[0]}-{times[-1]:.0f}"
    return Reading(meaning, {"occasions": list(map(int, times))}, {("years",): years, ("intervals",): None})


def occasion_warnings(names: Names) -> Iterator[str]:
    spec = names.spec
    cases = [case for cases in names.cases.values() for case in cases]
    terms = [term for case in cases for term in split_formula(case)[1] if term.kind != "independent"]
    series = [str(term) for term in terms if term.groups in ((YEAR,), (MARKED_IN,))]
    if series and _are_unequal(spec):
        yield (
            f"With `intervals`, {some(series)} takes one step for each occasion, however long the interval. For a step "
            "in each unit of time, use `elapsed`."
        )
    if spec.intervals and spec.years[0] >= _FIRST_CALENDAR_YEAR and (adrift := _first_adrift(spec)):
        labels = [key for key, _, _ in names.parts] + [factor.label for case in cases for factor in factors_in(case)]
        if YEAR in labels or MARKED_IN in labels:
            remedy = f"Write `years: 1-{len(spec.years)}`."
            yield f"With `intervals`, {_drift(spec, adrift)}, but it is labelled {adrift}. {remedy}"


def unscaled_moves(spec: ModelSpec) -> Iterator[str]:
    if spec.move_rules and any(length != 1 for length in spec.intervals or ()):
        yield (
            "`intervals` scales survival but not moves, as in MARK: a move's probability is for the whole interval, "
            "however long. To let it differ, give its rate `by: year`."
        )


def _are_unequal(spec: ModelSpec) -> bool:
    return len(set(spec.intervals or ())) > 1


def _counts_occasions(tree: Tree) -> bool:
    """Whether `year` serves as a number, and not only to look up or pick out an occasion."""
    if isinstance(tree, Operation):
        return tree.operator not in LOGICAL and (_counts_occasions(tree.left) or _counts_occasions(tree.right))
    if isinstance(tree, Call):
        return any(map(_counts_occasions, (*tree.arguments, *(v for name, v in tree.keywords if name != YEAR))))
    return tree in (Reference(YEAR), Reference(MARKED_IN))
