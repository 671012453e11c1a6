"""Designs that join marked pups to a count of all pups, in a population aged 0, 1 and 2 or more."""

import numpy as np

from designs.design import Design, Study, by, captures, histories, releases, table

COUNT_CV = 0.08
MODEL = """
years: 1-%d
partition: {age: 0-2+}
time_steps:
  year: [survive: survival, age, {birth: fecundity, where: {age: 2+}, into: {age: 0}}]
rates:
  survival: %s
  recapture: {by: age}
  fecundity: {}
  first_pups: {link: log, start: 400}
population:
  totals: {pups: {age: 0}}
  initial: {stable: {pups: first_pups}}
observations:
  captures: {type: histories, file: captures.csv, marked: {age: 0}, detection: recapture}
  count: {type: values, file: counts.csv, observed: counted, expected: pups, error: lognormal(cv=0.08)}
"""


def leslie(survival, fecundity: float) -> np.ndarray:
    pup, yearling, adult = survival
    return np.array([[0, fecundity * yearling, fecundity * adult], [pup, 0, 0], [0, yearling, adult]])


def stable(matrix: np.ndarray) -> tuple[float, np.ndarray]:
    """The growth rate, and the numbers at each age for each pup."""
    values, vectors = np.linalg.eig(matrix)
    top = values.real.argmax()
    return values.real[top], vectors.real[:, top] / vectors.real[0, top]


def pups_by_year(survival: np.ndarray, fecundity: float, first_pups: float) -> np.ndarray:
    """`survival` is by interval and age."""
    numbers = [first_pups * stable(leslie(survival[0], fecundity))[1]]
    for rates in survival:
        numbers.append(leslie(rates, fecundity) @ numbers[-1])
    return np.array(numbers)[:, 0]


def surveyed(rng, survival: np.ndarray, pups: np.ndarray, marked: int, counted_every: int = 1) -> dict[str, str]:
    """The resightings of `marked` pups a year, and the counts, which are lognormal about their mean."""
    years, first = len(pups), releases(*[marked] * len(survival))
    age = np.clip(np.arange(years) - first[:, None], 0, 2)
    seen = captures(rng, first, survival[np.arange(years - 1), age[:, :-1]], np.array([0, 0.3, 0.6])[age], years)
    sd = np.log1p(COUNT_CV**2) ** 0.5
    counted = (pups * rng.lognormal(-(sd**2) / 2, sd, years)).round(1)[::counted_every]
    return histories(seen) | {"counts.csv": table(year=range(1, years + 1, counted_every), counted=counted)}


def integrated(rng, years=10, marked=60, counted_every=1, rates=(0.5, 0.8, 0.88)) -> Study:
    survival = np.tile(rates, (years - 1, 1))
    files = surveyed(rng, survival, pups_by_year(survival, 0.3, 400), marked, counted_every)
    truth = by("survival", "age", dict(zip(["0", "1", "2+"], rates, strict=True)))
    truth |= by("recapture", "age", {"1": 0.3, "2+": 0.6}) | {"fecundity": 0.3, "first_pups": 400}
    growth = stable(leslie(rates, 0.3))[0]
    future = {year: 400 * growth ** (year - 1) for year in range(years + 1, years + 11)}
    return Study(files, truth, growth=growth, future=future)


def thin_integrated(rng) -> Study:
    return integrated(rng, years=9, marked=20, counted_every=2, rates=(0.4, 0.93, 0.95))


def marks_alone(rng) -> Study:
    study = integrated(rng)
    truth = {name: study.truth[name] for name in ("survival[age=1]", "recapture[age=1]", "recapture[age=2+]")}
    truth |= {f"survival[age=0,year={year}]": 0.5 for year in range(1, 10)}
    truth |= {f"survival[age=2+,year={year}]": 0.88 for year in range(3, 10)}
    return Study(study.files, truth, growth=study.growth)


YEARLY = "[{where: {age: 1}}, {by: [age, year]}]"
UNCOUNTED = (
    MODEL.split("  fecundity")[0]
    + """  fecundity: 0.3
observations:
  captures: {type: histories, file: captures.csv, marked: {age: 0}, detection: recapture}
"""
)
DESIGNS = [
    Design("marks-alone", "Yearly survival by age, projected with no count", UNCOUNTED % (10, YEARLY), marks_alone),
    Design("integrated", "Marks and a yearly count", MODEL % (10, "{by: age}"), integrated, hindcast=True),
    Design(
        "thin-integrated",
        "160 marks, 5 counts, high survival",
        MODEL % (9, "{by: age}"),
        thin_integrated,
        hindcast=True,
    ),
]
