"""One scenario, checked against the model: the rule for each rate, and the processes that it adds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from sealionassess.analysis.projection.assumptions import Origin
from sealionassess.analysis.projection.dependencies import Dependencies, names_time
from sealionassess.analysis.projection.future_rates import Feed, FutureRates
from sealionassess.analysis.projection.rule import CatchRule
from sealionassess.analysis.projection.scenario_names import ScenarioNames
from sealionassess.analysis.vital_rates.rate_history import RateCell
from sealionassess.errors import InputError, Place, suggest
from sealionassess.model.partition.context import TO, Context
from sealionassess.spec.expressions import Expression
from sealionassess.spec.processes import Catch
from sealionassess.spec.ranges import Choice, matches
from sealionassess.spec.rates import Case
from sealionassess.spec.scenarios import Basis, Change, FutureCatch, Lever, MassMortality, Scenario, SettingRange, Vary


class Future:
    """A scenario as applied to one model: each rate's basis and changes, the catch, and any mass mortality."""

    def __init__(
        self,
        name: str,
        scenario: Scenario,
        sources: FutureRates,
        dependencies: Dependencies,
        names: ScenarioNames | None = None,
        vary: Vary | None = None,
    ) -> None:
        """`names` are needed for a catch. What `vary` names is given its size by `set_amount`."""
        self.name, self.scenario, self.sources, self.dependencies = name, scenario, sources, dependencies
        self.structure, self.names, self.vary = sources.record.structure, names, vary
        self.amount = 0.0
        self.lever = Feed(lambda _: self.amount, lambda: self.amount)
        self.is_unimpacted = False
        """Whether to leave out every catch, the model's own too."""
        self._changes: dict[str, list[Change]] = {rate: list(rules) for rate, rules in scenario.rates.items()}
        if isinstance(vary, Lever):
            self._changes.setdefault(vary.rate, []).append(vary)
        self.is_blind = False
        """Whether to ignore the cases that the model file gives for future years, as a hindcast must."""
        self.origins: dict[str, dict[tuple[Origin, bool], None]] = {}
        """By the label of each rate that has been looked up: where it comes from, and whether a rule changes it."""
        self.cases: dict[RateCell, dict[int, Case | None]] = {}
        """By year, for each cell that has been looked up."""
        self._matched: set[int] = set()
        self.catch = scenario.catch or (FutureCatch.model_validate(0) if vary == "catch" else None)
        self.rule = CatchRule(self.catch, names) if self.catch and names else None
        self.catch_feed = sources.varying(lambda year: self.rule.deaths(year) if self.rule else 0.0)
        self.events = [Feed(partial(self._strikes, at, e), partial(self._chance, e)) for at, e in self._events]
        self._check()

    def set_amount(self, amount: float) -> None:
        self.amount, number = amount, Expression.parse(amount)
        if self.names and isinstance(self.vary, SettingRange):
            self.names = replace(self.names, settings={**self.names.settings, self.vary.setting: number})
        if self.catch and self.names:
            catch = self.catch.model_copy(update={"number": ((None, number),)}) if self.vary == "catch" else self.catch
            self.rule = CatchRule(catch, self.names)

    def basis(self, rate: str, context: Context) -> Basis:
        """The rule for a rate's future: its own, that of a rate made from it, or the scenario."""
        above = [name for name in self.scenario.rates if rate in self.dependencies.beneath.get(name, ())]
        for name in (rate, *above):
            for rule in self.scenario.rates.get(name, ()):
                if rule.basis and matches(rule.where, context):
                    return rule
        return self.scenario

    def rules(self, rate: str, context: Context) -> list[Change]:
        rules = [rule for rule in self._changes.get(rate, ()) if matches(rule.where, context)]
        self._matched.update(map(id, rules))
        return rules

    def changes(self, rate: str, context: Context) -> list[Change]:
        return [rule for rule in self.rules(rate, context) if rule.change]

    def require_rules_used(self) -> None:
        for rate, rules in self._changes.items():
            for rule in rules:
                if id(rule) not in self._matched:
                    raise InputError(
                        f"this rule for '{rate}' changes nothing, as no process uses that rate"
                        f"{' in those classes' if rule.where else ''}. Correct the rule, or remove it.",
                        rule.place(),
                    )

    def replaced_catch(self) -> int | None:
        """The position of the model's catch process that the scenario's takes over; None if it is a new one."""
        assert self.catch
        own = {catch.name: at for at, catch in self.structure.timetable.of_kind(Catch).items()}
        name = self.catch.name or next(iter(own), None)
        if self.catch.name is None and len(own) > 1:
            raise InputError(f"the model has several catches. Give `name`: {', '.join(own)}.", self.catch.place())
        if name is not None and name not in own:
            raise InputError(f"the model has no catch '{name}'. {suggest(name, own)}", self.catch.place("name"))
        return None if name is None else own[name]

    @property
    def _events(self) -> Iterable[tuple[int, MassMortality]]:
        return enumerate(self.scenario.mass_mortality)

    def _strikes(self, index: int, event: MassMortality, year: int) -> Any:
        if event.years is not None and year not in event.years:
            return 0.0
        return self.sources.stream("mass mortality", index, year).random(self.sources.size) < event.probability

    def _chance(self, event: MassMortality) -> float:
        years = self.sources.years
        return event.probability * sum(event.years is None or year in event.years for year in years) / len(years)

    def _check(self) -> None:
        names, classes = self.structure.rates.names, self.structure.classes
        for rate, rules in self._changes.items():
            if rate not in names.cases and rate not in names.year_covariates:
                choices = [*names.spec.rates, *sorted(names.year_covariates)]
                raise InputError(f"the model has no rate '{rate}'. {suggest(rate, choices)}", rules[0].place())
            for rule in rules:
                where = {name: choice for name, choice in rule.where.items() if name != TO}
                classes.check_selector(where, rule.place("where"), only_dimensions=True)
                self._check_years(rule.years, rule.place("years"))
        if (key := self.scenario.basis) in ("mean", "resample") and names_time(list(names.spec.steps.values())):
            raise InputError(
                f"a process in `time_steps` names the year itself, so `{key}` cannot set it to past years. "
                "Move that part into a rate.",
                self.scenario.place(key),
            )
        for _, event in self._events:
            self._check_years(event.years, event.place("years"))
            for toll in event.kills:
                classes.check_selector(toll.where, toll.place("where"), only_dimensions=True)
        if self.catch:
            classes.check_selector(self.catch.where, self.catch.place("where"), only_dimensions=True)
            if not self.structure.population:
                raise InputError(
                    "a catch is a number of animals, and the model has no `population` to take it from. "
                    "Add one, or scale survival instead.",
                    self.catch.place() or self.scenario.place(),
                )

    def _check_years(self, years: Choice | None, place: Place | None) -> None:
        ahead = self.sources.years
        if years is not None and not any(year in years for year in ahead):
            raise InputError(f"{years} is outside the years projected, {ahead[0]}-{ahead[-1]}. Correct it.", place)
