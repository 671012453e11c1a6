import math

import numpy as np
import pytest
from birds import birds, variant
from support import write

import sealionassess as sla
from sealionassess.inference.likelihood.fitting import fit_at, fit_model
from sealionassess.inference.likelihood.uncertainty import interval

BY_YEAR = {"rates.survival": {"by": "year"}, "rates.seen": {"by": "year"}}


def flags(fit):
    return {entry.name: entry.flag for entry in fit.parameters if entry.flag}


def named(entries):
    return {entry.name: entry for entry in entries}


def one_interval(folder, survivors, deaths, rates, derived="{}"):
    """Every survivor is seen, so the likelihood is binomial."""
    rows = [f"{history},{count}" for history, count in (("11", survivors), ("10", deaths)) if count]
    write(folder, "fates.csv", "\n".join(["ch,count", *rows]))
    text = f"""
        years: 1-2
        rates: {rates}
        observations: {{fates: {{type: histories, file: fates.csv, detection: 1}}}}
        derived: {derived}
    """
    return sla.load(write(folder, "fates.yaml", text))


def measured(folder, rows, rates, expected, error):
    write(folder, "values.csv", "\n".join(["year,observed", *(f"{year},{value}" for year, value in rows)]))
    text = f"""
        years: {rows[0][0]}-{rows[-1][0] + 1}
        time_steps: {{year: [survive: 1]}}
        rates: {rates}
        observations:
          values: {{type: values, file: values.csv, observed: observed, expected: "{expected}", error: "{error}"}}
    """
    return sla.load(write(folder, "values.yaml", text))


def test_a_binomial_has_its_textbook_error_and_logit_interval(tmp_path):
    fit = sla.fit(one_interval(tmp_path, 30, 70, "{survival: {}}", "{twice: survival ** 2}"))
    (survival,), (twice,) = fit.parameters, fit.derived
    error, reach = math.sqrt(0.3 * 0.7 / 100), 1.959964 / math.sqrt(100 * 0.3 * 0.7)
    limits = [1 / (1 + 7 / 3 * math.exp(sign * reach)) for sign in (1, -1)]
    assert [survival.estimate, survival.se, survival.lower, survival.upper] == pytest.approx([0.3, error, *limits])
    assert (twice.estimate, twice.se) == pytest.approx((0.09, 2 * 0.3 * error))
    assert fit.nll == pytest.approx(-30 * math.log(0.3) - 70 * math.log(0.7))
    assert (fit.aic, fit.aicc, fit.bic) == pytest.approx(2 * fit.nll + np.array([2, 2 + 4 / 98, math.log(100)]))
    assert sla.fit(fit.model, c_hat=4).parameters[0].se == pytest.approx(2 * error)


def test_intervals_stay_inside_natural_limits():
    assert interval(10, 2, -math.inf, math.inf) == pytest.approx((6.080072, 13.919928))
    assert interval(10, 2, 0, math.inf) == pytest.approx((10 / math.exp(0.3919928), 10 * math.exp(0.3919928)))
    assert interval(-10, 2, -math.inf, 0) == pytest.approx((-10 * math.exp(0.3919928), -10 / math.exp(0.3919928)))
    assert interval(0.999, 1e6, 0, 1) == pytest.approx((0, 1))


@pytest.mark.parametrize(
    ("survivors", "deaths", "bounds", "limit"), [(9, 0, "", 1), (0, 9, "", 0), (9, 1, "bounds: [0.2, 0.6]", 0.6)]
)
def test_a_boundary_estimate_counts_but_has_no_error(tmp_path, survivors, deaths, bounds, limit):
    fit = sla.fit(one_interval(tmp_path, survivors, deaths, f"{{survival: {{{bounds}}}}}", "{half: survival / 2}"))
    assert (fit.converged, fit.n_estimable) == (True, 1)
    assert fit.parameters[0].estimate == pytest.approx(limit, abs=1e-8)
    assert [(entry.flag, entry.se, entry.interval) for entry in fit.parameters + fit.derived] == [
        ("boundary", None, "profile")
    ] * 2


def test_an_estimate_near_a_limit_is_not_on_it(tmp_path):
    (survival,) = sla.fit(one_interval(tmp_path, 999_999, 1, "{survival: {}}")).parameters
    assert (survival.flag, survival.se) == (None, pytest.approx(1e-6, rel=1e-3))


@pytest.mark.parametrize("start", [(0, 0), (30, 0), (0, 60), (-30, 30), (40, 40)])
@pytest.mark.parametrize("deaths", [600, 3])
def test_a_ridge_is_confounded_wherever_the_search_starts(tmp_path, start, deaths):
    model = one_interval(
        tmp_path, 1000 - deaths, deaths, "{survival: a * b, a: {}, b: {}}", "{both: a * b, ratio: a / b}"
    )
    fit = fit_model(model, start=np.array(start, float), starts=1)
    assert (fit.converged, fit.n_estimable, flags(fit)) == (True, 1, {"a": "confounded", "b": "confounded"})
    both, ratio = fit.derived
    share = deaths / 1000
    assert (both.estimate, both.se) == pytest.approx((1 - share, math.sqrt(share * (1 - share) / 1000)), rel=1e-5)
    assert (ratio.flag, ratio.se) == ("confounded", None)


def test_a_saturated_start_is_no_optimum(tmp_path):
    model = sla.load(birds(tmp_path), BY_YEAR)
    stuck = fit_model(model, start=np.full(10, 30.0) * [1, 0, 1, 0, 1, 0, 1, 0, 1, 0], starts=1)
    assert stuck.nll == pytest.approx(fit_model(model).nll, abs=1e-7)
    assert flags(stuck) == {"survival[year=2005]": "confounded", "seen[year=2006]": "confounded"}


def test_a_parameter_cut_off_by_a_boundary_is_not_estimable(tmp_path):
    write(tmp_path, "birds.csv", "ch,count\n110,5\n100,5\n")
    rates = {
        "years": "1-3",
        "rates.seen": 1,
        "rates.survival": [{"where": {"year": 1}}, "a * b"],
        "rates.a": {},
        "rates.b": {},
    }
    fit = sla.fit(sla.load(write(tmp_path, "birds.yaml", birds(tmp_path / "other").read_text()), rates))
    assert fit.converged
    assert set(flags(fit)) == {"a", "b"}
    assert fit.parameters[0].se == pytest.approx(math.sqrt(0.25 / 10))


@pytest.mark.parametrize("perfect", [0, 2])
def test_a_formula_reaches_the_same_boundary_as_separate_parameters(tmp_path, perfect):
    seen = np.where(np.arange(5) == perfect, 1.0, 0.6)
    path = birds(tmp_path, seen=seen)
    separate = sla.fit(sla.load(path, {"rates.seen": {"by": "year"}}))
    linear = sla.fit(variant(tmp_path, "linear", "{seen: {formula: '~ year'}}"))
    assert flags(separate) == {f"seen[year={2002 + perfect}]": "boundary"}
    assert (linear.converged, linear.n_estimable, linear.nll) == (True, 6, pytest.approx(separate.nll, abs=1e-6))
    rates = [entry for entry in linear.estimates(linear.model.rates) if entry.name.startswith("seen")]
    for found, wanted in zip(rates, separate.parameters[1:], strict=True):
        assert (found.flag, found.se or 0) == (wanted.flag, pytest.approx(wanted.se or 0, rel=1e-4))


@pytest.mark.parametrize(
    ("raw", "scaled", "unit"), [("grams", "(grams - 45000) / 1000", 1000), ("year", "(year - 2003)", 1)]
)
def test_the_units_of_a_covariate_change_nothing(tmp_path, raw, scaled, unit):
    birds(tmp_path)
    rates = "{{survival: ilogit(a + b * {}), a: {{link: identity}}, b: {{link: identity}}}}"
    rough, tidy = (sla.fit(variant(tmp_path, "m", rates.format(term))) for term in (raw, scaled))
    assert (rough.converged, rough.n_estimable, rough.warnings) == (True, 3, ())
    assert rough.nll == pytest.approx(tidy.nll, abs=1e-7)
    assert named(rough.parameters)["b"].se * unit == pytest.approx(named(tidy.parameters)["b"].se, rel=1e-3)


@pytest.mark.parametrize("size", [1e-7, 1.0, 1e7])
def test_the_size_of_a_quantity_changes_nothing(tmp_path, size):
    rows = [(1, 9 * size), (2, 11 * size), (3, 10 * size), (4, 10 * size)]
    fit = sla.fit(measured(tmp_path, rows, "{mean: {link: identity}}", "mean", f"normal(sd={size})"))
    assert (fit.converged, fit.n_estimable) == (True, 1)
    assert (fit.parameters[0].estimate, fit.parameters[0].se) == pytest.approx((10 * size, size / 2), rel=1e-6)


@pytest.mark.parametrize("seed", [0, 9, 18, 21, 36])
def test_sparse_data_gets_the_same_flags_from_formulas_as_from_separate_parameters(tmp_path, seed):
    path = birds(tmp_path, survival=0.8, seen=0.75, per_year=4, seed=seed)
    separate = sla.fit(sla.load(path, BY_YEAR))
    linear = sla.fit(sla.load(path, {rate: {"formula": "~ year"} for rate in BY_YEAR}))
    for fit in (linear, fit_at(linear.model, linear.x, [linear.objective])):
        assert (fit.converged, fit.n_estimable) == (True, 9)
        assert {entry.name: entry.flag for entry in fit.estimates(fit.model.rates) if entry.flag} == flags(separate)


def test_a_start_on_a_saddle_leaves_it(tmp_path):
    model = measured(tmp_path, [(1, 4)], "{root: {link: identity, start: 0}}", "root ** 2", "normal(sd=1)")
    fit = fit_model(model, starts=1)
    assert (fit.converged, abs(fit.parameters[0].estimate)) == (True, pytest.approx(2))


def test_starts_stop_early_only_if_they_agree(tmp_path):
    easy = fit_model(sla.load(birds(tmp_path)))
    assert (len(easy.search.values), easy.search.repeats) == (10, 10)

    wells = "(a ** 2 - 1) ** 2 + 0.2 * a + 1"
    model = measured(tmp_path, [(1, 0)], "{a: {link: identity, start: 0.5}}", wells, "normal(sd=1)")
    hard = fit_model(model)
    assert len(hard.search.values) >= 70
    assert hard.parameters[0].estimate < 0 < fit_model(model, starts=1).parameters[0].estimate
    assert fit_model(model).search.values == hard.search.values != fit_model(model, seed=2).search.values


def test_an_optimum_against_a_wall_is_a_boundary(tmp_path):
    fit = sla.fit(one_interval(tmp_path, 9, 0, "{survival: {link: identity, start: 0.5}}"), starts=2)
    (survival,) = fit.parameters
    assert (fit.converged, fit.warnings, survival.flag, survival.se) == (True, (), "boundary", None)
    assert (survival.lower, survival.upper) == pytest.approx((math.exp(-3.8415 / 2 / 9), 1), abs=1e-3)


def test_an_optimum_at_a_cusp_is_not_called_converged(tmp_path):
    model = measured(tmp_path, [(1, 0)], "{a: {link: identity, start: 0.5}}", "1 + sqrt(a)", "normal(sd=1)")
    fit = sla.fit(model, starts=2)
    assert not fit.converged
    assert "DID NOT CONVERGE" in fit.warnings[0]
    assert "Look first at a" in fit.warnings[0]
    assert fit.parameters[0].se is None


def test_with_nothing_to_estimate_the_model_is_evaluated(tmp_path):
    fit = sla.fit(one_interval(tmp_path, 1, 1, "{survival: 0.2}", "{twice: 2 * survival}"))
    assert (fit.converged, fit.n_parameters, fit.nll) == (True, 0, pytest.approx(-math.log(0.16)))
    assert (fit.derived[0].estimate, fit.derived[0].se) == (0.4, 0)
