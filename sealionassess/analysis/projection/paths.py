"""A scenario run through its years."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from sealionassess.analysis.projection.cycle import Cycle
from sealionassess.analysis.projection.cycle_program import CycleProgram, Numbers, program_of
from sealionassess.analysis.projection.future_rates import Feed
from sealionassess.analysis.projection.rule import CatchRule
from sealionassess.analysis.projection.scenario import Future
from sealionassess.analysis.projection.scenario_names import draw_where_defined, require_numbers
from sealionassess.analysis.projection.spreads import Spread, spread
from sealionassess.analysis.projection.steps import ExpectedStep, Outcome, RandomStep, State
from sealionassess.analysis.vital_rates.matrices import Matrix, breeding_part, population_matrix, whole_year
from sealionassess.analysis.vital_rates.rate_history import RateHistory
from sealionassess.engine import reached, total
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError
from sealionassess.model.partition.classes import Class
from sealionassess.model.partition.context import Context
from sealionassess.model.probability.distributions import Distribution
from sealionassess.spec.expressions import Expression
from sealionassess.workers import progress

Surveys = Callable[[Cycle], Mapping[Hashable, Distribution]]
"""The distribution of each count that is made in a cycle's year. If they differ by year, it marks the cycle `dated`."""

_NEARLY_ALL = 0.975
"""Fewer draws than the rest cannot move a 95% interval far."""
_MOST_CELLS = 5_000_000
"""Years times draws that are kept of each total, which is 40 MB."""
_MOST_RATE_DRAWS = 4000
"""Of each rate, to be kept for every year. More would add to the memory, and little to its mean and spread."""


@dataclass(eq=False)
class Paths:
    """What happened in every draw of one scenario."""

    totals: dict[str, Array] = field(default_factory=dict)
    """[year, draw], from the starting year on. Of very many draws, it has an even selection."""
    caught: Array = field(default_factory=lambda: np.empty(0))
    """Likewise, the deaths in all catches, to the last year but one."""
    spreads: dict[str, list[Spread]] = field(default_factory=dict)
    """Over all draws, by total and year."""
    catch_spreads: list[Spread] = field(default_factory=list)
    rows: dict[tuple[str, int], Array] = field(default_factory=dict)
    """All draws of the totals that were watched, by their years from the start."""
    mean_catch: float = 0.0
    short: float = 0.0
    """The share of draws in which some year's catch could not be taken."""
    end: State = field(default_factory=dict)
    growth: Array = field(default_factory=lambda: np.empty(0))
    counts: dict[tuple[int, Hashable], Array] = field(default_factory=dict)
    """Simulated, by year and survey."""
    rates: dict[str, list[Array]] = field(default_factory=dict)
    """By label, year and draw."""


def matrix_of(cycle: Cycle, seeds: Sequence[Class]) -> Matrix:
    cycle.without_catch()
    return population_matrix(cycle.dynamics, cycle.year, seeds)


def why_no_chance(record: RateHistory, start: State | None = None) -> str | None:
    """Why a model's animals cannot be drawn one by one, if they cannot."""
    if not record.structure.population:
        return "chance depends on how many animals there are, and the model has no `population`. Add one."
    if any(stage.process.multiplies for stage in record.structure.timetable.stages):
        return (
            "a `multiply` does not say which animals die or are born, and its noise may already hold that chance. "
            "Write it as `survive` and `birth`."
        )
    if start is not None and np.median(sum(start.values())) < 2 and not record.structure.timetable.is_open:
        return "the population starts with fewer than two animals, so its numbers are taken as an index."
    return None


def _fed_name(future: Future, name: str, context: Context, source: Expression) -> Feed:
    """A scenario's name, as it stands when it is run, since `solve` changes settings between runs."""
    return future.sources.varying(lambda _: future.names and future.names(name, context, source))


class _Year:
    """The compiled step of one year, or of all if they are alike, and what is read off it."""

    def __init__(self, cycle: Cycle, step: ExpectedStep | RandomStep, surveys: Surveys | None) -> None:
        self.step, self._sources = step, cycle.future.sources
        self._labels, future = list(cycle.used), cycle.future
        self._rates = CycleProgram(cycle, [total(values) / len(values) for values in cycle.used.values()])
        self._seen = (
            {
                name: program_of(cycle, survey.expected, future.rule.names, partial(_fed_name, future))
                for name, survey in future.rule.surveys.items()
            }
            if future.rule
            else {}
        )
        self._errors = surveys(cycle) if surveys else {}
        self._arguments = CycleProgram(cycle, [value for error in self._errors.values() for value in error.arguments])

    def survey(self, rule: CatchRule, year: int, state: State, numbers: Numbers) -> None:
        """Once no animals are left, a survey that is then undefined, as a ratio is, expects 0."""
        for name in rule.surveys:
            if rule.is_due(name, year):
                expected = self._seen[name](year, numbers)[0]
                if not np.isfinite(expected).all():
                    expected = np.where(sum(state.values()) > 0, expected, 0.0)
                    require_numbers(expected, rule.surveys[name].expected, f" in {year}")
                rule.survey(name, year, expected)

    def rates(self, year: int, numbers: Numbers) -> Iterator[tuple[str, Array]]:
        thinned = slice(None, None, -(-self._sources.size // _MOST_RATE_DRAWS))
        return zip(self._labels, self._rates(year, numbers)[:, thinned].copy() if self._labels else (), strict=True)

    def counts(self, year: int, numbers: Numbers) -> Iterator[tuple[Hashable, Array]]:
        rows = iter(self._arguments(year, numbers) if self._errors else ())
        for name, error in self._errors.items():
            drawn = type(error)(*(next(rows) for _ in error.arguments))
            yield name, draw_where_defined(drawn, self._sources.stream("count", name, year), self._sources.size)


class ScenarioRunner:
    """Builds a scenario's yearly step once, and runs it from any start. Projections and hindcasts both use it."""

    def __init__(
        self,
        future: Future,
        seeds: Sequence[Class],
        chance: bool = False,
        births: str | None = None,
        surveys: Surveys | None = None,
    ) -> None:
        """`seeds` are the classes that have animals at the start. `chance` draws whole animals."""
        self.future, self._sources = future, future.sources
        self._chance, self._births, self._surveys = chance, births, surveys
        self._first = self._sources.years[0]
        self._cycle = Cycle(future, self._first)
        self.matrix = matrix_of(self._cycle, seeds)
        self.breeding = breeding_part(self.matrix, self._cycle.dynamics, self._first)
        self._classes = {self._first: self.matrix.classes}
        self._years: dict[tuple[int, bool], _Year] = {}
        self._dated = self._looks_back = False
        self._past: dict[int, State] = {}
        for year in self._sources.years:
            self._year(year, chance)
        future.require_rules_used()

    def _year(self, year: int, chance: bool) -> _Year:
        year = year if self._dated else self._first
        if year not in self._classes:
            self._classes[year] = matrix_of(Cycle(self.future, year), self._classes[year - 1]).classes
        if (year, chance) not in self._years:
            cycle, classes = Cycle(self.future, year), self._classes[year]
            step = RandomStep(cycle, classes, self._births) if chance else ExpectedStep(cycle, classes)
            self._years[year, chance] = _Year(cycle, step, self._surveys)
            self._dated |= cycle.dated
            self._looks_back |= any(isinstance(key[0], int) and key[0] < 0 for key in cycle.inputs)
        return self._years[year, chance]

    def _numbers(self, states: Mapping[int, State], year: int, position: int, cls: Class) -> Any:
        if year < self._first and year not in self._past:
            self._past[year] = self._sources.record.numbers(year, "Give the scenario file another `start`.")
        return (self._past if year < self._first else states)[year].get(cls, 0.0)

    def at_start(self, start: State) -> Numbers:
        return partial(self._numbers, {self._first: start})

    def _outcomes(self, state: State, chance: bool) -> Iterator[tuple[int, _Year, Outcome]]:
        states: dict[int, State] = {}
        rule = self.future.rule
        for year in self._sources.years:
            states = {**states, year: state} if self._looks_back else {year: state}
            compiled = self._year(year, chance)
            numbers = partial(self._numbers, states)
            if rule:
                compiled.survey(rule, year, state, numbers)
            outcome = compiled.step(year, state, numbers)
            yield year, compiled, outcome
            state = outcome.state
        if rule:
            rule.forget()

    def run(
        self,
        start: State,
        members: Mapping[str, Sequence[Class]],
        watched: Collection[tuple[str, int]] = (),
        in_full: bool = False,
    ) -> Paths:
        """`start` is in expected numbers, and `members` has the classes of each total.

        Unless `in_full`, only the `watched` totals are kept, each in a year that is counted from the start.
        """
        years, size = len(self._sources.years), self._sources.size
        paths, stride = Paths(), -(-size * years // _MOST_CELLS)
        short: Any = np.False_
        if in_full:
            paths.caught = np.empty((years, -(-size // stride)))
            paths.totals = {name: np.empty((years + 1, paths.caught.shape[1])) for name in members}

        def note(row: int, state: State) -> None:
            for name, classes in members.items():
                if in_full or (name, row) in watched:
                    numbers = reduce(np.add, [state[cls] for cls in classes if cls in state] or [np.zeros(size)])
                    if (name, row) in watched:
                        paths.rows[name, row] = numbers.copy()  # a view would hold on to the whole state
                    if in_full:
                        paths.totals[name][row] = numbers[::stride]
                        paths.spreads.setdefault(name, []).append(spread(numbers))

        if self._chance:
            rng = self._sources.stream("whole animals")
            start = {cls: np.floor(number + rng.random(size)) for cls, number in start.items()}
        note(0, start)
        with progress(f"Projecting '{self.future.name}'" if in_full else "", years) as advance:
            for row, (year, compiled, outcome) in enumerate(self._outcomes(start, self._chance)):
                note(row + 1, outcome.state)
                paths.end, short = outcome.state, short | outcome.short
                paths.mean_catch += float(np.mean(outcome.caught)) / years
                paths.counts |= {(year, name): drawn for name, drawn in compiled.counts(year, outcome.numbers)}
                if in_full:
                    paths.caught[row] = np.broadcast_to(outcome.caught, size)[::stride]
                    paths.catch_spreads.append(spread(np.atleast_1d(outcome.caught)))
                    for label, drawn in compiled.rates(year, outcome.numbers):
                        paths.rates.setdefault(label, []).append(drawn)
                advance(1)
        if members and not all(np.isfinite(numbers).all() for numbers in paths.end.values()):
            raise AnalysisError(f"the numbers of '{self.future.name}' grow past any limit. Project fewer years.")
        paths.short = float(short.mean())
        return paths

    @property
    def depends_on_density(self) -> bool:
        cycle = self._cycle
        nodes = reached([*self.matrix.entries.values(), *whole_year(cycle.dynamics, {}, self._first).values()])
        return any(node in nodes for key, node in cycle.inputs.items() if isinstance(key[0], int))

    def growth(self, start: State, paths: Paths | None = None) -> Array:
        """The yearly growth of the breeding population's reproductive value, which starting ages cannot bias.

        It is that of expected numbers, since it would otherwise be 0 in every draw that dies out. Any `paths`
        from the same start may save running them again.
        """
        end = paths.end if paths and not self._chance else deque(self._outcomes(start, False), 1)[0][-1].state
        classes = self.breeding.classes
        is_unchanged = end.keys() <= set(self.matrix.classes)
        counted = classes if is_unchanged else list(end.keys() | start.keys())
        before, after = (sum(state.get(cls, 0.0) for cls in counted) for state in (start, end))
        weighed: Any = np.zeros(1, dtype=bool)
        if self._cycle.structure.timetable.mothers and is_unchanged:
            worth = dict(zip(classes, self._worth(self._first, self.at_start(start), typical=True), strict=True))
            first, last = (sum(worth[cls] * state.get(cls, 0.0) for cls in classes) for state in (start, end))
            weighed = np.atleast_1d(first > 1e-9 * before)  # false where the values are NaN
            before, after = np.where(weighed, first, before), np.where(weighed, last, after)
        if self._cycle.structure.timetable.mothers and weighed.mean() < _NEARLY_ALL and len(classes) > 1:
            self._sources.record.caution(
                f"'{self.future.name}' has no single set of reproductive values, so its growth rate counts all animals "
                "alike, and depends on the starting structure."
            )
        ratio = np.divide(after, before, out=np.zeros(self._sources.size), where=before > 0)
        return np.asarray(ratio ** (1 / len(self._sources.years)))

    @cached_property
    def _worth(self) -> CycleProgram:
        return CycleProgram(self._cycle, self.breeding.reproductive_values())

    def stable_structure(self, start: State) -> State:
        """Each class's share, at the mean rates and the density of `start`; NaN if there is no single structure.

        Animals that cannot breed are left out where they outlive the rest, since they would come to be all there is.
        """
        (root, shares), (breeding_root, breeding_shares) = self.matrix.stable(), self.breeding.stable()
        among_breeding = dict(zip(self.breeding.classes, breeding_shares, strict=True))
        values = [root, breeding_root, *shares, *(among_breeding.get(cls, 0.0) for cls in self.matrix.classes)]
        drawn = CycleProgram(self._cycle, values)(self._first, self.at_start(start), typical=True)
        chosen = np.where(np.isclose(drawn[0], drawn[1], rtol=1e-9), *np.split(drawn[2:], 2))
        return dict(zip(self.matrix.classes, chosen, strict=True))
