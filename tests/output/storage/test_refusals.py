"""What Windows refuses, mocked so that it is tested everywhere."""

import errno
import os
import stat
import subprocess
import sys
import threading
from pathlib import Path

import filelock
import pytest
from support import sealion, write

import sealionassess as sla
from sealionassess import files
from sealionassess.engine import native
from sealionassess.output.render.output import Output
from sealionassess.output.storage import atomic_folders, bundles
from sealionassess.output.storage.run_folder import RunFolder


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(files, "PATIENT_SECONDS", 0.05)
    monkeypatch.setattr(files, "QUIET_SECONDS", 0.01)


@pytest.fixture
def refuse(monkeypatch):
    """Make methods of Path fail where `when(path, ...)` holds. The function returned lifts the refusal."""

    def install(methods, when, number=errno.EACCES):
        active = [True]

        def guarded(original):
            def method(path, *arguments, **options):
                if active and when(path, *arguments):
                    raise OSError(number, "Access is denied", str(path))
                return original(path, *arguments, **options)

            return method

        for name in methods.split():
            monkeypatch.setattr(Path, name, guarded(getattr(Path, name)))
        return active.clear

    return install


@pytest.fixture
def models(tmp_path):
    write(tmp_path, "birds.csv", "ch,count\n111,9\n101,4\n110,6\n100,12\n011,7\n010,5\n")
    text = """
        years: 2001-2003
        rates: {survival: {}, seen: {}}
        observations: {one: {type: histories, file: birds.csv, detection: seen}}
    """
    path = write(tmp_path, "birds.yaml", text)
    return sla.load(path), sla.load(path, {"rates.seen": 0.5})


@pytest.fixture
def run(tmp_path, models):
    store(tmp_path / "run", 1, models[0])
    return tmp_path / "run"


def store(run, number, model):
    RunFolder(run).store(Output("demo", "Demo", {"number": number}), model)


def holds(run):
    (result,) = RunFolder(run).results()
    assert not result.stale
    return result.output.summary["number"], sla.load(run).fingerprint


def leftovers(run):
    return [path.name for path in run.glob(".sealion-*") if path.name != ".sealion-lock"]


def test_a_read_only_result_is_replaced_and_leaves_nothing(run, models, refuse):
    for file in [*run.glob("*/*"), *run.glob(".sealion-lock")]:
        file.chmod(stat.S_IREAD)
    refuse("unlink", lambda path: not path.stat().st_mode & stat.S_IWRITE)
    store(run, 2, models[1])
    assert (holds(run), leftovers(run)) == ((2, models[1].fingerprint), [])


def test_failing_to_tidy_up_stops_nothing(tmp_path, models, refuse):
    run, file = tmp_path / "run", models[0].spec.path
    assert sealion("fit", file, "--out", run, "--workers", 1).code == 0
    write(run, "fit/notes.txt", "mine")
    lift = refuse("unlink", lambda path: path.name == "parameters.csv")
    for command in (["fit", file, "--out", run], ["fit", run], ["states", run]):
        assert sealion(*command, "--workers", 1).code == 0
    assert (run / "fit" / "notes.txt").read_text() == "mine"
    assert leftovers(run)
    lift()
    assert [result.folder.name for result in RunFolder(run).results()] == ["fit", "states"]
    assert (leftovers(run), list(run.glob("*/kept-*"))) == ([], [])


def test_a_users_file_that_cannot_be_moved_yet_is_moved_later(run, models, refuse):
    write(run, "demo/notes.txt", "mine")
    lift = refuse("rename", lambda path, _: path.name == "notes.txt")
    store(run, 2, models[0])
    store(run, 3, models[0])
    lift()
    assert holds(run)[0] == 3
    assert ((run / "demo" / "notes.txt").read_text(), leftovers(run)) == ("mine", [])


def test_what_an_earlier_version_left_is_tidied_when_it_can_be(run, models, refuse):
    (run / "demo").rename(run / ".sealion-old-demo")
    write(run, ".sealion-new-demo/summary.json", "half")
    assert holds(run)[0] == 1
    bundles.unpack(bundles.pack_results(run, ["demo"])["demo"], run / ".sealion-old-demo")
    lift = refuse("unlink rmdir", lambda path: ".sealion-old" in str(path))
    store(run, 2, models[0])
    assert (holds(run)[0], leftovers(run)) == (2, [".sealion-old-demo"])
    lift()
    assert (holds(run)[0], leftovers(run)) == (2, [])


@pytest.mark.parametrize("step", range(4))
def test_one_refusal_at_any_step_is_tried_again(run, models, refuse, step):
    calls = iter(range(100))
    refuse("rename", lambda *_: next(calls) == step)
    store(run, 2, models[1])
    assert (holds(run), leftovers(run)) == ((2, models[1].fingerprint), [])


@pytest.mark.parametrize("changed", [False, True])
@pytest.mark.parametrize("packed", [False, True])
def test_a_held_file_is_named_and_both_results_are_kept(tmp_path, run, models, refuse, changed, packed):
    held, model = run / "demo" / "summary.json", models[changed]
    store(tmp_path / "worker", 2, model)
    refuse("rename replace", lambda path, _: path in (held, held.parent))
    with pytest.raises(sla.AnalysisError) as caught:
        if packed:
            bundles.install(run, bundles.pack_results(tmp_path / "worker", ["model", "demo"]), {}, {})
        else:
            store(run, 2, model)
    for words in (f"Close {held}, and", f"kept in {run / 'unsaved-1'}", "Earlier results are untouched"):
        assert words in str(caught.value)
    assert (holds(run), leftovers(run)) == ((1, models[0].fingerprint), [])
    assert holds(run / "unsaved-1") == (2, model.fingerprint)


def test_a_scanner_that_holds_the_new_files_loses_nothing(run, models, refuse):
    refuse("rename", lambda path, _: path.parts[-2:] == ("new", "demo"))
    with pytest.raises(sla.AnalysisError, match=r"virus scanner.*unsaved-1.*untouched"):
        store(run, 2, models[1])
    assert (holds(run), holds(run / "unsaved-1")) == ((1, models[0].fingerprint), (2, models[1].fingerprint))


def test_a_replacement_that_cannot_be_undone_says_so_and_is_undone_later(run, models, refuse):
    calls = iter(range(1000))
    lift = refuse("rename", lambda *_: next(calls) >= 3)
    with pytest.raises(sla.AnalysisError, match=r"unsaved-1.*The next command will put the earlier results back"):
        store(run, 2, models[1])
    lift()
    assert (holds(run), leftovers(run)) == ((1, models[0].fingerprint), [])
    assert holds(run / "unsaved-1") == (2, models[1].fingerprint)


def test_a_held_single_file_keeps_its_successor_beside_it(tmp_path, refuse):
    page = write(tmp_path, "page.html", "old")
    refuse("replace", lambda _, target: target == page)
    with pytest.raises(sla.AnalysisError, match=r"page\.html: Access is denied\. Close it.*page-unsaved-1\.html"):
        atomic_folders.write_atomically(page, "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "page.html": "old",
        "page-unsaved-1.html": "new",
    }


def test_a_file_that_cannot_be_read_is_not_called_damaged(run, refuse):
    for name in ("birds.csv", "summary.json"):
        lift = refuse("open", lambda path, *_, name=name: path.name == name)
        with pytest.raises(sla.AnalysisError, match=rf"cannot read .*{name}: Access is denied. Close any program"):
            RunFolder(run).results()
        lift()


@pytest.fixture
def make_read_only(monkeypatch, refuse):
    """As filelock 3.25 and older see a read-only folder on Windows: its lock is for ever busy."""

    def install(folder):
        acquire = filelock.FileLock._acquire
        monkeypatch.setattr(
            filelock.FileLock, "_acquire", lambda lock: Path(lock.lock_file).parent == folder or acquire(lock)
        )
        refuse("touch", lambda path: path.parent == folder)

    return install


def test_a_read_only_install_folder_is_passed_over(tmp_path, make_read_only, monkeypatch, capsys):
    monkeypatch.setattr(native, "_compile", lambda: b"code")
    make_read_only(tmp_path / "install")
    assert native.machine_code([tmp_path / "install", tmp_path / "user"]) == b"code"
    assert [path.parent.name for path in tmp_path.glob("*/kernel-*")] == ["user"]
    assert capsys.readouterr().err == ""


def test_a_read_only_run_folder_is_read_and_not_written(run, models, make_read_only):
    make_read_only(run)
    assert holds(run)[0] == 1
    with pytest.raises(sla.InputError, match=r"cannot write in .*run: Access is denied. Choose another --out"):
        store(run, 2, models[0])


def test_every_wait_for_a_lock_is_announced_and_ends(tmp_path, run, models, monkeypatch, capsys):
    monkeypatch.setattr(native, "_compile", lambda: b"code")
    for module in (native, atomic_folders):
        monkeypatch.setattr(module, "_LOCK_SECONDS", 0.01)
    taken, done = threading.Event(), threading.Event()

    def other_command():
        with filelock.FileLock(run / ".sealion-lock"), filelock.FileLock(tmp_path / "kernel.lock"):
            taken.set()
            done.wait()

    thread = threading.Thread(target=other_command)
    thread.start()
    taken.wait()
    try:
        with pytest.raises(sla.AnalysisError, match="another command has held"):
            store(run, 2, models[0])
        assert native.machine_code([tmp_path]) == b"code"
    finally:
        done.set()
        thread.join()
    said = capsys.readouterr().err
    assert f"Waiting for another command that is using {run}" in said
    assert "Waiting for another command that is compiling the engine" in said


@pytest.mark.parametrize("name", ["con", "AUX.txt", "a?b", "12:30", 'a"b', "a|b", "what*", "com¹"])
def test_a_name_that_windows_forbids_is_refused_or_changed(tmp_path, models, monkeypatch, name):
    monkeypatch.setattr(files, "WINDOWS", True)
    done = sealion("fit", models[0].spec.path, "--out", tmp_path / "runs" / name / "run")
    assert done.code == 2
    assert f"Windows does not allow a folder called '{name}'" in " ".join(done.err.split())
    store(tmp_path / atomic_folders.safe_name(name), 1, models[0])
    assert holds(tmp_path / atomic_folders.safe_name(name))[0] == 1


def test_a_long_path_is_refused_only_where_windows_would(tmp_path, models, monkeypatch, refuse):
    monkeypatch.setattr(files, "WINDOWS", True)
    deep = tmp_path / ("d" * (215 - len(str(tmp_path))))
    store(deep / "a", 1, models[0])
    assert holds(deep / "a")[0] == 1
    refuse("touch open mkdir", lambda path, *_: len(str(path)) > 259, errno.ENOENT)
    with pytest.raises(sla.InputError, match=r"too long for Windows.*shorter path"):
        RunFolder(deep / "b").require_usable()
    shallower = tmp_path / ("d" * (190 - len(str(tmp_path))))
    with pytest.raises(sla.AnalysisError, match=r"too long for Windows.*untouched"):
        RunFolder(shallower).store(Output("demo", "Demo", {}, subject="s" * 50), None)


KILLED = """
import os, sys
from pathlib import Path
from sealionassess.output.storage import atomic_folders, replacement

def step(event, _):
    if event == "os.rename" and next(steps, None) is None:
        os._exit(9)

steps = iter(range(3))
sys.addaudithook(step)
with atomic_folders.replacing(Path(sys.argv[1])) as change:
    for name in ("model", "demo"):
        replacement.seal(change.stage(name), {})
"""


def test_a_kill_between_the_model_and_its_result_is_undone(run, models):
    assert subprocess.run([sys.executable, "-c", KILLED, os.fspath(run)]).returncode == 9
    assert (holds(run), leftovers(run)) == ((1, models[0].fingerprint), [])
