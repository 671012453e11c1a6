"""Which parameters are random when the model file does not say. All data is simulated."""

import pytest
from support import CASES

import sealionassess as sla

ORDERED = CASES / "faults" / "intervals" / "ordered-prior" / "model.yaml"
UNDECLARED = CASES / "faults" / "intervals" / "undeclared-random" / "model.yaml"


@pytest.mark.parametrize("by", [{}, {"by": {"year": ["2001-2002", "2003-2004", "2005+"]}}])
def test_a_uniform_prior_below_another_rate_only_sets_limits(by):
    males, females = {"where": {"sex": "m"}, "value": "top"}, {"bounds": [0, "top"], **by}
    plain, stated = (
        sla.fit(sla.load(ORDERED, {"rates.survival": [males, females | prior]}), starts=1, intervals="wald")
        for prior in ({}, {"prior": "uniform(0, top)"})
    )
    assert stated.n_random == 0
    assert stated.values == pytest.approx(plain.values, abs=1e-6)
    if not by:
        assert stated.values["survival"] == pytest.approx(0.635, abs=5e-4)


def test_sampling_keeps_that_prior():
    model = sla.load(ORDERED, {"observations.c.weight": 0})
    posterior = sla.mcmc(model, chains=1, draws=3000, warmup=200, checks="none")
    assert [posterior.draws(name).mean() for name in ("top", "survival")] == pytest.approx([1 / 2, 1 / 4], abs=0.025)


def test_a_uniform_prior_is_random_if_the_file_says_so():
    model = sla.load(ORDERED, {"rates.survival": {"by": "year", "prior": "uniform(0, top)", "random": True}})
    assert sum(p.random for p in model.space.free) == 6


def test_deviations_times_an_estimate_are_random_unless_the_file_says_not():
    fit = sla.fit(UNDECLARED, starts=1)
    (spread,) = (estimate for estimate in fit.parameters if estimate.name == "spread")
    assert (spread.estimate, spread.upper) == pytest.approx((0, 0.445), abs=0.06)
    assert not any(p.random for p in sla.load(UNDECLARED, {"rates.z.random": False}).space.free)
