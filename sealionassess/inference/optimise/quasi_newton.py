"""BFGS from a rough Hessian, for a surface so costly that each evaluation counts (Nocedal and Wright 2006, ch. 6)."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from sealionassess.engine.arrays import Array

_LONGEST_STEP = 2.0
"""In any coordinate, unless it is already larger than this."""
_RESTART_AFTER_GAIN = 1.0
_SMALLEST_GAIN = 1e-9


def bfgs(
    function: Callable[[Array], tuple[float, Array]],
    x: Array,
    rough_hessian: Callable[[Array, Array], Array],
    max_iterations: int,
    gradient_tolerance: float,
) -> tuple[Array, float, Array, int]:
    """As `Surface.minimise`. The Hessian, given a point and its gradient, is renewed after each long or failed step."""
    value, gradient = function(x)
    inverse, restarted_at, evaluations = np.eye(len(x)), math.inf, 1
    for _ in range(max_iterations):
        if value == math.inf or np.abs(gradient).max() < gradient_tolerance:
            break
        if restarted_at - value > _RESTART_AFTER_GAIN:
            inverse, restarted_at = _positive_inverse(rough_hessian(x, gradient), gradient, x), value
        step = -inverse @ gradient
        if -gradient @ step < _SMALLEST_GAIN:
            break
        step /= max(1.0, (np.abs(step) / np.maximum(_LONGEST_STEP, np.abs(x))).max())
        for _ in range(15):
            (lower, slopes), evaluations = function(x + step), evaluations + 1
            fall = float(gradient @ step)
            if lower <= value + 1e-4 * fall:
                break
            step *= max(0.1, fall / (2 * (fall + value - lower)))  # to the lowest point of a parabola
        else:
            if restarted_at == value:
                break
            restarted_at = math.inf
            continue
        # Damped as Powell (1978) does: where the slope grows no gentler, the next steps grow longer.
        change, expected = slopes - gradient, np.linalg.solve(inverse, step)
        bend, foreseen = step @ change, step @ expected
        if bend < 0.2 * foreseen:
            change = expected + (change - expected) * 0.8 * foreseen / (foreseen - bend)
        turn = np.eye(len(x)) - np.outer(step, change) / (step @ change)
        inverse = turn @ inverse @ turn.T + np.outer(step, step) / (step @ change)
        x, value, gradient = x + step, lower, slopes
    return x, value, gradient, evaluations


def _positive_inverse(hessian: Array, gradient: Array, x: Array) -> Array:
    """The inverse of a positive definite matrix near this one, which asks for no coordinate to move very far."""
    least = (np.abs(gradient) + 1e-3) / np.maximum(_LONGEST_STEP, np.abs(x)) ** 2
    scale = np.maximum(np.abs(np.diag(hessian)), least) ** -0.5
    scaled = np.nan_to_num(hessian * np.outer(scale, scale))
    np.fill_diagonal(scaled, 1.0)
    values, vectors = np.linalg.eigh(scaled)
    vectors *= scale[:, None]
    return np.asarray(vectors / np.maximum(np.abs(values), 1e-3) @ vectors.T)
