import csv
import json
import shutil
from pathlib import Path

import pytest
from birds import birds, variant
from support import sealion, write

import sealionassess as sla
from sealionassess.commands.estimators import as_fit
from sealionassess.commands.registry import COMMANDS


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    birds(tmp_path / "in")
    variant(tmp_path / "in", "by-year", "{survival: {by: year}, seen: {by: year}}")


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command):
    done = sealion(command, "--help")
    assert done.code == 0
    assert f"sealion {command}" in done.out.partition("Example")[2]


def test_version():
    assert sealion("--version").out == f"sealion {sla.__version__}\n"


def test_check_lists_parameters_and_writes_nothing():
    assert sealion("check", "in/birds.yaml", "--json").json["parameters"] == ["survival", "seen"]
    assert "seen[year=2006]" in sealion("check", "in/by-year.yaml").out
    assert not Path("runs").exists()


def test_the_resolved_model_loads():
    resolved = write(Path(), "by-year.yaml", sealion("check", "in/by-year.yaml", "--resolved").out)
    assert sla.load(resolved).fingerprint == sla.load("in/by-year.yaml").fingerprint


def test_fit_prints_what_it_stores():
    done = sealion("fit", "in/by-year.yaml", "--json", "--seed", 7)
    folder = Path("runs/by-year/fit")
    assert done.code == 0
    assert done.json == json.loads((folder / "summary.json").read_text())
    assert {"nll", "objective", "components", "aic", "aicc", "converged", "derived"} < set(done.json)
    assert (done.json["n_parameters"], done.json["n_estimable"], done.json["simulated"]) == (10, 9, True)
    assert [done.json["parameters"][4][key] for key in ("se", "lower", "upper", "flag")] == [None] * 3 + ["confounded"]
    rows = list(csv.DictReader((folder / "parameters.csv").read_text().splitlines()))
    assert [float(row["estimate"]) for row in rows] == [entry["estimate"] for entry in done.json["parameters"]]
    assert {row["data_source"] for row in rows} == {"simulated"}
    assert json.loads((folder / "contents.json").read_text())["provenance"]["options"]["seed"] == 7


def test_the_table_explains_its_flags():
    assert "conf. = confounded" in sealion("fit", "in/by-year.yaml").out
    out = sealion("fit", "in/by-year.yaml", "--all").out
    assert "Parameters, with 95% intervals (simulated data)" in out
    assert "confounded: the data cannot separate" in out


def test_a_wrong_model_exits_with_2():
    done = sealion("fit", "in/birds.yaml", "--json", "--set", "observations.captures.detection=sean")
    assert (done.code, done.out) == (2, "")
    assert "Did you mean 'seen'?" in done.err
    assert "is not a run folder" in sealion("fit", "in").err
    assert "birds.csv is a file" in sealion("fit", "in/birds.yaml", "--out", "in/birds.csv/run").err
    assert sealion("fit", "nowhere.yaml").code == 2


def test_no_convergence_exits_with_1_and_is_stored_and_not_ranked():
    write(Path("in"), "birds.csv", "ch,count\n111111,9\n101111,3\n")
    cusp = "rates={seen: {}, survival: 0.9 - sqrt(a), a: {link: identity, start: 0.1}}"
    done = sealion("fit", "in/birds.yaml", "--set", cusp, "--starts", 2)
    assert done.code == 1
    assert "WARNING: THE FIT DID NOT CONVERGE" in done.err
    assert json.loads(Path("runs/birds/fit/summary.json").read_text())["converged"] is False
    done = sealion("compare", "runs/birds", "in/by-year.yaml", "--json")
    assert (done.code, [row["weight"] for row in done.json["models"]]) == (1, [1, None])


def test_moved_run_folders_still_compare():
    fitted = [sealion("fit", f"in/{name}.yaml", "--json").json for name in ("birds", "by-year")]
    shutil.rmtree("in")
    Path("runs").rename("moved")
    done = sealion("compare", "moved/by-year", "moved/birds", "--json", "--tests", "--out", "table")
    assert {row["name"]: row["aic"] for row in done.json["models"]} == {fit["model"]: fit["aic"] for fit in fitted}
    assert done.json["tests"][0]["df"] == 7
    assert Path("table/compare/models.csv").is_file()
    assert "ranked by QAIC with c-hat = 2" in sealion("compare", "moved/by-year", "moved/birds", "--c-hat", 2).out


def test_a_stored_fit_is_reused_only_for_the_same_model_and_data():
    first = sla.fit("in/by-year.yaml", starts=3, out="run")
    again = as_fit("in/by-year.yaml", out="run")
    assert (again.search.values, again.parameters) == (first.search.values, first.parameters)
    birds(Path("in"), seed=2)
    assert len(as_fit("in/by-year.yaml", out="run").search.values) >= 10


def test_a_changed_model_does_not_replace_a_run_folders_own():
    sealion("fit", "in/birds.yaml")
    assert sealion("fit", "runs/birds", "--set", "rates.seen=0.5", "--json").json["n_parameters"] == 1
    names = [row["name"] for row in sealion("compare", "runs/birds", "runs/birds-changed", "--json").json["models"]]
    assert sorted(names) == ["birds", "birds-changed"]


def test_a_warm_start_is_matched_by_name():
    first = sealion("fit", "in/by-year.yaml", "--json", "--set", "rates.seen={by: year, start: 0.9}", "--out", "a").json
    warm, cold = (
        sealion("fit", "in/by-year.yaml", "--json", "--starts", 1, *more).json for more in (["--start-from", "a"], [])
    )
    on_the_ridge = [fit["parameters"][-1]["estimate"] for fit in (first, warm, cold)]
    assert on_the_ridge[0] == pytest.approx(on_the_ridge[1], abs=1e-4)
    assert on_the_ridge[0] != pytest.approx(on_the_ridge[2], abs=1e-2)
    assert "shares no parameter name" in sealion("fit", "in/birds.yaml", "--start-from", "a").err
    assert "holds no fit" in sealion("fit", "in/birds.yaml", "--start-from", "in").err


def test_python_writes_nothing_unless_asked():
    model = sla.load("in/birds.yaml")
    assert sla.fit(model).nll < model.value_and_gradient(model.start)[0]
    assert [path.name for path in Path().iterdir()] == ["in"]
