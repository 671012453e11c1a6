"""Simulate the data of the starter projects afresh, at the values that their model files state.

python studies/make_starters.py
"""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from designs import abundance

import sealionassess as sla
from sealionassess.commands.init.api import STARTERS
from sealionassess.data.writing import histories_csv

SEED = 1
_SURVIVAL = {"survival[age=0]": 0.55, "survival[age=1-3]": 0.85, "survival[age=4+]": 0.9}
_RESIGHT = {"resight[status=immature]": 0.4, "resight[status=pupper]": 0.9, "resight[status=nonpupper]": 0.55}
TRUTH = {
    "cjs": {"survival[sex=female]": 0.75, "survival[sex=male]": 0.65, "recapture": 0.6},
    "multistate": {
        f"{rate}[site={site}]": value
        for rate, values in {"survival": (0.85, 0.75), "resight": (0.7, 0.5), "leaving": (0.1, 0.3)}.items()
        for site, value in zip(("north", "south"), values, strict=True)
    },
    "random-years": {"survival[term=(Intercept)]": 1.1, "survival[sd=year]": 0.5, "recapture": 0.6},
    "closed": {"p": 0.25, "c": 0.4},
    "popan": {"survival": 0.75, "p": 0.45, "entry": 0.3},
    "robust": {"survival": 0.8, "gamma": 0.2, "p": 0.35},
    "type-1": _SURVIVAL
    | _RESIGHT
    | {"pupping[status=pupper]": 0.75, "pupping[status=nonpupper]": 0.55, "pupping_at_4": 0.2, "odds_multiplier": 2},
    "type-2": _SURVIVAL
    | _RESIGHT
    | {"pupping[status=pupper]": 0.75, "pupping": 0.45, "tag_loss[age=0]": 0.1, "tag_loss[age=1+]": 0.05},
    "type-3": {"survival[age=0]": 0.5, "survival[age=1-3]": 0.8, "survival[age=4+]": 0.9}
    | {"resight[age=1-3]": 0.3, "resight[age=4+]": 0.6},
    "integrated": {"survival[age=0,year=2010-2016]": 0.6, "survival[age=0,year=2017+]": 0.4}
    | {"survival[age=1-4]": 0.85, "survival[age=5+]": 0.9, "resight[age=1-4]": 0.35, "resight[age=5+]": 0.7}
    | {"fecundity": 0.35, "first_pups": 400},
}
_POPULATIONS = {
    "closed": abundance.closed(200, 6, 0.25, 0.4),
    "popan": abundance.open_population(600, [1, *[0.3] * 6], 0.75, 0.45),
    "robust": abundance.robust([120, 30, 30, 30, 30], 4, 0.35, 0.2, 0.2),
}
_GROUPS = {"cjs": ("sex", "female", "male"), "multistate": ("site", "north", "south")}
_BLUR = {"type-1": {"event": {"A": 0.1, "U": 0.05}}, "type-2": {"status": {"blank": 0.05}, "tags": {"blank": 0.1}}}


def markings(name):
    if name == "random-years":
        return ["year,count", *(f"{year},60" for year in range(2005, 2024))]
    if name in _GROUPS:
        column, *levels = _GROUPS[name]
        return [f"year,count,{column}", *(f"{year},20,{level}" for year in range(2015, 2024) for level in levels)]
    return ["year,count", *(f"{year},40" for year in range(2010, 2024) if (name, year) != ("type-3", 2020))]


def write(path, lines):
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def make(name, scratch):
    if name in _POPULATIONS:
        histories = _POPULATIONS[name](np.random.default_rng(SEED)).files["captures.csv"].splitlines()[1:]
        counts = Counter(line.split(",")[0] for line in histories)
        rows = [f"{history},{count}" for history, count in sorted(counts.items(), reverse=True)]
        return write(STARTERS / name / "simulated-captures.csv", ["ch,count", *rows])
    folder, observations = STARTERS / name, "captures" if name in ("cjs", "random-years") else "resights"
    write(scratch / "markings.csv", markings(name))
    keys = {"file": str(scratch / "markings.csv"), "markings_only": True} | {"blur": _BLUR.get(name)}
    if name == "integrated":
        write(folder / "simulated-counts.csv", ["year,counted", *(f"{year},1" for year in range(2010, 2025))])
    model = sla.load(folder / "model.yaml", {("observations", observations, k): v for k, v in keys.items() if v})
    data = sla.simulate(model, values=TRUTH[name], seed=SEED).data
    text = histories_csv(data.observations[observations], model.spec, observations)
    write(
        folder / ("simulated-captures.csv" if observations == "captures" else "simulated-sightings.csv"),
        text.splitlines(),
    )
    if name == "integrated":
        counts = [f"{row['year']},{row['counted']:.0f}" for row in data.observations["count"].rows]
        write(folder / "simulated-counts.csv", ["year,counted", *counts])


def by_catch_counts():
    """Yearly counts of the seal of configs/by-catch/model.yaml, from a loop of its own."""
    rng, replacement, survival = np.random.default_rng(SEED), 0.08 / (0.77 * 0.92**4), np.array([0.77, *[0.92] * 5])

    def matrix(females):
        yearly = np.diag(survival[:-1], -1)
        yearly[5, 5] = survival[5]
        yearly[0] = yearly[5] * (0.4 - (0.4 - replacement) * (females / 5000) ** 2)
        return yearly

    numbers, rows = np.linalg.matrix_power(matrix(1000), 200).sum(axis=1), ["year,counted"]
    numbers *= 1000 / numbers[1:].sum()
    for year in range(1990, 2026):
        females = numbers[1:].sum()
        rows.append(f"{year},{females * rng.lognormal(-np.log(1.01) / 2, np.log(1.01) ** 0.5):.0f}")
        numbers[1:] *= 1 - 30 / females
        numbers = matrix(females) @ numbers
    write(Path(__file__).resolve().parent.parent / "data" / "simulated" / "by-catch" / "counts.csv", rows)


if __name__ == "__main__":
    by_catch_counts()
    with tempfile.TemporaryDirectory() as directory:
        for template in TRUTH:
            make(template, Path(directory))
