"""The multistate tests: against R2ucare, and their size and power on simulated data."""

import json

import numpy as np
import pytest
from scipy import stats
from support import REAL, needs_real_data, sealion, write

import sealionassess as sla
from sealionassess.analysis.goodness.contingency import mixture
from sealionassess.analysis.goodness.multistate_tests import multistate_components
from sealionassess.analysis.goodness.standard_tests import components, totals, visible_states

MODEL = """
years: 1-6
partition: {site: [1, 2, 3]}
time_steps: {year: [survive: 0.7, {move: site, rules: [odds: 0.3]}]}
observations:
  captures:
    type: histories
    file: '%s'
    detection: 0.5
    confirm: class_at_marking
    events: {1: {where: {site: 1}}, 2: {where: {site: 2}}, 3: {where: {site: %s}}}
"""


def wander(rng, animals=900, transient=0.0, homing=0.0, happy=0.0, lost=0.0, skipped=None):
    """Sites by occasion (-1 unseen) and who was lost on capture, for simulated animals at three sites."""
    first, site = rng.integers(5, size=animals), rng.integers(3, size=animals)
    first[first == skipped] = 0
    before, alive = site, rng.random(animals) >= transient
    states, removed = np.full((animals, 6), -1), np.zeros(animals, bool)
    for now in range(6):
        at_large = first < now
        alive &= ~at_large | (rng.random(animals) < 0.8)
        moved = np.where(rng.random(animals) < 0.5, rng.integers(3, size=animals), site)
        before, site = site, np.where(at_large, np.where(rng.random(animals) < homing, before, moved), site)
        chance = (np.array([0.35, 0.45, 0.55])[site] + happy * (states[:, now - 1] >= 0)) * (now != skipped)
        caught = (first == now) | (at_large & alive & ~removed & (rng.random(animals) < chance))
        states[caught, now] = site[caught]
        removed |= caught & at_large & (rng.random(animals) < lost)
    return states, removed


def run_tests(tmp_path, states, third="3"):
    write(tmp_path, "d.csv", "\n".join(["ch", *("".join(map(str, row)) for row in states + 1)]))
    done = sealion(
        "gof", write(tmp_path, "m.yaml", MODEL % ("d.csv", third)), "--replicates", 0, "--out", tmp_path / "r"
    )
    summary = json.loads((tmp_path / "r" / "gof" / "summary.json").read_text(encoding="utf-8"))
    return {test["test"]: test for test in summary["tests"]}, " ".join(done.out.split())


@needs_real_data
def test_the_geese_match_r2ucare(tmp_path):
    folder = REAL / "gof-geese"
    path = write(tmp_path, "geese.yaml", MODEL % (folder / "data.csv", 3))
    captures = sla.load(path).histories["captures"]
    tests = totals(list(components("captures", captures.data, {}, range(1, 7), visible_states(captures))))
    found = {test.test: (test.statistic, test.df) for test in tests}
    reference = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    for name, expected in (reference["models"] | {"overall JMV": reference["overall"]}).items():
        assert found[name] == pytest.approx((expected["stat"], expected["df"]), abs=5e-4)


@pytest.mark.parametrize(
    ("fault", "test", "recipe"),
    [
        ({"transient": 0.4}, "3G.SR", "Transients"),
        ({"homing": 0.6}, "WBWA", "Memory"),
        ({"happy": 0.35}, "M.ITEC", "Trap"),
    ],
)
def test_a_failure_names_its_recipe(tmp_path, fault, test, recipe):
    tests, printed = run_tests(tmp_path, wander(np.random.default_rng(1), 1500, **fault)[0])
    assert tests[test]["p_value"] < 0.001
    assert f"recipe '{recipe}" in tests[test]["suggests"]
    assert f"{test} fails for 'captures': {tests[test]['suggests']}" in printed


def test_uncertain_states_get_only_the_tests_that_ignore_states(tmp_path):
    tests, _ = run_tests(tmp_path, wander(np.random.default_rng(1), 200)[0], third="[2, 3]")
    assert set(tests) == {"3.SR", "3.Sm", "2.CT", "2.CL", "overall"}


def test_true_models_pass_with_losses_and_a_skipped_year():
    statistic = df = 0
    for seed in range(8):
        states, removed = wander(np.random.default_rng(seed), lost=0.25, skipped=3)
        for _, _, result, _ in multistate_components(states, np.ones(len(states), np.int64), removed):
            statistic, df = (statistic + result.statistic, df + result.df) if result else (statistic, df)
    assert df > 200
    assert 0.01 < stats.chi2.sf(statistic, df) < 0.999


def test_an_exact_mixture_has_no_misfit():
    bases = np.array([[60, 30, 10, 20], [10, 20, 50, 40]])
    result = mixture(np.array([[1, 1], [3, 1]]) @ bases, bases)
    assert (result.statistic, result.df) == (pytest.approx(0, abs=1e-6), 4)
