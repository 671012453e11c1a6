"""A retagged animal has one likelihood, in every form of the recursion, and lives on in run folders and simulations."""

import itertools
import shutil

import numpy as np
import pytest
from support import CASES, sealion, write

import sealionassess as sla

MODEL = """
    years: 2001-2004
    partition: {status: [a, b], tags: [2, 1]}
    time_steps:
      year:
        - survive: survival
        - {move: status, rules: [{where: {status: a}, to: {b: 0.3}}]}
        - {move: tags, rules: [{where: {tags: 2}, to: {1: 0.4}}]}
    rates:
      survival: [{where: {status: a}, value: 0.9 - mass / 1000}, 0.6]
      seen: [{where: {tags: 2}, value: 0.7}, 0.5]
    observations:
      seen:
        type: histories
        file: seen.csv
        detection: seen
        confirm: empty_year
        marked: {status: a, tags: 2}
        remarkings: {file: retags.csv, into: {tags: 2}}
"""


def paths(mass, is_retagged):
    """Each path of a female seen in 2002, not in 2003, and with two tags in 2004; and its probability."""
    for path in itertools.product(itertools.product("ab", (2, 1)), repeat=3):
        chance, (status, tags) = 1.0, ("a", 2)
        for year, (new_status, new_tags) in enumerate(path, 2002):
            chance *= 0.9 - mass / 1000 if status == "a" else 0.6
            chance *= {"aa": 0.7, "ab": 0.3, "ba": 0, "bb": 1}[status + new_status]
            chance *= {(2, 2): 0.6, (2, 1): 0.4, (1, 2): 0, (1, 1): 1}[tags, new_tags]
            seen = 0.7 if new_tags == 2 else 0.5
            chance *= 1 - seen if year == 2003 else seen
            status, tags = new_status, 2 if is_retagged and year == 2002 else new_tags
        yield path, chance * (tags == 2)


@pytest.mark.parametrize("animals", [4, 40], ids=["shared", "batched"])
def test_the_likelihood_and_states_are_those_of_enumeration(animals, tmp_path):
    rows = [f"{at},2001,,{at}\n{at},2002,,\n{at},2004,2," for at in range(1, animals + 1)]
    write(tmp_path, "seen.csv", "\n".join(["id,year,tags,mass", *rows]))
    write(tmp_path, "retags.csv", "\n".join(["id,year", *(f"{at},2002" for at in range(1, animals, 2))]))
    model = sla.load(write(tmp_path, "model.yaml", MODEL))
    assert bool(model.histories["seen"].batches) == (animals == 40)
    chances = [sum(chance for _, chance in paths(at, at % 2)) for at in range(1, animals + 1)]
    assert sla.fit(model, workers=1).nll == pytest.approx(-np.log(chances).sum())

    states = sla.states(model, workers=1)
    one = states.sets["seen"]
    had_one_tag = np.array([labels["tags"] == 1 for labels in states.classes])[one.cls]
    share = one.probability[(one.row == 0) & (one.year == 2002) & had_one_tag].sum()
    assert share == pytest.approx(sum(chance for path, chance in paths(1, 1) if path[0][1] == 1) / chances[0])


def test_a_stored_run_holds_only_its_animals_and_is_checked_and_simulated(tmp_path, monkeypatch):
    shutil.copytree(CASES / "tag-database", tmp_path / "study")
    monkeypatch.chdir(tmp_path)
    assert sealion("fit", "study/database.yaml", "--starts", 1, "--workers", 1).code == 0
    shutil.rmtree("study")
    assert not any(b"Dundas" in file.read_bytes() for file in tmp_path.glob("runs/database/model/*.csv"))
    assert sla.fit("runs/database", starts=1, workers=1).nll == pytest.approx(853.731833)
    assert sealion("gof", "runs/database", "--replicates", 3, "--workers", 1).code == 0
    assert sealion("simulate", "runs/database", "--workers", 1).code == 0
    (written,) = tmp_path.glob("runs/database/simulate*/*.yaml")
    data, real = (sla.load(path).data.histories["resights"] for path in (written, CASES / "tag-database/database.yaml"))
    simulated, observed = (np.array([bool(s.into) for s in one.sightings])[one.codes].sum() for one in (data, real))
    assert 0.5 * observed < simulated < 1.5 * observed
