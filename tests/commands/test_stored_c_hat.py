"""One policy for c-hat: every command uses it, an argument overrides it, and the output states it."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from birds import birds, variant
from support import CASES, sealion

import sealionassess as sla
from sealionassess.output.render.output import Output
from sealionassess.output.storage.run_folder import RunFolder

MODEL = CASES / "faults" / "c-hat" / "forgotten" / "m.yaml"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    sla.fit(MODEL, c_hat=4, starts=1, out=folder)
    return folder


def test_a_projection_uses_the_stored_c_hat_unless_told_otherwise(run):
    for given, used, risk in ((None, 4, 0.167), (1, 1, 0.024)):
        output = Output.of(sla.project(run, c_hat=given, years=2))
        assert output.summary["c_hat"] == used
        assert f"c-hat = {used}" in output.notes[0]
        assert output.summary["scenarios"][0]["probability_of_decline"] == pytest.approx(risk, abs=0.02)
    assert sla.lifetime(run, draws=20).c_hat == 4


def test_profiles_peels_and_searches_use_it(run):
    wide, plain = (sla.profile(run, "survival", c_hat=given, workers=1) for given in (None, 1))
    assert (wide.upper - wide.lower) / (plain.upper - plain.lower) == pytest.approx(2, rel=0.02)
    peel, plain_peel = (sla.retro(each, 1, starts=1, workers=1).peels[0] for each in (run, MODEL))
    assert peel.parameters[0].se == pytest.approx(2 * plain_peel.parameters[0].se, rel=1e-3)
    search = sla.breakpoints(run, "survival", min_years=4, workers=1)
    assert (search.criterion, search.fit.c_hat) == ("search", 4)


def test_a_comparison_uses_it_for_every_model(run):
    models = {"stored": run, "other": sla.fit(sla.load(MODEL, {"rates.p": 0.5}), starts=1)}
    ranking = sla.compare(models)
    assert (ranking.criterion, ranking.c_hat) == ("qaic", 4)
    assert "from the fit of stored" in ranking.notes[0]
    assert sla.compare(models, c_hat=2).c_hat == 2
    best = sla.compare(models, criterion="bic").models[0]
    assert best.qbic == pytest.approx(best.bic - 2 * best.nll * 3 / 4)


def test_a_posterior_is_refused_unless_it_is_turned_off(run):
    quick = {"chains": 2, "draws": 300, "warmup": 150, "checks": "none", "workers": 1}
    with pytest.raises(sla.InputError, match=r"c-hat is 4 \(the fit's\), and cannot widen a posterior.*of 0.25"):
        sla.mcmc(run, **quick)
    posterior = sla.mcmc(run, c_hat=1, out=run, **quick)
    assert [sla.predict(run, "survival", c_hat=given).source for given in (None, 1)] == ["fit", "posterior"]
    with pytest.raises(sla.InputError, match="cannot widen a posterior"):
        sla.project(posterior, years=2, draws=50)


@pytest.fixture
def case(tmp_path, monkeypatch):
    def enter(name):
        monkeypatch.chdir(shutil.copytree(CASES / "faults" / name, tmp_path / "case"))

    return enter


def command(*arguments):
    return sealion(*arguments, "--workers", 1, "--json").json


def test_what_gof_has_shown_widens_every_later_command(case):
    case("intervals/c-hat-unheeded")
    c_hat = command("gof", "model.yaml", "--replicates", 19)["c_hat"]
    assert RunFolder(Path("runs/model")).result("fit").output.summary["c_hat"] == c_hat
    wide, plain = (command("predict", "model.yaml", "survival", *given) for given in ([], ["--c-hat", 1]))
    assert [run["predictions"][0]["se"] for run in (wide, plain)] == pytest.approx([0.023, 0.013], abs=0.0015)
    assert "`sealion gof` on model showed" in wide["warnings"][0] and not plain["warnings"]
    assert command("breakpoints", "model.yaml", "--rate", "survival", "--min-years", 3)["c_hat"] == c_hat
    assert "from `sealion gof` on model" in sealion("mcmc", "model.yaml").err
    for changes, used in (("title=Renamed", c_hat), ("rates.p=0.5", c_hat), ("rates.p={by: year}", 1)):
        assert command("fit", "model.yaml", "--set", changes, "--out", "runs/other")["c_hat"] == used
    assert command("fit", "model.yaml", "--set", "observations.birds.weight=0.3", "--out", "runs/other")["c_hat"] == 1
    assert command("fit", "model.yaml", "--c-hat", 1)["c_hat"] == 1
    assert not command("predict", "model.yaml", "survival")["warnings"]


def test_a_comparison_and_a_sequence_use_what_gof_has_shown(case):
    case("intervals/compare-ignores-gof")
    command("gof", "yearly.yaml", "--out", "y", "--replicates", 19)
    command("fit", "model.yaml", "--out", "c")
    quasi, plain = (command("compare", "y", "c", *given) for given in ([], ["--c-hat", 1]))
    weights = [{row["name"]: row["weight"] for row in run["models"]}["yearly"] for run in (quasi, plain)]
    assert (quasi["criterion"], plain["criterion"], weights) == ("qaic", "aic", pytest.approx([0.001, 0.998], abs=1e-3))
    assert "`sealion gof` rejects yearly" in quasi["notes"][0] and not plain["warnings"]
    runs = (
        "[model.yaml, {file: yearly.yaml, analyses: [{gof: {replicates: 19}}, {profile: {parameter: 'p[year=2013]'}}]}]"
    )
    Path("sequence.yaml").write_text(f"stages: [{{name: all, models: {runs}}}]\ntrack: [survival]")
    sequence = sla.run("sequence.yaml", out="sequence", workers=1)
    (ranking,) = sequence.stages[0].comparisons
    assert (ranking.criterion, ranking.models[0].name) == ("qaic", "model")
    assert RunFolder(Path("sequence/yearly")).results()[-1].provenance["options"]["c_hat"] == ranking.c_hat
    assert RunFolder(Path("sequence/yearly")).result("fit").output.summary["c_hat"] == ranking.c_hat
    (wide,) = (row for row in sla.fit("model.yaml", c_hat=ranking.c_hat).parameters if row.name == "survival")
    assert (sequence.tracked[0].run, sequence.tracked[0].lower) == ("model", pytest.approx(wide.lower, abs=1e-4))
    again = sla.run("sequence.yaml", out="sequence", workers=1)
    assert {run.status for run in again.runs} == {"unchanged"}
    assert (again.tracked, again.stages[0].comparisons[0].models) == (sequence.tracked, ranking.models)


def test_an_average_of_model_files_or_of_fits_uses_what_gof_has_shown(case):
    case("intervals/compare-ignores-gof")
    c_hat = command("gof", "yearly.yaml", "--replicates", 19)["c_hat"]
    assert command("predict", "model.yaml", "yearly.yaml", "survival")["c_hat"] == c_hat > 1
    fits = [sla.fit(f"{name}.yaml", out=f"runs/{name}", workers=1) for name in ("model", "yearly")]
    assert sla.compare(fits).c_hat == c_hat


def test_the_misfit_of_a_simpler_model_is_not_taken_for_overdispersion(tmp_path):
    constant = birds(tmp_path, survival=np.array([0.9, 0.3, 0.9, 0.3, 0.9]))
    assert sla.gof(constant, replicates=19, out=tmp_path / "constant", workers=1).overdispersion > 2
    ranking = sla.compare([tmp_path / "constant", variant(tmp_path, "yearly", "{survival: {by: year}}")], workers=1)
    assert (ranking.criterion, ranking.models[0].name) == ("aic", "yearly")
