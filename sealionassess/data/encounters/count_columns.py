"""Raw sightings to counts: each row adds 0 or 1 to each count, and an animal's rows in a year are then summed."""

from __future__ import annotations

import numpy as np

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.tables.dates import read_dates
from sealionassess.data.tables.parsers import is_blank
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.row_filter import Chooser
from sealionassess.data.types.arrays import Indices, Mask, combinations
from sealionassess.data.types.histories import FIRST_CODE
from sealionassess.errors import InputError, suggest
from sealionassess.spec.sources import Tally

Counted = tuple[list[int | None], Indices]


def tallied(draft: Draft, year: Indices, event: Indices) -> dict[str, Counted]:
    """What each row adds to each count. `event` is the number of each row's sighting, from its event code alone."""
    cells, spec = draft.cells, draft.catalogue.spec
    for name in spec.tally:
        if name not in spec.counts:
            raise InputError(f"'{name}' is not one of `counts`. {suggest(name, spec.counts)}", spec.place("tally"))
    if not spec.tally:
        return {}
    alive = (event >= FIRST_CODE) & ~draft.catalogue.dead[event]
    matched = {name: alive & _matching(cells, tally) for name, tally in spec.tally.items()}
    counted = np.any(list(matched.values()), axis=0)
    _refuse_uncounted(draft, year, alive & ~counted)
    return {
        name: ([None, 0, 1], counted + _once(draft, spec.tally[name], rows, year).astype(np.int8))
        for name, rows in matched.items()
    }


def _matching(cells: CellReader, tally: Tally) -> Mask:
    rows = np.ones(len(cells.table), bool)
    for name, choice in tally.where.items():
        rows &= cells.integers(name, Chooser(choice, cells.numbers), False).astype(bool)
    return rows


def _once(draft: Draft, tally: Tally, rows: Mask, year: Indices) -> Mask:
    """The rows that add to the count."""
    if tally.per == "sighting":
        return rows
    period = year
    if tally.per == "day":
        # Bad dates were already listed if they gave the years.
        cells = CellReader(draft.cells.table, Findings()) if "date" in draft.cells.used else draft.cells
        dates, index = read_dates(cells, draft.catalogue.spec, draft.years)
        period = np.array([date.toordinal() if date else 0 for date in dates])[index]
    chosen = np.flatnonzero(rows)
    first, _ = combinations([draft.animal[chosen], np.unique(period[chosen], return_inverse=True)[1]], len(chosen))
    return np.isin(np.arange(len(rows)), chosen[first])


def _refuse_uncounted(draft: Draft, year: Indices, uncounted: Mask) -> None:
    """Only a marking may go uncounted, and only by leaving the tally's columns blank."""
    cells, spec = draft.cells, draft.catalogue.spec
    columns = {name: cells.table.columns[name] for tally in spec.tally.values() for name in tally.where}
    marked = np.full(len(draft.ids), year.max())
    np.minimum.at(marked, draft.animal, year)
    marking = np.all([year == marked[draft.animal], *(column.test(is_blank) for column in columns.values())], axis=0)
    examples, combination = combinations([column.index for column in columns.values()], len(year))

    def fault(which: int) -> str:
        described = ", ".join(f"{name} '{column[examples[which]]}'" for name, column in columns.items())
        return f"no `tally` counts a sighting with {described}. Correct it, or add it to one"

    cells.refuse_groups(uncounted & ~marking, combination, fault)
