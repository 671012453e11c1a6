"""Starter projects."""

import json
from pathlib import Path

import pytest
from make_starters import TRUTH
from support import ROOT, sealion

import sealionassess as sla
from sealionassess.commands.init.api import templates
from sealionassess.commands.init.examples import EXAMPLES
from sealionassess.spec.documents import read_yaml
from sealionassess.spec.loading import data_files, load_spec, to_yaml


def test_the_templates_are_those_in_the_help():
    assert templates() == sorted(TRUTH)
    assert all(f"  {name} " in sealion("init", "--help").out for name in templates())


@pytest.mark.parametrize("template", templates())
def test_a_starter_fits_cleanly_and_finds_the_rates_that_made_its_data(template, tmp_path):
    project = sla.init(tmp_path / "my study", template)
    fit = sla.fit(project.model, starts=2)
    assert fit.converged and not fit.warnings and not fit.model.notes and fit.model.spec.simulated
    assert {each.name for each in fit.parameters if not each.random} - {"f0"} == set(TRUTH[template])
    found = {each.name: each for each in fit.parameters}
    assert [
        name for name, truth in TRUTH[template].items() if abs(found[name].estimate - truth) > 3 * found[name].se
    ] == []
    schema = project.model.read_text(encoding="utf-8").splitlines()[0].removeprefix("# yaml-language-server: $schema=")
    assert json.loads((project.model.parent / schema).read_text(encoding="utf-8")) == sla.schema()


def test_a_folder_named_after_a_template_gets_that_template(tmp_path):
    assert sealion("init", tmp_path / "type-2", "--json").json["template"] == "type-2"
    assert sealion("init", tmp_path / "birds", "--json").json["template"] == "cjs"
    assert sealion("init", "cjs", tmp_path / "type-3", "--json").json["template"] == "cjs"


def test_nothing_is_overwritten_or_half_written(tmp_path):
    (tmp_path / "simulated-captures.csv").write_text("mine")
    done = sealion("init", tmp_path)
    assert done.code == 2
    assert "already holds simulated-captures.csv, so nothing was written" in done.err
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("simulated-captures.csv", "mine")]


def test_mistakes_are_explained(tmp_path):
    (tmp_path / "file").touch()
    for arguments, message in [
        (["multistat", tmp_path / "a"], "there is no template 'multistat'. Did you mean 'multistate'?"),
        (["cjs", tmp_path / "my", "study"], "Put quotes around a folder whose name has spaces."),
        (["cjs", tmp_path / "file"], "cannot write in"),
    ]:
        done = sealion("init", *arguments)
        assert done.code == 2 and message in done.err


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_shipped_model_stands_alone_and_is_the_same_model(name, tmp_path):
    done = sealion("init", name, tmp_path / "my study", "--json")
    files = [Path(file) for file in done.json["files"]]
    models = [file for file in files if file.suffix == ".yaml" and read_yaml(file).keys() & {"rates", "title"}]
    models = [
        file for file in models if (keys := read_yaml(file).keys()) & {"extends", "years"} and "scenarios" not in keys
    ]
    assert {data.resolve() for file in models for data in data_files(load_spec(file))} <= set(files)
    original = load_spec(ROOT / EXAMPLES[name][0])
    assert to_yaml(load_spec(files[0]), lambda path: str(hash(path.read_bytes()))) == to_yaml(
        original, lambda path: str(hash(path.read_bytes()))
    )
    assert f"  {name} " in sealion("init", "--help").out


def test_a_folder_that_is_nearly_a_templates_name_is_not_given_another(tmp_path):
    done = sealion("init", tmp_path / "roberts2014")
    assert done.code == 2 and "there is no template 'roberts2014'. Did you mean 'roberts-2014'?" in done.err
    assert sealion("init", "cjs", tmp_path / "roberts2014").code == 0
