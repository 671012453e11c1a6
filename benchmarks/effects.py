"""Simulated studies with any number of random effects, each written with a model file that reads it."""

from pathlib import Path

import numpy as np

MODEL = """\
simulated: true
years: 1-{years}
rates:
  survival: {{formula: ~ {terms}}}
  recapture: {{}}
observations:
  captures: {{type: histories, file: captures.csv, detection: recapture}}
"""


def random_survival(folder: Path, intervals: int, sites: int) -> Path:
    """Survival varies between years, and between sites within each year. Each site marks 150 animals a year."""
    rng = np.random.default_rng(1)
    first, site = np.indices((intervals, sites, 150))[:2].reshape(2, -1)
    logits = 1 + rng.normal(0, 0.5, (intervals, 1)) + rng.normal(0, 0.5, (intervals, sites))
    alive, seen = np.ones(len(first), bool), np.arange(intervals + 1) == first[:, None]
    for year in range(intervals):
        alive &= (year < first) | (rng.logistic(size=len(first)) < logits[year, site])
        seen[:, year + 1] |= (year >= first) & alive & (rng.random(len(first)) < 0.6)
    strings = (seen + ord("0")).astype(np.uint8).view(f"S{intervals + 1}")[:, 0].astype(str)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "captures.csv").write_text("\n".join(["ch,site", *map("{},{}".format, strings, site)]), encoding="utf-8")
    model, terms = folder / "model.yaml", "(1 | year)" + " + (1 | site:year)" * (sites > 1)
    model.write_text(MODEL.format(years=intervals + 1, terms=terms), encoding="utf-8")
    return model


def mass_and_years(folder: Path, count: int) -> Path:
    """Sixty years whose rates vary, and a mass for each animal that does nothing. Its two parts are beside it."""
    rng, years = np.random.default_rng(1), 60
    survival, recapture = rng.normal([[1.7], [0]], [[0.4], [0.5]], (2, years))
    first, alive = rng.integers(years - 1, size=count), np.ones(count, bool)
    seen = np.arange(years) == first[:, None]
    for year in range(1, years):
        alive &= (year <= first) | (rng.logistic(size=count) < survival[year])
        seen[:, year] |= (year > first) & alive & (rng.logistic(size=count) < recapture[year])
    strings = (seen + ord("0")).astype(np.uint8).view(f"S{years}")[:, 0].astype(str)
    rows = map("{},{:.2f}".format, strings, rng.normal(50, 5, count))
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "captures.csv").write_text("\n".join(["ch,mass", *rows]), encoding="utf-8")
    for name, terms in (("mass", "mass"), ("years", "(1 | year)"), ("model", "mass + (1 | year)")):
        text = MODEL.format(years=years, terms=terms)
        text = text if name == "mass" else text.replace("recapture: {}", "recapture: ~ (1 | year)")
        (folder / f"{name}.yaml").write_text(text, encoding="utf-8")
    return folder / "model.yaml"
