"""A scenario file: what the future holds, which risks to measure and what to solve for."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator, PrivateAttr

from sealionassess.errors import InputError, suggest
from sealionassess.spec.documents import Document, place_of, read_yaml, write_yaml
from sealionassess.spec.expressions import Call, Expression, ExpressionField, walk
from sealionassess.spec.limits import YEARS
from sealionassess.spec.ranges import Choice, RangeInput, Selector
from sealionassess.spec.sections import Name, Section, Text, as_list, from_home, validate

ALL = "all"
"""As a period, every year whose rates are estimable. As a total, every animal."""
VERBS = {"set": "set to", "scale": "times", "odds": "odds times", "add": "plus"}
CHANGES = tuple(VERBS)
REFERENCE_POINTS = ("carrying_capacity", "max_growth_rate", "msy", "msy_rate", "mnpl", "depletion")
UNIMPACTED = "unimpacted"
BACK = "back"
"""`count(back=1)` is a survey's result before its latest."""


def parse_years(value: Any) -> Choice:
    choice = Choice.parse(value)
    if len(choice.spans) < len(choice.levels) or any(isinstance(level, float) for level in choice.levels):
        raise ValueError(f"'{choice}' is not a year, a range such as 2000-2009, or a list of them")
    return choice


def _period(value: Any) -> Choice:
    return Choice.parse(value) if value == ALL else parse_years(value)


def _schedule(value: Any) -> tuple[tuple[Choice | None, Expression], ...]:
    pairs = [(parse_years(key), each) for key, each in value.items()] if isinstance(value, dict) else [(None, value)]
    schedule = tuple((years, Expression.parse(number, place_of(value))) for years, number in pairs)
    if any(isinstance(number.tree, float) and not 0 <= number.tree < math.inf for _, number in schedule):
        raise ValueError("expected a number of animals, 0 or more, or one by year as in {2020-2029: 50, 2030+: 10}")
    return schedule


YearsField = Annotated[Choice, PlainValidator(parse_years, json_schema_input_type=RangeInput)]
Period = Annotated[Choice, PlainValidator(_period, json_schema_input_type=RangeInput)]
Schedule = Annotated[
    tuple[tuple[Choice | None, Expression], ...],
    PlainValidator(_schedule, json_schema_input_type=float | str | dict[str, float | str]),
]
Number = Annotated[float, Field(allow_inf_nan=False, strict=True)]
Share = Annotated[Number, Field(ge=0, le=1)]
Whole = Annotated[int, Field(strict=True)]


def _one_of(section: Section, keys: tuple[str, ...]) -> str | None:
    given = [key for key in keys if getattr(section, key) not in (None, False) or type(getattr(section, key)) is float]
    if len(given) > 1:
        raise InputError(f"`{given[0]}` and `{given[1]}` cannot go together. Keep one.", section.place(given[1]))
    return given[0] if given else None


class Basis(Section):
    """Where future values come from."""

    mean: Period | None = Field(None, description="Hold at the mean of these years.")
    resample: Period | None = Field(None, description="Take each future year's values from one of these years.")
    prior: bool = Field(False, description="Carry the model on, drawing each new year's parameters from their prior.")
    shrink: bool = Field(True, description="Take the sampling error out of the variation of resampled years.")
    leave_out_last: Whole = Field(0, ge=0, description="How many of the period's final years to leave out.")

    @property
    def basis(self) -> str | None:
        return _one_of(self, ("mean", "resample", "prior"))

    @property
    def key(self) -> tuple[object, ...]:
        """Equal for bases that say the same."""
        return self.mean, self.resample, self.prior, self.shrink, self.leave_out_last

    def check(self) -> None:
        if self.shrink and "shrink" in self.model_fields_set and self.basis in ("mean", "prior"):
            raise InputError(f"`shrink` is for resampled years, and not for `{self.basis}`.", self.place("shrink"))
        if self.basis in ("prior", None) and self.leave_out_last:
            raise InputError("`leave_out_last` needs `mean` or `resample` beside it.", self.place("leave_out_last"))


class Change(Section):
    """What is done to a rate."""

    where: Selector = Field({}, description="The classes; all if absent.")
    years: YearsField | None = Field(None, description="The years of the change; all if absent.")
    set: Number | None = Field(None, description="Replace the rate.")
    scale: Number | None = Field(None, ge=0, description="Multiply the rate.")
    odds: Number | None = Field(None, gt=0, description="Multiply a probability's odds, which keeps it below 1.")
    add: Number | None = Field(None, description="Add to the rate.")
    at_most: Number | None = Field(None, description="A cap on the changed rate.")

    @property
    def change(self) -> str | None:
        return _one_of(self, CHANGES)


class RateRule(Basis, Change):
    @classmethod
    def from_shorthand(cls, value: Any) -> dict[str, Any]:
        return {"prior": True} if value == "prior" else {"set": value}

    def check(self) -> None:
        super().check()
        if not self.change and not self.basis:
            raise InputError(f"this rule does nothing. Give mean, resample, prior, {', '.join(CHANGES)}.", self.place())
        if not self.basis and "shrink" in self.model_fields_set:
            raise InputError("in the rule of a rate, `shrink` needs `resample` beside it.", self.place("shrink"))
        for key in ("years", "at_most"):
            if not self.change and getattr(self, key) is not None:
                raise InputError(f"`{key}` goes with one of {', '.join(CHANGES)}. Add one.", self.place(key))


def _rules(value: Any) -> list[Any]:
    if not (rules := as_list(value)):
        raise ValueError("the list of rules is empty. Give one, or remove the rate")
    return rules


class FutureCatch(Section):
    number: Schedule = Field(
        description="The animals killed each year: a number, an expression of surveys, or one of those by year."
    )
    error: ExpressionField | None = Field(None, description="The distribution of the real deaths about `number`.")
    where: Selector = Field({}, description="The classes exposed.")
    selectivity: ExpressionField | None = Field(None, description="Each class's exposure, from 0 to 1.")
    name: Name | None = Field(None, description="Which of the model's catches this replaces, if it has several.")

    @classmethod
    def from_shorthand(cls, value: Any) -> dict[str, Any]:
        return {"number": value}

    @property
    def expressions(self) -> list[Expression]:
        return [*(number for _, number in self.number), *filter(None, [self.error])]


class Toll(Section):
    where: Selector = Field({}, description="The classes; all if absent.")
    share: Share = Field(description="The share of them killed.")

    @classmethod
    def from_shorthand(cls, value: Any) -> dict[str, Any]:
        return {"share": value}


class MassMortality(Section):
    probability: Share = Field(description="The chance of an event in each year.")
    kills: Annotated[tuple[Toll, ...], BeforeValidator(as_list), Field(min_length=1)] = Field(
        description="The share killed, or a list of cases of which the first that matches applies."
    )
    years: YearsField | None = Field(None, description="The years in which it can strike; all if absent.")


Rules = Annotated[tuple[RateRule, ...], BeforeValidator(_rules, json_schema_input_type=RateRule | list[RateRule])]


class Scenario(Basis):
    rates: dict[Name, Rules] = Field({}, description="Rules for any rate or year covariate.")
    catch: FutureCatch | None = Field(None, description="The future by-catch.")
    settings: dict[Name, ExpressionField] = Field({}, description="Settings that replace the file's.")
    mass_mortality: Annotated[tuple[MassMortality, ...], BeforeValidator(as_list)] = Field(
        (), description="Random events that kill a share of the animals."
    )


class Risk(Section):
    """An outcome whose probability is wanted."""

    total: Name | None = Field(None, description="The total; the file's if absent.")
    below: ExpressionField | None = Field(None, description="A number of animals, or an expression as for a limit.")
    below_share: Number | None = Field(None, gt=0, description="A share of the starting number.")
    of: Text | None = Field(
        None, description="Take the share of this scenario's number, or of `unimpacted`, that year."
    )
    growth_below: Number | None = Field(None, gt=0, description="A growth rate.")
    by: Whole | None = Field(None, description="In any year up to this one.")
    in_: Whole | None = Field(None, alias="in", description="In this year; the last if absent.")

    def check(self) -> None:
        if not _one_of(self, ("below", "below_share", "growth_below")):
            raise InputError("a risk needs one of `below`, `below_share` and `growth_below`.", self.place())
        if self.below and isinstance(self.below.tree, float) and not 0 < self.below.tree < math.inf:
            raise InputError(f"`below` must be more than 0, not {self.below}.", self.place("below"))
        if self.by is not None and self.in_ is not None:
            raise InputError("`by` and `in` cannot go together. Keep one.", self.place("in"))
        if self.of is not None and self.below_share is None:
            raise InputError("`of` goes with `below_share`.", self.place("of"))
        if self.growth_below is not None and (self.total or self.by is not None or self.in_ is not None):
            raise InputError("growth is over all years and animals. Remove `total`, `by` and `in`.", self.place())


class Lever(Change):
    """A change to a rate, whose amount is the farthest to try."""

    rate: Name = Field(description="The rate to change.")

    def check(self) -> None:
        if self.change in (None, "set"):
            raise InputError("give the largest change to try, as one of `scale`, `odds` and `add`.", self.place())


class SettingRange(Section):
    """The values of a setting among which to search."""

    setting: Name = Field(description="The setting to vary.")
    from_: Number = Field(0.0, alias="from", description="The least value to try.")
    up_to: Number = Field(description="The greatest value to try.")

    def check(self) -> None:
        if self.up_to <= self.from_:
            raise InputError(f"`up_to` must be more than `from`, which is {self.from_:g}.", self.place("up_to"))


Vary = Lever | SettingRange | Literal["catch"]


def _vary(value: Any) -> Vary:
    if isinstance(value, dict):
        return validate(SettingRange, value) if value.keys() & {"setting", "up_to"} else validate(Lever, value)
    if value != "catch":
        raise ValueError(
            "expected `catch`, or a change such as {rate: survival, where: {age: 0}, odds: 10}, or "
            "{setting: share, up_to: 0.2}"
        )
    return "catch"


class Limit(Section):
    """A limit on deaths, worked out from the start of the projection."""

    value: ExpressionField = Field(description="An expression of totals, mean rates, reference points and settings.")
    percentile: Number | None = Field(None, ge=1, le=99, description="The limit is this percentile; or the median.")
    deaths: ExpressionField | None = Field(None, description="Yearly deaths, for the risk ratio. It can be drawn.")

    @classmethod
    def from_shorthand(cls, value: Any) -> dict[str, Any]:
        return {"value": value}

    def value_of(self, draws: Any) -> float:
        import numpy as np

        return float(np.percentile(draws, self.percentile or 50))


class Survey(Section):
    """What a manager will see. The first is made at the start of the first projected year."""

    expected: ExpressionField = Field(description="What it measures, at the start of the year.")
    error: ExpressionField | None = Field(None, description="Its error distribution; exact if absent.")
    every: Whole = Field(1, ge=1, description="The years from one survey to the next.")
    lag: Whole = Field(0, ge=0, description="The years until a result can be used.")


class Goal(Section):
    scenario: Text | None = Field(None, description="The scenario to vary; the first if absent.")
    vary: Annotated[Vary, PlainValidator(_vary)] = Field(description="What to solve for.")
    avoid: Risk = Field(description="The outcome to avoid.")
    probability: Number = Field(gt=0, lt=1, description="The chance with which it must be avoided.")


class ScenarioFile(Section):
    """A scenario file."""

    title: Text | None = Field(None, description="Free text.")
    years: Whole = Field(30, ge=1, le=YEARS, description="How many years to project.")
    start: Whole | None = Field(None, description="The year whose numbers start the projection; the last if absent.")
    total: Name | None = Field(None, description="The total for charts and risks; the model's first if absent.")
    animal: dict[Name, Text] = Field({}, description="Values for covariates of marked animals that the rates need.")
    demographic_chance: bool | None = Field(
        None, description="Draw whole animals' fates; `false` gives expected numbers. If absent, on wherever it can be."
    )
    births: Literal["binomial", "poisson"] | None = Field(
        None, description="How chance acts on births. If absent, binomial, but Poisson where the rate is above 1."
    )
    settings: dict[Name, ExpressionField] = Field({}, description="Named numbers, or distributions drawn once a run.")
    limits: dict[Text, Limit] = Field({}, description="Named limits on deaths, such as PBR.")
    surveys: dict[Name, Survey] = Field({}, description="Named surveys, from which a catch can be set.")
    scenarios: dict[Text, Scenario] = Field(min_length=1, description="The first is the reference.")
    risks: Annotated[tuple[Risk, ...], BeforeValidator(as_list)] = Field((), description="Outcomes to measure.")
    solve: dict[Text, Goal] = Field({}, description="Named questions of how much.")

    _text: str = PrivateAttr(default="")

    @property
    def text(self) -> str:
        """As YAML, with each scenario written out in full."""
        return self._text

    @property
    def outcomes(self) -> list[Risk]:
        return [*self.risks, *(goal.avoid for goal in self.solve.values())]

    @property
    def defined(self) -> list[str]:
        """The names that the file gives. Each remembers its place."""
        replaced = [name for scenario in self.scenarios.values() for name in scenario.settings]
        return [*dict.fromkeys([*self.settings, *replaced]), *self.limits, *self.surveys]

    def settings_of(self, scenario: str) -> dict[str, Expression]:
        return self.settings | self.scenarios[scenario].settings

    def behind(
        self, expressions: Iterable[Expression | None], settings: Mapping[str, Expression], through_all: bool = True
    ) -> set[str]:
        """The names that expressions use, directly or through settings; and through limits and surveys, if asked."""
        parts: dict[str, list[Expression | None]] = {name: [value] for name, value in settings.items()}
        if through_all:
            parts |= {name: [limit.value] for name, limit in self.limits.items()}
            parts |= {name: [survey.expected, survey.error] for name, survey in self.surveys.items()}
        names, waiting = set[str](), list(expressions)
        while waiting:
            if expression := waiting.pop():
                waiting += [part for name in expression.names - names for part in parts.get(name, ())]
                names |= expression.names
        return names

    def used_by(self, scenario: str) -> set[str]:
        """The names behind a scenario's catch and the limits of its risks."""
        catch = self.scenarios[scenario].catch
        expressions = [*(catch.expressions if catch else ()), *(risk.below for risk in self.outcomes)]
        return self.behind(expressions, self.settings_of(scenario))

    @property
    def unused(self) -> list[str]:
        of_limits = [part for limit in self.limits.values() for part in (limit.value, limit.deaths)]
        used = self.behind(of_limits, self.settings).union(*map(self.used_by, self.scenarios))
        return [name for name in (*self.settings, *self.surveys) if name not in used]

    def check(self) -> None:
        named = [(goal.scenario, goal.place("scenario")) for goal in self.solve.values()]
        named += [(risk.of, risk.place("of")) for risk in self.outcomes if risk.of != UNIMPACTED]
        for name, place in named:
            if name is not None and name not in self.scenarios:
                raise InputError(
                    f"there is no scenario '{name}'. {suggest(name, [*self.scenarios, UNIMPACTED])}", place
                )
        self._check_names()
        self._check_settings()
        for name, survey in self.surveys.items():
            if survey.lag >= self.years:
                raise InputError(
                    f"'{name}' would never report in {self.years} years. Shorten its `lag`.", survey.place()
                )

    def _check_names(self) -> None:
        taken = [*REFERENCE_POINTS, ALL, BACK, "year", "expected"]
        for name in self.defined:
            if name in taken:
                raise InputError(f"the name '{name}' is already in use. Choose another.", place_of(name))
            taken.append(name)
        catches = [scenario.catch for scenario in self.scenarios.values() if scenario.catch]
        for number in (expression for catch in catches for expression in catch.expressions):
            for call in walk(number.tree):
                if isinstance(call, Call) and call.name in self.defined and not call.arguments:
                    back = dict(call.keywords).get(BACK) if len(call.keywords) == 1 else None
                    if call.name not in self.surveys or not isinstance(back, float) or back < 0 or back % 1:
                        raise InputError(
                            f"in '{number}', the only look-up is of a survey's earlier result, as in count(back=1).",
                            number.place,
                        )

    def _check_settings(self) -> None:
        for settings in (self.settings, *map(self.settings_of, self.scenarios)):
            for name, value in (*settings.items(), *((name, limit.value) for name, limit in self.limits.items())):
                if name in self.behind([value], settings):
                    raise InputError(f"'{name}' is needed in order to compute it. Remove the loop.", value.place)
        used = set().union(*map(self.used_by, self.scenarios))
        for name in (name for scenario in self.scenarios.values() for name in scenario.settings if name not in used):
            remedy = suggest(name, used.intersection(self.defined)) if name not in self.settings else "Remove it."
            raise InputError(f"no catch, survey or risk uses the setting '{name}'. {remedy}", place_of(name))
        for goal in self.solve.values():
            scenario = goal.scenario or next(iter(self.scenarios))
            catch, settings = self.scenarios[scenario].catch, self.settings_of(scenario)
            used = self.behind([*(catch.expressions if catch else ()), goal.avoid.below], settings) & settings.keys()
            if isinstance(goal.vary, SettingRange) and (name := goal.vary.setting) not in used:
                raise InputError(f"'{scenario}' uses no setting '{name}'. {suggest(name, used)}", goal.vary.place())


def load_plan(source: str | Path | Mapping[str, Any] | None, years: int | None = None) -> ScenarioFile:
    """From a file, or a mapping of the same keys. With neither, the one scenario is that rates go on varying."""
    given = read_yaml(from_home(source)) if isinstance(source, str | Path) else source or {}
    document = _like(given, {**given} if years is None else {**given, "years": years})
    scenarios = document.get("scenarios", {"recent rates": {}})
    if isinstance(scenarios, dict):
        scenarios = _like(scenarios, {name: _extended(name, scenarios, ()) for name in scenarios})
    document["scenarios"] = scenarios
    plan = validate(ScenarioFile, document)
    plan._text = write_yaml(document)
    return plan


def _extended(name: Any, scenarios: Mapping[Any, Any], children: tuple[Any, ...]) -> Any:
    """A scenario over the one that it extends. Each rate's rules replace the parent's whole."""
    own = {} if scenarios[name] is None else scenarios[name]
    if not isinstance(own, dict) or "extends" not in own:
        return own
    parent = own["extends"]
    if not isinstance(parent, str | int) or parent not in scenarios:
        raise InputError(f"there is no scenario '{parent}' to extend. {suggest(parent, scenarios)}", place_of(parent))
    if parent in (name, *children):
        raise InputError(f"extending '{parent}' leads back to '{name}'. Remove the loop.", place_of(parent))
    inherited = _extended(parent, scenarios, (*children, name))
    if not isinstance(inherited, dict):
        return inherited
    replaced = Basis.model_fields if own.keys() & {"mean", "resample", "prior"} else ()
    merged = {key: value for key, value in inherited.items() if key not in replaced} | own | {"extends": None}
    for key in ("rates", "settings"):
        if isinstance(inherited.get(key), dict) and isinstance(own.get(key), dict):
            merged[key] = _like(own[key], inherited[key] | own[key])
    return _like(own, merged)


def _like(original: Any, content: Mapping[Any, Any]) -> Document:
    """A mapping at the original's place, without the keys that `null` removes."""
    document = Document({key: value for key, value in content.items() if value is not None})
    document.place = place_of(original)
    return document
