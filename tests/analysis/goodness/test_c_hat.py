"""c-hat in designs that could mislead it. All data is simulated or made up."""

import csv

import numpy as np
import pytest
from support import CASES, write

import sealionassess as sla
from sealionassess.analysis.simulation import Simulator
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY

FAULTS = CASES / "faults"


def gof(name, changes=None, replicates=8):
    return sla.gof(sla.load(FAULTS / "c-hat" / f"{name}.yaml", changes), replicates=replicates, workers=1)


def simulated(folder, rows, text):
    write(folder, "d.csv", "\n".join(["ch,count", *(f"{history},{count}" for history, count in rows.items())]))
    model = sla.load(write(folder, "m.yaml", text))
    return Simulator(model).draw(model.start, np.random.default_rng(1)).histories["a"]


def test_losses_at_recapture_are_no_lack_of_fit():
    result = gof("losses/model", replicates=None)
    assert 0.8 < result.c_hat < 1.3
    assert not result.warnings
    assert len(result.simulated_statistics) == 30


def test_losses_are_simulated_where_they_happened(tmp_path):
    data = simulated(
        tmp_path,
        {"A00": 500, "A00 ": -40, "AA0": 200, "AB0": -200, "0B0": 300},
        """
        years: 1-3
        partition: {site: [a, b]}
        time_steps: {year: [{survive: 0.9}, {move: site, rules: [{odds: 1}]}]}
        observations:
          a: {type: histories, file: d.csv, detection: 0.8, confirm: empty_year,
              events: {A: {where: {site: a}}, B: {where: {site: b}}}}
        """,
    )
    times = (data.codes >= FIRST_CODE).sum(axis=1)
    second = np.array([sighting.event for sighting in data.sightings])[data.codes[:, 1]]
    recaptured = data.codes[:, 0] >= FIRST_CODE
    assert (data.removed & (times == 1)).sum() == 40
    assert data.removed[recaptured & (second == "B")].all()
    assert (data.codes[recaptured & (second == "A"), 2] >= FIRST_CODE).mean() == pytest.approx(0.72, abs=0.07)


def test_dots_after_a_death_or_loss_are_not_taken_for_missed_surveys(tmp_path):
    data = simulated(
        tmp_path,
        {"1D..": 100, "11..": -100, "1111": 150, "111.": 50},
        """
        years: 1-4
        rates: {survival: 0.9}
        observations:
          a: {type: histories, file: d.csv, detection: 0.9, recovery: 0.5, events: {1: {}, D: {dead: true}}}
        """,
    )
    assert not (data.codes[:, 2] == NO_SURVEY).any()


@pytest.mark.parametrize(
    "changes",
    [
        None,
        {"observations.masses.error": "lognormal(cv=scatter)"},
        {"observations.masses.expected": "typical * exp(-scatter**2 / 2)"},
    ],
)
def test_values_with_an_estimated_spread_do_not_dilute(changes):
    result = gof("diluted/model", (changes or {}) | {"observations.masses.select": {"year": 1}}, replicates=4)
    assert result.c_hat == pytest.approx(2.87, rel=0.2)
    assert "spread is estimated" in result.notes[0]


def test_a_set_whose_misfit_is_diluted_is_named():
    result = gof("diluted/model", {"rates.scatter": 1.0}, replicates=3)
    assert result.c_hat < 1.4
    assert any("'marks' alone has a c-hat of" in warning for warning in result.warnings)


def test_the_year_of_a_recovery_is_tested():
    result = gof("recoveries/model", replicates=2)
    assert result.dispersion[0].statistic == pytest.approx(532, rel=0.03)
    assert result.c_hat > 10


def test_a_weight_counts_as_the_sample_size_that_it_implies():
    weighted, sized = gof("weighted/weight", replicates=20), gof("weighted/size", replicates=20)
    assert weighted.c_hat == pytest.approx(1, abs=0.1)
    assert [c["residual"] for c in weighted.residuals] == pytest.approx(
        [c["residual"] for c in sized.residuals], abs=1e-5
    )


def test_a_weight_on_histories_divides_their_c_hat():
    plain, weighted = (gof("losses/model", {"observations.captures.weight": w}, 3).c_hat for w in (1, 0.25))
    assert weighted == pytest.approx(plain / 4, rel=0.02)


def test_the_m_array_has_no_holes(tmp_path):
    sla.gof(FAULTS / "results" / "m-array-holes" / "model.yaml", replicates=0, workers=1, out=tmp_path)
    for kind in ("observed", "expected"):
        rows = list(csv.DictReader((tmp_path / "gof" / f"m-array-captures-{kind}.csv").open(encoding="utf-8-sig")))
        for row in rows:
            _, releases, *cells = map(float, row.values())
            assert sum(cells) == pytest.approx(releases)
