"""The last year that a file of histories covers, for a model whose years follow the data."""

from __future__ import annotations

import numpy as np

from sealionassess.data.encounters.read_histories import is_wide, open_histories
from sealionassess.data.encounters.wide_layout import split_codes, year_columns
from sealionassess.data.formats.open_table import whole_table
from sealionassess.data.tables.dates import NO_YEAR, row_times, years_of
from sealionassess.data.tables.parsers import Spellings, is_blank
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.errors import InputError
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import HistoriesSpec

_LONGEST_SILENCE = 2
"""Years with no record, and not under `no_effort`, after which a later one is more likely a slip in its date."""


def last_survey(model: ModelSpec, spec: HistoriesSpec, findings: Findings) -> int | None:
    """Rows that `select` leaves out count too: the survey went on, though the animals chosen were not seen."""
    if spec.occasions and (end := max((high for _, high in spec.occasions.spans), default=np.inf)) < np.inf:
        return int(end)
    table = open_histories(model, spec, findings)
    cells = CellReader(table, findings)
    if spec.nests:
        return int(cells.integers("LastChecked", cells.numbers.whole, 0).max())
    if "ch" in table.columns:
        if spec.occasions:
            raise InputError("`years` and `occasions` cannot both be open. End one of them.", spec.place("occasions"))
        column = table.columns["ch"]
        lengths = np.array([len(split_codes(text, 0)) for text in column.values])[column.index]
        codes_a_year = (1 + spec.live_dead) * (spec.occasions_in(0) if spec.secondary else 1)
        return model.years[0] + int(np.bincount(lengths).argmax()) // codes_a_year - 1
    if is_wide(table, model):
        filled = year_columns(table, model.years).items()
        return max((year for year, name in filled if not table.columns[name].test(is_blank).all()), default=None)
    years = years_of(table, spec, model.years)
    counted = years != NO_YEAR
    if "event" in table.columns:
        deaths = Spellings([code for code, event in spec.events.items() if event.dead], cells.numbers)
        counted &= table.columns["event"].test(lambda text: deaths.find(text) is None)
    if (wanted := spec.select.get("year")) and wanted.spans:
        counted &= np.isin(years, [year for year in model.years if year in wanted])
    tables = [(table, np.where(counted, years, NO_YEAR))]
    if spec.markings:
        markings = whole_table(spec.markings, findings, ("id", "year", "date"), ())
        tables.append((markings, years_of(markings, spec, model.years)))
    surveys = sorted({year for _, years in tables for year in np.unique(years).tolist()} - {NO_YEAR})
    if not surveys:
        row_times(cells, spec, model.years)  # so that any unreadable years are the fault that is named
    if len(surveys) > 1:
        earlier, last = surveys[-2:]
        between = range(earlier + 1, min(last, earlier + len(model.years)))
        if sum(not (spec.no_effort and year in spec.no_effort) for year in between) > _LONGEST_SILENCE:
            raise InputError(
                f"this record would run the years to {last}, though there is none after {earlier} until then. "
                "Correct it, or list the years between under `no_effort`.",
                next(table.place(int(np.argmax(years == last))) for table, years in tables if last in years),
            )
    return max(surveys, default=None)
