"""A sequence with nothing to do builds no model, and any change is noticed."""

import shutil
from pathlib import Path

import pytest
from birds import birds, variant
from support import sealion, write

from sealionassess.commands.report.api import _as_stored
from sealionassess.commands.run import api, unchanged
from sealionassess.output.storage.run_folder import RunFolder

STEPS = """
    stages: [{name: survival, models: [birds.yaml, by-year.yaml], carry: best}]
    overlays: [{quantity: survival}]
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    birds(folder, survival=[0.9, 0.4, 0.9, 0.4, 0.9])
    variant(folder, "by-year", "{survival: {by: year}}")
    assert sealion("run", write(folder, "steps.yaml", STEPS), "--out", folder / "out", "--workers", 1).code == 0
    return folder


@pytest.fixture(autouse=True)
def moved(finished, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(finished, tmp_path / "moved"))


def again(*options):
    done = sealion("run", "steps.yaml", "--out", "out", "--workers", 1, *options)
    stored = RunFolder(Path("out")).result("run")
    tables = {file.name: file.read_bytes() for file in stored.folder.glob("*.csv")}
    return done.code, done.out, stored.output, tables, [chart.png.name for chart in stored.charts]


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_it_says_and_stores_what_building_every_model_would(monkeypatch, options):
    with monkeypatch.context() as patch:
        patch.delattr(api, "SequenceRunner")
        quickly = again(*options)
    monkeypatch.setattr(unchanged, "unchanged_output", lambda *_: None)
    assert quickly == again(*options)
    assert "unchanged" in quickly[1]


def add_a_line(file):
    Path(file).write_text(Path(file).read_text() + "\n")


@pytest.mark.parametrize(
    "change",
    [
        lambda: add_a_line("steps.yaml"),
        lambda: add_a_line("by-year.yaml"),
        lambda: add_a_line("birds.csv"),
        lambda: add_a_line("out/birds/fit/summary.json"),
        lambda: shutil.rmtree("out/birds/fit"),
        lambda: {"seed": 2},
        lambda: {"only": ["birds"]},
    ],
)
def test_any_change_is_noticed(change):
    assert unchanged.unchanged_output(unchanged.inputs_mark(Path("steps.yaml")), Path("out"))
    options = change() or {}
    assert unchanged.unchanged_output(unchanged.inputs_mark(Path("steps.yaml"), **options), Path("out")) is None


@pytest.mark.parametrize("form", ["{by: sex}", "{by: year}, unseen: 0.5"])
def test_an_average_is_stale_once_the_runs_change(form):
    def is_stale():
        (section,) = (section for section in _as_stored(Path("out")).sections if section.command == "predict")
        return section.stale

    assert sealion("predict", "out", "survival", "--workers", 1).code == 0
    again("--only", "birds")
    assert not is_stale()
    variant(Path.cwd(), "by-year", f"{{survival: {form}}}")
    assert again()[0] == 0
    assert is_stale()
