"""Designs that test default projections. Each study draws its own mean rates, so that its true risks differ."""

import numpy as np

from designs.design import Design, Study, captures, expit, histories, releases, table

AHEAD = 20
MARKS = """
years: 1-{years}
time_steps: {{year: [survive: survival, birth: {births}]}}
population: {{start: {years}, initial: {{numbers: {animals}}}}}
rates: {{survival: {survival}, recapture: {{}}}}
observations:
  captures: {{type: histories, file: captures.csv, detection: recapture}}
"""


def marked_design(name, description, survival_of, marked, more="", **keys) -> Design:
    """`survival_of` gives every year's survival, past and future, and any files of covariates."""
    years = keys["years"]

    def simulate(rng) -> Study:
        survival, files = survival_of(rng, years - 1 + AHEAD)
        seen = captures(rng, releases(*[marked] * (years - 1)), survival[: years - 1], 0.6, years)
        alive, future = keys["animals"], {}
        for year, chance in enumerate(survival[years - 1 :], years + 1):
            alive = rng.binomial(alive, chance)
            future[year] = alive = alive + rng.binomial(alive, keys["births"])
        return Study(histories(seen) | files, {}, future=future)

    return Design(name, description, more + MARKS.format(**keys), simulate, chance=True)


def by_climate(rng, count):
    sst = rng.normal(size=count).round(2)
    survival = expit(rng.normal(1.3, 0.15) - 0.6 * sst + rng.normal(0, 0.15, count))
    return survival, {"sst.csv": table(year=range(1, 21), sst=sst[:20])}


def by_year(rng, count):
    return expit(rng.normal(rng.normal(1.3, 0.2), 0.5, count)), {}


def steady(low, high):
    return lambda rng, count: (np.full(count, rng.uniform(low, high)), {})


def ricker(rng) -> Study:
    """Twenty-five counts near carrying capacity, and then a catch of 40 a year."""
    growth, numbers = rng.lognormal(np.log(0.08), 0.25), [1400.0]
    for year in range(1, 25 + AHEAD):
        left = max(numbers[-1] - 40 * (year >= 25), 0.0)
        numbers.append(left * np.exp(growth * (1 - numbers[-1] / 2000) + rng.normal(0, 0.06)))
    counted = (numbers[:25] * rng.lognormal(0, 0.1, 25)).round()
    return Study(
        {"counts.csv": table(year=range(1, 26), counted=counted)}, {}, future=dict(enumerate(numbers[25:], 26))
    )


RICKER = """
years: 1-25
time_steps: {year: [catch: killed, multiply: growth]}
rates:
  killed: [{where: {year: 25+}, value: 40}, 0]
  growth: exp(r * (1 - animals / K) + noise)
  r: {link: log, prior: "lognormal(log(0.08), 0.25)"}
  K: {link: log, start: 2000}
  first: {link: log, start: 1000}
  noise: {formula: ~ 0 + (1 | year), link: identity}
population: {totals: {animals: {}}, initial: {numbers: first}}
observations:
  count: {type: values, file: counts.csv, observed: counted, expected: animals, error: normal_log(sd=0.1)}
"""
USUAL = {"births": 0.3, "animals": 500}
DESIGNS = [
    marked_design(
        "climate",
        "20 years driven by climate",
        by_climate,
        60,
        "covariates: sst.csv",
        **USUAL,
        years=21,
        survival="~ sst + (1 | year)",
    ),
    marked_design("fixed-years", "15 years, each estimated", by_year, 100, **USUAL, years=16, survival="{by: year}"),
    marked_design(
        "small", "A population of 12", steady(0.76, 0.86), 60, years=8, survival="{}", births=0.25, animals=12
    ),
    marked_design(
        "near-1", "Survival near 1, 40 marks", steady(0.93, 0.995), 10, years=5, survival="{}", births=0.03, animals=500
    ),
    Design("density", "Density dependence with a prior, and a catch", RICKER, ricker),
]
