"""Write the tutorial's workbook: data simulated from the integrated starter, laid out as a field team keeps it.

python studies/make_field_book.py
"""

import csv
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from make_starters import SEED, TRUTH
from openpyxl import Workbook

import sealionassess as sla
from sealionassess.commands.init.api import STARTERS
from sealionassess.data.writing import histories_csv

FILE = Path(__file__).parent.parent / "data" / "simulated" / "tutorial" / "field-book.xlsx"
TAGGED_A_YEAR = 150


def simulate(scratch):
    releases = scratch / "markings.csv"
    releases.write_text("year,count\n" + "".join(f"{year},{TAGGED_A_YEAR}\n" for year in range(2010, 2024)))
    model = sla.load(STARTERS / "integrated" / "model.yaml")
    simulation = sla.simulate(model, values=TRUTH["integrated"], releases=releases, seed=SEED)
    data = simulation.data.observations
    sightings = csv.DictReader(histories_csv(data["resights"], simulation.model.spec, "resights").splitlines())
    return [(int(row["id"]), int(row["year"])) for row in sightings], data["count"].rows


def dated(sightings):
    """A season runs from December to February, and an animal may be seen twice in it."""
    rng, tagged = np.random.default_rng(SEED), set()
    for animal, year in sightings:
        for day in rng.choice(75, rng.integers(1, 3) if animal in tagged else 1, replace=False):
            when = date(year - 1, 12, 5) + timedelta(int(day))
            yield f"T{animal:04}", when, "resighted" if animal in tagged else "tagged as a pup"
        tagged.add(animal)


def add_sheet(book, name, header, rows):
    sheet = book.create_sheet(name)
    for row in [["SIMULATED DATA, for the sealion tutorial"], header, *rows]:
        sheet.append(row)
    for column in "ABC":
        sheet.column_dimensions[column].width = 16


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        sightings, counts = simulate(Path(directory))
    book = Workbook()
    book.remove(book.active)
    add_sheet(book, "Sightings", ["Tag", "Date", "Comment"], sorted(dated(sightings), key=lambda row: row[1]))
    add_sheet(book, "Counts", ["Season", "Female pups"], [[row["year"], round(row["counted"])] for row in counts])
    book.save(FILE)
