"""The search for year blocks, against planted breaks and against trying every partition."""

import pickle
from itertools import combinations

import numpy as np
import pytest
from birds import birds, variant
from support import CASES, REAL, needs_real_data, not_converged, sealion

import sealionassess as sla
from sealionassess.analysis.breakpoints.blocks import Blocking
from sealionassess.analysis.breakpoints.search import BlockSearch, Rule, Trial, search_penalty
from sealionassess.analysis.breakpoints.tied import Tied
from sealionassess.model import Model

FALL = np.array([0.9, 0.9, 0.5, 0.5, 0.5])


@needs_real_data
def test_the_dipper_search_agrees_with_every_partition():
    path, scores = REAL / "dipper" / "constant.yaml", {}
    for breaks in (each for count in range(6) for each in combinations(range(1982, 1987), count)):
        blocks = tuple(f"{a}-{b - 1}" for a, b in zip((1981, *breaks), (*breaks, 1987), strict=True))
        scores[blocks] = sla.fit(sla.load(path, {"rates.survival": {"by": {"year": list(blocks)}}}), starts=1).aic
    result = sla.breakpoints(path, "survival", criterion="aic", workers=1)
    assert len(scores) == 32
    assert result.blocks == min(scores, key=scores.get) == ("1981-1983", "1984-1986")
    assert result.aic == pytest.approx(min(scores.values()), abs=1e-6)


TRIAL = "sealionassess.analysis.breakpoints.search._trial"


def test_a_planted_break_is_found_and_its_model_file_stands_alone(tmp_path):
    model = birds(tmp_path / "study", survival=FALL)
    run = sealion("breakpoints", model, "--rate", "survival", "--criterion", "bic", "--json", "--out", tmp_path / "run")
    assert run.json["blocks"] == ["2001-2002", "2003-2005"]
    assert [step["action"] for step in run.json["steps"]] == ["start", "split"]
    assert [each["estimate"] for each in run.json["estimates"]] == pytest.approx([0.9, 0.5], abs=0.08)
    (tmp_path / "study" / "birds.csv").unlink()
    moved = (tmp_path / "run" / "breakpoints-survival").rename(tmp_path / "moved")
    refit = sla.fit(moved / run.json["model_file"])
    assert refit.aic == pytest.approx(run.json["aic"])
    assert any("The blocks of 'survival' were found by a search" in note for note in refit.notes)


@pytest.mark.parametrize(("case", "survival"), [("intervals/breakpoints-aic", 0.787), ("causes/blocks-refit", None)])
def test_a_constant_rate_has_one_block_unless_plain_aic_is_asked_for(case, survival):
    model = CASES / "faults" / case / "model.yaml"
    result = sla.breakpoints(model, "survival", workers=1)
    assert (result.breaks, result.warnings) == ((), ())
    assert result.estimates[0].estimate == pytest.approx(survival or sla.fit(model).values["survival"], abs=5e-4)
    assert not any("search" in note for note in result.fit.notes)
    plain = sla.breakpoints(model, "survival", criterion="aic", workers=1)
    assert any(2 < support.statistic < support.penalty and not support.survives for support in plain.support)
    assert "may be chance" in plain.warnings[-1]


def test_the_penalty_for_choosing_a_place():
    assert [search_penalty(years) for years in (2, 6, 20)] == pytest.approx([3.84, 6.1, 8.0], abs=0.25)
    assert search_penalty(2, parameters=2) == pytest.approx(5.99, abs=0.2)


def test_a_crash_is_found_though_neither_of_its_edges_is_alone(tmp_path):
    model = birds(tmp_path, survival=np.array([0.85, 0.85, 0.63, 0.85, 0.85]), seen=0.8, seed=3)
    result = sla.breakpoints(model, "survival", workers=1)
    assert [step.blocks for step in result.steps] == [("2001-2005",), ("2001-2002", "2003", "2004-2005")]
    assert result.steps[1].criterion == pytest.approx(result.aic + 2 * (search_penalty(5) - 2))


def test_the_simulation_test_tells_a_break_from_none(tmp_path):
    planted = sla.breakpoints(
        birds(tmp_path, survival=FALL), "survival", criterion="aic", test=19, workers=1
    ).first_break
    assert (planted.year, planted.p_value, planted.replicates) == (2003, 0.05, 19)
    assert 0 < planted.false_break_rate < 0.8
    assert sla.breakpoints(birds(tmp_path), "survival", test=19, workers=1).first_break.p_value > 0.05


def test_rates_share_breaks_and_keep_their_other_labels(tmp_path):
    birds(tmp_path, survival=FALL)
    result = sla.breakpoints(variant(tmp_path, "sexes", "{survival: {by: [sex, year]}}"), ["survival"], criterion="bic")
    assert [each.name for each in result.estimates][:2] == [
        "survival[sex=f,year=2001-2002]",
        "survival[sex=f,year=2003-2005]",
    ]
    both = Blocking.of(sla.load(tmp_path / "birds.yaml"), ["survival", "seen"], "year").fit((2003,), {})
    assert both.model.coordinates == (
        "survival[year=2001-2002]",
        "survival[year=2003-2006]",
        "seen[year=2001-2002]",
        "seen[year=2003-2006]",
    )


@pytest.mark.parametrize(
    ("rates", "along", "tied"),
    [
        ("{survival: {by: sex}, seen: {by: year}}", "year", True),
        ("{survival: {bounds: [0.55, 0.8]}, seen: {formula: ~ sex + year}}", "year", True),
        ("{survival: [{where: {year: 2002-2004}}, {}]}", "year", True),
        ("{survival: {link: identity, start: 0.6}}", "marked_in", True),
        ("{survival: {prior: 'beta(20, 20)'}}", "year", False),
        ("{seen: {formula: ~ (1 | year)}}", "year", False),
    ],
)
def test_a_trial_equals_the_fit_of_its_model_file(tmp_path, rates, along, tied):
    birds(tmp_path, survival=FALL)
    blocking = Blocking.of(sla.load(variant(tmp_path, "model", rates)), ["survival"], along)
    blocking = pickle.loads(pickle.dumps(blocking))
    for breaks in ((2003,), (2002, 2005)):
        trial, rebuilt = blocking.trial(breaks, {}), blocking.fit(breaks, {})
        assert isinstance(trial.problem, Tied) == tied
        assert (trial.converged, trial.n_estimable) == (True, rebuilt.n_estimable)
        assert trial.nll == pytest.approx(rebuilt.nll, abs=1e-5)


def test_only_the_chosen_cases_change():
    model = sla.load(CASES / "sandy-bay" / "run-08.yaml")
    blocking = Blocking.of(model, ["survival[age=1]", "survival[age=15+]"], "cohort")
    names = Model(blocking.spec_with((1992,)), model.data).coordinates
    assert [name for name in names if name not in model.coordinates] == [
        f"survival[age={age},cohort={block}]" for age in (1, "15+") for block in ("1990-1991", "1992-2010")
    ]
    assert {name[:15] for name in model.coordinates if name not in names} == {"survival[age=1,", "survival[age=15"}


def test_breaks_are_moved_and_merged_and_failures_passed_over(tmp_path, monkeypatch):
    blocking = Blocking.of(sla.load(birds(tmp_path)), ["survival"], "year")
    scores = {(2003,): 9, (2003, 2005): 8, (2002, 2003, 2005): 7, (2002, 2004, 2005): 6, (2002, 2004): 5}

    def trial(blocking, rule, start, breaks):
        return (
            Trial(breaks=breaks, n_estimable=2 + len(breaks), score=scores.get(breaks, 1e9))
            if breaks != (2004,)
            else not_converged()
        )

    monkeypatch.setattr(TRIAL, trial)
    search = BlockSearch(blocking, Rule("aic"))
    assert search.run(blocking.fit((), {})).breaks == (2002, 2004)
    assert [step.action for step in search.steps] == ["start", "split", "split", "split", "move", "merge"]
    assert "2001-2003, 2004-2005 were passed over" in next(search.failures())


def test_a_break_that_adds_no_estimable_parameter_is_not_taken(tmp_path, monkeypatch):
    blocking = Blocking.of(sla.load(birds(tmp_path)), ["survival"], "year")
    monkeypatch.setattr(TRIAL, lambda *given: Trial(breaks=given[-1], n_estimable=2, score=0))
    assert BlockSearch(blocking, Rule()).run(blocking.fit((), {})).breaks == ()


def test_short_blocks_and_c_hat_hold_the_search_back(tmp_path):
    model = birds(tmp_path, survival=np.array([0.4, 0.9, 0.9, 0.9, 0.9]))
    assert 2002 in sla.breakpoints(model, "survival").breaks
    assert 2002 not in sla.breakpoints(model, "survival", min_years=2).breaks
    assert sla.breakpoints(model, "survival", c_hat=100).blocks == ("2001-2005",)


@pytest.mark.parametrize(
    ("rates", "rate", "options", "message"),
    [
        ("{}", "survivl", {}, "no rate 'survivl'.*'survival'"),
        ("{}", "survival[sex", {}, "cannot read"),
        ("{}", "survival[sex=f]", {}, "covers no whole parameter. Choose from survival"),
        ("{}", "survival[year=2003]", {}, "the search chooses the blocks of year"),
        ("{}", "survival", {"along": "age"}, "cannot run along 'age'"),
        ("{}", "survival", {"test": 5}, "at least 19"),
        ("{}", "survival", {"min_years": 3}, "from 1 to 2 years"),
        ("{survival: 0.7}", "survival", {}, "no parameter of its own. The estimated rates are: seen"),
        ("{survival: {formula: ~ sex}}", "survival", {}, "is a formula"),
    ],
)
def test_bad_requests(tmp_path, rates, rate, options, message):
    birds(tmp_path)
    with pytest.raises(sla.InputError, match=message):
        sla.breakpoints(variant(tmp_path, "model", rates), rate, **options)
