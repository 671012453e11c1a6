"""Intervals that are checked together equal those that are traced one by one. All the data is simulated."""

from dataclasses import replace

import numpy as np
import pytest
from designs import DESIGNS
from scipy import optimize, stats
from support import write

import sealionassess as sla
from sealionassess.inference.likelihood.intervals import Profiler

# In the first five, a search with no line search can stop where a link is flat, or on a slope that steepens.
STUDIES = [("popan", 6), ("uncertain-states", 25), ("uncertain-states", 26), ("sparse", 18), ("closed-mixture", 172)]
STUDIES += [("easy", 0), ("near-one", 1), ("thin-integrated", 2), ("random-years", 3)]


@pytest.mark.parametrize(("design", "number"), STUDIES)
def test_lockstep_gives_what_traces_give(tmp_path, monkeypatch, design, number):
    study = DESIGNS[design].simulate(np.random.default_rng([77, number]))
    for name, text in study.files.items():
        write(tmp_path, name, text)
    fit = sla.fit(write(tmp_path, "model.yaml", DESIGNS[design].model), workers=1)
    together = (*fit.parameters, *fit.derived)
    monkeypatch.setattr(Profiler, "_together", lambda _, table, method: dict.fromkeys(table, 0))
    again = replace(fit)
    for ours, traced in zip(together, (*again.parameters, *again.derived), strict=True):
        assert (ours.name, ours.interval, ours.checked) == (traced.name, traced.interval, traced.checked)
        if traced.lower is not None and traced.upper is not None:
            margin = 0.003 * (traced.upper - traced.lower)
            assert (ours.lower, ours.upper) == pytest.approx((traced.lower, traced.upper), abs=margin)


@pytest.mark.parametrize("c_hat", [1.0, 2.5])
def test_limits_are_those_of_a_binomial_with_no_trace(tmp_path, monkeypatch, c_hat):
    write(tmp_path, "fates.csv", "ch,count\n11,34\n10,46\n")
    text = "years: 1-2\nrates: {survival: {}}\nobservations: {a: {type: histories, file: fates.csv, detection: 1}}"
    monkeypatch.delattr(Profiler, "_limits")
    (estimate,) = sla.fit(write(tmp_path, "m.yaml", text), intervals="profile", c_hat=c_hat, workers=1).parameters

    def excess(chance):
        deviance = 2 * (stats.binom.logpmf(34, 80, 34 / 80) - stats.binom.logpmf(34, 80, chance))
        return deviance - c_hat * stats.chi2.ppf(0.95, 1)

    exact = [optimize.brentq(excess, *ends) for ends in ((0.01, 34 / 80), (34 / 80, 0.99))]
    assert [estimate.lower, estimate.upper] == pytest.approx(exact, abs=1e-5)
