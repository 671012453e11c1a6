"""Limits, surveys and catch rules, against separate simulations and recursions by hand. All models are made up."""

import csv
import json

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm
from support import CASES, sealion, write

import sealionassess as sla

ADVICE = CASES / "advice"
SEAL = ADVICE / "seal.yaml"
LOGISTIC = """
    years: 2020-2021
    time_steps: {year: [multiply: 1 + Rmax * (1 - animals / 1000), catch: 0]}
    rates: {Rmax: 0.04, first: 300}
    population: {start: 2021, totals: {animals: {}}, initial: {numbers: first}}
"""


@pytest.fixture(scope="module")
def seal():
    return sla.load(SEAL)


def run(model, catch=0, draws=20, **plan):
    plan = {"years": 12, "demographic_chance": False, "scenarios": {"one": {"catch": catch}}, **plan}
    return sla.project(model, plan, draws=draws)


def catches(result):
    return np.array([spread.mean for spread in result.scenarios[0].catches.values()])


def test_the_seal_gives_what_a_separate_loop_gave(tmp_path):
    expected = json.loads((ADVICE / "expected.json").read_text())
    result = sealion("project", SEAL, "--scenarios", ADVICE / "rule.yaml", "--json", "--out", tmp_path).json
    points = {name: result["equilibrium"][name]["estimate"] for name in expected["equilibrium"]}
    assert points == pytest.approx(expected["equilibrium"], rel=1e-4)
    for scenario in result["scenarios"]:
        risk, median, catch = (expected[scenario["name"]][key] for key in ("risk", "median", "mean_catch"))
        assert scenario["risks"][0]["probability"] == pytest.approx(risk, abs=3 * (risk * (1 - risk) / 4000) ** 0.5)
        assert scenario["totals"][100]["median"] == pytest.approx(median, abs=45)
        assert scenario["mean_catch"] == pytest.approx(catch, abs=1)
    (solution,) = result["solutions"]
    assert solution["value"] == pytest.approx(expected["largest share"], rel=0.01)
    assert not solution["set_by_horizon"] and "That amounts to 346 deaths a year" in solution["meaning"]
    assert result["warnings"] == [] and sealion("report", tmp_path).code == 0
    head = (tmp_path / "report" / "report.html").read_text(encoding="utf-8").partition("</header>")[0]
    assert all(words in head for words in ("share can be at most", "They leave out", "Decision table", "Catch against"))


@pytest.mark.parametrize("trial", [*csv.DictReader((ADVICE / "pbr-trials.csv").read_text().splitlines())])
def test_trials_of_the_potential_biological_removal(tmp_path, trial):
    trial, draws = {key: float(value) for key, value in trial.items()}, 4000
    changes = {"rates.Rmax": trial["Rmax"], "rates.first": 1000 * trial["start"]}
    result = run(
        sla.load(write(tmp_path, "logistic.yaml", LOGISTIC), changes),
        {"number": "kills_over_limit * n_min(estimate, cv) * Rmax / 2 * F_r", "error": "normal(cv=0.3)"},
        draws,
        years=int(trial["years"]),
        settings={key: trial[key] for key in ("cv", "F_r", "kills_over_limit")},
        surveys={"estimate": {"expected": "animals", "error": "lognormal(cv=cv)", "every": 4}},
        risks={"below": "0.5 * carrying_capacity"},
    )
    ends = result.scenarios[0].paths["animals"][-1] / 1000
    for level, key in ((0.05, "q05"), (0.5, "median"), (0.95, "q95")):
        error = 3.5 * (level * (1 - level) / draws) ** 0.5
        low, high = np.quantile(ends, [level - error, level + error])
        assert low - 0.001 <= trial[key] <= high + 0.001
    safe, (risk,) = trial["share_above_half_K"], result.scenarios[0].risks.values()
    assert 1 - risk == pytest.approx(safe, abs=0.001 + 3.5 * (safe * (1 - safe) / draws) ** 0.5)


def test_gaps_lag_and_earlier_results(seal):
    surveys = {"count": {"expected": "pups + year - 2021", "every": 3, "lag": 2}}
    for number, rule in [
        ("0.1 * count", lambda seen: 0.1 * seen[-1]),
        ("0.1 * mean(count, last=2)", lambda seen: 0.1 * np.mean(seen[-2:])),
        ("sum(sqrt(count), last=3)", lambda seen: np.sqrt(seen[-3:]).sum()),
        ("count - count(back=1)", lambda seen: max(seen[-1] - seen[-2], 0) if seen[1:] else 0),
    ]:
        result = run(seal, number, surveys=surveys)
        pups = result.scenarios[0].paths["pups"][:, 0]
        shown = [[pups[made] + made for made in range(0, year - 1, 3)] for year in range(12)]
        assert catches(result) == pytest.approx([rule(seen) if seen else 0 for seen in shown])
    assert any("'one' has no catch in 2021-2025, before its surveys have reported" in note for note in result.notes)
    assert catches(run(seal, {"number": {"2021-2022": 7, "2023+": "count / 75"}}, surveys=surveys))[
        :3
    ] == pytest.approx([7, 7, 5])


def test_a_setting_is_drawn_once_for_each_run_and_an_error_each_year(seal):
    held = run(seal, "quota", 4000, settings={"quota": "lognormal(log(20), 0.2)"}).scenarios[0].catches
    assert vars(held[2021]) == pytest.approx(vars(held[2030]))
    assert (held[2021].median, held[2021].upper) == pytest.approx((20, 20 * np.exp(1.96 * 0.2)), rel=0.03)
    strayed = run(seal, {"number": 10, "error": "normal(sd=20)"}, 4000).scenarios[0]
    assert strayed.catches[2021].lower == 0 and strayed.catches[2021].upper != strayed.catches[2022].upper
    assert strayed.mean_catch == pytest.approx(10 * norm.cdf(0.5) + 20 * norm.pdf(0.5), rel=0.02)


def test_limits_their_percentiles_and_the_risk_ratio(seal):
    limits = {
        "PBR": {"value": "0.5 * 0.12 * 0.5 * animals * bias", "percentile": 20, "deaths": 100},
        "PST": {"value": "0.5 * 0.1 * (max_growth_rate - 1) * animals", "deaths": "lognormal(log(10), 0.3)"},
        "Wade": "n_min(animals, 0.2) * mean(survival, age='1-2')",
    }
    scenarios = {"one": {"catch": "PBR"}, "half": {"extends": "one", "settings": {"bias": 0.5}}}
    result = run(seal, draws=8000, limits=limits, settings={"bias": "lognormal(0, 0.2)"}, scenarios=scenarios)
    pbr, pst, wade = result.limits
    assert (pbr.value, pbr.estimate, pbr.upper) == pytest.approx(
        90 * np.exp(0.2 * norm.ppf([0.2, 0.5, 0.975])), rel=0.01
    )
    assert (pbr.risk_ratio.estimate, pbr.probability_exceeded) == pytest.approx((100 / pbr.value, 1))
    assert pst.value == pst.estimate == pytest.approx(150 * 0.09398757)
    assert pst.probability_exceeded == pytest.approx(norm.sf(np.log(pst.value / 10) / 0.3), abs=0.012)
    assert wade.value == pytest.approx(0.9 * 3000 / np.exp(0.842 * np.log(1.04) ** 0.5), rel=1e-4)
    assert [scenario.mean_catch for scenario in result.scenarios] == pytest.approx([pbr.value, 45])


@pytest.mark.parametrize("chance", [False, True])
def test_the_unimpacted_twin_is_the_scenario_without_any_catch(chance):
    steps = [
        {"survive": "survival"},
        {"catch": 30},
        "age",
        {"birth": "fecundity", "where": {"age": "5+"}, "into": {"age": 0}},
    ]
    model = sla.load(SEAL, {"time_steps.year": steps})
    stormy = {"mass_mortality": {"probability": 0.3, "kills": 0.2}, "rates": {"survival": {"scale": 0.99}}}
    scenarios = {"calm": {"catch": 0}, "own catch": stormy, "twin": stormy | {"catch": 0}}
    risks = [{"below_share": 0.91, "of": other} for other in ("unimpacted", "twin")]
    _, caught, twin = run(model, draws=300, scenarios=scenarios, risks=risks, demographic_chance=chance).scenarios
    unimpacted, named = caught.risks.values()
    assert 0 < unimpacted == named < 1 and list(twin.risks.values()) == [0, 0]


def test_solve_says_what_its_answer_amounts_to_and_when_the_horizon_sets_it():
    model = sla.load(SEAL, {"rates.fecundity": 0.1})
    goals = {
        "survival": {"vary": {"rate": "survival", "where": {"age": "3+"}, "odds": 9}, "avoid": {"growth_below": 1}},
        "spared": {"vary": {"setting": "spared", "up_to": 1}, "avoid": {"below_share": 0.9, "of": "unimpacted"}},
    }
    goals = {name: goal | {"probability": 0.5} for name, goal in goals.items()}
    surveys, settings = {"seen": {"expected": "all"}}, {"spared": 1}
    result = run(model, "0.1 * (1 - spared) * seen", solve=goals, surveys=surveys, settings=settings)
    survival, spared = result.solutions
    needed = brentq(lambda s: 0.1 * 0.77 * 0.81 * s**2 / (1 - s) - 1, 0.5, 0.999)
    assert (survival.rates[0].before, survival.rates[0].after) == pytest.approx((0.9, needed), abs=2e-4)
    assert spared.value == pytest.approx(1 - 10 * (1 - 0.9 ** (1 / 12)), abs=1e-3)
    assert (survival.set_by_horizon, spared.set_by_horizon, spared.is_largest) == (False, True, False)
    first, second = result._output.findings[:2]
    assert "survival[age=3+] would have to rise from 0.900 to 0.944" in first
    assert "spared must be at least 0.913" in second and "The horizon sets this answer" in second


SEEN = "surveys: {seen: {expected: animals}}\n"
SOLVE = "solve: {a: {vary: {setting: share, up_to: 1}, avoid: {below: 5}, probability: 0.9}}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenarios: {a: {catch: 0.05 * animals}}", "line 1: '0.05 * animals' reads the true 'animals'"),
        ("scenarios: {a: {catch: 100 * fecundity}}", "reads the true 'fecundity'"),
        ("settings: {n: numbers}\nscenarios: {a: {catch: n}}", "line 1: 'numbers' reads the true 'numbers'"),
        ("scenarios: {a: {catch: {number: 5, error: normal(sd=pups)}}}", "reads the true 'pups'"),
        (SEEN + "scenarios: {a: {catch: seem}}", "nothing here has that name. Did you mean 'seen'?"),
        (SEEN + "scenarios: {a: {catch: seen(year=2030)}}", "the only look-up is of a survey's earlier result"),
        (SEEN + "scenarios: {a: {catch: seen(back=-1)}}", "the only look-up is of a survey's earlier result"),
        (SEEN + "scenarios:\n  a:\n    catch: mean(seen, last=0)", "mean takes a survey and a whole number"),
        (
            SEEN + "scenarios:\n  a:\n    catch: n_min(seen)",
            "n_min takes (estimate, cv, percentile), but 'cv' is missing",
        ),
        (SEEN + "scenarios: {a: {catch: seen / 0}}", "'seen / 0' has no finite value for 2021"),
        (SEEN + "limits: {a: seen}", "Only a catch can use a survey"),
        ("surveys: {seen: {expected: pups(year=year + 1)}}\nscenarios: {a: {catch: seen}}", "start of a year so far"),
        ("surveys: {seen: {expected: -pups, error: poisson}}\nscenarios: {a: {catch: seen}}", "is undefined in 20 of"),
        ("surveys: {seen: {expected: pups, lag: 30}}", "'seen' would never report in 30 years"),
        ("surveys: {seen: {expected: pups(age=3)}}\nscenarios: {a: {catch: seen}}", "`age=` would change nothing"),
        ("limits:\n  a: mean(pups, last=3)", "line 2: in 'mean(pups, last=3)', `last=` would change nothing"),
        ("surveys: {pups: {expected: pups}}", "the model already has a 'pups'"),
        ("settings: {survival: 0.5}", "To change a rate, use a scenario's `rates`"),
        ("settings: {msy: 5}", "the name 'msy' is already in use"),
        ("settings: {a: b, b: 2 * a}", "'a' is needed in order to compute it"),
        ("settings: {share: 1}\nscenarios: {a: {catch: share, settings: {shar: 2}}}", "Did you mean 'share'?"),
        ("settings: {share: 1}\n" + SOLVE, "'recent rates' uses no setting 'share'"),
        ("settings:\n  share: beta(1, 1)\nscenarios: {a: {catch: share}}\n" + SOLVE, "'share' is a distribution"),
        ("limits: {a: {value: 5, percentile: 0.2}}", "expected 1 or more"),
        (
            "risks: {total: pups, below: 0.5 * carrying_capacity}",
            "carrying_capacity is of animals, but this risk is of",
        ),
    ],
)
def test_a_bad_rule(seal, tmp_path, text, message):
    with pytest.raises(sla.InputError) as error:
        sla.project(seal, write(tmp_path, "rule.yaml", text), draws=20)
    assert message in str(error.value)


def test_a_survey_of_a_ratio_outlives_the_population(seal):
    surveys = {"share": {"expected": "pups / all", "error": "lognormal(cv=0.1)"}}
    ended = run(seal, "9000 + share", surveys=surveys, demographic_chance=True).scenarios[0]
    assert (ended.totals["all"][2033].upper, ended.catches[2032].upper) == (0, 0)


def test_what_nothing_uses_is_named(seal):
    result = run(seal, settings={"share": 1}, surveys={"seen": {"expected": "pups"}})
    assert result.warnings == ("Nothing uses 'share' and 'seen' in the scenario file.",)


def test_an_absurd_number_of_draws_is_refused(seal):
    with pytest.raises(sla.InputError, match="1,000,000,000 draws are past the limit of 1,000,000"):
        run(seal, draws=10**9)
    with pytest.raises(sla.InputError, match="Use at most 200,000 draws"):
        run(seal, draws=10**6, years=1000)
