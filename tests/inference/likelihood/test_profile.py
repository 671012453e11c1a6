"""Profiles against closed forms, refits with the value fixed, and the dipper's reference interval."""

import math
from dataclasses import replace

import pytest
from birds import birds, variant
from support import REAL, needs_real_data, sealion, write

import sealionassess as sla

HALF_CHI_SQUARE = 1.920729410347062
Z = 1.959963984540054


def measured(folder, rates, derived="{}", **sets):
    """A model of made-up measurements. Each set is an expression, its observed value, and an error."""
    lines = []
    for name, (expected, observed, error) in sets.items():
        write(folder, f"{name}.csv", f"seen\n{observed}\n")
        lines.append(
            f"  {name}: {{type: values, file: {name}.csv, observed: seen, expected: {expected}, error: {error}}}"
        )
    head = f"simulated: true\nyears: 2000-2001\nrates: {rates}\nderived: {derived}\nobservations:\n"
    return write(folder, "model.yaml", head + "\n".join(lines))


@needs_real_data
def test_the_dippers_recapture():
    result = sla.profile(REAL / "dipper" / "constant.yaml", "recapture", workers=1)
    assert (result.lower, result.upper) == pytest.approx((0.83791, 0.94936), abs=5e-6)


def test_conflicting_sets_show_apart(tmp_path):
    sets = {"low": ("size", 1000, "normal(sd=100)"), "high": ("size", 1500, "normal(sd=100)")}
    model = measured(tmp_path, "{survival: 1, size: {link: log, start: 900}}", **sets)
    run = sealion("profile", model, "size", "--json", "--out", tmp_path / "run")
    half = Z * 100 / math.sqrt(2)
    assert (run.json["lower"], run.json["upper"]) == pytest.approx((1250 - half, 1250 + half), rel=1e-6)
    for point in run.json["points"]:
        gap = ((point["value"] - 1000) ** 2 - (point["value"] - 1500) ** 2) / 2e4
        assert point["components"]["low"] - point["components"]["high"] == pytest.approx(gap, abs=1e-8)
    sets = [line.split(",") for line in (tmp_path / "run" / "profile-size" / "sets.csv").read_text().splitlines()[1:]]
    assert [(row[0], row[2], round(float(row[3]))) for row in sets] == [("low", "", 3), ("high", "", 3)]
    assert sla.profile(model, "size", c_hat=4).upper == pytest.approx(1250 + 2 * half, rel=1e-6)


def test_a_derived_quantity_has_the_interval_of_its_closed_form(tmp_path):
    rates = "{survival: 1, a: {link: identity}, b: {link: identity}}"
    model = measured(tmp_path, rates, "{gap: a - b}", one=("a", 5, "normal(sd=3)"), two=("b", 7, "normal(sd=4)"))
    result = sla.profile(model, "gap")
    assert (result.lower, result.upper) == pytest.approx((-2 - 5 * Z, -2 + 5 * Z), abs=1e-4)


def test_a_count_of_zero_gives_a_marked_boundary_and_an_upper_limit(tmp_path):
    result = sla.profile(measured(tmp_path, "{survival: 1, rate: {link: log}}", one=("rate", 0, "poisson")), "rate")
    assert (result.wald.flag, result.open_sides, result.lower) == ("boundary", ("lower",), 0)
    assert result.upper == pytest.approx(HALF_CHI_SQUARE, rel=1e-5)
    assert "is on a boundary" in result.warnings[0]


def test_a_quantity_with_no_upper_limit_has_none(tmp_path):
    model = measured(tmp_path, "{survival: 1, size: {link: log}}", one=("1 / size", 1, "normal(sd=1)"))
    result = sla.profile(model, "size")
    assert (result.lower, result.upper) == (pytest.approx(1 / (1 + Z), rel=1e-5), None)
    assert "The data sets no upper limit." in result.warnings


def test_a_confounded_estimate_is_marked_and_its_limit_equals_a_fixed_refit(tmp_path):
    birds(tmp_path)
    model = variant(tmp_path, "both", "{survival: {by: year}, seen: {by: year}}")
    result = sla.profile(model, "survival[ year=2005 ]", workers=1)
    assert (result.upper, result.wald.flag) == (1, "confounded")
    assert "is confounded" in result.warnings[0]
    fixed = sla.load(model, {"rates.survival": [{"where": {"year": 2005}, "value": result.lower}, {"by": "year"}]})
    assert sla.fit(fixed).nll - result.fit.nll == pytest.approx(HALF_CHI_SQUARE, abs=1e-4)


def test_a_better_optimum_is_announced_and_stored(tmp_path):
    rates = "{survival: 1, a: {link: identity, start: -1}}"
    model = measured(tmp_path, rates, one=("a * a", 1, "normal(sd=0.7)"), two=("a", 1, "normal(sd=2)"))
    assert sla.fit(model, starts=1).values["a"] == pytest.approx(1), "the check of its interval finds the optimum"
    worse = sla.fit(model, starts=1, intervals="wald")
    result = sla.profile(worse, "a", out=tmp_path / "run")
    assert worse.values["a"] < 0
    assert (result.estimate, result.improvement) == pytest.approx((1, worse.nll - result.fit.nll))
    assert result.lower < -1
    assert "BETTER OPTIMUM" in result.warnings[0]
    assert sla.profile(tmp_path / "run", "a").improvement is None
    checked = sla.profile(replace(worse, intervals="checked"), "a").fit
    assert checked.intervals == "checked" and checked.parameters[-1].checked


def test_a_better_optimum_fails_a_sequence(tmp_path):
    rates = "{survival: 1, a: {link: identity, start: -1}}"
    model = measured(tmp_path, rates, one=("a * a", 1, "normal(sd=0.7)"), two=("a", 1, "normal(sd=2)"))
    analyses = "[{fit: {starts: 1, intervals: wald}}, {profile: {parameter: a}}]"
    text = f"stages: [{{name: only, models: [{model.name}], analyses: {analyses}}}]"
    result = sla.run(write(tmp_path, "sequence.yaml", text), workers=1)
    assert not result.ok
    assert "better than this run's fit by 0.4" in result.warnings[0]


def test_a_limit_lies_on_the_lowest_branch(tmp_path):
    # Held above its estimate, `a` fits better with `b` at its other root, which no path from the optimum reaches.
    sets = {
        "roots": ("b * b", 1, "normal(sd=0.1)"),
        "side": ("b", 1, "normal(sd=1.25)"),
        "tie": ("a + b", 1, "normal(sd=1)"),
    }
    model = measured(tmp_path, "{survival: 1, a: {link: identity}, b: {link: identity, start: 0.01}}", **sets)
    result = sla.profile(sla.fit(model, starts=1, intervals="wald"), "a", workers=1)
    assert result.upper > 3
    held = sla.fit(sla.load(model, {"rates.a": result.upper}), starts=10, workers=1)
    assert held.nll - result.fit.nll == pytest.approx(HALF_CHI_SQUARE, abs=1e-4)


def test_a_flat_side_has_enough_points_to_draw(tmp_path):
    birds(tmp_path)
    result = sla.profile(variant(tmp_path, "both", "{survival: {by: year}, seen: {by: year}}"), "seen[year=2006]")
    assert sum(point.value > result.estimate for point in result.points) >= 5


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("sen", "no parameter or derived quantity 'sen'.*'seen'"),
        ("survival", r"say which value of 'survival': survival\[year=2001\]"),
        ("half", "fixed at 0.5"),
        ("late", "rests on a rate that no data reaches"),
    ],
)
def test_bad_names(tmp_path, name, message):
    changes = {"rates.survival": {"by": "year"}, "derived": {"half": 0.5, "late": "survival(year=2006)"}}
    with pytest.raises(sla.InputError, match=message):
        sla.profile(sla.load(birds(tmp_path), changes), name)
