"""One quantity from several runs, on the same axes."""

import csv
import re

import pytest
from penguins import penguins
from support import write

import sealionassess as sla


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path, _ = penguins(tmp_path_factory.mktemp("overlays"), per_year=60)
    forms = {"yearly": {"by": ["sex", "year"]}, "constant": {}}
    return path, {name: sla.fit(sla.load(path, {"rates.survival": form}), starts=1) for name, form in forms.items()}


def test_a_coarser_run_is_beside_each_level_of_a_finer_one(study, tmp_path):
    fits = study[1]
    result = sla.compare(fits, overlay="survival", out=tmp_path)
    assert {each.name: set(each.runs) for each in result.overlays} == {
        f"survival[sex={sex}]": {"yearly", "constant"} for sex in "FM"
    }
    with (tmp_path / "compare" / "overlays.csv").open() as file:
        drawn = {(row["run"], row["sex"], row["year"]): float(row["estimate"]) for row in csv.DictReader(file)}
    assert drawn["yearly", "M", "2003"] == pytest.approx(fits["yearly"].values["survival[sex=M,year=2003]"])
    assert drawn["constant", "F", ""] == pytest.approx(fits["constant"].values["survival"])
    assert (tmp_path / "compare" / "overlay-survival.png").is_file()


def test_runs_on_different_data_are_overlaid_but_never_ranked(study, tmp_path):
    other = sla.fit(sla.load(penguins(tmp_path, per_year=30)[0], {"rates.survival": {"by": "year"}}), starts=1)
    fits = {"first": study[1]["yearly"], "other": other}
    result = sla.compare(fits, overlay="survival[sex=F]")
    assert not result.models and "not ranked" in result.notes[0]
    assert [set(each.runs) for each in result.overlays] == [{"first", "other"}]
    with pytest.raises(sla.InputError, match="data"):
        sla.compare(fits, overlay="survival", average="survival")
    with pytest.raises(sla.InputError, match=r"cannot be averaged.*use different data"):
        sla.predict(result, "survival")


def test_a_sequence_overlays_the_runs_that_it_names(study):
    text = """
        model: model.yaml
        candidates: {survival: [~ 1, ~ sex, ~ year]}
        overlays: [{quantity: survival, runs: [constant, "y*"]}]
    """
    folder = study[0].parent
    result = sla.run(write(folder, "set.yaml", text), workers=1, out=folder / "runs")
    assert [list(each.runs) for each in result.overlays[0]] == [["constant", "year"]]
    assert "Survival in each run" in sla.report(folder / "runs").file.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("survivl", "Did you mean 'survival'?"),
        ("survival[year=2003]", "runs along the year"),
        ("survival[sex=X]", "no run estimates it"),
        ("survival[colony=A]", "no run estimates it"),
    ],
)
def test_a_wrong_overlay_is_refused(study, name, message):
    with pytest.raises(sla.InputError, match=re.escape(message)):
        sla.compare(study[1], overlay=name)
