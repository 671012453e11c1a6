"""Likelihoods may be compared just where they are probabilities of the same records."""

import pytest
from support import write

from sealionassess.model import load

MODEL = """
years: 1-3
rates: {survival: {}}
observations:
  seen: {type: histories, file: seen.csv, detection: 0.5}
"""
MOVING = {
    "partition": {"status": ["a", "b"]},
    "time_steps": {"year": [{"survive": "survival"}, {"move": "status", "rules": [{"odds": 1}]}]},
}
CODES = {"A": {"where": {"status": "a"}}, "B": {"where": {"status": "b"}}}
STATED = {code: event | {"probability": 0.7} for code, event in CODES.items()} | {"U": {"probability": 0.3}}
EVENTS = "observations.seen.events"
LONG = "id,year,age,sex,status\n1,1,0,f,a\n1,2,1,f,b\n2,1,3,m,a\n2,3,,m,a\n"


@pytest.mark.parametrize(
    ("seen", "one", "other", "same"),
    [
        (LONG, {}, {"partition": {"age": "0-2+", "sex": ["f", "m"]}}, True),
        (LONG, {}, {"rates.survival": {"by": "sex"}}, True),
        (LONG, {}, MOVING, False),
        ("id,year,sex\n1,1,\n1,2,f\n", {}, {"partition": {"sex": ["f", "m"]}}, False),
        ("ch\n110\n101\n", {}, {EVENTS: {"1": {}}}, True),
        ("ch\nAB0\nB0A\n", {EVENTS: {"A": {}, "B": {}}}, MOVING | {EVENTS: CODES}, False),
        ("ch\nABU\nB0A\n", MOVING | {EVENTS: CODES | {"U": {}}}, MOVING | {EVENTS: STATED}, False),
        ("ch\nAB0\nB0A\n", MOVING | {EVENTS: CODES}, MOVING | {EVENTS: STATED}, True),
    ],
)
def test_which_models_have_the_same_data(tmp_path, seen, one, other, same):
    write(tmp_path, "seen.csv", seen)
    path = write(tmp_path, "model.yaml", MODEL)
    assert (load(path, one).data_fingerprint == load(path, other).data_fingerprint) == same
