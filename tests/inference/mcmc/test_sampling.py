"""The samplers, against exact posteriors; and their diagnostics."""

import _thread
import runpy
import time
from dataclasses import replace

import numpy as np
import pytest
from birds import birds
from support import CASES, REAL, ROOT, needs_real_data, write

import sealionassess as sla
from sealionassess.inference.mcmc import plans
from sealionassess.inference.mcmc.chains import SamplerPlan, Stopped, run_chains
from sealionassess.inference.mcmc.diagnostics import Diagnostics, PosteriorSummary, summarise
from sealionassess.inference.mcmc.nuts import nuts_chain
from sealionassess.inference.mcmc.plans import Options, next_plan
from sealionassess.inference.mcmc.sampling import sample_posterior

SAMPLERS = ["nuts", "metropolis"]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return sla.load(birds(tmp_path_factory.mktemp("birds"), per_year=12))


def by_quadrature(histories):
    """The mean and sd of survival and of detection under flat priors, from the likelihood written out."""
    grid = (np.arange(300) + 0.5) / 300
    survival, seen = np.meshgrid(grid, grid, indexing="ij")
    unseen = [np.ones_like(seen)]
    for _ in histories[0]:
        unseen.append(1 - survival + survival * (1 - seen) * unseen[-1])
    log = 0
    for history in histories:
        span, times = len(history.strip("0")) - 1, history.count("1") - 1
        log += span * np.log(survival) + times * np.log(seen) + (span - times) * np.log(1 - seen)
        log += np.log(unseen[len(history) - len(history.rstrip("0"))])
    weights = np.exp(log - log.max())
    means = [np.average(each, weights=weights) for each in (survival, seen)]
    return [(m, np.average((e - m) ** 2, weights=weights) ** 0.5) for m, e in zip(means, (survival, seen), strict=True)]


def assert_exact(posterior, exact):
    assert posterior.converged
    for found, (mean, sd) in zip(posterior.parameters, exact, strict=True):
        assert abs(found.mean - mean) < 3.5 * found.mcse < 0.1 * sd
        assert found.sd == pytest.approx(sd, rel=0.05)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_the_posterior_is_that_of_quadrature(model, sampler):
    rows = model.spec.path.with_name("birds.csv").read_text().splitlines()[1:]
    assert_exact(sla.mcmc(model, sampler=sampler, checks="none"), by_quadrature([row[:6] for row in rows]))


@needs_real_data
@pytest.mark.parametrize("sampler", SAMPLERS)
def test_dippers(sampler):
    posterior = sla.mcmc(REAL / "dipper" / "constant.yaml", sampler=sampler, checks="none")
    assert_exact(posterior, [(0.56165, 0.02511), (0.89552, 0.02892)])


def test_run_8_converges_by_default():
    posterior = sla.mcmc(CASES / "sandy-bay" / "run-08.yaml", checks="none")
    assert len(posterior.parameters) == 153
    assert all(each.rhat < 1.01 and each.ess_bulk > 400 for each in posterior.parameters)


def test_ranks_are_uniform():
    study = runpy.run_path(str(ROOT / "studies" / "sampler_ranks.py"))
    assert min(study["uniformity"](study["ranks"](60, "nuts", seed=2)).values()) > 0.001


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_draws_depend_on_the_seed_and_not_on_the_workers(model, sampler):
    options = Options(sampler, chains=3, draws=30, warmup=100)
    one, three = (sample_posterior(model, options, workers).x for workers in (1, 3))
    assert np.array_equal(one, three)
    assert not np.array_equal(one[0], one[1])
    assert not np.array_equal(one, sample_posterior(model, replace(options, seed=2)).x)


def test_thinning_keeps_every_nth_iteration(model):
    whole, thinned = (sample_posterior(model, Options(chains=1, length=60, thin=thin)).chains[0] for thin in (1, 3))
    assert np.array_equal(whole.x[2::3], thinned.x)
    assert whole.steps.sum() == thinned.steps.sum()
    assert thinned.lp == pytest.approx([-model.posterior.value(x) for x in thinned.x])


@pytest.mark.parametrize(
    ("given", "draws", "thin"),
    [
        ({}, 1000, 10),
        ({"length": 250_000}, 1000, 250),
        ({"length": 5000, "thin": 100}, 50, 100),
        ({"length": 5000, "draws": 500}, 500, 10),
        ({"length": 300}, 300, 1),
    ],
)
def test_length_is_draws_times_thin(given, draws, thin):
    plan = Options("metropolis", **given).plan(2)
    assert (plan.draws, plan.thin) == (draws, thin)


def test_a_sample_that_falls_short_is_repeated_unless_its_length_was_given(model, monkeypatch):
    monkeypatch.setattr(plans, "DRAWS", 60)
    sample = sample_posterior(model, Options(warmup=100))
    assert sample.diagnostics.verdict == "good"
    assert len(sample.history) == sample.plan.attempt - 1 > 0
    assert sample.history[0].startswith("Attempt 1, of 60 iterations a chain, was set aside")
    short = sample_posterior(model, Options(draws=60, warmup=100))
    assert short.plan.attempt == 1
    assert next_plan(short, Options()).length == 240
    monkeypatch.setattr(plans, "MOST_OPERATIONS", 100)
    assert next_plan(short, Options()) is None


def two_modes(folder, prior):
    write(folder, "v.csv", "year,y\n1,1\n")
    text = f"""
        years: 1-2
        rates: {{survival: 1, root: {{link: identity, start: 0, prior: "{prior}"}}}}
        observations:
          v: {{type: values, file: v.csv, observed: y, expected: root ** 2, error: normal(sd=0.02)}}
    """
    return write(folder, "m.yaml", text)


def test_a_chain_trapped_in_a_negligible_mode_is_moved_with_a_note(tmp_path, monkeypatch):
    monkeypatch.setattr(plans, "DRAWS", 200)
    posterior = sla.mcmc(two_modes(tmp_path, "normal(30, 1)"), chains=6, warmup=100, checks="none")
    assert posterior.converged
    assert posterior.draws("root").min() > 0
    assert "trapped at a log density 60 below the best" in posterior.sample.history[1]


def test_two_modes_are_not_passed_off_as_one(tmp_path):
    posterior = sla.mcmc(two_modes(tmp_path, "uniform(-2, 2)"), chains=8, draws=100, warmup=100)
    assert (posterior.verdict, posterior.converged) == ("bad", False)
    assert "DID NOT CONVERGE" in posterior.warnings[0]
    assert "for root" in posterior.warnings[1]


def test_steps_beyond_what_the_model_allows_are_counted_and_never_kept(model):
    changes = {"rates.survival": "a + b", "rates.a": {"start": 0.3}, "rates.b": {"start": 0.3}}
    loose = sla.load(model.spec.path, changes | {"observations.captures.weight": 0})
    posterior = sla.mcmc(loose, chains=2, draws=200, warmup=100, checks="none")
    assert (posterior.draws("a") + posterior.draws("b")).max() <= 1
    assert any(f"{posterior.divergences} of 400 iterations diverged" in text for text in posterior.warnings)
    assert next_plan(posterior.sample, Options()).target_accept == 0.97


def test_summaries_of_an_autoregression():
    from scipy.signal import lfilter

    draws = lfilter([0.75**0.5], [1, -0.5], np.random.default_rng(1).normal(size=(4, 10_000)))
    found = summarise("x", draws)
    assert found.ess_bulk == pytest.approx(40_000 / 3, rel=0.1)
    assert (found.lower, found.upper, found.rhat) == pytest.approx((-1.96, 1.96, 1), abs=0.05)
    assert summarise("x", draws + np.arange(4)[:, None]).rhat > 1.3
    assert summarise("x", np.sort(draws[:1])).rhat > 1.3
    assert summarise("x", np.full((2, 50), 0.3)) == PosteriorSummary(
        name="x", mean=0.3, sd=0, median=0.3, lower=0.3, upper=0.3
    )
    assert summarise("x", np.full((2, 50), np.nan)) == PosteriorSummary(name="x")


@pytest.mark.parametrize(
    ("rhat", "ess", "divergences", "verdict"),
    [
        (1.009, 401, 0, "good"),
        (1.01, 401, 0, "doubtful"),
        (1.0, 400, 0, "doubtful"),
        (1.0, 900, 1, "doubtful"),
        (1.05, 900, 0, "bad"),
        (1.0, 99, 0, "bad"),
        (1.0, 900, 11, "bad"),
        (None, None, 0, "bad"),
    ],
)
def test_verdicts(rhat, ess, divergences, verdict):
    found = Diagnostics.of([PosteriorSummary(name="x", rhat=rhat, ess_bulk=1000, ess_tail=ess)], divergences, 1000)
    assert found.verdict == verdict
    assert bool(found.faults()) == (verdict != "good")


def test_ctrl_c_stops_a_running_chain_and_keeps_a_finished_one(model):
    kept, stopped = {}, []

    def endless(meter):
        try:
            return nuts_chain(model.posterior, SamplerPlan(draws=10, thin=10**7), 0, model.start, meter)
        except Stopped:
            stopped.append(meter.iterations)
            raise

    def short(meter):
        return nuts_chain(model.posterior, SamplerPlan(draws=10), 1, model.start, meter)

    def keep(number, chain):
        first = not kept
        kept[number] = chain
        if first:
            _thread.interrupt_main()
            time.sleep(1)

    with pytest.raises(KeyboardInterrupt):
        run_chains({0: endless, 1: short}, 1, 2, "", keep)
    assert list(kept) == [1]
    assert 0 < stopped[0] < 10**8
