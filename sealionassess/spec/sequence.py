"""A sequence file: stages of models, and the analyses to run on them."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from sealionassess.errors import InputError, Place, suggest
from sealionassess.spec.documents import place_of, read_yaml
from sealionassess.spec.sections import FilePath, Section, Text, as_list, validate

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


class Entry(Section):
    """A model of a stage."""

    file: FilePath | None = Field(None, description="The model file; the model last carried forward if absent.")
    name: Text | None = Field(None, min_length=1, description="The run's name; the file's by default.")
    changes: dict[str, Any] = Field({}, alias="set", description="New values by dotted key, as with --set.")
    for_each: dict[str, Annotated[list[str | int | float], Field(min_length=1)]] = Field(
        {}, description="Dotted keys with lists of values: a run for each combination, named after it."
    )
    analyses: _Analyses = Field((), description="Analyses of this model, after those of the stage.")

    @classmethod
    def from_shorthand(cls, value: Any) -> dict[str, Any]:
        return {"file": value}

    def check(self) -> None:
        if self.file is None and self.name is None:
            raise InputError("a model needs a `file`, or a `name` and changes to `set`.", self.place())

    def runs(self, shared: list[Analysis]) -> list[RunSpec]:
        stem = self.name or (self.file.stem if self.file else "")
        analyses = _fit_first([*shared, *_named(self.analyses, self.place("analyses"))])
        combinations = list(itertools.islice(itertools.product(*self.for_each.values()), _MOST_RUNS + 1))
        if len(combinations) > _MOST_RUNS:
            raise InputError(f"this makes more runs than the limit of {_MOST_RUNS:,}.", self.place("for_each"))
        return [
            RunSpec(
                "-".join(map(str, [stem, *values])),
                self.file,
                self.changes | dict(zip(self.for_each, values, strict=True)),
                analyses,
                self.place(),
            )
            for values in combinations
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


class SequenceSpec(Section):
    """A sealion sequence."""

    format: int = Field(1, ge=1, le=1, description="The version of the language.")
    title: Text | None = Field(None, description="Free text.")
    criterion: str = Field("aic", description="What to rank by: aic, aicc or bic.")
    c_hat: float | None = Field(None, description="Overdispersion: ranks by QAIC or QAICc.")
    stages: tuple[SequenceStage, ...] = Field(
        min_length=1, description="In the order in which they build on each other."
    )

    def check(self) -> None:
        _require_distinct("stage", [(stage.name, stage.place("name")) for stage in self.stages])
        _require_distinct("run", [(run.name, run.place) for run in self.runs])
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


def load_sequence(path: Path) -> SequenceSpec:
    document = read_yaml(path.absolute())
    if "stages" not in document and document.keys() & {"rates", "extends", "observations"}:
        raise InputError("this is a model file, not a sequence of `stages`. Use `sealion fit`.", Place(path))
    sequence = validate(SequenceSpec, document)
    for run in sequence.runs:
        if run.file and not run.file.is_file():
            nearby = sorted(file.name for file in run.file.parent.glob("*.yaml"))
            raise InputError(f"there is no model file '{run.file.name}'. {suggest(run.file.name, nearby)}", run.place)
    return sequence
