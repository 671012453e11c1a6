"""Intervals, predictions and draws come from one mixture, and a covariate's test rests on the data alone."""

import numpy as np
import pytest
from kinds import VARIANTS

import sealionassess as sla
from sealionassess.inference.draws.parameter_draws import from_fit


def limits(estimate):
    return estimate.lower, estimate.upper


def test_draws_have_the_intervals_of_the_fit(fitted):
    fit = fitted("random")
    draws = fit.model.parameters.values_many(from_fit(fit, 4000, 1).points)[:, 0]
    lower, upper = limits(fit.parameters[0])
    assert np.quantile(draws, [0.025, 0.975]) == pytest.approx((lower, upper), abs=0.06 * (upper - lower))


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_median_and_a_new_year(fitted, variant):
    def figures(fit):
        return np.array([limits(p) for p in sla.predict(fit, "survival", at={"year": "median,new"}).predictions])

    assert figures(fitted("random", variant)) == pytest.approx(figures(fitted("random")), rel=2e-3)


@pytest.mark.parametrize("variant", ["idle", "unrelated", "reordered"])
def test_the_test_of_a_trend(fitted, variant):
    def test(fit):
        (trend,) = sla.fit(sla.load(fit.model.spec.path, {"rates.survival": "~ elapsed"}), starts=1).covariate_tests
        return trend.p_value, trend.share_explained

    assert test(fitted("random", variant)) == pytest.approx(test(fitted("random")), rel=5e-3, abs=1e-4)
