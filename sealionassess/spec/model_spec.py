"""A whole model file, with everything that it extends merged in."""

from __future__ import annotations

import difflib
import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, PrivateAttr

from sealionassess.errors import InputError, Place, suggest
from sealionassess.spec.abundance import F0
from sealionassess.spec.documents import Document, place_of
from sealionassess.spec.expressions import Call, Expression, walk
from sealionassess.spec.move_rates import only_odds, uncapped
from sealionassess.spec.observations import AggregateSpec, HistoriesSpec, ObservationField
from sealionassess.spec.partition import AGE, Partition
from sealionassess.spec.population import PopulationSpec
from sealionassess.spec.processes import Age, Process, ProcessField, Survive
from sealionassess.spec.processes.standard import Move, MoveRule
from sealionassess.spec.ranges import Choice, Years
from sealionassess.spec.rates import Blocks, Case, Rate
from sealionassess.spec.sections import Name, Section, Text
from sealionassess.spec.sources import TableField

FORMAT = 1
_TIME = {"year", "cohort", "elapsed"}


class ModelSpec(Section):
    """A sealion model."""

    format: int = Field(FORMAT, ge=1, description="The version of the language.")
    title: Text | None = Field(None, description="Free text; not inherited.")
    extends: str | list[str] | None = Field(None, description="Model files or presets to build on; later ones win.")
    parts: dict[Text, dict[str, Any]] = Field(
        {}, description="Pieces of a model that count only where extended by name, as in `study.yaml#census`."
    )
    simulated: bool = Field(False, description="Some of the data is simulated, and every output must say so.")
    years: Years = Field(description="The first and last year; or as in 1990+, to the last year with data.")
    intervals: tuple[Annotated[float, Field(gt=0, allow_inf_nan=False)], ...] | None = Field(
        None, description="The time from each occasion to the next, if unequal. Survival is then per unit of time."
    )
    partition: Partition = Field({}, description="The dimensions of an animal's class.")
    time_steps: dict[Text, tuple[ProcessField, ...]] | None = Field(None, description="What happens in a year.")
    add_processes: dict[Text, tuple[ProcessField, ...]] = Field(
        {}, description="Processes to put among the time steps, by their place, such as `before age` or `after birth`."
    )
    rates: dict[Name, Rate] = Field({}, description="Every named quantity: estimated, fixed or computed.")
    covariates: TableField | None = Field(None, description="A table with a year column.")
    population: PopulationSpec | None = Field(None, description="The numbers in each class.")
    observations: dict[Text, ObservationField] = Field({}, description="Named observation sets.")
    derived: dict[Name, Rate] = Field({}, description="Quantities to report with their uncertainty.")
    display: dict[Text, Annotated[Text, Field(min_length=1)]] = Field(
        {}, description="What sentences and figures call a name, such as mass, survival[age=6+] or sex=F."
    )
    quadrature_nodes: int | None = Field(
        None, ge=3, description="The fewest values of each (1 | id) effect to integrate over; 21 for one term."
    )

    _path: Path = PrivateAttr(default=Path("model.yaml"))
    _document: Document = PrivateAttr(default_factory=Document)
    _last_years: dict[Path, int] = PrivateAttr(default_factory=dict)

    @classmethod
    def with_implied(cls, mapping: dict[str, Any]) -> dict[str, Any]:
        sets = mapping["observations"].values() if isinstance(mapping.get("observations"), dict) else ()
        lists = [mapping.get("intervals"), *(keys.get("secondary") for keys in sets if isinstance(keys, dict))]
        if _is_open(mapping.get("years")) and any(isinstance(listed, list) for listed in lists):
            raise InputError(
                "a list of `intervals` or `secondary` fixes the number of years. Give the last year.",
                place_of(mapping["years"]),
            )
        return mapping

    def check(self) -> None:
        for name, cases in self.rates.items():
            for case in cases:
                if case.value is not None and case.by:
                    raise InputError(
                        f"'{name}' has both `value` and `by`, which is for estimates. Remove one.", case.place("by")
                    )
        for name, cases in self.derived.items():
            for case in cases:
                if case.value is None:
                    raise InputError(f"the derived quantity '{name}' needs a `value`.", case.place())
        if self.intervals is not None:
            self._check_intervals(len(self.intervals))
        ratios = [rule.odds for rule in self.move_rules]
        ratios += [keys.entry or keys.recruitment or keys.growth for keys in self.histories.values()]
        if F0 in self.rates and any(keys.is_full for keys in self.histories.values()):
            self.rates[F0] = tuple(map(uncapped, self.rates[F0]))
        if any(ratios):
            uses = Counter(names_in([self.steps, self.rates, self.population, self.observations]))
            for name in only_odds(filter(None, ratios), self.rates, uses):
                self.rates[name] = tuple(map(uncapped, self.rates[name]))
        for keys in self.histories.values():
            if len(keys.secondary) not in (0, 1, len(self.years)):
                raise InputError(
                    f"`secondary` lists {len(keys.secondary)} years, but the model has {len(self.years)}. Give one "
                    "number for all, or one for each, with 0 where there was no survey.",
                    keys.place("secondary"),
                )

    def surveyed_years(self, keys: HistoriesSpec) -> list[int]:
        """The years in which a set's unmarked animals could be caught."""
        return [
            year
            for column, year in enumerate(self.years)
            if not (keys.no_effort and year in keys.no_effort)
            if (keys.occasions is None or year in keys.occasions) and (not keys.secondary or keys.occasions_in(column))
        ]

    def _check_intervals(self, count: int) -> None:
        if count != len(self.years) - 1:
            raise InputError(
                f"{len(self.years)} occasions have {len(self.years) - 1} intervals, not {count}.",
                self.place("intervals"),
            )
        if AGE in self.partition or self.population:
            raise InputError(
                "ages and populations step by whole years, so they cannot go with `intervals`. "
                "List the years without a survey under `no_effort`.",
                self.place("intervals"),
            )

    def displaying(self, kept: Document) -> ModelSpec:
        """The same model, with only some of its `display`."""
        other = self.model_copy(update={"display": {str(key): self.display[str(key)] for key in kept}})
        other._document = Document({**self._document, "display": kept})
        other._document.place = self._document.place
        return other

    def elapsed(self, year: int) -> float:
        """The time from the first occasion to this one. Beyond those that `intervals` covers, each counts as 1."""
        passed = year - self.years[0]
        known = (self.intervals or ())[: max(passed, 0)]
        return math.fsum(known) + passed - len(known)

    @property
    def path(self) -> Path:
        """The file that was loaded."""
        return self._path

    def named(self, name: str) -> ModelSpec:
        """The same model, as if its file had this name."""
        other = self.model_copy()
        other._path = self._path.with_name(f"{name}.yaml")
        return other

    @property
    def document(self) -> Document:
        """The merged YAML. Change it only through `spec.loading.edit`."""
        return self._document

    @property
    def is_open_ended(self) -> bool:
        """Whether the last year is still to be found from the data."""
        return _is_open(self._document.get("years"))

    @property
    def last_years(self) -> dict[Path, int]:
        """The last year that this file, and each that it extends, has on its own, where that is a number."""
        return self._last_years

    @cached_property
    def steps(self) -> dict[str, tuple[Process, ...]]:
        """The time steps, or the default ones, with any added processes."""
        steps = self._default_steps() if self.time_steps is None else self.time_steps
        return _with_added(steps, self.add_processes, self.place("add_processes"))

    def _default_steps(self) -> dict[str, tuple[Process, ...]]:
        ageing = (Age(),) if AGE in self.partition else ()
        if "survival" not in self.rates:
            if self.population or not all(keys.is_closed(self.years) for keys in self.histories.values()):
                for name in difflib.get_close_matches("survival", self.rates, 1):
                    raise InputError(
                        f"'{name}' is not 'survival', the rate at which animals survive when there are no "
                        "`time_steps`. Rename it, or give `time_steps`.",
                        place_of(name) or self.place("rates"),
                    )
                raise InputError(
                    "with no `time_steps`, animals survive at the rate called 'survival', and there is none. "
                    "Add it, or give `time_steps`.",
                    self.place("rates"),
                )
            return {"year": ageing}
        survive = Survive(survive=Expression.parse("survival", self.place("rates")))
        return {"year": (survive, *ageing)}

    @property
    def histories(self) -> dict[str, HistoriesSpec]:
        """The observation sets that are encounter histories."""
        return {name: keys for name, keys in self.observations.items() if isinstance(keys, HistoriesSpec)}

    @property
    def aggregates(self) -> dict[str, AggregateSpec]:
        """The observation sets that are tables of numbers."""
        return {name: keys for name, keys in self.observations.items() if isinstance(keys, AggregateSpec)}

    @property
    def move_rules(self) -> list[MoveRule]:
        steps = [*(self.time_steps or {}).values(), *self.add_processes.values()]
        processes = (process for step in steps for process in step)
        return [rule for process in processes if isinstance(process, Move) for rule in process.rules]

    @cached_property
    def names_used(self) -> frozenset[str]:
        """Every name in an expression, formula, selector or `by`: data columns with these names are covariates."""
        return frozenset(names_in([self.steps, self.rates, self.derived, self.population, self.observations]))


def _is_open(years: Any) -> bool:
    return isinstance(years, str) and years.rstrip().endswith("+")


def _with_added(
    steps: dict[str, tuple[Process, ...]], added: dict[str, tuple[Process, ...]], place: Place | None
) -> dict[str, tuple[Process, ...]]:
    """A move is named with its dimension, as in `after move status`."""

    def name(process: Process) -> str:
        return f"move {process.move}" if isinstance(process, Move) else type(process).__name__.lower()

    def surrounded(process: Process) -> tuple[Process, ...]:
        return *added.get(f"before {name(process)}", ()), process, *added.get(f"after {name(process)}", ())

    present = [process for step in steps.values() for process in step]
    places = Counter(f"{side} {name(process)}" for process in present for side in ("before", "after"))
    for key, processes in added.items():
        if places[key] != 1:
            remedy = suggest(key, [other for other in places if places[other] == 1])
            raise InputError(f"the time steps have {places[key] or 'no'} places '{key}'. {remedy}", place)
        for twice in {name(new) for new in processes if isinstance(new, Move)} & set(map(name, present)):
            raise InputError(f"the time steps already {twice}. Write them out to do so twice.", place)
    return {step: tuple(new for process in listed for new in surrounded(process)) for step, listed in steps.items()}


def names_in(part: Any) -> Iterator[str]:
    """The names that any part of a model looks up."""
    if isinstance(part, Expression):
        yield from part.names
    elif isinstance(part, BaseModel):
        if isinstance(part, Case) and part.formula is not None:
            from sealionassess.spec.formulas import factors_in

            yield from names_in([factor.expression for factor in factors_in(part)])
        if isinstance(part, HistoriesSpec) and part.likelihood:
            yield from (*part.abundance_by, *part.groups)
        yield from names_in([value for key, value in part if key != "select"])
    elif isinstance(part, dict):
        for key, value in part.items():
            yield from [key] if isinstance(value, Choice | Blocks) else names_in(value)
    elif isinstance(part, list | tuple):
        for item in part:
            yield from names_in(item)


def mentions_time(part: Any) -> bool:
    """Whether any expression or selector in a part of a model names the year or the cohort, or looks up another."""
    if isinstance(part, Expression):
        calls = (tree for tree in walk(part.tree) if isinstance(tree, Call))
        return not _TIME.isdisjoint({*part.names, *(name for call in calls for name, _ in call.keywords)})
    if isinstance(part, list | tuple):
        return any(map(mentions_time, part))
    if isinstance(part, dict) or hasattr(part, "model_fields_set"):
        return not _TIME.isdisjoint(names_in(part)) or mentions_time(list(dict(part).values()))
    return False
