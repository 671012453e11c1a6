"""Marginal fits against TMB, a separate Laplace approximation in JAX, and a fine grid over each animal's effect."""

import json
import math

import pytest
from support import CASES, REAL, needs_real_data

import sealionassess as sla

SANDY_BAY = {  # from benchmarks/peers/years_tmb.cpp: the estimate and standard error on the link scale
    "survival[age=0,term=(Intercept)]": (-0.33, 0.246),
    "survival[age=1]": (0.7353, 0.2638),
    "survival[age=2-5,term=(Intercept)]": (1.9935, 0.1732),
    "survival[age=6-14,term=(Intercept)]": (1.603, 0.1363),
    "survival[age=15+]": (0.1432, 0.2249),
    "pupping_at_4": (-1.8682, 0.1071),
    "pupping[term=status=pupper]": (0.6783, 0.1522),
    "pupping[term=status=nonpupper]": (-0.2098, 0.1685),
    "resight[status=nonpupper,term=(Intercept)]": (-0.0309, 0.0956),
    "resight[age=1-2]": (-2.3188, 0.1007),
    "resight[age=3,term=(Intercept)]": (-0.3596, 0.1145),
    "resight[age=4-5,term=(Intercept)]": (0.2457, 0.1103),
    "resight[age=6]": (-0.1179, 0.1526),
    "resight[age=7]": (-0.9377, 0.2099),
    "survival[age=0,sd=year]": (-0.2845, 0.2241),
    "survival[age=2-5,sd=year]": (-0.8545, 0.5244),
    "survival[age=6-14,sd=year]": (-0.9514, 0.3252),
    "pupping[sd=year]": (-0.7346, 0.2391),
    "resight[age=3,sd=year]": (-1.524, 0.61),
    "resight[age=4-5,sd=year]": (-1.6871, 0.7874),
}
LABELS = {"logit": "term=(Intercept)", "log sd": "sd=", "atanh rho": "rho="}


def assert_on_link_scale(parameter, estimate, se=None):
    value, slope = parameter.estimate, 1.0
    if "sd=" in parameter.name:
        value, slope = math.log(value), 1 / value
    elif "rho=" in parameter.name:
        value, slope = math.atanh(value), 1 / (1 - value**2)
    elif "term=" not in parameter.name:
        value, slope = math.log(value / (1 - value)), 1 / (value * (1 - value))
    assert value == pytest.approx(estimate, abs=2e-3), parameter.name
    assert se is None or parameter.se * slope == pytest.approx(se, rel=0.01), parameter.name


def test_sandy_bay_reaches_tmbs_fit_with_one_spread_on_its_boundary():
    fit = sla.fit(CASES / "sandy-bay" / "random-years.yaml", starts=1)
    found = {each.name: each for each in fit.parameters}
    assert (fit.nll, fit.n_parameters, fit.n_random) == (pytest.approx(6219.91679, abs=1e-3), 22, 108)
    for name, expected in SANDY_BAY.items():
        assert_on_link_scale(found[name], *expected)
    none = found["resight[status=nonpupper,sd=year]"]
    assert (none.flag, none.interval, none.lower, fit.warnings) == ("boundary", "profile", 0, ())


@needs_real_data
@pytest.mark.parametrize("name", ["albatross-years", "albatross-ar1", "albatross-walk", "albatross-animals"])
def test_albatrosses(name):
    """The profiles of the first cross a split in the mode of the two survivals beside 2006, when nobody looked."""
    cases = REAL.parent / "random"
    expected = json.loads((cases / "expected.json").read_text(encoding="utf-8"))[name]
    fit = sla.fit(cases / f"{name}.yaml", workers=1)
    assert (fit.objective, fit.converged) == (pytest.approx(expected["nll"], abs=1e-3), True)
    assert not fit.n_random or fit.warnings == ()
    for key, numbers in expected["link_scale"].items():
        scale, _, rate = key.rpartition(" ")
        start = f"{rate}[{LABELS[scale]}"
        (parameter,) = (each for each in fit.parameters if each.name == rate or each.name.startswith(start))
        assert_on_link_scale(parameter, **numbers)
