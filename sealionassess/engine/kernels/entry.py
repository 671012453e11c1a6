"""The functions that are called from outside: by Python, and by samplers."""

from __future__ import annotations

from math import inf
from typing import Any

from numba import cfunc, types

from sealionassess.engine import native
from sealionassess.engine.codes import Frame, Header, Task
from sealionassess.engine.kernels.binomial import quantiles
from sealionassess.engine.kernels.crew import serve
from sealionassess.engine.kernels.lbfgs import minimise
from sealionassess.engine.kernels.memory import Floats, floats_at, integers_at
from sealionassess.engine.kernels.sweep import evaluate
from sealionassess.engine.kernels.tables import jacobian, slopes, values
from sealionassess.engine.kernels.taylor import sweep_directions, sweep_variances
from sealionassess.engine.kernels.vectors import scale


def _entry(frame: Any) -> float:
    task, count = frame[Frame.TASK], frame[Frame.LIMIT]
    code, columns, work = integers_at(frame[Frame.CODE]), floats_at(frame[Frame.COLUMNS]), floats_at(frame[Frame.WORK])
    x, gradient = floats_at(frame[Frame.POINT]), floats_at(frame[Frame.SLOPES])
    given, result = floats_at(frame[Frame.GIVEN]), floats_at(frame[Frame.RESULTS])
    if task <= Task.GRADIENT:
        return evaluate(code, columns, work, x, gradient, task == Task.GRADIENT)
    if task == Task.MINIMISE:
        return 1.0 if minimise(code, columns, work, x, gradient, given, count, result) else 0.0
    if task == Task.SECOND or task == Task.THIRD:
        sweep_directions(code, columns, work, given, count, result, gradient, task == Task.THIRD)
    elif task == Task.FIRST:
        sweep_variances(code, columns, work, given, count, gradient)
    elif task == Task.SERVE:
        serve(code, columns, work, given, result)
    elif task == Task.VALUES:
        values(code, columns, work, given, count, result)
    elif task == Task.SLOPES:
        slopes(code, columns, work, given, count, result)
    else:
        jacobian(code, columns, work, given, result)
    return 0.0


def _log_density(size: int, x: Floats, gradient: Floats, result: Floats, frame: Any) -> int:
    code, columns, work = integers_at(frame[Frame.CODE]), floats_at(frame[Frame.COLUMNS]), floats_at(frame[Frame.WORK])
    if size != code[Header.INPUTS]:
        return -1
    result[0] = -evaluate(code, columns, work, x, gradient, True)
    scale(size, gradient, -1.0, gradient)
    return 0 if result[0] > -inf else 1


def compile_entries() -> dict[str, Any]:
    frame, floats = types.CPointer(types.uintp), types.CPointer(types.float64)
    density = types.int64(types.int64, floats, floats, floats, frame)
    return {
        native.ENTRY: cfunc(types.float64(frame), error_model="numpy")(_entry),
        native.LOG_DENSITY: cfunc(density, error_model="numpy")(_log_density),
        native.BINOMIAL: cfunc(types.void(types.int64, *[floats] * 5), error_model="numpy")(quantiles),
    }
