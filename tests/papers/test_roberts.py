"""The shipped runs of Roberts et al. (2014), and their simulated data."""

import csv
import runpy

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
        assert abs(published[path.stem] - len(model.coordinates)) <= 2


def test_the_sequence_has_every_run_and_sound_options():
    sequence = load_sequence(CONFIGS / "sequence.yaml")
    require_heirs(sequence)
    assert {run.file for run in sequence.runs} == set(RUNS)
    assert len(RUNS) == 43
    names = {checked(analysis).name for run in sequence.runs for analysis in run.analyses}
    assert names == {"fit", "gof", "mcmc", "breakpoints", "retro", "project", "attribute"}


@pytest.mark.parametrize("site", ["sandy-bay", "dundas"])
def test_the_generating_model_and_seed_give_the_shipped_data(site, tmp_path):
    sla.simulate(SIMULATED / f"{site}-generating.yaml", seed=1, out=tmp_path)
    assert rows(tmp_path / "simulate" / "simulated-resights.csv") == rows(SIMULATED / f"{site}.csv")


def test_the_census_is_drawn_about_a_population_projected_by_hand(tmp_path):
    sla.simulate(SIMULATED / "census-generating.yaml", seed=1, out=tmp_path)
    drawn, shipped = (
        [float(row["female_pups"]) for row in rows(path)]
        for path in (tmp_path / "simulate" / "simulated-census.csv", SIMULATED / "census.csv")
    )
    assert drawn == pytest.approx(shipped)

    def still_tagged(age):
        return 1 - (1 - 0.915 * 0.951 ** (age - 1)) ** 2 if age else 1

    def matrix(row):
        """Among immature females, puppers and non-puppers, in blocks of 21 ages."""
        rate = {name: float(text or 0.57) for name, text in row.items()}
        apparent = [rate["survival_to_2"] / 0.68, 0.68, *[rate["survival_2_5"]] * 4, *[rate["survival_6_14"]] * 9]
        step = np.zeros((63, 63))
        for age, kept in enumerate([*apparent, *[0.59] * 6]):
            survival, older = min(1, kept * still_tagged(age) / still_tagged(age + 1)), min(age + 1, 20)
            odds = rate["mat_1"] / (1 - rate["mat_1"]) * rate["mat_2"] ** (age - 3) if age >= 3 else 0
            for status, pupping in enumerate((odds / (1 + odds), rate["pupper_pupping"], rate["nonpupper_pupping"])):
                others = older if status == 0 and age < 7 else 42 + older
                step[[0, 21 + older, others], 21 * status + age] = survival * np.array(
                    [pupping / 2, pupping, 1 - pupping]
                )
        return step

    steps = [matrix(row) for row in rows(SIMULATED / "published-rates.csv")]
    numbers = np.linalg.matrix_power(steps[0], 2000)[:, 0]
    numbers *= 217 / numbers[0]
    pups = [217, *((numbers := step @ numbers)[0] for step in steps)]
    model = sla.load(SIMULATED / "census-generating.yaml")
    assert [row["expected"] for row in model.fitted(model.start)] == pytest.approx(pups[:4] + pups[5:])  # none in 1994


def test_run_12_has_few_boundary_estimates_and_covers_the_generating_rates():
    fit = sla.fit(CONFIGS / "run-12.yaml", starts=1, workers=1)
    missed = runpy.run_path(ROOT / "studies" / "roberts_2014.py")["misses"](map(vars, fit.parameters), True)
    assert fit.converged
    assert sum(each.flag == "boundary" for each in fit.parameters) <= 10
    assert len(missed) < 0.1 * len(fit.parameters)

    values = fit.values | {each.name: each.estimate for each in fit.derived}
    ages = ["0", "1", "2-5", "2-5", "2-5"]
    survivals = [values[f"survival[age={age},year={2003 + years}]"] for years, age in enumerate(ages)]
    assert values["survival_to_5[year=2003]"] == pytest.approx(np.prod(survivals))
    at_4, at_5 = values["pupping_at_4[year=2006]"], values["pupping_at_4[year=2007]"]
    odds_at_5 = at_5 / (1 - at_5) * values["odds_multiplier[year=2007]"]
    assert values["has_pupped[cohort=2003,age=5]"] == pytest.approx(1 - (1 - at_4) / (1 + odds_at_5))


def test_run_8_has_the_first_two_pupping_rates_of_table_3_1():
    names = set(sla.check(CONFIGS / "run-08.yaml").parameters)
    assert {
        f"pupping[status={each},year={year}]" for each in ("pupper", "nonpupper") for year in ("1990-1998", 1999)
    } <= names


def test_the_models_of_appendix_e_have_its_numbers_of_parameters():
    sequence = load_sequence(CONFIGS / "appendix-e.yaml")
    counts = [
        len(
            sla.load(
                run.file, run.changes | {f"rates.{rate}": {"formula": form} for rate, form in run.forms.items()}
            ).coordinates
        )
        for run in sequence.runs
    ]
    assert (sequence.criterion, sequence.c_hat) == ("qaicc", 2.701)
    # Its two counts of 43 leave out the last survival, which is confounded with the last resighting.
    assert counts == [36, 37, 43 + 1, 32, 37, 43 + 1, 23, 23, 2]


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
    without, with_loss = (sla.fit(CONFIGS / f"run-{run}.yaml", starts=1, intervals="wald") for run in ("08", "11"))
    assert without.converged and with_loss.converged
    estimates = {each.name: each for each in with_loss.parameters}
    for name, true in (("tag_loss[age=0]", 0.085), ("tag_loss[age=1+]", 0.049)):
        assert estimates[name].lower < true < estimates[name].upper < 2 * true
    names = [f"survival[age=6-14,year={year}]" for year in range(1999, 2011)]
    gain = np.mean([with_loss.values[name] - without.values[name] for name in names])
    assert 0.01 < gain < 0.049
