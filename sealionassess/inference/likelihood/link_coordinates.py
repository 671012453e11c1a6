"""For a formula, coordinates that are the rates themselves on the link scale, in place of its coefficients.

When a reference level's rate is 1, every coefficient runs off to infinity, and hides which other rates are at a
limit or confounded. In these coordinates each such rate has an axis of its own, as it would under `by`.
"""

from __future__ import annotations

import numpy as np

from sealionassess.engine.arrays import Array
from sealionassess.inference.optimise.charts import UNCHANGED, Chart, LinearChart
from sealionassess.model import Model
from sealionassess.model.probability.transforms import Linear

Designs = tuple[tuple[list[int], Array], ...]
"""For each formula, the positions of its coefficients and the rows of its design matrix."""

_SATURATED = 7.0


def formula_designs(model: Model) -> Designs:
    designs = []
    for rate, cases in model.spec.rates.items():
        for case in (case for case in cases if case.formula is not None):
            own = [at for at, p in enumerate(model.space.free) if p.case is case and isinstance(p.scale, Linear)]
            rates = model.quantities_at(rate, model.contexts(rate))
            if not own or not rates.entries:
                continue
            values = rates.values(model.start)
            slopes = {"logit": values * (1 - values), "log": values, "identity": np.ones_like(values)}[case.link]
            rows = rates.jacobian(model.start)[:, own] / slopes[:, None]
            designs.append((own, rows[np.isfinite(rows).all(axis=1)]))
    return tuple(designs)


def link_chart(designs: Designs, x: Array) -> Chart:
    """The link coordinates; or the coefficients unchanged, if no formula's rate is near a limit."""
    saturated = [np.abs(rows @ x[own]) > _SATURATED for own, rows in designs]
    if not any(far.any() for far in saturated):
        return UNCHANGED
    basis = np.eye(len(x))
    for (own, rows), far in zip(designs, saturated, strict=True):
        # With the moderate rates taken first, each axis that is added after them moves saturated rates alone.
        basis[np.ix_(own, own)] = np.linalg.inv(_independent([rows[~far], rows[far], np.eye(len(own))]))
    return LinearChart(basis)


def _independent(groups: list[Array]) -> Array:
    """As many independent rows as there can be, from the earliest groups, each as unlike the last as it can be."""
    chosen: list[Array] = []
    spanned = np.empty((0, groups[0].shape[1]))
    for rows in (rows for rows in groups if len(rows)):
        rest = rows - rows @ spanned.T @ spanned
        while (lengths := np.linalg.norm(rest, axis=1)).max() > 1e-7:
            at = int(np.argmax(lengths > 0.999 * lengths.max()))
            chosen.append(rows[at])
            spanned = np.vstack([spanned, rest[at] / lengths[at]])
            rest = rest - np.outer(rest @ spanned[-1], spanned[-1])
    return np.array(chosen)
