"""The test of heterogeneity in closed populations."""

import pytest
from heterogeneity import rejects
from support import CASES, sealion

import sealionassess as sla

MODEL = CASES / "faults" / "abundance" / "closed-heterogeneity" / "model.yaml"


def test_animals_that_differ_are_found_and_c_hat_is_not_advised(tmp_path):
    run = sealion("gof", MODEL, "--replicates", 19, "--workers", 1, "--out", tmp_path, "--json").json
    (test,) = (test for test in run["tests"] if test["test"] == "heterogeneity")
    assert (test["statistic"], test["df"]) == (pytest.approx(5.2, abs=0.05), 1)  # from a likelihood written apart
    assert test["p_value"] < 0.05 and run["overdispersion"] == 1
    assert "abundance is too low, which c-hat cannot mend" in run["warnings"][0]
    assert "no clear misfit" not in sealion("gof", MODEL, "--replicates", 2, "--out", tmp_path).out


@pytest.mark.parametrize(
    ("changes", "df", "fails"),
    [
        ({"observations.captures.abundance": "full", "rates.p": {"by": "year"}}, 1, True),
        ({"rates.p": {"formula": "~ (1 | id)"}}, 0, False),
    ],
)
def test_it_judges_the_model_that_was_fitted(changes, df, fails):
    test = sla.gof(sla.load(MODEL, changes), replicates=0, workers=1).tests[-1]
    assert (test.test, test.df, bool(test.suggests)) == ("heterogeneity", df, fails)


def test_its_size_and_power():
    assert sum(rejects("trap-happy", number) for number in range(5)) <= 1
    assert sum(rejects("different", number) for number in range(5)) >= 3
