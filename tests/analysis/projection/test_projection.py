"""Projections against matrices and recursions written out by hand."""

import numpy as np
import pytest
from seals import STEPS, growth, matrix, observed, seals, survival
from support import write

import sealionassess as sla

START = np.full(3, 100.0)
TREND = "0.3 + 0.04 * (year - 2000)"


def run(model, scenario=None, draws=20, **plan):
    plan = {"years": 10, "demographic_chance": False, "scenarios": {"one": scenario or {}}, **plan}
    return sla.project(model, plan, draws=draws)


def paths(model, scenario=None, total="all", **plan):
    return run(model, scenario, **plan).scenarios[0].paths[total]


def by_hand(step, numbers=None, years=range(2010, 2020)):
    found = [np.linalg.matrix_power(matrix(), 10) @ START if numbers is None else numbers]
    for year in years:
        found.append(step(found[-1], year))
    return np.array(found)


@pytest.mark.parametrize("changes", [{}, {"population": None}, {"population__start": 2010}])
def test_growth_is_the_dominant_eigenvalue_whatever_the_start(tmp_path, changes):
    result = run(seals(tmp_path, **changes), years=2)
    assert result.scenarios[0].growth_rate.median == pytest.approx(growth(), rel=1e-12)
    assert result.life_cycle.growth_rate.estimate == pytest.approx(growth(), rel=1e-12)
    assert result.index == ("population" in changes)


def test_with_no_births_the_oldest_die_away_and_there_is_no_life_cycle(tmp_path):
    result = run(seals(tmp_path), {"rates": {"fecundity": 0}})
    assert (result.scenarios[0].growth_rate.median, result.life_cycle) == (pytest.approx(0.9), None)


def test_totals_follow_the_matrix(tmp_path):
    expected = by_hand(lambda numbers, year: matrix() @ numbers)
    assert paths(seals(tmp_path), total="pups")[:, 0] == pytest.approx(expected[:, 0], rel=1e-12)


def test_the_life_cycle_agrees_with_finite_differences_and_the_euler_lotka_equation(tmp_path):
    cycle = run(seals(tmp_path)).life_cycle
    rates = {"pup": 0.5, "yearling": 0.8, "adult": 0.9, "fecundity": 0.4}
    labels = ["survival[age=0]", "survival[age=1]", "survival[age=2+]", "fecundity"]
    for label, (name, rate) in zip(labels, rates.items(), strict=True):
        up, down = (np.log(growth(**{name: rate * np.exp(step)})) for step in (1e-5, -1e-5))
        assert cycle.elasticities[label].estimate == pytest.approx((up - down) / 2e-5, rel=1e-8)
    ages = np.arange(2, 500)
    discounted_births = 0.5 * 0.8 * 0.9 ** (ages - 2) * 0.4 * growth() ** -ages.astype(float)
    assert cycle.generation_time.estimate == pytest.approx(ages @ discounted_births)
    stable = np.linalg.matrix_power(matrix(), 200) @ START
    assert [each.estimate for each in cycle.stable_structure.values()] == pytest.approx(stable / stable.sum())


@pytest.mark.parametrize("births", ["binomial", "poisson"])
def test_the_mean_of_random_projections_is_the_deterministic_one(tmp_path, births):
    model, scenario = seals(tmp_path), {"catch": {"number": 12, "where": {"age": "1+"}}}
    random = paths(model, scenario, draws=4000, demographic_chance=True, births=births)
    errors = random.std(axis=1) / np.sqrt(4000)
    assert (np.abs(random.mean(axis=1) - paths(model, scenario)[:, 0]) < 3.5 * errors).all()
    assert (random % 1 == 0).all()


def test_chance_has_the_variance_of_its_processes(tmp_path):
    model = seals(tmp_path, population__start=2010)
    pups = paths(model, total="pups", draws=4000, years=1, demographic_chance=True)[1]
    assert pups.var() == pytest.approx(100 * (0.32 * 0.68 + 0.36 * 0.64), rel=0.07)


def test_a_mean_and_its_last_years_left_out(tmp_path):
    model = seals(tmp_path, rates__survival=survival(TREND))
    for scenario, pup in [({"mean": "2002-2006"}, 0.46), ({"mean": "all", "leave_out_last": 2}, 0.46)]:
        assert run(model, scenario).scenarios[0].growth_rate.median == pytest.approx(growth(pup))
    default = run(model, draws=2000)
    pup = default.assumptions[0]
    assert (pup.name, pup.source) == ("survival[age=0]", "resampled from 2001-2010")
    assert (pup.mean, pup.sd) == pytest.approx((0.52, 0.04 * np.arange(10).std()), rel=0.02)
    assert default.life_cycle.growth_rate.estimate == pytest.approx(growth(0.52))


def test_resampling_takes_all_rates_from_one_year(tmp_path):
    changes = {"rates__survival": survival(TREND), "rates__fecundity": "0.1 * (year - 1999)", "population__start": 2010}
    totals = run(seals(tmp_path, **changes), {"resample": "2000-2003"}, 400, years=1).scenarios[0].paths
    years = np.round(totals["pups"][1] / 17 - 1)
    assert (totals["all"] - totals["pups"] - totals["adults"])[1] == pytest.approx(30 + 4 * years)
    assert np.bincount(years.astype(int)) == pytest.approx([100] * 4, abs=30)


@pytest.mark.parametrize(
    ("rule", "pup"),
    [
        ({"set": 0.7}, 0.7),
        ({"scale": 1.2}, 0.6),
        ({"add": -0.1}, 0.4),
        ({"odds": 3}, 0.75),
        ({"scale": 4, "at_most": 1}, 1),
    ],
)
def test_a_change_acts_in_its_classes_and_years(tmp_path, rule, pup):
    scenario = {"rates": {"survival": {"where": {"age": 0}, "years": "2013-2015", **rule}}}
    expected = by_hand(lambda numbers, year: matrix(pup if 2013 <= year <= 2015 else 0.5) @ numbers)
    assert paths(seals(tmp_path), scenario)[:, 0] == pytest.approx(expected.sum(axis=1))


def test_a_new_catch_is_taken_at_the_start_of_the_year(tmp_path):
    scenario = {"catch": {"number": {"2010-2014": 20, "2015+": 0}, "where": {"age": "2+"}}}
    expected = by_hand(lambda numbers, year: matrix() @ (numbers - [0, 0, 20 * (year < 2015)]))
    assert paths(seals(tmp_path), scenario)[:, 0] == pytest.approx(expected.sum(axis=1))


def test_a_catch_replaces_the_models_own_in_its_place(tmp_path):
    steps = [{"survive": "survival"}, *STEPS, {"catch": "kills", "selectivity": "0.5 * age"}]
    model = seals(tmp_path, time_steps__year=steps, rates__kills="year - 2000", population__start=2010)

    def caught(number):
        def step(numbers, year):
            exposed = matrix() @ numbers * [0, 0.5, 1]
            return matrix() @ numbers - number * exposed / exposed.sum()

        return by_hand(step, START).sum(axis=1)

    assert paths(model, {"catch": 15})[:, 0] == pytest.approx(caught(15))
    assert paths(model, {"mean": "2002-2004"})[:, 0] == pytest.approx(caught(3))


@pytest.mark.parametrize("chance", [False, True])
def test_a_catch_that_cannot_be_supplied_is_reported(tmp_path, chance):
    result = run(seals(tmp_path), {"catch": {"number": {"2010-2017": 400, "2018+": 0}}}, demographic_chance=chance)
    assert result.scenarios[0].paths["all"][-1] == pytest.approx(0, abs=1e-6)
    assert "too few animals were left" in result.warnings[0]


def test_density_dependence_goes_on_with_its_parts_held_and_its_lag(tmp_path):
    rates = {"rates__fecundity": "best * exp(-adults(year=max(year - 1, 2008)) / 500)", "rates__best": TREND}
    model = seals(tmp_path, population__start=2008, **rates)
    numbers = [START, START]
    for year in range(2008, 2020):
        best = 0.3 + 0.04 * (year - 2000) if year < 2010 else 0.38
        numbers.append(matrix(fecundity=best * np.exp(-numbers[-2][2] / 500)) @ numbers[-1])
    assert paths(model, {"mean": "2000-2004"})[:, 0] == pytest.approx(np.sum(numbers[3:], axis=1))


def test_a_covariate_can_be_set_and_naming_it_changes_no_other_scenario(tmp_path):
    table = write(tmp_path, "sea.csv", "year,warmth\n" + "".join(f"{2000 + at},{at % 2}\n" for at in range(11)))
    model = seals(tmp_path, covariates=str(table), rates__fecundity="0.4 * exp(-warmth)")
    scenarios = {
        "as was": {"mean": "2000-2009"},
        "same": {"extends": "as was", "rates": {"warmth": {"scale": 1}}},
        "warm": {"rates": {"warmth": 2}},
    }
    _, same, warm = sla.project(model, {"scenarios": scenarios}, draws=20).scenarios
    assert same.difference.growth_rate.upper == 0
    assert warm.growth_rate.median == pytest.approx(growth(fecundity=0.4 * np.exp(-2)))


def test_mass_mortality_risks_and_shared_random_numbers(tmp_path):
    event = {"probability": 0.2, "kills": 0.5}
    scenarios = {
        "calm": {},
        "events": {"mass_mortality": event},
        "fewer": {"mass_mortality": {**event, "probability": 0.1}},
    }
    risks = [{"below_share": 0.9, "of": "calm", "by": 2013}, {"below_share": 0.3, "of": "calm", "in": 2012}]
    plan = {"years": 5, "demographic_chance": False, "scenarios": scenarios, "risks": risks}
    calm, events, fewer = sla.project(seals(tmp_path), plan).scenarios
    assert list(events.risks.values()) == pytest.approx([1 - 0.8**3, 0.2**2], abs=0.02)
    assert events.probability_of_decline == pytest.approx(1 - 0.8**5, abs=0.02)
    assert calm.probability_of_decline == 0
    assert (fewer.paths["all"] >= events.paths["all"]).all()


def test_solving_for_a_catch_and_for_a_change(tmp_path):
    model = seals(tmp_path, population__initial={"stable": {"pups": 100}}, population__start=2010)
    lever = {"rate": "survival", "where": {"age": "2+"}}
    goals = {
        "catch": {"vary": "catch", "avoid": {"below_share": 1}},
        "adults": {"vary": {**lever, "odds": 10}, "avoid": {"growth_below": 1.1}},
        "too far": {"vary": {**lever, "odds": 10}, "avoid": {"growth_below": 1.5}},
        "met": {"vary": {**lever, "add": 0.05}, "avoid": {"growth_below": 1}},
    }
    result = run(model, solve={name: {**goal, "probability": 0.9} for name, goal in goals.items()})
    catch, adults, too_far, met = result.solutions
    surplus = result.scenarios[0].paths["all"][0, 0] * (1 - 1 / growth())
    assert surplus * 0.998 < catch.value <= surplus * (1 + 1e-8)
    assert growth(adult=9 * adults.value / (9 * adults.value + 1)) == pytest.approx(1.1, abs=1e-4)
    assert (too_far.status, too_far.value, met.status, met.value) == ("out of reach", None, "already met", 0)


def test_draws_from_a_fit_have_its_uncertainty(tmp_path):
    seen = observed(tmp_path, "pup", [0.9] * 10, "survival(age=0)", "normal(sd=0.08)")
    model = seals(tmp_path, rates__survival=survival({"by": "year"}), observations={"pup": seen}, population=None)
    fit = sla.fit(model)
    for c_hat in (1, 2):
        rate = sla.project(fit, {"scenarios": {"held": {"mean": "all"}}}, c_hat=c_hat).scenarios[0].growth_rate
        odds = 9 * np.exp(np.array([-1.96, 0, 1.96]) * 0.08 * np.sqrt(c_hat / 10) / 0.09)
        assert [rate.lower, rate.median, rate.upper] == pytest.approx([growth(o / (1 + o)) for o in odds], abs=1e-3)


@pytest.mark.parametrize("prior", ["logit_normal(centre, 0.5)", "beta(exp(centre) * 5, 5)"])
def test_new_years_come_from_the_hierarchical_prior(tmp_path, prior):
    model = seals(
        tmp_path,
        rates__survival=survival({"by": "year", "prior": prior}),
        rates__centre={"link": "identity"},
        observations={"centre": observed(tmp_path, "centre", [0], "centre", "normal(sd=0.0001)")},
        population__start=2010,
    )
    totals = run(model, {"prior": True}, 2000, years=2).scenarios[0].paths
    pup = (totals["all"] - totals["pups"] - totals["adults"])[1:] / totals["pups"][:-1]
    if prior.startswith("beta"):
        assert pup.std(axis=1) == pytest.approx([np.sqrt(1 / 44)] * 2, rel=0.06)
    else:
        assert np.log(pup / (1 - pup)).std(axis=1) == pytest.approx([0.5, 0.5], rel=0.06)
    assert abs(np.corrcoef(pup)[0, 1]) < 0.07


@pytest.fixture
def patchy(tmp_path):
    """Pup survival is on a boundary in 2002, confounded in 2003, and unreached from 2004."""
    own = observed(tmp_path, "own", [0.5, 0.6, 1.3], "survival(age=0)", "normal(sd=0.05)")
    product = observed(tmp_path, "product", [None] * 3 + [0.3], "survival(age=0) * seen_share", "normal(sd=0.05)")
    rates = {"rates__survival": survival({"by": "year"}), "rates__seen_share": {}}
    return sla.fit(seals(tmp_path, population=None, observations={"own": own, "product": product}, **rates))


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (
            {"resample": "2001-2003"},
            r"survival\[age=0,year=2003\], which the data cannot separate.*in 2000-2002.*`set`",
        ),
        ({"mean": 2005}, r"survival\[age=0,year=2005\], which no data reaches"),
        ({"prior": True}, r"survival\[age=0,year=2010\] has no prior"),
    ],
)
def test_a_rate_that_is_not_estimable_is_refused(patchy, scenario, message):
    with pytest.raises(sla.InputError, match=message):
        run(patchy, scenario)


def test_the_remedies_work_and_a_year_on_a_boundary_is_used(patchy):
    fixed = run(patchy, {"mean": 2003, "rates": {"survival": {"where": {"age": 0}, "set": 0.6}}})
    assert fixed.scenarios[0].growth_rate.median == pytest.approx(growth(0.6))
    default = run(patchy)
    assert default.life_cycle.growth_rate.estimate == pytest.approx(growth(0.7), abs=1e-5)
    assert default.warnings == ()


def test_starting_numbers_that_are_not_estimable_are_refused(tmp_path):
    seen = observed(tmp_path, "index", [50], "pups * seen_share", "normal(sd=5)")
    rates = {"rates__size": {"link": "log", "start": 100}, "rates__seen_share": {}}
    model = seals(tmp_path, population__initial={"numbers": "size"}, observations={"index": seen}, **rates)
    with pytest.raises(sla.InputError, match="numbers of 2010 rest on size, which the data cannot separate"):
        run(model)


def test_density_dependence_by_an_estimated_formula_settles_at_its_capacity(tmp_path):
    rows = "".join(f"{adults},{0.8 * np.exp(-adults / 200)}\n" for adults in (50, 150, 300))
    seen = {**observed(tmp_path, "unused", [1], "fecundity(crowd=n)", "normal(sd=1e-6)")}
    seen["file"] = str(write(tmp_path, "births.csv", f"n,seen\n{rows}"))
    steps = [{"survive": "survival"}, "age", {**STEPS[1], "birth": "fecundity(crowd=adults)"}]
    formula = {"formula": "~ crowd", "link": "log"}
    model = seals(tmp_path, time_steps__year=steps, rates__fecundity=formula, observations={"births": seen})
    assert paths(model, total="adults", years=300)[-1] == pytest.approx(200 * np.log(0.8 / 0.25), rel=1e-3)


def test_a_covariate_of_categories_is_resampled_or_set_beside_density(tmp_path):
    table = write(tmp_path, "sea.csv", "year,nino\n" + "".join(f"{2000 + at},{int(at < 3)}\n" for at in range(11)))
    fecundity = [{"where": {"nino": 1}, "value": "0.1 * (1 - adults / 1e12)"}, 0.4]
    model = seals(tmp_path, covariates=str(table), rates__fecundity=fecundity)
    scenarios = {"mixed": {"resample": "2000-2003"}, "held": {"mean": "2000-2003"}, "warm": {"rates": {"nino": 1}}}
    result = sla.project(model, {"scenarios": scenarios}, draws=500)
    drawn = [
        figure for rate in result.assumptions if rate.name[:9] == "fecundity" for figure in (rate.mean, rate.yearly_sd)
    ]
    assert drawn == pytest.approx([0.175, 0.3 * (3 / 16) ** 0.5, 0.175, 0, 0.1, 0], abs=0.004)
    with pytest.raises(sla.InputError, match="takes 'nino' as categories, so a rule can only `set` it"):
        run(model, {"rates": {"nino": {"add": 1}}})


def test_a_period_is_refused_where_a_process_names_the_year(tmp_path):
    model = seals(tmp_path, time_steps__year=[{"survive": "survival - 0.001 * (year - 2000)"}, *STEPS])
    with pytest.raises(sla.InputError, match="names the year itself, so `mean` cannot set it to past years"):
        run(model, {"mean": "2000-2004"})


def test_chance_does_not_part_two_scenarios_that_hardly_differ(tmp_path):
    """Independent chance would put a catch of one animal below 99% of its reference in a third of the draws."""
    model = seals(tmp_path, population__initial={"numbers": 2000})
    plan = {"scenarios": {"none": {}, "one": {"catch": 1}}, "risks": {"below_share": 0.99, "of": "none"}}
    for births in ("binomial", "poisson"):
        assert [*sla.project(model, plan | {"births": births}, draws=300).scenarios[1].risks.values()] == [0]


def test_by_default_a_birth_rate_above_1_gives_litters(tmp_path):
    model = seals(tmp_path, population__start=2010, rates__fecundity=2.5)
    pups = paths(model, total="pups", draws=4000, years=1, demographic_chance=None)[1]
    assert (pups.mean(), pups.var()) == pytest.approx((425, 425 + 2.5**2 * 25), rel=0.06)
