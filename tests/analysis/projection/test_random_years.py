"""Future years from a fitted process, and resampled years with their sampling error. All data is simulated."""

import numpy as np
import pytest
from calibration import calibrate
from support import CASES, write

import sealionassess as sla
from sealionassess.inference.draws.parameter_draws import from_fit

RESAMPLE = CASES / "faults" / "variance" / "resample"
SERIES = """
years: 1-80
time_steps: {year: [multiply: growth]}
rates:
  growth: {formula: ~ %s, link: log}
population: {start: 80, initial: {numbers: 100}}
observations:
  rates: {type: values, file: growth.csv, observed: seen, expected: growth, error: normal_log(sd=0.01)}
"""


def risks(projection):
    return [next(iter(scenario.risks.values())) for scenario in projection.scenarios]


def test_resampled_sampling_error_is_taken_out():
    """True survival is constant, and the true risk is 0.003. By MCMC, the model with random years gives 0.08."""
    fit = sla.fit(RESAMPLE / "m.yaml", starts=1, intervals="wald")
    plan = {"years": 20, "demographic_chance": False, "risks": {"below_share": 0.7, "by": 2036}}
    shrunk = sla.project(fit, plan | {"scenarios": {"shrunk": {"resample": "2001-2014"}}})
    assert shrunk.resampled[0].sampling_share == 1
    random = sla.project(
        sla.load(RESAMPLE / "m.yaml", {"rates.survival": {"formula": "~ (1 | year)"}}), plan, workers=1
    )
    assert (risks(shrunk), risks(random)) == ([pytest.approx(0.04, abs=0.02)], [pytest.approx(0.08, abs=0.025)])
    assert shrunk.warnings == random.warnings == ()


@pytest.mark.parametrize(("term", "carried"), [("(1 | year)", 0.0), ("ar1(year)", 0.7), ("rw(year)", 1.0)])
def test_by_default_future_years_carry_on_the_fitted_series(tmp_path, term, carried):
    rng, effects = np.random.default_rng(2), [0.0]
    for _ in range(79):
        effects.append(carried * effects[-1] + rng.normal(0, 0.1))
    effects[-1] += 0.25
    write(tmp_path, "growth.csv", "\n".join(["year,seen", *(f"{y},{np.exp(e)}" for y, e in enumerate(effects, 1))]))
    fit = sla.fit(write(tmp_path, "m.yaml", SERIES % term), starts=1, intervals="wald")
    mean, sd = fit.values["growth[term=(Intercept)]"], fit.values["growth[sd=year]"]
    rho = fit.values.get("growth[rho=year]", carried)
    step = sd * (1 - rho**2) ** 0.5 if "ar1" in term else sd
    known, first, second = np.diff(np.log(sla.project(fit, years=3).scenarios[0].paths["all"]), axis=0)
    assert known.mean() == pytest.approx(effects[-1], abs=0.01)
    assert first.mean() == pytest.approx(mean + rho * (effects[-1] - mean), abs=0.015)
    assert (first.std(), second.std()) == pytest.approx((step, step * (1 + rho**2) ** 0.5), rel=0.12)
    assert np.polyfit(first, second, 1)[0] == pytest.approx(rho, abs=0.12)


def test_projections_and_hindcasts_hold_an_independent_simulators_future():
    means = calibrate("counts-alone", 3, ("project", "hindcast"), "wald", seed=2)
    assert min(means["future"], means["hindcast"]) >= 0.85
    assert (means["refused"], means["unforecast"]) == (0, 0)


def test_draws_of_a_skewed_effect_have_its_mean_and_not_its_mode(tmp_path):
    write(tmp_path, "n.csv", "year,seen\n1,1\n2,3\n")
    model = """
    years: 1-2
    rates: {mu: {by: year, link: log, random: true, prior: "lognormal(1, 1)"}}
    observations: {n: {type: values, file: n.csv, observed: seen, expected: mu, error: poisson}}
    """
    fit = sla.fit(write(tmp_path, "m.yaml", model), starts=1)
    logs = np.linspace(-8, 8, 4001)[:, None]
    density = np.exp([1, 3] * logs - np.exp(logs) - (logs - 1) ** 2 / 2)
    means = (logs * density).sum(axis=0) / density.sum(axis=0)
    drawn = np.log(fit.model.parameters.values_many(from_fit(fit, 20_000, 1).points)).mean(axis=0)
    assert drawn == pytest.approx(means, abs=0.015) and (np.log(list(fit.values.values())) - means > 0.08).all()
