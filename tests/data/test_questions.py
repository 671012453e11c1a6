"""Data that can be read in two ways is a question, and the lines that it offers give the right result."""

import json
import re
import shutil
import sys

import numpy as np
import openpyxl
import pytest
import yaml
from support import CASES, ROOT, sealion, write

import sealionassess as sla
from sealionassess.spec.questions import CONFIRMABLE

sys.path.insert(0, str(ROOT / "studies"))
import planted_slips as slips
from designs import DESIGNS

FIELD = CASES / "faults" / "field"


def estimates(path):
    fit = sla.fit(path, starts=1, intervals="wald", workers=1)
    return {estimate.name: estimate for estimate in (*fit.parameters, *fit.abundance)}


def copied(case, folder):
    """A case's model file in block style, ending with its set, so that lines can be added."""
    name, _, file = case.partition("/")
    path = shutil.copytree(FIELD / name, folder / name) / f"{file or 'model'}.yaml"
    model = yaml.safe_load(path.read_text(encoding="utf-8"))
    model["observations"] = model.pop("observations")
    top = "".join(f"{key}: {json.dumps(model[key])}\n" for key in model if key not in ("rates", "observations"))
    blocks = yaml.safe_dump({key: model[key] for key in ("rates", "observations")}, sort_keys=False)
    return write(path.parent, path.name, top + blocks)


def questions_of(path):
    run = sealion("check", path, "--json")
    assert run.code == (2 if run.json["questions"] else 0)
    assert all(question["evidence"] in " ".join(run.err.split()) for question in run.json["questions"])
    return run.json["questions"]


# The right values come from likelihoods written by hand, or from the files without their slips.
ASKED = [
    ("comma-decided", "decimal", "growth", 0.9305),
    ("frequency-unused", "frequency", "survival", 0.788),
    ("composition-zero-rows", "absent_rows", "share[kind=d]", 0.0567),
    ("age-not-given", "class_at_marking", "survival[age=0]", 0.407),
    ("lookalike-ids", "lookalike_ids", "survival", 0.8055),
    ("other-code-seen", "codes", "survival", 0.810),
    ("missing-code", "missing_code", "survival[term=mass]", 0.00563),
    ("empty-year", "empty_year", "p", 0.621),
    ("deaths-no-recovery", "deaths_without_recovery", "survival", 0.783),
    ("intervals-covariate", "occasions_as_years", "survival[term=sst]", -0.72),
    ("rows-above-header", "header", "survival", 0.780),
    ("dead-read-as-alive", "codes", "survival[year=2017]", 0.482),
    ("slips/row-total", "row_total", "survival", 0.6264),
    ("slips/kilograms", "mixed_units", "survival[term=mass]", 0.00512),
    ("slips/y-n", "codes", "survival", 0.6264),
    ("slips/melted", "unread_column", "survival", 0.6264),
    ("counts-twice", "repeated_rows", None, None),
    ("vague-year/some", "vague_year", None, None),
    ("slips/reused", "reused_id", None, None),
    ("unmatched-level", "unmatched_level", None, None),
    ("intervals-trend", "occasions_as_years", None, None),
]


@pytest.mark.parametrize(("case", "name", "parameter", "right"), ASKED)
def test_a_slip_is_one_question_that_each_reading_settles(tmp_path, case, name, parameter, right):
    path = copied(case, tmp_path)
    text = path.read_text(encoding="utf-8")
    (question,) = questions_of(path)
    assert question["name"] == name
    assert sealion("fit", path, "--out", tmp_path / "run").code == 2
    for at, reading in enumerate(question["readings"]):
        assert bool(reading["lines"]) != bool(reading["advice"])
        if reading["lines"]:
            path.write_text(slips.pasted(text, reading["lines"]), encoding="utf-8")
            left = [question["name"] for question in questions_of(path)]
            assert name not in left and not (at == 0 and left)  # a false answer may raise another question
        if at == 0 and parameter:
            assert estimates(path)[parameter].estimate == pytest.approx(right, rel=5e-3)


@pytest.mark.parametrize(
    ("case", "changes", "right"),
    [
        ("subtotal-rows", {}, {"abundance": 181.2}),
        ("decimal-ids", {}, {"survival": 0.843}),
        ("plot-codes", {}, {"survival[plot=1.1]": 0.573, "survival[plot=1.10]": 0.839}),
        ("recode-case", {}, {}),
        ("occasion-heading", {}, {}),
        (
            "hidden-sheet",
            {"observations.marks.rename": {f"S{year}": f"20{year}" for year in range(11, 17)}},
            {"survival": 0.789},
        ),
        ("unmatched-level", {"rates.survival.0.where.sex": "male"}, {"survival[sex=male]": 0.624, "survival": 0.831}),
        ("intervals-trend", {"rates.survival": "~ elapsed"}, {"survival[term=elapsed]": -0.0562}),
    ],
)
def test_where_there_is_one_reading_it_is_taken(case, changes, right):
    fitted = estimates(sla.load(FIELD / case / "model.yaml", changes))
    assert fitted and {name: fitted[name].estimate for name in right} == pytest.approx(right, rel=2e-3)


def test_a_table_pasted_twice_gives_the_interval_of_one():
    path = FIELD / "counts-twice" / "model.yaml"
    with pytest.raises(sla.InputError, match=r"16 rows \(lines 18-33\)"):
        sla.load(path)
    growth = estimates(sla.load(path, {"observations.c.repeated_rows": "drop"}))["growth"]
    assert growth.se / growth.estimate == pytest.approx(
        0.12 / np.sqrt(340), rel=1e-3
    )  # 340 is the years' sum of squares


def test_doubt_is_simulated_in_the_year_that_had_it():
    data = sla.simulate(FIELD / "vague-year" / "all.yaml", seed=1, workers=1).data.histories["birds"]
    is_vague = np.array([any(len(choice.levels) > 1 for _, choice in one.shown) for one in data.sightings])
    by_year = is_vague[data.codes].sum(axis=0)
    assert by_year[5] == (data.codes[:, 5] > 1).sum() == by_year.sum()


def test_a_year_that_is_unsure_no_longer_gives_a_success_of_0():
    model = sla.load(FIELD / "vague-year" / "some.yaml", {"observations.birds.unsure": 2005, "rates.success": {}})
    assert estimates(model)["success"].estimate == pytest.approx(0.7, abs=0.03)


@pytest.mark.parametrize(
    ("rates", "count", "is_asked"),
    [("{}", 40, True), ("{}", 3, False), ("{by: year}", 40, False), ("~ year", 40, False), ("~ (1 | year)", 40, True)],
)
def test_an_empty_year_is_a_question_only_if_it_is_surprising_and_matters(study, rates, count, is_asked):
    path = study.spec(f"ch,count\n11011,{count}\n10010,{count}\n01001,{count}", years="2001-2005").path
    path.write_text(path.read_text().replace("resight: 0.5", f"resight: {rates}"))
    assert [question["name"] for question in questions_of(path)] == (["empty_year"] if is_asked else [])


def test_unknown_sex_that_goes_with_never_being_seen_is_kept_as_a_hidden_class(tmp_path):
    study = slips.simulate(np.random.default_rng(1))
    right = slips.result_of(study.write(tmp_path, "strings"))
    for animal in study.animals:
        animal["sex"] = "U" if animal["codes"].count("1") == 1 else animal["sex"]
    path = study.write(tmp_path, "strings")
    (question,) = questions_of(path)
    path.write_text(slips.pasted(path.read_text(), question["readings"][0]["lines"]))
    fitted = estimates(path)
    assert fitted["survival[term=mass]"].estimate == pytest.approx(right[2], rel=0.05)
    assert fitted["sex_share[sex=male]"].estimate == pytest.approx(0.5, abs=0.1)


def test_a_workbooks_formats_tell_ids_and_levels_apart(study):
    book = openpyxl.Workbook()
    for row in [["id", "year", "plot"], [42, 2001, 1.1], ["0042", 2002, "1.10"], [7, 2001, 1.1]]:
        book.active.append(row)
    book.active["A2"].number_format, book.active["C2"].number_format = "0000", "0.00"
    book.save(study.folder / "data.xlsx")
    assert study.read(None, name="data.xlsx", survival="{by: plot}") == ["1 1 0 0 plot=1.10", "1 0 0 0 plot=1.1"]
    assert "Put the model's level in quotes" in study.error(
        None, name="data.xlsx", survival="[{where: {plot: 1.10}}, {}]"
    )


def test_n_beside_r_is_not_taken_for_not_seen(study):
    asked = study.error("id,year,event\na,2001,N\na,2002,R\na,2003,D")
    assert "events: {D: {dead: true}, N: {}, R: {}}" in asked and "unseen: [" not in asked


def test_each_sex_can_have_its_own_ids(study):
    data = "id,year,sex\n1,2001,F\n1,2002,M\n2,2001,M\n2,2003,F\n1,2004,F"
    assert "id_within: sex" in study.error(data)
    assert study.read(data, "id_within: sex") == ["1 0 0 1", "0 1 0 0", "1 0 0 0", "0 0 1 0"]


def test_deaths_in_an_unused_column_are_a_question(study):
    data = "id,year,Fate\n" + "".join(f"a{number},2001,alive\na{number},2002,found dead\n" for number in range(3))
    assert "rename: {Fate: event}" in study.error(data)


def test_an_answer_keeps_what_its_key_holds_and_a_clash_is_refused(study):
    asked = study.error("ch,sex\n1000,f\n1000,female\n1000,x", "recode: {sex: {x: male}}", survival="{by: sex}")
    assert "recode: {sex: {x: male, female: f}}" in asked
    with pytest.raises(sla.InputError, match="'recode' is given twice"):
        study.spec(None, "recode: {sex: {f: female}}, recode: {sex: {f: male}}")
    with pytest.raises(sla.InputError, match=r"no question 'empty_years' to confirm\. Did you mean 'empty_year'"):
        study.spec(None, "confirm: empty_years")


def test_the_manual_lists_every_question():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert [name for name in CONFIRMABLE if not re.search(rf"\b{name}\b", manual)] == []


def test_one_workbook_with_six_slips_takes_two_attempts(tmp_path):
    study = slips.simulate(np.random.default_rng(2))
    chosen = [
        "D with no meaning",
        "a year with no survey",
        "-999 for no mass",
        "the letter O for 0",
        "f beside female",
        "subtotals",
    ]
    for name in chosen:
        slips.SLIPS[name].clean(study)
    right = slips.result_of(study.write(tmp_path, "years"))
    study.workbook = study.old_sheet = True
    for name in chosen[:-1]:
        slips.SLIPS[name].plant(study)
    study.edits.append(lambda rows: [*rows[:40], ["Subtotal", *[7] * (len(rows[0]) - 1)], *rows[40:]])
    slips.cells("mass", lambda animal: animal["mass"] / 1000 if animal["mass"] > 0 else -999, 4)(study)
    path = study.write(tmp_path, "years")
    questions = questions_of(path)
    assert {question["name"] for question in questions} == {
        "codes",
        "missing_code",
        "mixed_units",
        "lookalike_levels",
        "empty_year",
    }
    path.write_text(slips.pasted(path.read_text(), [line for one in questions for line in one["readings"][0]["lines"]]))
    assert slips.result_of(path) == pytest.approx(right, rel=1e-3)


@pytest.mark.parametrize(("number", "name"), list(enumerate(slips.SLIPS)))
def test_a_planted_slip_never_gives_another_number(tmp_path, number, name):
    study, layout = slips.simulate(np.random.default_rng(3), 240), slips.LAYOUTS[number % 3]
    assert slips.outcome(slips.SLIPS[name], study, layout, tmp_path) in ("read", "settled", "named")


def test_clean_studies_are_not_questioned():
    assert {name: asked for name, design in DESIGNS.items() if (asked := slips.questioned(design, 1))} == {}
