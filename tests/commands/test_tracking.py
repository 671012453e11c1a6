"""Results set beside each run of a sequence, on simulated data."""

import csv

import pytest
from kinds import model_file
from support import sealion, write

import sealionassess as sla

GRID = """
    track: ["survival[year=2004]", seen, "animals[year=2003]", "animals[year=2015]", risks, growth_rate, most]
    stages:
      - name: grid
        models:
          - {file: as-given.yaml, name: yearly}
          - {file: as-given.yaml, name: steady, set: {rates.survival: {}}}
        analyses: [project: {scenarios: plan.yaml, draws: 200}]
"""
PLAN = """
    years: 5
    scenarios: {as now: {}}
    risks: [{below: 600}]
    solve: {most: {vary: catch, avoid: {below: 100}, probability: 0.5}}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = model_file(tmp_path_factory.mktemp("tracking"), "plain").parent
    write(folder, "plan.yaml", PLAN)
    return folder


def test_each_result_stands_beside_each_run_with_its_change(folder):
    done = sealion("run", write(folder, "grid.yaml", GRID), "--out", folder / "out", "--workers", 1, "--json")
    assert done.code == 0, done.err
    rows = {(row["name"], row["run"]): row for row in done.json["tracked"]}
    yearly, steady = (sla.fit(folder / "out" / run).values for run in ("yearly", "steady"))
    first, second = (rows["survival[year=2004]", run] for run in ("yearly", "steady"))
    assert (first["estimate"], first["change"]) == (pytest.approx(yearly["survival[year=2004]"]), None)
    assert second["change"] == pytest.approx(steady["survival"] - yearly["survival[year=2004]"], abs=1e-6)
    projection = sla.project(folder / "out" / "steady", folder / "plan.yaml", draws=200)
    (scenario,) = projection.scenarios
    ((risk, chance),) = scenario.risks.items()
    assert rows[f"{risk}[scenario=as now]", "steady"]["estimate"] == chance
    assert rows["most", "steady"]["estimate"] == projection.solutions[0].value
    assert rows["animals[scenario=as now,year=2015]", "steady"]["upper"] == scenario.totals["animals"][2015].upper
    assert ("animals[year=2003]", "steady") in rows
    with (folder / "out" / "run" / "tracked.csv").open(encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == len(rows) == 14
    assert (folder / "out" / "run" / "tracked.png").is_file()


@pytest.mark.parametrize(
    ("name", "message"), [("survivl", "Did you mean 'survival'?"), ("survival[year=1900]", "Check its labels")]
)
def test_a_name_that_no_run_gives_fails_the_sequence(folder, name, message):
    text = f'track: "{name}"\nstages: [{{name: one, models: [as-given.yaml]}}]'
    result = sla.run(write(folder, "slip.yaml", text), workers=1)
    assert not result.ok
    assert f"cannot track '{name}'" in result.warnings[0] and message in result.warnings[0]
