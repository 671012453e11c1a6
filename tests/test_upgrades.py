"""What an earlier release stored opens whole, and a sequence does not take it for its own."""

import json
import re
import shutil

import pytest
from support import CASES, ROOT, sealion

import sealionassess as sla
from sealionassess.commands.shared.stored import stored_fit
from sealionassess.output.storage.run_folder import RunFolder

KEPT = ROOT / "tests" / "release-07894c1" / "run"


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture
def run(tmp_path):
    """A copy of the stored folder, in which nothing may be fitted or sampled again."""
    copy = shutil.copytree(KEPT, tmp_path / "run")
    yield copy
    for name in ("model", "fit", "mcmc"):
        assert contents(copy / name) == contents(KEPT / name)


def test_every_stored_result_is_current(run):
    stale = {result.output.command: result.stale for result in RunFolder(run).results()}
    assert stale == {"fit": False, "mcmc": False, "project": False}


@pytest.mark.parametrize(
    ("option", "command", "centre"), [("--fit", "fit", "estimate"), ("--posterior", "mcmc", "mean")]
)
def test_the_stored_fit_and_posterior_give_their_numbers(run, option, command, centre):
    (stored,) = (entry for entry in summary(KEPT / command)["parameters"] if entry["name"] == "recapture")
    (predicted,) = sealion("predict", run, "recapture", option, "--workers", 1, "--json").json["predictions"]
    assert [predicted[key] for key in ("estimate", "lower", "upper")] == pytest.approx(
        [stored[key] for key in (centre, "lower", "upper")], rel=1e-4
    )


def test_the_stored_posterior_projects_as_it_did(run):
    (then,) = summary(KEPT / "project")["scenarios"]
    (now,) = sealion("project", run, "--years", 5, "--draws", 200, "--workers", 1, "--json").json["scenarios"]
    assert now["growth_rate"] == pytest.approx(then["growth_rate"], abs=0.03)  # the draws of new years may differ


def test_the_report_shows_every_stored_result(run):
    report = sla.report(run, workers=1)
    page = report.file.read_text(encoding="utf-8")
    assert not [warning for warning in report.warnings if "cannot reproduce" in warning]
    for words in ("NLL 1377.142", "2 chains of 700 draws", "Yearly growth is 0.894"):
        assert words in re.sub(r"\s+", " ", page)
    assert (run / "report" / "survival-by-year.png").is_file()
    assert contents(run / "project") == contents(KEPT / "project")


def test_a_result_of_format_1_outlives_the_whole_copy_of_its_data(tmp_path):
    """Its fingerprint covered the unused columns of its counts."""
    case = shutil.copytree(CASES / "unused-columns", tmp_path / "case")
    run, stored = case / "run", contents(case / "run" / "fit")
    for source, is_whole in ((run, True), (case / "model.yaml", False), (run, False)):
        assert sealion("predict", source, "level", "--out", run, "--workers", 1).code == 0
        assert contents(run / "fit") == stored
        assert [result.stale for result in RunFolder(run).results()] == [False, False]
        assert any(b"made-up owner" in file.read_bytes() for file in run.rglob("*.*") if file.is_file()) == is_whole
    typed_in_full = stored["contents.json"].replace(b'"model.yaml",', b'"C:/Users/someone/model.yaml",')
    assert typed_in_full != stored["contents.json"]
    (run / "fit" / "contents.json").write_bytes(typed_in_full)
    assert "someone" not in sla.report(run, workers=1).file.read_text(encoding="utf-8")


def test_format_2_opens_whole(tmp_path):
    run = shutil.copytree(ROOT / "tests" / "format-2" / "run", tmp_path / "run")
    model = sla.load(run)
    assert [(result.output.command, result.stale) for result in RunFolder(run).results()] == [("fit", False)]
    fit, then = stored_fit(model, None), summary(run / "fit")
    assert (fit.nll, fit.sample_size) == pytest.approx((then["nll"], then["sample_size"]), abs=1e-8)
    assert (model.fingerprint, model.questions) == (sla.load(ROOT / "tests/format-2/source/model.yaml").fingerprint, [])


def test_a_sequence_remakes_what_another_version_stored(tmp_path):
    case = shutil.copytree(CASES / "faults" / "storage" / "after-upgrade", tmp_path / "case")
    gof = case / "stored" / "model" / "gof"

    def statuses():
        done = sealion("run", case / "sequence.yaml", "--out", case / "stored", "--workers", 1, "--json")
        return [analysis["status"] for analysis in done.json["runs"][0]["analyses"]]

    assert summary(gof)["c_hat"] == pytest.approx(4.46, abs=0.01)
    assert statuses() == ["done", "done"]
    assert summary(gof)["c_hat"] == pytest.approx(0.9, abs=0.15)
    assert statuses() == ["unchanged", "unchanged"]
