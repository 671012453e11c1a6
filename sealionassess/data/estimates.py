"""A table of parameter values, such as the parameters.csv of a fit."""

from __future__ import annotations

from pathlib import Path

from sealionassess.data.formats.open_table import open_table
from sealionassess.data.tables.furniture import SUMMARIES
from sealionassess.data.tables.problems import Findings
from sealionassess.errors import InputError, raise_all
from sealionassess.spec.sources import TableSource


def read_estimates(path: Path) -> dict[str, float]:
    findings = Findings()
    # A parameter may be called total or mean.
    cells = open_table(TableSource.model_validate(path), ("name", "estimate"), SUMMARIES, findings)
    names = cells.table.require("name")
    cells.table.require("estimate")
    numbers, index = cells.parse("estimate", cells.numbers.read, None)
    values: dict[str, float] = {}
    for row, position in enumerate(index):
        name, number, place = names[row], numbers[position], cells.table.place(row)
        if not name:
            findings.problems.append(InputError("the name is blank. Give it, or remove the row.", place))
        elif name in values:
            findings.problems.append(InputError(f"{name} is given twice. Keep one.", place))
        elif number is None:
            findings.problems.append(InputError(f"{name} has no number as its estimate. Give one.", place))
        else:
            values[name] = float(number)
    raise_all(findings.problems)
    return values
