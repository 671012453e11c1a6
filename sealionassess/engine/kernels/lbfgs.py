"""Limited-memory BFGS (Nocedal and Wright 2006, chapter 7), with a line search for the Wolfe conditions."""

from __future__ import annotations

from math import inf

from sealionassess.engine.codes import MEMORY, Header, Search
from sealionassess.engine.kernels.memory import Floats, Integers, at, kernel
from sealionassess.engine.kernels.sweep import evaluate
from sealionassess.engine.kernels.vectors import add_scaled, dot, largest, scale

DECREASE = 1e-4
CURVATURE = 0.9
ROUNDING = 1e-14  # relative changes of the value this small may be noise
FIRST_MOVE = 2.0  # a longer first trial could leap to where a logit is flat
MAX_TRIALS = 50
MAX_IDLE = 30  # iterations in a row that improve neither the value nor the gradient


@kernel
def _direction(n: int, gradient: Floats, history: Floats, oldest: int, newest: int, out: Floats) -> None:
    """The two-loop recursion over remembered steps. Each is a move, a change of gradient, and two numbers."""
    scale(n, out, -1.0, gradient)
    for k in range(newest - 1, oldest - 1, -1):
        move = at(history, (k % MEMORY) * (2 * n + 2))
        move[2 * n + 1] = dot(n, move, out) / move[2 * n]
        add_scaled(n, out, -move[2 * n + 1], at(move, n))
        if k == oldest:
            last = at(history, ((newest - 1) % MEMORY) * (2 * n + 2))
            scale(n, out, last[2 * n] / dot(n, at(last, n), at(last, n)), out)
    for k in range(oldest, newest):
        move = at(history, (k % MEMORY) * (2 * n + 2))
        add_scaled(n, out, move[2 * n + 1] - dot(n, at(move, n), out) / move[2 * n], move)


@kernel
def _search(
    code: Integers, columns: Floats, work: Floats, x: Floats, value: float, slope: float, spare: Floats, state: Floats
) -> float:
    """Search along the direction in `spare`, and leave the point found and its gradient after it.

    Returns the value there, or infinity if no step is any good.
    """
    n = code[Header.INPUTS]
    direction, point, gradient = spare, at(spare, n), at(spare, 2 * n)
    step = FIRST_MOVE / largest(n, direction)
    step = 1.0 if step > 1.0 else step
    low, low_value, low_slope, high = 0.0, value, slope, inf
    for trial in range(MAX_TRIALS + 1):
        step = low if trial == MAX_TRIALS else step
        scale(n, point, 1.0, x)
        add_scaled(n, point, step, direction)
        found = evaluate(code, columns, work, point, gradient, True)
        state[Search.EVALUATIONS] += 1.0
        new_slope = dot(n, gradient, direction)
        # Where rounding hides the decrease, the slope still shows it (Hager and Zhang 2005).
        level = found <= value + ROUNDING * abs(value) and new_slope <= -CURVATURE * slope
        if found <= value + DECREASE * step * slope or level:
            if new_slope >= CURVATURE * slope or trial == MAX_TRIALS or high - step < 0.2 * step:
                return found if step > 0.0 else inf
            low, low_value, low_slope = step, found, new_slope
            step = 4.0 * step if high == inf else 0.5 * (step + high)
        else:
            high, width = step, step - low
            share = -0.5 * low_slope * width / (found - low_value - low_slope * width) if found < inf else 0.3
            step = low + width * (0.5 if share > 0.5 else share if share > 0.1 else 0.1)
    return inf


@kernel
def _remember(n: int, x: Floats, gradient: Floats, spare: Floats, state: Floats) -> None:
    """Take the step that the search found, and put it in the history in place of the oldest."""
    point, new_gradient = at(spare, n), at(spare, 2 * n)
    move = at(spare, 3 * n + (int(state[Search.NEWEST]) % MEMORY) * (2 * n + 2))
    change = at(move, n)
    for i in range(n):
        move[i], change[i] = point[i] - x[i], new_gradient[i] - gradient[i]
    scale(n, x, 1.0, point)
    scale(n, gradient, 1.0, new_gradient)
    move[2 * n] = dot(n, move, change)
    if state[Search.NEWEST] - state[Search.OLDEST] == MEMORY:
        state[Search.OLDEST] += 1.0
    if move[2 * n] > 0.0:
        state[Search.NEWEST] += 1.0


@kernel
def minimise(
    code: Integers, columns: Floats, work: Floats, x: Floats, gradient: Floats, spare: Floats, limit: int, state: Floats
) -> bool:
    """Move x downhill for up to `limit` iterations, given its gradient. Returns whether there is no more to do."""
    n = code[Header.INPUTS]
    for _ in range(limit):
        value, steepest = state[Search.CURRENT], largest(n, gradient)
        state[Search.IDLE] += 1.0
        if steepest < state[Search.BEST_SLOPE] or value < state[Search.BEST_VALUE] - ROUNDING * abs(value):
            state[Search.IDLE], state[Search.BEST_VALUE], state[Search.BEST_SLOPE] = 0.0, value, steepest
        if steepest <= state[Search.TOLERANCE] or steepest == 0.0 or state[Search.IDLE] > MAX_IDLE:
            return True
        oldest, newest = int(state[Search.OLDEST]), int(state[Search.NEWEST])
        _direction(n, gradient, at(spare, 3 * n), oldest, newest, spare)
        slope = dot(n, gradient, spare)
        found = _search(code, columns, work, x, value, slope, spare, state) if slope < 0.0 else inf
        if found < inf:
            state[Search.CURRENT] = found
            _remember(n, x, gradient, spare, state)
        elif oldest < newest:
            state[Search.OLDEST] = newest  # forget, and try straight downhill
        else:
            return True
    return False
