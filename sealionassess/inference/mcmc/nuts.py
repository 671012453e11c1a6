"""The no-U-turn sampler of nutpie, which calls the circuit's gradient with no Python in between."""

from __future__ import annotations

import ctypes
import sys
import threading
import time
from contextlib import suppress
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any

import numpy as np

from sealionassess.engine import Objective
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError
from sealionassess.inference.mcmc.chains import POLL_SECONDS, MarkovChain, Meter, SamplerPlan, Stopped, by_draw

MOST_STEPS = 1023
"""In one trajectory, at nutpie's greatest tree depth."""

_Recorder = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_size_t, ctypes.c_size_t, *[ctypes.c_void_p] * 3)
_LIBRARY = "nutpie._lib"
_loading = threading.Lock()


def library() -> Any:
    """nutpie's compiled core. The package around it spends seconds importing plotting libraries, so it is passed by."""
    with _loading:
        if _LIBRARY not in sys.modules:
            package = find_spec("nutpie")
            spec = package and PathFinder.find_spec(_LIBRARY, package.submodule_search_locations)
            if spec is None or spec.loader is None:
                raise AnalysisError("sampling needs nutpie, which is missing. Install sealionassess again.")
            module = module_from_spec(spec)
            spec.loader.exec_module(module)
            sys.modules[_LIBRARY] = module
        return sys.modules[_LIBRARY]


def nuts_chain(objective: Objective, plan: SamplerPlan, number: int, start: Array, meter: Meter) -> MarkovChain:
    began, size, core = time.perf_counter(), objective.size, library()
    x = np.empty((plan.draws, size))
    address, row_bytes = x.ctypes.data, x.strides[0]

    def record(_size: int, _width: int, point: int, trace: int, _data: int) -> int:
        """Called after each iteration. Draws are kept here, so that those thinned away take no memory."""
        meter.iterations += 1
        draw, between = divmod(meter.iterations - plan.warmup, plan.thin)
        if 0 < draw <= plan.draws and not between:
            ctypes.memmove(address + (draw - 1) * row_bytes, point, row_bytes)
        ctypes.memmove(trace, point, x.itemsize)
        return 0

    recorder = _Recorder(record)
    model = core.PyMcModel(
        core.LogpFunc(*objective.log_density()),
        core.ExpandFunc(size, 1, ctypes.cast(recorder, ctypes.c_void_p).value, 0, recorder),
        core.PyVariable.new_variables(["first"], ["float64"], [()], {}, {}),
        size,
        {},
        {},
        lambda _seed: start.copy(),
        None,
    )
    no_callback = () if core.__version__ == "0.16.8" else (None, 1000)
    sampler = core.PySampler.from_pymc(
        _settings(plan, number), 1, model, core.ProgressType.none(), *no_callback, core.PyStorage.arrow()
    )
    try:
        _wait(sampler, meter)
    except RuntimeError as error:
        raise AnalysisError(
            f"chain {number + 1} failed ({str(error).splitlines()[0]}). Give the rates a `start`, `bounds` or a "
            "`prior`, or try --sampler metropolis."
        ) from None
    _, (statistics,) = sampler.take_results().get_arrow_trace()
    if not meter.iterations == statistics.num_rows == plan.warmup + plan.length:
        raise AnalysisError(f"nutpie {core.__version__} gave the wrong number of draws. Install sealionassess again.")
    lp, acceptance, divergences, steps, energy = (
        by_draw(np.array(statistics.column(name).to_pylist(), float), plan)
        for name in ("logp", "mean_tree_accept", "diverging", "n_steps", "energy")
    )
    return MarkovChain(
        x, lp[:, -1], acceptance.mean(1), divergences.sum(1), steps.sum(1), time.perf_counter() - began, energy[:, -1]
    )


def _wait(sampler: Any, meter: Meter) -> None:
    """However this ends, the sampler's thread has ended too: it writes to memory that the caller owns."""
    try:
        while not meter.stop:
            with suppress(TimeoutError):
                sampler.wait(POLL_SECONDS)
                return
        raise Stopped
    except (Stopped, KeyboardInterrupt):
        with suppress(RuntimeError):
            sampler.abort()
        raise


def _settings(plan: SamplerPlan, number: int) -> Any:
    kinds = library().PyNutsSettings
    settings = (kinds.LowRank if plan.low_rank else kinds.Diag)(int(plan.rng(number, 1).integers(2**63)))
    settings.num_chains, settings.num_tune, settings.num_draws = 1, plan.warmup, plan.length
    settings.target_accept = plan.target_accept
    return settings
