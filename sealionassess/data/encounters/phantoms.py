"""Animals that were marked and never seen again, of which only the number in each year is known."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.data.encounters.builder import Draft, empty_codes
from sealionassess.data.encounters.covariates import add_counts, add_covariate
from sealionassess.data.encounters.wide_layout import describe_markings
from sealionassess.data.tables.dates import read_year
from sealionassess.data.tables.problems import CellReader
from sealionassess.data.tables.vocabulary import Vocabulary
from sealionassess.data.types.histories import NO_SURVEY, Histories, Sighting
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.ranges import as_level


def read_phantoms(cells: CellReader, others: Draft, model: ModelSpec, vocabulary: Vocabulary) -> Histories:
    catalogue, years, rows = others.catalogue, model.years, len(cells.table)
    if "freq" not in cells.table.columns:
        cells.table.require("count")
    year = cells.integers("year", lambda text: read_year(text, cells.numbers), years.start)
    codes = empty_codes(cells, rows, years, catalogue.spec)
    # Years that the other animals' file has no codes for had no survey for these either.
    codes[:, others.unsurveyed] = NO_SURVEY
    ids = [f"phantom-{value}" for value in year.tolist()]
    draft = Draft(cells, catalogue, years, ids, np.arange(rows), codes, cells.table.lines)
    add_counts(draft)
    cells.refuse(draft.removed, "the count of phantoms is negative. Correct it")
    outside = ((year < years.start) | (year >= years.stop)) & ~draft.dropped
    if "outside_years" in catalogue.spec.drop:
        cells.note(f"`drop` leaves out {draft.count[outside].sum():,} phantoms marked outside the years")
        draft.dropped |= outside
    else:
        cells.refuse(
            outside,
            f"the year is outside the model's years, {years[0]}-{years[-1]}. "
            "Correct it, widen `years`, or set `drop: outside_years`",
        )
    codes[draft.animal, np.clip(year - years.start, 0, len(years) - 1)] = catalogue.number(Sighting())
    draft.keep_cohorts()
    describe_markings(draft, model)
    for name in others.covariates:
        if name in vocabulary.names or name in cells.table.columns:
            add_covariate(draft, name, vocabulary)
    return draft.finished()


def joined(animals: Histories, phantoms: Histories) -> Histories:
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
        origin=np.concatenate([animals.origin, phantoms.origin + 1]),
        lines=np.concatenate([animals.lines, lines]),
        between=None if animals.between is None else np.concatenate([animals.between, phantoms.seen_between]),
    )


def _joined_values(*parts: NDArray[Any]) -> NDArray[Any]:
    """One table may give a covariate by year, and the other once for all years."""
    by_year = max((part.shape[1:] for part in parts), key=len)
    values = np.concatenate([np.broadcast_to(part.T, (*by_year, len(part))).T for part in parts])
    return np.vectorize(as_level, [object])(values) if values.dtype == object else values
