"""What the commands print: findings first, within the terminal's width."""

import re

import numpy as np
import pytest
from birds import birds, variant
from penguins import penguins
from support import ROOT, sealion

import sealionassess as sla
from sealionassess.commands.init.api import templates
from sealionassess.output.render.figures import Chart
from sealionassess.output.render.output import Output
from sealionassess.wording import number

QUICK = ("--workers", 1, "--out", "run")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Chart, "render", lambda *_: {"png": b"", "svg": b""})


def narrow(*arguments):
    """The lines of a command in a terminal of 80 columns, all of which must fit."""
    done = sealion(*arguments, columns=80)
    lines = (done.out + done.err).splitlines()
    assert done.code == 0 and [line for line in lines if len(line) > 80] == []
    return lines


@pytest.mark.parametrize("starter", templates())
def test_a_starter_fits_80_columns_and_opens_with_findings(starter):
    narrow("init", starter, "s")
    narrow("check", "s/model.yaml")
    assert narrow("fit", "s/model.yaml", "--starts", 1, "--intervals", "wald", *QUICK)[2].startswith("- ")


def test_run_8_takes_at_most_90_lines_and_all_prints_every_parameter():
    model = ROOT / "configs" / "roberts-2014" / "run-08.yaml"
    lines = narrow("fit", model, "--starts", 2, *QUICK)
    assert len(lines) <= 90 and lines[2].startswith("- Pup survival")
    text = "\n".join(narrow("fit", model, "--starts", 1, "--intervals", "wald", "--all", *QUICK))
    assert re.search(r"survival\[age=0,year=1990\] +confounded", text)
    table = text.partition("Parameters, with 95% intervals")[2].partition("\n\n")[0]
    assert table.count("[") == len(sla.load(model).parameters)


def test_a_mean_leaves_out_the_confounded_year_and_no_sentence_quotes_it(tmp_path):
    birds(tmp_path)
    fit = sla.fit(variant(tmp_path, "by-year", "{survival: {by: year}, seen: {by: year}}"), starts=1, intervals="wald")
    *known, last = [each for each in fit.parameters if each.name.startswith("survival")]
    sentence = Output.of(fit).in_words().findings[0]
    assert last.flag == "confounded" and last.name[-5:-1] not in sentence
    assert sentence.startswith(f"Survival averaged {np.mean([each.estimate for each in known]):.3f} (")
    assert f"from {number(min(each.estimate for each in known))} in " in sentence


def test_coefficients_stand_apart_with_their_scale_and_the_slope_is_put_in_words(tmp_path):
    model, masses = penguins(tmp_path)
    text = " ".join(" ".join(narrow("fit", model, "--starts", 1, *QUICK)).split())
    values = {each["name"]: each["estimate"] for each in sealion("fit", model, "--json", *QUICK).json["parameters"]}
    slope, median = values["survival[term=mass]"], np.median(masses)
    female = 1 / (1 + np.exp(-values["survival[term=(Intercept)]"] - slope * median))
    assert f"Survival for sex F at mass {median:g} (the median) was {female:.3f} (95% interval" in text
    assert f"Survival rose with mass: the slope was {slope:.5f}" in text
    order = ["The fit converged", "Next: sealion gof run", "Coefficients, on the logit scale", "survival[term=mass]"]
    assert sorted(order, key=text.index) == order


def test_a_fit_that_did_not_converge_states_no_findings(tmp_path):
    fit = sla.fit(birds(tmp_path), starts=1)
    unsound = type(fit)(problem=fit.problem, search=fit.search)
    vars(unsound).update(_failure="It stopped.", warnings=("It stopped.",))
    assert Output.of(fit).findings and not Output.of(unsound).findings
