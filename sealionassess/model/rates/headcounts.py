"""Numbers of animals: those that were caught, and an estimate of the rest."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from sealionassess.engine import Value, total
from sealionassess.errors import InputError
from sealionassess.model.partition.context import YEAR, Context
from sealionassess.model.probability.constraints import is_zero
from sealionassess.model.rates.quantities import Quantity
from sealionassess.spec.expressions import Expression
from sealionassess.spec.ranges import Level

SET = "set"
"""The label that tells apart the abundances of several observation sets."""


@dataclass(frozen=True)
class Headcount:
    """The number of animals in a group. `missed` is a parameter (f0), or else the mean of what the data leaves open."""

    name: str
    labels: dict[str, Level]
    caught: int
    """Those that are certain, to which `missed` adds."""
    missed: Value
    variance: Value = 0.0
    """Of the number missed, were the parameters known."""
    expected: Value | None = None
    """What the rates and the superpopulation imply. This is MARK's N-hat in POPAN, and what expressions look up."""
    known_alive: int | None = None
    """In one year: those that were caught in it, or before and after it."""

    @property
    def is_parameter(self) -> bool:
        """Whether the likelihood holds all of its uncertainty."""
        return self.expected is None and is_zero(self.variance)

    def is_within(self, other: Headcount) -> bool:
        """Whether this is one year's part of the other, which is of the whole study."""
        return YEAR in self.labels and YEAR not in other.labels and other.labels.items() <= self.labels.items()

    @property
    def realised(self) -> Quantity:
        return Quantity(self.name, self.labels, self.missed + self.caught, self.caught, math.inf)

    @property
    def reported(self) -> Quantity:
        return self.realised if self.expected is None else Quantity(self.name, self.labels, self.expected, 0, math.inf)


def with_totals(parts: Iterable[Headcount]) -> list[Headcount]:
    """The total of each name and year, then the total for each level of each label, then the groups themselves."""
    parts, kept = list(parts), (SET, YEAR)
    names = list(dict.fromkeys(name for part in parts for name in part.labels if name not in kept))
    found = []
    for subset in dict.fromkeys([(), *((name,) for name in names), tuple(names)]):
        groups: dict[tuple[str, tuple[tuple[str, Level], ...]], list[Headcount]] = {}
        for part in parts:
            labels = tuple((name, level) for name, level in part.labels.items() if name in (*subset, *kept))
            groups.setdefault((part.name, labels), []).append(part)
        found += [_summed(members, dict(labels)) for (_, labels), members in groups.items()]
    return list({(each.name, *each.labels.items()): each for each in found}.values())


def _summed(parts: Sequence[Headcount], labels: dict[str, Level]) -> Headcount:
    expected = [part.expected for part in parts if part.expected is not None]
    return replace(
        parts[0],
        labels=labels,
        caught=sum(part.caught for part in parts),
        missed=total([part.missed for part in parts]),
        variance=total([part.variance for part in parts]),
        expected=total(expected) if expected else None,
    )


def look_up(headcounts: Sequence[Headcount], name: str, context: Context, source: Expression) -> Value:
    """The value of `abundance` or `superpopulation` in an expression: of the narrowest group that the context gives."""
    own = [each for each in headcounts if each.name == name]
    given = {label for each in own for label in each.labels if label in context}
    for count in own:
        if count.labels.keys() == given and all(context[label] == level for label, level in count.labels.items()):
            return count.reported.value
    listed = ", ".join(each.realised.name for each in own[:4]) or "none"
    wanted = ", ".join(f"{label}={context[label]}" for label in sorted(given)) or "no year or group"
    raise InputError(
        f"'{source}' needs the {name} for {wanted}, but the model estimates {listed}{', ...' * (len(own) > 4)}. "
        f"Name one in a look-up, as in {name}(year=...), or leave that year out.",
        source.place,
    )
