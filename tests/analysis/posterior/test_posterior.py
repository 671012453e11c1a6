"""LOO, predictive checks and prior overlap, each against a closed form or a planted fault."""

import numpy as np
import pytest
from birds import birds, variant
from scipy import stats
from support import CASES, write

import sealionassess as sla
from sealionassess.analysis.posterior.identifiability import overlap

QUICK = {"chains": 2, "draws": 400, "warmup": 200}
Y = np.array([0.3, -1.2, 0.8, 1.9, -0.4, 0.1, 1.1, -0.7, 0.5, 2.2])


def normal_mean(folder, y=Y, weight=1):
    write(folder, "v.csv", "year,y\n" + "".join(f"1,{value}\n" for value in y))
    text = f"""
        years: 1-2
        rates: {{survival: 1, mu: {{link: identity, prior: "normal(0, 2)"}}}}
        observations:
          v: {{type: values, file: v.csv, observed: y, expected: mu, error: normal(sd=1), weight: {weight}}}
    """
    return write(folder, "m.yaml", text)


@pytest.mark.parametrize("weight", [1, 0.3])
def test_loo_is_that_of_exact_refits(tmp_path, weight):
    loo = sla.mcmc(normal_mean(tmp_path, weight=weight), checks="none").loo
    variance = 1 / (weight * (len(Y) - 1) + 1 / 4)
    exact = stats.norm(weight * (Y.sum() - Y) * variance, np.sqrt(1 + variance)).logpdf(Y)
    assert loo.sets[0].elpd == pytest.approx(exact, abs=0.05)
    assert loo.se == pytest.approx(exact.std(ddof=1) * len(Y) ** 0.5, rel=0.05)
    assert not loo.warnings


def test_loo_counts_each_animal_of_a_merged_history(tmp_path):
    """With certain detection and one interval, survival has a beta posterior."""
    write(tmp_path, "h.csv", "ch,count\n11,14\n10,5\n10,1\n")
    text = "years: 1-2\nrates: {survival: {}}\nobservations: {h: {type: histories, file: h.csv, detection: 1}}"
    loo = sla.mcmc(write(tmp_path, "m.yaml", text), checks="none").loo
    assert loo.elpd_loo == pytest.approx(14 * np.log(14 / 21) + 6 * np.log(6 / 21), abs=0.1)


def test_an_outlier_fails_the_checks_and_loo(tmp_path):
    posterior = sla.mcmc(normal_mean(tmp_path, [0.1, -0.2, 12]), **QUICK)
    assert "LOO is unreliable" in posterior.loo.warnings[0]
    assert "does not reproduce 'v'" in posterior.predictive.warnings[0]


def test_the_p_value_of_the_deviance_is_a_chi_square_tail(tmp_path):
    posterior = sla.mcmc(normal_mean(tmp_path), checks="deviance", replicates=150, workers=1, **QUICK)
    exact = stats.chi2(len(Y)).sf(((Y - posterior.draws("mu").reshape(-1, 1)) ** 2).sum(axis=1)).mean()
    _, deviance = posterior.predictive.checks
    assert deviance.p == pytest.approx(exact, abs=0.1)
    assert deviance.replicated == pytest.approx(len(Y) * (1 + np.log(2 * np.pi)), abs=1.2)


@pytest.fixture(scope="module")
def varying(tmp_path_factory):
    folder = tmp_path_factory.mktemp("varying")
    constant = birds(folder, seen=[0.9, 0.3, 0.9, 0.3, 0.9], per_year=50)
    return [sla.mcmc(path, **QUICK) for path in (constant, variant(folder, "yearly", "{seen: {by: year}}"))]


def test_counts_by_year_expose_a_missing_year_effect(varying):
    constant, yearly = (each.predictive for each in varying)
    assert constant.checks[0].p < 0.01 < 0.2 < yearly.checks[0].p
    rows = varying[0].model.spec.path.with_name("birds.csv").read_text().splitlines()[1:]
    resighted = [sum(row[at] == "1" and "1" in row[:at] for row in rows) for at in range(1, 6)]
    assert [(cell.year, cell.observed) for cell in yearly.counts] == list(enumerate(resighted, 2002))


def test_loo_ranks_the_true_model_first(varying):
    best, other = sla.compare(varying, criterion="loo").models
    assert (best.name, best.delta, best.se_delta) == ("yearly", 0, 0)
    differences = varying[1].loo.sets[0].elpd - varying[0].loo.sets[0].elpd
    assert other.delta == pytest.approx(differences.sum())
    assert other.se_delta == pytest.approx(differences.std(ddof=1) * len(differences) ** 0.5)
    shares = np.linspace(0, 1, 1001)[:, None]
    assert best.weight == pytest.approx(
        np.log(shares * np.exp(differences) + 1 - shares).sum(1).argmax() / 1000, abs=2e-3
    )


def test_records_in_another_order_are_not_paired(varying, tmp_path):
    path = birds(tmp_path, seen=[0.9, 0.3, 0.9, 0.3, 0.9], per_year=50)
    header, *rows = path.with_name("birds.csv").read_text().splitlines()
    write(tmp_path, "birds.csv", "\n".join([header, *rows[::-1]]))
    ranking = sla.compare([varying[1], sla.mcmc(path, checks="none", **QUICK)], criterion="loo")
    assert ranking.models[1].delta > 10
    assert (ranking.models[1].se_delta, ranking.models[1].weight) == (None, None)
    assert "cannot be paired" in ranking.notes[-1]


def test_a_composition_is_checked_as_proportions():
    model = sla.load(CASES / "fixed" / "age-distribution.yaml", {"rates.survival": {}})
    counts = sla.mcmc(model, checks="counts", replicates=20, chains=1, draws=20, warmup=50).predictive.counts
    year = [cell for cell in counts if (cell.set, cell.year) == ("ages", counts[-1].year)]
    assert (sum(cell.observed for cell in year), sum(cell.mean for cell in year)) == pytest.approx((1, 1))


@pytest.mark.parametrize("other", [stats.norm(0, 1), stats.norm(1, 1), stats.norm(0.5, 0.2), stats.norm(0, 0.02)])
def test_overlap_is_the_area_under_both_densities(other):
    rng, grid = np.random.default_rng(1), np.linspace(-8, 8, 20_001)
    exact = np.trapezoid(np.minimum(stats.norm.pdf(grid), other.pdf(grid)), grid)
    assert overlap(rng.normal(size=4000), other.rvs(4000, rng)) == pytest.approx(exact, abs=0.06)


def test_a_confounded_pair_shows_in_the_correlations_and_overlaps(tmp_path):
    birds(tmp_path)
    path = variant(tmp_path, "by-year", "{survival: {by: year}, seen: {by: year}}")
    posterior = sla.mcmc(path, checks="none", **QUICK)
    strongest, overlaps = posterior.correlations[0], {each.name: each.overlap for each in posterior.priors}
    assert (strongest.first, strongest.second) == ("survival[year=2005]", "seen[year=2006]")
    assert strongest.correlation < -0.7
    assert overlaps["seen[year=2006]"] > 0.45 > 0.35 > overlaps["seen[year=2004]"]
