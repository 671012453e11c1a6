"""Survival, movement between levels, ageing, birth and catch."""

from __future__ import annotations

from collections.abc import Mapping

from pydantic import Field

from sealionassess.errors import InputError, Place, suggest
from sealionassess.spec.expressions import ExpressionField
from sealionassess.spec.partition import AGE, Dimension
from sealionassess.spec.processes.process import Amount, Process, Site, check_level, only_if
from sealionassess.spec.ranges import Level, LevelField, Selector
from sealionassess.spec.sections import Name, Section

REST = "rest"


class Survive(Process):
    survive: ExpressionField = Field(description="The probability of surviving.")
    lethal = True

    def survival(self, site: Site) -> Amount:
        return site.probability("the survival", self.survive) ** site.interval()

    def in_words(self) -> str:
        return f"Survive, with probability {self.survive.text}"


class MoveRule(Section):
    where: Selector = Field({}, description="The animals that the rule applies to.")
    to: dict[LevelField, ExpressionField] = Field({}, description="Each new level's probability, or `rest`.")
    odds: ExpressionField | None = Field(
        None, description="Each other level's odds against staying; `to` is that level."
    )

    def check(self) -> None:
        if ("to" in self.model_fields_set) == (self.odds is not None):
            raise InputError("a rule needs either `to` or `odds`, and not both.", self.place())
        if sum(expression.text == REST for expression in self.to.values()) > 1:
            raise InputError("two levels are marked `rest`. Give one of them a probability.", self.place("to"))


class Move(Process):
    move: Name = Field(description="The dimension that changes.")
    rules: tuple[MoveRule, ...] = Field(description="The first rule whose `where` holds applies.")

    @property
    def dimension(self) -> str:
        return self.move

    def destinations(self, site: Site) -> tuple[dict[Level, Amount], Place | None]:
        now = site.level(self.move)
        rule = next((rule for rule in self.rules if site.holds(rule.where, "a rule")), None)
        if rule is None:
            return {now: 1.0}, None
        if rule.odds:
            levels = site.levels(self.move)
            odds = {to: 1.0 if to == now else site.non_negative("the odds", rule.odds, to=to) for to in levels}
            return site.shares(odds), rule.place()
        chances = {to: site.probability("the probability", p) for to, p in rule.to.items() if p.text != REST}
        chances = site.beside_shares(chances)
        rest = next((to for to in rule.to if to not in chances), now)
        chances[rest] = chances.get(rest, 0.0) + site.remainder(list(chances.values()), rule.place())
        return chances, rule.place()

    def check_against(self, partition: Mapping[str, Dimension]) -> None:
        if self.move not in (movable := [name for name in partition if name != AGE]):
            raise InputError(
                f"'{self.move}' is not a dimension that can move. {suggest(self.move, movable)}", self.place("move")
            )
        for rule in self.rules:
            for level in rule.to:
                check_level(partition, self.move, level, rule.place("to"))

    def in_words(self) -> str:
        chances = [each for rule in self.rules for each in (*rule.to.values(), rule.odds) if each]
        texts = "; ".join(dict.fromkeys(each.text for each in chances if each.names - {REST}))
        return f"Change {self.move}, by {texts}" if texts else f"Change {self.move}"


class Age(Process):
    """Add a year of age."""

    @property
    def dimension(self) -> str:
        return AGE

    def destinations(self, site: Site) -> tuple[dict[Level, Amount], Place | None]:
        return {int(site.level(AGE)) + 1: 1.0}, None

    def in_words(self) -> str:
        return "Grow a year older"


class Birth(Process):
    birth: ExpressionField = Field(description="Young per animal selected.")
    where: Selector = Field({}, description="The mothers.")
    into: dict[Name, LevelField] = Field({}, description="The class of the young; other dimensions are the mother's.")

    @property
    def mothers(self) -> Selector:
        return self.where

    def young(self, site: Site) -> tuple[Mapping[str, Level], Amount]:
        return self.into, site.non_negative("the birth rate", self.birth)

    def check_against(self, partition: Mapping[str, Dimension]) -> None:
        for name, level in self.into.items():
            check_level(partition, name, level, self.place("into"))

    def in_words(self) -> str:
        return f"Give birth to {self.birth.text} young each{only_if(self.where)}"


class Catch(Process):
    catch: ExpressionField = Field(description="The number killed.")
    selectivity: ExpressionField | None = Field(None, description="Each class's exposure, from 0 to 1; 1 if absent.")
    limit: float = Field(0.9, gt=0, lt=1, description="The share of exposed animals above which the catch is capped.")
    name: Name = Field("caught", description="The name by which expressions refer to the number really killed.")
    lethal = needs_population = True

    def exposure(self, site: Site) -> Amount:
        return site.probability("the selectivity", self.selectivity) if self.selectivity else 1.0

    def survival(self, site: Site) -> Amount:
        taken = site.exploitation()
        return 1.0 if taken == 0 else 1 - taken * self.exposure(site)

    def in_words(self) -> str:
        return f"Lose {self.catch.text} to the catch"
