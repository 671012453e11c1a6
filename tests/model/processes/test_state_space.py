"""Models of counts alone, against the Kalman filter."""

import json
from itertools import product

import numpy as np
import pytest
from support import REAL, needs_real_data, write

import sealionassess as sla

WALK = """
years: 1977-1999
time_steps: {year: [multiply: growth]}
rates:
  growth: {formula: ~ (1 | year), link: log}
  first: {link: log, start: 600}
  index: [{where: {site: SJF}, value: 1}, {by: site, link: log}]
  error_sd: {link: log, start: 0.2}
population: {initial: {numbers: first}}
observations:
  counts: {type: values, file: FILE, observed: count, expected: index * numbers, error: normal_log(sd=error_sd)}
"""
FIVE_WALKS = (
    WALK.replace("{link: log, start: 600}", "{by: site, link: log, start: 600}")
    .replace("index * ", "")
    .replace("  index: [{where: {site: SJF}, value: 1}, {by: site, link: log}]\n", "")
    .replace("{formula: ~ (1 | year), link: log}", "GROWTH")
)
GOMPERTZ = """
years: 1966-1995
time_steps: {year: [multiply: exp(a + (c - 1) * log(numbers) + noise)]}
rates:
  a: {link: identity, start: 0.5}
  c: {link: identity, bounds: [-1, 1], start: 0.7}
  sd: {link: log, start: 0.3}
  error_sd: {link: log, start: 0.4}
  noise: {by: year, link: identity, prior: "normal(0, sd)", random: true}
  first: {link: log, prior: "lognormal(a / (1 - c), sd / sqrt(1 - c ** 2))"}
population: {initial: {numbers: first}}
observations:
  counts: {type: values, file: FILE, observed: count, expected: numbers, error: normal_log(sd=error_sd)}
"""


def fitted(folder, text, file, changes=None, starts=None):
    model = sla.load(write(folder, "m.yaml", text.replace("FILE", json.dumps(str(file)))), changes)
    fit = sla.fit(model, starts=starts, intervals="wald", workers=1)
    return fit, {each.name: each for each in fit.parameters}


def reference(folder, name):
    """Twice the negative log-likelihood of the counts themselves, and the estimates."""
    expected = json.loads((REAL / folder / "expected.json").read_text(encoding="utf-8"))
    model = expected["models"][name]
    return model["minus2lnL"] + 2 * expected["sum_of_log_counts"], model


def assert_variances(sds, expected):
    assert [each.estimate**2 for each in sds] == pytest.approx(np.ravel(expected["estimate"]), rel=2e-3)
    assert [2 * each.estimate * each.se for each in sds] == pytest.approx(np.ravel(expected["se"]), rel=0.01)


def exact_forecast(logs):
    """The mean and standard deviation of next year's log numbers, with flat priors on the line and both spreads."""
    times = np.arange(len(logs) + 1.0)
    walk, line, grid = np.minimum.outer(times, times), np.vander(times, 2), np.linspace(0.005, 0.6, 30)
    rows = []
    for sd, error in product(grid, grid):
        joint = sd**2 * walk + 1e4 * line @ line.T
        past = joint[:-1, :-1] + error**2 * np.eye(len(logs))
        gain, distance = np.linalg.solve(past, joint[-1, :-1]), logs @ np.linalg.solve(past, logs)
        rows.append([-(np.linalg.slogdet(past)[1] + distance) / 2, gain @ logs, joint[-1, -1] - gain @ joint[-1, :-1]])
    log_weights, means, variances = np.transpose(rows)
    weights = np.exp(log_weights - log_weights.max())
    mean = np.average(means, weights=weights)
    return mean, np.average(variances + (means - mean) ** 2, weights=weights) ** 0.5


@pytest.mark.parametrize("seed", [4, 7], ids=["spread estimated as 0", "both spreads positive"])
def test_simulated_counts_have_the_filters_likelihood_and_forecast(tmp_path, seed):
    rng = np.random.default_rng(seed)
    logs = 6 + np.cumsum(rng.normal(0.03, 0.15, 23)) + rng.normal(0, 0.2, 23)
    rows = "".join(f"{year},SJF,{np.exp(y)}\n" for year, y in enumerate(logs, 1977))
    fit, found = fitted(tmp_path, WALK, write(tmp_path, "c.csv", "year,site,count\n" + rows), starts=1)
    names = ("growth[term=(Intercept)]", "growth[sd=year]", "error_sd", "first")
    drift, sd, error, first = (found[name].estimate for name in names)
    mean, variance, nll = np.log(first), 0.0, logs.sum()
    for y in logs:
        spread = variance + error**2
        nll += (np.log(2 * np.pi * spread) + (y - mean) ** 2 / spread) / 2
        mean, variance = mean + variance / spread * (y - mean) + drift, variance * error**2 / spread + sd**2
    assert fit.nll == pytest.approx(nll, abs=1e-6)
    assert fit.warnings == ()
    ahead = np.log(sla.project(fit, {"years": 1}, draws=1000).scenarios[0].paths["all"][1])
    mean, spread = exact_forecast(logs)
    assert (ahead.mean(), ahead.std()) == (pytest.approx(mean, abs=0.04), pytest.approx(spread, rel=0.12))


@needs_real_data
@pytest.mark.parametrize("name", ["one_population", "one_population_site_errors", "five_populations"])
def test_harbour_seals(tmp_path, name):
    sites, text, changes, starts = ["SJF", "SJI", "EBays", "PSnd", "HC"], WALK, None, None
    if name == "five_populations":
        starts = 1  # more find an optimum 1.31 lower in deviance than the published one, with no noise at PSnd
        growth = [{"where": {"site": site}, "formula": "~ (1 | year)", "link": "log"} for site in sites]
        text, changes = FIVE_WALKS.replace("GROWTH", json.dumps(growth)), {"partition": {"site": sites}}
    elif name == "one_population_site_errors":
        text = WALK.replace("error_sd: {", "error_sd: {by: site, ")
    fit, found = fitted(tmp_path, text, REAL / "counts-harbour-seals" / "data.csv", changes, starts)
    deviance, expected = reference("counts-harbour-seals", name)
    assert (2 * fit.nll, fit.n_parameters) == (pytest.approx(deviance, abs=1e-3), expected["parameters"])
    estimates = expected["estimates"]
    drifts = [each for key, each in found.items() if "(Intercept)" in key]
    assert [each.estimate for each in drifts] == pytest.approx(np.ravel(estimates["growth"]["estimate"]), abs=1e-5)
    assert [each.se for each in drifts] == pytest.approx(np.ravel(estimates["growth"]["se"]), rel=0.01)
    assert_variances([each for key, each in found.items() if "sd=year" in key], estimates["process_variance"])
    errors = [found["error_sd"]] if "error_sd" in found else [found[f"error_sd[site={site}]"] for site in sites]
    assert_variances(errors, estimates["observation_variance"])


@needs_real_data
def test_redstarts(tmp_path):
    file = REAL / "counts-redstart" / "data.csv"
    fit, found = fitted(tmp_path, GOMPERTZ, file)
    deviance, expected = reference("counts-redstart", "gompertz_lognormal")
    assert 2 * fit.nll == pytest.approx(deviance, abs=1e-3)
    for name in "ac":
        pair = expected["estimates"][name]
        assert (found[name].estimate, found[name].se) == pytest.approx((pair["estimate"], pair["se"]), rel=2e-3)
    assert_variances([found["sd"]], expected["estimates"]["process_variance"])
    assert_variances([found["error_sd"]], expected["estimates"]["observation_variance"])
    fit, _ = fitted(tmp_path, GOMPERTZ.replace("normal_log(sd=error_sd)", "poisson"), file)
    laplace = reference("counts-redstart", "gompertz_poisson")[1]["laplace_approximation_by_TMB"]
    assert 2 * fit.nll == pytest.approx(laplace["minus2lnL"], abs=1e-3)


def test_an_error_that_runs_to_zero_on_one_exact_count_is_held_off_it(tmp_path):
    rng = np.random.default_rng(5)
    logs = 6 + np.cumsum([0, *rng.normal(0, 0.2, 22)]) + rng.normal(0, 0.1, 23)
    rows = "".join(f"{year},SJF,{np.exp(y)}\n" for year, y in enumerate(logs, 1977))
    file = write(tmp_path, "c.csv", "year,site,count\n" + rows)
    held = fitted(tmp_path, WALK, file, starts=2)[0]
    assert (held.warnings, held.held_errors) == ((), ["error_sd"])
    assert "grows without limit as error_sd goes to 0" in held.notes[1]
    wide = {"rates.first": {"link": "log", "random": True, "prior": "lognormal(6, 2)"}}
    fit = sla.fit(sla.load(tmp_path / "m.yaml", wide), workers=1)
    found = {each.name: each for each in fit.parameters}
    assert (fit.warnings, found["error_sd"].flag) == ((), "boundary")
    assert found["first"].lower < 0.9 * np.exp(logs[0]) and found["first"].upper > 1.1 * np.exp(logs[0])
