"""How often the search finds a break in simulated data that has none, and how often it finds a real change."""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from designs.design import captures, histories, releases

import sealionassess as sla
from sealionassess.workers import map_tasks

MODEL = """
simulated: true
years: 1-{last}
rates: {{survival: {{}}, seen: {{}}}}
observations:
  captures: {{type: histories, file: captures.csv, detection: seen}}
"""
TRUTHS = {
    "constant": lambda year, middle: np.full(len(year), 0.75),
    "step": lambda year, middle: np.where(year < middle, 0.8, 0.65),
    "crash": lambda year, middle: np.where(year == middle, 0.5, 0.8),
}


def has_break(truth, years, options, number):
    survival = TRUTHS[truth](np.arange(years), years // 2)
    seen = captures(np.random.default_rng([1, number]), releases(*[60] * years), survival, 0.55, years + 1)
    with tempfile.TemporaryDirectory() as folder:
        for file, text in {**histories(seen), "model.yaml": MODEL.format(last=years + 1)}.items():
            Path(folder, file).write_text(text, encoding="utf-8")
        fit = sla.fit(Path(folder, "model.yaml"), starts=1, intervals="wald", workers=1)
    return bool(sla.breakpoints(fit, "survival", workers=1, **options).breaks)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("truths", nargs="*", default=list(TRUTHS))
    parser.add_argument("--years", type=int, default=6, help="years of survival")
    parser.add_argument("--studies", type=int, default=300)
    parser.add_argument("--criterion")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    options = {"criterion": given.criterion} if given.criterion else {}
    for truth in given.truths:
        task = partial(has_break, truth, given.years, options)
        share = np.mean(map_tasks(task, range(given.studies), given.workers, ""))
        print(f"{given.years} years, {truth}: a break in {share:.1%} of {given.studies} simulated studies", flush=True)


if __name__ == "__main__":
    main()
