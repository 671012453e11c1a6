"""No command adds to the model that it is given, or changes any part of it."""

import inspect
from functools import cached_property

import pytest
from support import write

import sealionassess as sla
from sealionassess.commands.registry import COMMANDS
from sealionassess.engine import Graph, Node

MODEL = """
years: 2001-2006
partition: {age: 0-2+}
time_steps:
  year: [{survive: survival}, age, {birth: fecundity, where: {age: 2+}, into: {age: 0}}]
population: {initial: {stable: {everyone: 100}}, totals: {everyone: {}}}
rates:
  survival: {formula: ~ 1}
  fecundity: {value: 0.6 + noise}
  noise: {by: year, link: identity, prior: "normal(0, 0.01)"}
  resight: {by: {year: [2002-2003, 2004+]}}
  boldness: {formula: ~ mass}
observations:
  seen: {type: histories, file: seen.inp, marked: {age: 1}, detection: resight}
  weighed: {type: histories, file: weighed.inp, covariates: [mass], marked: {age: 1}, detection: boldness}
"""
SEEN = "111010 9;\n110000 14;\n101101 6;\n100000 25;\n011011 8;\n010000 11;\n001110 7;\n000111 9;\n000100 8;\n"
SMALL = {"workers": 1, "draws": 20, "replicates": 20, "chains": 1, "warmup": 20, "starts": 1, "peels": 1, "refit": 1}
ARGUMENTS = {
    "gof": {"replicates": 0},
    "profile": {"parameter": "resight[year=2004+]"},
    "predict": {"rate": "survival"},
    "breakpoints": {"rates": "resight"},
    "project": {"years": 3, "scenarios": {"scenarios": {"varying": {"rates": {"noise": "prior"}}}}},
    "attribute": {"before": "2001-2002", "after": "2004-2005"},
}


def state_of(model):
    """The size of every container, the attributes of every object and the bounds of every node, but for caches."""
    found, waiting = {}, [model]
    while waiting:
        part = waiting.pop()
        if id(part) in found:
            continue
        if isinstance(part, Node):
            found[id(part)] = part.low, part.high
        elif isinstance(part, Graph):
            found[id(part)] = len(part)
        elif isinstance(part, dict | list | set | tuple):
            found[id(part)] = len(part)
            waiting += part.values() if isinstance(part, dict) else part
        elif type(part).__module__.startswith("sealionassess.") and hasattr(part, "__dict__"):
            own = {k: v for k, v in vars(part).items() if not isinstance(getattr(type(part), k, 0), cached_property)}
            found[id(part)] = type(part).__name__, {name: id(value) for name, value in own.items()}
            waiting += own.values()
    return found


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    write(folder, "seen.inp", SEEN)
    write(folder, "weighed.inp", "".join(f"0001{at % 4:02b} 1 {at / 10};\n" for at in range(36)))
    return sla.load(write(folder, "model.yaml", MODEL))


@pytest.mark.parametrize("name", ["check", "compare", *(name for name, row in COMMANDS.items() if row.in_sequence)])
def test_a_command_leaves_the_model_as_it_was(model, name):
    function, before = COMMANDS[name].function, state_of(model)
    options = {key: value for key, value in SMALL.items() if key in inspect.signature(function).parameters}
    if name == "compare":
        function({"a": model, "b": model}, overlay=["survival"], **options)
    else:
        function(model, **options | ARGUMENTS.get(name, {}))
    assert state_of(model) == before


def test_a_node_made_after_loading_is_freed_with_its_maker(model):
    first = model.inputs[0] * 1.234
    serial = first.serial
    assert model.inputs[0] * 1.234 is first
    del first
    assert (model.inputs[0] * 1.234).serial > serial
