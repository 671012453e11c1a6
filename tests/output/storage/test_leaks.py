"""A run folder holds only what its model read, which gives the same model again."""

import csv
import hashlib
import json
import re
import tempfile
from pathlib import Path

import pytest
from support import sealion, write

import sealionassess as sla
from sealionassess.output.render.output import Output
from sealionassess.output.storage.paths import without_outside_paths
from sealionassess.output.storage.run_folder import RunFolder

HISTORIES = ["1101", "1010", "1100", "0111", "0110", "1000", "1111", "0011", "1001", "0101"]
START_AGAIN = "start from the model file"


def everything_in(folder):
    return "\n".join(file.read_text("utf-8", "replace") for file in Path(folder).rglob("*") if file.is_file())


def stored(model, folder):
    """The model as its run folder gives it back."""
    RunFolder(folder).store(Output("demo", "", {}), model)
    again = sla.load(folder)
    assert (again.fingerprint, again.data_fingerprint) == (model.fingerprint, model.data_fingerprint)
    assert (again.questions, again.warnings) == ([], model.warnings)
    return again


def birds(folder, text, keys="", rates="survival: {}", name="birds.csv"):
    write(folder, name, text)
    model = f"years: 2001-2004\nrates: {{p: {{}}, {rates}}}\n"
    model += f"observations:\n  birds: {{type: histories, detection: p, file: {name}, {keys}}}"
    return sla.load(write(folder, "birds.yaml", model))


def test_no_command_stores_other_sheets_unused_columns_or_full_paths(case, tmp_path, monkeypatch):
    source = case("leaks")
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    run = tmp_path / "Jo O'Neill" / "run"
    fitted = sealion("fit", source / "model.yaml", "--out", run, "--workers", 1, "--json")
    assert "nest_lat" in sealion("check", source / "model.yaml", "--all").out
    for command in (["simulate"], ["breakpoints", "--rate", "survival", "--criterion", "aic"]):
        assert sealion(*command, source / "model.yaml", "--out", run, "--workers", 1).code == 0
    assert sealion("report", run, "--workers", 1).code == 0
    assert not re.findall(r"private|Volunteers|landowner|-45\.88|Neill|pytest-", everything_in(run))
    assert not list(run.rglob("*.xlsx"))
    assert (run / "model" / "book.xlsx.csv").read_text().splitlines()[1:3] == ["id,year", "BAND0,2011"]
    inputs = RunFolder(run).result("fit").provenance["inputs"]
    assert inputs["book.xlsx.csv"] == hashlib.sha256((source / "book.xlsx").read_bytes()).hexdigest()
    for again in (run, next(run.glob("break*/*.yaml"))):
        assert sla.load(again).data_fingerprint == sla.load(source / "model.yaml").data_fingerprint
    assert sla.fit(run, starts=1).nll == pytest.approx(fitted.json["nll"])


@pytest.fixture
def colonies(tmp_path):
    rows = [
        f"{colony}{number};{history};{colony};{'FM'[number % 2]};1,{number}25;{2 + number},5;secret"
        for colony in ("here", "hidden")
        for number, history in enumerate(HISTORIES)
    ]
    text = "\n".join(["A secret title", "Band;ch;Colony;sex;mass;wing;Owner", *rows])
    keys = "rename: {Band: id, Owner: owner}, select: {colony: here}, recode: {sex: {F: f, M: m}}"
    return birds(tmp_path, text, keys, "survival: ~ sex + mass + wing")


def test_rows_that_are_not_selected_are_not_stored(colonies, tmp_path):
    again = stored(colonies, tmp_path / "run")
    assert not re.findall("hidden|secret", everything_in(tmp_path / "run"))
    assert "birds.csv: `select` keeps 10 of 20 rows." in again.notes
    simpler = sla.load(tmp_path / "run", {"rates.survival": "~ mass", "observations.birds.select.sex": "f"})
    assert stored(simpler, tmp_path / "simpler").data.histories["birds"].covariates["mass"][1] == 1.225


@pytest.mark.parametrize(
    "changes",
    [
        {"rates.p": "~ owner"},
        {"partition.owner": ["secret", "other"]},
        {"observations.birds.select.colony": "hidden"},
        {"observations.birds.select": None},
        {"observations.birds.select.owner": "secret"},
        {"observations.birds.recode.sex.F": "m"},
    ],
)
def test_a_change_that_needs_more_is_sent_to_the_model_file(colonies, tmp_path, changes):
    stored(colonies, tmp_path / "run")
    with pytest.raises(sla.InputError, match=START_AGAIN):
        sla.load(tmp_path / "run", changes)


def test_a_command_that_needs_more_is_sent_to_the_model_file(colonies, tmp_path):
    stored(colonies, tmp_path / "run")
    done = sealion("gof", tmp_path / "run", "--by", "owner", "--workers", 1)
    assert done.code == 2
    assert re.search(f"the column 'owner' was not stored.*{START_AGAIN}", done.err)


def test_what_is_left_out_raises_no_question(tmp_path):
    rows = [f"{history},{site}" for site in ("north", "south", "hidden") for history in HISTORIES]
    rates = "survival: [{where: {site: [north, hidden]}}, {}]"
    model = birds(tmp_path, "\n".join(["ch,site", *rows]), "select: {site: [north, south]}", rates)
    stored(model, tmp_path / "run")
    assert "hidden" not in (tmp_path / "run" / "model" / "birds.csv").read_text()


def test_a_mark_file_loses_its_comments_and_other_groups(tmp_path):
    text = "".join(f"/* secret */ {history} {1 + at} 7777 0.{at}1;\n" for at, history in enumerate(HISTORIES))
    keys = "groups: {sex: [f, m]}, covariates: [mass], select: {sex: f}"
    stored(birds(tmp_path, text, keys, name="birds.inp"), tmp_path / "run")
    assert not re.findall(r"secret|,7777|0\.31", (tmp_path / "run" / "model" / "birds.inp.csv").read_text())


def test_one_file_serves_several_sets_without_its_unused_columns(tmp_path):
    rows = [f"{2001 + at},{100 + 7 * at},secret,{50 + 3 * at},-0.{at + 1}" for at in range(5)]
    write(tmp_path, "counts.csv", "\n".join(["Year,Pups,owner,Adults,SST", *rows]))
    text = """
        years: 2001-2005
        covariates: counts.csv
        rates: {level: {formula: ~ sst, link: log}}
        observations:
          one: {type: values, file: counts.csv, observed: pups, expected: level, error: poisson}
          two: {type: values, file: counts.csv, observed: adults, expected: level, error: poisson}
    """
    stored(sla.load(write(tmp_path, "counts.yaml", text)), tmp_path / "run")
    assert sealion("simulate", tmp_path / "counts.yaml", "--out", tmp_path / "run", "--workers", 1).code == 0
    assert "secret" not in everything_in(tmp_path / "run")


def test_users_text_stays_text_in_every_csv_and_reads_back(tmp_path):
    sites = ["=1+1", "@ā", "-x", "+y"]
    rows = [f"={at}{site},{history},{site}" for site in sites for at, history in enumerate(HISTORIES)]
    model = birds(tmp_path, "\n".join(["id,ch,site", *rows]), rates="survival: {by: site}")
    stored(model, tmp_path / "run")
    sla.simulate(model, workers=1, out=tmp_path / "run")
    for file in (tmp_path / "run").glob("*/*.csv"):
        text = file.read_text("utf-8")
        assert text.isascii() or text.startswith("\ufeff")
        cells = {cell for row in csv.reader(text.splitlines()) for cell in row}
        assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)]
    simulated = sla.load(tmp_path / "run" / "simulate" / "simulated.yaml")
    assert set(simulated.data.histories["birds"].covariates["site"]) == set(sites)


def test_a_sequence_stores_no_scratch_path(case, tmp_path, monkeypatch):
    folder = case("half-copied")
    (scratch := tmp_path / "Tāne").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    write(folder, "gone.yaml", (folder / "model.yaml").read_text().replace("clean.csv", f"{scratch.as_posix()}/no.csv"))
    write(folder, "steps.yaml", "stages: [{name: one, models: [model.yaml, gone.yaml], analyses: [fit, simulate]}]")
    sealion("run", "steps.yaml", "--workers", 1)
    files = json.loads(Path("runs/steps/model/simulate/summary.json").read_text())["files"]
    assert files
    assert all(Path("runs/steps/model", file).is_file() for file in files)
    assert "cannot read .../no.csv" in everything_in("runs")
    assert tmp_path.name not in everything_in("runs")


@pytest.mark.parametrize(
    ("typed", "kept"),
    [
        (r"C:\Users\Jo Smith\OneDrive - X, Y\model.yaml", ".../model.yaml"),
        (r"\\server\share\model.yaml", ".../model.yaml"),
        ("--out=~/jo/run", "--out=.../run"),
        ("../../home/jo/model.yaml", ".../model.yaml"),
        (
            "observations.a={file: /home/jo/a.csv, aliases: /jo/b.csv}",
            "observations.a={file: .../a.csv, aliases: .../b.csv}",
        ),
        ("north/model.yaml", "north/model.yaml"),
        ("rates.p=exp(a)/2 / b/3 /4", "rates.p=exp(a)/2 / b/3 /4"),
    ],
)
def test_typed_paths_lose_their_outside_folders(typed, kept):
    assert without_outside_paths(typed, Path("run"), typed=True) == kept


def test_a_path_inside_the_project_is_kept_and_a_label_is_no_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = [tmp_path / "north" / "model.yaml", "site=../../a/b", "/a/b/c"]
    assert without_outside_paths(texts, Path("run")) == ["north/model.yaml", *texts[1:]]


def test_a_scenario_that_needs_another_covariate_is_sent_to_the_model_file(case):
    folder = case("half-copied")
    write(folder, "years.csv", "year,effort\n" + "".join(f"{year},0.{year}\n" for year in range(2015, 2021)))
    sealion("fit", "model.yaml", "--set", "covariates=years.csv", "--out", "run", "--workers", 1)
    write(folder, "future.yaml", "scenarios: {more: {rates: {effort: {set: 1}}}}")
    done = sealion("project", "run", "--scenarios", "future.yaml", "--workers", 1)
    assert re.search(f"'effort'.*{START_AGAIN}", done.err)
