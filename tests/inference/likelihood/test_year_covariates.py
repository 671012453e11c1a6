"""Covariates of years, new years and random terms that cannot be estimated. All the data is simulated or made up."""

import numpy as np
import pytest
from designs.design import captures, expit, histories, releases, table
from scipy import special, stats
from support import CASES, sealion, write

import sealionassess as sla

CAUSES = CASES / "faults" / "causes"
CLIMATE = CAUSES / "climate-false-slope"
X = np.array([-1.2, 0.3, 0.9, -0.4, 1.6, -0.8, 0.1, 1.1, -1.5])
Y = 5 + 2 * X + np.array([1.3, -2.1, 0.4, 1.9, -0.7, -1.6, 0.2, 2.4, -0.9])
SLOPES = {"a": {"link": "identity"}, "b": {"link": "identity"}}


def limits(estimate):
    return estimate.lower, estimate.upper


def measured(folder, rates, sd=0.05):
    write(folder, "v.csv", table(year=range(1, 10), v=Y))
    write(folder, "x.csv", table(year=range(1, 10), x=X))
    observed = f"{{type: values, file: v.csv, observed: v, expected: mu, error: normal(sd={sd})}}"
    path = write(folder, "m.yaml", f"years: 1-9\ncovariates: x.csv\nobservations: {{v: {observed}}}")
    return sla.fit(sla.load(path, {"rates": rates}), starts=2, workers=1)


def formula(text):
    return {"mu": {"formula": text, "link": "identity"}}


@pytest.mark.parametrize("rates", [formula("~ x"), formula("~ x + (1 | year)"), {"mu": "a + b * x", **SLOPES}])
def test_precise_years_give_the_test_and_bands_of_least_squares(tmp_path, rates):
    fit, line = measured(tmp_path, rates), stats.linregress(X, Y)
    (test,) = fit.covariate_tests
    assert (test.rate, test.term, test.p_value) == ("mu", "x", pytest.approx(line.pvalue, rel=0.15))
    assert test.share_explained == pytest.approx(1 - (1 - line.rvalue**2) * 8 / 7, abs=0.04)
    assert limits(fit.parameters[1]) == pytest.approx(stats.t.interval(0.95, 7, line.slope, line.stderr), abs=0.03)
    (middle,) = sla.predict(fit, "mu", at={"x": 1, "year": "median"}).predictions
    error = line.stderr * np.sqrt(X.var() + (1 - X.mean()) ** 2)
    assert limits(middle) == pytest.approx(stats.t.interval(0.95, 7, line.intercept + line.slope, error), abs=0.04)


def test_a_curve_has_the_f_test_and_a_trend_is_tested_too(tmp_path):
    left = np.polyfit(X, Y, 2, full=True)[1][0]
    (curve,) = measured(tmp_path, formula("~ poly(x, 2)")).covariate_tests
    assert curve.p_value == pytest.approx(stats.f.sf((9 * Y.var() - left) / 2 / (left / 6), 2, 6), rel=0.15)
    (trend,) = measured(tmp_path, formula("~ elapsed")).covariate_tests
    assert trend.p_value == pytest.approx(stats.linregress(range(9), Y).pvalue, rel=0.02)


def test_years_that_show_no_variation_keep_walds_interval(tmp_path):
    fit = measured(tmp_path, formula("~ x"), sd=2)
    slope = fit.parameters[1]
    assert (slope.interval, fit.notes) == ("wald", ())
    assert fit.covariate_tests[0].p_value == pytest.approx(2 * stats.norm.sf(slope.estimate / slope.se))


def test_a_covariate_beside_a_value_for_each_year_has_no_test(tmp_path):
    assert [test.p_value for test in measured(tmp_path, formula("~ x + year")).covariate_tests] == [None]


@pytest.mark.parametrize(("name", "wald"), [("model", (-0.350, -0.115)), ("mixed", (-0.480, -0.038))])
def test_a_useless_climate_index_is_not_found(tmp_path, name, wald):
    options = CLIMATE / f"{name}.yaml", "--starts", 2, "--workers", 1, "--json", "--out", tmp_path
    default, plain = sealion("fit", *options).json, sealion("fit", *options, "--intervals", "wald").json
    slope, (test,) = default["parameters"][1], default["covariate_tests"]
    assert (slope["lower"], slope["upper"]) == pytest.approx((-0.550, 0.045), abs=0.03)
    assert (test["rate"], test["term"], test["p_value"] > 0.05, default["warnings"]) == ("survival", "sst", True, [])
    assert "no clear change with sst" in sealion("fit", *options[:5], "--out", tmp_path).out
    assert (plain["parameters"][1]["lower"], plain["parameters"][1]["upper"]) == pytest.approx(wald, abs=1e-3)
    assert (plain["nll"], plain["aic"]) == pytest.approx((default["nll"], default["aic"]))


def test_the_slope_is_the_same_beside_a_covariate_of_animals_and_under_c_hat(tmp_path):
    rng, first = np.random.default_rng(2), releases(*[25] * 8)
    mass = rng.normal(30, 2, len(first)).round(2)
    seen = captures(rng, first, expit(1 + 0.2 * (mass[:, None] - 30) + rng.normal(0, 0.8, 8)), 0.7, 9)
    write(tmp_path, "captures.csv", histories(seen, mass=mass)["captures.csv"])
    write(tmp_path, "x.csv", table(year=range(1, 10), x=12 + X))
    observed = "observations: {c: {type: histories, file: captures.csv, detection: p}}"
    path = write(tmp_path, "m.yaml", f"years: 1-9\ncovariates: x.csv\n{observed}")

    def slope(text, c_hat=1.0):
        model = sla.load(path, {"rates": {"survival": text, "p": {}}})
        return np.array([limits(estimate) for estimate in sla.fit(model, starts=1, c_hat=c_hat).parameters[:3:2]])

    assert slope("~ mass + x") == pytest.approx(slope("~ mass + x + (1 | year)"), rel=0.01)
    assert slope("~ mass + x", 1.5)[1] == pytest.approx(slope("~ mass + x")[1], rel=0.01)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("~ colony + (1 | colony)", r"\(1 \| colony\) cannot be estimated: its other terms already give each colony"),
        ("~ year + rw(year)", r"rw\(year\) cannot be estimated: its other terms"),
        ("~ colony * year + (1 | colony:year)", r"\(1 \| colony:year\) cannot be estimated"),
        ([{"where": {"colony": "c4"}, "formula": "~ (1 | colony)"}, {}], "the data has only one colony there"),
    ],
)
def test_a_random_term_with_no_room_is_refused(text, cause):
    with pytest.raises(sla.InputError, match=cause):
        sla.load(CAUSES / "aliased-random-term" / "model.yaml", {"rates.survival": text})


def test_a_random_term_within_fixed_levels_is_kept():
    model = sla.load(CAUSES / "aliased-random-term" / "model.yaml", {"rates.survival": "~ colony + (1 | colony:year)"})
    assert "survival[sd=colony:year]" in model.coordinates


WRITTEN_OUT = {"mu": "a + b * z", "a": {"link": "identity"}, "b": {"link": "log"}}
WRITTEN_OUT["z"] = {"by": "year", "link": "identity", "prior": "normal(0, 1)", "random": True}


@pytest.mark.parametrize("rates", [formula("~ (1 | year)"), WRITTEN_OUT], ids=["formula", "written out"])
def test_a_median_and_a_new_year_have_students_intervals(tmp_path, rates):
    result = sla.predict(measured(tmp_path, rates), "mu", at={"year": "5,median,new,12"})
    by_year = {prediction.labels["year"]: prediction for prediction in result.predictions}
    assert by_year[5].estimate == pytest.approx(Y[4], abs=0.01)
    assert limits(by_year["median"]) == pytest.approx(stats.t.interval(0.95, 8, Y.mean(), stats.sem(Y)), abs=0.03)
    new = stats.t.interval(0.95, 8, Y.mean(), stats.sem(Y) * 10**0.5)
    assert limits(by_year["new"]) == limits(by_year[12]) == pytest.approx(new, abs=0.1)
    assert (by_year["new"].flag, by_year["median"].flag, by_year[12].flag) == (None, None, "outside_data")


def test_a_walk_goes_on_from_its_last_year(tmp_path):
    fit = measured(tmp_path, formula("~ rw(year)"))
    (new,) = sla.predict(fit, "mu", at={"year": "new"}).predictions
    step = np.sqrt(np.mean(np.diff(Y) ** 2))
    assert limits(new) == pytest.approx(stats.t.interval(0.95, 8, Y[-1], step), abs=0.15)


def test_a_posterior_draws_a_new_year():
    model = sla.load(CAUSES / "random-term-messages" / "new-year.yaml")
    posterior = sla.mcmc(model, chains=2, draws=600, checks="none", workers=1)
    (new,) = sla.predict(posterior, "p", at={"year": "new"}).predictions
    mean, sd = (posterior.draws(name).ravel() for name in ("p[term=(Intercept)]", "p[sd=year]"))
    areas = [stats.norm.cdf(special.logit(limit), mean, sd).mean() for limit in limits(new)]
    assert areas == pytest.approx([0.025, 0.975], abs=0.015)


def test_separate_years_have_no_new_one(tmp_path):
    with pytest.raises(sla.InputError, match="mu has no distribution of years, so it has no median year"):
        sla.predict(measured(tmp_path, formula("~ year")), "mu", at={"year": "median"})


def test_only_a_series_of_occasions_is_warned_of_unequal_intervals():
    path = CAUSES / "random-term-messages" / "elapsed.yaml"
    assert sla.load(path).warnings == []
    assert "rw(year) takes one step for each occasion" in sla.load(path, {"rates.p": "~ rw(year)"}).warnings[0]


def test_a_ranking_shows_the_test_beside_the_weight_and_its_average_keeps_the_interval():
    fits = [sla.fit(sla.load(CLIMATE / "model.yaml", {"rates.survival": text}), starts=1) for text in ("~ sst", "~ 1")]
    ranking = sla.compare({"sst": fits[0], "constant": fits[1]})
    (term,) = ranking.terms
    assert (term.weight > 0.99, term.p_value) == (True, pytest.approx(fits[0].covariate_tests[0].p_value))
    average, alone = (sla.predict(source, "survival", at={"sst": 1.5}).predictions[0] for source in (ranking, fits[0]))
    assert (limits(average), average.interval) == (pytest.approx(limits(alone), abs=2e-3), "mixed")
