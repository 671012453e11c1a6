"""The pages on the penguins show what their commands print, and their Python and R run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, sealion, write
from test_docs import blocks, commands

PENGUINS = "data/simulated/penguins"


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / PENGUINS, tmp_path / PENGUINS)
    monkeypatch.chdir(tmp_path)


def code(page, language):
    return [token.content for token, _ in blocks(ROOT / "docs" / page) if token.info == language]


def assert_prints(block, *options):
    (words,) = commands(block)
    done = sealion(*words[1:], *options, columns=80)
    printed = [line.split() for line in done.out.splitlines()]
    assert done.code == 0, done.err
    assert [line for line in block.splitlines()[1:] if line != "..." and line.split() not in printed] == []


def test_five_commands_and_thirty_lines_lead_from_a_field_log_to_a_table_and_figures():
    files, steps = code("tutorial.md", "yaml"), code("tutorial.md", "console")
    assert len("".join(files).splitlines()) <= 30 and len(commands("".join(steps))) <= 5
    for text in files:
        write(Path(), text.split()[1], text)
    for step in steps:
        options = {"init": [], "gof": ["--workers", 1, "--replicates", 5]}.get(step.split()[2], ["--workers", 1])
        assert_prints(step, *options)
    assert code("tutorial.md", "text")[0] in Path("birds/model.yaml").read_text(encoding="utf-8")
    report = Path("runs/candidates/report/report.html").read_text(encoding="utf-8")
    for shown in "survival(~year+mass) recapture(~sex)", "averaged survival by year", "averaged survival by mass":
        assert shown in report


def test_the_example_of_predict_is_what_it_prints(monkeypatch):
    monkeypatch.chdir(PENGUINS)
    assert_prints(code("comparing.md", "console")[-1], "--workers", 1)


def test_the_python_example_runs():
    exec(*code("python-and-r.md", "python"), names := {})
    assert names["curve"]["estimate"].is_monotonic_increasing and names["histories"]["count"].sum() == 560


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_r_recipe_draws_a_figure_from_the_label_columns():
    (recipe,) = code("python-and-r.md", "r")
    checks = "stopifnot(is.numeric(d$mass), table(d$year) == c(25, 25), d$lower < d$estimate, d$estimate < d$upper)"
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    script = write(Path(), "recipe.R", f"options(warn = 2)\n{recipe}{checks}\n")
    done = subprocess.run(["Rscript", script], env={**os.environ, "PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert Path("survival.pdf").stat().st_size > 4000
