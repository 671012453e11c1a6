"""The steady states of any yearly map of numbers, for many draws at once, and the one that yields the most."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from sealionassess.engine.arrays import Array

_MOST_STEPS, _STEADY, _NUDGE = 300, 1e-12, 1e-7
_DIED_OUT, _BOUNDLESS = 1e-3, 1e9
"""As multiples of the numbers from which a search began."""
_NEWTON, _FIRST_STRIDE, _PACE = 1e9, 32.0, 4.0
"""Strides are in years. One that fails is cut by `_PACE`, and no step may change the numbers by a larger factor."""
_FIRST_RUNG, _RUNG, _LAST_RUNG = 0.02, 1.5, 16.0
"""Mortalities to try: from a share of the greatest growth, by a factor each time, until all but 1 in 10⁷ are taken."""
_PRECISION, _MOST_TRIALS, _GOLDEN = 3e-5, 80, 0.382


class SteadyStates:
    """Searches on `year_map`, which takes numbers, the share caught and the draws, and gives numbers and the catch."""

    def __init__(self, year_map: Callable[[Array, Any, Any], Array]) -> None:
        self._map = year_map

    def settle(self, start: Array, mortality: Array, draws: Any) -> tuple[Array, Array]:
        """The steady numbers, [class, draw], and their catch: 0 if they die out, infinite if they grow for ever.

        Implicit steps of ever more years follow the population to its own resting place, and end as Newton's method
        (pseudo-transient continuation; Kelley and Keyes 1998). A draw that does not settle is NaN.
        """
        numbers, share, first = start.copy(), -np.expm1(-mortality), start.sum(axis=0)
        caught, strides = np.full(len(draws), np.nan), np.full(len(draws), _NEWTON)
        active, last_gaps = np.arange(len(draws)), np.zeros_like(start)
        for _ in range(_MOST_STEPS if len(draws) else 0):
            now = numbers[:, active]
            after, size = self._map(now, share[active], draws[active]), now.sum(axis=0)
            gap, caught[active] = after[:-1] - now, after[-1]
            is_dead, is_boundless = size < _DIED_OUT * first[active], size > _BOUNDLESS * first[active]
            for ended, end in ((np.isnan(gap).any(axis=0), np.nan), (is_dead, 0.0), (is_boundless, np.inf)):
                numbers[:, active[ended]] = caught[active[ended]] = end
            goes_on = (np.abs(gap).sum(axis=0) > _STEADY * size) & ~is_dead & ~is_boundless
            if not len(active := active[goes_on]):
                break
            now, gap, last = now[:, goes_on], gap[:, goes_on], last_gaps[:, active]
            overshot = (gap * last).sum(axis=0) < -0.5 * (last * last).sum(axis=0)
            stride = np.where(overshot, _shorter(strides[active]) / _PACE, strides[active])
            moved, is_sound = self._step(now, gap, stride, share[active], draws[active])
            numbers[:, active], last_gaps[:, active] = np.where(is_sound, moved, now), gap
            strides[active] = np.where(is_sound, np.minimum(stride * _PACE, _NEWTON), _shorter(stride))
        numbers[:, active] = caught[active] = np.nan
        return numbers, caught

    def _step(self, now: Array, gap: Array, stride: Array, share: Array, draws: Any) -> tuple[Array, Any]:
        """The numbers after one implicit step, and whether it is short enough to trust."""
        size, identity = now.sum(axis=0), np.eye(len(now))
        nudged = self._map(now[:, None] + identity[:, :, None] * (_NUDGE * size), share, draws)[:-1]
        system = np.nan_to_num(((now + gap)[:, None] - nudged) / (_NUDGE * size), copy=False).transpose(2, 0, 1)
        system += identity * (1 + 1 / stride)[:, None, None]
        change, response = np.linalg.solve(system, np.stack([gap.T, now.T], axis=-1)).T
        ratio = 1 + change.sum(axis=0) / size
        is_modest = (ratio > 1 / _PACE) & (ratio < _PACE) & ((now + change).min(axis=0) > -10 * _NUDGE * size)
        # With a negative response, the step runs back in time, toward a state that the population would leave.
        return np.maximum(now + change, 0.0), is_modest & (response.sum(axis=0) > 0)

    def greatest_catch(self, unfished: Array, growth: Array, draws: Any) -> tuple[Array, Array, Array]:
        """The steady numbers under the greatest catch, that catch, and the share of exposed animals that it takes."""
        every = np.arange(len(draws))
        mortality = _FIRST_RUNG * np.clip(np.nan_to_num(np.abs(np.log(growth)), nan=0.01), 1e-4, 1.0)
        rungs = [np.vstack([np.zeros((2, len(draws))), unfished])]  # mortality, catch, and then the numbers
        while len(rungs) < 2 or (rungs[-1][1] > 0)[rungs[-1][0] < _LAST_RUNG].any():
            rung, at = rungs[-1].copy(), every[(rungs[-1][2:].sum(axis=0) > 0) & (rungs[-1][0] < _LAST_RUNG)]
            rung[:, at] = self._trial(rung[:, at], mortality[at], draws[at])
            rungs.append(rung)
            mortality = mortality * _RUNG
        ladder = np.array(rungs)
        top = ladder[:, 1].argmax(axis=0)  # the first NaN, if there is one
        low, best, high = (ladder[np.clip(top + side, 0, len(rungs) - 1), :, every].T for side in (-1, 0, 1))
        for turn in range(_MOST_TRIALS):
            at = every[(high[0] - low[0] > 3 * _PRECISION * high[0]) & (high[0] > best[0]) & (best[1] > 0)]
            if not len(at):
                break
            a, b, c = low[:, at], best[:, at], high[:, at]
            tried = self._trial(a, _next_trial(a, b, c, is_golden=turn % 3 == 2), draws[at])
            is_better, is_above = ~(tried[1] <= b[1]), tried[0] > b[0]
            best[:, at], worse = np.where(is_better, tried, b), np.where(is_better, b, tried)
            low[:, at], high[:, at] = np.where(is_better == is_above, [worse, c], [a, worse])
        return best[2:], best[1], np.where(np.isnan(best[1]), np.nan, -np.expm1(-best[0]))

    def _trial(self, lighter: Array, mortality: Array, draws: Any) -> Array:
        """It starts from a lighter catch, under which no part of the population that can bear this one has died out."""
        numbers, caught = self.settle(lighter[2:], mortality, draws)
        return np.vstack([mortality, caught, numbers])


def _shorter(stride: Array) -> Array:
    return np.where(stride >= _NEWTON, _FIRST_STRIDE, stride / _PACE)


def _next_trial(low: Array, best: Array, high: Array, is_golden: bool) -> Array:
    """The top of the parabola through three trials, or a golden section of their wider side (Brent 1973)."""
    left, right = low[0] - best[0], high[0] - best[0]
    fall_left, fall_right = best[1] - low[1], best[1] - high[1]
    wider = np.where(right > -left, right, left)
    step = 0.5 * (right**2 * fall_left - left**2 * fall_right) / (right * fall_left - left * fall_right)
    step = np.where(np.isfinite(step) & (not is_golden), step, _GOLDEN * wider)
    least = _PRECISION * best[0]
    return np.asarray(best[0] + np.where(np.abs(step) < least, np.sign(wider) * least, step))
