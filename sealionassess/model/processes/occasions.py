"""Cautions for a model with `intervals`, in which `year` counts occasions and is not the time."""

from __future__ import annotations

from collections.abc import Iterator

from sealionassess.model.partition.context import MARKED_IN, YEAR
from sealionassess.model.rates.names import Names
from sealionassess.spec.expressions import LOGICAL, Call, Expression, Operation, Reference, Tree
from sealionassess.spec.formulas import factors_in
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.random_terms import split_formula
from sealionassess.wording import some

_FIRST_CALENDAR_YEAR = 1000


def calendar_warnings(names: Names) -> Iterator[str]:
    spec = names.spec
    if spec.intervals is None:
        return
    cases = [case for cases in names.cases.values() for case in cases]
    factors = [factor for case in cases for factor in factors_in(case)]
    numbers = [factor.expression for factor in factors if factor.categorical is False]
    numbers += [part for key, part, _ in names.parts if isinstance(part, Expression) and key != "formula"]
    trends = [expression.text for expression in numbers if _counts_occasions(expression.tree)]
    if trends and _are_unequal(spec):
        yield (
            f"With `intervals`, `year` counts occasions, so {some(list(dict.fromkeys(trends)))} is not on calendar "
            "time. For a trend in time, write `elapsed`, the time since the first occasion."
        )
    series = [str(term) for case in cases for term in split_formula(case)[1] if term.kind != "independent"]
    if series and _are_unequal(spec):
        yield f"With `intervals`, {some(series)} takes one step for each occasion, however long the interval."

    adrift = next((year for year in spec.years if abs(spec.years[0] + spec.elapsed(year) - year) >= 1), None)
    is_calendar = spec.years[0] >= _FIRST_CALENDAR_YEAR
    table = names.data.covariates
    covariates = sorted(names.year_covariates & spec.names_used)
    runs_on = table is not None and any(row[YEAR] not in range(spec.years.stop) for row in table.rows)
    selected = any(key in (YEAR, MARKED_IN) for key, _, _ in names.parts) or any(f.label == YEAR for f in factors)
    if adrift is not None and ((covariates and (is_calendar or runs_on)) or (selected and is_calendar)):
        harm = f"{some(covariates)} is read from the row for {adrift}" if covariates else f"it is labelled {adrift}"
        yield (
            f"With `intervals`, `year` counts occasions: occasion {spec.years.index(adrift) + 1} is at "
            f"{spec.years[0] + spec.elapsed(adrift):g}, but {harm}. For calendar years, remove `intervals`, put every "
            "year in `years`, and list those surveyed under `occasions`. Or else number the occasions, as in "
            f"`years: 1-{len(spec.years)}`{', with one row of covariates for each' if covariates else ''}."
        )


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
