"""The manual's "Using real records", on a small simulated export of a tag database."""

import shutil

import pytest
from support import CASES, ROOT, write
from test_docs import blocks

import sealionassess as sla


@pytest.fixture
def study(tmp_path):
    sla.init(tmp_path, "roberts-2014")
    shutil.copytree(CASES / "real-records", tmp_path, dirs_exist_ok=True)
    (text,) = (token.content for token, _ in blocks(ROOT / "docs" / "roberts-2014.md") if token.info == "yaml")
    write(tmp_path, "sandy-bay.yaml", text)
    return tmp_path


@pytest.mark.parametrize(("run", "animals"), [("09", "Dundas"), ("12", "Sandy Bay"), ("13", "Sandy Bay")])
def test_one_edited_file_serves_the_runs_that_use_most_of_it(study, run, animals):
    model = sla.load(study / f"run-{run}.yaml")
    tagged = (study / "tagging.csv").read_text(encoding="utf-8").count(f",{animals},F,")
    ids = model.data.histories["resights"].ids
    assert (model.spec.years[-1], sum(not name.startswith("phantom") for name in ids)) == (2007, tagged)


def test_run_11_recovers_tag_loss(study):
    fit = sla.fit(study / "run-11.yaml", starts=1, workers=1, intervals="wald")
    loss = next(one for one in fit.parameters if one.name == "tag_loss[age=1+]")
    assert loss.lower < 0.049 < loss.upper < 0.1


def test_a_new_season_needs_no_edit(study):
    rows = (study / "sightings.csv").read_text(encoding="utf-8").splitlines()
    again = [row.replace("/2007,", "/2008,") for row in rows if "/01/2007," in row and ",Idle,," in row]
    write(study, "sightings.csv", "\n".join([*rows, *again]))
    assert sla.load(study / "run-08.yaml").spec.years[-1] == 2008
