"""Do default priors move a mean over years, and do state-space models sample well? See docs/bayesian.md.

All data is simulated here, by NumPy code that shares nothing with the package.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from scipy import special

import sealionassess as sla

YEARS = 16
SURVIVALS = {
    "steady at 0.93": lambda rng: np.full(YEARS - 1, 0.93),
    "0.9, with one year of 0.5": lambda rng: np.where(np.arange(YEARS - 1) == 7, 0.5, 0.9),
    "varying about 0.6": lambda rng: special.expit(rng.normal(0.4, 0.7, YEARS - 1)),
}
PRIORS = {"default": "{by: year}", "flat": '{by: year, prior: "uniform(0, 1)"}'}
COUNTS_ALONE = """
years: 1-20
time_steps: {year: [multiply: growth]}
rates:
  growth: {formula: ~ (1 | year), link: log}
  first: {link: log, random: true, prior: "lognormal(6, 2)"}
  error_sd: {link: log, start: 0.2}
population: {initial: {numbers: first}}
observations:
  counts: {type: values, file: data.csv, observed: count, expected: numbers, error: normal_log(sd=error_sd)}
"""


def sample(model: str, data: str, **options: int) -> sla.Posterior:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "data.csv").write_text(data, encoding="utf-8")
        Path(folder, "model.yaml").write_text(f"simulated: true\n{model}", encoding="utf-8")
        return sla.mcmc(Path(folder, "model.yaml"), checks="none", workers=1, **options)


def marked(survival: str) -> str:
    captures = "{type: histories, file: data.csv, detection: p, confirm: [empty_year]}"
    return f"years: 1-{YEARS}\nrates: {{survival: {survival}, p: {{}}}}\nobservations: {{captures: {captures}}}"


def histories(survival: np.ndarray, releases: int, rng: np.random.Generator) -> str:
    """Of animals released each year, and then seen with a chance of one half."""
    first = np.repeat(np.arange(YEARS - 1), releases)
    seen, alive = np.zeros((len(first), YEARS), int), np.zeros(len(first), bool)
    for year in range(YEARS):
        alive &= rng.random(len(first)) < survival[year - 1]
        seen[:, year] = (first == year) | (alive & (rng.random(len(first)) < 0.5))
        alive |= first == year
    return "\n".join(["ch", *("".join(map(str, row)) for row in seen)])


def pull(design: str, prior: str, studies: int, seed: int) -> tuple[float, float, float, float]:
    """The bias of mean survival, the cover and median width of its 95% interval, and the cover of single years."""
    rows = []
    for number in range(studies):
        rng = np.random.default_rng([seed, number])
        truth = SURVIVALS[design](rng)
        posterior = sample(marked(PRIORS[prior]), histories(truth, 12, rng), chains=1, draws=800, warmup=200)
        draws = posterior.model.parameters.values_many(posterior.points())[:, : YEARS - 1]
        low, median, high = np.quantile(draws.mean(axis=1), [0.025, 0.5, 0.975])
        lows, highs = np.quantile(draws, [0.025, 0.975], axis=0)
        yearly = np.mean((lows < truth) & (truth < highs))
        rows.append((median - truth.mean(), low < truth.mean() < high, high - low, yearly))
    bias, cover, width, yearly = np.array(rows).T
    return bias.mean(), cover.mean(), np.median(width), yearly.mean()


def counts_alone(rng: np.random.Generator) -> sla.Posterior:
    spread, error = rng.choice([0.02, 0.1, 0.2], 2)
    counts = 400 * np.exp(rng.normal(0, spread, 20).cumsum() + rng.normal(0, error, 20))
    return sample(COUNTS_ALONE, "year,count\n" + "".join(f"{y},{n:.0f}\n" for y, n in enumerate(counts, 1)))


def runs_of_years(rng: np.random.Generator) -> sla.Posterior:
    effects = [rng.normal(0, 0.5)]
    for _ in range(YEARS - 2):
        effects.append(0.6 * effects[-1] + rng.normal(0, 0.4))
    return sample(marked("~ ar1(year)"), histories(special.expit(1.2 + np.array(effects)), 40, rng))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=150)
    parser.add_argument("--samples", type=int, default=4)
    parser.add_argument("--seed", type=int, default=2)
    options = parser.parse_args()
    for design in SURVIVALS if options.studies else ():
        for prior in PRIORS:
            line = "bias {:.3f}, cover {:.3f}, width {:.3f}, cover of years {:.3f}"
            print(f"{design}, {prior}:", line.format(*pull(design, prior, options.studies, options.seed)), flush=True)
    for simulate in (counts_alone, runs_of_years):
        for number in range(options.samples):
            posterior = simulate(np.random.default_rng([options.seed, number]))
            plan = posterior.sample.plan
            print(simulate.__name__, posterior.verdict, plan.sampler, f"attempt {plan.attempt}", flush=True)


if __name__ == "__main__":
    main()
