"""The size of a catch, a setting or a change that keeps the chance of an outcome down."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from sealionassess.analysis.projection.pool import Pool
from sealionassess.analysis.projection.results import RateChange, Solution, Status, TradeOff
from sealionassess.engine.arrays import Array
from sealionassess.spec.quantity_names import QuantityName
from sealionassess.spec.scenarios import VERBS, Goal, Lever, SettingRange
from sealionassess.workers import progress

Safety = Callable[[float], float]
"""The chance of avoiding the outcome, at an amount."""
Answer = tuple[Status, float | None, float]
"""With the amount that was found, and the chance achieved."""

_PRECISION = 1e-3
_MOST_HALVINGS = 40
_AROUND = (0.25, 0.5, 0.75, 1.25, 1.5)
"""Multiples of an answer that are also tried, to trace the trade-off of catch against risk."""
_STILL_MOVING, _STANDARD_ERRORS = 0.2, 3.0
"""The horizon sets an answer if over this share of the margin's change comes in the second half, and is not noise."""


def solve(pool: Pool, name: str, goal: Goal) -> Solution:
    first, vary, wanted = pool.members[0], goal.vary, goal.probability
    trials: dict[float, TradeOff] = {}

    def safety(amount: float) -> float:
        if amount not in trials:
            risk = pool.mean(lambda member: member.attempt(name, amount).risk)
            catch = pool.mean(lambda member: member.attempt(name, amount).mean_catch)
            trials[amount] = TradeOff(value=amount, mean_catch=catch, risk=risk)
            advance(1)
        return 1 - trials[amount].risk + 1e-15 * (trials[amount].risk > 0)  # 1 - 0.1 must not fall short of 0.9

    with progress(f"Solving '{name}'", None) as advance:
        if isinstance(vary, Lever):
            assert vary.change
            low, high = float(vary.change != "add"), getattr(vary, vary.change)
            words = f"{QuantityName(vary.rate, vary.where)} {VERBS[vary.change]}"
            status, value, achieved = least_change(safety, wanted, low, high)
        elif isinstance(vary, SettingRange):
            words, low, high = vary.setting, vary.from_, vary.up_to
            status, value, achieved = farthest_setting(safety, wanted, low, high)
        else:
            words, low, high = vary, 0.0, np.inf
            animals = pool.mean(lambda member: float(np.mean(sum(member.start.values()))))
            status, value, achieved = largest_catch(safety, wanted, animals)
        answer = value if status == "solved" else None
        for multiple in _AROUND if answer is not None and not isinstance(vary, Lever) else ():
            safety(min(low + multiple * ((answer or 0) - low), high))
    is_bound = False
    if answer is not None and goal.avoid.growth_below is None:
        is_bound = _is_unsettled(pool.draws(lambda member: member.attempt(name, answer).margins), 1 - wanted)
    return Solution(
        name=name,
        scenario=goal.scenario or first.reference,
        vary=words,
        avoid=str(first.outcome(goal.avoid)),
        probability=wanted,
        status=status,
        value=value,
        achieved=achieved,
        is_largest=not isinstance(vary, Lever) and safety(low) >= wanted,
        mean_catch=None if value is None else trials[value].mean_catch,
        rates=_rate_changes(pool, name, low, answer) if answer is not None and isinstance(vary, Lever) else (),
        set_by_horizon=is_bound,
        trials=() if isinstance(vary, Lever) else tuple(trials[amount] for amount in sorted(trials)),
    )


def _rate_changes(pool: Pool, goal: str, neutral: float, answer: float) -> tuple[RateChange, ...]:
    """By case, if all the models have the same cases, and otherwise as one mean."""
    varied = {member: member.varied_rates(goal, (neutral, answer)) for member in pool.members}
    labels = {tuple(rates) for rates in varied.values()}
    drawn = {member: np.transpose([*rates.values()]) for member, rates in varied.items()}
    lever = pool.members[0].plan.solve[goal].vary
    assert isinstance(lever, Lever)
    if len(labels) > 1 or len(names := labels.pop()) == 1:
        names = (str(QuantityName(lever.rate, lever.where)),)
        drawn = {member: rates.mean(axis=1, keepdims=True) for member, rates in drawn.items()}
    means = sum(weight * drawn[member] for member, weight in zip(pool.members, pool.weights, strict=True))
    changes = zip(names, *np.asarray(means).tolist(), strict=True)
    return tuple(RateChange(name=name, before=before, after=after) for name, before, after in changes)


def _is_unsettled(margins: Array, risk: float) -> bool:
    """Whether the draw that is just safe is still on the move at the horizon."""
    error = (risk * (1 - risk) / margins.shape[1]) ** 0.5
    levels = np.clip([risk - error, risk, risk + error], 0, 1)
    below, (start, middle, end), above = np.log(np.maximum(np.quantile(margins, levels, axis=1), 1e-9))
    noise = _STANDARD_ERRORS * (above[-1] - below[-1]) / 2 + _PRECISION
    return bool(abs(end - middle) > max(_STILL_MOVING * abs(end - start), noise))


def largest_catch(safety: Safety, wanted: float, animals: float) -> Answer:
    if (achieved := safety(0.0)) < wanted:
        return "out of reach", None, achieved
    safe, unsafe = 0.0, animals / 64
    while (achieved := safety(unsafe)) >= wanted:
        if unsafe > 16 * animals:
            return "no limit", None, achieved
        safe, unsafe = unsafe, 4 * unsafe
    return _bisect(safety, wanted, safe, unsafe, 0.0)


def least_change(safety: Safety, wanted: float, neutral: float, farthest: float) -> Answer:
    if (achieved := safety(neutral)) >= wanted:
        return "already met", neutral, achieved
    if (achieved := safety(farthest)) < wanted:
        return "out of reach", None, achieved
    return _bisect(safety, wanted, farthest, neutral, neutral)


def farthest_setting(safety: Safety, wanted: float, low: float, high: float) -> Answer:
    """The largest value that is safe; or the least, if it is the larger values that are safe."""
    unsafe, safe = sorted((high, low), key=safety)
    if safety(unsafe) >= wanted:
        return "no limit", None, safety(unsafe)
    if safety(safe) < wanted:
        return "out of reach", None, safety(safe)
    return _bisect(safety, wanted, safe, unsafe, low)


def _bisect(safety: Safety, wanted: float, safe: float, unsafe: float, neutral: float) -> Answer:
    """Bisect between a safe and an unsafe amount, ending on the safe side."""
    for _ in range(_MOST_HALVINGS):
        middle = (safe + unsafe) / 2
        if abs(safe - unsafe) < _PRECISION * abs(middle - neutral):
            break
        safe, unsafe = (middle, unsafe) if safety(middle) >= wanted else (safe, middle)
    return "solved", safe, safety(safe)
