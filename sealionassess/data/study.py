"""Read a model's data, and settle the years that follow from it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from sealionassess.data.encounters.last_survey import last_survey
from sealionassess.data.encounters.nests import is_nest_table
from sealionassess.data.encounters.read_histories import open_histories
from sealionassess.data.read_records import read_observed
from sealionassess.data.reading import read_dataset
from sealionassess.data.tables.problems import Findings
from sealionassess.data.types.arrays import first_true
from sealionassess.data.types.dataset import Dataset
from sealionassess.data.types.histories import FIRST_CODE
from sealionassess.errors import InputError, raise_all
from sealionassess.spec.loading import Changes, edit
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.questions import unused_name
from sealionassess.spec.study_years import StudyYears


def read_study(spec: ModelSpec, files: Mapping[Path, bytes] | None = None) -> tuple[ModelSpec, Dataset]:
    """The model with every year as a number, and its data. Only such a model is built or stored."""
    findings = Findings(files=dict(files or {}))
    for name, keys in spec.histories.items():
        with suppress(InputError):  # the full reading lists it
            is_nests = keys.known_fate and is_nest_table(open_histories(spec, keys, findings))
            if is_nests:  # known fates too, but for the day of death
                spec = edit(spec, {("observations", name, "known_fate"): None, ("observations", name, "nests"): True})
    if spec.is_open_ended:
        first, last = spec.years[0], max(_years_with_data(spec, findings), default=None)
        if last is None or last < first:
            raise_all(findings.problems)
            raise InputError(f"no data is of {first} or later. Give the first and last year.", spec.place("years"))
        spec = edit(spec, {"years": f"{first}-{last}"})
    spec = _in_numbers(spec, StudyYears.of(spec))
    data = read_dataset(spec, keep_going=True, files=findings.files)
    return _with_resighting_rates(_in_numbers(spec, study_years(spec, data)), data)


def _with_resighting_rates(spec: ModelSpec, data: Dataset) -> tuple[ModelSpec, Dataset]:
    """Where a set has Barker's resightings, each of their two rates that it does not give is an estimated constant."""
    for name, keys in spec.histories.items():
        rates = {"resighting": keys.resighting, "resighting_before_death": keys.resighting_before_death}
        if data.histories[name].between is not None or any(rates.values()):
            for key in (key for key, given in rates.items() if given is None):
                rate = unused_name(key, {*spec.rates, *spec.derived, *spec.names_used})
                spec = edit(spec, {("observations", name, key): rate, ("rates", rate): {}})
                note = f"'{name}' has Barker's resightings between occasions but no `{key}`, so that is one constant."
                data = replace(data, notes=(*data.notes, note))
    return spec, data


def study_years(spec: ModelSpec, data: Dataset) -> StudyYears:
    columns = (np.unique(first_true(animals.codes >= FIRST_CODE)).tolist() for animals in data.histories.values())
    return StudyYears.of(spec, tuple(spec.years[0] + column for column in sorted(set().union(*columns))))


def _in_numbers(spec: ModelSpec, years: StudyYears) -> ModelSpec:
    changes: Changes = {key: part for key, part in years.written_into(spec).items() if part != spec.document[key]}
    return edit(spec, changes) if changes else spec


def _years_with_data(spec: ModelSpec, findings: Findings) -> Iterator[int]:
    """Covariates do not count, as they often run on into the future. Faults are left for the full reading to list."""
    for keys in spec.histories.values():
        if (last := last_survey(spec, keys, findings)) is not None:
            yield last
    for table in spec.aggregates.values():
        select = {name: choice for name, choice in table.select.items() if name != "year" or choice.spans}
        records = read_observed(spec, table.model_copy(update={"select": select}), findings)
        observed = (row for row in records.rows if any(row[name] is not None for name in table.observed_columns))
        yield from (year for row in observed if isinstance(year := row.get("year"), int))
