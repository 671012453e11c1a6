"""Rates: lists of cases that are fixed, computed or estimated."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator

from sealionassess.errors import InputError
from sealionassess.spec.expressions import ExpressionField
from sealionassess.spec.ranges import Choice, RangeInput, Selector
from sealionassess.spec.sections import Name, Names, Section, as_list

_ESTIMATION_KEYS = ("link", "start", "bounds", "prior", "formula", "shares", "increasing", "random", "searched")


@dataclass(frozen=True)
class Blocks:
    """How the values of one name are grouped into parameters."""

    blocks: tuple[Choice, ...] = ()
    each: bool = True
    """Whether a value outside every block stands on its own."""


def _by(value: Any) -> dict[str, Blocks]:
    names = list(value) if isinstance(value, dict) else as_list(value)
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise ValueError("expected a name, a list of different names, or a mapping from names to blocks")
    if not isinstance(value, dict):
        return {str(name): Blocks() for name in names}
    return {str(name): _blocks(as_list(blocks)) for name, blocks in value.items()}


def _blocks(items: list[Any]) -> Blocks:
    blocks = tuple(Choice.parse(item) for item in items if item != "each")
    for index, block in enumerate(blocks):
        for other in blocks[:index]:
            overlap = any(low <= top and bottom <= high for low, high in block.spans for bottom, top in other.spans)
            if overlap or set(block.levels) & set(other.levels):
                raise ValueError(f"the blocks {other} and {block} overlap. Put each value in one block")
    return Blocks(blocks, "each" in items)


_ByInput = str | list[str] | dict[str, RangeInput | list[RangeInput]]
By = Annotated[dict[str, Blocks], PlainValidator(_by, json_schema_input_type=_ByInput)]


class Case(Section):
    """One case of a rate. Without `value` it is estimated."""

    where: Selector = Field({}, description="When the case applies; always if absent.")
    value: ExpressionField | None = Field(None, description="A number or an expression.")
    by: By = Field({}, description="What the estimate varies with: names, or a mapping from names to blocks.")
    formula: str | None = Field(None, description="A linear model on the link scale, such as '~ status + year'.")
    link: Literal["logit", "log", "identity"] = Field("logit", description="The scale of estimation.")
    start: float | None = Field(None, allow_inf_nan=False, description="Where the search starts, on the natural scale.")
    bounds: tuple[ExpressionField | None, ExpressionField | None] = Field(
        (None, None), description="Lower and upper limits on the natural scale: numbers, expressions or null."
    )
    prior: ExpressionField | None = Field(None, description="A distribution, such as beta(2, 2).")
    random: bool | None = Field(
        None,
        description="Whether a fit integrates them out. By default, if their prior's centre or spread is estimated.",
    )
    shares: Names = Field((), description="Names in `by` over which the estimates sum to 1.")
    increasing: Name | None = Field(None, description="A name in `by` along which the estimates never fall.")
    searched: bool = Field(False, description="The blocks of `by` were chosen from this data, as by `breakpoints`.")

    @classmethod
    def from_shorthand(cls, value: Any) -> dict[str, Any]:
        if value is None:
            raise ValueError("the rate is empty. Write {} to estimate it, or give a value")
        return {"formula" if isinstance(value, str) and re.match(r"[\w\s.]*~", value) else "value": value}

    def check(self) -> None:
        if self.value is not None:
            self._refuse("value", *_ESTIMATION_KEYS)
        if self.formula is not None:
            self._refuse("formula", "by", "bounds", "shares", "increasing")
        if self.random and self.prior is None:
            raise InputError("a random effect needs a `prior`, such as normal(0, 1). Add one.", self.place("random"))
        if self.shares:
            self._refuse("shares", "link", "start", "bounds", "increasing")
        for key, names in (("shares", self.shares), ("increasing", [self.increasing] if self.increasing else [])):
            for name in names:
                if name not in self.by:
                    raise InputError(f"`{key}` names '{name}', which is not in `by`. Add it there.", self.place(key))

    def _refuse(self, key: str, *others: str) -> None:
        for other in others:
            if other in self.model_fields_set:
                raise InputError(f"a case with `{key}` cannot have `{other}`. Remove one of them.", self.place(other))


Rate = Annotated[
    tuple[Case, ...],
    Field(min_length=1),
    BeforeValidator(as_list, json_schema_input_type=str | float | Case | list[Case | str | float]),
]
