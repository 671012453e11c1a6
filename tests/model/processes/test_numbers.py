"""Arrivals and factors on numbers, against recursions written by hand."""

import numpy as np
import pytest
from support import CASES, assert_gradient, write

import sealionassess as sla
from sealionassess.model import load as unasked

IMMIGRATION = CASES / "faults" / "variance" / "immigration" / "model.yaml"
MODEL = """
years: 2000-2005
partition: {age: 0-2+}
time_steps:
  year:
    - survive: survival
    - age
    - {birth: 0.4, where: {age: 2+}, into: {age: 0}}
    - {arrive: immigrants, into: {age: 1}}
    - {multiply: 1.1, where: {age: 2+}}
rates: {survival: 0.7, immigrants: 12}
population: {totals: {all: {}}, initial: {stable: {all: 100}}}
"""
MATRIX = np.array([[0, 0.28, 0.28], [0.7, 0, 0], [0, 0.77, 0.77]])


def by_hand(years):
    roots, vectors = np.linalg.eig(MATRIX)
    stable = vectors[:, roots.real.argmax()].real
    numbers = [100 * stable / stable.sum()]
    for _ in range(years):
        numbers.append(MATRIX @ numbers[-1] + [0, 12, 0])
    return np.sum(numbers, axis=1)


def year_of(*processes):
    return {"time_steps": {"year": list(processes)}}


def test_numbers_and_their_projection_follow_the_recursion(tmp_path):
    model = sla.load(write(tmp_path, "m.yaml", MODEL))
    assert model.totals.values(model.start) == pytest.approx(by_hand(5))
    result = sla.project(model, {"years": 6}, draws=20)
    assert result.scenarios[0].paths["all"][:, 0] == pytest.approx(by_hand(11)[5:])
    assert result.life_cycle.growth_rate.estimate == pytest.approx(max(np.linalg.eigvals(MATRIX).real))
    assert "The life cycle and its elasticities leave out arrivals." in result.notes


@pytest.mark.parametrize("chance", [False, True])
def test_arrivals_refill_an_emptied_population(tmp_path, chance):
    plan = {"years": 3, "demographic_chance": chance}
    plan["scenarios"] = {"a": {"rates": {name: {"set": 0, "years": 2005} for name in ("survival", "immigrants")}}}
    path = write(tmp_path, "m.yaml", MODEL.replace("    - {multiply: 1.1, where: {age: 2+}}\n", ""))
    paths = sla.project(sla.load(path), plan, draws=2000).scenarios[0].paths["all"]
    assert paths[1:3].mean(axis=1) == pytest.approx([0, 12], abs=0.3)
    assert paths[2].var() == pytest.approx(12 * chance, abs=1.5)


def test_marked_animals_are_untouched(tmp_path):
    write(tmp_path, "h.csv", "ch\n110100\n011000\n")
    marks = {"observations": {"h": {"type": "histories", "file": str(tmp_path / "h.csv"), "marked": {"age": 0}}}}
    marks["observations"]["h"]["detection"] = 0.5
    path = write(tmp_path, "m.yaml", MODEL)
    plain = sla.load(path, marks | year_of({"survive": "survival"}, "age") | {"population": None})
    assert sla.load(path, marks).components([]) == pytest.approx(plain.components([]))


def test_the_number_arriving_is_estimated():
    model = sla.load(IMMIGRATION, year_of({"survive": 0.5}, {"arrive": "arrivals"}))
    assert_gradient(model.objective, model.start)
    fit = sla.fit(model, starts=1)
    assert (fit.parameters[0].estimate, fit.warnings) == (pytest.approx(20, rel=1e-5), ())


@pytest.mark.parametrize(
    "processes, warned",
    [
        ([{"survive": 0.5}, {"birth": "arrivals / numbers"}], True),
        ([{"birth": 0.5}, {"survive": "1 - arrivals / (2 * numbers)"}], True),
        ([{"birth": "arrivals / numbers"}, {"survive": 0.5}], False),
        ([{"survive": 0.5}, {"birth": "arrivals / (1 + numbers)"}], False),
    ],
)
def test_dividing_by_numbers_that_have_since_changed_is_a_question(processes, warned):
    asked = map(str, unasked(IMMIGRATION, year_of(*processes)).questions)
    assert any("counted at the start of the year" in text and "`arrive`" in text for text in asked) == warned


@pytest.mark.parametrize(
    "process, others, message",
    [
        ({"arrive": 5}, {}, "nothing says which age the arrivals have"),
        ({"arrive": 5, "into": {"sex": "f"}}, {}, "'sex' is not a dimension"),
        ({"arrive": -5, "into": {"age": 1}}, {}, "the number arriving '-5'"),
        ({"multiply": -1}, {}, "the factor '-1'"),
        ({"multiply": 2}, {"population": None}, "`multiply` acts on the population, and the model has none"),
    ],
)
def test_bad_processes_are_refused(tmp_path, process, others, message):
    changes = year_of({"survive": 0.5}, "age", process) | {"population": {"initial": {"stable": None, "numbers": 9}}}
    with pytest.raises(sla.InputError, match=message):
        sla.load(write(tmp_path, "m.yaml", MODEL), changes | others)
