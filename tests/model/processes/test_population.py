import math

import numpy as np
import pytest
from scipy import stats
from support import CASES, ROOT, assert_gradient, write

from sealionassess import InputError
from sealionassess.model import load
from sealionassess.model.partition.timetable import Moment

MODEL = """
years: 2000-2005
covariates: years.csv
partition: {age: 0-2+}
time_steps:
  year:
    - survive: survival
    - {catch: killed, selectivity: exposure}
    - age
    - {birth: fecundity, where: {age: 2+}, into: {age: 0}}
rates:
  survival: [{where: {age: 0}, start: 0.5}, {start: 0.9}]
  exposure: [{where: {age: 0}, value: 0}, {where: {age: 1}, start: 0.5}, 1]
  fecundity: most * exp(-pups / 1000)
  most: {start: 0.6}
  killed: reported * inflation
  inflation: {link: log, start: 1.5}
  first_pups: {link: log, start: 100}
population:
  totals: {pups: {age: 0}, all: {}}
  initial: {stable: {pups: first_pups}}
observations:
  census: {type: values, file: years.csv, observed: counted, expected: pups, error: lognormal(cv=0.1)}
  bycatch: {type: values, file: years.csv, observed: landed, expected: caught, error: poisson}
  marks: {type: histories, file: marks.csv, marked: {age: 1}, detection: 0.7}
"""
REPORTED = [0, 10, 20, 10, 5, 8]


@pytest.fixture
def path(tmp_path):
    rows = "".join(f"{2000 + at},{n},{100 + at},{n + 2 if n else ''}\n" for at, n in enumerate(REPORTED))
    write(tmp_path, "years.csv", "year,reported,counted,landed\n" + rows)
    write(tmp_path, "marks.csv", "ch\n000011\n")
    return write(tmp_path, "model.yaml", MODEL)


def by_hand():
    """Numbers at the start of each year, and the share of exposed animals caught in it."""
    fecundity = 0.6 * math.exp(-0.1)
    roots, vectors = np.linalg.eig([[0, 0.9 * fecundity, 0.9 * fecundity], [0.5, 0, 0], [0, 0.9, 0.9]])
    vector = vectors[:, roots.real.argmax()].real
    numbers, shares = [100 * vector / vector[0]], []
    for reported in REPORTED:
        alive = numbers[-1] * [0.5, 0.9, 0.9]
        shares.append(1.5 * reported / (alive @ [0, 0.5, 1]))
        alive *= 1 - shares[-1] * np.array([0, 0.5, 1])
        numbers.append(np.array([0.6 * math.exp(-numbers[-1][0] / 1000) * alive[1:].sum(), alive[0], alive[1:].sum()]))
    return np.array(numbers[:-1]), shares


def test_stable_start_catch_and_density_dependence_match_a_hand_calculation(path):
    model, (numbers, shares) = load(path), by_hand()
    assert model.numbers.values(model.start) == pytest.approx(numbers.ravel(), rel=1e-10)
    assert model.numbers.names[2] == "numbers[age=2+,year=2000]"
    components = model.components(model.start)
    assert components["marks"] == pytest.approx(-math.log(0.9 * (1 - 0.5 * shares[4]) * 0.7))
    assert components["bycatch"] == pytest.approx(-sum(stats.poisson.logpmf(n + 2, 1.5 * n) for n in REPORTED[1:]))
    sd = math.sqrt(math.log(1.01))
    census = stats.lognorm.logpdf(np.arange(100, 106), sd, scale=numbers[:, 0] * math.exp(-(sd**2) / 2))
    assert components["census"] == pytest.approx(-census.sum())
    assert not model.warnings_at(model.start)
    assert model.fitted(model.start)[1] | {"residual": 0} == pytest.approx(
        {"set": "census", "year": 2001, "observed": 101, "expected": numbers[1, 0], "residual": 0}
    )


@pytest.mark.parametrize("inflation", [1.5, 11, 14])
def test_gradients_through_the_stable_start_catch_and_density_dependence(path, inflation):
    model = load(path)
    assert_gradient(model.objective, model.coordinates_for({"inflation": inflation}))


@pytest.mark.parametrize("inflation", [1.5, 14])
def test_animals_are_conserved(path, inflation):
    model = load(path, {"derived": {"taken": {"by": "year", "value": "caught"}}})
    x = model.coordinates_for({"inflation": inflation})
    numbers, caught = model.numbers.values(x).reshape(6, 3), model.derived.values(x)
    deaths = numbers @ [0.5, 0.1, 0.1]
    assert numbers[1:, 1:].sum(axis=1) + deaths[:-1] + caught[:-1] == pytest.approx(numbers[:-1].sum(axis=1), rel=1e-12)
    assert (numbers > 0).all()
    passage = model.structure.dynamics.passage((), 2002, (1,), Moment())
    assert model.compile(passage.dead + sum(passage.to.values())).value(x) == pytest.approx(1, abs=1e-14)


def test_a_catch_too_large_is_capped_smoothly_penalised_and_reported(path):
    model = load(path)
    x = model.coordinates_for({"inflation": 14})
    assert model.objective.value(x) > sum(model.components(x).values()) + 1
    assert "The population cannot supply the catch of 2002" in model.warnings_at(x)[0]
    at = model.coordinates.index("inflation")
    points = [model.coordinates_for({"inflation": value}) for value in np.linspace(4, 12, 2000)]
    assert not model.warnings_at(points[0])
    assert model.warnings_at(points[-1])
    slopes = [model.totals.jacobian(point)[3, at] for point in points]
    assert np.abs(np.diff(slopes)).max() < 0.02 * np.abs(slopes).max()


def test_a_start_from_a_total_and_shares_ties_pups_to_mothers(path):
    initial = {"total": "size", "shares": "share", "births": "normal(sd=sqrt(expected))"}
    changes = {"population.initial": initial, "rates.size": {"link": "log", "start": 600}, "rates.first_pups": None}
    model = load(path, changes | {"rates.share": {"by": "age", "shares": "age"}})
    x = model.coordinates_for({"share[age=0]": 0.2, "share[age=1]": 0.3})
    assert model.numbers.values(x)[:3] == pytest.approx([120, 180, 300])
    assert len(model.parameters) == len(model.coordinates) + 1
    births = 300 * 0.6 * math.exp(-0.12)
    penalty = model.objective.value(x) - sum(model.components(x).values())
    assert penalty == pytest.approx(-stats.norm.logpdf(120, births, math.sqrt(births)))
    assert_gradient(model.objective, x)


def test_an_index_part_way_through_a_step_with_a_weight(path):
    keys = {"expected": "q * all", "mortality": 0.5, "weight": 2, "error": "normal(sd=10)"}
    model = load(
        path, {f"observations.census.{key}": value for key, value in keys.items()} | {"rates.q": {"start": 0.2}}
    )
    expected = 0.2 * by_hand()[0] @ [0.75, 0.95, 0.95]
    assert model.components(model.start)["census"] == pytest.approx(
        -2 * stats.norm.logpdf(np.arange(100, 106), expected, 10).sum()
    )
    assert "reweighted" in model.aic_objections[0]


def test_marked_animals_seen_part_way_through_a_step_meet_the_catch_that_follows(path):
    write(path.parent, "marks.csv", "ch\n001100\n")
    model = load(path, {"observations.marks.mortality": 0.5})
    left = [0.9 * (1 - share * exposure) for share, exposure in zip(by_hand()[1][2:5], [0.5, 1, 1], strict=True)]
    unseen = 1 - left[1] + left[1] * 0.3 * (1 - left[2] * 0.7)
    assert model.components(model.start)["marks"] == pytest.approx(-math.log(left[0] * 0.7 * unseen))


def test_a_composition_is_a_multinomial(path):
    write(path.parent, "ages.csv", "year,age,n\n2002,0,3\n2002,1,5\n2002,2+,12\n2003,0-1,4\n2003,2,6\n")
    model = load(
        path,
        {
            "observations.ages": {
                "type": "composition",
                "file": str(path.parent / "ages.csv"),
                "over": "age",
                "observed": "n",
            }
        },
    )
    shares = by_hand()[0] / by_hand()[0].sum(axis=1, keepdims=True)
    expected = stats.multinomial.logpmf([3, 5, 12], 20, shares[2]) + stats.binom.logpmf(6, 10, shares[3, 2])
    assert model.components(model.start)["ages"] == pytest.approx(-expected)


def test_the_printed_age_table_is_refused_with_its_cell_and_a_remedy():
    changes = {"observations.ages.file": str(ROOT / "data" / "tables" / "roberts-2014-table-2-3-ages.csv")}
    changes |= {"observations.ages.sample_size": 1000, "observations.ages.robustness": None}
    with pytest.raises(InputError) as caught:
        load(CASES / "fixed" / "age-distribution.yaml", changes)
    assert "roberts-2014-table-2-3-ages.csv, line 20: proportion is 0.0069 for age 3 at year=1999" in str(caught.value)
    assert "Pool that age with its neighbour, as in 3-4" in str(caught.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rates.fecundity": "100 / all"}, "rates can depend only on the total that `stable` sets"),
        ({"rates.fecundity": "0.001 * pups(year=year + 1)"}, "are needed in order to compute them"),
        ({"population.start": 2002}, "needed in 2000, but the population starts in 2002"),
        ({"population": None}, "unknown name 'pups'"),
        (
            {"population.initial": {"stable": {"pup": 100}}},
            "'pup' is not one of the population's `totals`. Did you mean 'pups'",
        ),
        ({"population.totals.old": {"age": "5+"}}, "age 5\\+ would split the plus group, 2\\+"),
        ({"rates.exposure": 0}, "there is a catch in 2001, but no animal is exposed"),
        ({"rates.killed": -1}, "the catch 'killed' at year=2000 is -1, but must be 0 or more"),
        ({"rates.fecundity": "0.1 * marked_in"}, "belongs to the marked animals"),
        ({"rates.fecundity": "cohort / 4000"}, "the birth year is not known"),
        (
            {"years": "2000-2004", "observations.marks": None},
            "years.csv, line 7: the year 2005 is outside the model's years",
        ),
        ({"observations.census.error": "lognormal(0.1)"}, "The expected value is supplied; name the others"),
        ({"observations.census.error": "lognormal(cv=-0.1)"}, "the cv is -0.1, but must be more than 0"),
        ({"observations.census.error": "normal(cv=0.1, sd=2)"}, "normal takes either cv= or sd="),
        ({"observations.census.error": "lognormol(cv=0.1)"}, "Did you mean 'lognormal'"),
        ({"observations.census.step": "yaer"}, "there is no time step 'yaer'. Did you mean 'year'"),
    ],
)
def test_faults_are_named(path, changes, message):
    with pytest.raises(InputError, match=message):
        load(path, changes)


def test_a_stable_start_with_no_breeders_is_refused():
    model = CASES / "faults" / "futures" / "growth-past-breeding" / "model.yaml"
    stable = {"population": {"totals": {"pups": {"age": 0}}, "initial": {"stable": {"pups": 100}}}}
    with pytest.raises(InputError, match="old animals outlast the breeders"):
        load(model, stable)
    growing = load(model, stable | {"rates.fecundity": 1.2})
    pups = growing.totals.values(growing.start)
    assert pups[2] / pups[1] == pytest.approx(pups[1] / pups[0]) and pups[1] > 95
