"""Designs with marked animals in one visible state. Years are numbered from 1."""

import numpy as np

from designs.design import Design, Study, alive_by_occasion, by, by_year, captures, expit, histories, releases

OBSERVED = "observations: {captures: {type: histories, file: captures.csv, detection: recapture%s}}\n"
YEARLY = np.array([0.80, 0.72, 0.85, 0.77, 0.70, 0.82])


def cjs(years: int, rates: str, keys: str = "", more: str = "") -> str:
    """A model file, with any further `keys` of its observation set and `more` keys at its top."""
    return f"years: 1-{years}\n{more}rates: {{{rates}}}\n" + OBSERVED % (keys and f", {keys}")


def easy(rng) -> Study:
    seen = captures(rng, releases(*[120] * 6), YEARLY, 0.6, 7)
    return Study(histories(seen), by_year("survival", YEARLY) | {"recapture": 0.6})


def sparse(rng) -> Study:
    recapture = np.array([0, 0.35, 0.25, 0.4, 0.3, 0.35])
    seen = captures(rng, releases(*[20] * 5), YEARLY[:5], recapture, 6)
    return Study(histories(seen), by_year("survival", YEARLY[:5]) | by_year("recapture", recapture[1:], 2))


def near_one(rng) -> Study:
    first, survival = releases(*[60] * 6), {"0": 0.5, "1": 0.97, "2+": 0.98}
    age = np.clip(np.arange(7) - first[:, None], 0, 2)
    seen = captures(rng, first, np.array([*survival.values()])[age[:, :-1]], np.where(age < 2, 0.2, 0.5), 7)
    return Study(histories(seen), by("survival", "age", survival) | by("recapture", "age", {"1": 0.2, "2+": 0.5}))


def skipped_year(rng) -> Study:
    seen = captures(rng, releases(90, 90, 90, 0, 90, 90), YEARLY, np.array([0, 0.6, 0.6, 0, 0.6, 0.6, 0.6]), 7)
    return Study(histories(seen), by_year("survival", YEARLY) | {"recapture": 0.6})


def year_of_marking_only(rng) -> Study:
    seen = captures(rng, releases(90, 90, 90, 4, 90, 90), YEARLY, np.array([0, 0.6, 0.6, 0, 0.6, 0.6, 0.6]), 7)
    return Study(histories(seen), by_year("survival", YEARLY) | {"recapture": 0.6})


def losses(rng) -> Study:
    first = releases(*[100] * 5)
    seen = captures(rng, first, YEARLY[:5], 0.55, 6)
    killed = seen & (rng.random(seen.shape) < np.where(np.arange(6) == first[:, None], 0.03, 0.35))
    seen &= np.cumsum(killed, axis=1) - killed == 0
    files = histories(seen, freq=np.where(killed.any(axis=1), -1, 1))
    return Study(files, by_year("survival", YEARLY[:5]) | {"recapture": 0.55})


def recoveries(rng) -> Study:
    first = releases(*[350] * 8)
    alive = alive_by_occasion(rng, first, np.where(np.arange(8) == first[:, None], 0.45, 0.75), 9)
    codes = (np.arange(9) == first[:, None]).astype(int)
    codes[:, 1:] += 2 * (alive[:, :-1] & ~alive[:, 1:] & (rng.random((len(first), 8)) < 0.12))
    return Study(histories(codes), by("survival", "age", {"0": 0.45, "1+": 0.75}) | {"reporting": 0.12})


RECOVERIES = """
years: 1-9
partition: {age: 0-1+}
rates: {survival: {by: age}, reporting: {}}
observations:
  captures:
    type: histories
    file: captures.csv
    marked: {age: 0}
    detection: 0
    recovery: reporting
    events: {1: {}, 2: {dead: true}}
"""


def covariate(rng) -> Study:
    first = releases(*[40] * 5)
    mass = rng.normal(950, 110, len(first)).round()
    seen = captures(rng, first, expit(-6.5 + 0.0085 * mass)[:, None], 0.45, 6)
    truth = {"survival[term=(Intercept)]": -6.5, "survival[term=mass]": 0.0085, "recapture": 0.45}
    truth |= {"light": expit(-6.5 + 0.0085 * 800), "heavy": expit(-6.5 + 0.0085 * 1200)}
    return Study(histories(seen, mass=mass), truth)


def hidden_classes(rng) -> Study:
    first = releases(*[70] * 7)
    shy = rng.random(len(first)) < 0.4
    seen = captures(rng, first, 0.85, np.where(shy, 0.2, 0.7)[:, None], 8)
    truth = {"survival": 0.85} | by("recapture", "kind", {"shy": 0.2, "bold": 0.7})
    return Study(histories(seen), truth | by("share", "kind", {"shy": 0.4}))


def unequal_intervals(rng) -> Study:
    seen = captures(rng, releases(*[40] * 5), 0.8 ** np.array([0.25, 2, 1, 0.5, 3]), 0.4, 6)
    return Study(histories(seen), {"survival": 0.8, "life_span": -1 / np.log(0.8)} | by_year("recapture", [0.4] * 5, 2))


YEARLY_SURVIVAL = "survival: {by: year}, recapture: {}"
DESIGNS = [
    Design("easy", "Yearly survival, 720 animals", cjs(7, YEARLY_SURVIVAL), easy),
    Design("sparse", "Both rates yearly, 100 animals", cjs(6, "survival: {by: year}, recapture: {by: year}"), sparse),
    Design(
        "near-one",
        "Survival of 0.97 and 0.98",
        cjs(7, "survival: {by: age}, recapture: {by: age}", "marked: {age: 0}", "partition: {age: 0-2+}\n"),
        near_one,
    ),
    Design("skipped-year", "A year with no survey", cjs(7, YEARLY_SURVIVAL, "no_effort: [4]"), skipped_year),
    Design(
        "thin-year", "The same, but 4 animals marked", cjs(7, YEARLY_SURVIVAL, "no_effort: [4]"), year_of_marking_only
    ),
    Design("losses", "35% of recaptures killed", cjs(6, YEARLY_SURVIVAL), losses),
    Design("recoveries", "Dead recoveries only", RECOVERIES, recoveries),
    Design(
        "covariate",
        "Survival by mass, 200 animals",
        cjs(6, "survival: {formula: ~ mass}, recapture: {}")
        + "derived: {light: survival(mass=800), heavy: survival(mass=1200)}",
        covariate,
    ),
    Design(
        "hidden-classes",
        "Shy and bold animals, never told apart",
        cjs(
            8,
            "survival: {}, recapture: {by: kind, increasing: kind}, share: {by: kind, shares: kind}",
            "initial: share",
            "partition: {kind: [shy, bold]}\n",
        ),
        hidden_classes,
    ),
    Design(
        "unequal-intervals",
        "Intervals of 0.25 to 3 years",
        cjs(6, "survival: {}, recapture: {by: year}", more="intervals: [0.25, 2, 1, 0.5, 3]\n")
        + "derived: {life_span: -1 / log(survival)}",
        unequal_intervals,
    ),
]
