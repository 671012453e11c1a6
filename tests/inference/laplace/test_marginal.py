"""Marginal likelihoods of simulated studies, against Laplace's formula and quadrature written here in NumPy."""

import numpy as np
import pytest
from designs import populations
from designs.design import captures, expit, histories, releases
from scipy import optimize, special, stats
from support import CASES, assert_gradient, write

import sealionassess as sla
from sealionassess.inference.likelihood.effects.marginal import problem_of
from sealionassess.inference.likelihood.uncertainty import Uncertainty

YEARS = 7
MODEL = f"""
simulated: true
years: 1-{YEARS}
rates: {{survival: {{}}, recapture: {{}}}}
observations:
  captures: {{type: histories, file: captures.csv, detection: recapture}}
"""
FIRST = releases(*[30] * (YEARS - 1))
MASS, SITE = np.random.default_rng(0).normal(size=len(FIRST)).round(3), np.arange(len(FIRST)) % 5
STEPS = np.arange(YEARS - 1)


def load(folder, seen, rates, changes=None, **columns):
    write(folder, "captures.csv", histories(seen, **columns)["captures.csv"])
    return sla.load(write(folder, "m.yaml", MODEL), {f"rates.{k}": v for k, v in rates.items()} | (changes or {}))


def chances(seen, survival, recapture):
    """Of each history. Rates broadcast to [..., animal, interval]."""
    first, alive, dead = seen.argmax(axis=1), 1.0, 0.0
    survival, recapture, _ = np.broadcast_arrays(survival, recapture, seen[:, 1:])
    for t in range(seen.shape[1] - 1):
        s, p, caught = survival[..., t], recapture[..., t], seen[:, t + 1]
        dead = np.where(first <= t, ~caught * (dead + alive * (1 - s)), 0.0)
        alive = np.where(first <= t, alive * s * np.where(caught, p, 1 - p), 1.0)
    return alive + dead


def laplace(joint, start):
    """Minus the log of the integral of exp(-joint), with the Hessian by differences."""
    mode = optimize.minimize(joint, start, jac="3-point", tol=1e-8).x
    steps = 1e-3 * np.eye(len(mode))
    hessian = [
        [joint(mode + a + b) - joint(mode + a - b) - joint(mode - a + b) + joint(mode - a - b) for a in steps]
        for b in steps
    ]
    return joint(mode) + np.linalg.slogdet(np.array(hessian) / 4e-6 / (2 * np.pi))[1] / 2


def assert_marginal(model, values, expected):
    problem = problem_of(model)
    assert set(values) == set(problem.names)
    y = problem.reduce(model.coordinates_for(values))
    assert problem.surface.value(y) == pytest.approx(expected, abs=2e-4)
    assert_gradient(problem.surface, y)


@pytest.fixture(scope="module")
def seen():
    rng = np.random.default_rng(1)
    return captures(rng, FIRST, expit(1 + 0.5 * MASS[:, None] + rng.normal(0, 0.8, YEARS - 1)), 0.6, YEARS)


@pytest.mark.parametrize(
    ("terms", "shapes", "covariance", "design"),
    [
        ("(1 | year)", {"sd=year": 0.7}, 0.49 * np.eye(6), lambda u: u),
        ("ar1(year)", {"sd=year": 0.7, "rho=year": 0.6}, 0.49 * 0.6 ** abs(STEPS - STEPS[:, None]), lambda u: u),
        ("rw(year)", {"sd=year": 0.7}, 0.49 * np.minimum.outer(STEPS, STEPS)[1:, 1:], lambda u: np.append(0, u)),
        (
            "(1 | year) + (1 | site)",
            {"sd=year": 0.7, "sd=site": 0.4},
            np.diag([0.49] * 6 + [0.16] * 5),
            lambda u: u[:6] + u[6:][SITE, None],
        ),
    ],
    ids=["years", "ar1", "walk", "crossed"],
)
def test_random_terms_beside_a_continuous_covariate(tmp_path, seen, terms, shapes, covariance, design):
    model = load(tmp_path, seen, {"survival": {"formula": f"~ mass + {terms}"}}, mass=MASS, site=SITE)
    density = stats.multivariate_normal(cov=covariance).logpdf

    def joint(u):
        return -np.log(chances(seen, expit(0.9 + 0.3 * MASS[:, None] + design(u)), 0.55)).sum() - density(u)

    labelled = {"term=(Intercept)": 0.9, "term=mass": 0.3, **shapes}
    values = {f"survival[{label}]": value for label, value in labelled.items()} | {"recapture": 0.55}
    assert_marginal(model, values, laplace(joint, np.zeros(len(covariance))))


def test_a_beta_prior_is_integrated_on_the_logit_scale(tmp_path, seen):
    rates = {"survival": {"by": "year", "prior": "beta(a, b)"}, "a": {"link": "log"}, "b": {"link": "log"}}

    def joint(u):
        s = expit(u)
        return -np.log(chances(seen, s, 0.55)).sum() - (np.log(s**6 * (1 - s) ** 2) - special.betaln(6, 2)).sum()

    assert_marginal(load(tmp_path, seen, rates), {"a": 6, "b": 2, "recapture": 0.55}, laplace(joint, np.ones(6)))


def test_random_years_in_a_population_with_a_stable_start(tmp_path):
    sd, counts = 0.08, np.array([400, 380, 430, 390, 350, 420])
    write(tmp_path, "counts.csv", "year,counted\n" + "".join(f"{t},{n}\n" for t, n in enumerate(counts, 1)))
    text = populations.MODEL % (6, "[{where: {age: 0}, formula: ~ (1 | year)}, {value: 0.85}]")
    changes = {"observations.captures": None, "observations.count.error": f"normal_log(sd={sd})"}

    def joint(u):
        pups = populations.pups_by_year(np.column_stack([expit(0.1 + 0.6 * u), [[0.85, 0.85]] * 5]), 0.3, 390)
        return -stats.lognorm.logpdf(counts, sd, scale=pups).sum() - stats.norm.logpdf(u).sum()

    values = {"survival[age=0,term=(Intercept)]": 0.1, "survival[age=0,sd=year]": 0.6}
    model = sla.load(write(tmp_path, "m.yaml", text), changes)
    assert_marginal(model, values | {"fecundity": 0.3, "first_pups": 390}, laplace(joint, np.zeros(5)))


def test_a_spread_written_out_by_hand_makes_its_deviations_random():
    file = CASES / "faults" / "variance" / "written-out" / "m.yaml"
    declared = {"rates.z.random": True}
    fit = sla.fit(file, starts=1)
    assert (fit.values["sd"], fit.n_random, fit.warnings) == (pytest.approx(0.603, abs=1e-3), 11, ())
    no_priors = {"rates.mu": {"link": "identity"}, "rates.sd": {"link": "log"}}
    assert sla.fit(sla.load(file, declared | no_priors), starts=1).values["sd"] == pytest.approx(0.62, abs=0.005)


def test_a_spread_of_zero_is_a_boundary_with_an_upper_limit(tmp_path):
    seen = captures(np.random.default_rng(3), FIRST, 0.75, 0.6, YEARS)
    fit = sla.fit(load(tmp_path, seen, {"survival": {"formula": "~ (1 | year)"}}), workers=1)
    constant, spread = sla.fit(load(tmp_path, seen, {}), workers=1), fit.parameters[1]
    assert (spread.flag, spread.lower, fit.warnings) == ("boundary", 0, ())
    upper = sla.profile(fit, spread.name, workers=1).upper
    assert upper < spread.upper < 2 * upper
    assert fit.nll == pytest.approx(constant.nll, abs=1e-6)
    rates = {
        "survival": {"by": "year", "prior": f"logit_normal(mu, {upper})"},
        "mu": {"link": "identity"},
    }
    assert sla.fit(load(tmp_path, seen, rates), starts=1).nll - fit.nll == pytest.approx(1.92, abs=0.02)
    year = fit.parameters[2]
    assert year.random
    assert year.lower < -0.05 < 0.05 < year.upper


def test_a_spread_too_low_for_small_groups_fails_the_fit(tmp_path):
    rng, first = np.random.default_rng(1), releases(*[120] * 5)
    nest = np.arange(len(first)) // 2
    seen = captures(rng, first, expit(1 + rng.normal(0, 1.2, len(first))[nest, None]), 0.6, YEARS)
    fit = sla.fit(
        load(tmp_path, seen, {"survival": {"formula": "~ (1 | nest)"}}, nest=nest), starts=1, intervals="wald"
    )
    z, weights = special.roots_hermitenorm(25)

    def exact(v):
        each = chances(seen, expit(v[0] + v[1] * z)[:, None, None], expit(v[2]))
        return -np.log(weights @ each.reshape(len(z), -1, 2).prod(axis=2)).sum()

    spread = fit.parameters[1]
    assert (fit.converged, spread.se, spread.lower) == (False, None, None)
    (laplaces,) = Uncertainty.at(fit.problem.surface, fit.search.best).estimates(
        fit.problem.quantities(fit.model.quantities([fit.model.parameters.entries[1]]))
    )
    bias = (optimize.minimize(exact, [1, 1, 0.4]).x[1] - spread.estimate) / laplaces.se
    (warning,) = fit.warnings
    said = float(warning.split("survival[sd=nest] is too low by roughly ")[1].split()[0])
    assert 0.5 < bias / 2 < said < 1.2 * bias


def test_the_surface_stays_finite_where_the_mode_splits(tmp_path):
    """With no effort in year 4, only the product of two low survivals is known: either may be the low one."""
    seen = captures(
        np.random.default_rng(1), releases(300, 300, 0, 0, 300, 300), [0.9, 0.9, 0.8, 0.8, 0.9, 0.9], 0.8, 7
    )
    seen[:, 3] = False
    model = load(tmp_path, seen, {"survival": {"formula": "~ (1 | year)"}}, {"observations.captures.no_effort": [4]})
    surface = problem_of(model).surface
    points = [np.array([mean, 0.5, 1.4]) for mean in np.linspace(2, 5, 61)]
    tempered = [y for y in points if surface.mode(y).tempering]
    assert 0 < len(tempered) < len(points)
    assert np.abs(np.diff([surface.value(y) for y in points], 2)).max() < 0.2
    assert_gradient(surface, tempered[0])
