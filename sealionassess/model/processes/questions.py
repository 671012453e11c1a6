"""Questions about a model's biology, where its file could mean two things."""

from __future__ import annotations

from collections.abc import Iterator

from sealionassess.model.partition.context import YEAR
from sealionassess.model.processes.structure import Structure
from sealionassess.spec.observations import ValuesSpec
from sealionassess.spec.partition import AGE
from sealionassess.spec.processes import Birth
from sealionassess.spec.questions import Question, Reading
from sealionassess.spec.rates import Case


def balanced_start(structure: Structure, _: object) -> Iterator[Question]:
    """One stable structure over several colonies fixes their sizes by the moves, and so bends the moves to fit."""
    initial = structure.spec.population.initial if structure.spec.population else None
    if initial is None or not initial.stable or "within" in initial.model_fields_set:
        return
    classes, births = structure.classes, structure.timetable.of_kind(Birth).values()
    mothers = [{key: choice for key, choice in birth.where.items() if key in classes.partition} for birth in births]
    for at, name in enumerate(classes.dimensions):
        handed_down = [where for birth, where in zip(births, mothers, strict=True) if name not in birth.into]
        if name != AGE and len({cls[at] for where in handed_down for cls in classes.select(where)}) > 1:
            key = ("population", "initial", "within")
            yield Question(
                "balanced_start",
                initial.place("stable"),
                f"the young take their mother's {name}, so `stable` would also set the share of animals in each "
                f"{name}, from the rates alone. Counts that disagree would then bias the rates.",
                [
                    Reading(f"If each {name} has its own total, estimated `by: {name}`", elsewhere={key: name}),
                    Reading("If those shares had settled by the first year", elsewhere={key: []}),
                ],
            )


def outgrown_years(structure: Structure, _: object) -> Iterator[Question]:
    """A case that ran to the end of a shorter study sends the years added since to a case meant for others."""
    last = structure.spec.years[-1]
    for rate, cases in structure.spec.rates.items():
        ends = [max(high for _, high in case.where[YEAR].spans) if YEAR in case.where else None for case in cases]
        for at, (case, end) in enumerate(zip(cases, ends, strict=True)):
            if end is None or end != max(filter(None, ends), default=None) or None not in ends[at:] or end >= last:
                continue
            if _ran_to_the_end(structure, case, cases[at + 1], end):
                years = case.where[YEAR]
                yield Question(
                    "outgrown_years",
                    years.place,
                    f"this case of '{rate}' stops at {end:.0f}, as if the study did, but the years run to {last}.",
                    [
                        Reading("If it goes on", advice=f"leave its range open, as in {max(years.spans)[0]}+"),
                        Reading("If it ends there", advice=f"give '{rate}' a case for `year: {end + 1:.0f}+`"),
                    ],
                )


def _ran_to_the_end(structure: Structure, case: Case, following: Case, end: float) -> bool:
    """Whether it ends with the `years` of its own file, or leaves the population counted as 0 afterwards."""
    years = case.where[YEAR]
    written_for = structure.spec.last_years.get(years.place.file) if years.place else None
    # A rate of the last interval is named by the year before the last.
    if written_for in (end, end + 1) and written_for != structure.spec.years[-1] and max(years.spans)[0] < end:
        return True
    counts = case.value is not None and case.value.text in structure.rates.names.counted
    return counts and following.value is not None and following.value.tree == 0


def totals_by_level(structure: Structure, _: object) -> Iterator[Question]:
    """A total is of all its classes, so a count of one colony would be matched to the sum of them all."""
    spec = structure.spec
    totals = spec.population.totals if spec.population else {}
    for name, records in structure.rates.names.data.records.items():
        keys = spec.observations[name]
        if not isinstance(keys, ValuesSpec) or keys.expected.names.isdisjoint(totals):
            continue
        ignored = (spec.partition.keys() & records.columns).difference(structure.rates.inputs_of(keys.expected))
        for dimension in sorted(ignored):
            if len({row[dimension] for row in records.rows}) > 1:
                yield Question(
                    "totals_by_level",
                    keys.place("expected"),
                    f"the rows of {records.file.name} differ in {dimension}, but '{keys.expected}' does not.",
                    [
                        Reading(f"If a row counts one {dimension}", advice="expect `numbers`, as in numbers(age=0)"),
                        Reading("If each counts them all", advice=f"give the column '{dimension}' another name"),
                    ],
                )
