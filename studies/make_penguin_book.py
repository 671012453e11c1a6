"""Write a workbook of simulated penguins, whose survival rises with their mass at banding and varies by year.

python studies/make_penguin_book.py
"""

from pathlib import Path

import numpy as np
from openpyxl import Workbook
from scipy.special import expit

FILE = Path(__file__).parent.parent / "data" / "simulated" / "penguins" / "penguins.xlsx"
YEARS, BANDED_A_YEAR, SEED = range(2015, 2023), 80, 1
LOGIT_SURVIVAL = dict(zip(YEARS, [1.2, 1.3, 0.9, 0.2, 1.1, 1.4, 1.0], strict=False))
"""From each year to the next, for a bird of 1,100 g of either sex."""
PER_GRAM = 0.004
RECAPTURE = {"F": 0.6, "M": 0.75}


def penguins(rng):
    """Each bird's sex, its mass in grams, and 1 or 0 for each year."""
    for banded in np.repeat(YEARS[:-1], BANDED_A_YEAR):
        sex, mass = str(rng.choice(list(RECAPTURE))), 10 * round(rng.normal(110, 12))
        seen, alive = [0] * YEARS.index(banded) + [1], True
        for year in range(banded, YEARS[-1]):
            alive = alive and rng.random() < expit(LOGIT_SURVIVAL[year] + PER_GRAM * (mass - 1100))
            seen.append(int(alive and rng.random() < RECAPTURE[sex]))
        yield sex, mass, *seen


if __name__ == "__main__":
    book = Workbook()
    sheet = book.active
    sheet.title = "Captures"
    sheet.append(["SIMULATED DATA, for the sealion manual"])
    sheet.append(["id", "sex", "mass", *YEARS])
    for number, bird in enumerate(penguins(np.random.default_rng(SEED)), 1):
        sheet.append([f"P{number:03}", *bird])
    book.save(FILE)
