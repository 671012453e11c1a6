"""Predictions, against calculations by hand from the coefficients."""

import re

import mean_over
import numpy as np
import pytest
from matplotlib.figure import Figure
from penguins import penguins
from scipy.special import expit, logit
from support import sealion, write

import sealionassess as sla
from sealionassess.commands.predict import output
from sealionassess.output.render.output import Output

Z = 1.959964


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path, masses = penguins(tmp_path_factory.mktemp("penguins"))
    return path, masses, sla.fit(path, starts=1)


def fitted(path, survival, **changes):
    return sla.fit(sla.load(path, {"rates.survival": survival, **changes}), starts=1, intervals="wald")


def by_hand(path):
    """The coefficients of `~ sex + mass` and their covariance, from a CJS likelihood that is written out here."""
    from scipy.optimize import minimize

    rows = [line.split(",") for line in (path.parent / "penguins.csv").read_text().split()[1:]]
    seen = np.array([[int(mark) for mark in row[0]] for row in rows])
    design = np.array([[1, row[1] == "M", (float(row[2]) - 1000) / 100] for row in rows])
    first, last = seen.argmax(axis=1), 5 - seen[:, ::-1].argmax(axis=1)

    def nll(beta):
        phi, p, never = expit(design @ beta[:3]), expit(beta[3]), np.ones(len(rows))
        for year in range(4, -1, -1):
            never = np.where(year >= last, 1 - phi + phi * (1 - p) * never, never)
        again = seen.sum(axis=1) - 1
        return -(
            (last - first) * np.log(phi) + again * np.log(p) + (last - first - again) * np.log1p(-p) + np.log(never)
        ).sum()

    beta, steps = minimize(nll, np.zeros(4), jac="3-point", options={"gtol": 1e-7}).x, 1e-3 * np.eye(4)
    hessian = [
        [nll(beta + a + b) - nll(beta + a - b) - nll(beta - a + b) + nll(beta - a - b) for a in steps] for b in steps
    ]
    return beta[:3], np.linalg.inv(np.array(hessian) / 4e-6)[:3, :3]


def test_estimates_errors_and_intervals_equal_a_calculation_by_hand(study):
    path, _, fit = study
    beta, covariance = by_hand(path)
    result = sla.predict(fit, "survival", at={"mass": [900, 1100.5, 1300]}, c_hat=2)
    assert [dict(each.labels) for each in result.predictions] == [
        {"sex": sex, "mass": mass} for sex in "FM" for mass in (900, 1100.5, 1300)
    ]
    for each in result.predictions:
        row = np.array([1, each.labels["sex"] == "M", (each.labels["mass"] - 1000) / 100])
        link, error = row @ beta, np.sqrt(2 * row @ covariance @ row)
        expected = expit(link), error * expit(link) * expit(-link), expit(link - Z * error), expit(link + Z * error)
        assert (each.estimate, each.se, each.lower, each.upper) == pytest.approx(expected, rel=1e-4)
        assert (each.flag, each.interval, each.checked) == (None, "wald", True)
    assert not result.warnings and "c-hat = 2" in result.notes[-1]


def test_a_mean_has_the_error_of_a_calculation_by_hand(study):
    beta, covariance = by_hand(study[0])
    (mean,) = sla.predict(study[2], "survival", at={"mass": 900}, mean_over="sex").predictions
    rows = np.array([[1, 0, -1], [1, 1, -1]])
    values = expit(rows @ beta)
    slope = (values * (1 - values)) @ rows / 2
    assert (mean.estimate, mean.se) == pytest.approx((values.mean(), np.sqrt(slope @ covariance @ slope)), rel=1e-4)
    assert (mean.labels, mean.mean_over) == ({"mass": 900}, {"sex": "F|M"})


def test_a_mean_leaves_out_a_confounded_year_unless_it_is_asked_for(study):
    fit = fitted(study[0], {"by": "year"}, **{"rates.recapture": {"by": "year"}})
    result = sla.predict(fit, "survival", mean_over="year")
    (mean,) = result.predictions
    assert mean.estimate == pytest.approx(np.mean([year.estimate for year in fit.parameters[:4]]))
    assert mean.mean_over == {"year": "2001-2004"} and "not estimate: survival[year=2005]" in result.notes[-1]
    assert sla.predict(fit, "survival", at={"year": "2004-2005"}, mean_over="year").predictions[0].estimate is None


def test_the_interval_of_a_mean_over_years_usually_holds_the_truth():
    assert mean_over.coverage("years and mass", 10) >= 0.8


def test_the_default_figure_of_curves_by_year_and_sex_is_one_panel_of_their_means(study):
    fit = fitted(study[0], {"formula": "~ year + sex + mass"})
    result = sla.predict(fit, "survival", over="mass")
    (chart,) = Output.of(result).charts
    (axes,) = (figure := chart.figure()).axes
    curves = np.reshape([prediction.estimate for prediction in result.predictions], (5, 2, 25))
    for sex, mean in zip("FM", curves.mean(axis=0), strict=True):
        assert next(line for line in axes.lines if sex in line.get_label()).get_ydata() == pytest.approx(mean)
    assert chart.title.endswith("averaged over 2001-2005") and 9 * 85 / 25.4 / figure.get_figwidth() >= 7
    (by_year,) = Output.of(sla.predict(fit, "survival", over="mass", by="year")).charts
    assert [axes.get_title() for axes in by_year.figure().axes] == ["Sex F", "Sex M"]


def test_a_covariate_not_given_is_at_its_median_and_a_grid_spans_the_data(study):
    _, masses, fit = study
    result = sla.predict(fit, "survival", at={"sex": "F"})
    assert [dict(each.labels) for each in result.predictions] == [{"sex": "F", "mass": np.median(masses)}]
    assert result.notes == (f"mass is held at its median, {np.median(masses):g}.",)
    curve = sla.predict(fit, "survival", over="mass", at={"sex": "M"}).predictions
    assert (curve[0].labels["mass"], curve[-1].labels["mass"]) == (masses.min(), masses.max())
    assert not any(each.flag for each in curve)


def test_a_value_beyond_the_data_is_flagged(study):
    path, masses, fit = study
    result = sla.predict(fit, "survival", at={"mass": [masses.min() - 1, masses.max(), masses.max() + 1], "sex": "F"})
    assert [each.flag for each in result.predictions] == ["outside_data", None, "outside_data"]
    assert f"mass is {masses.min()} to {masses.max()}" in result.warnings[0]
    trend = sla.predict(fitted(path, {"formula": "~ I(year - 2000)"}), "survival", at={"year": "2005-2006"})
    assert [(each.flag, each.se > 0) for each in trend.predictions] == [(None, True), ("outside_data", True)]
    yearly = sla.predict(
        fitted(path, {"by": "year"}, **{"rates.recapture": {"by": "year"}}), "survival", at={"year": "2004-2006"}
    )
    assert [(each.flag, each.estimate is None) for each in yearly.predictions] == [
        (None, False),
        ("confounded", True),
        ("outside_data", True),
    ]


@pytest.mark.parametrize("basis", ["poly(mass, 2)", "scale(mass) + I(mass^2)", "bs(mass, degree = 2, df = 2)"])
def test_a_basis_keeps_what_it_learnt_from_the_data(study, basis):
    at = {"mass": [900, 1250]}
    plain, other = (
        [
            each.estimate
            for each in sla.predict(fitted(study[0], {"formula": f"~ {terms}"}), "survival", at=at).predictions
        ]
        for terms in ("mass + I(mass^2)", basis)
    )
    assert other == pytest.approx(plain, rel=1e-4)


def test_a_covariate_of_years_follows_the_year_only_where_years_are_listed(study):
    path = study[0]
    sst = dict(zip(range(2001, 2007), [9, 12, 10, 14, 11, 30], strict=True))
    table = write(path.parent, "sst.csv", "year,sst\n" + "\n".join(f"{year},{value}" for year, value in sst.items()))
    fit = fitted(path, {"formula": "~ sst"}, covariates=str(table))
    line = [fit.values[f"survival[term={term}]"] for term in ("sst", "(Intercept)")]
    (held,) = sla.predict(fit, "survival").predictions
    assert held.labels == {"sst": 11}
    for each in sla.predict(fit, "survival", over="year").predictions:
        assert logit(each.estimate) == pytest.approx(np.polyval(line, sst[each.labels["year"]]))
    assert sla.predict(fit, "survival", at={"sst": 20}).predictions[0].flag == "outside_data"


def test_an_average_has_the_unconditional_error(study):
    path, _, fit = study
    fits = {"mass": fit, "more": fitted(path, {"formula": "~ sex + mass + I(year - 2003)"})}
    at = {"mass": 950, "sex": "M", "year": 2001}
    own = [sla.predict(each, "survival", at=at).predictions[0] for each in fits.values()]
    weights = np.exp(-(np.array([each.aic for each in fits.values()]) - fit.aic) / 2)
    weights, values = weights / weights.sum(), np.array([each.estimate for each in own])
    (average,) = sla.predict(fits, "survival", at=at).predictions
    assert average.estimate == pytest.approx(weights @ values)
    variances = np.array([each.se for each in own]) ** 2 + (values - weights @ values) ** 2
    assert average.se == pytest.approx(np.sqrt(weights @ variances))
    means = [
        sla.predict(source, "survival", mean_over=["sex", "year"]).predictions[0] for source in (fits, *fits.values())
    ]
    assert means[0].estimate == pytest.approx(weights @ [mean.estimate for mean in means[1:]])


def test_a_posterior_gives_the_quantiles_of_its_draws(study):
    posterior = sla.mcmc(study[2], chains=2, draws=300, warmup=150, checks="none", workers=1)
    (each,) = sla.predict(posterior, "survival", at={"mass": 900, "sex": "F"}).predictions
    draws = expit(posterior.draws("survival[term=(Intercept)]") + 900 * posterior.draws("survival[term=mass]"))
    expected = draws.mean(), draws.std(ddof=1), *np.quantile(draws, [0.025, 0.975])
    assert (each.estimate, each.se, each.lower, each.upper) == pytest.approx(expected)
    assert each.interval == "credible"
    (mean,) = sla.predict(posterior, "survival", at={"mass": 900}, mean_over="sex").predictions
    males = expit(logit(draws) + posterior.draws("survival[term=sex=M]"))
    assert [mean.lower, mean.upper] == pytest.approx(np.quantile((draws + males) / 2, [0.025, 0.975]))
    assert "survival-by-mass" in [chart.name for chart in Output.of(posterior).charts]


def test_a_covariate_has_its_curve_unasked(study, tmp_path):
    path, masses, fit = study
    sla.report(path, workers=1, out=tmp_path)
    assert (tmp_path / "report" / "survival-by-mass.png").is_file()
    average = sla.compare({"mass": fit, "none": fitted(path, {})}, average="survival")
    (chart,) = [chart for chart in Output.of(average).charts if chart.name == "survival-by-mass"]
    chart.draw(figure := Figure())
    drawn = {line.get_label(): line for line in figure.axes[0].lines}
    curve = sla.predict(average, "survival", over="mass", at={"sex": "F"}).predictions
    assert drawn["[sex=F]"].get_ydata() == pytest.approx([each.estimate for each in curve])
    assert set(figure.axes[0].lines[1].get_xdata()) < set(masses) and figure.axes[0].collections
    assert not any("not used" in note for note in average.notes)


def test_the_command_prints_json_and_stores_a_table(study, tmp_path, monkeypatch):
    monkeypatch.setattr(output, "prediction_charts", lambda result: [])
    done = sealion(
        "predict", study[0], "survival", "--at", "mass=800,950", "--at", "sex=F", "--out", tmp_path, "--json"
    )
    assert [each["labels"] for each in done.json["predictions"]] == [
        {"sex": "F", "mass": 800},
        {"sex": "F", "mass": 950},
    ]
    assert done.json["predictions"][0].keys() >= {"estimate", "se", "lower", "upper", "flag", "interval"}
    assert (tmp_path / "predict-survival" / "predictions.csv").is_file()


@pytest.mark.parametrize(
    ("rate", "options", "message"),
    [
        ("survivl", {}, "Did you mean 'survival'?"),
        ("survival", {"at": {"mas": 900}}, "survival does not depend on 'mas'. Did you mean 'mass'?"),
        ("survival", {"at": {"sex": "X"}}, "'X' is not a value of sex. Choose from: F, M."),
        ("survival", {"at": {"sex": 1}}, "'1' is not a value of sex"),
        ("survival", {"at": {"mass": "heavy"}}, "mass needs numbers"),
        ("survival", {"at": {"mass": "nan"}}, "mass needs numbers"),
        ("survival", {"at": {"year": 2001.5}}, "is not a value of year"),
        ("survival", {"at": {"mass": []}}, "no value is given for 'mass'"),
        ("survival", {"at": {"mass": 900}, "over": "mass"}, "both --at and --over"),
        ("survival", {"mean_over": "mass"}, "mass is a measurement, so it has no levels"),
        ("survival", {"mean_over": "yaer"}, "survival does not depend on 'yaer'"),
        ("survival", {"mean_over": "sex", "by": "sex"}, "more than once among --over, --by and --mean-over"),
        ("survival", {"criterion": "aicc"}, "--criterion weighs the models of an average"),
    ],
)
def test_a_wrong_request_is_refused(study, rate, options, message):
    with pytest.raises(sla.InputError, match=re.escape(message)):
        sla.predict(study[2], rate, **options)
