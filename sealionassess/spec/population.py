"""The numbers of animals in each class, and how they start."""

from __future__ import annotations

from pydantic import Field

from sealionassess.errors import InputError
from sealionassess.spec.expressions import ExpressionField
from sealionassess.spec.ranges import Selector
from sealionassess.spec.sections import Name, Names, Section


class Initial(Section):
    stable: dict[Name, ExpressionField] | None = Field(
        None, min_length=1, max_length=1, description="The stable structure, scaled so that this total has this value."
    )
    within: Names = Field(
        (), description="With `stable`: dimensions, such as site, whose levels each have their own structure and total."
    )
    numbers: ExpressionField | None = Field(None, description="The number in each class.")
    total: ExpressionField | None = Field(None, description="The number of animals, divided by `shares`.")
    shares: ExpressionField | None = Field(None, description="Each class's weight in `total`.")
    births: ExpressionField | None = Field(
        None, description="An error distribution that ties the first year's young to the births of its mothers."
    )

    def check(self) -> None:
        if sum(way is not None for way in (self.stable, self.numbers, self.total)) != 1:
            raise InputError("`initial` needs exactly one of `stable`, `numbers` and `total`.", self.place())
        if (self.total is None) != (self.shares is None):
            raise InputError("`total` and `shares` go together. Give both.", self.place())
        if self.within and not self.stable:
            raise InputError("`within` goes with `stable`. Remove it.", self.place("within"))
        if self.stable and self.births:
            raise InputError("a stable start already agrees with its births. Remove `births`.", self.place("births"))


class PopulationSpec(Section):
    start: int | None = Field(None, description="The first year with numbers; the model's first year if absent.")
    totals: dict[Name, Selector] = Field({}, description="Named sums of classes, usable in expressions.")
    initial: Initial = Field(description="The numbers at the start.")
