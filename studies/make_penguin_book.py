"""Write simulated penguins as histories and as a field log. Survival rises with mass at banding, and varies by year.

python studies/make_penguin_book.py
"""

import datetime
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


def log(birds, rng):
    """A row for each capture, on a day of October or November. A bird is sexed and weighed when it is banded."""
    for band, sex, mass, *seen in birds:
        for order, year in enumerate(np.array(YEARS)[np.flatnonzero(seen)].tolist()):
            date = datetime.date(year, 10, 1) + datetime.timedelta(int(rng.integers(61)))
            yield [date, band, "R"] if order else [date, band, "N", sex, mass]


def save(file, header, rows):
    book = Workbook()
    book.active.title = "Captures"
    for row in (["SIMULATED DATA, for the sealion manual"], header, *rows):
        book.active.append(row)
    book.save(file)


if __name__ == "__main__":
    rng = np.random.default_rng(SEED)
    birds = [[f"P{number:03}", *bird] for number, bird in enumerate(penguins(rng), 1)]
    save(FILE, ["id", "sex", "mass", *YEARS], birds)
    save(FILE.with_name("log.xlsx"), ["Date", "Band", "Code", "Sex", "Mass (g)"], sorted(log(birds, rng)))
