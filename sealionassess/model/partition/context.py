"""The context in which an expression is evaluated: a year, a class, an animal's covariates, a row's columns."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sealionassess.engine import Node
from sealionassess.spec.quantity_names import TIMES as TIMES

Context = Mapping[str, Any]

Animal = tuple[tuple[str, Any], ...]
"""What the model needs to know of a marked animal besides its class. The population's animals have nothing: ()."""

YEAR, COHORT, MARKED_IN = TIMES
TO, EXPECTED, NUMBERS = "to", "expected", "numbers"
ELAPSED = "elapsed"
"""The time since the first occasion, which follows from the year."""
CAUGHT_BEFORE, OCCASION, ABUNDANCE, SUPERPOPULATION = "caught_before", "occasion", "abundance", "superpopulation"
"""Names that exist only in a model of first captures."""

# Keys that no expression can name.
MOMENT = "@moment"
"""When in the year population totals are counted; at its start if absent."""
NODE = "@node"
"""The animal's own effects, as a node of the `Quadrature`. Where it is absent, rates are averaged over the nodes."""
PRESENT = "@present"
"""In a past year that a projection repeats: the context of the future year, in which other names are looked up."""
AGED = "@aged"
"""1 once the year's `age` process has acted."""


def describe(context: Context) -> str:
    shown = [f"{name}={value}" for name, value in context.items() if name[0] != "@" and not isinstance(value, Node)]
    return f" at {', '.join(shown)}" if shown else ""
