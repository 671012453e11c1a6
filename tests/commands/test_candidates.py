"""Candidate sets: every combination of a few formulas, ranked and averaged."""

import re

import pytest
from penguins import penguins
from support import sealion, write

import sealionassess as sla
from sealionassess.commands.run import output
from sealionassess.spec.candidates import with_forms
from sealionassess.spec.loading import load_spec
from sealionassess.spec.sequence import load_sequence

SET = """
    model: model.yaml
    criterion: aicc
    average: survival
    candidates:
      survival: [~ 1, ~ sex * year]
      recapture: [~ 1, {by: sex}]
"""


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("set")
    penguins(folder, per_year=50)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(output, "average_charts", lambda comparison: [])
        return folder, sla.run(write(folder, "set.yaml", SET), workers=1, out=folder / "runs")


def test_every_combination_is_fitted_and_described(done):
    folder, result = done
    assert {run.name: run.structure for run in result.runs} == {
        "constant_constant": "survival(~1) recapture(~1)",
        "constant_sex": "survival(~1) recapture(~sex)",
        "sex.x.year_constant": "survival(~sex*year) recapture(~1)",
        "sex.x.year_sex": "survival(~sex*year) recapture(~sex)",
    }
    alone = sla.fit(sla.load(folder / "model.yaml", {"rates.survival": {}, "rates.recapture": {"by": "sex"}}), starts=1)
    assert result.runs[1].deviance == pytest.approx(2 * alone.nll)


def test_a_term_has_the_weight_of_the_models_that_hold_it(done):
    weights = [run.weight for run in done[1].runs]
    terms = {(each.rate, each.term): each.weight for each in done[1].stages[0].comparisons[0].terms}
    full = {("survival", term): weights[2] + weights[3] for term in ("sex", "year", "sex:year")}
    assert terms == pytest.approx({**full, ("recapture", "sex"): weights[1] + weights[3]})


def test_the_folder_is_compared_and_averaged_as_the_sequence_ranked_it(done):
    folder, result = done
    ranked, again = result.stages[0].comparisons[0], sealion("compare", folder / "runs", "--json").json
    assert again["criterion"] == "aicc"
    best = ranked.models[0]
    assert (
        f"{best.name}, {best.structure}, ranks first of 4 by AICc"
        in sealion("compare", folder / "runs", columns=200).out
    )
    assert {row["name"]: row["weight"] for row in again["models"]} == pytest.approx(ranked.weights)
    predicted = {each.name: each.estimate for each in sla.predict(folder / "runs", "survival").predictions}
    assert predicted == pytest.approx({each.name: each.estimate for each in ranked.averages})
    assert sla.compare(folder / "runs", c_hat=2).criterion == "qaicc"


def test_qaicc_takes_c_hat_from_the_largest_model(done):
    text = """
        criterion: qaicc
        stages:
          - name: set
            models: [{file: model.yaml, candidates: {survival: [~ 1, ~ sex]}}]
            analyses: [{gof: {replicates: 5}}]
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sealionassess.output.render.figures.Chart.render", lambda *_: {"png": b"", "svg": b""})
        result = sla.run(write(done[0], "quasi.yaml", text), workers=1, out=done[0] / "quasi")
    (ranked,) = result.stages[0].comparisons
    c_hat = max(1, sla.gof(done[0] / "quasi" / "sex", replicates=5, workers=1).c_hat)
    assert (ranked.criterion, ranked.c_hat) == ("qaicc", pytest.approx(c_hat))
    assert "on sex" in result.notes[0] and sla.compare(done[0] / "quasi").weights == pytest.approx(ranked.weights)


def test_a_formula_leaves_fixed_cases_and_the_link_alone(done):
    cases = [{"where": {"year": 2003}, "value": 0}, {"by": "year", "link": "log"}]
    spec = with_forms(load_spec(done[0] / "model.yaml", {"rates.recapture": cases}), {"recapture": "~ sex"})
    fixed, estimated = spec.rates["recapture"]
    assert (str(fixed.value), estimated.formula, estimated.link, estimated.by) == ("0", "~ sex", "log", {})


@pytest.mark.parametrize(
    ("candidates", "message"),
    [
        ("{survival: [~ sex + mass, ~ mass + sex]}", "line 2: '~ sex + mass' and '~ mass + sex' are one model"),
        ("{survival: [~ poly(mass, 2)]}", "Put the whole expression in quotes"),
        ("{survival: [~, ~ sex]}", "Write ~ 1 for a constant"),
        ("{survival: [sex, ~ 1]}\nstages: []", "give `stages`; or for a candidate set"),
    ],
)
def test_a_wrong_set_is_refused(done, candidates, message):
    with pytest.raises(sla.InputError, match=re.escape(message)):
        load_sequence(write(done[0], "wrong.yaml", f"model: model.yaml\ncandidates: {candidates}"))
