"""A sequence file: stages of models, and the analyses to run on them."""

from __future__ import annotations

import fnmatch
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from sealionassess.errors import InputError, Place, suggest
from sealionassess.spec.candidates import named_forms
from sealionassess.spec.documents import Document, place_of, read_yaml
from sealionassess.spec.sections import FilePath, Names, Section, Text, as_list, validate
from sealionassess.spec.study_years import StudyYears, names_several_years

BEST = "best"
# The folders of the sequence's own results, and the word that `carry` keeps for itself.
_RESERVED = ("run", "report", BEST)
_MOST_RUNS = 10_000


@dataclass(frozen=True)
class Analysis:
    """A command, with its options as written."""

    name: str
    options: dict[str, Any]
    place: Place | None = None


@dataclass(frozen=True)
class RunSpec:
    """One model of a sequence, with its changes and the analyses to run on it."""

    name: str
    file: Path | None
    """None for changes to the model that was last carried forward."""
    changes: dict[Any, Any]
    analyses: tuple[Analysis, ...]
    """The fit first."""
    place: Place | None
    forms: dict[str, Any] = field(default_factory=dict)
    """For a candidate, the form of each rate that the set varies."""

    @property
    def varied(self) -> bool:
        return bool(self.changes or self.forms)


def _analysis(value: Any) -> Any:
    if isinstance(value, str):
        return {str(value): {}}
    if not isinstance(value, dict) or len(value) != 1 or not isinstance(next(iter(value.values())), dict):
        raise ValueError("an analysis is a name, or one name with its options, as in `mcmc: {chains: 4}`")
    return value


_Analyses = Annotated[
    tuple[Annotated[Any, BeforeValidator(_analysis, json_schema_input_type=str | dict[str, dict[str, Any]])], ...],
    BeforeValidator(as_list),
]


_Candidates = dict[str, Annotated[list[Any], Field(min_length=1), BeforeValidator(as_list)]]
_CANDIDATES = "For each rate, a list of formulas or other definitions: a run for each combination."


class Entry(Section):
    """A model of a stage."""

    file: FilePath | None = Field(None, description="The model file; the model last carried forward if absent.")
    name: Text | None = Field(None, min_length=1, description="The run's name; the file's by default.")
    changes: dict[str, Any] = Field({}, alias="set", description="New values by dotted key, as with --set.")
    for_each: dict[str, Annotated[list[str | int | float], Field(min_length=1), BeforeValidator(as_list)]] = Field(
        {}, description="Dotted keys with lists of values, or `marked`: a run for each combination, named after it."
    )
    candidates: _Candidates = Field({}, description=_CANDIDATES)
    analyses: _Analyses = Field((), description="Analyses of this model, after those of the stage.")

    @classmethod
    def from_shorthand(cls, value: Any) -> dict[str, Any]:
        return {"file": value}

    def check(self) -> None:
        if self.file is None and self.name is None and not self.candidates:
            raise InputError("a model needs a `file`, or a `name` and changes to `set`.", self.place())

    def runs(self, shared: list[Analysis]) -> list[RunSpec]:
        stem = self.name or (self.file.stem if self.file and not self.candidates else "")
        analyses = _fit_first([*shared, *_named(self.analyses, self.place("analyses"))])
        forms = {rate: named_forms(rate, listed) for rate, listed in self.candidates.items()}
        if math.prod(map(len, [*self.for_each.values(), *forms.values()])) > _MOST_RUNS:
            place = self.place("for_each" if self.for_each else "candidates")
            raise InputError(f"this makes more runs than the limit of {_MOST_RUNS:,}.", place)
        return [
            RunSpec(
                "-".join(filter(None, [stem, *map(str, values), "_".join(names)])),
                self.file,
                self.changes | dict(zip(self.for_each, values, strict=True)),
                analyses,
                self.place(),
                {rate: forms[rate][name] for rate, name in zip(forms, names, strict=True)},
            )
            for values in itertools.product(*self.for_each.values())
            for names in itertools.product(*forms.values())
        ]


def _named(written: tuple[Any, ...], place: Place | None) -> list[Analysis]:
    return [Analysis(str(name), options, place_of(name) or place) for each in written for name, options in each.items()]


def _fit_first(analyses: list[Analysis]) -> tuple[Analysis, ...]:
    """Every model is fitted, once. A model's own options for that replace its stage's."""
    fits = [Analysis("fit", {}), *(each for each in analyses if each.name == "fit")]
    return (fits[-1], *(each for each in analyses if each.name != "fit"))


class SequenceStage(Section):
    """Models that are ranked together."""

    name: Text = Field(min_length=1, description="A short name, for --only and for the stage's table.")
    title: Text | None = Field(None, description="Free text.")
    models: Annotated[tuple[Entry, ...], Field(min_length=1), BeforeValidator(as_list)] = Field(
        description="Model files, each of which is fitted."
    )
    analyses: _Analyses = Field((), description="Commands to run on each model, with their options.")
    carry: Text | None = Field(None, description="The run that later stages build on: `best`, or its name.")

    @cached_property
    def runs(self) -> tuple[RunSpec, ...]:
        shared = _named(self.analyses, self.place("analyses"))
        return tuple(run for entry in self.models for run in entry.runs(shared))


class OverlaySpec(Section):
    """A figure of one quantity from several runs."""

    quantity: Text = Field(description="A rate, derived quantity or total, with any labels, as in `survival[age=0]`.")
    runs: Annotated[tuple[Text, ...], BeforeValidator(as_list, json_schema_input_type=str | list[str])] = Field(
        (), description="The runs to draw, by name or pattern; all by default."
    )

    @classmethod
    def from_shorthand(cls, value: Any) -> dict[str, Any]:
        return {"quantity": value}

    def chosen(self, names: Sequence[str]) -> list[str]:
        for pattern in self.runs:
            if not fnmatch.filter(names, pattern):
                raise InputError(f"there is no run '{pattern}'. {suggest(pattern, names)}", self.place("runs"))
        return list(dict.fromkeys(name for pattern in self.runs or ["*"] for name in fnmatch.filter(names, pattern)))


class SequenceSpec(Section):
    """A sealion sequence."""

    format: int = Field(1, ge=1, le=1, description="The version of the language.")
    title: Text | None = Field(None, description="Free text.")
    criterion: str = Field("aic", description="What to rank by: aic, aicc or bic, or their forms such as qaic.")
    c_hat: float | None = Field(None, description="Overdispersion; without it, qaic and qaicc run `gof`.")
    average: Names = Field((), description="Rates or derived quantities to average over each stage's models.")
    overlays: tuple[OverlaySpec, ...] = Field((), description="Figures of one quantity from several runs.")
    track: Annotated[tuple[Text, ...], BeforeValidator(as_list, json_schema_input_type=str | list[str])] = Field(
        (), description="Rates, derived quantities, totals, limits, risks and solutions to set beside each run."
    )
    model: FilePath | None = Field(None, description="With `candidates`, in place of `stages`: the model file to vary.")
    candidates: _Candidates = Field({}, description=_CANDIDATES)
    stages: tuple[SequenceStage, ...] = Field(
        (), min_length=1, description="In the order in which they build on each other."
    )

    @classmethod
    def with_implied(cls, mapping: dict[str, Any]) -> dict[str, Any]:
        """A candidate set is a sequence of one stage."""
        given = mapping.keys() & {"model", "candidates", "stages"}
        if given == {"stages"}:
            return mapping
        if given != {"model", "candidates"}:
            raise InputError("give `stages`; or for a candidate set, `model` and `candidates`.", place_of(mapping))
        entry = Document(file=mapping["model"], candidates=mapping["candidates"])
        entry.place = place_of(mapping)
        return {**mapping, "stages": [{"name": "candidates", "models": [entry]}]}

    def check(self) -> None:
        _require_distinct("stage", [(stage.name, stage.place("name")) for stage in self.stages])
        _require_distinct("run", [(run.name, run.place) for run in self.runs])
        for overlay in self.overlays:
            overlay.chosen([run.name for run in self.runs])
        carried: list[str] = []
        for stage in self.stages:
            for run in stage.runs:
                _check_run(run, bool(carried))
            if stage.carry is not None:
                choices = [BEST, *carried, *(run.name for run in stage.runs)]
                if stage.carry not in choices:
                    raise InputError(
                        f"this stage has no run '{stage.carry}' to carry. {suggest(stage.carry, choices)}",
                        stage.place("carry"),
                    )
                carried = [stage.carry]

    @property
    def runs(self) -> list[RunSpec]:
        return [run for stage in self.stages for run in stage.runs]


def _check_run(run: RunSpec, carried: bool) -> None:
    if run.name.casefold() in _RESERVED:
        raise InputError(f"a run cannot be called '{run.name}'. Give it another `name`.", run.place)
    if run.file is None and not carried:
        raise InputError(f"{run.name} has no `file`, and no earlier stage has `carry`. Add one of them.", run.place)


def _require_distinct(kind: str, names: list[tuple[str, Place | None]]) -> None:
    """Refuse names that differ only in case, since each becomes a folder and Windows would merge them."""
    seen = set()
    for name, place in names:
        if name.casefold() in seen:
            raise InputError(f"two {kind}s are called '{name}'. Give one another `name`.", place)
        seen.add(name.casefold())


YearsOfModel = Callable[[Path, dict[str, Any], str], StudyYears]
"""Gives the years of a model file, with some changes and without the key that `for_each` will set."""


def _list_years(document: Document, years_of: YearsOfModel) -> None:
    """Write out the years that `for_each` names. A model with no file takes them from the last that has one."""
    file = None
    stages = [stage for stage in as_list(document.get("stages")) if isinstance(stage, dict)]
    for written in (model for stage in stages for model in as_list(stage.get("models", []))):
        try:
            entry = validate(Entry, written)
        except InputError:  # listed with the file's other faults
            return
        file = entry.file or file
        for key, values in entry.for_each.items():
            words = [value for value in values if not isinstance(value, int)]
            if file and words and all(map(names_several_years, words)):
                study = years_of(file, entry.changes, key)
                written["for_each"][key] = [year for value in values for year in study.listed(value)]


def load_sequence(path: Path, years_of: YearsOfModel | None = None) -> SequenceSpec:
    document = read_yaml(path.absolute())
    if not document.keys() & {"stages", "candidates"} and document.keys() & {"rates", "extends", "observations"}:
        raise InputError("this is a model file, not a sequence of `stages`. Use `sealion fit`.", Place(path))
    if years_of:
        _list_years(document, years_of)
    sequence = validate(SequenceSpec, document)
    for run in sequence.runs:
        if run.file and not run.file.is_file():
            nearby = sorted(file.name for file in run.file.parent.glob("*.yaml"))
            raise InputError(f"there is no model file '{run.file.name}'. {suggest(run.file.name, nearby)}", run.place)
    return sequence
