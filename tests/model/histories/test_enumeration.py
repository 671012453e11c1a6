import itertools
import math

import numpy as np
import pytest
from enumeration import FIRST, RandomModel
from support import assert_gradient, write

from sealionassess.model import load


def by_row(model, x):
    pointwise = model.pointwise("set")
    values = pointwise.values_many([x])[0][pointwise.unit]
    return dict(zip(model.observations["set"].data.ids, values, strict=True))


@pytest.mark.parametrize("seed", range(40))
def test_likelihood_is_the_sum_over_state_paths_and_its_gradient_is_exact(tmp_path, seed):
    truth = RandomModel(seed)
    histories = truth.sample()
    model = load(truth.write(tmp_path, histories))
    x = truth.point(model)
    expected = [truth.log_likelihood(history, mass) for history, mass, _ in histories]
    assert by_row(model, x) == pytest.approx({str(at): value for at, value in enumerate(expected)}, abs=1e-10)
    assert model.objective.value(x) == pytest.approx(-np.dot(expected, [count for *_, count in histories]), abs=1e-9)
    assert bool(model.observations["set"].batches) == truth.mass
    assert_gradient(model.objective, x)


@pytest.mark.parametrize("seed", range(12))
def test_all_possible_histories_sum_to_one(tmp_path, seed):
    observing = ["shown", "events"][seed % 2]
    truth = RandomModel(seed, observing=observing, recovery=True, modelled=False, years=4, gap=False)
    outcomes = [None, {"event": "D"}, *truth.records(vague=False)]
    histories = []
    for later in itertools.product(outcomes, repeat=3):
        deaths = [at for at, record in enumerate(later) if record == {"event": "D"}]
        if not deaths or not any(later[deaths[0] + 1 :]):
            records = {FIRST + 1 + at: record for at, record in enumerate(later) if record}
            histories.append(({FIRST: outcomes[-1]} | records, 0.3, 1))
    model = load(truth.write(tmp_path, histories))
    assert np.exp(list(by_row(model, truth.point(model)).values())).sum() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_row_order_and_merging_change_nothing(tmp_path, seed):
    truth = RandomModel(seed)
    histories = truth.sample()
    merged = load(truth.write(tmp_path, histories))
    path = truth.write(tmp_path, [(history, mass, 1) for history, mass, count in histories for _ in range(count)])
    header, *rows = (tmp_path / "data.csv").read_text().splitlines()
    (tmp_path / "data.csv").write_text("\n".join([header, *truth.rng.permutation(rows)]))
    shuffled = load(path)
    assert shuffled.coordinates == merged.coordinates
    assert shuffled.data_fingerprint == merged.data_fingerprint
    (one, slope), (other, other_slope) = (each.value_and_gradient(truth.point(each)) for each in (merged, shuffled))
    assert one == pytest.approx(other, abs=1e-9)
    assert slope == pytest.approx(other_slope, abs=1e-9)


def test_an_animal_first_seen_in_the_last_year_adds_nothing(tmp_path):
    write(tmp_path, "data.csv", "ch\n110\n001\n")
    text = "years: 1-3\nrates: {survival: 0.8}\nobservations: {set: {type: histories, file: data.csv, detection: 0.5}}"
    assert load(write(tmp_path, "m.yaml", text)).objective.value([]) == pytest.approx(-math.log(0.4 * 0.6))


LONG = """
years: 1-300
partition: {kind: [shy, bold]}
rates:
  survival: {start: 0.9}
  resight: [{where: {kind: shy}, value: 0.01 + 0 * mass}, {value: 0.02 + 1e-30 * mass}]
observations:
  set: {type: histories, file: data.csv, detection: resight}
"""


@pytest.mark.parametrize("animals", [1, 40])
def test_a_300_year_history_in_hidden_classes_does_not_underflow(tmp_path, animals):
    write(tmp_path, "data.csv", "ch,mass\n" + "".join(f"{'1' * 300},{at}\n" for at in range(animals)))
    model = load(write(tmp_path, "m.yaml", LONG))
    expected = 299 * math.log(0.9) + np.logaddexp(299 * math.log(0.01), 299 * math.log(0.02)) - math.log(2)
    assert model.objective.value(model.start) == pytest.approx(-animals * expected, rel=1e-12)
    assert_gradient(model.objective, model.start)


def test_300_years_unseen_do_not_underflow_when_every_death_is_reported(tmp_path):
    write(tmp_path, "data.csv", f"ch\n1{'0' * 299}\n")
    changes = {"rates.resight": 0.99, "observations.set.recovery": 1}
    model = load(write(tmp_path, "m.yaml", LONG), changes)
    assert model.objective.value(model.start) == pytest.approx(-299 * math.log(0.9 * 0.01), rel=1e-12)


def test_large_counts_do_not_underflow(tmp_path):
    write(tmp_path, "data.csv", "id,year,n\n1,1,\n1,2,2000\n1,3,2000\n")
    changes = {"years": "1-3", "observations.set.detection": None, "observations.set.counts": {"n": "poisson(resight)"}}
    changes["rates.resight"] = [{"where": {"kind": "shy"}, "value": 1}, 2]
    model = load(write(tmp_path, "m.yaml", LONG), changes)
    expected = 2 * (math.log(0.9) + 2000 * math.log(2) - 2 - math.lgamma(2001)) - math.log(2)
    assert model.objective.value(model.start) == pytest.approx(-expected, rel=1e-12)
