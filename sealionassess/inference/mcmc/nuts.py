"""The no-U-turn sampler of nutpie, on one chain.

Its compiled core calls the circuit's gradient with no Python in between, and spares the seconds that the package
spends importing plotting libraries. The core is private and is given addresses, so only tested versions are used.
"""

from __future__ import annotations

import ctypes
import inspect
import sys
import threading
import time
from collections.abc import Callable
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
TESTED_VERSIONS = ("0.16.8", "0.16.9", "0.16.10", "0.16.11")
"""The range in pyproject.toml, which a later installation of nutpie can leave."""

_CORE = "nutpie._lib"
_STATISTICS = ("logp", "mean_tree_accept", "diverging", "n_steps", "energy")
_Recorder = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_size_t, ctypes.c_size_t, *[ctypes.c_void_p] * 3)
_loading = threading.Lock()


def require_nuts() -> Any:
    """nutpie's compiled core, or an error that says what to do without it."""
    try:
        core = _core()
        if core.__version__ not in TESTED_VERSIONS:
            raise ImportError(f"version {core.__version__} is installed")
    except ImportError as error:
        raise AnalysisError(
            f"the NUTS sampler needs nutpie {TESTED_VERSIONS[0]} to {TESTED_VERSIONS[-1]} ({error}). "
            f'Run `python -m pip install "nutpie>={TESTED_VERSIONS[0]},<={TESTED_VERSIONS[-1]}"`; on Windows on ARM, '
            "that needs the x64 build of Python. "
            "Or use `sealion mcmc --sampler metropolis`, whose stored sample other commands then use."
        ) from None
    return core


def has_nuts() -> bool:
    with suppress(AnalysisError):
        return bool(require_nuts())
    return False


def _core() -> Any:
    """The compiled module, loaded without the package around it."""
    with _loading:
        package = find_spec("nutpie")
        spec = package and PathFinder.find_spec(_CORE, package.submodule_search_locations)
        if spec is None or spec.loader is None:
            raise ImportError("it is not installed")
        if _CORE not in sys.modules:
            module = module_from_spec(spec)
            spec.loader.exec_module(module)
            sys.modules[_CORE] = module
        return sys.modules[_CORE]


def nuts_chain(objective: Objective, plan: SamplerPlan, number: int, start: Array, meter: Meter) -> MarkovChain:
    began, x = time.perf_counter(), np.empty((plan.draws, objective.size))
    address, row_bytes = x.ctypes.data, x.strides[0]

    def keep(_size: int, _width: int, point: int, trace: int, _data: int) -> int:
        """Called after each iteration. Draws are kept here, so that those thinned away take no memory."""
        meter.iterations += 1
        draw, between = divmod(meter.iterations - plan.warmup, plan.thin)
        if 0 < draw <= plan.draws and not between:
            ctypes.memmove(address + (draw - 1) * row_bytes, point, row_bytes)
        ctypes.memmove(trace, point, x.itemsize)  # nutpie's trace must hold something
        return 0

    sampler = _started(objective, plan, int(plan.rng(number, 1).integers(2**63)), start, keep)
    try:
        statistics = _wait(sampler, meter)
    except RuntimeError as error:
        raise AnalysisError(
            f"chain {number + 1} failed ({str(error).splitlines()[0]}). Give the rates a `start`, `bounds` or a "
            "`prior`, or try --sampler metropolis."
        ) from None
    if not meter.iterations == len(statistics[0]) == plan.warmup + plan.length:
        raise AnalysisError("nutpie gave the wrong number of draws. Install sealionassess again.")
    lp, acceptance, divergences, steps, energy = (by_draw(values, plan) for values in statistics)
    return MarkovChain(
        x, lp[:, -1], acceptance.mean(1), divergences.sum(1), steps.sum(1), time.perf_counter() - began, energy[:, -1]
    )


def _started(objective: Objective, plan: SamplerPlan, seed: int, start: Array, keep: Callable[..., int]) -> Any:
    """A sampler that runs in nutpie's thread."""
    core, size, recorder = require_nuts(), objective.size, _Recorder(keep)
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
    settings = (core.PyNutsSettings.LowRank if plan.low_rank else core.PyNutsSettings.Diag)(seed)
    settings.num_chains, settings.num_tune, settings.num_draws = 1, plan.warmup, plan.length
    settings.target_accept = plan.target_accept
    launch = core.PySampler.from_pymc
    no_callback = (None, 1000) if len(inspect.signature(launch).parameters) > 5 else ()  # differs between versions
    return launch(settings, 1, model, core.ProgressType.none(), *no_callback, core.PyStorage.arrow())


def _wait(sampler: Any, meter: Meter) -> list[Array]:
    """Each statistic by iteration, warm-up included.

    However this ends, the sampler's thread has ended too: it writes to memory that the caller owns.
    """
    try:
        while not meter.stop:
            with suppress(TimeoutError):
                sampler.wait(POLL_SECONDS)
                _, (statistics,) = sampler.take_results().get_arrow_trace()
                return [np.array(statistics.column(name).to_pylist(), float) for name in _STATISTICS]
        raise Stopped
    except (Stopped, KeyboardInterrupt):
        with suppress(RuntimeError):
            sampler.abort()
        raise
