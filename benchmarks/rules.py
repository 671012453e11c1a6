"""Time a by-catch rule on a made-up seal, beside a NumPy loop written by hand for that seal alone.

    python benchmarks/rules.py

Times are the least of a few, in processor seconds, and leave out imports and storing. Prints JSON.
"""

import json
import resource
import sys
import time
from pathlib import Path

import numpy as np

import sealionassess as sla

SEAL = Path(__file__).resolve().parent.parent / "tests" / "cases" / "advice" / "seal.yaml"
RUNS, YEARS = 20_000, 100
PLAN = {
    "demographic_chance": False,
    "surveys": {"estimate": {"expected": "animals", "error": "lognormal(cv=0.2)", "every": 4}},
    "scenarios": {
        "rule": {"catch": {"number": "0.06 * estimate", "where": {"age": "1+"}, "error": "lognormal(cv=0.3)"}}
    },
    "risks": {"below": "0.5 * carrying_capacity"},
}


def by_hand(with_bands):
    """The median of the last year. `with_bands` also finds each year's quantiles, as `project` does."""
    rng, numbers = np.random.default_rng(1), np.tile([[375.0]] * 5 + [[1500.0]], RUNS)
    lowest, bands = 0.1 / (0.77 * 0.9**4), []

    def error(cv):
        variance = np.log1p(cv * cv)
        return rng.lognormal(-variance / 2, variance**0.5, RUNS)

    for year in range(YEARS):
        animals = numbers[1:].sum(axis=0)
        if year % 4 == 0:
            estimate = animals * error(0.2)
        catch = np.minimum(0.06 * estimate * error(0.3), 0.9 * animals)
        if with_bands:
            series = [animals, numbers[0], animals + numbers[0], catch]
            bands.append(np.quantile(series, [0.025, 0.25, 0.5, 0.75, 0.975], axis=1))
        older = numbers[1:] * (0.9 * (1 - catch / animals))
        numbers[1], numbers[2:5], numbers[5] = 0.77 * numbers[0], older[:3], older[3] + older[4]
        numbers[0] = numbers[5] * np.maximum(0, lowest + (0.55 - lowest) * (1 - (animals / 10000) ** 2))
    return np.median(numbers[1:].sum(axis=0))


def main():
    model = sla.load(SEAL)

    def ours(runs, years):
        return sla.project(model, PLAN, years=years, draws=runs).scenarios[0].totals["animals"][2021 + years].median

    works = {
        "ours": lambda: ours(RUNS, YEARS),
        "by hand": lambda: by_hand(True),
        "by hand, last year only": lambda: by_hand(False),
        "ten times the runs": lambda: ours(10 * RUNS, YEARS),
        "ten times the years": lambda: ours(RUNS, 10 * YEARS),
    }
    times, medians = dict.fromkeys(works, np.inf), {}
    for _ in range(3):
        for name, work in works.items():
            start = time.process_time()
            medians[name] = work()
            times[name] = min(times[name], time.process_time() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps({**times, "medians": medians, "peak_bytes": peak}))


if __name__ == "__main__":
    main()
