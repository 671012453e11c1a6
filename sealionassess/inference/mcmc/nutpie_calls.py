"""Two ways to start nutpie's sampler on one chain.

Its compiled core calls the circuit's gradient with no Python in between, and spares the seconds that the package
spends importing plotting libraries. But the core is private, and may change in any release; the public interface is
slower, and lasts. Both pass each iteration's point to `keep`, and keep no draws themselves.
"""

from __future__ import annotations

import ctypes
import inspect
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any

import numpy as np

from sealionassess.engine import Objective
from sealionassess.engine.arrays import Array
from sealionassess.inference.mcmc.chains import SamplerPlan

_STATISTICS = ("logp", "mean_tree_accept", "diverging", "n_steps", "energy")
_Recorder = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_size_t, ctypes.c_size_t, *[ctypes.c_void_p] * 3)
_CORE = "nutpie._lib"

Keep = Callable[[int], None]
"""Takes the address of a point, which is valid only during the call."""


@dataclass(frozen=True)
class Running:
    """A chain in nutpie's own thread."""

    wait: Callable[[float], list[Array]]
    """Give each statistic by iteration, warm-up included; or raise TimeoutError after so many seconds."""
    abort: Callable[[], None]


Starter = Callable[[Objective, SamplerPlan, int, Array, Keep], Running]
"""Takes the objective, the plan, nutpie's seed, the first point, and what keeps the draws."""


def core() -> Any:
    """nutpie's compiled core, loaded without the package around it."""
    if _CORE not in sys.modules:
        package = find_spec("nutpie")
        spec = package and PathFinder.find_spec(_CORE, package.submodule_search_locations)
        if spec is None or spec.loader is None:
            raise ImportError(f"there is no {_CORE}")
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
        sys.modules[_CORE] = module
    return sys.modules[_CORE]


def through_core(objective: Objective, plan: SamplerPlan, seed: int, start: Array, keep: Keep) -> Running:
    library, size = core(), objective.size

    def record(_size: int, _width: int, point: int, trace: int, _data: int) -> int:
        keep(point)
        ctypes.memmove(trace, point, ctypes.sizeof(ctypes.c_double))
        return 0

    recorder = _Recorder(record)
    model = library.PyMcModel(
        library.LogpFunc(*objective.log_density()),
        library.ExpandFunc(size, 1, ctypes.cast(recorder, ctypes.c_void_p).value, 0, recorder),
        library.PyVariable.new_variables(["first"], ["float64"], [()], {}, {}),
        size,
        {},
        {},
        lambda _seed: start.copy(),
        None,
    )
    settings = (library.PyNutsSettings.LowRank if plan.low_rank else library.PyNutsSettings.Diag)(seed)
    settings.num_chains, settings.num_tune, settings.num_draws = 1, plan.warmup, plan.length
    settings.target_accept = plan.target_accept
    launch = library.PySampler.from_pymc
    no_callback = (None, 1000) if len(inspect.signature(launch).parameters) > 5 else ()
    sampler = launch(settings, 1, model, library.ProgressType.none(), *no_callback, library.PyStorage.arrow())

    def wait(seconds: float) -> list[Array]:
        sampler.wait(seconds)
        _, (statistics,) = sampler.take_results().get_arrow_trace()
        return [np.array(statistics.column(name).to_pylist(), float) for name in _STATISTICS]

    return Running(wait, sampler.abort)


def through_public_interface(objective: Objective, plan: SamplerPlan, seed: int, start: Array, keep: Keep) -> Running:
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    def log_density(x: Array) -> tuple[float, Array]:
        value, gradient = objective.value_and_gradient(x)
        return -value if np.isfinite(gradient).all() else -math.inf, -gradient

    def record(x: Array) -> dict[str, Array]:
        point = np.array(x, float)
        keep(point.ctypes.data)
        return {"first": point[:1]}

    model = from_pyfunc(
        objective.size,
        lambda: log_density,
        lambda *_seeds: record,
        [np.dtype(float)],
        [(1,)],
        ["first"],
        make_initial_point_fn=lambda _seed: start.copy(),
    )
    adaptation: dict[str, object] = {"low_rank_modified_mass_matrix": plan.low_rank}
    if "adaptation" in inspect.signature(nutpie.sample).parameters:
        adaptation = {"adaptation": "low_rank" if plan.low_rank else "diag"}
    sampler = nutpie.sample(
        model,
        draws=plan.length,
        tune=plan.warmup,
        chains=1,
        cores=1,
        seed=seed,
        target_accept=plan.target_accept,
        save_warmup=True,
        progress_bar=False,
        blocking=False,
        **adaptation,
    )

    def wait(seconds: float) -> list[Array]:
        trace = sampler.wait(timeout=seconds)
        groups = trace["warmup_sample_stats"], trace["sample_stats"]
        return [np.concatenate([group[name].values[0] for group in groups]).astype(float) for name in _STATISTICS]

    return Running(wait, sampler.cancel)
