"""Animals that were marked and never seen again, of which only the number in each year is known."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.data.encounters.builder import Draft, empty_codes
from sealionassess.data.encounters.covariates import add_counts, add_covariate
from sealionassess.data.encounters.wide_layout import describe_markings
from sealionassess.data.formats.open_table import open_table
from sealionassess.data.tables.dates import NO_YEAR, row_times
from sealionassess.data.tables.parsers import heading_key, is_blank
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.row_filter import Chooser
from sealionassess.data.tables.table import TextColumn
from sealionassess.data.tables.vocabulary import Vocabulary
from sealionassess.data.types.arrays import Indices, combinations, first_true
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY, Histories, Sighting
from sealionassess.errors import InputError, Place
from sealionassess.spec.expressions import Expression, Operation, Reference, Tree
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.questions import Question, Reading
from sealionassess.spec.ranges import as_level
from sealionassess.wording import counted, some, spans

_ARITHMETIC: dict[str, Any] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power}


def with_phantoms(
    animals: Histories,
    others: Draft,
    model: ModelSpec,
    vocabulary: Vocabulary,
    names: Collection[str],
    findings: Findings,
) -> Histories:
    """The animals, and the phantoms of the years in which they were marked."""
    catalogue, years, source = others.catalogue, model.years, others.catalogue.spec.phantoms
    assert source
    count = None if source.count is None else Expression.parse(source.count, source.place("count"))
    cells = open_table(source, {*names, *(count.names if count else ())}, vocabulary.words, findings)
    year = _of_marked_cohorts(cells, others)
    if not len(year):
        return animals
    if count:
        cells.table = cells.table.with_column("count", _counts(cells, count, year))
    elif "freq" not in cells.table.columns:
        cells.table.require("count")
    codes = empty_codes(cells, len(year), years, catalogue.spec)
    # Years that the other animals' file has no codes for had no survey for these either.
    codes[:, others.unsurveyed] = NO_SURVEY
    ids = [f"phantom-{value}" for value in year.tolist()]
    draft = Draft(cells, catalogue, years, ids, np.arange(len(year)), codes, cells.table.lines)
    add_counts(draft)
    cells.refuse(draft.removed, "the count of phantoms is negative. Correct it")
    codes[draft.animal, year - years.start] = catalogue.number(Sighting())
    describe_markings(draft, model)
    marking = years.start + first_true(animals.codes >= FIRST_CODE)
    for name, values in animals.covariates.items():
        # What all the animals of a cohort share, such as the year of birth, its phantoms share too.
        shared = [values[marking == value] for value in year.tolist() if name not in cells.table.columns]
        if shared and values.ndim == 1 and all(len(set(cohort)) == 1 for cohort in shared):
            draft.covariates[name] = np.array([cohort[0] for cohort in shared], values.dtype)
    for name in (name for name in others.covariates if name not in draft.covariates):
        if name in vocabulary.names or name in cells.table.columns:
            add_covariate(draft, name, vocabulary)
    _ask_of_groups(cells, others, year, count)
    return _joined(animals, draft.finished())


def _of_marked_cohorts(cells: CellReader, others: Draft) -> Indices:
    """Keep the rows that go with the animals selected, and return their years."""
    spec, years = others.catalogue.spec, others.years
    year = row_times(cells, spec, years).year
    marking = np.unique(first_true(others.codes[~others.dropped] >= FIRST_CODE))
    marked = years.start + marking[marking < len(years)]
    kept = np.isin(year, marked)
    selection = {heading_key(name): choice for name, choice in (spec.markings or spec).select.items()}
    for name in cells.table.columns.keys() - cells.used:
        if choice := selection.get(heading_key(name)):
            kept &= cells.integers(name, Chooser(choice, cells.numbers), False).astype(bool)
    if left_out := int((~kept & (year != NO_YEAR)).sum()):
        cells.note(f"left out, as no selected animal was marked there and then: {counted(left_out, 'row')}")
    # The last year's phantoms have no time left in which to go unseen.
    lacking = np.setdiff1d(marked[marked - years.start < others.codes.shape[1] - 1], year[kept]).tolist()
    if lacking and not cells.faulty.any():
        evidence = f"animals were marked in {spans(lacking)}, but there is no row of phantoms for then."
        readings = [
            Reading("If pups died unmarked then too", advice="add their rows, or choose other years with `cohorts`")
        ]
        cells.ask(Question("missing_phantoms", Place(cells.table.file), evidence, readings, "If none did"))
    cells.keep(kept)
    return np.asarray(year[kept])


def _ask_of_groups(cells: CellReader, others: Draft, year: Indices, count: Expression | None) -> None:
    """Only some animals are selected, but a year's counts are of several groups, such as colonies."""
    spec = others.catalogue.spec
    if not (spec.markings or spec).select or (count and not count.names):
        return
    for name, column in cells.table.columns.items():
        is_label = name not in cells.used and not any(text[:1].isdigit() or is_blank(text) for text in column.values)
        if is_label and len(combinations([year - year.min(), column.index], len(year))[0]) > len(np.unique(year)):
            evidence = f"the phantoms of every {name} are added together: {some(column.values)}."
            readings = [
                Reading("If only some are of your animals", advice=f"choose them with `select: {{{name}: ...}}`")
            ]
            cells.ask(Question("unread_column", cells.table.place(), evidence, readings, "If all are"))


def _counts(cells: CellReader, count: Expression, year: Indices) -> TextColumn:
    """Whole numbers for the rows, which add up in each year to the rounded sum of `count`."""

    def number(text: str) -> float:
        if (value := cells.numbers.read(text)) is None:
            raise ValueError("is not a number. Correct it" if text else "is blank. Fill it in")
        return value

    def evaluated(tree: Tree) -> Any:
        if isinstance(tree, Reference):
            values, index = cells.parse(tree.name, number, 1.0)
            return np.array(values, float)[index]
        if isinstance(tree, Operation):
            return _ARITHMETIC[tree.operator](evaluated(tree.left), evaluated(tree.right))
        if not isinstance(tree, float):
            raise InputError("`count` takes only columns, numbers and arithmetic, as in dead / 2.", count.place)
        return np.full(len(year), tree)

    with np.errstate(all="ignore"):
        exact = evaluated(count.tree)
    wrong = ~np.isfinite(exact) | (exact < 0)
    cells.refuse(wrong & ~cells.faulty, f"`count`, {count}, is negative here, or divides by 0. Correct the row")
    whole = np.zeros(len(year))
    for rows in (year == value for value in np.unique(year)):
        # Halves go to the even number, so that rounding adds none on average.
        whole[rows] = np.diff(np.rint(np.cumsum(np.where(wrong, 0, exact)[rows])), prepend=0)
    if not np.allclose(whole, exact):
        cells.note("`count` is rounded to whole animals in each year")
    return TextColumn.of([f"{value:.0f}" for value in whole.tolist()])


def _joined(animals: Histories, phantoms: Histories) -> Histories:
    lines = phantoms.lines
    if animals.lines.ndim == 2:
        lines = np.repeat(lines[:, None], animals.lines.shape[1], axis=1)
    return replace(
        phantoms,
        codes=np.concatenate([animals.codes, phantoms.codes]),
        count=np.concatenate([animals.count, phantoms.count]),
        removed=np.concatenate([animals.removed, phantoms.removed]),
        ids=np.concatenate([animals.ids, phantoms.ids]),
        covariates={name: _joined_values(own, phantoms.covariates[name]) for name, own in animals.covariates.items()},
        origins=animals.origins + phantoms.origins,
        origin=np.concatenate([animals.origin, phantoms.origin + len(animals.origins)]),
        lines=np.concatenate([animals.lines, lines]),
        between=None if animals.between is None else np.concatenate([animals.between, phantoms.seen_between]),
    )


def _joined_values(*parts: NDArray[Any]) -> NDArray[Any]:
    """One table may give a covariate by year, and the other once for all years."""
    by_year = max((part.shape[1:] for part in parts), key=len)
    values = np.concatenate([np.broadcast_to(part.T, (*by_year, len(part))).T for part in parts])
    return np.vectorize(as_level, [object])(values) if values.dtype == object else values
