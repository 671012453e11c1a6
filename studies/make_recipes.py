"""Simulate the data of docs/recipes.md, with NumPy alone.

python studies/make_recipes.py
"""

from collections import Counter
from pathlib import Path

import numpy as np
from designs.design import alive_by_occasion, captures, expit, releases, table
from designs.states import sighted, states_by_occasion

FOLDER = Path(__file__).resolve().parent.parent / "data" / "simulated" / "recipes"
YEARS = 10
FIRST = releases(*[120] * (YEARS - 1))
MARKING = np.arange(YEARS) == FIRST[:, None]

TRUTH = {
    "transients": {"survival": 0.8, "share[kind=resident]": 0.6},
    "traps": {"survival": 0.8, "p[trap=caught]": 0.7, "p[trap=missed]": 0.3},
    "differ": {"survival": 0.8, "p[sd=id]": 1.2},
    "memory": {"leaving[last=moved]": 0.6, "leaving[last=stayed]": 0.15},
    "sex": {"survival[sex=F]": 0.8, "survival[sex=M]": 0.6, "share[sex=F]": 0.5},
    "mass": {"survival[term=mass]": 0.01},
    "skipped": {"survival": 0.8, "p": 0.5},
    "tags": {"survival": 0.85, "loss": 0.1},
    "years": {"survival[sd=year]": 0.6},
    "climate": {"survival[term=sst]": -0.6},
}


def strings(codes) -> list[str]:
    return ["".join(row) for row in np.asarray(codes, int).astype(str).tolist()]


def counted(codes) -> str:
    animals = Counter(sorted(strings(codes), reverse=True))
    return table(ch=animals.keys(), count=animals.values())


def transients(rng):
    passing = MARKING[:, :-1] & (rng.random((len(FIRST), 1)) > 0.6)
    return counted(captures(rng, FIRST, np.where(passing, 0, 0.8), 0.5, YEARS))


def traps(rng):
    alive, seen = alive_by_occasion(rng, FIRST, 0.8, YEARS), MARKING.copy()
    for year in range(1, YEARS):
        seen[:, year] |= alive[:, year] & (rng.random(len(FIRST)) < np.where(seen[:, year - 1], 0.7, 0.3))
    return counted(seen)


def differ(rng):
    return counted(captures(rng, FIRST, 0.8, expit(rng.normal(0, 1.2, (len(FIRST), 1))), YEARS))


def memory(rng):
    """The states are: stayed at a, moved to a, stayed at b, moved to b."""
    moves = [[0.85, 0, 0, 0.15], [0.4, 0, 0, 0.6], [0, 0.15, 0.85, 0], [0, 0.6, 0.4, 0]]
    start = rng.choice(4, len(FIRST), p=[0.35, 0.15, 0.35, 0.15])
    states = states_by_occasion(rng, FIRST, start, [0.8] * 4, moves, YEARS)
    return counted(np.where(sighted(rng, FIRST, states, [0.7] * 4), states // 2 + 1, 0))


def sex(rng):
    sexes = rng.choice(["F", "M"], len(FIRST))
    seen = captures(rng, FIRST, np.where(sexes == "F", 0.8, 0.6)[:, None], 0.5, YEARS)
    return table(ch=strings(seen), sex=np.where(rng.random(len(FIRST)) < 0.25, "", sexes))


def mass(rng):
    """A row for each capture. Birds are weighed every time, but one in twenty was not weighed at marking."""
    first = releases(*[40] * (YEARS - 1))
    grams = rng.normal(1000, 100, len(first)).round()
    birds, years = np.nonzero(captures(rng, first, expit(1 + 0.01 * (grams[:, None] - 1000)), 0.5, YEARS))
    weighed = grams[birds] + np.where(years > first[birds], rng.integers(-40, 41, len(birds)), 0)
    cells = np.where((years == first[birds]) & (birds % 20 == 0), "", weighed.astype(int).astype(str))
    return table(id=birds + 1, year=years + 2011, mass=cells)


def skipped(rng):
    return counted(captures(rng, FIRST[FIRST != 4], 0.8, np.where(np.arange(YEARS) == 4, 0, 0.5), YEARS))


def tags(rng):
    left = states_by_occasion(rng, FIRST, 2, [0.85] * 3, [[1, 0, 0], [0.1, 0.9, 0], [0.01, 0.18, 0.81]], YEARS)
    return counted(np.where(sighted(rng, FIRST, left, [0, 0.5, 0.5]), left, 0))


def years(rng):
    return counted(captures(rng, FIRST, expit(rng.normal(1, 0.6, YEARS - 1)), 0.6, YEARS))


SST = [-0.8, 0.3, 1.1, -0.2, -1.3, 0.6, 0.0, 1.4, -0.5, 0.2]


def climate(rng):
    return counted(captures(rng, FIRST, expit(1.2 - 0.6 * np.array(SST[:-1])), 0.6, YEARS))


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    files = {name: globals()[name](np.random.default_rng([1, number])) for number, name in enumerate(TRUTH)}
    for name, text in (files | {"sst": table(year=range(2011, 2021), sst=SST)}).items():
        (FOLDER / f"{name}.csv").write_text(text + "\n", encoding="utf-8", newline="\n")
