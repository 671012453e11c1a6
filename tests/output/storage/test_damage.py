"""A damaged file is refused by name, and nothing is overwritten."""

import shutil
from pathlib import Path

import pytest
from support import ROOT, sealion

SHORT = "--chains", 2, "--draws", 100, "--warmup", 100, "--checks", "none", "--workers", 1


def files_in(folder):
    return {file: file.read_bytes() for file in Path(folder).glob("[!.]*/*")}


def cut_short(file):
    data = file.read_bytes()
    file.write_bytes(data[: data.rfind(b"\n", 0, len(data) // 2) + 1])


def changed(file):
    file.write_bytes(file.read_bytes().replace(b"1", b"2", 9))


def assert_refused(run, name, *commands):
    before = files_in(run)
    for command in commands:
        done = sealion(*command, "--workers", 1)
        assert done.code == 2
        assert f"{Path(run, name)} is " in done.err
    assert files_in(run) == before


@pytest.mark.parametrize("damage", [cut_short, Path.unlink])
@pytest.mark.parametrize("name", ["model/clean.csv", "model/model.yaml", "model/contents.json"])
def test_a_damaged_model_is_refused_until_its_model_file_mends_it(case, name, damage):
    case("half-copied")
    fit = "fit", "model.yaml", "--out", "run", "--workers", 1
    sealion(*fit)
    damage(Path("run", name))
    if name.endswith(".json") and damage is Path.unlink:
        assert "run is not a run folder" in sealion("predict", "run", "survival").err
        return
    assert_refused("run", name, ("predict", "run", "survival"), ("fit", "run"), ("report", "run"))
    if not name.endswith(".json"):
        assert sealion(*fit).code == sealion("predict", "run", "survival", "--workers", 1).code == 0


def test_a_damaged_posterior_never_turns_into_the_fit(case):
    case("half-copied")
    sealion("fit", "model.yaml", "--out", "whole", "--workers", 1)
    sealion("mcmc", "whole", *SHORT)
    for name in ("mcmc/chains.npz", "mcmc/summary.json", "mcmc/contents.json", "fit/summary.json"):
        for damage in (cut_short, Path.unlink, *([] if "contents" in name else [changed])):
            shutil.copytree("whole", "run", dirs_exist_ok=True)
            damage(Path("run", name))
            assert_refused("run", name, ("predict", "run", "survival"), ("report", "run"))
    shutil.copytree("whole", "run", dirs_exist_ok=True)
    cut_short(Path("run/mcmc/chains.npz"))
    changed(Path("run/fit/parameters.csv"))  # as when a spreadsheet saves it again
    assert sealion("predict", "run", "survival", "--fit", "--workers", 1).code == 0


def test_an_edited_table_never_reaches_a_report(case):
    case("half-copied")
    estimate = sealion("fit", "model.yaml", "--out", "run", "--workers", 1, "--json").json["parameters"][0]["estimate"]
    contents = Path("run/fit/contents.json")
    contents.write_text(contents.read_text().replace(repr(estimate), "0.123"))
    assert_refused("run", "fit/contents.json", ("report", "run"))


@pytest.mark.parametrize("damage", [cut_short, changed])
def test_a_posterior_with_no_checksum_is_checked_too(tmp_path, damage):
    run = shutil.copytree(ROOT / "tests" / "release-07894c1" / "run", tmp_path / "run")
    damage(run / "mcmc" / "chains.npz")
    assert_refused(run, "mcmc/chains.npz", ("predict", run, "recapture"))
