"""Run every scenario of a plan on one model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sealionassess.analysis.posterior.prior_pull import pull_warning
from sealionassess.analysis.projection.assumptions import Assumption, assumption
from sealionassess.analysis.projection.asymptotics import LifeCycle, life_cycle
from sealionassess.analysis.projection.cycle import Cycle
from sealionassess.analysis.projection.cycle_program import program_of
from sealionassess.analysis.projection.cycle_rates import VARIED
from sealionassess.analysis.projection.density import unsupported_density
from sealionassess.analysis.projection.dependencies import Dependencies, names_time
from sealionassess.analysis.projection.equilibrium import reference_points
from sealionassess.analysis.projection.future_rates import FutureRates
from sealionassess.analysis.projection.paths import Paths, ScenarioRunner, why_no_chance
from sealionassess.analysis.projection.risks import CheckedRisk
from sealionassess.analysis.projection.scenario import Future
from sealionassess.analysis.projection.scenario_names import LookUp, ScenarioNames, require_numbers
from sealionassess.analysis.projection.spreads import QUANTILES, Spread, spreads
from sealionassess.analysis.projection.steps import State
from sealionassess.analysis.vital_rates.matrices import newborn
from sealionassess.analysis.vital_rates.rate_history import RateHistory
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError, InputError, SealionError, suggest
from sealionassess.inference.draws.parameter_draws import ParameterDraws
from sealionassess.model.partition.classes import Class
from sealionassess.model.processes.population import sum_over
from sealionassess.spec.documents import place_of
from sealionassess.spec.expressions import Expression
from sealionassess.spec.processes import Catch
from sealionassess.spec.scenarios import (
    ALL,
    REFERENCE_POINTS,
    FutureCatch,
    Lever,
    Risk,
    Scenario,
    ScenarioFile,
    SettingRange,
    Vary,
)
from sealionassess.wording import listed

_DRAWS_AT_FIT = 100
_OF_THE_TOTAL = {"carrying_capacity", "mnpl", "depletion"}


@dataclass(frozen=True)
class Attempt:
    """A goal's scenario, run at one amount."""

    risk: float
    mean_catch: float
    margins: Array


class Projector:
    """Checks a plan against one model. After `run`, it has that model's paths, and can try any amount for a goal."""

    def __init__(self, sample: ParameterDraws, plan: ScenarioFile, seed: int) -> None:
        self.seed = seed
        self.plan, self.record = plan, RateHistory(sample, plan.animal, plan.place("animal"))
        structure = self.record.structure
        self.population = structure.population
        first = self._starting_year()
        self.years = range(first, first + plan.years + 1)
        self.sources = FutureRates(self.record, self.years[:-1], seed)
        self.totals: dict[str, list[Class]] = (
            {str(n): m for n, m in self.population.members.items()} if self.population else {}
        )
        self.totals.setdefault(ALL, list(structure.classes))
        self.total = str(plan.total or next(iter(self.totals)))
        if self.total not in self.totals:
            raise InputError(
                f"there is no total '{self.total}'. {suggest(self.total, self.totals)}", plan.place("total")
            )
        if plan.demographic_chance and (reason := why_no_chance(self.record)):
            raise InputError(f"{reason} Or remove `demographic_chance`.", plan.place("demographic_chance"))
        levers = [goal.vary.rate for goal in plan.solve.values() if isinstance(goal.vary, Lever)]
        changed = [rate for scenario in plan.scenarios.values() for rate in scenario.rates]
        self.dependencies = Dependencies(sample.model, [*changed, *levers])
        self.reference = next(iter(plan.scenarios))
        self.decline = Risk.model_validate({"below_share": 1.0})
        self.file_names = self._names(plan.settings)
        self._check_names()
        self.paths: dict[str, Paths] = {}
        self.assumptions: list[Assumption] = []
        self.life_cycle: LifeCycle | None = None
        self._attempts: dict[tuple[str, float], Attempt] = {}
        self._twins: dict[object, Paths] = {}
        self.numbers: State = {}
        if self.population:
            remedy = "Give the scenario file an earlier `start`, pool years in the model, or use --posterior."
            self.numbers = self.record.numbers(first, remedy, plan.place("start") if plan.start else None)
        self.seeds = list(self.numbers) or newborn(Cycle(self._future(self.reference), first).dynamics, first)
        self.no_chance = why_no_chance(self.record, self.numbers) if plan.demographic_chance is None else None
        self.chance = not self.no_chance if plan.demographic_chance is None else plan.demographic_chance
        if plan.births and not self.chance:
            raise InputError("`births` is for demographic chance, which is left out. Remove it.", plan.place("births"))

    def _starting_year(self) -> int:
        years, start = self.record.years, self.plan.start
        earliest = self.population.start if self.population else years[0]
        if start is not None and not earliest <= start <= years[-1]:
            raise InputError(f"the start must be in {earliest}-{years[-1]}, not {start}.", self.plan.place("start"))
        return years[-1] if start is None else start

    def _check_names(self) -> None:
        plan, names = self.plan, self.record.structure.rates.names
        for name in plan.defined:
            if name in (
                *names.cases,
                *names.counted,
                *names.year_covariates,
                *self.record.structure.classes.dimensions,
            ):
                raise InputError(
                    f"the model already has a '{name}'. Rename this. To change a rate, use a scenario's `rates`.",
                    place_of(name),
                )
        for goal in plan.solve.values():
            given = self._names(plan.settings_of(goal.scenario or self.reference))
            if isinstance(goal.vary, SettingRange) and given.is_drawn(goal.vary.setting):
                raise InputError(
                    f"'{goal.vary.setting}' is a distribution, whose uncertainty `solve` would lose. "
                    "Multiply it by a new setting, and vary that.",
                    goal.vary.place(),
                )
        if plan.unused:
            self.record.caution(f"Nothing uses {listed([*map(repr, map(str, plan.unused))])} in the scenario file.")

    def _names(self, settings: Mapping[str, Expression]) -> ScenarioNames:
        return ScenarioNames(self.plan, settings, self.sources, self._points_for, self._at_start)

    def _future(self, name: str, vary: Vary | None = None, scenario: Scenario | None = None) -> Future:
        names = self._names(self.plan.settings_of(name))
        return Future(name, scenario or self.plan.scenarios[name], self.sources, self.dependencies, names, vary)

    def _runner(self, future: Future) -> ScenarioRunner:
        return ScenarioRunner(future, self.seeds, self.chance, self.plan.births)

    def outcome(self, risk: Risk) -> CheckedRisk:
        return CheckedRisk(risk, self.total, list(self.totals), self.years, self.population is not None)

    def run(self) -> None:
        plan, record = self.plan, self.record
        self._watched = {(total, plan.years) for total in self.totals}
        self._watched.update(*(self.outcome(risk).watched for risk in (self.decline, *plan.outcomes)))
        # All are built before any is run, so that a period left open is the same for all.
        self.runners = {name: self._runner(self._future(name)) for name in plan.scenarios}
        self._goals = {
            name: self._runner(self._future(goal.scenario or self.reference, goal.vary))
            for name, goal in plan.solve.items()
        }
        self._check_density()
        self.start = self._start(self.runners[self.reference])
        for name in plan.limits:  # so that a slip in one is met before the long work
            self.file_names.limit(name)
        for name, runner in self.runners.items():
            self.paths[name] = paths = runner.run(self.start, self.totals, self._watched, in_full=True)
            paths.growth = runner.growth(self.start, paths)
            self.assumptions += self._assumptions(runner.future, paths)
            if paths.short > QUANTILES["lower"]:
                record.caution(
                    f"In {paths.short:.1%} of the draws of '{name}', too few animals were left to supply the "
                    "whole catch."
                )
        judged = [plan.solve[name].avoid for name, runner in self._goals.items() if runner.future.catch]
        for risk in (*judged, *(plan.risks if any(scenario.catch for scenario in plan.scenarios.values()) else ())):
            self._require_stated_catch(risk)
        if record.structure.timetable.mothers:
            self.life_cycle = life_cycle(self.runners[self.reference], self.start)
        if record.may_be_pulled():
            self._check_pull(self.paths[self.reference].growth)
        if names_time(list(record.model.spec.steps.values())):
            record.caution("The processes in `time_steps` name the year, so in them it runs on into the future.")

    def release(self) -> None:
        """Free the draws now. The circuits refer to each other, so they wait for the garbage collector."""
        for held in (self.paths, self._attempts, self._twins):
            held.clear()

    def _check_density(self) -> None:
        if reason := unsupported_density(self.record, self.dependencies):
            for name, goal in self.plan.solve.items():
                raise InputError(f"'{name}' cannot be solved, since {reason}", goal.place())
            for name, limit in self.plan.limits.items():
                if self.plan.behind([limit.value], self.plan.settings).intersection(REFERENCE_POINTS):
                    raise InputError(f"'{name}' cannot be worked out, since {reason}", limit.value.place)
            self.record.caution(f"The risks may be understated, and MSY overstated, since {reason}")

    def _require_stated_catch(self, risk: Risk) -> None:
        """A catch is judged against a reference, which must not go on killing unless it says so."""
        reference = self.plan.scenarios.get(risk.of or "")
        if risk.of and reference and not reference.catch and (killed := self.paths[risk.of].mean_catch) > 0:
            raise InputError(
                f"'{risk.of}' is the reference for a catch, but the model's own catch goes on in it, killing "
                f"{killed:.3g} a year. State its `catch`: `catch: 0` for none, or the number that should go on.",
                risk.place("of"),
            )

    def _assumptions(self, future: Future, paths: Paths) -> Iterator[Assumption]:
        record, past = self.record, self.sources.past_years
        for label in record.ordered(paths.rates):
            sources = [(origin.describe(record, past), changed) for origin, changed in future.origins[label]]
            yield assumption(future.name, label, sources, paths.rates.pop(label))

    @cached_property
    def exposure(self) -> FutureCatch:
        """The catch whose exposure the reference points have: the first that is stated, or else the model's own."""
        own = list(self.record.structure.timetable.of_kind(Catch).values())
        stated = [scenario.catch for scenario in self.plan.scenarios.values() if scenario.catch]
        real = (c for c in stated if c.where or c.selectivity or any(number.tree for _, number in c.number))
        catch = next(real, None) or FutureCatch.model_validate({"number": 0, "name": own[0].name if own else None})
        selectivity = next((process.selectivity for process in own if catch.name in (None, process.name)), None)
        return catch.model_copy(update={"selectivity": catch.selectivity or selectivity})

    @cached_property
    def points(self) -> dict[str, Array]:
        """Draws of the reference points, if the first scenario has density dependence."""
        runner = self.runners[self.reference]
        if not self.population or not runner.depends_on_density:
            return {}
        future = self._future(self.reference, None, runner.future.scenario.model_copy(update={"catch": self.exposure}))
        classes = runner.matrix.classes, runner.breeding.classes
        points = reference_points(future, *classes, self.start, self.totals[self.total])
        capacity, size = points["carrying_capacity"], self.sources.size
        lost = np.isnan([capacity, points["max_growth_rate"], np.where(np.isinf(capacity), 0, points["msy"])])
        if lost.any():
            self.record.caution(
                f"In {lost.any(axis=0).sum():,} of {size:,} draws a reference point could not be found, so its "
                "interval is of the other draws. Check that every rate stays within its range as numbers go to 0."
            )
        return points

    @property
    def lacks_equilibrium(self) -> Any:
        capacity = self.points.get("carrying_capacity", 1.0)
        return ~(np.isfinite(capacity) & (capacity > 0))

    def _points_for(self, source: Expression) -> dict[str, Array]:
        if not self.points:
            raise InputError(
                f"'{source}' needs a reference point, but in '{self.reference}' no rate depends on the numbers, so "
                "there is no equilibrium. Give the model density dependence, or state the number as a setting.",
                source.place,
            )
        return self.points

    def _at_start(self, expression: Expression, names: ScenarioNames, look_up: LookUp) -> Array:
        runner = self.runners[self.reference]
        program = program_of(Cycle(runner.future, self.years[0]), expression, names, look_up)
        (draws,) = program.arrays(program.in_the_long_run(self.years[0], runner.at_start(self.start)))
        return np.full(self.sources.size, draws)

    def happens(self, risk: Risk, runner: ScenarioRunner, paths: Paths) -> Any:
        return self.outcome(risk).happens(paths, self._against(risk, runner.future))

    def _against(self, risk: Risk, future: Future) -> Paths | Array | None:
        """What a risk measures a scenario's numbers against, if not their own start."""
        if not risk.below:
            return None if risk.of is None else self.paths.get(risk.of) or self._unimpacted(future)
        assert future.names
        limit, used = future.names.starting(risk.below), self.plan.behind([risk.below], future.names.settings)
        if "carrying_capacity" in used and risk.total not in (None, self.total):
            raise InputError(
                f"carrying_capacity is of {self.total}, but this risk is of {risk.total}. Make it the file's `total`.",
                risk.place("total"),
            )
        lacking = self.lacks_equilibrium if used & _OF_THE_TOTAL else False
        require_numbers(np.where(lacking, 0.0, limit), risk.below)
        return np.where(lacking, np.nan, limit)

    def _unimpacted(self, future: Future) -> Paths:
        """The same scenario and random numbers, with no catch. Scenarios that differ only in their catch share it."""
        scenario, lever = future.scenario, future.vary if isinstance(future.vary, Lever) else None
        key = repr((scenario.key, scenario.rates, scenario.mass_mortality, lever and (lever, future.amount)))
        if key not in self._twins:
            twin = self._future(future.name, lever, scenario.model_copy(update={"catch": None}))
            twin.is_unimpacted, twin.amount = True, future.amount
            self._twins[key] = self._runner(twin).run(self.start, self.totals, self._watched)
        return self._twins[key]

    def attempt(self, goal: str, amount: float) -> Attempt:
        if (goal, amount) not in self._attempts:
            runner, risk = self._goals[goal], self.plan.solve[goal].avoid
            runner.future.set_amount(amount)
            outcome, against, is_growth = self.outcome(risk), self._against(risk, runner.future), risk.growth_below
            paths = runner.run(self.start, self.totals, outcome.watched)
            if is_growth:
                paths.growth = runner.growth(self.start, paths)
            margins = np.empty((3, 0)) if is_growth else outcome.margins(paths, against)
            self._attempts[goal, amount] = Attempt(outcome.happens(paths, against).mean(), paths.mean_catch, margins)
        return self._attempts[goal, amount]

    def varied_rates(self, goal: str, amounts: Sequence[float]) -> dict[str, list[float]]:
        """By label, the mean of the rate that a goal changes at each amount, over the years of the change."""
        runner, lever, means = self._goals[goal], self.plan.solve[goal].vary, dict[str, list[float]]()
        assert isinstance(lever, Lever)
        changed = [lever.years is None or year in lever.years for year in self.sources.years]
        for amount in amounts:
            runner.future.set_amount(amount)
            for label, drawn in runner.run(self.start, {}, in_full=True).rates.items():
                if label.startswith(VARIED):
                    rates = np.array(drawn)[changed] if len(drawn) == len(changed) else drawn
                    means.setdefault(label.removeprefix(VARIED), []).append(float(np.nanmean(rates)))
        return means

    def _check_pull(self, growth: Array) -> None:
        """Small pulls on many rates can add up in the growth rate, so project the fit's estimates too."""
        with suppress(SealionError):  # a rate on a boundary can leave the fit with no growth rate to compare
            other = Projector(self.record.sample.at_fit(_DRAWS_AT_FIT), self.plan, self.seed)
            other.sources.past_years.automatic = dict(self.sources.past_years.automatic)  # to choose the same years
            runner = ScenarioRunner(other._future(self.reference), other.seeds)
            at_fit = float(np.median(runner.growth(other._start(runner))))
            if text := pull_warning(f"the growth rate of '{self.reference}'", growth, at_fit):
                self.record.caution(text)

    def _start(self, reference: ScenarioRunner) -> State:
        start = self.numbers or reference.stable_structure({})
        if not self.numbers and np.isnan([*start.values()]).any():
            raise AnalysisError(
                "the yearly cycle has no single stable structure, as when groups never mix. "
                "Give the model a `population` that starts from `numbers`."
            )
        return start

    def history(self) -> dict[str, dict[int, Spread]]:
        if not self.population:
            return {}
        history: dict[str, dict[int, Spread]] = {name: {} for name in self.totals}
        totals = {
            year: [sum_over(self.population.numbers(year), classes) for classes in self.totals.values()]
            for year in range(self.population.start, self.years[0] + 1)
        }
        for year, draws in self.record.estimable_counts(totals):
            for name, spread in zip(self.totals, spreads(draws), strict=True):
                history[name][year] = spread
        return history
