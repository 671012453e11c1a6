"""Optima that other programs found: MARK and marked for the real data, TMB and JAX for run 8."""

import json

import numpy as np
import pytest
from support import CASES, REAL, needs_real_data

import sealionassess as sla
from sealionassess.inference.likelihood.fitting import fit_model

CONFOUNDED = {
    *(f"survival[age={age},year={cohort + age}]" for age in (0, 1) for cohort in range(1990, 1994)),
    *(f"survival[age=2-5,year={years}]" for years in ("1992", "1993", "1994-1998")),
    "survival[age=6-14,year=1996-1998]",
}
BOUNDARY = {
    "odds_multiplier[year=2002]",
    "survival[age=6-14,year=2011]",
    "survival[age=1,year=2009]",
    "resight[age=3,year=2012]",
}
FILES = ["dipper/constant", "dipper/flood", "dipper/by-sex", "dipper/by-year", "geese/by-site", "steller/females"]


@pytest.fixture(scope="module")
def run_8():
    return sla.load(CASES / "sandy-bay" / "run-08.yaml")


def assert_is_run_8(fit):
    assert (fit.converged, fit.n_parameters, fit.n_estimable) == (True, 153, 145)
    assert fit.nll == pytest.approx(6060.1619, abs=1e-4)
    for flag, names in (("confounded", CONFOUNDED), ("boundary", BOUNDARY)):
        assert {entry.name for entry in fit.parameters if entry.flag == flag} == names
    assert all((entry.se is None) == bool(entry.flag) for entry in fit.parameters + fit.derived)
    assert [entry.name for entry in fit.derived if entry.flag] == [
        f"survival_to_2[year={year}]" for year in range(1990, 1994)
    ]


def test_run_8(run_8):
    fit = sla.fit(run_8)
    assert_is_run_8(fit)
    assert fit.warnings == ()
    assert [entry.name for entry in fit.derived if entry.conditional] == ["survival_to_2[year=2008]"]


@pytest.mark.parametrize("name", sorted(CONFOUNDED)[::3])
def test_run_8_from_a_start_at_the_end_of_a_ridge(run_8, name):
    start = run_8.start.copy()
    start[run_8.coordinates.index(name)] = 30
    assert_is_run_8(fit_model(run_8, start=start, starts=1))


@pytest.mark.parametrize("seed", [143, 148])
def test_run_8_from_wild_starts_that_stick_at_a_false_boundary(run_8, seed):
    assert_is_run_8(fit_model(run_8, start=run_8.random_start(np.random.default_rng(seed), 3), starts=1))


@needs_real_data
@pytest.mark.parametrize("name", FILES)
def test_real_data_reaches_the_reference_optimum(name):
    expected = json.loads((REAL / "expected.json").read_text(encoding="utf-8"))[f"{name}.yaml"]
    fit = sla.fit(REAL / f"{name}.yaml", workers=1)
    found = {entry.name: entry for entry in fit.parameters}
    assert (fit.converged, fit.warnings) == (True, ())
    assert fit.nll == pytest.approx(expected["nll"], abs=1e-5)
    for key, field, tolerance in (("estimates", "estimate", 1e-4), ("se", "se", 2e-6)):
        wanted = expected.get(key, {})
        assert {name: getattr(found[name], field) for name in wanted} == pytest.approx(wanted, abs=tolerance)
    for key in {"aicc", "n_parameters", "n_estimable"} & set(expected):
        assert getattr(fit, key) == pytest.approx(expected[key], abs=1e-3)
