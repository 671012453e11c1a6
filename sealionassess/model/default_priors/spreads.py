"""The one default prior of every spread, of random effects or of an error, however the model file writes it.

It is half-normal on the standard deviation. A prior that is flat in its logarithm would pile up at 0 (Gelman 2006).
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sealionassess.engine import Node, Program, Value, divide, exp, reached
from sealionassess.engine.arrays import Array
from sealionassess.engine.codes import EXP, ILOGIT
from sealionassess.model.aggregates.aggregate_set import ObservedCell, behind_errors
from sealionassess.model.default_priors.supplied import SuppliedPrior
from sealionassess.model.probability.distributions import HalfNormal
from sealionassess.model.probability.transforms import Linear
from sealionassess.model.rates.coordinates import Coordinates
from sealionassess.model.rates.hierarchy import effect_widths
from sealionassess.model.rates.parameter import Parameter

_SCALE = 2.0
"""Wide for anything on a log or logit scale. A spread in the units of the data may need more."""
_SMALL = -3.0
"""A coordinate at which to study a spread: a CV is then all but a standard deviation of logs."""
_NUDGE = 1e-3
"""Off the peak, where residuals may be 0."""
_POWERS = {0.5: " on its square root", 1.0: "", -0.5: " on 1 over its square root", -1.0: " on 1 over it"}


def spread_priors(
    unbounded: Sequence[Parameter], space: Coordinates, nll: Value, cells: Sequence[ObservedCell], peak: Array
) -> dict[Parameter, SuppliedPrior]:
    widths, errors, priors = effect_widths(space.free, nll), behind_errors(cells), {}
    behind_widths, expected = reached(widths), [cell.expected for cell in cells]
    links = {node for node in reached(expected) - behind_widths if node.op in (EXP, ILOGIT)}
    in_units = _reached_without(expected, links)
    for p in unbounded:
        if not p.coordinate or p.high < math.inf or p.low not in (0, -math.inf) or isinstance(p.scale, Linear):
            continue
        x = peak + _NUDGE
        x[space.index[p]] = _SMALL
        if p.coordinate in errors:
            power = _power(p, -_log_slopes([cell.residual for cell in cells], space, x, p))
            size = _size_of_error(p, power, cells, space, x)
        elif p.role or p.coordinate in behind_widths:
            power = 0.5 if p.role else _power(p, _log_slopes(widths, space, x, p))
            size = max(abs(cell.observed) for cell in cells) if p.coordinate in in_units else 0.0
        else:
            continue
        if power:
            scale = max(_SCALE, float(f"{size:.1g}"))
            subject = "" if p.role else _POWERS[power] if p.low == 0 else " on the spread that it gives"
            density = HalfNormal(scale).log_density(exp(power * p.coordinate)) + power * p.coordinate
            priors[p] = SuppliedPrior(f"half_normal({scale:g}){subject}", density)
    return priors


def _reached_without(values: Sequence[Value], barred: set[Node]) -> set[Value]:
    """What the values depend on, other than through the barred ones."""
    kept = set(values)
    for node in sorted(reached(values), key=lambda node: -node.serial):
        if node in kept and node not in barred:
            kept.update(node.args)
    return kept


def _log_slopes(values: Sequence[Value], space: Coordinates, x: Array, p: Parameter) -> Array:
    """The slope of the log of each value that the parameter's coordinate moves."""
    program = Program(values, space.inputs)
    with np.errstate(all="ignore"):
        slopes = program.jacobian(x)[:, space.index[p]] / program.values(x)
    return np.asarray(slopes[np.isfinite(slopes) & (slopes != 0)])


def _power(p: Parameter, slopes: Array) -> float:
    """k if the spread is exp(k x), as for a standard deviation, its log, a variance or a precision; 0 if it is none."""
    for power in _POWERS:
        if len(slopes) and np.allclose(slopes, power):
            return power
    return float(p.low == 0 and len(slopes) > 0 and np.median(slopes) > 0)


def _size_of_error(p: Parameter, power: float, cells: Sequence[ObservedCell], space: Coordinates, x: Array) -> float:
    """The spread at which errors would be as large as the observations: about 1 if they are relative."""
    cvs = [divide(1 - cell.expected / cell.observed, cell.residual) for cell in cells if cell.observed]
    program = Program(cvs, space.inputs)
    moved = np.abs(program.values(x)[np.abs(program.jacobian(x)[:, space.index[p]]) > 0])
    typical = float(np.median(moved)) if len(moved) else 0.0
    return math.exp(power * _SMALL) / typical if typical > 0 else 0.0
