"""Priors that could mislead: stated ones in a fit's draws, supplied ones, and many flat ones. All data is simulated."""

import numpy as np
import pytest
from scipy import stats
from support import CASES, write

import sealionassess as sla
from sealionassess.analysis.posterior.prior_pull import pull_warning
from sealionassess.inference.draws.parameter_draws import from_fit

PRIORS = CASES / "faults" / "priors"
QUICK = {"chains": 2, "draws": 400, "warmup": 300, "checks": "none", "workers": 1}
LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]


def draws_of(model, name, c_hat=1):
    sample = from_fit(sla.fit(model, starts=1, c_hat=c_hat), 3000, 1)
    return sample.model.parameters.values_many(sample.points)[:, sample.model.parameters.names.index(name)]


def test_a_projection_follows_a_stated_prior():
    result = sla.project(PRIORS / "mode" / "m.yaml", workers=1)
    assert result.scenarios[0].probability_of_decline == pytest.approx(0.41, abs=0.03)


@pytest.mark.parametrize(
    ("prior", "truth"),
    [
        ("lognormal(log(0.3), 0.5)", stats.lognorm(0.5, scale=0.3)),
        ("gamma(1, 4)", stats.gamma(1, scale=0.25)),
        ("beta(2, 8)", stats.beta(2, 8)),
        ("uniform(0.2, 0.4)", stats.uniform(0.2, 0.2)),
    ],
)
def test_draws_of_a_rate_with_no_data_are_its_prior_whatever_the_c_hat(prior, truth):
    draws = draws_of(sla.load(PRIORS / "mode" / "m.yaml", {"rates.births.prior": prior}), "births", c_hat=3)
    assert truth.cdf(np.quantile(draws, LEVELS)) == pytest.approx(LEVELS, abs=0.025)


def test_draws_of_a_rate_with_a_little_data_are_near_its_posterior(tmp_path):
    write(tmp_path, "d.csv", "ch,count\n11,2\n10,4")
    text = """
        years: 1-2
        rates: {survival: {prior: "beta(2, 8)"}}
        observations: {a: {type: histories, file: d.csv, detection: 1}}
    """
    draws = draws_of(write(tmp_path, "m.yaml", text), "survival")
    assert np.quantile(draws, LEVELS[1:4]) == pytest.approx(stats.beta(4, 12).ppf(LEVELS[1:4]), abs=0.02)


@pytest.mark.parametrize("scale", [1, 1000])
@pytest.mark.parametrize("pups", ["{formula: ~ I(year - 2005.5), link: identity}", "{link: identity}"])
def test_a_supplied_prior_is_weak_on_the_scale_of_the_data(tmp_path, scale, pups):
    years, counts = np.loadtxt(PRIORS / "weak" / "counts.csv", delimiter=",", skiprows=1).T
    write(
        tmp_path,
        "counts.csv",
        "year,count\n" + "\n".join(f"{y:.0f},{c * scale}" for y, c in zip(years, counts, strict=True)),
    )
    text = (PRIORS / "weak" / "m.yaml").read_text().replace("{formula: ~ I(year - 2005.5), link: identity}", pups)
    posterior = sla.mcmc(write(tmp_path, "m.yaml", text), **QUICK)
    assert posterior.parameters[0].mean == pytest.approx(1567 * scale, rel=0.015)


def test_many_yearly_priors_do_not_pull_a_projection():
    posterior = sla.mcmc(PRIORS / "flat-yearly" / "m.yaml", **QUICK)
    assert "Default priors" not in " ".join(sla.project(posterior, draws=400, years=5).warnings)


def test_a_pull_that_remains_is_a_warning():
    draws = stats.norm(0.9, 0.01).ppf(np.linspace(0.001, 0.999, 999))
    assert pull_warning("the mean", draws, 0.905) is None
    assert "move the mean from 0.92 in the fit to 0.9 in the posterior" in pull_warning("the mean", draws, 0.92)
