"""What users stored in format 1 opens, whole, and gives the numbers that it gave."""

import json
import shutil

import pytest
from support import ROOT, sealion

import sealionassess as sla
from sealionassess.commands.shared.stored import stored_fit, stored_posterior
from sealionassess.output.storage.run_folder import RunFolder

KEPT = ROOT / "tests" / "format-1"


def summary(command):
    return json.loads((KEPT / "run" / command / "summary.json").read_text(encoding="utf-8"))


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(KEPT / "run", tmp_path / "run")


def test_the_model_file_gives_the_stored_fit_with_all_its_keys(tmp_path):
    then, now = summary("fit"), sealion("fit", KEPT / "source" / "model.yaml", "--out", tmp_path, "--json").json
    assert now.keys() >= then.keys()
    assert now["components"] == pytest.approx(then["components"], abs=1e-4)
    for key in ("parameters", "derived"):
        for new, old in zip(now[key], then[key], strict=True):
            assert new.keys() >= old.keys()
            assert (new["name"], new["flag"]) == (old["name"], old["flag"])
            assert (new["estimate"], new["se"]) == pytest.approx((old["estimate"], old["se"]), rel=1e-4)


def test_the_stored_fit_and_draws_are_current_and_need_no_recomputing(run):
    assert [(result.output.command, result.stale) for result in RunFolder(run).results()] == [
        ("fit", False),
        ("mcmc", False),
    ]
    model = sla.load(run)
    assert stored_fit(model, None).nll == pytest.approx(summary("fit")["nll"], abs=1e-8)
    posterior = stored_posterior(model)
    for old in summary("mcmc")["parameters"]:
        assert posterior.draws(old["name"]).mean() == pytest.approx(old["mean"], rel=1e-9)


def test_the_run_folder_is_projected_and_reported(run):
    assert sealion("project", run, "--years", 3, "--draws", 50, "--json").json["scenarios"][0]["growth_rate"] > 0
    assert sealion("report", run).code == 0
    page = (run / "report" / "report.html").read_text(encoding="utf-8")
    assert "A model file of format 1" in page
    assert "doubtful" in page
