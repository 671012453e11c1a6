"""Project every scenario of a plan from one sample."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from sealionassess.analysis.posterior.prior_pull import pull_warning
from sealionassess.analysis.projection.assumptions import CONSTANT, HELD, PARTS, Assumption, assumption
from sealionassess.analysis.projection.asymptotics import life_cycle
from sealionassess.analysis.projection.cycle import Cycle
from sealionassess.analysis.projection.density import unsupported_density
from sealionassess.analysis.projection.dependencies import Dependencies, names_time
from sealionassess.analysis.projection.future_rates import FutureRates
from sealionassess.analysis.projection.paths import Paths, ScenarioRunner, why_no_chance
from sealionassess.analysis.projection.results import QUANTILES, Difference, Projection, ScenarioResult, Spread, spreads
from sealionassess.analysis.projection.risks import CheckedRisk, Solution, largest_catch, least_change
from sealionassess.analysis.projection.scenario import Future
from sealionassess.analysis.projection.steps import State
from sealionassess.analysis.vital_rates.matrices import newborn
from sealionassess.analysis.vital_rates.rate_history import RateHistory
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError, InputError, SealionError, suggest
from sealionassess.inference.draws.parameter_draws import ParameterDraws
from sealionassess.model.partition.classes import Class
from sealionassess.model.processes.population import sum_over
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.scenarios import ALL, Goal, Lever, Risk, ScenarioFile
from sealionassess.wording import some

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
        if plan.demographic_chance and (reason := why_no_chance(self.record)):
            raise InputError(f"{reason} Or remove `demographic_chance`.", plan.place("demographic_chance"))
        levers = [goal.vary.rate for goal in plan.solve.values() if isinstance(goal.vary, Lever)]
        changed = [rate for scenario in plan.scenarios.values() for rate in scenario.rates]
        self.dependencies = Dependencies(sample.model, [*changed, *levers])
        self.reference = next(iter(plan.scenarios))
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

    def _future(self, name: str, vary: Any = None) -> Future:
        return Future(name, self.plan.scenarios[name], self.sources, self.dependencies, vary)

    def _runner(self, name: str, vary: Any = None) -> ScenarioRunner:
        return ScenarioRunner(self._future(name, vary), self.seeds, self.chance, self.plan.births)

    def _outcome(self, risk: Risk) -> CheckedRisk:
        return CheckedRisk(risk, self.total, list(self.members), self.years, self.population is not None)

    def projection(self) -> Projection:
        plan, record = self.plan, self.record
        outcomes = [self._outcome(risk) for risk in plan.risks]
        # All are built before any is run, so that a period left open is the same for all.
        runners = {name: self._runner(name) for name in plan.scenarios}
        goals = [
            (name, goal, self._runner(goal.scenario or self.reference, goal.vary), self._outcome(goal.avoid))
            for name, goal in plan.solve.items()
        ]
        self._check_density()
        start = self._start(runners[self.reference])
        paths: dict[str, Paths] = {}
        assumptions: list[Assumption] = []
        for name, runner in runners.items():
            paths[name] = runner.run(start, self.members, with_rates=True)
            paths[name].growth = runner.growth(start, paths[name])
            assumptions += self._assumptions(runner.future, paths[name])
        for risk in plan.risks if any(scenario.catch for scenario in plan.scenarios.values()) else ():
            self._require_stated_catch(risk, paths)
        solutions = tuple(self._solve(*goal, start, paths) for goal in goals)
        cycle = life_cycle(runners[self.reference], start) if record.structure.timetable.mothers else None
        scenarios = tuple(self._result(runner.future, paths, outcomes, assumptions) for runner in runners.values())
        if record.may_be_pulled():
            self._check_pull(paths[self.reference].growth)
        if names_time(list(record.model.spec.steps.values())):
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
            demographic_chance=self.chance,
            scenarios=scenarios,
            assumptions=tuple(assumptions),
            solutions=solutions,
            life_cycle=cycle,
            history=self._history(),
            resampled=tuple(self.sources.past_years.resampled.values()),
            warnings=(*record.warnings(), *self.sources.past_years.warnings()),
            notes=tuple(self._notes(assumptions, cycle is not None)),
        )

    def _check_density(self) -> None:
        if reason := unsupported_density(self.record, self.dependencies):
            for name, goal in self.plan.solve.items():
                raise InputError(f"'{name}' cannot be solved, since {reason}", goal.place())
            self.record.caution(f"The risks may be understated, since {reason}")

    def _require_stated_catch(self, risk: Risk, paths: dict[str, Paths]) -> None:
        """A catch is judged against a reference, which must not go on killing unless it says so."""
        if risk.of and not self.plan.scenarios[risk.of].catch and (killed := paths[risk.of].caught.mean()) > 0:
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

    def _notes(self, assumptions: list[Assumption], has_life_cycle: bool) -> Iterator[str]:
        held = [f"'{name}'" for name in dict.fromkeys(rate.scenario for rate in assumptions if HELD in rate.source)]
        if held:
            yield f"`mean` holds rates still, so the risks of {some(held, 6)} leave out their variation between years."
        if not self.population:
            yield "The model has no `population`, so numbers are an index that starts at 1, in the stable structure."
        elif self.no_chance:
            yield f"Demographic chance is left out, since {self.no_chance}"
        else:
            yield f"Demographic chance is {'included' if self.chance else 'left out'}."
        if self.record.structure.timetable.mothers and not has_life_cycle:
            yield "There are no elasticities: the first scenario has no births, or no single stable structure."
        if has_life_cycle and self.record.structure.timetable.is_open:
            yield "The life cycle and its elasticities leave out arrivals."

    def _check_pull(self, growth: Array) -> None:
        """Small pulls on many rates can add up in the growth rate, so project the fit's estimates too."""
        with suppress(SealionError):  # a rate on a boundary can leave the fit with no growth rate to compare
            other = _Projector(self.record.sample.at_fit(_DRAWS_AT_FIT), self.plan, self.seed)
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

    def _history(self) -> dict[str, dict[int, Spread]]:
        if not self.population:
            return {}
        history: dict[str, dict[int, Spread]] = {name: {} for name in self.members}
        for year in range(self.population.start, self.years[0] + 1):
            totals = [sum_over(self.population.numbers(year), classes) for classes in self.members.values()]
            for name, spread in zip(self.members, spreads(self.record.estimable_counts(totals, year)), strict=True):
                history[name][year] = spread
        return history

    def _result(
        self, future: Future, paths: dict[str, Paths], outcomes: list[CheckedRisk], assumptions: list[Assumption]
    ) -> ScenarioResult:
        name = future.name
        run, reference = paths[name], paths[self.reference]
        if run.short > QUANTILES["lower"]:
            self.record.caution(
                f"In {run.short:.1%} of the draws of '{name}', too few animals were left to supply the whole catch."
            )
        difference = None
        if name != self.reference:
            gaps = {total: run.totals[total][-1:] - reference.totals[total][-1:] for total in self.members}
            difference = Difference(
                growth_rate=spreads((run.growth - reference.growth)[None])[0],
                totals={total: spreads(gap)[0] for total, gap in gaps.items()},
                probability_higher=float((gaps[self.total] > 1e-9 * reference.totals[self.total][-1]).mean()),
            )
        decline = self._outcome(Risk.model_validate({"below_share": 1.0}))
        return ScenarioResult(
            name=name,
            description=self._description(future, assumptions),
            growth_rate=spreads(run.growth[None])[0],
            totals={total: dict(zip(self.years, spreads(draws), strict=True)) for total, draws in run.totals.items()},
            probability_of_decline=float(decline.happens(run, paths).mean()),
            risks={str(outcome): float(outcome.happens(run, paths).mean()) for outcome in outcomes},
            difference=difference,
            mean_catch=float(run.caught.mean()),
            catches=dict(zip(self.years, spreads(run.caught), strict=False)),
            paths=run.totals,
        )

    def _description(self, future: Future, assumptions: list[Assumption]) -> str:
        """Where the rates that are not constant came from, and then what the scenario did to them."""
        scenario, by_source = future.scenario, dict[str, dict[str, None]]()
        for drawn in assumptions:
            if drawn.scenario == future.name and drawn.source not in (CONSTANT, PARTS):
                by_source.setdefault(drawn.source, {})[QuantityName.quantity_of(drawn.name)] = None
        parts = [f"{source} ({some(list(names), 6)})" for source, names in by_source.items()] or ["constant rates"]
        for rate, rules in scenario.rates.items():
            for rule in rules:
                if rule.change:
                    change = f"{_VERBS[rule.change]} {getattr(rule, rule.change):g}"
                    cap = "" if rule.at_most is None else f", at most {rule.at_most:g}"
                    parts.append(f"{QuantityName(rate, rule.where)} {change}{cap}{_during(rule.years)}")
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
        if runner.future.catch:
            self._require_stated_catch(goal.avoid, paths)

        def safety(amount: float) -> float:
            if amount not in known:
                runner.future.amount = amount
                if goal.avoid.growth_below is None:
                    tried = runner.run(start, members)
                else:
                    tried = Paths({}, np.empty(0), growth=runner.growth(start))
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
