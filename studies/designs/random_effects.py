"""Designs with random years or random animals. Each simulated study draws its own effects."""

from functools import partial

import numpy as np

from designs import populations
from designs.design import Design, Study, by_year, captures, expit, histories, releases, table
from designs.marks import cjs

YEARS, AHEAD = 16, 10


def random_years(rng) -> Study:
    survival = expit(rng.normal(1.1, 0.5, YEARS - 1))
    seen = captures(rng, releases(*[50] * (YEARS - 1)), survival, 0.6, YEARS)
    truth = {"survival[term=(Intercept)]": 1.1, "survival[sd=year]": 0.5, "recapture": 0.6}
    return Study(histories(seen), truth | by_year("yearly", survival))


def random_integrated(rng) -> Study:
    survival = np.tile([0, 0.8, 0.88], (YEARS - 1 + AHEAD, 1))
    survival[:, 0] = expit(rng.normal(0, 0.6, len(survival)))
    pups = populations.pups_by_year(survival, 0.3, 400)
    files = populations.surveyed(rng, survival[: YEARS - 1], pups[:YEARS], 50)
    truth = {"survival[age=0,term=(Intercept)]": 0, "survival[age=0,sd=year]": 0.6, "fecundity": 0.3, "first_pups": 400}
    future = dict(enumerate(pups[YEARS:], YEARS + 1))
    return Study(files, truth | by_year("yearly", survival[: YEARS - 1, 0]), future=future)


def random_animals(rng) -> Study:
    first = releases(*[45] * 8)
    seen = captures(rng, first, 0.88, expit(rng.normal(0.2, 1.0, len(first)))[:, None], 9)
    return Study(histories(seen), {"survival": 0.88, "recapture[term=(Intercept)]": 0.2, "recapture[sd=id]": 1.0})


def counts_alone(rng, correlation=0.0) -> Study:
    """Twenty counts of a population whose yearly growth is a stationary series."""
    growth = [rng.normal(0, 0.12)]
    for _ in range(18 + AHEAD):
        growth.append(correlation * growth[-1] + rng.normal(0, 0.12 * (1 - correlation**2) ** 0.5))
    numbers = 500 * np.exp(np.cumsum([0, *(np.array(growth) - 0.02)]))
    counted = (numbers[:20] * rng.lognormal(0, 0.1, 20)).round(1)
    truth = {"growth[term=(Intercept)]": -0.02, "growth[sd=year]": 0.12, "first": 500}
    future = dict(enumerate(numbers[20:], 21))
    return Study({"counts.csv": table(year=range(1, 21), counted=counted)}, truth, future=future)


COUNTS_ALONE = """
years: 1-20
time_steps: {year: [multiply: growth]}
rates:
  growth: {formula: ~ %s, link: log}
  first: {link: log, random: true, prior: "lognormal(6, 2)"}
  error_sd: %s
population: {initial: {numbers: first}}
observations:
  count: {type: values, file: counts.csv, observed: counted, expected: numbers, error: normal_log(sd=error_sd)}
"""
PARTS = {"mean": "(Intercept)", "spread": "sd=", "single years": "yearly"}
YEARLY = "derived: {yearly: {by: {year: 1-%d}, value: %s}}"
DESIGNS = [
    Design(
        "random-years",
        "Random yearly survival",
        cjs(YEARS, "survival: {formula: ~ (1 | year)}, recapture: {}") + YEARLY % (YEARS - 1, "survival"),
        random_years,
        PARTS,
    ),
    Design(
        "random-integrated",
        "Marks and counts, random pup survival",
        populations.MODEL % (YEARS, "[{where: {age: 0}, formula: ~ (1 | year)}, {by: age}]")
        + YEARLY % (YEARS - 1, "survival(age=0)"),
        random_integrated,
        PARTS,
        hindcast=True,
    ),
    Design(
        "counts-alone",
        "20 counts, random growth, estimated error",
        COUNTS_ALONE % ("(1 | year)", "{link: log, start: 0.2}"),
        counts_alone,
        hindcast=True,
    ),
    Design(
        "correlated-growth",
        "20 counts, autocorrelated growth",
        COUNTS_ALONE % ("ar1(year)", 0.1),
        partial(counts_alone, correlation=0.6),
        hindcast=True,
    ),
    Design(
        "random-animals",
        "Each animal's own recapture",
        cjs(9, "survival: {}, recapture: {formula: ~ (1 | id)}"),
        random_animals,
        PARTS,
    ),
]
