"""How often the interval of `predict --mean-over year` holds the true mean, in simulated studies.

The birds are simulated here, not by the package. Years differ, and so does recapture, so that the last is weakly known.

    python studies/mean_over.py [STUDIES]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.special import expit

import sealionassess as sla
from sealionassess.spec.ranges import Choice

YEAR_EFFECTS = np.array([1.0, 2.2, -0.3, 0.6, 1.4])
RECAPTURE = np.array([0.5, 0.7, 0.4, 0.6, 0.6])
MARKED_A_YEAR, SLOPE, MASS = 50, 0.6, -1.0
MODEL = """
simulated: true
years: 2001-2006
rates: {survival: {formula: "%s"}, recapture: %s}
observations: {captures: {type: histories, file: birds.csv, detection: recapture}}
"""
DESIGNS = {
    "years and mass": ("~ year + mass", "{}", SLOPE),
    "years in both rates, the last confounded": ("~ year", "{by: year}", 0.0),
}


def covers(design, rng, folder):
    formula, recapture, slope = DESIGNS[design]
    rows = ["ch,mass"]
    for first in np.repeat(range(5), MARKED_A_YEAR):
        mass = round(rng.normal(), 1)
        alive = np.cumprod(rng.random(5 - first) < expit(YEAR_EFFECTS[first:] + slope * mass))
        seen = alive * (rng.random(5 - first) < (0.55 if recapture == "{}" else RECAPTURE[first:]))
        rows.append(f"{'0' * first}1{''.join(map(str, seen))},{mass}")
    (folder / "birds.csv").write_text("\n".join(rows))
    (folder / "model.yaml").write_text(MODEL % (formula, recapture))
    fit = sla.fit(folder / "model.yaml", starts=1, workers=1)
    (mean,) = sla.predict(fit, "survival", at={"mass": MASS} if slope else {}, mean_over="year").predictions
    years = np.array(Choice.from_label(mean.mean_over["year"]).expand(), int) - 2001
    return mean.lower <= expit(YEAR_EFFECTS[years] + slope * MASS).mean() <= mean.upper


def coverage(design, studies):
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        return np.mean([covers(design, rng, Path(folder)) for _ in range(studies)])


if __name__ == "__main__":
    for name in DESIGNS:
        print(f"{name}: {coverage(name, int(sys.argv[1]) if sys.argv[1:] else 200):.1%}", flush=True)
