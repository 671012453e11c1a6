import subprocess
import sys

import platformdirs
import pytest

from sealionassess.engine import native
from sealionassess.errors import AnalysisError


@pytest.fixture
def compilations(monkeypatch):
    made = []

    def compile_quickly():
        made.append(b"machine code")
        return made[-1]

    monkeypatch.setattr(native, "_compile", compile_quickly)
    return made


def test_code_is_compiled_once_and_again_if_damaged(tmp_path, compilations):
    assert native.machine_code([tmp_path]) == native.machine_code([tmp_path]) == b"machine code"
    assert len(compilations) == 1
    (stored,) = tmp_path.glob("kernel-*")
    stored.write_bytes(stored.read_bytes()[:-1])
    assert native.machine_code([tmp_path]) == native.machine_code([tmp_path]) == b"machine code"
    assert len(compilations) == 2


def test_an_unwritable_folder_is_passed_over(tmp_path, compilations, capsys):
    (tmp_path / "file").touch()
    blocked = tmp_path / "file" / "cache"
    for _ in range(2):
        assert native.machine_code([blocked, tmp_path / "user"]) == b"machine code"
    assert (len(compilations), capsys.readouterr().err) == (1, "")
    assert native.machine_code([blocked]) == b"machine code"
    assert "set SEALION_CACHE" in capsys.readouterr().err


def test_the_user_chooses_the_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("SEALION_CACHE", raising=False)
    assert native.cache_folders()[-1].is_relative_to(platformdirs.user_cache_path())
    monkeypatch.setenv("SEALION_CACHE", str(tmp_path))
    assert native.cache_folders() == [tmp_path]


def test_a_later_run_compiles_nothing_and_needs_no_numba():
    native.kernel()
    script = """
import sys
from sealionassess.engine import Graph, Objective
x = Graph().input()
print(Objective(x * x, [x]).value([3]), "numba" in sys.modules, "scipy" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert (done.stdout.split(), done.stderr) == (["9.0", "False", "False"], "")


def test_a_computer_that_forbids_executable_memory_is_told_so(monkeypatch):
    def forbid():
        raise PermissionError(13, "cannot allocate executable memory")

    monkeypatch.setattr("llvmlite.binding.check_jit_execution", forbid)
    with pytest.raises(AnalysisError, match=r"memory cannot be made executable\. Ask its administrator"):
        native._linked.__wrapped__()
