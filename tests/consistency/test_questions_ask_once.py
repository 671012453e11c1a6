"""A question stops every analysis of the user's data, and none of data that the analysis makes itself."""

import pytest
from support import sealion, write

import sealionassess as sla
from sealionassess.analysis.retrospective.peels import peeled
from sealionassess.model import load as unasked

MODEL = """
years: 2001-2005
rates: {survival: {}, p: {}}
observations: {birds: {type: histories, file: birds.csv, detection: p}}
"""


@pytest.fixture
def path(tmp_path):
    write(tmp_path, "birds.csv", "ch,count\n11011,40\n10010,40\n01001,40\n10000,30\n11000,20\n")
    return write(tmp_path, "model.yaml", MODEL)


@pytest.mark.parametrize("command", ["check", "fit", "gof", "mcmc", "retro", "simulate", "states", "lifetime"])
def test_a_stored_fit_with_an_open_question_reports_but_is_not_analysed(path, tmp_path, command):
    sla.fit(unasked(path), starts=1, workers=1, out=tmp_path / "run")  # as an earlier release would
    for source in (path, tmp_path / "run"):
        run = sealion(command, source)
        assert run.code == 2 and "no_effort: [2003]" in run.err
    if command == "check":
        page = sla.report(tmp_path / "run", workers=1).file.read_text(encoding="utf-8")
        assert "A new analysis would ask" in page and "cannot reproduce" not in page


def test_a_sequence_asks_too(path, tmp_path):
    sequence = write(tmp_path, "sequence.yaml", "stages: [{name: one, models: [model.yaml]}]")
    run = sealion("run", sequence, "--out", tmp_path / "runs", "--workers", 1)
    assert run.code == 2 and run.err.count("no_effort: [2003]") == 1


def test_peels_and_refits_do_not_ask(path):
    stranger = unasked(path)
    assert stranger.questions and peeled(stranger, 2004).questions
    assert all(peel.converged for peel in sla.retro(stranger, 1, starts=1, workers=1).peels)
    assert sla.gof(stranger, replicates=3, workers=1).c_hat > 1
