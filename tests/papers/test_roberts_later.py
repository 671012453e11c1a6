"""The Roberts runs on other years and other records than the report's. All the data is simulated."""

import re

import pytest
from support import CASES, ROOT, sealion, write

import sealionassess as sla
from sealionassess.commands.run.api import _years_of
from sealionassess.errors import InputError
from sealionassess.inference.likelihood import multistart
from sealionassess.spec.sequence import load_sequence

CONFIGS = ROOT / "configs" / "roberts-2014"
FAULTS = CASES / "faults" / "database"


def test_only_the_studys_file_names_a_year():
    def names_a_year(path):
        lines = [line.partition(" #")[0] for line in path.read_text(encoding="utf-8").splitlines()]
        return any(re.search(r"\b(19|20)\d\d\b", line) for line in lines if not re.match(r"\s*(#|title)", line))

    assert [path.name for path in CONFIGS.glob("*.yaml") if names_a_year(path)] == ["sandy-bay.yaml"]
    cohorts = [run.name for run in load_sequence(CONFIGS / "sequence.yaml", _years_of).stages[1].runs]
    assert cohorts == [f"run-02-{year}" for year in (*range(1990, 1994), *range(1998, 2011))]


def test_the_last_releases_run_12_is_refused_on_later_data_however_its_years_were_changed(tmp_path):
    folder = FAULTS / "run-12-stops-at-2012"
    message = "this case of 'females' stops at 2012, as if the study did, but the years run to 2025"
    with pytest.raises(InputError, match=message):
        sla.load(folder / "model.yaml")
    in_one_file = "[{where: {year: 1990-2012}, value: numbers}, 0]"
    with pytest.raises(InputError, match=message):
        sla.load(write(tmp_path, "edited.yaml", f"extends: {folder / 'right.yaml'}\nrates: {{females: {in_one_file}}}"))


def test_run_12_follows_later_data():
    folder = FAULTS / "run-12-stops-at-2012"
    files = {"resights.file": "resights.csv", "resights.phantoms.file": "phantoms.csv", "census.file": "census.csv"}
    model = sla.load(
        CONFIGS / "run-12.yaml", {f"observations.{key}": str(folder / name) for key, name in files.items()}
    )
    derived = {each.name: each.estimate for each in sla.fit(model, starts=1, intervals="wald").derived}
    assert derived["pupping_at_4_to_7[cohort=2008]"] == pytest.approx(0.263, abs=1e-3)
    assert "pupping_at_4_to_7[cohort=2018]" in derived


def test_what_the_stages_chose_reaches_run_8_with_its_derived_quantities(tmp_path):
    done = sealion("run", FAULTS / "carry-best" / "sequence.yaml", "--out", tmp_path, "--workers", 1, "--json")
    assert (done.code, done.json["runs"][-1]["aic"]) == (0, pytest.approx(34666.9, abs=0.1))
    assert "survival_to_2[year=2000]" in sla.load(tmp_path / "run-08").derived.names
    assert "run-08.yaml rewrites 'resight' from a form that the stages did not choose" in done.json["notes"][0]


def test_rates_beside_a_skipped_season_are_not_shown_as_estimates(tmp_path, monkeypatch):
    """Pupping of 0.2 in 2021 costs 0.94 in log-likelihood. With three places, copies of one optimum could hide that."""
    monkeypatch.setattr(multistart, "_MOST_RIVALS", 3)
    model = FAULTS / "skipped-season" / "model.yaml"
    done = sealion("fit", model, "--starts", 14, "--workers", 1, "--out", tmp_path, columns=80)
    text = " ".join(done.out.split())
    assert "0.63 (.07)" not in text and "1.000 in 2021" not in text and "0.00..1.00" in text
    rows = (tmp_path / "fit" / "parameters.csv").read_text().splitlines()
    for year in (2020, 2021):
        row = next(row for row in rows if row.startswith(f'"pupping[status=pupper,year={year}]"'))
        assert list(map(float, row.split(",")[4:6])) == pytest.approx([0, 1], abs=1e-6)


def test_table_2_4_is_read_as_printed(tmp_path):
    """A female written down at 6 as an adult with no pup has never pupped if she was immature at 5, and seen."""

    def nll(*records):
        rows = "".join(f'1,{1995 + age},"{event}"\n' for age, event in records)
        table = write(tmp_path, "females.csv", f"id,year,event\n1,1995,\n{rows}")
        changes = {"years": "1995-2002", "observations.resights.file": str(table)}
        model = sla.load(CONFIGS / "run-01.yaml", changes)
        return model.components(model.start)["resights"]

    no_pup, young = "Adult female, confirmed no pup", "Female 3-5 YO, never pupped"
    assert nll((4, young), (5, young), (6, no_pup)) == pytest.approx(nll((4, "I"), (5, "I"), (6, "I")))
    assert nll((5, "Female, pup died"), (6, no_pup)) == pytest.approx(nll((5, "P"), (6, "N")))
    assert nll((4, "Idle"), (5, no_pup)) == pytest.approx(nll((4, "P"), (5, "N")))


def test_run_13_gives_survival_to_2_for_the_cohorts_that_were_not_tagged():
    derived = {each.name: each for each in sla.fit(CONFIGS / "run-13.yaml", starts=1, intervals="wald").derived}
    untagged = [derived[f"survival_to_2[year={year}]"] for year in range(1994, 1998)]
    assert [each.flag for each in untagged] == [None] * 4
    assert [each.estimate for each in untagged] == pytest.approx([0.438, 0.489, 0.606, 0.883], abs=2e-3)
