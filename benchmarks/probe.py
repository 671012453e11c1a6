"""Measure one model in a process of its own, so that its memory is its own. Prints JSON.

Usage: python probe.py gradient MODEL [CORES] | fit MODEL SCRATCH | marginal MODEL | profile MODEL PARAMETER...
"""

import json
import resource
import sys
import time
import timeit

import numpy as np

import sealionassess
from sealionassess.model import load
from sealionassess.threads import cores


def gradient(path: str, threads: str = "1") -> dict[str, float]:
    builds = []
    while len(builds) < 5 and sum(builds) < 3:
        start = time.perf_counter()
        objective = load(path).objective
        builds.append(time.perf_counter() - start)
    nll = objective.value(np.zeros(objective.size))
    points = list(np.random.default_rng(1).normal(0, 0.3, (500, objective.size)))
    once = timeit.timeit(lambda: objective.value_and_gradient(points[0]), number=1)
    points = points[: 1 + int(0.05 / once)]

    def sweep() -> None:
        with cores(int(threads)):
            for x in points:
                objective.value_and_gradient(x)

    repeats = max(15, int(0.5 / timeit.timeit(sweep, number=1)))
    seconds = min(timeit.repeat(sweep, number=1, repeat=repeats)) / len(points)
    return {"nll": nll, "seconds": seconds, "build_seconds": min(builds)}


def fit(path: str, out: str) -> dict[str, float]:
    fitted = sealionassess.fit(path, workers=1, out=out)
    return {"converged": fitted.converged, "nll": fitted.nll}


def marginal(path: str) -> dict[str, float]:
    """Reading, building, fitting and checked intervals, once the imports are done."""
    sealionassess.fit(path, starts=1, intervals="wald")
    start = time.perf_counter()
    fitted = sealionassess.fit(path, workers=1)
    if not fitted.converged:
        sys.exit(fitted.warnings[0])
    return {"effects": sum(each.random for each in fitted.parameters), "seconds": time.perf_counter() - start}


def profile(path: str, *names: str) -> dict[str, object]:
    fitted = sealionassess.fit(path, workers=1, intervals="wald")
    entries = {entry.name: entry for entry in fitted.model.parameters.entries}
    start = time.perf_counter()
    estimates = fitted.estimates(fitted.model.quantities([entries[name] for name in names]), "profile")
    return {"seconds": time.perf_counter() - start, "limits": [(each.lower, each.upper) for each in estimates]}


if __name__ == "__main__":
    measures = {"gradient": gradient, "fit": fit, "marginal": marginal, "profile": profile}[sys.argv[1]](*sys.argv[2:])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps({**measures, "peak_bytes": peak}))
