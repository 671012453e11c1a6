"""Intervals and flags where the Wald interval, or a plain search, misleads. All the data is simulated or made up."""

import csv
import json
import math
from collections import Counter

import numpy as np
import pytest
from scipy import optimize, stats
from support import CASES, REAL, needs_real_data, sealion, write

import sealionassess as sla
from sealionassess.inference.draws.parameter_draws import from_fit
from sealionassess.inference.likelihood import intervals

FAULTS = CASES / "faults" / "intervals"
HALF_CHI_SQUARE = stats.chi2.ppf(0.95, 1) / 2


def named(*tables):
    return {entry.name: entry for table in tables for entry in table}


def limits(entry):
    return entry.lower, entry.upper


def fit(path, **options):
    return sla.fit(path, workers=1, **options)


def counts(folder, values, rates, error, expected="mu"):
    write(folder, "n.csv", "\n".join(["year,n", *(f"{year},{n}" for year, n in enumerate(values, 1))]))
    text = f"""
        years: 1-{len(values) + 1}
        rates: {rates}
        observations:
          c: {{type: values, file: n.csv, observed: n, expected: "{expected}", error: "{error}"}}
    """
    return write(folder, "n.yaml", text)


def test_a_rate_beside_a_boundary_gets_its_profile_interval():
    result = fit(FAULTS / "beside-a-boundary" / "m.yaml")
    found = named(result.parameters, result.derived)
    assert limits(found["survival[age=0]"]) == pytest.approx((0.259, 0.550), abs=1e-3)
    assert (found["survival[age=1]"].flag, found["survival[age=1]"].upper) == ("boundary", 1)
    assert [found[name].interval for name in ("survival[age=0]", "to_2")] == ["profile", "wald"]
    assert all(entry.checked for entry in found.values())

    wald = fit(FAULTS / "beside-a-boundary" / "m.yaml", intervals="wald").parameters[0]
    assert (*limits(wald), wald.checked) == pytest.approx((0.256, 0.412, False), abs=1e-3)


def test_run_12_has_a_survival_that_reaches_one_beside_a_boundary():
    result = fit(FAULTS / "run-12.yaml", starts=1, intervals="wald")
    rate = result.model.quantities_at("survival", [{"age": 1, "year": 1991}])
    assert limits(*result.estimates(rate)) == pytest.approx((0.243, 0.471), abs=1e-3)
    assert limits(*result.estimates(rate, "checked")) == pytest.approx((0.208, 1), abs=1e-3)


def test_rates_from_formulas_and_derived_quantities_are_checked_like_parameters():
    changes = {"rates.survival": {"formula": "~ factor(age)"}, "derived.deaths": "1 - survival(age=0)"}
    result = fit(sla.load(FAULTS / "beside-a-boundary" / "m.yaml", changes))
    young, yearling = result.estimates(result.model.quantities_at("survival", [{"age": 0}, {"age": 1}]))
    assert limits(young) == pytest.approx((0.259, 0.550), abs=1e-3)
    assert limits(named(result.derived)["deaths"]) == pytest.approx((0.450, 0.741), abs=1e-3)
    separate = fit(FAULTS / "beside-a-boundary" / "m.yaml").parameters[1]
    assert (yearling.flag, limits(yearling)) == ("boundary", pytest.approx(limits(separate), abs=2e-3))


@pytest.mark.parametrize("seed", range(4))
def test_a_coefficient_has_no_limit_where_its_rate_can_reach_one(tmp_path, seed):
    rng, histories = np.random.default_rng(seed), Counter()
    for first in rng.integers(1, 6, 60):
        last = first + rng.geometric(0.25) - 1
        histories[
            "".join(str(int(y == first or (first < y <= last and rng.random() < 0.55))) for y in range(1, 7))
        ] += 1
    write(tmp_path, "d.csv", "\n".join(["ch,count", *(f"{h},{n}" for h, n in histories.items())]))
    text = """
        years: 1-6
        rates: {survival: {formula: ~ year}, p: {formula: ~ year}}
        observations: {c: {type: histories, file: d.csv, detection: p}}
    """
    result = fit(write(tmp_path, "m.yaml", text))
    ends = [end for entry in result.parameters if entry.interval for end in limits(entry)]
    assert (result.warnings, None in ends) == ((), True)
    assert all(end is None or abs(end) < 100 for end in ends)


def test_a_contrast_of_two_rates_of_zero_has_no_limits(tmp_path):
    result = fit(counts(tmp_path, [0, 0, 9], "{mu: {formula: ~ year, link: log}}", "poisson"))
    intercept, second, third = result.parameters
    assert limits(intercept) == (None, pytest.approx(math.log(HALF_CHI_SQUARE), abs=0.01))
    assert (limits(second), third.upper, result.warnings) == ((None, None), None, ())


@needs_real_data
def test_the_dipper_keeps_marks_intervals():
    survival, recapture = fit(REAL / "dipper" / "constant.yaml").parameters
    assert [(each.interval, each.checked) for each in (survival, recapture)] == [("wald", True)] * 2
    assert (*limits(survival), *limits(recapture)) == pytest.approx((0.51055, 0.60876, 0.83048, 0.94601), abs=1e-5)


def test_every_table_has_the_flags_of_the_json(tmp_path):
    model, out = FAULTS / "beside-a-boundary" / "m.yaml", ("--json", "--workers", 1, "--out", tmp_path)
    other = write(tmp_path, "other.yaml", f"extends: {model.as_posix()}\nrates: {{resight: {{}}}}")
    for command, *arguments, keys in (
        ("fit", model, ("parameters", "derived")),
        ("predict", model, "survival", ("predictions",)),
        ("compare", model, other, "--average", "survival", ("averages",)),
    ):
        summary = sealion(command, *arguments, *out).json
        for key in keys:
            (path,) = tmp_path.rglob(f"{key}.csv")
            rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
            for flag in ("flag", "conditional", "interval", "checked", *["random"] * (key == "parameters")):
                expected = [json.dumps(entry[flag]).strip('"').replace("null", "") for entry in summary[key]]
                assert [row[flag].lower() for row in rows] == expected != []


def test_intervals_beyond_the_budget_are_named(monkeypatch, tmp_path):
    monkeypatch.setattr(intervals, "_LEAST_GRADIENTS", 1)
    monkeypatch.setattr(intervals, "_MOST_OPERATIONS", 1)
    path = FAULTS / "beside-a-boundary" / "m.yaml"
    result = fit(path)
    assert [each.checked for each in result.parameters] == [True, False, False, False, False]
    assert "could not confirm these intervals, which may be too narrow: survival[age=2+]" in result.warnings[0]
    assert "too narrow: survival[age=2+]" in sla.predict(result, "survival").warnings[-1]
    other = write(tmp_path, "other.yaml", f"extends: {path.as_posix()}\nrates: {{resight: {{}}}}")
    assert "too narrow: survival[age=2]" in sla.compare([path, other], average=["survival"], workers=1).warnings[-1]
    assert all(each.checked for each in fit(path, intervals="profile").parameters)


def test_a_long_table_that_cannot_be_checked_says_so(monkeypatch, tmp_path):
    for name, value in {"_LEAST_GRADIENTS": 1, "_LONG_TABLE": 1, "_SAMPLE": 1, "_LONG_SHARE": 1e-9}.items():
        monkeypatch.setattr(intervals, name, value)
    model = counts(tmp_path, [8, 12, 10, 15], "{a: {link: log}, mu: a * (year + 1)}", "poisson")
    run = sealion("fit", model, "--json", "--out", tmp_path / "run")
    assert all(each["checked"] for each in run.json["parameters"])
    assert any(text.startswith("In rates.csv, 3 of 4 intervals are not `checked`") for text in run.json["notes"])


@pytest.mark.parametrize("survival", [{"by": "age"}, {"formula": "~ factor(age)"}])
def test_draws_have_the_limits_of_a_lopsided_profile(survival):
    changes = {"rates.survival": [{"where": {"age": "2+"}, "bounds": [0, 0.99]}, survival]}
    result = fit(sla.load(FAULTS / "beside-a-boundary" / "m.yaml", changes | {"derived.pup": "survival(age=0)"}))
    pup = result.model.quantities(entry for entry in result.model.derived.entries if entry.name == "pup")
    (profile,), (wald,) = (result.estimates(pup, kind) for kind in ("profile", "wald"))
    limits = np.quantile(pup.values_many(from_fit(result, 4000, 1).points), [0.025, 0.975])
    assert limits == pytest.approx([profile.lower, profile.upper], abs=0.025)
    assert max(abs(wald.lower - profile.lower), abs(wald.upper - profile.upper)) > 0.08


def test_a_large_model_needs_more_starts_to_agree(tmp_path):
    for size, kind, starts in ((8, "checked", 10), (30, "checked", 30), (80, "checked", 70), (80, "wald", 25)):
        result = fit(counts(tmp_path, range(20, 20 + size), "{mu: {by: year, link: log}}", "poisson"), intervals=kind)
        assert (result.search.repeats, len(result.search.values)) == (starts, starts)


def test_a_search_that_ends_at_a_cusp_still_has_estimates(tmp_path):
    write(tmp_path, "d.csv", "ch,count\n111111,9\n101111,3\n")
    text = """
        years: 1-6
        rates: {p: {}, survival: 0.9 - sqrt(a), a: {link: identity, start: 0.1}}
        observations: {c: {type: histories, file: d.csv, detection: p}}
    """
    result = fit(write(tmp_path, "m.yaml", text), starts=2)
    assert (result.converged, result.values["a"]) == (False, pytest.approx(0, abs=1e-3))


def test_years_that_can_be_swapped_both_reach_one():
    result = fit(FAULTS / "skipped-year" / "model.yaml")
    rates = result.model.quantities_at("survival", [{"year": year, "mass": 1000.0} for year in (2002, 2003)])
    first, second = result.estimates(rates)
    assert limits(first) == pytest.approx(limits(second), abs=2e-3)
    assert (first.lower < 0.77, first.upper) == (True, 1)


def test_an_average_over_swapped_years_reaches_one_too(tmp_path):
    path = FAULTS / "skipped-year" / "model.yaml"
    other = write(tmp_path, "other.yaml", f"extends: {path.as_posix()}\nrates: {{recapture: {{formula: ~ mass}}}}")
    averages = sla.compare([path, other], average=["survival"], workers=1).averages
    swapped = [entry for entry in averages if "year=2002" in entry.name or "year=2003" in entry.name]
    assert [(entry.interval, entry.lower < 0.77, entry.upper) for entry in swapped] == [("profile", True, 1)] * 2


def test_an_estimate_near_its_bound_has_a_sensible_lower_limit():
    assert limits(fit(FAULTS / "near-a-bound" / "model.yaml").parameters[0]) == pytest.approx((10.43, 13.76), abs=0.01)


@pytest.mark.parametrize("start", [0.05, 0.5, 0.89])
def test_a_parameter_that_cancels_is_confounded_wherever_it_stops(start):
    folder = FAULTS / "cancelled-parameter"
    model = sla.load(folder / "model.yaml", {"rates.survival.start": start, "rates.f.start": 0.1})
    brownie, seber = fit(model, starts=1), fit(folder / "seber.yaml")
    assert {entry.name: entry.flag for entry in brownie.parameters if entry.flag} == {"survival[year=3]": "confounded"}
    assert (brownie.n_estimable, brownie.aic) == (5, pytest.approx(seber.aic))


@pytest.mark.parametrize(
    "expected", ["mu * a / a", "(mu - a) + a", "mu * (1 - a) + mu * a", "exp(log(mu * a) - log(a))"]
)
def test_other_ways_to_cancel(tmp_path, expected):
    result = fit(counts(tmp_path, [8, 12, 10], "{mu: {link: log}, a: {}}", "poisson", expected))
    assert {entry.name: entry.flag for entry in result.parameters} == {"mu": None, "a": "confounded"}
    assert (result.n_estimable, result.parameters[0].se) == (1, pytest.approx(math.sqrt(10 / 3), rel=1e-4))


@pytest.mark.parametrize(
    ("name", "se", "nll"),
    [("model", 70.71, 137.173), ("model-bounded", 70.71, 137.173), ("model-5000", 15.81, 109.248)],
)
def test_a_negative_binomial_reaches_its_poisson_limit(name, se, nll):
    result = fit(FAULTS / "poisson-limit" / f"{name}.yaml")
    mean, dispersion = result.parameters
    assert (result.warnings, result.search.repeats, dispersion.flag) == ((), 10, "boundary")
    assert (mean.se, result.nll) == (pytest.approx(se, abs=0.01), pytest.approx(nll, abs=1e-3))


@pytest.mark.parametrize("error", ["poisson", "negbinomial(dispersion=1)", "negbinomial(dispersion=d)"])
@pytest.mark.parametrize("mean", [3e4, 1e9])
def test_huge_counts_keep_their_digits(tmp_path, mean, error):
    values = [int(mean + z * mean**0.5) for z in (-1, 0.3, 0.5, -0.2, 0.4)]
    dispersion = ", d: {link: log, start: 2, bounds: [1, null]}" * ("=d" in error)
    result = fit(counts(tmp_path, values, f"{{mu: {{link: log, start: {mean:.0f}}}{dispersion}}}", error))
    assert (result.warnings, result.search.repeats) == ((), 10)
    assert result.parameters[0].se == pytest.approx(math.sqrt(mean / 5), rel=1e-3)
    assert result.nll == pytest.approx(-stats.poisson.logpmf(values, np.mean(values)).sum(), abs=1e-4)


def test_moves_that_sum_to_one_converge():
    moves, shares = (fit(FAULTS / "moves-sum-to-one" / name, starts=3) for name in ("m.yaml", "shares.yaml"))
    assert (moves.warnings, moves.nll, moves.n_estimable) == ((), pytest.approx(1525.1134, abs=1e-3), 8)
    expected = named(shares.parameters)
    for entry in moves.parameters:
        assert (entry.se, *limits(entry)) == pytest.approx(
            (expected[entry.name].se, *limits(expected[entry.name])), rel=1e-3
        )


def one_move(folder, seen, move):
    """Animals leave one site and are all found, so the numbers at each site are multinomial."""
    sites = "abcd"[: len(seen)]
    write(folder, "d.csv", "\n".join(["ch,count", *(f"a{s},{n}" for s, n in zip(sites, seen, strict=True) if n)]))
    text = f"""
        years: 1-2
        partition: {{site: [{", ".join(sites)}]}}
        time_steps:
          year:
            - survive: 1
            - move: site
              rules: [{{where: {{site: a}}, to: {{{", ".join(f"{s}: move(to={s})" for s in sites[1:])}}}}}]
        rates: {{move: {move}}}
        observations:
          c:
            type: histories
            file: d.csv
            detection: 1
            events: {{{", ".join(f"{s}: {{where: {{site: {s}}}}}" for s in sites)}}}
    """
    return write(folder, "m.yaml", text)


def binomial_limits(k, n):
    def rise(p):
        return stats.binom.logpmf(k, n, k / n) - stats.binom.logpmf(k, n, p) - HALF_CHI_SQUARE

    return optimize.brentq(rise, 1e-9, k / n) if k else 0, optimize.brentq(rise, k / n, 1 - 1e-9) if k < n else 1


@pytest.mark.parametrize("link", ["logit", "identity", "log"])
@pytest.mark.parametrize("seen", [(0, 20, 12, 8), (0, 9, 0, 21), (1, 20, 9), (1, 9, 0, 21)])
def test_any_moves_at_or_near_their_sum_have_the_multinomial_profile(tmp_path, seen, link):
    result = fit(one_move(tmp_path, seen, f"{{by: to, link: {link}, start: 0.2}}"), starts=2, intervals="profile")
    assert (result.warnings, result.n_estimable) == ((), result.n_parameters)
    for entry in result.parameters:
        count = seen["abcd".index(entry.name[-2])]
        assert entry.flag == (None if 0 < count < sum(seen) else "boundary")
        assert limits(entry) == pytest.approx(binomial_limits(count, sum(seen)), abs=2e-3)


@pytest.mark.parametrize("skipped", [(2,), (4,), (3, 4)])
def test_survival_across_any_skipped_years_is_not_pinned_down(tmp_path, skipped):
    rng, histories = np.random.default_rng(sum(skipped)), Counter()
    for _ in range(400):
        first, mass = rng.choice([year for year in range(1, 6) if year not in skipped]), rng.integers(-1, 2)
        last = first + rng.geometric(1 / (1 + math.exp(1 + 0.6 * mass))) - 1
        seen = [y == first or (first < y <= last and y not in skipped and rng.random() < 0.7) for y in range(1, 8)]
        histories["".join(str(int(each)) for each in seen), mass] += 1
    write(tmp_path, "d.csv", "\n".join(["ch,mass,count", *(f"{h},{m},{n}" for (h, m), n in histories.items())]))
    text = f"""
        years: 1-7
        rates: {{survival: {{formula: ~ year + mass}}, p: {{}}}}
        observations: {{c: {{type: histories, file: d.csv, detection: p, no_effort: {list(skipped)}}}}}
    """
    result = fit(write(tmp_path, "m.yaml", text))
    years = [{"year": year, "mass": 0} for year in (skipped[0] - 1, *skipped)]
    for entry in result.estimates(result.model.quantities_at("survival", years)):
        assert entry.flag == "confounded" or entry.lower < 0.731 < entry.upper
