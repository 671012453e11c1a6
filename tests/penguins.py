"""A simulated study in which survival rises with mass and differs by sex, for tests of predictions."""

import numpy as np
from support import write

MODEL = """
    simulated: true
    years: 2001-2006
    rates:
      survival: {formula: ~ sex + mass}
      recapture: {}
    observations:
      captures: {type: histories, file: penguins.csv, detection: recapture}
"""


def penguins(folder, per_year=90, seed=3):
    """Write model.yaml and its data. Returns the model's path and each bird's mass."""
    rng = np.random.default_rng(seed)
    rows, masses = ["ch,sex,mass"], []
    for first in np.repeat(range(5), per_year):
        sex, mass = rng.choice(["F", "M"]), round(rng.normal(1100, 120))
        survival = 1 / (1 + np.exp(-(0.6 + 0.5 * (sex == "M") + 0.004 * (mass - 1100))))
        later = np.cumprod(rng.random(5 - first) < survival) * (rng.random(5 - first) < 0.65)
        rows.append(f"{'0' * first}1{''.join(map(str, later))},{sex},{mass}")
        masses.append(mass)
    write(folder, "penguins.csv", "\n".join(rows))
    return write(folder, "model.yaml", MODEL), np.array(masses)
