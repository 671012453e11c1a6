"""A costly result outlives its replacement."""

import re
from pathlib import Path

import pytest
from penguins import penguins
from support import sealion

import sealionassess as sla
from sealionassess.commands.shared.stored import stored_posterior
from sealionassess.output.render.figures import Chart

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
