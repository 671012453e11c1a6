"""Ordinary slips in field data: each gives its right result, or a refusal that names the key."""

import csv
import re

import numpy as np
import pytest
from support import CASES, sealion, write

import sealionassess as sla

FAULTS = CASES / "faults" / "data"
SET = "observations.captures."


def fitted(case, changes=None, file="model.yaml"):
    fit = sla.fit(sla.load(FAULTS / case / file, changes), starts=1, workers=1)
    return fit, {each.name: each.estimate for each in fit.parameters}


def test_an_empty_year_is_a_question_that_names_no_effort():
    with pytest.raises(sla.InputError, match=r"(?s)no marked animal was seen in 2003.*no_effort: \[2003\]"):
        fitted("empty-year")
    fit, estimates = fitted("empty-year", {SET + "no_effort": 2003})
    assert (estimates["recapture"], fit.warnings) == (pytest.approx(0.692, abs=5e-4), ())


def test_detection_fixed_at_zero_settles_an_empty_year():
    cases = [{"where": {"year": 2003}, "value": 0}, {}]
    assert sla.load(FAULTS / "empty-year" / "model.yaml", {"rates.recapture": cases}).questions == []


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("1101,a,60\n1000,a,40\n0010,a,9\n0101,b,30", "no marked animal was seen in 2003"),
        ("1111,a,60\n1000,a,40\n1101,b,50", "site b in 2003"),
        ("1111,a,60\n1000,a,40\n1101,b,4", None),
        ("1001,a,60\n1000,a,40\n0011,a,30\n0010,b,30", "no_effort: [2002, 2003]"),
    ],
)
def test_a_year_with_only_markings_and_a_site_that_was_missed(study, rows, expected):
    questions = study.questions("ch,site,count\n" + rows, survival="{by: site}")
    assert [expected in text for text in questions] == ([True] if expected else [])


def test_a_code_for_missing_is_named_and_its_remedy_works():
    with pytest.raises(sla.InputError, match=r"(?s)line 2: mass is -999 in 10 rows.*recode: \{mass: \{-999: null"):
        fitted("missing-code")
    fit, estimates = fitted("missing-code", {SET + "recode": {"mass": {-999: None}}, SET + "missing": {"mass": "drop"}})
    assert (estimates["survival[term=mass]"], fit.warnings) == (pytest.approx(0.0043, rel=0.1), ())
    _, estimates = fitted("missing-code", {SET + "file": (FAULTS / "empty-year" / "birds.csv").as_posix()})
    assert estimates["survival[term=mass]"] == pytest.approx(0.0043, abs=5e-5)  # with the true masses


MASSES = [str(mass) for mass in range(810, 1200, 20)]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([*MASSES, "9999"], "line 22: mass is 9999 in 1 row"),
        ([*MASSES, "-99.9"], "mass is -99.9"),
        ([*MASSES, "0", "0"], "mass is 0 in 2 rows"),
        ([*MASSES, "-1"], "mass is -1"),
        (["0", "1", "1", "99"], "mass is 99"),
        ([*MASSES, "1010 g"], "'1010 g' in 1 row, so it is read as a factor"),
        ([*MASSES, "lost"], "'lost' in 1 row"),
        ([f"{mass}g" for mass in MASSES], "units: {mass: g}"),
        (["F", "M", "U"], "line 4: mass is 'U' in 1 row, which is taken as a level"),
        (["big", "small", "?"], "mass is '?'"),
        (["female", "f", "male", "female"], "recode: {mass: {f: female}}"),
        (["North Spit", "North-Spit", "North Spit"], "recode: {mass: {North-Spit: North Spit}}"),
        (["North Spit", "N. Spit", "North Spit"], "recode: {mass: {N. Spit: North Spit}}"),
        (["S", "South", "Summit"], None),
        (["North"] * 9 + ["Nroth"], "recode: {mass: {Nroth: North}}"),
        (["1", "01", "1", "2"], "recode: {mass: {'01': 1}}"),
        ([*MASSES, "1.2"], "times: 1000"),
        (["North", "South", "East", "West", "North East"], None),
        (["mature"] * 9 + ["immature", "male", "female"], None),
        (["Colony A"] * 9 + ["Colony B", "site1", "site10"], None),
        ([*MASSES, "999"], None),
        ([str(value) for value in range(-9, 12)], None),
        ([str(value) for value in range(0, 100, 3)], None),
        (["1a", "1b", "2a", "3c", "4c"], None),
        (["L", "U"], None),
    ],
)
def test_cells_that_are_not_what_they_are_read_as(study, cells, expected):
    rows = "".join(f"a{row},1010,{cell}\n" for row, cell in enumerate(cells))
    questions = study.questions("id,ch,mass\n" + rows, survival="{formula: ~ mass}", keys="confirm: empty_year")
    assert [expected in text for text in questions] == ([True] if expected else [])


def test_units_are_taken_off_when_named(study):
    assert study.read("ch,mass\n1000,1010 g\n1000,99.5G\n1000,7", "units: {mass: g}", survival="1 / mass") == [
        f"1 0 0 0 mass={mass}" for mass in (1010.0, 99.5, 7.0)
    ]


def test_a_code_among_year_covariates(study):
    write(study.folder, "sst.csv", "year,sst\n2001,14.1\n2002,-999\n2003,15.2\n2004,13")
    (question,) = study.questions("ch\n1010", top="covariates: sst.csv", survival="{formula: ~ sst}")
    assert question.startswith("sst.csv, line 3: sst is -999 in 1 row")
    assert "file: sst.csv" in question  # as the short form has no room for `confirm`


def test_dropping_the_reweighed_is_a_question_and_mass_at_marking_keeps_them():
    with pytest.raises(sla.InputError, match=r"167 animals with faults. Of those, 100% were recorded again"):
        fitted("reweighed")
    fit, estimates = fitted("reweighed", {SET + "measured": {"mass": "at_marking"}})
    assert (fit.model.summary()[0]["animals"], fit.warnings) == (400, ())
    assert estimates["recapture"] == pytest.approx(0.695, abs=5e-4)


def test_a_small_drop_is_a_question_only_if_it_takes_the_recaptured(study):
    data = "ch,mass,count\n1100,1,80\n1000,1,320\n{},,8".format
    assert "`missing` leaves out 8 animals with no mass" in study.notes(data("1000"), "missing: {mass: drop}")
    assert "missing: {mass: mean}   # in place of yours" in study.error(data("1100"), "missing: {mass: drop}")


def test_a_drop_that_splits_a_table_gives_the_cause_and_missing_mends_it(tmp_path):
    model = FAULTS / "drop-splits-table" / "model.yaml"
    mass = {"rates.survival": {"formula": "~ mass"}}
    with pytest.raises(sla.InputError, match=r"390 animals against 400.*`missing: \{mass: drop\}`"):
        sla.compare([sla.load(model), sla.load(model, mass)], workers=1)
    assert "400 animals against 390" in sla.run(model.with_name("seq.yaml"), workers=1).warnings[0]
    alike = [sla.load(model, {SET + "missing": {"mass": "drop"}, **changes}) for changes in ({}, mass)]
    assert alike[0].data_fingerprint == alike[1].data_fingerprint


def test_a_selected_column_is_still_a_covariate():
    assert sla.check(FAULTS / "select-hides-covariate" / "model.yaml").parameters[:2] == (
        "survival[sex=F]",
        "survival[sex=M]",
    )


def test_no_median_animal_judges_the_records():
    fit, estimates = fitted("many-values", file="m33.yaml")
    assert [fit.nll, *estimates.values()] == pytest.approx([211.9127, 0.6917, 0.8404], abs=1e-4)


def test_a_record_that_its_own_covariate_rules_out_is_still_refused(study):
    rows = "".join(f"a{row},1100,{(row + 1) / 50}\n" for row in range(40))
    path = study.spec(f"id,ch,overlap\n{rows}never,1100,0", "confirm: empty_year", survival="0.8 * overlap").path
    with pytest.raises(sla.InputError, match="line 42: the history of animal never"):
        sla.check(path)


def test_a_row_of_data_is_not_the_header():
    with pytest.raises(sla.InputError, match=r"line 1: .* no heading is a year.*`rename: \{first: 1, second: 2, "):
        fitted("row-as-header")
    years = {"first": "1", "second": "2", "third": "3"}
    _, estimates = fitted("row-as-header", {"observations.c.rename": years, "observations.c.confirm": "codes"})
    assert estimates["survival"] == pytest.approx(0.7521, abs=1e-4)


@pytest.mark.parametrize("rows", ["1,1,1,0\n2,1,0,1\n3,0,1,1", "a,1,2,3\nb,1,0,1", "a,1,0,1\nb,1,2,3"])
def test_headings_that_are_not_years_point_to_rename(study, rows):
    data = "id,date1,date2,date3\n" + rows
    if rows.startswith("a,1,2,3"):  # which could be the second row of a header
        assert "line 2: this line is taken as the header" in study.error(data, years="1-3")
    else:
        assert "no heading is a year" in study.error(data, years="1-3")
    assert (
        len(study.read(data, "rename: {date1: 1, date2: 2, date3: 3}, confirm: codes", years="1-3"))
        == rows.count("\n") + 1
    )


def test_a_table_called_inp_is_read():
    assert sla.check(FAULTS / "inp-with-header" / "model.yaml").observations[0]["animals"] == 9


@pytest.mark.parametrize(
    ("data", "skipped"),
    [
        ("id,year,mass\n,yyyy,(g)\na,2001,5\nb,2002,6\nTotal,,11", 2),
        ("mass,2001,2002,2003,2004\ng,,,,\n5,1,0,0,0\n6,0,1,0,0\nTOTAL:,1,1,0,0", 2),
        ("id,ch,mass\na,1000,5\nb,0100,6\n\nSum (n = 2),,11\nMean,,5.5", 2),
        ("mass,ch,id\n-,-,-\n5,1000,a\n6,0100,b\n11,,Total birds", 2),
        ("note,mass,2001,2002,2003,2004\n,5,1,0,0,0\naverage,6,0,1,0,0", 0),
        ("id,ch,mass\ng,1000,5\nSum1,0100,6", 0),
        ("site,ch,mass\nkg,1000,5\nTotal,0100,6", 0),
    ],
)
def test_rows_of_units_and_totals_are_skipped_with_a_note(study, data, skipped):
    assert study.read(data, survival="1 / mass") == ["1 0 0 0 mass=5.0", "0 1 0 0 mass=6.0"]
    notes = re.findall(r"lines? ([0-9, ]+) (?:is|are) skipped", study.notes(None, survival="1 / mass"))
    assert sum(len(lines.split(",")) for lines in notes) == skipped


def test_a_path_from_the_home_folder(study, monkeypatch):
    write(study.folder, "home/birds.csv", "ch\n1010")
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(study.folder / "home"))
    assert study.read(None, name="~/birds.csv") == ["1 0 1 0"]
    (study.folder / "model.yaml").rename(study.folder / "home" / "model.yaml")
    assert sla.load("~/model.yaml").name == "model"


def test_check_shows_the_animals_by_year_and_the_covariates(study):
    data = "ch,count,sex,mass,site\n1101,3,F,5.5,a\n0110,-2,M,,b\n0100,90,,7,b"
    path = study.spec(data, "missing: {mass: mean}, initial: 1", "partition: {sex: [F, M]}", survival="1 / mass").path
    shown = sealion("check", path, "--json").json
    assert [[row[key] for key in ("year", "marked", "resighted", "removed")] for row in shown["by_year"]] == [
        [2001, 3, 0, 0],
        [2002, 92, 3, 0],
        [2003, 0, 2, 2],
        [2004, 0, 3, 0],
    ]
    assert [list(row.values())[1:] for row in shown["covariates"]] == [
        ["sex", True, {"F": 3, "M": 2}, None, None, 90],
        ["mass", True, {"5.5": 3, "7": 90}, 5.5, 7, 2],
        ["site", False, {"a": 3, "b": 92}, None, None, 0],
    ]
    assert "a (3), b (92)" in sealion("check", path).out


def test_problems_of_one_kind_are_one_message_and_a_file(study, monkeypatch):
    monkeypatch.chdir(study.folder)
    rows = "".join(f"1,{f'x{row}' if row % 2 else 0},y{row % 7},0\n" for row in range(300))
    run = sealion("check", study.spec("2001,2002,2003,2004\n" + rows + "1,0,0,0", "events: {1: {}}").path)
    assert run.err.startswith("Error: 450 problems of one kind, such as:") and len(run.err.splitlines()) < 12
    assert "All 450 are listed in runs" in run.err
    with (study.folder / "runs" / "problems.csv").open(encoding="utf-8-sig") as file:
        listed = list(csv.DictReader(file))
    assert np.bincount([int(row["line"]) for row in listed]).tolist() == [0, 0, *[1, 2] * 150]
