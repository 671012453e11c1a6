"""Reference points against closed forms, and against the model run on."""

import numpy as np
import pytest
import yaml
from scipy.optimize import brentq, minimize_scalar
from support import write

import sealionassess as sla

BREED = {"birth": "fecundity", "where": {"age": "1+"}, "into": {"age": 0}}


def model(folder, steps, rates, totals, partition=None, **keys):
    document = {"years": "2020-2021", "time_steps": {"year": steps}, "rates": {"first": 100, **rates}, **keys}
    document |= {"population": {"start": 2021, "totals": totals, "initial": {"numbers": "first"}}}
    document |= {"partition": partition} if partition else {}
    return write(folder, "model.yaml", yaml.safe_dump(document, sort_keys=False))


def scalar(folder, factor, **rates):
    return model(folder, [{"multiply": factor}], rates, {"n": {}})


def projected(path, catch=None, draws=20, **plan):
    scenarios = {"none": {"catch": 0, "mean": 2021}, "caught": {"catch": {"number": 1, **(catch or {})}}}
    return sla.project(path, {"years": 1, "demographic_chance": False, "scenarios": scenarios, **plan}, draws=draws)


def points(*arguments, **plan):
    result = projected(*arguments, **plan)
    assert not result.warnings
    return {name: point.estimate for name, point in result.equilibrium.items()}


def by_hand(steady, exposed=None, most=0.999):
    """`steady` gives the total at rest when a share is caught, and `exposed` the animals that it is caught from."""
    exposed = exposed or steady
    grid = np.linspace(0, most, 400)
    top = np.argmax([share * exposed(share) for share in grid])
    bounds = grid[max(top - 1, 0)], grid[min(top + 1, 399)]
    rate = minimize_scalar(lambda share: -share * exposed(share), bounds=bounds, options={"xatol": 1e-10}).x
    capacity = steady(0)
    return {
        "carrying_capacity": capacity,
        "msy": rate * exposed(rate),
        "msy_rate": rate,
        "mnpl": steady(rate) / capacity,
    }


def assert_points(actual, expected, **more):
    expected |= more
    assert {name: actual[name] for name in expected} == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(
    ("factor", "inverse", "growth"),
    [
        ("1 + 0.12 * (1 - n / 1000)", lambda x: 1 - (x - 1) / 0.12, 1.12),
        ("1 + 0.001 * (1 - n / 1000)", lambda x: 1 - (x - 1) / 0.001, 1.001),
        ("1 + 0.04 * (1 - (n / 1000) ** 2.39)", lambda x: max(1 - (x - 1) / 0.04, 0) ** (1 / 2.39), 1.04),
        ("1 + 0.1 * (1 - (n / 1000) ** 0.3)", lambda x: max(1 - (x - 1) / 0.1, 0) ** (1 / 0.3), 1.1),
        ("1.5 / (1 + 0.5 * n / 1000)", lambda x: (1.5 / x - 1) / 0.5, 1.5),
        ("exp(2.5 * (1 - n / 1000))", lambda x: 1 - np.log(x) / 2.5, np.exp(2.5)),  # it cycles about its equilibrium
        ("(n / 1000) ** -0.2", lambda x: x**-5, np.inf),
        ("min(1.1, 1000 / n)", lambda x: 1 / x if x < 1.1 else 0, 1.1),
        # Below 200 it dies out, and it starts at 100.
        (
            "max(0, 1 + 0.5 * (1 - n / 1000) * (n / 1000 - 0.2))",
            lambda x: 0.6 + (0.16 - 2 * (x - 1)) ** 0.5 if x < 1.08 else 0,
            0.9,
        ),
    ],
    ids=["logistic", "slow", "theta 2.39", "theta 0.3", "Beverton-Holt", "Ricker", "Gompertz", "ceiling", "Allee"],
)
def test_forms_of_density_dependence(tmp_path, factor, inverse, growth):
    expected = by_hand(lambda share: 1000 * max(inverse(1 / (1 - share)), 0), most=0.002 if growth == 1.001 else 0.999)
    assert_points(points(scalar(tmp_path, factor)), expected, max_growth_rate=growth, depletion=0.1)


def test_the_models_own_catch_keeps_its_place_in_the_year(tmp_path):
    path = model(tmp_path, [{"multiply": "1 + 0.12 * (1 - n / 1000)"}, {"catch": 3}], {}, {"n": {}})
    assert_points(points(path), {"carrying_capacity": 1000, "msy": 30, "mnpl": 0.5, "msy_rate": 30 / 530})


def test_two_sexes_with_a_catch_of_females_and_a_delay(tmp_path):
    births = [{**BREED, "where": {"age": "1+", "sex": "f"}, "into": {"age": 0, "sex": sex}} for sex in "fm"]
    rates = {
        "survival": [{"where": {"sex": "m"}, "value": 0.95}, 0.8],
        "fecundity": [{"where": {"year": 2020}, "value": 0.3}, "0.5 / (1 + n(year=year - 1) / 500)"],
    }
    path = model(
        tmp_path, [{"survive": "survival"}, "age", *births], rates, {"n": {}}, {"age": "0-1+", "sex": ["f", "m"]}
    )
    path = sla.load(path, {"population.start": 2020})

    def total(share):
        return max(500 * (0.5 * (kept := 0.8 * (1 - share)) / (1 - kept) - 1), 0)

    def females(share):
        return total(share) / (1 + (1 - 0.8 * (1 - share)) / 0.05)

    assert_points(points(path, {"where": {"sex": "f"}}), by_hand(total, females), max_growth_rate=1.2)


def test_births_that_need_both_sexes(tmp_path):
    births = [{**BREED, "where": {"age": "1+", "sex": "f"}, "into": {"age": 0, "sex": sex}} for sex in "fm"]
    rates = {"survival": [{"where": {"sex": "m"}, "value": 0.6}, 0.8], "fecundity": "2 * males / n * exp(-n / 900)"}
    totals, partition = {"n": {}, "males": {"sex": "m"}}, {"age": "0-1+", "sex": ["f", "m"]}
    path = model(tmp_path, [{"survive": "survival"}, "age", *births], rates, totals, partition)

    def males(growth, kept):
        return 1 / (1 + (growth - kept) / (growth - 0.8))

    def total(share):
        return max(900 * np.log(8 * males(1, 0.6 * (1 - share))), 0)

    expected = by_hand(total, lambda share: total(share) * males(1, 0.6 * (1 - share)), most=1)
    growth = brentq(lambda growth: 0.8 * (1 + 2 * males(growth, 0.6)) - growth, 1, 3)
    assert_points(points(path, {"where": {"sex": "m"}}), expected, max_growth_rate=growth)


@pytest.mark.parametrize("rates", [(0.1, 0.1), (0.3, 0.03)])
def test_two_sites_that_never_mix(tmp_path, rates):
    factor = [
        {"where": {"site": site}, "value": f"1 + {r} * (1 - {site} / {k})"}
        for site, r, k in zip("ab", rates, (500, 9000), strict=True)
    ]
    totals = {"n": {}, "a": {"site": "a"}, "b": {"site": "b"}}
    path = model(tmp_path, [{"multiply": "factor"}], {"factor": factor}, totals, {"site": ["a", "b"]})
    expected = by_hand(lambda h: sum(k * max(1 - h / (1 - h) / r, 0) for r, k in zip(rates, (500, 9000), strict=True)))
    assert_points(points(path), expected, max_growth_rate=1 + max(rates))


def test_recruits_that_arrive_as_a_function_of_the_stock(tmp_path):
    path = model(tmp_path, [{"survive": 0.8}, {"arrive": "0.5 * n / (1 + n / 400)"}], {}, {"n": {}})
    assert_points(points(path), by_hand(lambda h: max(400 * (0.5 / (0.2 + 0.8 * h) - 1), 0)), max_growth_rate=1.3)


def test_stages_at_two_sites_that_mix_come_to_rest_where_the_points_say(tmp_path):
    steps = [
        {"survive": "survival"},
        {"move": "stage", "rules": [{"where": {"stage": "young"}, "to": {"adult": 0.3}}]},
        {"move": "site", "rules": [{"where": {"site": "a"}, "to": {"b": 0.1}}, {"to": {"a": 0.02}}]},
        {"birth": 0.6, "where": {"stage": "adult"}, "into": {"stage": "young"}},
    ]
    survival = [
        {"where": {"stage": "young", "site": site}, "value": f"0.8 * exp(-{site} / {k})"}
        for site, k in (("a", 900), ("b", 300))
    ]
    totals = {"n": {}, "a": {"site": "a"}, "b": {"site": "b"}}
    path = model(
        tmp_path, steps, {"survival": [*survival, 0.9]}, totals, {"stage": ["young", "adult"], "site": ["a", "b"]}
    )
    scenarios = {
        name: {"catch": {"number": f"{share} * msy_rate * seen", "where": {"stage": "adult"}}}
        for name, share in {"none": 0, "less": 0.98, "best": 1, "more": 1.02}.items()
    }
    surveys = {"seen": {"expected": "numbers(stage=adult)"}}
    result = projected(path, years=400, scenarios=scenarios, surveys=surveys)
    none, less, best, more = ((s.totals["n"][2421].mean, s.catches[2420].mean) for s in result.scenarios)
    capacity, msy, mnpl = (result.equilibrium[name].estimate for name in ("carrying_capacity", "msy", "mnpl"))
    assert (none[0], *best) == pytest.approx((capacity, mnpl * capacity, msy), rel=1e-6)
    assert max(less[1], more[1]) < best[1]


def test_each_draw_has_its_own_points_and_one_with_no_equilibrium_is_counted_and_fails(tmp_path):
    write(tmp_path, "r.csv", "year,r\n2020,0.02\n")
    seen = {"r": {"type": "values", "file": "r.csv", "observed": "r", "expected": "gain", "error": "normal(sd=0.02)"}}
    path = model(
        tmp_path, [{"multiply": "exp(gain - n / 50000)"}], {"gain": {"link": "identity"}}, {"n": {}}, observations=seen
    )
    limits = {"gap": "carrying_capacity - 50000 * max(log(max_growth_rate), 0)"}
    result = projected(path, draws=1000, limits=limits, risks={"below": "1e-9 * carrying_capacity"})
    assert result.no_equilibrium == pytest.approx(159, abs=35)
    assert result.scenarios[0].risks == {"n below 1e-9 * carrying_capacity in 2022": result.no_equilibrium / 1000}
    assert f"{result.no_equilibrium} of 1,000 draws have no equilibrium" in result.warnings[0]
    capacity = result.equilibrium["carrying_capacity"]
    assert (capacity.estimate, capacity.lower, capacity.upper) == (
        pytest.approx(1000),
        0,
        pytest.approx(2960, rel=0.08),
    )
    assert (result.limits[0].lower, result.limits[0].upper) == pytest.approx((0, 0), abs=1e-4)


def test_a_rate_that_leaves_its_range_at_low_density_gives_no_greatest_growth(tmp_path):
    path = model(tmp_path, [{"survive": "1.1 - n / 500"}, {"birth": 0.25}], {}, {"n": {}})
    result = projected(path)
    assert np.isnan(result.equilibrium["max_growth_rate"].estimate) and "could not be found" in result.warnings[0]
    assert result.equilibrium["carrying_capacity"].estimate == pytest.approx(150)
    with pytest.raises(sla.InputError, match="'max_growth_rate - 1' has no finite value in 20 of 20 draws"):
        projected(path, limits={"r": "max_growth_rate - 1"})


def test_a_model_without_density_dependence_has_none(tmp_path):
    assert projected(scalar(tmp_path, 1.02)).equilibrium == {}
    with pytest.raises(sla.InputError, match="no rate depends on the numbers, so there is no equilibrium"):
        projected(scalar(tmp_path, 1.02), risks={"below": "0.5 * carrying_capacity"})


def test_the_luck_of_a_few_random_years_is_not_in_the_points(tmp_path):
    gain = {"by": "year", "random": True, "link": "identity", "prior": "normal(0.2, 0.05)"}
    path = model(tmp_path, [{"multiply": "1 + gain - n / 5000"}], {"gain": gain}, {"n": {}})
    result = projected(path, draws=400, scenarios={"random": {}}, limits={"mean gain": "gain"})
    capacity, (limit,) = result.equilibrium["carrying_capacity"], result.limits
    assert result.assumptions[0].sd == pytest.approx(0.05, rel=0.15)
    assert (capacity.lower, capacity.estimate, capacity.upper) == pytest.approx([1000] * 3, rel=0.04)
    assert (limit.lower, limit.upper) == pytest.approx([0.2] * 2, rel=0.04)
