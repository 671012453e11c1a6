import errno
import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import write

import sealionassess as sla
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.output.storage.atomic_folders import safe_name
from sealionassess.output.storage.run_folder import RunFolder


def numbered(number, **options):
    return Output("demo", "Demo", {"number": number}, [Table("values", "Values", ["number"], [[number]])], **options)


def stored_number(root):
    """The number in the result, which every one of its files must agree on."""
    (result,) = RunFolder(root).results()
    number = result.output.summary["number"]
    assert result.output.tables[0].rows == [[number]]
    assert (result.folder / "values.csv").read_text().split() == ["number", str(number)]
    return number


@pytest.fixture
def model(tmp_path):
    write(tmp_path, "in/a/birds.csv", "ch,count\n111,9\n101,4\n110,6\n100,12\n011,7\n010,5\n")
    write(tmp_path, "in/b/Birds.csv", "ch,count\n111,3\n100,2\n")
    text = """
        years: 2001-2003
        rates: {survival: {}, seen: {}}
        observations:
          one: {type: histories, file: a/birds.csv, detection: seen}
          two: {type: histories, file: b/Birds.csv, detection: seen}
    """
    return sla.load(write(tmp_path, "in/birds.yaml", text))


def test_a_moved_folder_stands_alone(model, tmp_path):
    RunFolder(tmp_path / "run").store(numbered(1), model, {"seed": 5})
    shutil.rmtree(tmp_path / "in")
    moved = (tmp_path / "run").rename(tmp_path / "moved")
    again = sla.load(moved)
    assert (again.name, again.fingerprint) == ("birds", model.fingerprint)
    provenance = RunFolder(moved).result("demo", again).provenance
    assert provenance["options"] == {"seed": 5}
    assert set(provenance["inputs"]) == {"birds.yaml", "birds.csv", "other-Birds.csv"}


def test_results_of_another_model_are_stale(model, tmp_path):
    folder = RunFolder(tmp_path / "run")
    folder.store(numbered(1), model)
    changed = sla.load(model.spec.path, {"rates.seen": 0.5})
    assert folder.result("demo", changed) is None
    folder.store(numbered(2, subject="b"), changed)
    assert [(result.folder.name, result.stale) for result in folder.results()] == [("demo", True), ("demo-b", False)]


def test_data_that_changes_during_a_command_is_not_stored_as_its_input(model, tmp_path):
    write(tmp_path, "in/a/birds.csv", "ch,count\n111,10\n")
    RunFolder(tmp_path / "run").store(numbered(1), model)
    assert sla.load(tmp_path / "run").fingerprint == model.fingerprint


@pytest.mark.parametrize(
    ("file", "old", "new"), [("a/birds.csv", "111,9", "111,90"), ("birds.yaml", "n: {}", "n: 0.5")]
)
def test_a_derived_model_is_stored_as_it_was_fitted_after_its_files_are_edited(model, tmp_path, file, old, new):
    blocked = sla.breakpoints(model, "survival", workers=1).fit
    edited = tmp_path / "in" / file
    assert old in edited.read_text()
    edited.write_text(edited.read_text().replace(old, new))
    sla.fit(blocked.model, starts=1, out=tmp_path / "run")
    stored = sla.load(tmp_path / "run")
    assert stored.fingerprint == blocked.model.fingerprint
    assert sla.fit(stored, starts=1).nll == pytest.approx(blocked.nll)


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_earlier_result(tmp_path, error):
    def fail(path):
        path.write_text("half")
        raise error

    RunFolder(tmp_path).store(numbered(1), None)
    with pytest.raises((sla.AnalysisError, KeyboardInterrupt), match=r"No space left.*untouched|^$"):
        RunFolder(tmp_path).store(numbered(2, files={"big.bin": fail}), None)
    assert stored_number(tmp_path) == 1
    assert not list(tmp_path.glob(".sealion-tmp*"))


KILLED = """
import os, sys
from pathlib import Path
from sealionassess.output.render.output import Output
from sealionassess.output.storage.run_folder import RunFolder
from sealionassess.output.render.tables import Table

def step(event, arguments):
    if event in ("os.rename", "os.remove") and ".sealion-tmp" in str(arguments) and next(steps, None) is None:
        os._exit(9)

steps = iter(range(int(sys.argv[2])))
sys.addaudithook(step)
RunFolder(Path(sys.argv[1])).store(Output("demo", "", {"number": 2}, [Table("values", "", ["number"], [[2]])]), None)
"""


@pytest.mark.parametrize(("steps", "survivor"), [(0, 1), (1, 1), (2, 2), (4, 2)])
def test_a_kill_at_any_step_leaves_one_whole_result_and_the_users_files(tmp_path, steps, survivor):
    RunFolder(tmp_path).store(numbered(1), None)
    write(tmp_path, "demo/thoughts.txt", "mine")
    assert subprocess.run([sys.executable, "-c", KILLED, str(tmp_path), str(steps)]).returncode == 9
    assert stored_number(tmp_path) == survivor
    assert (tmp_path / "demo" / "thoughts.txt").read_text() == "mine"


def test_writers_at_once_never_mix_their_files(tmp_path):
    def write_then_read(number):
        RunFolder(tmp_path).store(numbered(number), None)
        (result,) = RunFolder(tmp_path).results()
        return result.output.tables[0].rows == [[result.output.summary["number"]]]

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(write_then_read, range(12)))
    assert stored_number(tmp_path) in range(12)


def test_the_users_files_are_never_lost(model, tmp_path):
    folder = RunFolder(tmp_path / "run")
    folder.store(numbered(1, files={"old.txt": Path.touch}), None)
    write(folder.path, "demo/new.txt", "mine")
    folder.store(numbered(2, files={"new.txt": Path.touch}), None)
    assert (folder.path / "demo" / "kept-new.txt").read_text() == "mine"
    assert not (folder.path / "demo" / "old.txt").exists()

    write(folder.path, "model/thesis.tex", "mine")
    with pytest.raises(sla.InputError, match="sealion did not write it"):
        folder.store(numbered(3), model)
    assert stored_number(folder.path) == 2


def test_names_cannot_leave_the_folder(tmp_path):
    names = ["../../up", "/root", "C:\\x", "..", "", "nul", "a[b=1]", "a[b=1|]", "summary.json", "x" * 400]
    files = dict.fromkeys(names, Path.touch)
    target = RunFolder(tmp_path / "run").store(numbered(1, subject="../../up", files=files), None)
    assert target.parent == tmp_path / "run"
    assert len(list(target.iterdir())) == len(names) + 3
    assert [path.name for path in tmp_path.iterdir()] == ["run"]
    assert stored_number(tmp_path / "run") == 1
    assert safe_name("run-08") == "run-08"


def test_a_newer_result_is_named(tmp_path):
    contents = RunFolder(tmp_path).store(numbered(1), None) / "contents.json"
    contents.write_text(json.dumps(json.loads(contents.read_text()) | {"format": 3}))
    with pytest.raises(sla.InputError, match="format 3, but this sealion reads up to 2"):
        RunFolder(tmp_path).results()
