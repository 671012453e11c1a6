"""With the data given no weight, draws must follow the prior. Each reference is drawn or integrated by SciPy."""

import numpy as np
import pytest
from birds import birds
from scipy import special, stats
from support import write

import sealionassess as sla

N = 40_000


def sample(folder, rates, expected):
    """The prior of some rates, which reach the data through `expected`."""
    write(folder, "v.csv", "year,x,y\n2001,1,1\n2002,3,1\n2003,2,1\n2004,6,1\n")
    lines = "".join(f"  {name}: {case}\n" for name, case in rates.items())
    text = f"""years: 2001-2004
rates:
  survival: 1
{lines}observations:
  v: {{type: values, file: v.csv, observed: y, expected: "{expected}", error: normal(sd=1), weight: 0}}
"""
    return sla.mcmc(write(folder, "m.yaml", text), chains=1, draws=4000, warmup=300, checks="none")


def assert_follows(draws, reference):
    """Kolmogorov's distance, against a limit that 1,000 independent draws pass 999 times in 1,000."""
    assert stats.kstest(np.ravel(draws), getattr(reference, "cdf", reference)).statistic < 0.06


def logit_normal(mean, sd):
    return lambda x: stats.norm(mean, sd).cdf(special.logit(x))


def between(distribution, low, high):
    return lambda x: (distribution.cdf(x) - distribution.cdf(low)) / (distribution.cdf(high) - distribution.cdf(low))


SINGLE = {
    "{}": stats.uniform(),
    "{bounds: [0.2, 0.5]}": stats.uniform(0.2, 0.3),
    "{link: log, bounds: [0.1, 10]}": stats.uniform(0.1, 9.9),
    "{link: log, bounds: [0, 10]}": stats.uniform(0, 10),
    "{link: identity, bounds: [-3, 1]}": stats.uniform(-3, 4),
    '{prior: "uniform(0.3, 0.9)"}': stats.uniform(0.3, 0.6),
    '{link: log, prior: "uniform(1, 50)"}': stats.uniform(1, 49),
    '{link: identity, prior: "normal(-2, 3)"}': stats.norm(-2, 3),
    '{prior: "normal(0.8, 0.3)"}': between(stats.norm(0.8, 0.3), 0, 1),
    '{link: log, prior: "normal(1, 2)"}': between(stats.norm(1, 2), 0, np.inf),
    '{link: log, prior: "lognormal(1, 0.7)"}': stats.lognorm(0.7, scale=np.e),
    '{link: identity, prior: "lognormal(1, 0.7)"}': stats.lognorm(0.7, scale=np.e),
    '{link: log, bounds: [1, 5], prior: "lognormal(1, 0.7)"}': between(stats.lognorm(0.7, scale=np.e), 1, 5),
    '{prior: "logit_normal(1, 1.5)"}': logit_normal(1, 1.5),
    '{prior: "beta(2, 5)"}': stats.beta(2, 5),
    '{prior: "beta(0.5, 0.5)"}': stats.beta(0.5, 0.5),
    '{bounds: [0.3, 0.6], prior: "beta(2, 5)"}': between(stats.beta(2, 5), 0.3, 0.6),
    '{link: log, prior: "gamma(3, 2)"}': stats.gamma(3, scale=0.5),
    '{link: log, prior: "gamma(0.5, 2)"}': stats.gamma(0.5, scale=0.5),
    '{link: log, prior: "half_normal(2)"}': stats.halfnorm(scale=2),
    '{link: identity, prior: "half_normal(2)"}': stats.halfnorm(scale=2),
    '{link: log, prior: "exponential(4)"}': stats.expon(scale=0.25),
    '{prior: "exponential(2)"}': between(stats.expon(scale=0.5), 0, 1),
    "{link: identity}": stats.norm(0, 100),
    "{link: log, start: 20}": stats.lognorm(5, scale=20),
}


@pytest.fixture(scope="module")
def single(tmp_path_factory):
    rates = {f"r{at}": case for at, case in enumerate(SINGLE)}
    return sample(tmp_path_factory.mktemp("single"), rates, " + ".join(rates))


@pytest.mark.parametrize("at", range(len(SINGLE)), ids=list(SINGLE))
def test_each_prior(single, at):
    assert_follows(single.draws(f"r{at}"), list(SINGLE.values())[at])


def test_weak_priors_are_listed_and_every_overlap_is_nearly_whole(single):
    assert [(each.name, each.prior) for each in single.priors if each.weak] == [
        ("r23", "normal(0, 100) on its own scale"),
        ("r24", "normal(3, 5) on the log of its distance from its limit"),
    ]
    assert min(each.overlap for each in single.priors) > 0.9


@pytest.mark.parametrize(
    ("case", "draw"),
    [
        ('link: identity, prior: "normal(m, s)"', lambda rng, m, s: rng.normal(m, s)),
        ('link: log, prior: "lognormal(m, s)"', lambda rng, m, s: rng.lognormal(m, s)),
        ('prior: "logit_normal(m, s)"', lambda rng, m, s: special.expit(rng.normal(m, s))),
        ('prior: "beta(2 + m, 1 + s)"', lambda rng, m, s: rng.beta(2 + m, 1 + s)),
        ('link: log, prior: "gamma(2 + m, 1 + s)"', lambda rng, m, s: rng.gamma(2 + m, 1 / (1 + s))),
        ('link: log, prior: "half_normal(m)"', lambda rng, m, s: abs(rng.normal(0, m))),
        ('link: log, prior: "exponential(m)"', lambda rng, m, s: rng.exponential(1 / m)),
        ('link: identity, prior: "uniform(-s, m)"', lambda rng, m, s: rng.uniform(-s, m)),
    ],
)
def test_a_hierarchy_leaves_the_priors_of_its_arguments_alone(tmp_path, case, draw):
    rates = {"m": '{link: log, prior: "gamma(4, 4)"}', "s": '{link: log, prior: "half_normal(1)"}'}
    posterior = sample(tmp_path, rates | {"r": f"{{by: year, {case}}}"}, "r + s")
    rng = np.random.default_rng(1)
    assert_follows(posterior.draws("m"), stats.gamma(4, scale=0.25))
    assert_follows(posterior.draws("s"), stats.halfnorm())
    assert_follows(posterior.draws("r[year=2002]"), draw(rng, rng.gamma(4, 0.25, N), abs(rng.normal(size=N))))
    assert posterior.divergences == 0


@pytest.mark.parametrize(
    ("prior", "distribution"),
    [
        ("", stats.uniform()),
        (', prior: "beta(2, 5)"', stats.beta(2, 5)),
        (", link: log, bounds: [1, 9]", stats.uniform(1, 8)),
        (', link: identity, prior: "normal(1, 2)"', stats.norm(1, 2)),
    ],
)
def test_increasing_values_are_order_statistics(tmp_path, prior, distribution):
    posterior = sample(tmp_path, {"r": f"{{by: year, increasing: year{prior}}}"}, "r")
    for rank, year in enumerate(range(2001, 2005), 1):
        assert_follows(distribution.cdf(posterior.draws(f"r[year={year}]")), stats.beta(rank, 5 - rank))


@pytest.mark.parametrize(
    ("prior", "weights"),
    [
        ("", [1, 1, 1, 1]),
        (', prior: "dirichlet(3)"', [3, 3, 3, 3]),
        (', prior: "dirichlet(0.7, 1, 2, 5)"', [0.7, 1, 2, 5]),
    ],
)
def test_shares_are_dirichlet(tmp_path, prior, weights):
    posterior = sample(tmp_path, {"r": f"{{by: year, shares: year{prior}}}"}, "r")
    for weight, year in zip(weights, range(2001, 2005), strict=True):
        assert_follows(posterior.draws(f"r[year={year}]"), stats.beta(weight, sum(weights) - weight))


def test_a_dirichlet_may_have_an_estimated_concentration(tmp_path):
    rates = {"c": '{link: log, prior: "gamma(8, 2)"}', "r": '{by: year, shares: year, prior: "dirichlet(c)"}'}
    assert_follows(sample(tmp_path, rates, "r").draws("c"), stats.gamma(8, scale=0.5))


def test_an_estimated_bound_with_no_prior_is_flat_over_the_allowed_region(tmp_path):
    posterior = sample(tmp_path, {"top": "{}", "r": "{bounds: [0, top]}"}, "r")
    assert_follows(posterior.draws("top"), stats.beta(2, 1))
    assert_follows(posterior.draws("r"), stats.beta(1, 2))


def test_a_prior_on_a_formula_is_on_its_coefficients_as_reported(tmp_path):
    posterior = sample(tmp_path, {"r": '{formula: ~ x, link: identity, prior: "normal(1, 2)"}'}, "r")
    assert len(posterior.parameters) == 2
    for each in posterior.parameters:
        assert_follows(posterior.draws(each.name), stats.norm(1, 2))


def test_moves_given_as_shares_are_dirichlet_from_each_site(tmp_path):
    write(tmp_path, "h.csv", "ch\nabc\nbca\ncab\n")
    text = """
        years: 1-3
        partition: {site: [a, b, c]}
        time_steps:
          year:
            - survive: survival
            - move: site
              rules: [{to: {a: moving(to=a), b: moving(to=b), c: moving(to=c)}}]
        rates:
          survival: {}
          moving: {by: {site: each, to: [a, b, c]}, shares: to, prior: "dirichlet(1, 2, 3)"}
        observations:
          h:
            type: histories
            file: h.csv
            detection: 0.5
            events: {a: {where: {site: a}}, b: {where: {site: b}}, c: {where: {site: c}}}
            weight: 0
    """
    posterior = sla.mcmc(write(tmp_path, "m.yaml", text), chains=1, draws=4000, warmup=300, checks="none")
    for site in "abc":
        for weight, to in enumerate("abc", 1):
            assert_follows(posterior.draws(f"moving[site={site},to={to}]"), stats.beta(weight, 6 - weight))


def test_uniform_priors_leave_the_fit_at_maximum_likelihood(tmp_path):
    path = birds(tmp_path)
    plain, flat = sla.fit(path), sla.fit(sla.load(path, {"rates.survival": {"prior": "uniform(0.1, 0.95)"}}))
    assert flat.values == pytest.approx(plain.values, abs=1e-6)
    assert flat.nll == pytest.approx(plain.nll, abs=1e-8)
