"""Abundance together with the rest of the tool, on the starters' simulated data."""

import numpy as np
import pytest
from calibration import calibrate
from designs import abundance as designs
from scipy.special import betaln, gammaln
from support import sealion, write

import sealionassess as sla
from sealionassess.analysis.simulation import Simulator
from sealionassess.commands.init.api import STARTERS

SET = "observations.captures."


def starter(name, **changes):
    """A key with two underscores is one of the set of captures; a key with one is a rate."""
    keys = {
        key.replace("__", SET).replace("_", "rates.", key[0] == "_" and key[1] != "_"): v for key, v in changes.items()
    }
    return sla.load(STARTERS / name / "model.yaml", keys)


def fit(model, **options):
    return sla.fit(model, starts=1, workers=1, **options)


def by_name(entries):
    return {each.name: each for each in entries}


def own_model(tmp_path, data, text):
    write(tmp_path, "captures.csv", data)
    return sla.load(write(tmp_path, "model.yaml", text))


def test_two_occasions_give_the_lincoln_petersen_estimate_and_its_variance(tmp_path):
    model = own_model(
        tmp_path, "ch,count\n11,20\n10,40\n01,30\n", designs.model(2, "p: {by: year}", "abundance: huggins")
    )
    (found,) = fit(model).abundance
    assert (found.name, found.estimate) == ("abundance", pytest.approx(60 * 50 / 20))
    assert found.se**2 == pytest.approx(60 * 50 * 40 * 30 / 20**3, rel=1e-4)


@pytest.mark.parametrize("likelihood", ["huggins", "full"])
def test_a_study_with_no_recaptures_is_unbounded(tmp_path, likelihood):
    text = designs.model(3, "p: {}", f"abundance: {likelihood}")
    result = fit(own_model(tmp_path, "ch,count\n100,12\n010,9\n001,11\n", text))
    (found,) = result.abundance
    assert (found.flag, found.estimate, found.upper) == ("unbounded", None, None) and found.lower > 32
    assert any("Abundance is unbounded" in warning for warning in result.warnings)


def test_a_removal_study_that_barely_depletes_has_no_upper_limit(tmp_path):
    data = "ch,freq\n100,-30\n010,-26\n001,-22\n"
    result = fit(own_model(tmp_path, data, designs.model(3, "p: {}", "abundance: full")))
    assert result.abundance[0].estimate > 78 and result.abundance[0].upper is None
    assert any("unbounded above" in warning for warning in result.warnings)


def test_groups_have_their_own_abundance_and_a_total(tmp_path):
    write(tmp_path, "sexes.inp", "110 9 4;\n101 7 5;\n011 6 3;\n100 14 9;\n010 12 11;\n001 15 8;\n111 3 2;\n")
    text = designs.model(3, "p: {}", "abundance: full, groups: {sex: [f, m]}").replace("captures.csv", "sexes.inp")
    as_column = fit(sla.load(write(tmp_path, "a.yaml", text)))
    as_dimension = fit(sla.load(write(tmp_path, "b.yaml", f"{text}partition: {{sex: [f, m]}}\n")))
    whole, females, males = as_column.abundance
    assert [each.name for each in as_column.abundance] == ["abundance", "abundance[sex=f]", "abundance[sex=m]"]
    assert whole.estimate == pytest.approx(females.estimate + males.estimate) and males.lower >= 42
    assert as_dimension.nll == pytest.approx(as_column.nll)
    assert as_dimension.model.data_fingerprint == as_column.model.data_fingerprint


def test_a_robust_design_reads_alike_in_three_forms(tmp_path):
    model = starter("robust")
    zeros = starter("robust", __secondary=None, intervals=[0, 0, 0, 1] * 4 + [0, 0, 0])
    lines = (STARTERS / "robust" / "simulated-captures.csv").read_text().split()[1:]
    rows = [
        f"{number},{2020 + at // 4},{at % 4 + 1},{line.split(',')[1]}\n"
        for number, line in enumerate(lines)
        for at in range(20)
        if line[at] == "1"
    ]
    long = starter("robust", __file=str(write(tmp_path, "long.csv", "id,year,occasion,count\n" + "".join(rows))))
    assert zeros.objective.value(model.start) == pytest.approx(model.objective.value(model.start))
    assert long.objective.value(model.start) == pytest.approx(model.objective.value(model.start))
    assert zeros.data_fingerprint == long.data_fingerprint == model.data_fingerprint


def test_one_year_of_secondary_occasions_is_a_closed_population():
    by_year, within = fit(starter("closed")), fit(starter("closed", years=2024, __secondary=6))
    assert (within.nll, within.aicc) == pytest.approx((by_year.nll, by_year.aicc))
    assert within.abundance[0].name == "abundance" and within.abundance[0].se == pytest.approx(by_year.abundance[0].se)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("closed", {"__abundance": "full"}, "has the full likelihood, but a has Huggins's likelihood"),
        ("popan", {"__abundance": None, "__entry": None}, "conditional on each marking, but a has POPAN's"),
        ("popan", {"__abundance": "pradel"}, "has Pradel's likelihood"),
        ("robust", {"__abundance": "full"}, "has the full likelihood, year by year"),
    ],
)
def test_models_that_condition_differently_are_not_ranked(name, changes, message):
    models = {"a": starter(name), "b": starter(name, **changes)}
    assert models["a"].data_fingerprint != models["b"].data_fingerprint
    with pytest.raises(sla.InputError, match=message):
        sla.compare(models, workers=1)


def test_abundance_is_averaged_over_models():
    fits = {"Mb": fit(starter("closed")), "M0": fit(starter("closed", __recapture=None))}
    comparison = sla.compare(fits, average=["abundance"], workers=1)
    (mean,), members = comparison.averages, [(row.weight, fits[row.name].abundance[0]) for row in comparison.models]
    assert mean.estimate == pytest.approx(sum(weight * each.estimate for weight, each in members))
    assert min(each.lower for _, each in members) <= mean.lower < mean.upper <= max(each.upper for _, each in members)


def test_an_unbounded_model_leaves_no_average(tmp_path):
    text, data = designs.model(3, "p: %s", "abundance: huggins"), "ch,count\n100,12\n010,9\n001,11\n"
    fits = {p: fit(own_model(tmp_path, data, text % p)) for p in ("{}", "{by: year}")}
    (mean,) = sla.compare(fits, average=["abundance"], workers=1).averages
    assert (mean.estimate, mean.upper, mean.flag) == (None, None, "unbounded")


@pytest.mark.parametrize("likelihood", ["huggins", "full"])
def test_an_abundance_that_no_data_could_identify_is_confounded(likelihood):
    result = fit(starter("closed", __abundance=likelihood, _p={"by": "year"}), intervals="wald")
    assert (result.abundance[0].flag, result.abundance[0].upper) == ("confounded", None)
    assert any("No data could identify abundance" in warning for warning in result.warnings)


def test_the_profile_of_abundance_is_that_of_the_closed_form(tmp_path):
    data = "ch,count\n110,4\n101,3\n011,3\n100,9\n010,8\n001,7\n111,1\n"
    full, huggins = (
        own_model(tmp_path, data, designs.model(3, "p: {}", f"abundance: {a}")) for a in ("full", "huggins")
    )
    found = sla.profile(full, "abundance", workers=1)
    size = np.array([found.lower, found.estimate, found.upper])
    best = (
        gammaln(size + 1) - gammaln(size - 34) + 47 * np.log(47 / 3 / size) + (3 * size - 47) * np.log1p(-47 / 3 / size)
    )
    assert best[1] - best[[0, 2]] == pytest.approx(1.9207, abs=0.01)
    with pytest.raises(sla.InputError, match="abundance also rests on the chance in who was caught"):
        sla.profile(huggins, "abundance", workers=1)


def test_a_retrospective_follows_abundance_and_not_what_grows_with_the_study():
    rhos = sla.retro(fit(starter("popan")), peels=1, starts=1, workers=1).mohns_rho
    assert set(rhos) == {"survival", "p", "entry", "number_entering", "abundance"}


def test_growth_cannot_fall_below_survival(tmp_path):
    data = designs.open_population(900, [1, 0, 0, 1], 0.8, 0.6)(np.random.default_rng(1)).files["captures.csv"]
    text = designs.model(4, "survival: 0.9, p: {}, b: {by: year}", "abundance: pradel, %s: b")
    growth, recruitment = (fit(own_model(tmp_path, data, text % key)) for key in ("growth", "recruitment"))
    assert growth.converged and growth.nll == pytest.approx(recruitment.nll, abs=1e-3)
    assert min(growth.values[f"b[year={year}]"] for year in (1, 2)) == pytest.approx(0.9, abs=1e-4)
    with pytest.raises(sla.InputError, match=r"recruits after 1 \(`growth` less survival\) is -0.05"):
        own_model(tmp_path, data, designs.model(4, "survival: 0.8, p: {}, b: 0.75", "abundance: pradel, growth: b"))


def test_arrivals_and_f0_are_not_held_below_one():
    model = starter("popan", __entry=None, __growth="b", _b={}, _entry=None, _f0={})
    found = fit(model, intervals="wald").values
    assert found["b"] > 1 and found["f0"] > 50


def test_a_count_informs_abundance(tmp_path):
    counts = write(tmp_path, "counts.csv", "year,seen\n2018,108\n2021,100\n2024,95\n")
    keys = {"type": "values", "file": str(counts), "observed": "seen", "expected": "0.5 * abundance"}
    alone = by_name(fit(starter("popan")).abundance)["abundance[year=2018]"]
    changes = {"observations.count": keys | {"error": "lognormal(cv=0.03)"}, "derived.density": "superpopulation / 4"}
    joint = fit(starter("popan", **changes))
    assert by_name(joint.abundance)["abundance[year=2018]"].se < 0.6 * alone.se
    assert by_name(joint.derived)["density"].se == pytest.approx(joint.abundance[0].se / 4)


def test_individual_heterogeneity_is_integrated_out(tmp_path):
    rng = np.random.default_rng(3)
    seen = rng.random((250, 8)) < designs.expit(rng.normal(-1.2, 1, (250, 1)))
    text = designs.model(8, "p: {formula: ~ (1 | id)}", "abundance: huggins")
    result = fit(own_model(tmp_path, designs.caught_only(seen)["captures.csv"], text), intervals="wald")
    (mean, spread), (nodes, weights) = result.values.values(), np.polynomial.hermite_e.hermegauss(80)
    p, times = designs.expit(mean + spread * nodes), seen.sum(axis=1)[seen.any(axis=1), None]
    caught = weights @ (1 - (1 - p) ** 8)
    assert result.nll == pytest.approx(-np.log(p**times * (1 - p) ** (8 - times) @ weights / caught).sum(), abs=1e-3)
    assert result.abundance[0].estimate == pytest.approx(len(times) * weights.sum() / caught, rel=1e-4)


def test_the_posterior_of_abundance_is_the_exact_one(tmp_path):
    """With p uniform and a prior of 1 / N, both can be summed by hand."""
    data = "ch,count\n110,4\n101,3\n011,3\n100,9\n010,8\n001,7\n111,1\n"
    sizes = np.arange(35, 600)
    weights = np.exp(gammaln(sizes) - gammaln(sizes - 34) + betaln(48, 3 * sizes - 46))
    exact = sizes[np.searchsorted(np.cumsum(weights) / weights.sum(), [0.025, 0.5, 0.975])]
    for likelihood in ("full", "huggins"):
        model = own_model(tmp_path, data, designs.model(3, "p: {}", f"abundance: {likelihood}"))
        posterior = sla.mcmc(model, chains=1, draws=2000, checks="none", workers=1)
        assert np.quantile(posterior.draws("abundance"), [0.025, 0.5, 0.975]) == pytest.approx(exact, rel=0.1)
        assert posterior.abundance[0].lower >= 35


def test_a_posterior_reaches_the_catch_and_says_when_only_priors_bound_it(tmp_path):
    def sampled(rows):
        model = own_model(tmp_path, f"ch,count\n{rows}", designs.model(3, "p: {}", "abundance: full"))
        return sla.mcmc(model, chains=1, draws=200, checks="none", workers=1)

    nearly_all, no_recaptures = sampled("111,20\n110,5\n011,4\n"), sampled("100,12\n010,9\n001,11\n")
    assert nearly_all.abundance[0].lower == 29 and "unbounded" not in " ".join(nearly_all.warnings)
    assert any("The data leaves abundance unbounded" in warning for warning in no_recaptures.warnings)


def test_simulated_sites_have_the_likelihoods_own_distribution(tmp_path):
    design = next(each for each in designs.DESIGNS if each.name == "popan-sites")
    data = design.simulate(np.random.default_rng(1)).files["captures.csv"]
    assert_recovered(own_model(tmp_path, data, design.model.replace("popan", "pradel")))


@pytest.mark.parametrize("name", ["closed", "popan", "robust"])
def test_simulated_data_has_the_likelihoods_own_distribution(name):
    changes = {"__abundance": "pradel"} if name == "popan" else {"__recapture": "c", "_c": {}}
    assert_recovered(starter(name, **changes))


def assert_recovered(model):
    """A large simulated study gives back its values only if the simulator and the likelihood agree."""
    x, simulator = fit(model, intervals="wald").x + 0.3, Simulator(model)
    data = simulator.histories["captures"].draw(x, np.random.default_rng(1), 60)
    many = sla.Model(model.spec, type(model.data)(**vars(model.data) | {"observations": {"captures": data}}))
    refit = fit(many, intervals="wald")
    assert np.abs((refit.x - x) / np.sqrt(np.diag(refit.covariance))).max() < 3.5


@pytest.mark.parametrize("name", ["popan", "robust"])
def test_simulated_files_fit_again(tmp_path, name):
    done = sealion(
        "simulate", STARTERS / name / "model.yaml", "--refit", 2, "--workers", 1, "--out", tmp_path, "--json"
    )
    assert done.json["failed"] == 0 and "f0" not in [each["name"] for each in done.json["parameters"]]
    assert [each["name"] for each in done.json.get("abundance", [])] == ["superpopulation"] * (name == "popan")
    assert fit(sla.load(done.json["files"][0]), intervals="wald").converged


def test_gof_tests_the_first_captures(tmp_path):
    study = designs.open_population(900, [1, 0.1, 0.1, 1.5, 0.1], 0.75, 0.5)(np.random.default_rng(1))
    text = designs.model(5, "survival: {}, p: {}, entry: {link: log}", "abundance: popan, entry: entry")
    goodness = sla.gof(own_model(tmp_path, study.files["captures.csv"], text), replicates=19, workers=1)
    assert goodness.p_value == 0.05 and any("'first captures'" in warning for warning in goodness.warnings)


def test_intervals_cover_the_true_abundance():
    assert calibrate("closed-sparse", 40, ["intervals"], seed=2)["part abundance"] >= 0.88


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("closed", {"_survival": {}}, "is for a closed population, but animals die"),
        ("closed", {"__abundance": None, "_survival": {}}, "`recapture` goes with `abundance`"),
        ("closed", {"partition": {"kind": ["a", "b"]}}, "shared over kind. Give `initial`"),
        ("closed", {"derived.density": "abundance / 4"}, "would leave out part of its uncertainty"),
        ("closed", {"__abundance_by": "sex"}, "'sex' is not a column"),
        ("closed", {"__no_effort": 1}, "is first caught in 1, which had no survey"),
        ("popan", {"__entry": None}, "needs exactly one of `entry`"),
        ("popan", {"__abundance": "full"}, "`entry` is for an open population"),
        ("popan", {"_survival": "0.9 - abundance / 1e4"}, "only `derived` and other observation sets can use it"),
        ("robust", {"__secondary": [4, 4]}, "`secondary` lists 2 years, but the model has 5"),
        ("robust", {"__secondary": 3}, "has 20 codes, but the model's years need 15"),
        ("robust", {"intervals": [0, 1, 0]}, "make 2 primary periods of 4 occasions"),
    ],
)
def test_a_model_that_cannot_give_abundance_is_refused(name, changes, message):
    with pytest.raises(sla.InputError, match=message):
        starter(name, **changes)


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        ("ch,mass\n110,1.5\n011,2.5\n101,4\n", "abundance: full", "cannot use 'mass'.*Use `abundance: huggins`"),
        ("ch,mass\n.10,1\n011,2\n", "abundance: huggins", "was not looked for in 1"),
        ("ch,mass\n1.0110,1\n", "secondary: 2", "in 1, only some of its occasions have a code"),
        ("id,year,occasion,mass\n1,1,3,1\n", "secondary: 2", "the occasion is not from 1 to"),
    ],
)
def test_data_that_cannot_give_abundance_is_refused(tmp_path, data, keys, message):
    with pytest.raises(sla.InputError, match=message):
        own_model(tmp_path, data, designs.model(3, "survival: 1, p: {formula: ~ mass}", keys))
