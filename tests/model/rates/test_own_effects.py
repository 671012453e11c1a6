"""`(1 | id)` on simulated and made-up data, against integrals by SciPy."""

import numpy as np
import pytest
from scipy import special
from support import CASES, assert_gradient, write

import sealionassess as sla
from sealionassess.commands.shared.stored import stored_fit
from sealionassess.model.partition import quadrature

HISTORIES = ["110101", "100000", "011100", "010001", "001110", "111111"]
MODEL = """
years: 1-6
rates:
  survival: {formula: ~ (1 | id)}
  recapture: {formula: ~ (1 | id)}
observations:
  marks: {type: histories, file: h.csv, detection: recapture}
"""
POPULATION = """
years: 1-6
partition: {age: 0-1+}
time_steps:
  year: [survive: survival, age, {birth: 0.3, into: {age: 0}}, {arrive: 5, into: {age: 1+}}]
rates:
  survival: {formula: ~ (1 | id)}
population: {initial: {numbers: 50}}
observations:
  marks: {type: histories, file: h.csv, detection: 0.6, marked: {age: 0}}
"""
Z, WEIGHTS = special.roots_hermitenorm(80)
WEIGHTS /= WEIGHTS.sum()
SURVIVAL = {"survival[term=(Intercept)]": 1.0, "survival[sd=id]": 0.9}


def load(folder, text=MODEL, histories=HISTORIES, **changes):
    write(folder, "h.csv", "ch\n" + "\n".join(histories))
    return sla.load(write(folder, "m.yaml", text), changes)


def chance(history, s, p):
    alive, dead = 1.0, 0.0
    for seen in history[history.index("1") + 1 :]:
        alive, dead = (alive * s * p, 0.0) if seen == "1" else (alive * s * (1 - p), dead + alive * (1 - s))
    return alive + dead


def simulated(sd, years, animals=150):
    rng = np.random.default_rng(4)
    alive = np.cumprod(rng.random((animals, years - 1)) < special.expit(rng.normal(2, 0.7, (animals, 1))), axis=1)
    seen = alive * (rng.random(alive.shape) < special.expit(rng.normal(0, sd, (animals, 1))))
    return ["1" + "".join(map(str, row)) for row in seen]


def test_two_terms_are_integrated_out_and_rates_are_means_over_animals(tmp_path):
    model = load(tmp_path, quadrature_nodes=15)
    x = model.coordinates_for(SURVIVAL | {"recapture[term=(Intercept)]": -0.2, "recapture[sd=id]": 0.6})
    s, p = special.expit(1 + 0.9 * Z), special.expit(-0.2 + 0.6 * Z)
    exact = -sum(np.log(WEIGHTS @ chance(each, s[:, None], p[None]) @ WEIGHTS) for each in HISTORIES)
    assert model.objective.value(x) == pytest.approx(exact, abs=1e-4)
    assert model.rates.values(x) == pytest.approx([WEIGHTS @ s, WEIGHTS @ p], abs=1e-5)
    assert (len(model.coordinates), model.classes, model.warnings_at(x)) == (4, ["all"], [])
    assert_gradient(model.objective, x)


def test_the_young_and_arrivals_draw_their_own_effects(tmp_path):
    model, s = load(tmp_path, POPULATION), special.expit(1 + 0.9 * Z)
    young, old, expected = 50 * WEIGHTS, 50 * WEIGHTS, []
    for _ in range(6):
        expected += [young.sum(), old.sum()]
        survivors = (young + old) * s
        young, old = 0.3 * survivors.sum() * WEIGHTS, survivors + 5 * WEIGHTS
    assert model.numbers.values(model.coordinates_for(SURVIVAL)) == pytest.approx(expected, rel=1e-5)


def test_too_few_nodes_are_raised_unasked_and_the_fit_is_stored_with_them(tmp_path):
    rates = {"survival": {}, "recapture": {"formula": "~ (1 | id)"}}
    changes = {"years": "1-10", "rates": rates, "histories": simulated(2.5, 10, 40)}
    raised, fine = (load(tmp_path, quadrature_nodes=nodes, **changes) for nodes in (5, 35))
    fit = sla.fit(raised, starts=1, out=tmp_path / "run")
    assert (fit.nll, fit.warnings) == (pytest.approx(sla.fit(fine, starts=1).nll, abs=0.02), ())
    assert f"(1 | id) is integrated over {raised.spec.quadrature_nodes} values." in fit.notes
    assert stored_fit(sla.load(tmp_path / "run"), None).nll == pytest.approx(fit.nll)


def test_long_histories_of_very_different_animals_get_their_intercept():
    fit = sla.fit(CASES / "faults/intervals/quadrature-coarse/model.yaml", starts=1, intervals="wald")
    assert (fit.values["p[term=(Intercept)]"], fit.warnings) == (pytest.approx(0.055, abs=0.01), ())


def test_a_grid_that_cannot_be_fine_enough_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(quadrature, "_MOST_NODES", 5)
    rates = {"survival": {}, "recapture": {"formula": "~ (1 | id)"}}
    with pytest.raises(sla.InputError, match="cannot be integrated finely enough: beyond 5 values"):
        load(tmp_path, quadrature_nodes=5, years="1-10", rates=rates, histories=simulated(2.5, 10, 40))


def test_reports_show_no_nodes(tmp_path):
    model = load(tmp_path, POPULATION, simulated(0, 6))
    fit = sla.fit(model, starts=1)
    states = sla.states(fit)
    assert states.classes == ({"age": 0}, {"age": "1+"})
    assert states.sets["marks"].probability[states.sets["marks"].year == 1] == pytest.approx([1] * 150)
    mean, sd = (each.estimate for each in fit.parameters)
    life_span = WEIGHTS @ np.exp(mean + sd * Z)  # s / (1 - s)
    assert sla.lifetime(fit, draws=20).life_span.mean.estimate == pytest.approx(life_span, rel=1e-3)
    shares = sla.project(fit, {"years": 2, "demographic_chance": True}, draws=20).life_cycle.stable_structure
    assert {name: each.estimate for name, each in shares.items()} == pytest.approx({"age=0": 3 / 13, "age=1+": 10 / 13})


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"rates": {"survival": {"formula": "~ (1 | id:year)"}}}, "own effect lasts for life"),
        ({"observations": None}, "needs a histories set"),
        ({"quadrature_nodes": 1000}, "lower `quadrature_nodes`"),
    ],
)
def test_what_cannot_be_integrated_is_refused(tmp_path, changes, message):
    with pytest.raises(sla.InputError, match=message):
        load(tmp_path, **changes)
