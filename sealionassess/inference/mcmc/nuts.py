"""The no-U-turn sampler of nutpie, reached in the fastest way that passes a trial."""

from __future__ import annotations

import ctypes
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from importlib.util import find_spec

import numpy as np

from sealionassess.engine import Graph, Objective
from sealionassess.engine.arrays import Array
from sealionassess.errors import AnalysisError
from sealionassess.inference.mcmc import nutpie_calls
from sealionassess.inference.mcmc.chains import POLL_SECONDS, MarkovChain, Meter, SamplerPlan, Stopped, by_draw
from sealionassess.inference.mcmc.nutpie_calls import Running, Starter

MOST_STEPS = 1023
"""In one trajectory, at nutpie's greatest tree depth."""

_FAMILIAR = ("0.16.8", "0.16.9", "0.16.10", "0.16.11")
"""Versions whose core is known not to crash. Any other is first tried in a process of its own."""
_TRIAL_SECONDS = 120
_INSTEAD = "Or use `sealion mcmc --sampler metropolis`, whose stored sample other commands then use."
_choosing = threading.Lock()


def nuts_chain(objective: Objective, plan: SamplerPlan, number: int, start: Array, meter: Meter) -> MarkovChain:
    return _chain(require_nuts(), objective, plan, number, start, meter)


def require_nuts() -> Starter:
    """The way to start a chain, or an error that says what to do without one."""
    with _choosing:
        starter = _choice()
    if isinstance(starter, str):
        raise AnalysisError(starter)
    return starter


def has_nuts() -> bool:
    with _choosing:
        return not isinstance(_choice(), str)


@cache
def _choice() -> Starter | str:
    """The first way that works, or else why none does."""
    if find_spec("nutpie") is None:
        return (
            "the NUTS sampler needs nutpie, which is not installed. Run `python -m pip install nutpie`; on Windows on "
            f"ARM, that needs the x64 build of Python. {_INSTEAD}"
        )
    if _core_is_safe() and not _fault(nutpie_calls.through_core):
        return nutpie_calls.through_core
    if fault := _fault(nutpie_calls.through_public_interface):
        return (
            f"the NUTS sampler needs nutpie, which does not work here ({fault}). "
            f'Run `python -m pip install --force-reinstall "nutpie<={_FAMILIAR[-1]}"`. {_INSTEAD}'
        )
    print("This nutpie is used through its public interface, which is slower.", file=sys.stderr)
    return nutpie_calls.through_public_interface


def _core_is_safe() -> bool:
    """The core is given addresses, so a change in what it expects could end the process with no word."""
    try:
        if nutpie_calls.core().__version__ in _FAMILIAR:
            return True
        trial = f"import {__name__} as nuts; raise SystemExit(nuts._fault(nuts.nutpie_calls.through_core))"
        child = subprocess.run(
            [sys.executable, "-P", "-c", trial],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_TRIAL_SECONDS,
            check=False,
        )
    except (ImportError, AttributeError, OSError, subprocess.TimeoutExpired):
        return False
    return child.returncode == 0


def _fault(starter: Starter) -> str | None:
    """What goes wrong in short chains on a normal density, whose draws must match their log densities."""
    graph = Graph()
    first, second = graph.input(), graph.input()
    normal = Objective((first * first + 4 * second * second) / 2, [first, second])
    try:
        for low_rank in (False, True):
            plan = SamplerPlan(draws=10, thin=2, warmup=30, low_rank=low_rank)
            chain = _chain(starter, normal, plan, 0, np.ones(2), Meter())
            if not (np.ptp(chain.x, axis=0).all() and np.allclose(chain.lp, -(chain.x**2) @ [0.5, 2])):
                return "its draws are wrong"
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        return f"{type(error).__name__}: {error}".splitlines()[0]
    return None


def _chain(
    starter: Starter, objective: Objective, plan: SamplerPlan, number: int, start: Array, meter: Meter
) -> MarkovChain:
    began, x = time.perf_counter(), np.empty((plan.draws, objective.size))
    address, row_bytes = x.ctypes.data, x.strides[0]

    def keep(point: int) -> None:
        """Called after each iteration. Draws are kept here, so that those thinned away take no memory."""
        meter.iterations += 1
        draw, between = divmod(meter.iterations - plan.warmup, plan.thin)
        if 0 < draw <= plan.draws and not between:
            ctypes.memmove(address + (draw - 1) * row_bytes, point, row_bytes)

    running = starter(objective, plan, int(plan.rng(number, 1).integers(2**63)), start, keep)
    try:
        statistics = _wait(running, meter)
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


def _wait(running: Running, meter: Meter) -> list[Array]:
    """However this ends, the sampler's thread has ended too: it writes to memory that the caller owns."""
    try:
        while not meter.stop:
            with suppress(TimeoutError):
                return running.wait(POLL_SECONDS)
        raise Stopped
    except (Stopped, KeyboardInterrupt):
        with suppress(RuntimeError):
            running.abort()
        raise
