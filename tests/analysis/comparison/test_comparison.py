import math

import numpy as np
import pytest
from birds import birds, variant
from scipy.stats import chi2
from support import CASES, write

import sealionassess as sla

RATES = {
    "constant": "{}",
    "by-sex": "{survival: {by: sex}}",
    "trend": "{survival: ilogit(a + b * (year - 2003)), a: {link: identity}, b: {link: identity}}",
    "by-year": "{survival: {by: year}}",
    "seen-by-year": "{seen: {by: year}}",
    "both-by-year": "{survival: {by: year}, seen: {by: year}}",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return birds(tmp_path_factory.mktemp("birds"), survival=np.array([0.8, 0.75, 0.55, 0.7, 0.6])).parent


@pytest.fixture(scope="module")
def fits(folder):
    return {name: sla.fit(variant(folder, name, rates)) for name, rates in RATES.items()}


def test_deltas_and_weights_follow_from_the_estimable_count(fits):
    rows = sla.compare(fits.values()).models
    counts = {"constant": 2, "by-sex": 3, "trend": 3, "by-year": 6, "seen-by-year": 6, "both-by-year": 9}
    aic = np.array([2 * fits[row.name].nll + 2 * counts[row.name] for row in rows])
    assert list(aic) == sorted(aic)
    assert [row.delta for row in rows] == pytest.approx(aic - aic[0])
    assert [row.weight for row in rows] == pytest.approx(np.exp((aic[0] - aic) / 2) / np.exp((aic[0] - aic) / 2).sum())


def test_overdispersion_turns_aicc_into_qaicc(fits):
    result = sla.compare([fits["constant"], fits["by-year"]], criterion="AICc", c_hat=2)
    row, size = next(row for row in result.models if row.name == "by-year"), fits["by-year"].model.sample_size
    assert result.criterion == "qaicc"
    assert row.qaicc == pytest.approx(row.nll + 12 + 84 / (size - 7))
    assert row.delta == pytest.approx(row.qaicc - result.models[0].qaicc)


def test_only_nested_pairs_are_tested(fits):
    tests = {(test.reduced, test.general): test for test in sla.compare(fits, tests=True).tests}
    assert set(tests) == {
        *(("constant", name) for name in RATES if name != "constant"),
        ("trend", "by-year"),
        *((name, "both-by-year") for name in ("trend", "by-year", "seen-by-year")),
    }
    test, statistic = tests["by-year", "both-by-year"], 2 * (fits["by-year"].nll - fits["both-by-year"].nll)
    assert (test.chi_square, test.df, test.p) == pytest.approx((statistic, 3, chi2.sf(statistic, 3)))


def test_curves_of_a_continuous_covariate_are_told_apart(tmp_path):
    header, *rows = birds(tmp_path).with_suffix(".csv").read_text().split()
    write(tmp_path, "birds.csv", "\n".join([header, *(f"{row}.{at}" for at, row in enumerate(rows))]))
    formulas = {"straight": "grams", "log": "log(grams)", "years": "year", "both": "grams + year"}
    models = [variant(tmp_path, name, f"{{survival: {{formula: ~ {terms}}}}}") for name, terms in formulas.items()]
    result = sla.compare(models, tests=True, average=["survival"])
    assert {(test.reduced, test.general) for test in result.tests} == {("straight", "both"), ("years", "both")}
    assert all("grams=" in entry.name for entry in result.averages)


def test_averages_cross_different_parameterisations(fits):
    result = sla.compare([fits["by-sex"], fits["by-year"]], average=["survival", "seen"], c_hat=1.5)
    weights = np.array(
        [next(row.weight for row in result.models if row.name == name) for name in ("by-sex", "by-year")]
    )
    parts = [fits["by-sex"].parameters[0], fits["by-year"].parameters[2]]
    assert [part.name for part in parts] == ["survival[sex=f]", "survival[year=2003]"]
    values, errors = np.array([(part.estimate, part.se) for part in parts]).T
    mean = weights @ values
    assert len(result.averages) == 2 * 5 + 1
    found = next(entry for entry in result.averages if "sex=f" in entry.name and "year=2003" in entry.name)
    assert (found.estimate, found.se) == pytest.approx(
        (mean, math.sqrt(weights @ (1.5 * errors**2 + (values - mean) ** 2)))
    )
    assert 0 < found.lower < mean < found.upper < 1


def test_an_average_of_confounded_estimates_is_withheld(fits):
    averages = sla.compare([fits["seen-by-year"], fits["both-by-year"]], average=["survival"]).averages
    assert [(entry.flag, entry.estimate is None) for entry in averages] == [(None, False)] * 4 + [("confounded", True)]


def test_different_data_is_refused(fits, tmp_path):
    with pytest.raises(sla.InputError, match="birds and constant use different data"):
        sla.compare([fits["constant"], birds(tmp_path, seed=2)])


def test_priors_make_aic_invalid(fits, folder):
    result = sla.compare([fits["constant"], variant(folder, "informed", "{seen: {prior: 'beta(20, 5)'}}")])
    (warning,) = result.warnings
    assert warning.startswith("AIC is not valid for informed")
    assert "LOO" in warning


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"criterion": "aikc"}, "Did you mean 'aic"),
        ({"criterion": "qaic"}, "QAIC needs --c-hat"),
        ({"c_hat": 0.5}, "at least 1, not 0.5"),
        ({"average": ["survivl"]}, "Did you mean 'survival'"),
    ],
)
def test_wrong_options_are_explained(fits, options, message):
    with pytest.raises(sla.InputError, match=message):
        sla.compare(fits, **options)


def test_a_model_given_twice_is_refused(fits):
    with pytest.raises(sla.InputError, match="constant is given twice"):
        sla.compare([fits["constant"], fits["constant"]])


def test_a_candidate_set_counts_one_model_once(tmp_path):
    run = sla.run(CASES / "faults" / "causes" / "duplicate-models" / "set.yaml", out=tmp_path, workers=1)
    (ranking,) = run.stages[0].comparisons
    assert {row.name: (row.same_as, row.weight) for row in ranking.models if row.same_as} == {
        "year+sst": ("year", 0),
        "year.x.sst": ("year", 0),
    }
    assert {term.term: term.weight for term in ranking.terms}["sst"] == pytest.approx(0.201, abs=5e-4)
    assert sla.compare(tmp_path, workers=1).weights == pytest.approx(ranking.weights)


def test_there_are_no_weights_where_the_criterion_is_not_valid(tmp_path):
    models = [birds(tmp_path), variant(tmp_path, "prior", "{survival: {prior: 'beta(20, 20)'}}")]
    ranking = sla.compare(models, workers=1)
    assert [row.weight for row in ranking.models] == [None, None] and not ranking.terms
    assert "AIC is not valid for prior, so there are no weights" in ranking.warnings[-1]
    with pytest.raises(sla.InputError, match=r"cannot be averaged\. AIC is not valid for prior"):
        sla.compare(models, average=["survival"], workers=1)
