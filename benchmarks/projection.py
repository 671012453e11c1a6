"""Time a projection against the MCMC that made its draws: 4,000 draws, 50 years and 5 scenarios.

    python benchmarks/projection.py [MODEL]

The model is run 8 on simulated resightings, given a population. Times are processor seconds in one process, and leave
out imports, storing and, for the MCMC, its diagnostics and checks. Prints JSON.
"""

import json
import sys
import time
from functools import partial
from pathlib import Path

import sealionassess as sla

RUN_8 = Path(__file__).resolve().parent.parent / "tests" / "cases" / "sandy-bay" / "run-08.yaml"
POPULATION = {"population": {"start": 2000, "totals": {"pups": {"age": 0}}, "initial": {"stable": {"pups": 250}}}}
DRAWS = 4000
PLAN = {
    "years": 50,
    "scenarios": {
        "resampled": {"resample": "2000-2009"},
        "mean": {"mean": "2000-2009"},
        "better pups": {"extends": "resampled", "rates": {"survival": {"where": {"age": 0}, "odds": 1.5}}},
        "by-catch": {"extends": "resampled", "catch": {"number": 2, "where": {"age": "3+"}}},
        "disease": {"extends": "resampled", "mass_mortality": {"probability": 0.1, "kills": 0.2}},
    },
    "risks": {"below_share": 0.5, "by": 2030},
}


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def main():
    model = sla.load(sys.argv[1]) if sys.argv[1:] else sla.load(RUN_8, POPULATION)
    sla.mcmc(model, chains=1, draws=50, warmup=50, checks="none", workers=1)  # imports the sampler
    posterior, sampling = timed(lambda: sla.mcmc(model, chains=4, draws=DRAWS // 4, checks="none", workers=1))
    times = {"mcmc": sampling, "verdict": posterior.verdict}
    for label, chance in (("expected numbers", False), ("demographic chance", True)):
        project = partial(sla.project, posterior, {**PLAN, "demographic_chance": chance}, draws=DRAWS, workers=1)
        times[label] = timed(project)[1]
    print(json.dumps(times))


if __name__ == "__main__":
    main()
