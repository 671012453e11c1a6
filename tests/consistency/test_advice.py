"""Rules and pools of models agree with the simpler things that they hold, on fitted models of each kind."""

import json

import numpy as np
import pytest
from kinds import KINDS
from support import CASES, sealion, write

import sealionassess as sla
from sealionassess.output.render.json_values import plain
from sealionassess.output.render.output import Output

each_kind = pytest.mark.parametrize("kind", [name for name, kind in KINDS.items() if kind.has_population])
SURVEYS = {"count": {"expected": "all", "error": "lognormal(cv=0.2)", "every": 4, "lag": 1}}
RULE = {"catch": {"number": "share * count", "error": "lognormal(cv=0.3)"}}
PLAN = {
    "years": 8,
    "total": "all",
    "settings": {"share": 0.01},
    "surveys": SURVEYS,
    "limits": {"PBR": {"value": "0.03 * all", "percentile": 20}},
    "scenarios": {"rule": RULE, "none": {}},
    "risks": {"below_share": 0.93, "of": "unimpacted"},
    "solve": {
        "most": {"vary": {"setting": "share", "up_to": 0.1}, "avoid": {"below_share": 0.9, "of": "none"}}
        | {"probability": 0.8}
    },
}


def document(*arguments, **options):
    return plain(Output.of(sla.project(*arguments, draws=100, **options)).document())


@each_kind
def test_a_rule_that_is_a_constant_is_that_catch_draw_for_draw(fitted, kind):
    scenarios = {"number": {"catch": 9}, "setting": {"catch": "3 * third"}, "rule": {"catch": "min(9, 9 + count)"}}
    surveys = {"count": SURVEYS["count"] | {"lag": 0}}
    plan = {"years": 8, "settings": {"third": 3}, "surveys": surveys, "scenarios": scenarios}
    number, *rules = sla.project(fitted(kind), plan, draws=100).scenarios
    assert number.mean_catch > 8 and all(np.array_equal(rule.paths["all"], number.paths["all"]) for rule in rules)


@each_kind
def test_what_happens_after_a_survey_does_not_change_the_catch_set_from_it(fitted, kind):
    start = fitted(kind).model.spec.years[-1]
    disaster = {"mass_mortality": {"probability": 1, "kills": 0.5, "years": start + 4}}
    plan = {"years": 11, "demographic_chance": False, "scenarios": {"calm": RULE, "struck": RULE | disaster}}
    plan |= {"settings": {"share": 0.001}, "surveys": SURVEYS}
    calm, struck = (
        [year.mean for year in s.catches.values()] for s in sla.project(fitted(kind), plan, draws=100).scenarios
    )
    # The survey of year 4 comes just before the disaster, and holds until that of year 8 reports in year 9.
    assert struck[:9] == pytest.approx(calm[:9], rel=1e-12) and min(calm[1:]) > 0
    assert struck[9:] == pytest.approx(np.array(calm[9:]) / 2, rel=0.1)


@each_kind
def test_an_ensemble_of_one_model_is_that_model(fitted, kind):
    assert document([fitted(kind)], PLAN, weights="aic") == document(fitted(kind), PLAN)


def test_a_pool_is_the_weighted_mean_of_its_members_which_are_as_they_are_alone(fitted):
    fits, plan = {kind: fitted(kind) for kind in ("plain", "random")}, PLAN | {"start": 2008}
    pooled, alone = document(fits, plan, weights="3,1"), [document(fit, plan) for fit in fits.values()]
    assert [(member["model"], member["weight"]) for member in pooled["members"]] == [("plain", 0.75), ("random", 0.25)]
    for key in ("scenarios", "limits", "solutions"):
        assert [member[key] for member in pooled["members"]] == [result[key] for result in alone]
    for figure in (
        lambda s: s["risks"][0]["probability"],
        lambda s: s["mean_catch"],
        lambda s: s["probability_of_decline"],
    ):
        assert figure(pooled["scenarios"][0]) == pytest.approx(
            np.dot([0.75, 0.25], [figure(a["scenarios"][0]) for a in alone])
        )
    at_answer = {
        "settings": {"share": pooled["solutions"][0]["value"]},
        "risks": PLAN["solve"]["most"]["avoid"],
        "solve": {},
    }
    risk = document(fits, plan | at_answer, weights=[3, 1])["scenarios"][0]["risks"][0]["probability"]
    assert 1 - risk == pytest.approx(pooled["solutions"][0]["achieved"]) and 0.18 < risk <= 0.2 + 1e-12
    only_second = document(fits, plan, weights=[0, 1])
    assert only_second["limits"] == alone[1]["limits"]
    assert only_second["scenarios"][0]["totals"] == alone[1]["scenarios"][0]["totals"]
    with pytest.raises(sla.InputError, match="plain starts in 2012 and random starts in 2008"):
        document(fits, PLAN)


def test_weights_by_a_criterion_are_those_of_compare(fitted):
    fits = {
        "by year": fitted("plain"),
        "constant": sla.fit(sla.load(fitted("plain").model.spec.path, {"rates.survival": {}}), workers=1),
    }
    weights = {member.model: member.weight for member in sla.project(fits, years=1, draws=20, weights="aicc").members}
    assert weights == pytest.approx(sla.compare(fits, criterion="aicc").weights)


def test_a_sequences_folder_stands_for_its_runs(fitted, tmp_path):
    file = fitted("plain").model.spec.path.as_posix()
    models = [{"file": file, "name": "yearly"}, {"file": file, "name": "steady", "set": {"rates.survival": {}}}]
    sequence = write(tmp_path, "both.yaml", json.dumps({"stages": [{"name": "both", "models": models}]}))
    runs = sealion("run", sequence, "--out", tmp_path / "out", "--workers", 1, "--json").json["runs"]
    done = sealion("project", tmp_path / "out", "--weights", "aic", "--years", 1, "--draws", 20, "--json")
    weights = {member["model"]: member["weight"] for member in done.json["members"]}
    assert weights == pytest.approx({run["name"]: run["weight"] for run in runs})


def test_several_models_from_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    seal = write(tmp_path, "seal.yaml", (CASES / "advice" / "seal.yaml").read_text())
    fewer = write(tmp_path, "fewer.yaml", seal.read_text().replace("10000", "6000"))
    done = sealion("project", seal, fewer, "--weights", "1,3", "--years", 2, "--draws", 20, "--json")
    assert done.json["simulated"] and done.json["equilibrium"]["carrying_capacity"] == pytest.approx(
        {"estimate": 7000, "lower": 6000, "upper": 10000}
    )
    assert (tmp_path / "runs" / "ensemble" / "project" / "members.csv").is_file()
    for weights, message in [
        ("1", "one weight for each model: 2, not 1"),
        ("1,-1", "0 or more"),
        ("aci", "not a criterion"),
    ]:
        done = sealion("project", seal, fewer, "--weights", weights)
        assert done.code == 2 and message in done.err
