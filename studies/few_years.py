"""Do intervals hold with few years, and where a spread or an error can collapse? See docs/validation.md.

The simulators share nothing with the package. Each fit has the default intervals. For speed it has one start, unless
more could find a spike.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from designs.design import Study, captures, expit, histories, releases, table
from designs.marks import cjs
from designs.random_effects import COUNTS_ALONE, counts_alone

import sealionassess as sla
from sealionassess.workers import Failure, map_tasks

MEAN, SLOPE, SPREAD = "survival[term=(Intercept)]", "survival[term=sst]", "survival[sd=year]"
INTEGRATED = """
years: 1-10
time_steps: {year: [survive: survival, birth: fecundity]}
rates:
  survival: {by: year}
  fecundity: {link: log, start: 0.3}
  first: {link: log, start: 3000}
  error_sd: {link: log, start: 300}
  recapture: {}
population: {initial: {numbers: first}}
observations:
  captures: {type: histories, file: captures.csv, detection: recapture}
  counts: {type: values, file: counts.csv, observed: count, expected: numbers, error: normal(sd=error_sd)}
derived: {last: numbers(year=10)}
"""


def marked(rng, survival) -> dict[str, str]:
    """A hundred animals are marked each year, and 60% of those alive are seen."""
    return histories(captures(rng, releases(*[100] * len(survival)), survival, 0.6, len(survival) + 1))


def climate(rng, intervals, sd, slope) -> Study:
    """The truth is that of no effect, so an interval that misses it has found one."""
    sst = rng.normal(size=intervals + 1).round(2)
    files = marked(rng, expit(1.1 + slope * sst[:-1] + rng.normal(0, sd, intervals)))
    return Study(files | {"sst.csv": table(year=range(1, intervals + 2), sst=sst)}, {SLOPE: 0.0})


def series(rng, sd, carried) -> Study:
    """Ten yearly effects, each with a share `carried` of the last. A walk carries it all, and starts from 0."""
    effects = [0.0 if carried == 1 else rng.normal(0, sd)]
    for _ in range(9):
        effects.append(carried * effects[-1] + rng.normal(0, sd if carried == 1 else sd * (1 - carried**2) ** 0.5))
    return Study(marked(rng, expit(1.1 + np.array(effects))), {MEAN: 1.1, SPREAD: sd})


def integrated(rng, sd) -> Study:
    survival = expit(rng.normal(1.4, 0.3, 9))
    numbers = 3000 * np.cumprod([1, *(survival * 1.25)])
    counts = table(year=range(1, 11), count=rng.normal(numbers, sd).round())
    return Study(marked(rng, survival) | {"counts.csv": counts}, {"first": 3000, "last": numbers[-1], "error_sd": sd})


def with_survival(intervals: int, formula: str) -> str:
    return cjs(intervals + 1, f"survival: {formula}, recapture: {{}}")


DESIGNS = {
    f"{name}-{intervals}-{kind}": (
        with_survival(intervals, formula) + "\ncovariates: {file: sst.csv}",
        partial(climate, intervals=intervals, sd=sd, slope=slope),
    )
    for name, sd, slope, lengths in (
        ("useless", 0.5, 0, (6, 10, 20)),
        ("real", 0.5, 0.5, (6, 10, 20)),
        ("steady", 0, 0, (10,)),
    )
    for intervals in lengths
    for kind, formula in (("plain", "~ sst"), ("random", "~ sst + (1 | year)"))
} | {
    "random-years": (with_survival(10, "~ (1 | year)"), partial(series, sd=0.5, carried=0)),
    "walk": (with_survival(10, "~ rw(year)"), partial(series, sd=0.25, carried=1)),
    "ar1": (with_survival(10, "~ ar1(year)"), partial(series, sd=0.5, carried=0.5)),
    "counts-alone": (COUNTS_ALONE % ("(1 | year)", "{link: log, start: 0.2}"), counts_alone),
    "integrated": (INTEGRATED, partial(integrated, sd=450)),
    "integrated-precise": (INTEGRATED, partial(integrated, sd=150)),
}


def judge(name: str, seed: int, number: int) -> dict[str, tuple[bool, float]]:
    """For each quantity with an interval, whether that holds the truth, and its width."""
    model, simulate = DESIGNS[name]
    study = simulate(np.random.default_rng([seed, number]))
    with tempfile.TemporaryDirectory() as folder:
        for file, text in {**study.files, "model.yaml": f"simulated: true\n{model}"}.items():
            Path(folder, file).write_text(text, encoding="utf-8")
        fit = sla.fit(Path(folder, "model.yaml"), starts=None if model is INTEGRATED else 1, workers=1)
    outcomes = {}
    for estimate in (e for e in (*fit.parameters, *fit.derived) if e.name in study.truth and e.interval):
        lower = -np.inf if estimate.lower is None else estimate.lower
        upper = np.inf if estimate.upper is None else estimate.upper
        outcomes[estimate.name] = lower <= study.truth[estimate.name] <= upper, upper - lower
    return outcomes


def calibrate(name: str, studies: int, seed: int = 1, workers: int | None = 1) -> dict[str, tuple[float, float, int]]:
    """By quantity: its cover, its median width, and the studies that gave it an interval."""
    results = map_tasks(partial(judge, name, seed), range(studies), workers, name)
    by_quantity: dict[str, list[tuple[bool, float]]] = {}
    for result in results:
        for quantity, outcome in () if isinstance(result, Failure) else result.items():
            by_quantity.setdefault(quantity, []).append(outcome)
    columns = {quantity: np.transpose(outcomes) for quantity, outcomes in by_quantity.items()}
    return {quantity: (holds.mean(), np.median(widths), len(holds)) for quantity, (holds, widths) in columns.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", metavar="DESIGN", help=f"any of {', '.join(DESIGNS)}; all by default")
    parser.add_argument("--studies", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print(f"{options.studies} simulated studies of each design")
    for name in options.designs or DESIGNS:
        for quantity, (cover, width, count) in calibrate(name, options.studies, options.seed, options.workers).items():
            outcome = f"found in {1 - cover:.1%}" if quantity == SLOPE else f"covered in {cover:.1%}"
            print(f"{name}: {quantity} is {outcome} of {count}, with a median width of {width:.3g}", flush=True)


if __name__ == "__main__":
    main()
