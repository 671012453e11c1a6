"""Simulated data sets for the benchmarks, each written with a model file that reads it."""

import csv
import shutil
from collections import defaultdict
from pathlib import Path

import numpy as np

SANDY_BAY = Path(__file__).parents[1] / "tests" / "cases" / "sandy-bay"
YEARS = 20
THREE_SITES = """\
title: Simulated animals at three sites
years: 2001-2020
partition:
  site: [north, middle, south]
time_steps:
  year:
    - survive: survival
    - move: site
      rules:
        - odds: movement
rates:
{survival}
  resight: {{by: site}}
  movement: {{by: [site, to], link: log}}
observations:
  resights:
    type: histories
    file: animals.csv
    detection: resight
    events:
      1: {{where: {{site: north}}}}
      2: {{where: {{site: middle}}}}
      3: {{where: {{site: south}}}}
"""
BY_SITE = "  survival: {by: site}"
BY_MASS = """\
  survival: ilogit(intercept + slope * mass)
  intercept: {by: site, link: identity}
  slope: {link: identity}"""


def three_sites(folder: Path, count: int, covariate: bool) -> Path:
    """Animals marked evenly over 19 years, with or without a mass of their own that acts on survival."""
    rng = np.random.default_rng(1)
    first, site = rng.integers(YEARS - 1, size=count), rng.integers(3, size=count)
    mass = rng.normal(size=count).round(8) * covariate
    alive, codes = np.ones(count, dtype=bool), np.zeros((count, YEARS), dtype=np.uint8)
    for year in range(YEARS):
        marked = first < year
        alive &= ~marked | (rng.logistic(size=count) < np.array([1.8, 1.5, 1.2])[site] + 0.4 * mass)
        site = (site + rng.choice(3, size=count, p=[0.8, 0.12, 0.08])) % 3
        seen = marked & alive & (rng.random(count) < np.array([0.6, 0.5, 0.4])[site])
        codes[:, year] = (site + 1) * (seen | (first == year))
    folder.mkdir(parents=True, exist_ok=True)
    strings = (codes + ord("0")).view(f"S{YEARS}")[:, 0].astype(str)
    rows = ["ch,mass", *map("{},{}".format, strings, mass)] if covariate else ["ch", *strings]
    (folder / "animals.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    np.savez(folder / "animals.npz", codes=codes, first=first, mass=mass)
    model = folder / "model.yaml"
    model.write_text(THREE_SITES.format(survival=BY_MASS if covariate else BY_SITE), encoding="utf-8")
    return model


def more_sandy_bay(folder: Path, times: int) -> Path:
    """Run 8 with `times` as many animals.

    Plain copies would merge and cost nothing, so each copy swaps futures with others of its cohort seen in the
    same class and year, and then loses one resighting in ten. That makes histories the original does not hold.
    """
    rng = np.random.default_rng(1)
    originals = defaultdict(dict)
    with (SANDY_BAY / "sightings.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            originals[row["id"]][int(row["year"])] = row["status"]
    alike = defaultdict(list)
    for history in originals.values():
        for sighting in history.items():
            alike[min(history), *sighting].append(history)
    rows = ["id,year,status"]
    for animal, history in enumerate(list(originals.values()) * times):
        cohort = year = min(history)
        while year is not None:
            status = history[year]
            if year == cohort or _is_kept(status, rng):
                rows.append(f"{animal},{year},{status}")
            history = alike[cohort, year, status][rng.integers(len(alike[cohort, year, status]))]
            year = min((later for later in history if later > year), default=None)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "sightings.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    shutil.copyfile(SANDY_BAY / "phantoms.csv", folder / "phantoms.csv")
    return Path(shutil.copyfile(SANDY_BAY / "run-08.yaml", folder / "run-08.yaml"))


def _is_kept(status: str, rng: np.random.Generator) -> bool:
    """Run 8 never misses a pupper, so only a sighting that is surely something else may be lost."""
    return status not in ("immature", "nonpupper") or rng.random() > 0.1


MANY_STATES = """\
title: Simulated animals on a line of sites
years: 1-7
partition:
  site: {sites}
time_steps:
  year:
    - survive: survival
    - move: site
      rules: [{{odds: "exp(-decay * abs(to - site))"}}]
rates:
  survival: {{}}
  recapture: {{}}
  decay: {{link: log, start: 0.5}}
observations:
  captures: {{type: histories, file: animals.csv, detection: recapture}}
"""


def many_states(folder: Path, sites: int, count: int) -> Path:
    """Animals marked evenly over six occasions, which can move from any site to any other, but mostly go nearby."""
    rng = np.random.default_rng(1)
    first, site = rng.integers(6, size=count), rng.integers(sites, size=count)
    odds = np.exp(-0.2 * np.abs(np.arange(sites) - np.arange(sites)[:, None])).cumsum(axis=1)
    alive, codes = np.ones(count, dtype=bool), np.zeros((count, 7), dtype=np.int16)
    for year in range(7):
        marked = first < year
        alive &= ~marked | (rng.random(count) < 0.8)
        site = (odds[site] < rng.random((count, 1)) * odds[site, -1:]).sum(axis=1)
        codes[:, year] = (site + 1) * ((marked & alive & (rng.random(count) < 0.5)) | (first == year))
    folder.mkdir(parents=True, exist_ok=True)
    rows = [f"{animal},{year + 1},{codes[animal, year]}" for animal, year in np.argwhere(codes)]
    (folder / "animals.csv").write_text("\n".join(["id,year,site", *rows]) + "\n", encoding="utf-8")
    np.savez(folder / "animals.npz", codes=codes)
    model = folder / "model.yaml"
    model.write_text(MANY_STATES.format(sites=list(range(1, sites + 1))), encoding="utf-8")
    return model
