"""Messages name the user's own slip; with a short, seeded run of studies/slips.py."""

import runpy
import shutil

import pytest
from support import CASES, ROOT, sealion, write

import sealionassess as sla

STUDY = runpy.run_path(str(ROOT / "studies" / "slips.py"))
MODEL = """\
years: 1-3
rates:
  survival: {}
  recapture: {}
observations:
  birds:
    type: histories
    file: birds.csv
    detection: recapture
"""


@pytest.fixture
def load(tmp_path):
    write(tmp_path, "birds.csv", "ch,mass\n111,1\n101,2\n110,4\n100,3\n")
    return lambda old="", new="", **changes: sla.load(write(tmp_path, "m.yaml", MODEL.replace(old, new)), changes)


@pytest.mark.parametrize("kind", ["formulas", "integrated", "scenarios", "sequence"])
def test_no_slip_is_met_with_python_s_words(kind, tmp_path):
    outcomes, finds = STUDY["try_slips"](kind, 60, tmp_path)
    assert finds == []
    assert outcomes["refused"] > 30


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("survival:", "survivl:", "line 3: 'survivl' is not 'survival'"),
        ("recapture: {}", "recaptur: {}", "nothing uses the rate 'recaptur' (m.yaml, line 4)"),
        ("detection: recapture", "detection: ~ mass", 'survival: {formula: "~ mass"}'),
        ("survival: {}", "survival: {~ mass}", 'Write a formula as {formula: "~ mass"}'),
        ("survival: {}", "survival: {by:year}", "'by: year', with a colon and a space"),
        ("survival: {}", "survival: {by: year", "line 4: this is not valid YAML: expected ',' or '}', but got ':'"),
        ("survival: {}", "survival: {bounds: 0.5}", "expected a list, as in [a, b]"),
        ("survival: {}", "survival: 90%", "Write it as 0.9"),
        ("survival: {}", "survival: {prior: beta(2)}", "beta takes (a, b), but 'b' is missing"),
        ("  recapture: {}", "recapture: {}", "check its indentation"),
        ("    type", "\ttype", "line 7: this is not valid YAML: this line has a tab"),
        ("birds.csv", '"C:\\Users\\me\\birds.csv"', "line 8: this is not valid YAML: inside double quotes, \\ starts"),
        ("birds.csv", '"D:\\field\\birds.csv"', "line 8: this path has been garbled: inside double quotes"),
        ("birds.csv", "'birds.csv", "while scanning a quoted scalar that starts on line 8"),
    ],
)
def test_a_slip_is_named(load, old, new, words):
    with pytest.raises(sla.InputError) as caught:
        load(old, new)
    assert words in str(caught.value)


def test_a_bare_formula_is_a_rate(load):
    assert load("survival: {}", "survival: ~ mass").coordinates[1] == "survival[term=mass]"


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("stages: [{name: a, models: a.yaml}]", "a sequence. Give it to `sealion run`"),
        ("model: a.yaml\ncandidates: {p: [~ 1]}", "a candidate set. Give it to `sealion run`"),
        ("years: 20\nscenarios: {recent: {}}", "a scenario file. Use `sealion project"),
    ],
)
def test_another_kind_of_file_is_not_taken_for_a_model(tmp_path, text, advice):
    assert f"this is not a model file, but {advice}" in sealion("fit", write(tmp_path, "file.yaml", text)).err


def test_a_misspelt_override_is_a_question(load):
    assert load(**{"rates.unused": 0.9}).warnings == []
    with pytest.raises(sla.InputError, match=r"nothing uses the rate 'survivl'\. Did you mean 'survival'"):
        load(**{"rates.survivl": 0.9})


def test_headings_that_are_no_years_point_to_rename():
    with pytest.raises(sla.InputError, match="`rename`"):
        sla.load(CASES / "faults" / "language" / "messages" / "wide.yaml")


def test_a_tilde_is_the_home_folder_in_every_path(tmp_path, monkeypatch):
    home, here = tmp_path / "home", tmp_path / "here"
    shutil.copytree(CASES / "faults" / "language" / "formulas", home)
    here.mkdir()
    monkeypatch.chdir(here)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    write(home, "in/m.yaml", "extends: ~/model.yaml\nrates: {survival: {}}\nobservations: {captures: {file: ~\\h.csv}}")
    write(home, "in/s.yaml", "stages: [{name: one, models: [~/in/m.yaml, ~/model.yaml]}]")
    write(home, "plan.csv", "year,count\n2001,50\n")
    for command in (
        "fit ~/in/m.yaml --out ~/a --starts 1",
        "fit ~/a --starts 1 --start-from ~/a",
        "simulate ~/a --values ~/a/fit/parameters.csv --releases captures=~/plan.csv --out ~/b",
        "compare ~/a ~/model.yaml --out ~/c --workers 1",
        "run ~/in/s.yaml --out ~/d --workers 1",
        "compare ~/d --out ~/c --workers 1",
        "init cjs ~/e",
    ):
        done = sealion(*command.split())
        assert done.code == 0, (command, done.err)
    sla.fit("~/in/m.yaml", starts=1, workers=1, out="~/f")
    assert list(here.iterdir()) == []
    assert {*"abcdef"} <= {path.name for path in home.iterdir()}
    with pytest.raises(sla.InputError, match="line 1: unknown key 'stages'"):
        sla.project("~/a", "~/in/s.yaml")
