"""`sealion mcmc`: its files, its exit status, and resuming."""

import csv
import warnings

import numpy as np
import pytest
from birds import birds, variant
from support import CASES, sealion

import sealionassess as sla
from sealionassess.commands.estimators import usable_posterior
from sealionassess.commands.mcmc import output as mcmc_output
from sealionassess.commands.shared.stored import stored_posterior
from sealionassess.inference.mcmc import sampling

SHORT = "--chains", 3, "--draws", 150, "--warmup", 150, "--workers", 1, "--checks", "none"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mcmc")
    birds(folder)
    path = variant(folder, "yearly", "{survival: {by: [sex, year]}, seen: [{where: {year: 2002}}, {by: sex}]}")
    path.write_text(path.read_text() + "derived: {lifespan: {value: 'survival(sex=f, year=2002) * 2'}}")
    done = sealion("mcmc", path, "--chains", 2, "--draws", 400, "--warmup", 200, "--out", folder / "run", "--json")
    assert done.code == 0, done.err
    return folder / "run", done.json


@pytest.fixture
def no_charts(monkeypatch):
    monkeypatch.setattr(mcmc_output, "posterior_charts", lambda posterior: [])


def interrupt_at(monkeypatch, chain):
    """Ctrl-C arrives as this chain begins. Gives the list of chains that were run."""
    real, started = sampling.nuts_chain, []

    def interrupted(objective, plan, number, start, meter):
        if chain is not None and number >= chain:
            raise KeyboardInterrupt
        started.append(number)
        return real(objective, plan, number, start, meter)

    monkeypatch.setattr(sampling, "nuts_chain", interrupted)
    return started


def test_the_json_and_the_figures(run):
    folder, summary = run
    keys = {"name", "mean", "sd", "median", "lower", "upper", "rhat", "ess_bulk", "ess_tail"}
    assert all(keys <= entry.keys() for entry in summary["parameters"] + summary["derived"])
    assert (summary["diagnostics"]["divergences"], summary["partial"], summary["simulated"]) == (0, False, True)
    assert summary["sampling_seconds"] > 0
    figures = {file.stem for file in (folder / "mcmc").glob("*.png")}
    assert figures == {"traces", "posteriors", "correlations", "survival-by-year", "seen-by-year", "predicted"}
    assert not (folder / "mcmc-unfinished").exists()


def test_arviz_and_r_get_the_same_draws_by_name(run):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz

    folder, summary = run
    name = "survival[sex=m,year=2003]"
    stored = stored_posterior(sla.load(folder)).draws(name)
    assert stored.mean() == pytest.approx(next(each["mean"] for each in summary["parameters"] if each["name"] == name))
    data = arviz.from_netcdf(folder / "mcmc" / "draws.nc")
    assert np.array_equal(data.posterior["survival"].sel(sex="m", year=2003), stored)
    assert list(data.posterior["seen_label"].values) == ["year=2002", "sex=f", "sex=m"]
    assert data.sample_stats["diverging"].shape == (2, 400)
    with (folder / "mcmc" / "draws.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row[name]) for row in rows] == pytest.approx(stored.ravel())
    assert [rows[-1][key] for key in (".chain", ".iteration", ".draw", "data_source")] == [
        "2",
        "400",
        "800",
        "simulated",
    ]


def test_compare_uses_the_stored_draws(run):
    folder, summary = run
    (row,) = sealion("compare", folder, "--criterion", "loo", "--json").json["models"]
    assert row["elpd_loo"] == pytest.approx(summary["loo"]["elpd_loo"])
    assert "do not go with loo" in sealion("compare", folder, "--criterion", "loo", "--c-hat", 2).err


def test_draws_of_another_model_are_not_reused(run):
    folder, _ = run
    assert stored_posterior(sla.load(folder, {"rates.seen": {}}), folder) is None


def test_a_run_that_is_too_short_is_stored_and_marked(tmp_path, no_charts):
    done = sealion("mcmc", birds(tmp_path), "--draws", 12, "--warmup", 50, "--out", tmp_path / "run")
    assert done.code == 1
    assert "DID NOT CONVERGE" in done.err
    with pytest.raises(sla.AnalysisError, match="needs a sound posterior of birds"):
        usable_posterior(tmp_path / "run")


def test_an_interrupted_run_resumes_to_the_same_draws(tmp_path, no_charts):
    path, out = birds(tmp_path), tmp_path / "run"
    with pytest.MonkeyPatch.context() as patch:
        interrupt_at(patch, 2)
        done = sealion("mcmc", path, *SHORT, "--seed", 5, "--out", out, "--json")
    assert (done.code, done.json["partial"], done.json["converged"], done.json["chains"]) == (130, True, False, 2)
    assert "THIS RUN IS PARTIAL" in done.err
    with pytest.raises(sla.AnalysisError, match="was interrupted"):
        usable_posterior(out)
    assert "--draws 99 is not what" in sealion("mcmc", out, "--resume", "--draws", 99).err
    assert "has changed" in sealion("mcmc", path, "--resume", "--out", out, "--set", "rates.seen=0.5").err

    next((out / "mcmc-unfinished").glob("chain-1-*")).write_bytes(b"damaged")
    with pytest.MonkeyPatch.context() as patch:
        started = interrupt_at(patch, None)
        assert sealion("mcmc", out, "--resume", "--checks", "none", "--json").json["partial"] is False
    assert sorted(started) == [0, 2]
    whole = sla.mcmc(path, chains=3, draws=150, warmup=150, seed=5, checks="none").points()
    assert np.array_equal(stored_posterior(sla.load(out)).points(), whole)

    with pytest.MonkeyPatch.context() as patch:
        interrupt_at(patch, 1)
        assert "earlier, whole sample" in sealion("mcmc", path, *SHORT, "--out", out).err
    assert np.array_equal(stored_posterior(sla.load(out)).points(), whole)


def test_an_interruption_before_any_chain_ends(tmp_path, monkeypatch):
    interrupt_at(monkeypatch, 0)
    done = sealion("mcmc", birds(tmp_path), "--out", tmp_path / "run")
    assert done.code == 130
    assert not (tmp_path / "run" / "mcmc").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--sampler", "metropolos"], "metropolis"),
        (["--draws", 0], "--draws must be a whole number, at least 10, not 0"),
        (["--chains", 0], "--chains must be"),
        (["--length", 1000, "--draws", 300], "--length 1000 must be --draws"),
        (["--length", 100, "--thin", 50], "they come to 2 and 50"),
        (["--draws", 10**12], "Keep fewer"),
        (["--target-accept", 1], "between 0 and 1"),
        (["--checks", "devience"], "deviance"),
        (["--replicates", 3], "at least 20"),
        (["--resume"], "no unfinished run"),
    ],
)
def test_wrong_options_leave_no_files(tmp_path, options, message):
    done = sealion("mcmc", birds(tmp_path, per_year=5), *options, "--out", tmp_path / "run")
    assert done.code == 2
    assert message in done.err
    assert not (tmp_path / "run").exists()


def test_a_fixed_model_has_nothing_to_sample(tmp_path):
    done = sealion("mcmc", CASES / "fixed" / "time-steps.yaml", "--out", tmp_path / "run")
    assert (done.code, (tmp_path / "run").exists()) == (2, False)
    assert "nothing to sample" in done.err
