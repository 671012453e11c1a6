"""The schemas accept every shipped file, and point out mistakes."""

import json
from functools import cache

import pytest
from jsonschema import Draft202012Validator
from support import ROOT, sealion

import sealionassess as sla
from sealionassess.spec.documents import parse_yaml, plain, read_yaml

FOLDERS = ["configs", "data", "sealionassess", "studies", "benchmarks", "tests/cases", "tests/spec/valid"]

PLANS = {"scenarios", "risks", "limits"}


@cache
def validator(kind):
    Draft202012Validator.check_schema(sla.schema(kind))
    return Draft202012Validator(sla.schema(kind))


def faults(document, kind="model"):
    return [fault.json_path for fault in validator(kind).iter_errors(json.loads(json.dumps(plain(document))))]


def test_every_shipped_file_is_valid():
    paths = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.yaml") if path.parent.name != "templates"]
    documents = {path: read_yaml(path) for path in paths}
    kinds = {
        p: "sequence" if d.keys() & {"stages", "candidates"} else "scenarios" if d.keys() & PLANS else "model"
        for p, d in documents.items()
    }
    assert len(documents) > 80
    assert set(kinds.values()) >= {"model", "sequence"}
    assert {str(path): found for path, each in documents.items() if (found := faults(each, kinds[path]))} == {}


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("model", "{rates: {survival: null}, observations: {a: null, b: {file: b.csv, events: null}}}", []),
        ("model", "rtaes: {}", ["$"]),
        ("model", "rates: {survival: {bye: year}}", ["$.rates"]),
        ("model", "rates: {survival: {link: probit}}", ["$.rates"]),
        ("model", "observations: {a: {type: values, detection: p}}", ["$.observations"]),
        ("model", "time_steps: {year: [{move: site}]}", ["$.time_steps"]),
        ("sequence", "stages: [{name: a, models: a.yaml, analyses: mcmc}]", []),
        ("sequence", "stages: [{name: a, model: a.yaml}]", ["$.stages[0]", "$.stages[0]"]),
        ("scenarios", "scenarios: {a: null, b: {extends: a, catch: 10, rates: {survival: {odds: 2}}}}", []),
        ("scenarios", "scenarios: {a: {resampel: all}}", ["$.scenarios.a"]),
    ],
)
def test_short_forms_pass_and_mistakes_do_not(kind, text, expected):
    assert faults(parse_yaml(text, ROOT / "x.yaml"), kind) == expected


def test_the_command_prints_or_writes_it(tmp_path):
    assert json.loads(sealion("schema").out)["properties"]["years"]["description"].startswith("The first and")
    assert sealion("schema", "sequence", "--out", tmp_path / "s.json").out == ""
    assert json.loads((tmp_path / "s.json").read_text(encoding="utf-8")) == sla.schema("sequence")
    wrong = sealion("schema", "modle")
    assert (wrong.code, wrong.err) == (2, "Error: there is no schema of 'modle'. Did you mean 'model'?\n")
