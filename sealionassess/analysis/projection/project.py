"""Project every scenario of a plan from one sample."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from sealionassess.analysis.posterior.prior_pull import pull_warning
from sealionassess.analysis.projection.asymptotics import life_cycle
from sealionassess.analysis.projection.cycle import Cycle
from sealionassess.analysis.projection.future_rates import FutureRates
from sealionassess.analysis.projection.paths import Paths, ScenarioRunner
from sealionassess.analysis.projection.results import Difference, Projection, ScenarioResult, Spread, spreads
from sealionassess.analysis.projection.risks import CheckedRisk, Solution, largest_catch, least_change
from sealionassess.analysis.projection.scenario import Dependencies, Future, described
from sealionassess.analysis.projection.steps import State
from sealionassess.analysis.vital_rates.matrices import newborn
from sealionassess.analysis.vital_rates.rate_history import RateHistory
from sealionassess.engine.arrays import Array
from sealionassess.errors import InputError, SealionError, suggest
from sealionassess.inference.draws.parameter_draws import ParameterDraws
from sealionassess.model.partition.classes import Class
from sealionassess.model.processes.population import sum_over
from sealionassess.spec.model_spec import mentions_time
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.scenarios import ALL, Goal, Lever, Risk, ScenarioFile

_DRAWS_AT_FIT = 100
_VERBS = {"set": "set to", "scale": "times", "odds": "odds times", "add": "plus"}


def project_plan(sample: ParameterDraws, plan: ScenarioFile, seed: int) -> Projection:
    with np.errstate(over="ignore", invalid="ignore"):  # numbers that are not finite are refused where they arise
        return _Projector(sample, plan, seed).projection()


class _Projector:
    def __init__(self, sample: ParameterDraws, plan: ScenarioFile, seed: int) -> None:
        self.seed = seed
        self.plan, self.record = plan, RateHistory(sample, plan.animal, plan.place("animal"))
        structure = self.record.structure
        self.population = structure.population
        first = self._starting_year()
        self.years = range(first, first + plan.years + 1)
        self.sources = FutureRates(self.record, self.years[:-1], seed)
        self.members: dict[str, list[Class]] = (
            {str(n): m for n, m in self.population.members.items()} if self.population else {}
        )
        self.members.setdefault(ALL, list(structure.classes))
        self.total = str(plan.total or next(iter(self.members)))
        if self.total not in self.members:
            raise InputError(
                f"there is no total '{self.total}'. {suggest(self.total, self.members)}", plan.place("total")
            )
        if plan.demographic_chance and not self.population:
            raise InputError(
                "chance depends on how many animals there are, and the model has no `population`. Add one.",
                plan.place("demographic_chance"),
            )
        levers = [goal.vary.rate for goal in plan.solve.values() if isinstance(goal.vary, Lever)]
        changed = [rate for scenario in plan.scenarios.values() for rate in scenario.rates]
        self.dependencies = Dependencies(structure.rates.names, [*changed, *levers])
        self.reference = next(iter(plan.scenarios))
        if self.population:
            self.seeds = list(self.population.numbers(first))
        else:
            self.seeds = newborn(Cycle(self._future(self.reference), first).dynamics, first)

    def _starting_year(self) -> int:
        years, start = self.record.years, self.plan.start
        earliest = self.population.start if self.population else years[0]
        if start is not None and not earliest <= start <= years[-1]:
            raise InputError(f"the start must be in {earliest}-{years[-1]}, not {start}.", self.plan.place("start"))
        return years[-1] if start is None else start

    def _future(self, name: str, vary: Any = None) -> Future:
        return Future(name, self.plan.scenarios[name], self.sources, self.dependencies, vary)

    def _outcome(self, risk: Risk) -> CheckedRisk:
        return CheckedRisk(risk, self.total, list(self.members), self.years, self.population is not None)

    def projection(self) -> Projection:
        plan, record = self.plan, self.record
        outcomes = [self._outcome(risk) for risk in plan.risks]
        # All are built before any is run, so that a period left open is the same for all.
        runners = {name: ScenarioRunner(self._future(name), plan, self.seeds) for name in plan.scenarios}
        goals = [
            (
                name,
                goal,
                ScenarioRunner(self._future(goal.scenario or self.reference, goal.vary), plan, self.seeds),
                self._outcome(goal.avoid),
            )
            for name, goal in plan.solve.items()
        ]
        start = self._start(runners[self.reference])
        paths = {name: runner.run(start, self.members) for name, runner in runners.items()}
        solutions = tuple(self._solve(*goal, start, paths) for goal in goals)
        cycle = life_cycle(runners[self.reference], start) if record.structure.timetable.mothers else None
        scenarios = tuple(self._result(runner.future, paths, outcomes) for runner in runners.values())
        if cycle and record.structure.timetable.is_open:
            self.sources.periods["The life cycle and its elasticities leave out arrivals."] = None
        if record.may_be_pulled():
            self._check_pull(paths[self.reference].growth)
        if mentions_time(record.model.spec.steps):
            record.caution("The processes in `time_steps` name the year, so in them it runs on into the future.")
        return Projection(
            title=plan.title,
            plan=plan.text,
            source=record.sample.source,
            c_hat=record.sample.c_hat,
            draws=len(record.sample),
            years=self.years,
            total=self.total,
            index=self.population is None,
            demographic_chance=plan.demographic_chance,
            scenarios=scenarios,
            solutions=solutions,
            life_cycle=cycle,
            history=self._history(),
            resampled=tuple(self.sources.resampled),
            warnings=(*record.warnings(), *self.sources.warnings()),
            notes=self.sources.notes(),
        )

    def _check_pull(self, growth: Array) -> None:
        """Small pulls on many rates can add up in the growth rate, so project the fit's estimates too."""
        with suppress(SealionError):  # a rate on a boundary can leave the fit with no growth rate to compare
            other = _Projector(self.record.sample.at_fit(_DRAWS_AT_FIT), self.plan, self.seed)
            other.sources.automatic = dict(self.sources.automatic)  # so that it chooses the same years
            runner = ScenarioRunner(other._future(self.reference), self.plan, other.seeds)
            at_fit = float(np.median(runner.run(other._start(runner), other.members).growth))
            if text := pull_warning(f"the growth rate of '{self.reference}'", growth, at_fit):
                self.record.caution(text)

    def _start(self, reference: ScenarioRunner) -> State:
        if not self.population:
            return reference.stable_structure()
        remedy = "Give the scenario file an earlier `start`, pool years in the model, or use --posterior."
        numbers = self.record.numbers(self.years[0], remedy, self.plan.place("start") if self.plan.start else None)
        if not self.plan.demographic_chance:
            return numbers
        rng = self.sources.stream("whole animals")
        return {cls: np.floor(each + rng.random(len(each))) for cls, each in numbers.items()}

    def _history(self) -> dict[str, dict[int, Spread]]:
        if not self.population:
            return {}
        history: dict[str, dict[int, Spread]] = {name: {} for name in self.members}
        for year in range(self.population.start, self.years[0] + 1):
            totals = [sum_over(self.population.numbers(year), classes) for classes in self.members.values()]
            for name, spread in zip(self.members, spreads(self.record.estimable_counts(totals, year)), strict=True):
                history[name][year] = spread
        return history

    def _result(self, future: Future, paths: dict[str, Paths], outcomes: list[CheckedRisk]) -> ScenarioResult:
        name = future.name
        own, reference = paths[name], paths[self.reference]
        if own.short:
            self.record.caution(
                f"In {own.short:.1%} of the draws of '{name}', too few animals were left to supply the whole catch."
            )
        difference = None
        if name != self.reference:
            gaps = {total: own.totals[total][-1:] - reference.totals[total][-1:] for total in self.members}
            difference = Difference(
                growth_rate=spreads((own.growth - reference.growth)[None])[0],
                totals={total: spreads(gap)[0] for total, gap in gaps.items()},
                probability_higher=float((gaps[self.total] > 1e-9 * reference.totals[self.total][-1]).mean()),
            )
        decline = self._outcome(Risk.model_validate({"below_share": 1.0}))
        return ScenarioResult(
            name=name,
            description=self._description(future),
            growth_rate=spreads(own.growth[None])[0],
            totals={total: dict(zip(self.years, spreads(draws), strict=True)) for total, draws in own.totals.items()},
            probability_of_decline=float(decline.happens(own, paths).mean()),
            risks={str(outcome): float(outcome.happens(own, paths).mean()) for outcome in outcomes},
            difference=difference,
            paths=own.totals,
        )

    def _description(self, future: Future) -> str:
        scenario = future.scenario
        parts = [described(scenario)]
        if future.drawn:
            parts.append(f"new random years of {', '.join(future.drawn)}")
        for rate, rules in scenario.rates.items():
            for rule in rules:
                words = [described(rule)] if rule.basis else []
                words += [f"{_VERBS[rule.change]} {getattr(rule, rule.change):g}"] if rule.change else []
                words += [f"at most {rule.at_most:g}"] if rule.at_most is not None else []
                parts.append(f"{QuantityName(rate, rule.where)} {', '.join(words)}{_during(rule.years)}")
        if catch := scenario.catch:
            numbers = ", ".join(f"{number:g}{_during(years)}" for years, number in catch.number)
            parts.append(f"{QuantityName('catch', catch.where)} {numbers}")
        for event in scenario.mass_mortality:
            tolls = ", ".join(str(QuantityName(f"{toll.share:g}", toll.where)) for toll in event.kills)
            parts.append(f"mass mortality of {tolls} with probability {event.probability:g}{_during(event.years)}")
        return "; ".join(parts)

    def _solve(
        self, name: str, goal: Goal, runner: ScenarioRunner, outcome: CheckedRisk, start: State, paths: dict[str, Paths]
    ) -> Solution:
        members, known = {outcome.total: self.members[outcome.total]}, dict[float, float]()

        def safety(amount: float) -> float:
            if amount not in known:
                runner.future.amount = amount
                tried = runner.run(start, members, growth=goal.avoid.growth_below is not None)
                known[amount] = float((~outcome.happens(tried, paths)).mean())
            return known[amount]

        if isinstance(lever := goal.vary, Lever):
            assert lever.change
            vary = f"{QuantityName(lever.rate, lever.where)} {_VERBS[lever.change]}"
            found = least_change(safety, goal.probability, float(lever.change != "add"), getattr(lever, lever.change))
        else:
            vary, found = "catch", largest_catch(safety, goal.probability, float(np.mean(sum(start.values()))))
        status, value, achieved = found
        return Solution(
            name=name,
            scenario=runner.future.name,
            vary=vary,
            avoid=str(outcome),
            probability=goal.probability,
            status=status,
            value=value,
            achieved=achieved,
        )


def _during(years: object) -> str:
    return "" if years is None else f" in {years}"
