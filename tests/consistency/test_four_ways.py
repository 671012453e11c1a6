"""One model, written in four ways, has one projection under each kind of scenario. The data is simulated."""

import numpy as np
import pytest
from kinds import model_file

import sealionassess as sla

CROWDING = {"crowding": "1 - animals / 1e12"}
EARLY = {"year": "2001-2006"}
WAYS = {
    "fixed years": [
        {"survival": {"by": "year"}},
        {"survival": "~ year"},
        {"survival": "1 - mortality", "mortality": {"by": "year"}},
        {"survival": [{"where": EARLY, "value": "a * crowding"}, "b * crowding"], **CROWDING}
        | {"a": {"by": "year"}, "b": {"by": "year"}},
    ],
    "a step": [
        {"survival": [{"where": EARLY}, {}]},
        {"survival": "~ I(year > 2006)"},
        {"survival": "1 - a", "a": {"by": {"year": ["2001-2006", "2007+"]}}},
        {"survival": [{"where": EARLY, "value": "a * crowding"}, "b * crowding"], "a": {}, "b": {}, **CROWDING},
    ],
    "random years": [
        {"survival": "~ (1 | year)"},
        {"survival": {"by": "year", "prior": "logit_normal(a, b)"}, "a": {"link": "identity"}, "b": {"link": "log"}},
        {
            "survival": "ilogit(a + b)",
            "a": {"link": "identity"},
            "b": {"formula": "~ 0 + (1 | year)", "link": "identity"},
        },
        {"survival": "a * crowding", "a": "~ (1 | year)", **CROWDING},
    ],
}
SCENARIOS = {
    "default": {},
    "mean": {"mean": "2003-2007"},
    "all": {"mean": "all", "leave_out_last": 1},
    "resampled": {"resample": "2002-2007"},
    "one rate": {"rates": {"survival": {"mean": "2002-2004"}}},
    "changed": {"rates": {"survival": {"odds": 1.3, "years": "2013+"}}},
    "catch": {"catch": 5},
    "disease": {"resample": "all", "mass_mortality": {"probability": 0.2, "kills": 0.2}},
}


@pytest.mark.parametrize("model", WAYS)
def test_one_projection(tmp_path, model):
    path = model_file(tmp_path, "random" if model == "random years" else "plain")
    plan = {"years": 8, "scenarios": SCENARIOS | ({} if model == "fixed years" else {"run on": {"prior": True}})}
    results = []
    for rates in WAYS[model]:
        changes = {"rates.survival": None} | {f"rates.{name}": rate for name, rate in rates.items()}
        results.append(sla.project(sla.fit(sla.load(path, changes), starts=1, intervals="wald"), plan, draws=3000))
    for way, result in enumerate(results):
        assert [text for text in result.warnings if "no equilibrium" not in text] == []  # crowding is all but absent
        for scenario, first in zip(result.scenarios, results[0].scenarios, strict=True):
            growth, expected = (
                np.array([s.lower, s.median, s.upper]) for s in (scenario.growth_rate, first.growth_rate)
            )
            assert growth == pytest.approx(expected, abs=0.12 * np.ptp(expected)), (way, scenario.name)
            assert scenario.probability_of_decline == pytest.approx(first.probability_of_decline, abs=0.05)
