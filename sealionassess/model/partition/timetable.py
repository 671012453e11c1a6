"""The year as one list of processes, and the moments in it at which observations are made."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeVar

from sealionassess.engine import Value, divide, power
from sealionassess.errors import InputError, suggest
from sealionassess.model.partition.classes import Classes
from sealionassess.spec.model_spec import ModelSpec
from sealionassess.spec.observations import ObservationKeys
from sealionassess.spec.partition import AGE
from sealionassess.spec.processes import Process, Survive

Kind = TypeVar("Kind", bound=Process)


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
class TimedProcess:
    """A process, and its place in the year."""

    process: Process
    step: str
    ends_step: bool
    aged: int
    """1 if the year's `age` process came before this one."""


class Timetable:
    """The processes of every time step, in the order in which they act. A position is an index into `stages`."""

    def __init__(self, spec: ModelSpec, classes: Classes) -> None:
        self.stages: list[TimedProcess] = []
        self._starts: dict[str, int] = {}
        self.place = spec.place("time_steps")
        aged = 0
        for step, processes in spec.steps.items():
            self._starts[step] = len(self.stages)
            for at, process in enumerate(processes):
                process.check_against(classes.partition)
                if process.needs_population and spec.population is None:
                    key = type(process).__name__.lower()
                    raise InputError(
                        f"`{key}` acts on the population, and the model has none. Add `population`.", process.place()
                    )
                self.stages.append(TimedProcess(process, step, at == len(processes) - 1, aged))
                aged += process.dimension == AGE
        if aged != (AGE in classes.partition):
            fault = (
                f"`age` must come once a year, not {aged} times"
                if AGE in classes.partition
                else "`age` needs an age dimension"
            )
            raise InputError(f"{fault}. Correct `time_steps` or `partition`.", self.place)
        self._aged_by_end = aged
        self.moved = {stage.process.dimension for stage in self.stages if stage.process.dimension} - {AGE}
        """The dimensions that some process changes, other than age."""
        self.mothers = [stage.process.mothers for stage in self.stages if stage.process.mothers is not None]
        """The selector of each process that gives birth."""
        self.is_open = any(stage.process.entrants is not None for stage in self.stages)
        """Whether animals arrive from outside."""

    def of_kind(self, kind: type[Kind]) -> dict[int, Kind]:
        """The processes of one kind, by position."""
        return {at: stage.process for at, stage in enumerate(self.stages) if isinstance(stage.process, kind)}

    def aged(self, moment: Moment) -> int:
        return self.stages[moment.position].aged if moment.position < len(self.stages) else self._aged_by_end

    def moment(self, keys: ObservationKeys) -> Moment:
        """When in the year an observation set is made."""
        step = keys.step if keys.step is not None else next(iter(self._starts), "")
        if keys.step is not None and step not in self._starts:
            raise InputError(f"there is no time step '{step}'. {suggest(step, self._starts)}", keys.place("step"))
        if keys.mortality is None:
            return Moment(self._starts.get(step, 0))
        found = [at for at in self.of_kind(Survive) if self.stages[at].step == step]
        if len(found) != 1:
            raise InputError(
                f"`mortality` needs a step with one `survive`, but '{step}' has {len(found)}. Name another `step`.",
                keys.place("mortality"),
            )
        return Moment(found[0], keys.mortality, keys.weighting)
