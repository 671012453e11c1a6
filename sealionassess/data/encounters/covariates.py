"""Columns that describe an animal rather than a sighting: covariates, and the number sharing a history."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sealionassess.data.encounters.builder import Draft
from sealionassess.data.encounters.drops import account_for, ask_of_drop, bias_of_dropping
from sealionassess.data.encounters.measurements import Measurements, columns_by_year
from sealionassess.data.tables.dates import read_dates
from sealionassess.data.tables.parsers import UNKNOWN, Numbers, fold, is_blank
from sealionassess.data.tables.problems import CellReader, Findings
from sealionassess.data.tables.traps import Suspect
from sealionassess.data.tables.values import as_written, read_covariate
from sealionassess.data.tables.vocabulary import Vocabulary
from sealionassess.data.types.arrays import Indices, Mask, first_true, is_known, last_true
from sealionassess.data.types.histories import FIRST_CODE
from sealionassess.data.types.summaries import CovariateSummary
from sealionassess.errors import InputError
from sealionassess.spec import limits
from sealionassess.spec.questions import Question, Reading
from sealionassess.spec.ranges import Level
from sealionassess.wording import counted

_DRIFT = 4
"""The t of later measurements against those at marking, beyond which their mean says who lived long."""


def add_covariate(draft: Draft, name: str, vocabulary: Vocabulary) -> None:
    """Give each animal its value, or its value in each year, as `measured` and `missing` say."""
    spec, cells = draft.catalogue.spec, draft.cells
    given, dated = _measurements(draft, name, vocabulary)
    for key, rules in (("measured", spec.measured), ("missing", spec.missing)):
        if rules.get(name) == "mean" and (text := next((x for x in given.levels if isinstance(x, str)), None)):
            raise InputError(f"{name} has no mean, as it holds text such as '{text}'. Choose again.", spec.place(key))
    rule = spec.measured.get(name, None if name in cells.table.columns else "yearly") if dated else None
    values = _reduced(draft, given, rule)
    needed: Mask = np.ones(values.shape, bool)
    if rule == "yearly":
        # A year that no animal has is left to the model, which may not need it: survival has no use for the last.
        values[~draft.sound] = given.array[0]
        needed = _years_at_risk(draft) & is_known(values).any(axis=0)
    _settle_missing(draft, given, values, needed & ~is_known(values), " at marking" * (rule == "at_marking"))
    draft.covariates[name] = _carried(values) if rule == "yearly" else values


def describe_unused(draft: Draft, name: str) -> None:
    """Summarise a column that the model does not name, by each animal's first value."""
    values, index = as_written(CellReader(draft.cells.table, Findings()), name)
    given, sound = Measurements.of(name, values, index, np.arange(len(index)), index * 0), draft.sound
    first = np.zeros(len(draft.ids), np.int64)
    first[draft.animal[given.row[::-1]]] = given.value[::-1]
    file, own = draft.cells.table.file.name, given.array[first[sound]]
    draft.cells.findings.summaries.append(CovariateSummary.of(file, name, own, draft.count[sound], used=False))


def _measurements(draft: Draft, name: str, vocabulary: Vocabulary) -> tuple[Measurements, bool]:
    """The cells of the column `name`, or of its columns by year; and whether each belongs to a year."""
    cells, rows = draft.cells, np.arange(len(draft.cells.table))
    by_year = {} if name in cells.table.columns else columns_by_year(name, cells.table.columns, draft.years)
    known, is_factor = vocabulary.levels.get(name, ()), name in vocabulary.factors
    headings = list(by_year.values()) or [name]
    values: list[Level | None] = []
    indices = []
    for heading in headings:
        read, index = read_covariate(cells, heading, known, is_factor)
        indices.append(index + len(values))
        values += read
    index, row = np.concatenate(indices), np.tile(rows, len(indices))
    if name not in draft.catalogue.spec.groups:
        if_blank = partial(
            _if_blank, draft, name, np.array(values, object)[index].reshape(len(headings), -1), is_factor
        )
        Suspect(cells, name, headings, values, index, known, if_blank).ask(is_factor, of_animals=True)
    column = np.repeat(list(by_year), len(rows)) - draft.years.start if by_year else draft.column
    return Measurements.of(name, values, index, row, row * 0 if column is None else column), column is not None


def _if_blank(draft: Draft, name: str, cells: NDArray[Any], is_factor: bool, rows: Mask) -> Reading:
    """How to go on if these rows have no value. `cells` holds the values by column and row."""
    kept = ~rows & (cells != np.array(None)).any(axis=0)
    lacking = (np.bincount(draft.animal, kept, len(draft.ids)) == 0) & draft.sound
    if name in draft.catalogue.spec.missing or not (lacking.any() or draft.catalogue.spec.measured.get(name)):
        return Reading("If it means missing")
    levels = [level for level in dict.fromkeys(cells[:, kept].flat) if level is not None]
    is_factor = is_factor or any(isinstance(level, str) for level in levels)
    if bias_of_dropping(draft, lacking, draft.sound & ~lacking):
        return _keeping(draft, name, levels if is_factor else None, "If it means missing")
    return Reading("If it means missing", {"missing": {name: "drop"}})


def _keeping(draft: Draft, name: str, levels: Sequence[Level | None] | None, meaning: str) -> Reading:
    """How to keep the animals that lack a value: by the mean of a measurement, or as a hidden class of `levels`."""
    spec, share = draft.catalogue.spec, f"{name}_share"
    if levels is None:
        return Reading(meaning, {"missing": {name: "mean"}})
    if spec.initial or name in spec.missing:
        return Reading(meaning, advice=f"make {name} a hidden class, as in the recipe for unknown sex")
    keys = {"initial": share} if spec.likelihood else {"initial": share, "first_sighting": "modelled"}
    rate = {"by": name, "shares": name}
    return Reading(meaning, keys, {("partition", name): sorted(levels, key=str), ("rates", share): rate})


def _reduced(draft: Draft, given: Measurements, rule: str | None) -> NDArray[Any]:
    """A value for each animal, or a row of them for `yearly`."""
    name, animals, years = given.name, len(draft.ids), len(draft.years)
    is_number = given.array.dtype != object
    if rule is None:
        others = "`mean`" if is_number else "make it a dimension of the partition"
        remedy = (
            f"Correct one, or say which to use: `measured: {{{name}: at_marking}}`, or {others}, or `yearly` if "
            "it is known in every year."
        )
        return given.agreed(draft, draft.animal[given.row], animals, remedy)
    given = given.only((given.column >= 0) & (given.column < years))
    if rule == "mean":
        _ask_of_drift(draft, given)
        return given.means(draft.animal[given.row], animals)
    if rule == "at_marking":
        given = _earliest(draft, given.only(given.column == _marking(draft)[draft.animal[given.row]]))
    slot, size = draft.animal[given.row].astype(np.int64), animals
    if rule == "yearly":
        slot, size = slot * years + given.column, animals * years
    if is_number and (repeats := len(np.unique(slot * len(given.levels) + given.value)) - len(np.unique(slot))):
        draft.cells.note(f"{name} is the mean of an animal's values in a year, where they differ ({repeats:,} repeats)")
        values = given.means(slot, size)
    else:
        values = given.agreed(draft, slot, size, "Both are in one year: correct one.")
    return values.reshape(animals, years) if rule == "yearly" else values


def _marking(draft: Draft) -> Indices:
    return first_true(draft.codes >= FIRST_CODE)


def _earliest(draft: Draft, given: Measurements) -> Measurements:
    """Each animal's cells of its first date, if the rows have dates."""
    spec = draft.catalogue.spec
    if "date" not in draft.cells.used or draft.column is None:
        return given
    dates, index = read_dates(CellReader(draft.cells.table, Findings()), spec, draft.years)
    day, animal = (
        np.array([date.toordinal() if date else 0 for date in dates])[index[given.row]],
        draft.animal[given.row],
    )
    first = np.full(len(draft.ids), day.max(initial=0))
    np.minimum.at(first, animal, day)
    return given.only(day == first[animal])


def _ask_of_drift(draft: Draft, given: Measurements) -> None:
    later = given.column > _marking(draft)[draft.animal[given.row]]
    after, before = (part.means(draft.animal[part.row], len(draft.ids)) for part in map(given.only, (later, ~later)))
    change = (after - before)[draft.sound & is_known(after - before)]
    if len(change) >= 10 and abs(change.mean()) * np.sqrt(len(change)) > _DRIFT * change.std(ddof=1):
        evidence = (
            f"{given.name} changes by {change.mean():+.3g} on average after marking, so an animal's mean depends on "
            "how long it lived, and will seem to affect survival."
        )
        readings = [Reading("If animals grow or shrink", {"measured": {given.name: "at_marking"}})]
        draft.cells.ask(Question("drifting_mean", draft.cells.table.place(), evidence, readings, "If that is meant"))


def _years_at_risk(draft: Draft) -> Mask:
    """By animal and year, whether the animal could be alive and in the study."""
    spec, columns = draft.catalogue.spec, np.arange(len(draft.years))
    if spec.likelihood:  # the chance of being caught at all rests on every year
        return np.ones((len(draft.ids), len(columns)), bool)
    # Where sightings are made partway through the year, a death may fall in the first part of its own year.
    end = first_true(draft.catalogue.dead[draft.codes]) - (spec.step is None and not spec.mortality)
    end = np.where(draft.removed, last_true(draft.codes >= FIRST_CODE), end)
    at_risk: Mask = (columns >= _marking(draft)[:, None]) & (columns <= end[:, None])
    return at_risk


def _carried(values: NDArray[Any]) -> NDArray[Any]:
    """Fill the years outside each animal's life with its nearest value. Only a simulated life can reach them."""
    known, columns = is_known(values), np.arange(values.shape[1])
    latest = np.maximum.accumulate(np.where(known, columns, -1), axis=1)
    filled = np.take_along_axis(values, np.where(latest < 0, known.argmax(axis=1)[:, None], latest), axis=1)
    if known.any():
        filled[~known.any(axis=1)] = values[known][0]  # marked after the last year that has values
    return np.where(known.any(axis=0), filled, values)


def _settle_missing(draft: Draft, given: Measurements, values: NDArray[Any], gaps: Mask, when: str) -> None:
    """Refuse the animals that have gaps in `values`, leave them out, or fill the gaps in place."""
    name, sound = given.name, draft.sound
    rule, lacking = draft.catalogue.spec.missing.get(name), sound & gaps.reshape(len(sound), -1).any(axis=1)
    number, file = int(draft.count[lacking].sum()), draft.cells.table.file.name
    draft.cells.findings.summaries.append(CovariateSummary.of(file, name, values[sound], draft.count[sound], number))
    animals = counted(number, "animal")
    if not lacking.any():
        return
    if rule == "mean" and not is_known(values[sound]).any():
        raise InputError(f"no animal has a value of {name}{when}. Check the column.", draft.cells.table.place())
    levels = ", ".join(sorted(str(level) for level in given.levels[1:9] if fold(str(level)) not in {*UNKNOWN, "u"}))
    hidden = (
        f"keep them as a hidden class: add `partition: {{{name}: [{levels}]}}`, the "
        f"rate `share: {{by: {name}, shares: {name}}}`, and in this set `initial: share` and `first_sighting: modelled`"
    )
    is_factor = values.dtype == object
    if rule == "drop":
        action = f"`missing` leaves out {animals} with no {name}{when}"
        account_for(draft, lacking, sound & ~lacking, action, "The result holds only for animals like the rest")
        keeping = _keeping(draft, name, given.levels[1:] if is_factor else None, "If they belong in the study")
        ask_of_drop(draft, lacking, sound & ~lacking, action, keeping)
        draft.dropped |= lacking
    elif rule == "mean":
        weights = (is_known(values).T * sound * draft.count).T
        means = (np.nan_to_num(values) * weights).sum(axis=0) / np.maximum(weights.sum(axis=0), 1)
        np.copyto(values, means, where=gaps)
        mean = f"the mean, {means:.6g}," if values.ndim == 1 else "each year's mean"
        action = f"`missing` gives {mean} to {animals} with no {name}{when}"
        account_for(draft, lacking, sound & ~lacking, action, f"The effect of {name} may be misjudged")
    else:
        other = f"use the mean with `missing: {{{name}: mean}}`" if not is_factor else hidden
        if is_factor and values.ndim == 2:
            other = "make it a dimension of the partition, which can be unknown"
        if not bias_of_dropping(draft, lacking, sound & ~lacking):
            other = f"leave such animals out of every model with `missing: {{{name}: drop}}`; or {other}"
        remedy = f"Fill it in; or {other}."

        def fault(animal: int) -> tuple[None, str]:
            year = f" in {draft.years[gaps[animal].argmax()]}" if values.ndim == 2 else when
            return None, f"has no {name}{year}, which the model needs. {remedy}"

        draft.refuse(lacking, fault)


def add_counts(draft: Draft) -> None:
    columns, spec = draft.cells.table.columns, draft.catalogue.spec
    names = [name for name in ("count", "freq") if name in columns and name not in spec.counts]
    if len(names) > 1:
        raise InputError("`count` and `freq` are both the number of animals. Rename one.", draft.cells.table.place())
    for name in names:
        frequencies, index = draft.cells.parse(name, partial(_frequency, draft.cells.numbers), None)
        given = Measurements.of(name, frequencies, index, np.arange(len(index)), index * 0)
        counts = given.agreed(draft, draft.animal[given.row], len(draft.ids), "Correct one.")
        draft.refuse(np.isnan(counts) & draft.sound, lambda _: (None, f"has no {names[0]}. Fill it in."))
        counts = np.nan_to_num(counts, nan=1).astype(np.int64)
        draft.count[:] = np.abs(counts)
        draft.removed |= counts < 0
        draft.dropped |= counts == 0


def _frequency(numbers: Numbers, text: str) -> Level | None:
    count = None if is_blank(text) else numbers.whole(text)
    if count and abs(count) > limits.ANIMALS_IN_A_ROW:
        raise ValueError(f"is past the limit of {limits.ANIMALS_IN_A_ROW:,} animals. Correct it")
    return count
