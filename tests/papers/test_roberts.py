"""The shipped runs of Roberts et al. (2014), and their simulated data."""

import csv

import numpy as np
import pytest
from support import ROOT

import sealionassess as sla
from sealionassess.commands.run.lineage import require_heirs
from sealionassess.commands.run.options import checked
from sealionassess.spec.sequence import load_sequence

CONFIGS = ROOT / "configs" / "roberts-2014"
SIMULATED = ROOT / "data" / "simulated" / "roberts-2014"
RUNS = sorted(CONFIGS.glob("run-*.yaml"))


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def table(name):
    return rows(ROOT / "data" / "tables" / f"{name}.csv")


@pytest.mark.parametrize("path", RUNS, ids=lambda path: path.stem)
def test_each_run_checks_is_marked_as_simulated_and_has_about_the_reports_parameters(path):
    model = sla.load(path)
    sla.check(model)
    assert model.spec.simulated
    published = {f"run-0{row['run']}": int(row["parameters"]) for row in table("roberts-2014-table-b-2-models")}
    # For the three curves, Table B-2's counts do not agree with its own words: see docs/roberts-2014.md.
    if path.stem in published.keys() - {"run-04a", "run-04b", "run-06d"}:
        assert 0 <= published[path.stem] - len(model.coordinates) <= 2


def test_the_sequence_has_every_run_and_sound_options():
    sequence = load_sequence(CONFIGS / "sequence.yaml")
    require_heirs(sequence)
    assert {run.file for run in sequence.runs} == set(RUNS)
    assert len(RUNS) == 40
    names = {checked(analysis).name for run in sequence.runs for analysis in run.analyses}
    assert names == {"fit", "gof", "mcmc", "breakpoints", "retro", "project", "attribute"}


@pytest.mark.parametrize("site", ["sandy-bay", "dundas"])
def test_the_generating_model_and_seed_give_the_shipped_data(site, tmp_path):
    sla.simulate(SIMULATED / f"{site}-generating.yaml", seed=1, out=tmp_path)
    assert rows(tmp_path / "simulate" / "simulated-resights.csv") == rows(SIMULATED / f"{site}.csv")


def test_the_generating_rates_and_markings_are_the_published_ones():
    ours = {int(row["year"]): row for row in rows(SIMULATED / "published-rates.csv")}
    columns = {"Surv_2_5": "survival_2_5", "Surv_6_14": "survival_6_14", "Mat_1": "mat_1", "Mat_2": "mat_2"}
    a_year_later = {"PP": "pupper_pupping", "NP": "nonpupper_pupping"}
    for row in table("roberts-2014-table-3-1-estimates"):
        name, year = row["quantity"], int(row["year"] or 0)
        if year and not (name in a_year_later and year == 1999):
            value = ours[year - (name in a_year_later)][(columns | a_year_later).get(name, name)]
            assert float(value) == float(row["median"])
    marks = {row["year"]: row for row in table("edwards-2021-table-4-marks")}
    for row in rows(SIMULATED / "sandy-bay-markings.csv"):
        assert int(row["count"]) == sum(int(marks[row["year"]][kind] or 0) for kind in ("chip_marks", "tag_marks"))
    tagged = {row["year"]: row["dundas_tagged"] for row in table("roberts-2014-table-2-1-phantom-tags")}
    assert {row["year"]: row["count"] for row in rows(SIMULATED / "dundas-markings.csv")} == {
        year: count for year, count in tagged.items() if count != "0"
    }


def test_run_11_recovers_tag_loss_and_finds_higher_survival_than_run_8():
    without, with_loss = (sla.fit(CONFIGS / f"run-{run}.yaml", starts=1) for run in ("08", "11"))
    assert without.converged and with_loss.converged
    estimates = {each.name: each for each in with_loss.parameters}
    for name, true in (("tag_loss[age=0]", 0.085), ("tag_loss[age=1+]", 0.049)):
        assert estimates[name].lower < true < estimates[name].upper < 2 * true
    names = [f"survival[age=6-14,year={year}]" for year in range(1999, 2011)]
    gain = np.mean([with_loss.values[name] - without.values[name] for name in names])
    assert 0.01 < gain < 0.049
