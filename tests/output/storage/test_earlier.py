"""A result outlives its replacement."""

import json
import re
import shutil
from pathlib import Path

import pytest
from penguins import penguins
from support import ROOT, sealion, write

import sealionassess as sla
from sealionassess.commands.shared.stored import stored_posterior
from sealionassess.output.render.figures import Chart
from sealionassess.output.storage import earlier

SHORT = "--chains", 2, "--draws", 100, "--warmup", 100, "--checks", "none", "--workers", 1
CONSTANT = "--set", "rates.survival={}"


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.setattr(Chart, "render", lambda *_: {"png": b"", "svg": b""})
    path, _ = penguins(tmp_path, per_year=20)

    def kept_by(name, *options):
        said = sealion(name, path, *options, "--out", tmp_path / "run", columns=999).err
        return [Path(place) for place in re.findall("The earlier result of mcmc is kept in (.+)", said)]

    return kept_by


@pytest.mark.parametrize("later", [("mcmc", *SHORT, *CONSTANT), ("mcmc", *SHORT, "--seed", 2), ("fit", *CONSTANT)])
def test_a_displaced_posterior_is_kept_as_a_run_folder_with_its_model(command, tmp_path, later):
    assert command("mcmc", *SHORT) == []
    draws = (tmp_path / "run" / "mcmc" / "draws.nc").read_bytes()
    (kept,) = command(*later)
    assert (kept / "mcmc" / "draws.nc").read_bytes() == draws
    assert stored_posterior(sla.load(kept)).draws("survival[term=mass]").size == 200


def test_nothing_is_kept_when_nothing_is_lost(command, tmp_path):
    assert command("mcmc", *SHORT) == command("mcmc", *SHORT) == command("fit") == []
    assert not (tmp_path / "run" / "earlier").exists()


def stored_nlls():
    return sorted(json.loads(file.read_text())["nll"] for file in Path("runs").rglob("fit/summary.json"))


def test_two_models_of_one_name_are_both_kept_and_only_once(case):
    case("overwritten")
    north, south = (sealion("fit", f"{side}/model.yaml", "--json", "--workers", 1) for side in ("north", "south"))
    assert stored_nlls() == sorted([north.json["nll"], south.json["nll"]])
    (kept,) = re.findall("The earlier result of fit is kept in (.+)", south.err)
    assert sla.load(kept).fingerprint == sla.load("north/model.yaml").fingerprint
    for side in ("north", "north", "south", "north", "south"):
        sealion("fit", f"{side}/model.yaml", "--workers", 1)
    assert len(stored_nlls()) == 3


def test_fits_with_other_settings_are_kept_until_the_room_runs_out(case, monkeypatch):
    case("overwritten")

    def fit(p):
        return sealion("fit", "north/model.yaml", "--set", f"rates.p={p}", "--json", "--workers", 1)

    nlls = [fit(p).json["nll"] for p in (0.3, 0.4, 0.5)]
    assert stored_nlls() == sorted(nlls)
    oldest, newer = sorted(Path("runs/model/earlier").iterdir())
    write(oldest, "fit/thoughts.txt", "mine")
    monkeypatch.setattr(earlier, "_MOST_BYTES", 1.5 * sum(file.stat().st_size for file in newer.glob("*/*")))
    last = fit(0.6)
    assert f"{oldest} is removed" in last.err
    assert stored_nlls() == sorted([*nlls[1:], last.json["nll"]])
    assert [file.name for file in oldest.iterdir()] == ["thoughts.txt"]


def test_projections_of_other_scenarios_are_kept(tmp_path, case):
    run = shutil.copytree(ROOT / "tests" / "release-07894c1" / "run", tmp_path / "run")
    for name in ("one", "two", "two"):
        sla.project(run, {"scenarios": {name: {}}}, years=3, draws=50, workers=1, out=run)
    summaries = [json.loads(file.read_text()) for file in run.rglob("project/summary.json")]
    assert sorted(summary["scenarios"][0]["name"] for summary in summaries) == ["one", "recent rates", "two"]
