from dataclasses import replace

import numpy as np
import pytest
from enumeration import RandomModel
from support import CASES, ROOT, sealion, write

import sealionassess as sla
from sealionassess.analysis.simulation import Simulator
from sealionassess.analysis.simulation.blurring import resightings
from sealionassess.analysis.simulation.simulator import GeneratingModel
from sealionassess.data.types.arrays import combinations
from sealionassess.model import Model, load

STUDY = """
years: 2000-2005
partition: {status: [a, b]}
time_steps:
  year: [survive: survival, {move: status, rules: [odds: movement]}]
rates:
  survival: {start: 0.8}
  movement: {link: log, start: 0.5}
  resight: {start: 0.6}
observations:
  seen: {type: histories, file: marks.csv, detection: resight}
"""


@pytest.fixture
def study(tmp_path):
    write(tmp_path, "marks.csv", "id,year,status,count\n1,2000,a,300\n2,2001,b,300\n")
    return write(tmp_path, "study.yaml", STUDY)


def merged(dataset):
    """With a row for each distinct animal, which makes the likelihood quick."""
    data = dataset.observations["set"]
    masses = [np.unique(column, return_inverse=True)[1] for column in data.covariates.values()]
    rows, which = combinations([*data.codes.T, data.removed, *masses], len(data.count))
    kept = {name: getattr(data, name)[rows] for name in ("codes", "removed", "ids", "origin", "lines")}
    covariates = {name: column[rows] for name, column in data.covariates.items()}
    return replace(
        dataset, observations={"set": replace(data, **kept, count=np.bincount(which), covariates=covariates)}
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_score_has_mean_zero_on_simulated_data(tmp_path, seed):
    """It holds only if simulation and likelihood describe the same process."""
    truth = RandomModel(seed, recovery=True)
    loaded = load(
        truth.write(tmp_path, [(history, mass, 4000 // (1 + 2 * truth.mass)) for history, mass, _ in truth.sample()])
    )
    model = GeneratingModel(loaded.spec, loaded.data)
    simulated = Model(model.spec, merged(Simulator(model).draw(truth.point(model), np.random.default_rng(seed))))
    x = truth.point(simulated)
    score = simulated.value_and_gradient(x)[1]
    information = np.array([simulated.value_and_gradient(x + 1e-5 * step)[1] - score for step in np.eye(len(x))]) / 1e-5
    assert (np.abs(score) < 4.5 * np.sqrt(np.abs(np.diag(information))) + 1e-6).all()


@pytest.mark.parametrize("name", sorted(path.name for path in (CASES / "fixed").glob("*.yaml")))
def test_the_files_read_back_as_the_data_that_was_drawn(tmp_path, name):
    result = sla.simulate(CASES / "fixed" / name, out=tmp_path / "run")
    (tmp_path / "run" / "simulate").rename(tmp_path / "moved")
    written = load(tmp_path / "moved" / "simulated.yaml")
    assert written.spec.simulated
    assert written.components([]) == pytest.approx(Model(result.model.spec, result.data).components([]), rel=1e-12)
    assert written.components([]) != pytest.approx(result.model.components([]))


def test_values_and_compositions_have_the_stated_mean_and_spread():
    model = load(CASES / "fixed" / "tag-loss-and-census.yaml", {"observations.resights": None})
    simulator, rng = Simulator(model), np.random.default_rng(1)
    draws = [simulator.draw(model.start, rng).observations for _ in range(2000)]
    for name, mean, sd in [
        ("normal_cv", 220, 22),
        ("normal_sd", 220, 220**0.5),
        ("lognormal", 220, 22),
        ("normal_log", 221.1, 22.1),
    ]:
        pups = [each[name].rows[0]["female_pups"] for each in draws]
        assert np.mean(pups) == pytest.approx(mean, abs=3.5 * sd / 2000**0.5)
        assert np.std(pups) == pytest.approx(sd, rel=0.06)
    model = load(CASES / "fixed" / "age-distribution.yaml", {"observations.resights": None})
    simulator = Simulator(model)
    shares = [
        [row["proportion"] for row in simulator.draw(model.start, rng).observations["ages"].rows] for _ in range(300)
    ]
    assert np.mean(shares, axis=0) == pytest.approx([row["expected"] for row in model.fitted([])], abs=0.006)


def test_composite_codes_are_drawn_at_their_share_in_the_data():
    model = load(CASES / "fixed" / "composite-states.yaml")
    simulator, rng = Simulator(model), np.random.default_rng(1)
    seen = [resightings(simulator.draw(model.start, rng).observations["resights"]) for _ in range(20)]
    for code, share in [("A", 28 / 477), ("U", 67 / 477)]:
        found = sum(count for each in seen for sighting, count in each.items() if sighting.event == code)
        assert found / sum(each.total() for each in seen) == pytest.approx(share, abs=0.01)


def test_a_stated_blur_and_a_table_of_releases(study):
    write(study.parent, "plan.csv", "year,count,status\n2000,5000,a\n2002,3000,b\n")
    model = sla.load(study, {"observations.seen.blur": {"status": {"blank": 0.25}}})
    result = sla.simulate(model, values="start", releases=study.parent / "plan.csv")
    data = result.data.observations["seen"]
    assert (data.codes > 1).argmax(axis=1).tolist() == [0] * 5000 + [2] * 3000
    assert (data.codes[:5000, 1] > 1).mean() == pytest.approx(0.8 * 0.6, abs=0.025)
    seen = resightings(data)
    assert sum(count for sighting, count in seen.items() if not sighting.shown) / seen.total() == pytest.approx(
        0.25, abs=0.02
    )
    assert "status (blank 25.0%)" in result.notes[0]


def test_an_age_that_is_drawn_afresh_cannot_keep_its_cohort(study):
    write(study.parent, "marks.csv", "id,year,age\n1,2000,0\n2,2000,1\n")
    changes = {"partition": {"age": "0-2+"}, "time_steps": None, "rates.survival": {"by": "cohort"}}
    model = sla.load(study, changes | {"observations.seen.first_sighting": "modelled"})
    with pytest.raises(sla.InputError, match="rates by `cohort` cannot be simulated"):
        sla.simulate(model, values="start")


def test_refits_report_bias_and_coverage_and_repeat_with_the_seed(study, tmp_path):
    options = ["--values", "start", "--refit", 40, "--workers", 1]
    result = sealion("simulate", study, *options, "--json", "--out", tmp_path / "run").json
    assert result["simulated"]
    assert result["failed"] == 0
    assert 0.88 <= result["coverage"] <= 1
    for entry in result["parameters"]:
        assert abs(entry["bias"]) < 3 * entry["sd"] / 40**0.5
        assert entry["mean_se"] == pytest.approx(entry["sd"], rel=0.35)
    first = (tmp_path / "run" / "simulate" / "simulated-seen.csv").read_bytes()
    assert sealion("simulate", study, "--values", "start", "--out", tmp_path / "again").code == 0
    assert (tmp_path / "again" / "simulate" / "simulated-seen.csv").read_bytes() == first


def test_type_2_with_tag_loss_and_a_census_is_recovered():
    recovery = sla.simulate(ROOT / "studies" / "recovery" / "type-2.yaml", values="start", refit=2, workers=1).recovery
    assert not recovery.failures
    assert 0.88 <= recovery.coverage <= 1
    for each in recovery.parameters:
        if each.name.startswith("tag_loss"):
            assert each.mean == pytest.approx(each.truth, abs=0.02)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,estimate\nsurvival,0.5\n", "values.csv: there is no value for resight"),
        ("name,estimate\nsurvival,1.5\nmovement,1\nresight,0.5\n", "survival cannot be 1.5"),
        ("name,estimate\nsurvival,0.5\nresight,0.5\nmovment,1\n", "'movment' is not a .* Did you mean 'movement'"),
        ("name,estimate\n,0.5\n", "values.csv, line 2: the name is blank"),
        ("name,estimate\nsurvival,high\n", "values.csv, line 2: survival has no number"),
    ],
)
def test_a_table_of_values_is_checked(study, text, message):
    with pytest.raises(sla.InputError, match=message):
        sla.simulate(study, values=write(study.parent, "values.csv", text))
