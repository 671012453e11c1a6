"""Default priors leave the answer alone, and do not depend on how a model is written. All data is simulated."""

import runpy

import numpy as np
import pytest
from scipy import special, stats
from support import CASES, ROOT, write

import sealionassess as sla

FAULTS = CASES / "faults"
PULL = FAULTS / "futures" / "prior-pull" / "model.yaml"
SPREAD = FAULTS / "futures" / "spread-prior" / "model.yaml"
COUNTS_ALONE = FAULTS / "intervals" / "counts-alone-mcmc" / "model.yaml"
QUICK = {"chains": 2, "draws": 1000, "warmup": 300, "checks": "none", "workers": 1}


def test_a_mean_over_years_is_not_pulled_unless_flat_priors_are_stated():
    """The truth is 0.93, and the fit gives 0.931."""
    default = sla.mcmc(PULL, **QUICK)
    flat = sla.mcmc(sla.load(PULL, {"rates.survival.prior": "uniform(0, 1)"}), **QUICK)
    assert default.derived[0].mean == pytest.approx(0.932, abs=0.005)
    assert flat.derived[0].mean == pytest.approx(0.912, abs=0.003)
    assert not any("Default priors" in text for text in default.warnings)


def test_the_study_of_pull():
    pull = runpy.run_path(str(ROOT / "studies" / "default_priors.py"))["pull"]
    bias, cover, _, _ = pull("steady at 0.93", "default", 12, 3)
    assert abs(bias) < 0.01
    assert cover > 0.8


@pytest.mark.parametrize("formula", ["~ 0 + factor(year)", "~ factor(year)"])
def test_a_formula_with_a_value_for_each_year_has_the_density_of_by(formula):
    by, written = sla.load(PULL), sla.load(PULL, {"rates.survival": {"formula": formula}, "rates.p": "~ 1"})
    for x in np.random.default_rng(1).normal(1, 1, (3, 16)):
        coefficients = x.copy()
        if "0 +" not in formula:
            coefficients[1:15] -= x[0]
        assert written.posterior.value(coefficients) == pytest.approx(by.posterior.value(x), abs=1e-8)


def test_each_class_has_its_own_series_and_a_short_one_is_flat(tmp_path):
    rows = "".join(f"{year},{sex},1\n" for year in range(1, 6) for sex in "fm")
    write(tmp_path, "v.csv", f"year,sex,y\n{rows}")
    text = """
        years: 1-5
        partition: {sex: [f, m]}
        rates: {survival: 1, r: {by: [sex, year]}, few: {by: {year: [1, 2, 3, 4-5]}}}
        observations: {v: {type: values, file: v.csv, observed: y, expected: r * few, error: normal(sd=1)}}
    """
    x = np.random.default_rng(1).normal(size=14)
    series, logistic = x[:10].reshape(2, 5), stats.logistic.logpdf
    means = series.mean(axis=1, keepdims=True)
    expected = logistic(1.5 * (series - means)).sum() + logistic(means).sum() + logistic(x[10:]).sum()
    model = sla.load(write(tmp_path, "m.yaml", text))
    assert model.objective.value(x) - model.posterior.value(x) == pytest.approx(expected)
    formula = sla.load(model.spec.path, {"rates.r": "~ 0 + sex:factor(year)"})
    assert formula.objective.value(x * 0 + 1) - formula.posterior.value(x * 0 + 1) == pytest.approx(
        10 * logistic(0) + 6 * logistic(1)
    )


def prior_of(model, name):
    """The words of a default prior, and its log density at some coordinates."""
    (parameter,) = (p for p in model.space.free if p.name == name)
    prior = model.default_priors[parameter]
    density, axis = model.compile(prior.log_density), np.eye(len(model.start))[model.space.index[parameter]]
    return prior.words, lambda x: density.value(model.start * (1 - axis) + x * axis)


EFFECT = {"by": "year", "link": "identity"}


@pytest.mark.parametrize(
    ("rates", "name", "power"),
    [
        ({}, "r[sd=year]", 0.5),
        ({"r": {"formula": "~ ar1(year)", "link": "identity"}}, "r[sd=year]", 0.5),
        ({"growth": {"formula": "~ (1 | year)", "link": "log"}, "r": None}, "growth[sd=year]", 0.5),
        ({"r": EFFECT | {"prior": "normal(0, s)"}, "s": {"link": "log"}}, "s", 1),
        ({"r": EFFECT | {"prior": "normal(0, sqrt(s))"}, "s": {"link": "log"}}, "s", 0.5),
        ({"r": EFFECT | {"prior": "normal(0, 1 / sqrt(s))"}, "s": {"link": "log"}}, "s", -0.5),
        ({"r": EFFECT | {"prior": "normal(0, exp(s))"}, "s": {"link": "identity"}}, "s", 1),
        ({"r": "s * z", "z": EFFECT | {"prior": "normal(0, 1)"}, "s": {"link": "log"}}, "s", 1),
    ],
)
def test_every_spread_is_half_normal_however_it_is_written(rates, name, power):
    words, density = prior_of(sla.load(SPREAD, {f"rates.{rate}": case for rate, case in rates.items()}), name)
    x = np.array([-3.0, -1.0, 0.5])
    exact = stats.halfnorm(scale=2).logpdf(np.exp(power * x)) + power * x
    assert words.startswith("half_normal(2)")
    assert np.diff([density(at) for at in x]) == pytest.approx(np.diff(exact))


@pytest.mark.parametrize("error", ["normal_log(sd=error_sd)", "lognormal(cv=error_sd)", "normal(cv=error_sd)"])
def test_a_relative_error_is_a_spread(error):
    assert prior_of(sla.load(COUNTS_ALONE, {"observations.counts.error": error}), "error_sd")[0] == "half_normal(2)"


def test_spreads_in_the_units_of_the_data_are_as_wide_as_the_data(tmp_path):
    masses = np.random.default_rng(1).normal(np.repeat([2700, 3000, 3300, 2900, 3100], 4), 100)
    write(tmp_path, "v.csv", "year,y\n" + "".join(f"{1 + at // 4},{y}\n" for at, y in enumerate(masses)))
    text = """
        years: 1-5
        rates: {survival: 1, mass: {formula: ~ (1 | year), link: identity}, sigma: {link: log}}
        observations: {v: {type: values, file: v.csv, observed: y, expected: mass, error: normal(sd=sigma)}}
    """
    model = sla.load(write(tmp_path, "m.yaml", text))
    assert prior_of(model, "sigma")[0] == prior_of(model, "mass[sd=year]")[0] == "half_normal(3000)"


def exact_counts_alone(counts):
    """Grids of the spread and the error, and their posterior under half_normal(2), from the normal likelihood."""
    y, t, grid = np.log(counts) - 6, np.arange(len(counts)), (np.arange(80) + 0.5) * 0.004
    spread, error = np.meshgrid(grid, grid, indexing="ij")
    walk, noise = spread[..., None, None] ** 2 * np.minimum.outer(t, t), error[..., None, None] ** 2 * np.eye(len(t))
    covariance = 4 + 25 * np.outer(t, t) + walk + noise
    log = -(np.linalg.inv(covariance) @ y @ y + np.linalg.slogdet(covariance)[1]) / 2 - (spread**2 + error**2) / 8
    return grid + 0.002, special.softmax(log)


def test_counts_alone_give_their_exact_posterior_by_default():
    posterior = sla.mcmc(COUNTS_ALONE, checks="none", workers=1)
    assert (posterior.verdict, posterior.sample.plan.sampler, posterior.warnings) == ("good", "blocked", ())
    edges, weights = exact_counts_alone(
        np.loadtxt(COUNTS_ALONE.with_name("counts.csv"), delimiter=",", skiprows=1)[:, 1]
    )
    for name, margin in (("growth[sd=year]", weights.sum(axis=1)), ("error_sd", weights.sum(axis=0))):
        levels = [0.025, 0.25, 0.5, 0.75, 0.975]
        reached = np.interp(np.quantile(posterior.draws(name), levels), edges, margin.cumsum())
        assert reached == pytest.approx(levels, abs=0.03)


def test_the_advice_for_a_series_that_diverges_helps():
    path = FAULTS / "intervals" / "ar1-doubtful" / "model.yaml"
    first = sla.mcmc(path, **QUICK | {"target_accept": 0.8})
    assert first.divergences
    assert any("Use --sampler blocked" in text for text in first.warnings)
    assert sla.mcmc(path, sampler="blocked", draws=1000, checks="none", workers=1).verdict == "good"


def test_the_blocked_sampler_needs_a_spread():
    with pytest.raises(sla.InputError, match="needs an estimated spread"):
        sla.mcmc(PULL, sampler="blocked")
