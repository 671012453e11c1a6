"""The year as one list of processes, and the moments in it at which observations are made."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from sealionassess.engine import Value, divide, power
from sealionassess.errors import InputError, Place, suggest
from sealionassess.model.partition.classes import Classes
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import ObservationKeys
from sealionassess.spec.partition import AGE
from sealionassess.spec.processes import Age, Birth, Catch, Move, Process, Survive
from sealionassess.spec.ranges import Level


@dataclass(frozen=True)
class Moment:
    """Just before the process at `position`, or a share of the way through it if that is a `survive`."""

    position: int = 0
    share: float = 0.0
    weighting: Literal["sum", "product"] = "sum"

    def before(self, survival: Value) -> Value:
        """The survival up to this moment."""
        if self.weighting == "product":
            return power(survival, self.share)
        return 1 - self.share + self.share * survival

    def after(self, survival: Value) -> Value:
        if self.weighting == "product" or self.share in (0, 1):
            return power(survival, 1 - self.share)
        return divide(survival, self.before(survival))


YEAR_START = Moment()


@dataclass(frozen=True)
class Stage:
    process: Process
    step: str
    ends_step: bool
    aged: int
    """1 if the year's `age` process came before this one."""


class Timetable:
    def __init__(self, spec: ModelSpec, classes: Classes) -> None:
        self.stages: list[Stage] = []
        self._starts: dict[str, int] = {}
        self._classes = classes
        self.place = spec.place("time_steps")
        aged = 0
        for step, processes in spec.steps.items():
            self._starts[step] = len(self.stages)
            for at, process in enumerate(processes):
                self._check(process, spec)
                self.stages.append(Stage(process, step, at == len(processes) - 1, aged))
                aged += isinstance(process, Age)
        if aged != (AGE in classes.partition):
            fault = (
                f"`age` must come once a year, not {aged} times"
                if AGE in classes.partition
                else "`age` needs an age dimension"
            )
            raise InputError(f"{fault}. Correct `time_steps` or `partition`.", self.place)
        self._aged_by_end = aged
        self.moved = {stage.process.move for stage in self.stages if isinstance(stage.process, Move)}
        """The dimensions that some `move` changes."""

    def aged(self, moment: Moment) -> int:
        return self.stages[moment.position].aged if moment.position < len(self.stages) else self._aged_by_end

    def moment(self, keys: ObservationKeys) -> Moment:
        step = keys.step if keys.step is not None else next(iter(self._starts), "")
        if keys.step is not None and step not in self._starts:
            raise InputError(f"there is no time step '{step}'. {suggest(step, self._starts)}", keys.place("step"))
        if keys.mortality is None:
            return Moment(self._starts.get(step, 0))
        found = [
            at for at, stage in enumerate(self.stages) if stage.step == step and isinstance(stage.process, Survive)
        ]
        if len(found) != 1:
            raise InputError(
                f"`mortality` needs a step with one `survive`, but '{step}' has {len(found)}. Name another `step`.",
                keys.place("mortality"),
            )
        return Moment(found[0], keys.mortality, keys.weighting)

    def _check(self, process: Process, spec: ModelSpec) -> None:
        if isinstance(process, Move):
            movable = [name for name in self._classes.dimensions if name != AGE]
            if process.move not in movable:
                raise InputError(
                    f"'{process.move}' is not a dimension that can move. {suggest(process.move, movable)}",
                    process.place("move"),
                )
            for rule in process.rules:
                for level in rule.to:
                    self._check_level(process.move, level, rule.place("to"))
        elif isinstance(process, Birth):
            for name, level in process.into.items():
                self._check_level(name, level, process.place("into"))
        elif isinstance(process, Catch) and spec.population is None:
            raise InputError(
                "a `catch` is taken from the population, and the model has none. Add `population`.", process.place()
            )

    def _check_level(self, name: str, level: Level, place: Place | None) -> None:
        if name not in self._classes.partition:
            raise InputError(f"'{name}' is not a dimension. {suggest(name, self._classes.dimensions)}", place)
        if level not in (known := self._classes.partition[name].levels):
            raise InputError(f"'{level}' is not a level of {name}. {suggest(level, known)}", place)
