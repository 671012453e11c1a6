"""Conflicts between sources, likelihoods that are no densities, and unmodelled deaths."""

import pytest
from support import CASES

import sealionassess as sla

CHECKS = CASES / "faults" / "checks"


def test_the_cost_of_a_source_is_from_its_own_optimum():
    result = sla.profile(CHECKS / "profile-conflict" / "model.yaml", "survival", workers=1)
    tags, radio = result.sets
    assert (tags.prefers, radio.prefers) == pytest.approx((0.8, 0.6), abs=1e-5)
    assert (tags.cost, radio.cost) == pytest.approx((0.05, 7.90), abs=0.01)
    assert [warning[:17] for warning in result.warnings] == ["'radio' conflicts"]


def test_a_prior_can_conflict_and_sources_that_agree_do_not():
    changes = {"rates.survival.prior": "normal(0.4, 0.1)", "observations.radio.error": "normal(sd=0.5)"}
    result = sla.profile(sla.load(CHECKS / "profile-conflict" / "model.yaml", changes), "survival", workers=1)
    assert result.sets[2].cost == pytest.approx((result.estimate - 0.4) ** 2 / 0.02, abs=1e-4)
    assert [warning[:22] for warning in result.warnings] == ["'priors and penalties'"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"robustness": 0}, "not a true density"),
        ({"robustness": 0.02}, "not a true density"),
        ({"weight": 0.5}, "has a weight of 0.5"),
    ],
)
def test_likelihoods_on_different_scales_are_not_ranked(changes, message):
    robust = CHECKS / "robust-composition" / "robust.yaml"
    other = sla.load(robust, {f"observations.c.{key}": value for key, value in changes.items()})
    with pytest.raises(sla.InputError, match=f"cannot be compared.*{message}"):
        sla.compare({"robust": robust, "other": other})


def test_a_ranking_of_equally_robust_models_has_a_warning():
    robust = CHECKS / "robust-composition" / "robust.yaml"
    ranking = sla.compare({"a": robust, "b": sla.load(robust, {"rates.s": 0.8})}, workers=1)
    assert "not a true density" in ranking.warnings[0]


def test_deaths_with_no_recovery_are_a_question_until_accepted():
    folder, accepted = CHECKS / "deaths-without-recovery", {"observations.c.deaths_without_recovery": True}
    with pytest.raises(sla.InputError, match="deaths but no `recovery`"):
        sla.fit(folder / "m.yaml")
    assert not sla.fit(sla.load(folder / "m.yaml", accepted), starts=1).warnings
    right = sla.fit(folder / "right.yaml", starts=1)
    assert (right.parameters[0].estimate, right.warnings) == (pytest.approx(0.480, abs=0.001), ())
