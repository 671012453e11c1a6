"""The keys that make a set of histories estimate abundance, and MARK's way of writing a robust design."""

from __future__ import annotations

from copy import copy
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sealionassess.errors import InputError
from sealionassess.spec.documents import Document, place_of
from sealionassess.spec.expressions import ExpressionField
from sealionassess.spec.ranges import span_of
from sealionassess.spec.sections import Names, Section, as_list

F0 = "f0"
"""MARK's name for the number never caught. A rate of this name takes the place of the usual free parameters."""
ARRIVAL_KEYS = ("entry", "recruitment", "growth", "seniority")
_Occasions = Annotated[
    tuple[Annotated[int, Field(ge=0, le=1000)], ...], BeforeValidator(as_list, json_schema_input_type=int | list[int])
]


class AbundanceKeys(Section):
    """How first captures enter the likelihood. Without these keys it is conditional on each marking."""

    abundance: Literal["full", "huggins", "popan", "pradel"] | None = Field(
        None,
        description="Model first captures too. `full` and `huggins` are for a closed population, or for each year of "
        "a robust design; `popan` and `pradel` let animals arrive and die.",
    )
    secondary: _Occasions = Field(
        (), description="The robust design: the number of occasions within every year, or a list with each year's."
    )
    recapture: ExpressionField | None = Field(
        None, description="With `abundance`: MARK's c, the probability for an animal caught before. Else `detection`."
    )
    abundance_by: Names = Field((), description="Columns to estimate abundance by, besides those that rates use.")
    entry: ExpressionField | None = Field(
        None, description="Animals that enter before the next year, for each one present in the first year."
    )
    recruitment: ExpressionField | None = Field(
        None, description="Instead of `entry`: Pradel's f, next year's new animals for each one present now."
    )
    growth: ExpressionField | None = Field(
        None, description="Instead of `entry`: Pradel's lambda, next year's abundance over this year's."
    )
    seniority: ExpressionField | None = Field(
        None, description="Instead of `entry`: Pradel's gamma, the share of next year's animals that are present now."
    )

    @property
    def likelihood(self) -> str | None:
        """The form of the likelihood for first captures, or None if there is none."""
        return self.abundance or ("huggins" if self.secondary else None)

    @property
    def is_open(self) -> bool:
        """Whether the model follows arrivals."""
        return self.abundance in ("popan", "pradel")

    @property
    def is_full(self) -> bool:
        """Whether the number never caught is a parameter."""
        return self.abundance in ("full", "popan")

    def is_closed(self, years: range) -> bool:
        """Whether the same animals are present throughout."""
        return bool(self.likelihood) and not self.is_open and (not self.secondary or len(years) == 1)

    def occasions_in(self, column: int) -> int:
        """The number of secondary occasions in a year, counted from the first."""
        return self.secondary[column if len(self.secondary) > 1 else 0]

    def check_abundance(self) -> None:
        arrivals = [key for key in ARRIVAL_KEYS if getattr(self, key)]
        if self.is_open and len(arrivals) != 1:
            usual = "entry" if self.abundance == "popan" else "growth"
            raise InputError(
                f"`abundance: {self.abundance}` needs exactly one of `entry`, `recruitment`, `growth` and `seniority` "
                f"to say how animals arrive, as in `{usual}: {usual}` with a rate `{usual}: {{}}`.",
                self.place(arrivals[-1] if arrivals else "abundance"),
            )
        if arrivals and not self.is_open:
            raise InputError(
                f"`{arrivals[0]}` is for an open population. Set `abundance` to popan or pradel.",
                self.place(arrivals[0]),
            )
        for key in ("recapture", "abundance_by"):
            if getattr(self, key) and not self.likelihood:
                raise InputError(
                    f"`{key}` goes with `abundance`. Without it, `detection` is the chance of a recapture.",
                    self.place(key),
                )
        if self.secondary and not any(self.secondary):
            raise InputError("`secondary` needs at least one occasion.", self.place("secondary"))


def without_zero_intervals(document: Document) -> Document:
    """Rewrite MARK's robust design, where a zero interval joins two occasions into one year, with `secondary`."""
    intervals, sets = document.get("intervals"), document.get("observations")
    if not (isinstance(intervals, list) and 0 in intervals and isinstance(sets, dict)):
        return document
    ends = [at + 1 for at, length in enumerate(intervals) if length != 0]
    sizes = [end - start for start, end in pairwise([0, *ends, len(intervals) + 1])]
    rewritten = copy(document)
    rewritten["years"] = _primary_years(document, len(sizes), sum(sizes))
    rewritten["intervals"] = [intervals[end - 1] for end in ends]
    if all(length == 1 for length in rewritten["intervals"]):
        del rewritten["intervals"]
    rewritten["observations"] = copy(sets)
    for name, keys in sets.items():
        if isinstance(keys, dict) and keys.get("type") == "histories":
            if "secondary" in keys:
                raise InputError(
                    "zero `intervals` and `secondary` both give the occasions within a year. Keep one.",
                    place_of(intervals) or place_of(keys),
                )
            rewritten["observations"][name] = own = copy(keys)
            own["secondary"] = sizes
    return rewritten


def _primary_years(document: Document, periods: int, occasions: int) -> Any:
    years = document.get("years")
    try:
        span = span_of(years) if isinstance(years, str | int) else None
    except ValueError:
        span = None
    if span is None or span[1] - span[0] + 1 == periods:
        return years
    if span == (1, occasions):
        return f"1-{periods}"
    raise InputError(
        f"these `intervals` make {periods} primary periods of {occasions} occasions. `years` names the periods, "
        f"as in 1-{periods}.",
        place_of(years) or document.place,
    )
