"""Set a finished Roberts sequence beside the report and the generating rates: the tables of docs/roberts-2014.md."""

import argparse
import csv
import json
from collections import Counter
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

import sealionassess as sla
from sealionassess.spec.ranges import Choice

DATA = Path(__file__).resolve().parent.parent / "data"
SIMULATED = DATA / "simulated" / "roberts-2014"


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def show(columns, rows):
    for row in (columns, ["---"] * len(columns), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print()


def parameter_counts(folder):
    runs = {run["name"]: run for run in summary(folder / "run")["runs"]}
    rows = []
    for row in read(DATA / "tables" / "roberts-2014-table-b-2-models.csv"):
        run = runs[f"run-0{row['run']}"]
        ours = run["n_parameters"], run["n_estimable"], row["delta_aic"], round(run["aic"] - runs["run-07"]["aic"])
        rows.append([row["run"], row["parameters"], *ours])
    show(["Run", "Parameters, report", "Parameters, ours", "Estimable, ours", "ΔAIC, report", "ΔAIC, simulated"], rows)


def resight_totals():
    rows = read(SIMULATED / "sandy-bay.csv")
    simulated = Counter(int(row["year"]) for row in rows if row["year"] != row["birth_year"])
    real = {int(row["year"]): row for row in read(DATA / "tables" / "edwards-2021-table-4-marks.csv")}
    years = range(1999, 2013)
    counts = {
        "Simulated": [simulated[year] for year in years],
        "Real, tag or chip": [int(real[y]["tag_resights"]) + int(real[y]["chip_resights"]) for y in years],
    }
    show(["", *years, "All"], [[name, *each, sum(each)] for name, each in counts.items()])


@cache
def truths():
    return sla.load(SIMULATED / "sandy-bay-generating.yaml"), sla.load(SIMULATED / "census-generating.yaml")


def generating_value(name, with_tag_loss):
    """The mean of the generating rates over the ages and years that a parameter of run 8 or run 12 covers."""
    if name == "initial_pups":
        return 217
    rate, _, labels = name.rstrip("]").partition("[")
    levels = {"year": [2000], "age": [8], "status": ["immature"]}
    for label in filter(None, labels.split(",")):
        key, text = label.split("=")
        levels[key] = Choice.parse(text).expand(20)
    contexts = [dict(zip(levels, each, strict=True)) for each in product(*levels.values())]
    tagged, population = truths()
    if rate == "resight":
        truth = tagged
        contexts = [each | {"tags": 2} | ({"status": "nonpupper"} if each["age"] > 7 else {}) for each in contexts]
    else:
        truth, rate = population, "apparent_survival" if rate == "survival" and not with_tag_loss else rate
    return float(truth.quantities_at(rate, contexts).values(truth.start).mean())


def misses(entries, with_tag_loss):
    """The parameters whose intervals leave out the generating value."""
    return [
        each["name"]
        for each in entries
        if not each["lower"] <= generating_value(each["name"], with_tag_loss) <= each["upper"]
    ]


def recovery(folder):
    for run, analysis in (("run-08", "mcmc"), ("run-12", "fit"), ("run-12-real-census", "fit")):
        entries = summary(folder / run / analysis)["parameters"]
        missed, edge = misses(entries, run != "run-08"), sum(each.get("flag") == "boundary" for each in entries)
        print(f"{run} {analysis}: {len(entries) - len(missed)} of {len(entries)} intervals hold the truth;", end=" ")
        print(f"{edge} on a boundary. Missed: {missed}\n")


def tag_loss(folder):
    names = ("run-08", "run-11", "run-12")
    fits = [{each["name"]: each for each in summary(folder / name / "fit")["parameters"]} for name in names]
    rows = [
        [name, true, "", *("{estimate:.3f} ({lower:.3f}–{upper:.3f})".format(**fit[name]) for fit in fits[1:])]
        for name, true in (("tag_loss[age=0]", 0.085), ("tag_loss[age=1+]", 0.049))
    ]
    # Each is a mean of products of parameters.
    survivals = {
        "Survival to 2, mean of the 1999-2009 cohorts": [
            [f"age=0,year={year}", f"age=1,year={year + 1}"] for year in range(1999, 2010)
        ],
        "Survival at 2-5, mean of 2001-2010": [[f"age=2-5,year={year}"] for year in range(2001, 2011)],
        "Survival at 6-14, mean of 2000-2010": [[f"age=6-14,year={year}"] for year in range(2000, 2011)],
        "Survival at 15+": [["age=15+"]],
    }
    for name, products in survivals.items():
        values = np.array(
            [[[fit[f"survival[{key}]"]["estimate"] for key in keys] for keys in products] for fit in fits]
        )
        rows.append([name, "", *(f"{value:.3f}" for value in values.prod(axis=2).mean(axis=1))])
    show(["", "Generating value", "Run 8", "Run 11", "Run 12"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("runs/roberts-2014"))
    sequence = parser.parse_args().folder
    resight_totals()
    parameter_counts(sequence)
    recovery(sequence)
    tag_loss(sequence)
