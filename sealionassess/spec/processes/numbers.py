"""Processes that act on the population's numbers, and leave marked animals alone."""

from __future__ import annotations

from pydantic import Field

from sealionassess.spec.expressions import ExpressionField
from sealionassess.spec.processes.process import Amount, Process, Site, only_if
from sealionassess.spec.ranges import Selector


class Arrive(Process):
    arrive: ExpressionField = Field(description="The number of immigrants or recruits that join each class selected.")
    into: Selector = Field({}, description="The classes that they join.")
    needs_population = True

    @property
    def entrants(self) -> Selector:
        return self.into

    def arrivals(self, site: Site) -> Amount:
        return site.non_negative("the number arriving", self.arrive)

    def in_words(self) -> str:
        return f"Gain {self.arrive.text} arrivals{only_if(self.into)}"


class Multiply(Process):
    multiply: ExpressionField = Field(
        description="The factor by which numbers change. With a random term in its rate, it is noise in numbers."
    )
    where: Selector = Field({}, description="The classes; all if absent.")
    needs_population = multiplies = True

    def factor(self, site: Site) -> Amount:
        return site.non_negative("the factor", self.multiply) if site.holds(self.where, "a `multiply`") else 1.0

    def in_words(self) -> str:
        return f"Multiply the numbers by {self.multiply.text}{only_if(self.where)}"
