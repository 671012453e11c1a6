"""A manager's side of a projection: surveys come in, a catch is set from them, and the real deaths stray from it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from sealionassess.analysis.projection.scenario_names import (
    DrawEvaluator,
    NotYetSurveyed,
    ScenarioNames,
    require_numbers,
)
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError
from sealionassess.model.partition.context import YEAR, Context
from sealionassess.spec.expressions import Expression
from sealionassess.spec.scenarios import BACK, FutureCatch


class CatchRule:
    """Gives each year's deaths. It is told each survey's expected result, and has no other way to the numbers."""

    def __init__(self, catch: FutureCatch, names: ScenarioNames) -> None:
        self.catch, self.names, self._sources = catch, names, names.sources
        used = {name for expression in catch.expressions for name in expression.names}
        self.surveys = {name: survey for name, survey in names.plan.surveys.items() if name in used}
        self.waited: set[int] = set()
        """The years that had no catch, for want of a survey's result."""
        self.forget()

    def forget(self) -> None:
        """Be ready for a new run."""
        self._results: dict[str, list[Array]] = {name: [] for name in self.surveys}
        self._decision: tuple[object, Callable[[int], Any] | None] = None, None
        self._deaths: tuple[int | None, Any] = None, 0.0

    def is_due(self, name: str, year: int) -> bool:
        return (year - self._sources.years[0]) % self.surveys[name].every == 0

    def survey(self, name: str, year: int, expected: Array) -> None:
        if error := self.surveys[name].error:
            about = DrawEvaluator(self._sources, self.names).error(error, expected, year)
            expected = about(self._sources.stream("survey", name, year))
        self._results[name].append(expected)

    def _shown(self, name: str, year: int) -> int:
        """How many of a survey's results have come in."""
        survey = self.surveys[name]
        return max(0, (year - survey.lag - self._sources.years[0]) // survey.every + 1)

    def deaths(self, year: int) -> Any:
        if self._deaths[0] != year:
            number = self._number_in(year)
            is_dated = any(YEAR in expression.names for expression in self.catch.expressions)
            knowledge = number, is_dated and year, [self._shown(name, year) for name in self.surveys]
            if self._decision[0] != knowledge:
                self._decision = knowledge, self._decide(number, year)
            if not (decision := self._decision[1]):
                self.waited.add(year)
            self._deaths = year, decision(year) if decision else 0.0
        return self._deaths[1]

    def _number_in(self, year: int) -> Expression:
        numbers = [number for years, number in self.catch.number if years is None or year in years]
        if len(numbers) != 1:
            raise InputError(
                f"the catch of {year} is given {len(numbers)} times. Give each projected year one number, even if 0.",
                self.catch.place("number"),
            )
        return numbers[0]

    def _decide(self, number: Expression, year: int) -> Callable[[int], Any] | None:
        """The deaths by year, until the manager learns more. None if a result that is needed has not come in."""

        def look_up(name: str, context: Context, source: Expression) -> Any:
            if name not in self.surveys:
                return self.names(name, context, source)
            if (at := self._shown(name, year) - 1 - context.get(BACK, 0)) < 0:
                raise NotYetSurveyed
            return self._results[name][at]

        evaluator = DrawEvaluator(self._sources, look_up)
        try:
            planned = np.maximum(evaluator.draws(number, {YEAR: year, BACK: 0}), 0.0)
            require_numbers(planned, number, f" for {year}")
            about = self.catch.error and evaluator.error(self.catch.error, planned, year)
        except NotYetSurveyed:
            return None
        return lambda year: np.maximum(about(self._sources.stream("catch", year)), 0.0) if about else planned
