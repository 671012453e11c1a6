"""Odds, fixed moves beside shares, the probabilities that a fit reports, and time beside `intervals`."""

import numpy as np
import pytest
from support import CASES, assert_gradient, sealion

import sealionassess as sla

ODDS = CASES / "faults" / "language" / "odds"
SHARES = CASES / "faults" / "language" / "messages" / "fixed-share.yaml"
TIME = CASES / "faults" / "data" / "intervals-and-years"
RULE = "time_steps.year.0.rules.0.odds"


def fit(path, changes=None):
    return sla.fit(sla.load(path, changes), starts=1, workers=1, intervals="wald")


def moves(result):
    return dict(zip(result.model.moves.names, result.model.moves.values(result.x), strict=True))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"rates.movement": {"formula": "~ to"}},
        {"rates.movement": {"by": "to", "start": 4, "bounds": [0, 50]}},
        {"rates.movement": "2 * pull", "rates.pull": {"by": "to"}, "derived.shown": "pull(to=B)"},
        {RULE: "movement(site=A)"},
    ],
)
def test_odds_are_not_capped_at_one(changes):
    result = fit(ODDS / "default-link.yaml", changes)
    assert result.nll == pytest.approx(-np.log([0.1, 0.6, 0.3]) @ [10, 60, 30])
    assert list(moves(result).values()) == pytest.approx([0.1, 0.6, 0.3], abs=1e-5)


@pytest.mark.parametrize(
    "changes",
    [
        {RULE: "movement / (1 - movement)"},
        {"rates.movement.link": "logit"},
        {"observations.marks.initial": "movement(site=A, to=B)"},
    ],
)
def test_a_rate_that_is_more_than_odds_stays_a_probability(changes):
    assert {entry.high for entry in sla.load(ODDS / "default-link.yaml", changes).parameters.entries} == {1}


def test_a_fit_reports_the_probabilities_of_moves(tmp_path):
    done = sealion("fit", ODDS / "model.yaml", "--out", tmp_path, "--starts", 1, "--json")
    found = {entry["name"]: (entry["estimate"], entry["se"]) for entry in done.json["moves"]}
    assert list(found) == ["move[site=A,to=A]", "move[site=A,to=B]", "move[site=A,to=C]"]
    assert found["move[site=A,to=B]"] == pytest.approx((0.3, (0.3 * 0.7 / 100) ** 0.5), rel=1e-3)
    assert "move[site=A,to=C]" in (tmp_path / "fit" / "moves.csv").read_text(encoding="utf-8-sig")


FREE = {"by": {"site": "each", "to": ["a", "b", "c"]}, "shares": "to"}
FROM_A = {"where": {"site": "a"}, "by": {"to": ["a", "c"]}, "shares": "to"}
TO = {level: f"moving(to={level})" for level in "abc"}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"rates.moving": [{"where": {"site": "a", "to": "b"}, "value": 0.3}, FREE]},
        {"rates.moving.0.value": "0.3 + 0 * year"},
        {
            "rates.moving": [FROM_A, FREE],
            "time_steps.year.1.rules": [{"where": {"site": "a"}, "to": TO | {"b": 0.3}}, {"to": TO}],
        },
    ],
)
def test_a_fixed_move_stands_beside_shares(changes):
    result = fit(SHARES, changes)
    assert result.nll == pytest.approx(2594.31644, abs=1e-4)
    assert moves(result)["move[site=a,to=a]"] + moves(result)["move[site=a,to=c]"] == pytest.approx(0.7)


def test_shares_beside_an_estimated_move_are_the_probabilities_themselves():
    result = fit(SHARES, {"rates.moving.0.value": None})
    assert result.nll == pytest.approx(fit(SHARES, {"rates.moving": FREE}).nll, abs=1e-5)
    assert result.values["moving[site=a,to=c]"] == pytest.approx(moves(result)["move[site=a,to=c]"])
    model = sla.load(SHARES, {"rates.moving.0.value": None, "rates.moving.1.prior": "dirichlet(3)"})
    assert_gradient(model.posterior, model.start + 0.3)


def test_moves_are_labelled_by_what_they_depend_on():
    names = sla.load(SHARES, {"rates.moving.2.by.year": ["1-2", "3+"]}).moves.names
    assert (names[0], len(names)) == ("move[site=a,year=1,to=a]", 45)


def test_a_covariate_of_the_calendar_beside_intervals_is_a_question_with_the_remedy():
    with pytest.raises(sla.InputError, match=r"(?s)occasion 4 is at 2006, but sst is read .* 2004.*occasions: \["):
        sla.load(TIME / "intervals.yaml")
    result = fit(TIME / "occasions.yaml")
    assert (result.values["survival[term=sst]"], result.nll) == pytest.approx((0.717, 3312.4284), abs=1e-3)


@pytest.mark.parametrize("rate", ["~ I(year - 2001)", "~ poly(year, 2)", "0.9 - 0.01 * (year - 2001)"])
def test_a_trend_in_year_beside_intervals_points_to_elapsed(rate):
    with pytest.raises(sla.InputError, match="write `elapsed`"):
        sla.load(TIME / "trend.yaml", {"rates.survival": rate})


def test_elapsed_is_calendar_time():
    result = fit(TIME / "trend.yaml", {"rates.survival": "~ elapsed"})
    assert not result.warnings
    yearly = result.model.quantities_at("survival", [{"year": year} for year in range(2001, 2007)]).values(result.x)
    logits = np.log(yearly / (1 - yearly))
    assert np.diff(logits) == pytest.approx(result.values["survival[term=elapsed]"] * np.array([1, 1, 5, 1, 6]))
    assert result.values["survival[term=elapsed]"] == pytest.approx(-0.0986, abs=1e-4)


def test_a_rate_of_the_user_s_can_still_be_called_elapsed():
    model = sla.load(TIME / "trend.yaml", {"rates.survival": "elapsed", "rates.elapsed": {}})
    assert model.coordinates == ("recapture", "elapsed")


def test_numbered_occasions_are_quiet_and_calendar_labels_are_not():
    assert sla.load(TIME / "trend.yaml", {"rates.survival": {"by": "year"}, "years": "1-7"}).warnings == []
    assert (
        "is at 2008, but it is labelled 2004"
        in sla.load(TIME / "trend.yaml", {"rates.survival": {"by": "year"}}).warnings[0]
    )


def test_moves_are_said_not_to_be_scaled_by_intervals():
    assert sla.load(SHARES).notes == []
    assert "scales survival but not moves" in sla.load(SHARES, {"intervals": [1, 2, 1, 3, 1]}).notes[0]
