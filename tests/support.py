"""Paths and small helpers that the tests share."""

import io
import json
import os
import textwrap
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest

from sealionassess.cli import main
from sealionassess.errors import AnalysisError

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"
REAL = ROOT.parent / "shared" / "cases" / "real"

needs_real_data = pytest.mark.skipif(not REAL.is_dir(), reason="other people's field data is not in this repository")


def write(folder, name, text):
    """Write an indented block of text to a file, and return its path."""
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def sealion(*arguments, columns=""):
    """Run the command in this process. The result has its exit `code`, `out`, `err`, and `json` if asked for."""
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", newline="\n", write_through=True) for _ in range(2))
    terminal = patch.dict(os.environ, COLUMNS=str(columns))
    with terminal, redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    out, err = (stream.buffer.getvalue().decode("utf-8") for stream in (out, err))
    document = json.loads(out) if "--json" in arguments and out else None
    return SimpleNamespace(code=stop.value.code or 0, out=out, err=err, json=document)


def not_converged():
    raise AnalysisError("the fit did not converge.")


def assert_gradient(objective, x):
    """The exact gradient against central differences."""
    value, gradient = objective.value_and_gradient(x)
    assert np.isfinite(value)
    steps = 1e-5 * np.eye(len(x))
    differences = [(objective.value(x + step) - objective.value(x - step)) / 2e-5 for step in steps]
    assert gradient == pytest.approx(differences, rel=1e-5, abs=1e-6 + 1e-9 * abs(value))
