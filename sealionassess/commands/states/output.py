"""Tables of each animal's probabilities of being alive and in each class."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sealionassess.analysis.states import SetStates, States
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.result import describes
from sealionassess.spec.partition import AGE


@describes(States)
def states_output(states: States) -> Output:
    dimensions = list(states.classes[0])
    levels = list(dict.fromkeys((name, cls[name]) for name in dimensions if name != AGE for cls in states.classes))
    columns = ["alive", *(f"{name}={level}" for name, level in levels)]
    members = np.array([[True, *(cls[name] == level for name, level in levels)] for cls in states.classes])
    margins = {name: _margins(each, members) for name, each in states.sets.items()}
    by_animal = [
        [name, states.sets[name].ids[row], year, *values]
        for name, (rows, years, table) in margins.items()
        for row, year, values in zip(rows.tolist(), years.tolist(), table.tolist(), strict=True)
    ]
    by_year = [
        [name, year, int((years == year).sum()), *table[years == year].sum(axis=0).tolist()]
        for name, (_, years, table) in margins.items()
        for year in np.unique(years).tolist()
    ]
    notes = [
        f"Probabilities are given all of an animal's records, {states.basis}. "
        "That of a level is of being alive and in it. Each animal's own are in animals.csv and classes.csv, "
        "and the probability of its history is in histories.csv."
    ]
    tables = [
        Table(
            "years",
            "Sums over the rows of the data",
            ["set", "year", "rows", *columns],
            by_year,
            formats=dict.fromkeys(columns, ".1f"),
        ),
        Table("animals", "Each animal", ["set", "id", "year", *columns], by_animal, shown="nowhere"),
        Table(
            "classes",
            "Each class",
            ["set", "id", "year", *dimensions, "probability"],
            list(_by_class(states)),
            shown="nowhere",
        ),
        Table(
            "histories",
            "The probability of each history",
            ["set", "id", "count", "probability", "log_probability"],
            [
                [name, animal, count, math.exp(log), log]
                for name, each in states.histories.items()
                for animal, count, log in zip(each.ids, each.count.tolist(), each.log_probability.tolist(), strict=True)
            ],
            shown="nowhere",
        ),
    ]
    summary = {"basis": states.basis, "years": [dict(zip(tables[0].columns, row, strict=True)) for row in by_year]}
    return Output("states", "Probabilities of hidden states", summary, tables, warnings=states.warnings, notes=notes)


def _margins(states: SetStates, members: Any) -> tuple[Any, Any, Any]:
    """Every row and year followed, with the probability of each group of classes."""
    first, lengths = states.years[:, 0], np.diff(states.years)[:, 0] + 1
    rows, offsets = np.repeat(np.arange(len(first)), lengths), np.cumsum(lengths) - lengths - first
    at = offsets[states.row] + states.year
    table = np.column_stack(
        [np.bincount(at, np.where(each[states.cls], states.probability, 0), len(rows)) for each in members.T]
    )
    return rows, np.arange(len(rows)) - offsets[rows], table


def _by_class(states: States) -> Iterator[list[Any]]:
    for name, each in states.sets.items():
        for row, year, cls, probability in zip(
            *(a.tolist() for a in (each.row, each.year, each.cls, each.probability)), strict=True
        ):
            yield [name, each.ids[row], year, *states.classes[cls].values(), probability]
