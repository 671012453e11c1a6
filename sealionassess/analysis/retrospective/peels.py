"""A model as it would have been in an earlier year, before the later data was collected."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from sealionassess.data.types.histories import FIRST_CODE, UNSEEN, Histories
from sealionassess.data.types.records import Records
from sealionassess.model import Model
from sealionassess.model.partition.context import YEAR
from sealionassess.spec.loading import edit


def peeled(model: Model, last_year: int) -> Model:
    """The model with all data after `last_year` removed. Year covariates are kept, as an expression may look ahead."""
    years = model.spec.years
    kept = last_year - years[0] + 1
    changes: dict[str | tuple[Any, ...], Any] = {"years": f"{years[0]}-{last_year}"}
    if model.spec.intervals is not None:
        changes["intervals"] = list(model.spec.intervals[: kept - 1])
    for name, keys in model.spec.histories.items():
        if len(keys.secondary) > 1:
            changes["observations", name, "secondary"] = list(keys.secondary[:kept])
    histories = {name: _histories(data, kept, len(years)) for name, data in model.data.histories.items()}
    records = {name: _records(data, last_year) for name, data in model.data.records.items()}
    emptied = [name for name, data in histories.items() if not len(data.count)]
    changes.update({("observations", name): None for name in emptied})
    observations = {name: (histories | records)[name] for name in model.observations if name not in emptied}
    return Model(edit(model.spec, changes), replace(model.data, observations=observations))


def without_later_covariates(peel: Model) -> Model:
    """A peel that knows no covariate from after its last year. Its `derived` quantities, which might need one, go."""
    assert peel.data.covariates
    covariates = _records(peel.data.covariates, peel.spec.years[-1])
    return Model(
        edit(peel.spec, {"derived": None} if peel.spec.derived else {}), replace(peel.data, covariates=covariates)
    )


def undated_sets(model: Model) -> list[str]:
    """The sets that have no years to remove."""
    return [name for name, data in model.data.records.items() if YEAR not in data.columns]


def _histories(data: Histories, kept: int, years: int) -> Histories:
    recorded = data.codes >= FIRST_CODE
    rows = recorded[:, :kept].any(axis=1)
    width = kept + data.codes.shape[1] - years
    codes = data.codes[rows, :width]
    # A study that records deaths in the interval after its last year does so in every peel.
    dead = np.array([sighting.dead for sighting in data.sightings])
    codes[:, kept:] = np.where(dead[codes[:, kept:]], codes[:, kept:], UNSEEN)
    return replace(
        data,
        codes=codes,
        count=data.count[rows],
        removed=(data.removed & ~recorded[:, kept:].any(axis=1))[rows],
        ids=data.ids[rows],
        covariates={name: values[rows] for name, values in data.covariates.items()},
        origin=data.origin[rows],
        lines=data.lines[rows, :width] if data.lines.ndim > 1 else data.lines[rows],
        between=None if data.between is None else data.between[rows, :width],
    )


def _records(data: Records, last_year: int) -> Records:
    rows = [at for at, row in enumerate(data.rows) if not (isinstance(year := row.get(YEAR), int) and year > last_year)]
    return replace(data, rows=tuple(data.rows[at] for at in rows), lines=tuple(data.lines[at] for at in rows))
