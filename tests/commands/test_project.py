"""`project`, `attribute` and `lifetime` as users meet them."""

import numpy as np
import pytest
from seals import MODEL, growth, observed, seals, survival
from support import sealion, write

import sealionassess as sla


def test_all_three_are_stored_and_reported(tmp_path):
    model, out = write(tmp_path, "seals.yaml", MODEL), tmp_path / "run"
    options = "--out", out, "--json", "--set", "rates.fecundity=0.4 - 0.01 * (year - 2000)"
    scenarios = write(tmp_path, "future.yaml", "scenarios: {early: {mean: 2000}, caught: {extends: early, catch: 5}}")
    early, caught = sealion("project", model, "--years", 3, "--scenarios", scenarios, *options).json["scenarios"]
    assert (early["name"], early["growth_rate"]) == ("early", pytest.approx(growth()))
    assert [row["year"] for row in early["totals"] if row["name"] == "pups"] == [2010, 2011, 2012, 2013]
    assert caught["difference"]["growth_rate"]["upper"] < 0
    parts = sealion("attribute", model, "--before", 2000, "--after", 2010, "--part", "births:fecundity", *options)
    assert parts.json["parts"][0]["estimate"] == pytest.approx(growth(fecundity=0.3) - growth())
    life = sealion("lifetime", model, "--from", "age=1", "--count", "grown:age=2+", *options)
    assert life.json["counts"][0]["mean"]["estimate"] == pytest.approx(8)
    assert sealion("report", out).code == 0
    page = (out / "report" / "report.html").read_text(encoding="utf-8")
    assert all(title in page for title in ("Yearly growth", "Elasticities", "Parts of the change", "Over a lifetime"))


def test_a_posterior_is_used_draw_by_draw(tmp_path):
    seen = observed(tmp_path, "adult", [0.85], "survival(age=2)", "normal(sd=0.02)")
    model = seals(tmp_path, rates__survival=survival(adult={}), observations={"adult": seen})
    posterior = sla.mcmc(model, sampler="metropolis", chains=2, draws=500, thin=10, checks="none", workers=1)
    adult = posterior.draws("survival[age=2+]").ravel()
    result = sla.project(posterior, years=2, draws=1000)
    assert result.source == "posterior"
    assert result.scenarios[0].growth_rate.mean == pytest.approx(np.mean([growth(adult=each) for each in adult]))
    assert sla.lifetime(posterior).counts[0].mean.estimate == pytest.approx(np.mean(0.4 / (1 - adult)))
    assert sla.project(posterior, years=2, posterior=False).source == "fit"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenarios:\n  a: {resampel: 2000}", "line 2: unknown key 'resampel'. Did you mean 'resample'?"),
        ("scenarios:\n  a: {mean: 2000, resample: 2001}", "line 2: `mean` and `resample` cannot go together"),
        ("scenarios:\n  a: {mean: 1990-2003}", "line 2: 1990-2003 is not within the model's years"),
        ("scenarios:\n  a: {mean: lately}", "'lately' is not a year"),
        ("scenarios:\n  a: {extends: b}\n  b: {extends: a}", "Remove the loop"),
        (
            "scenarios:\n  a: {rates: {survivl: 0.5}}",
            "line 2: the model has no rate 'survivl'. Did you mean 'survival'?",
        ),
        ("scenarios:\n  a: {rates: {survival: {where: {age: 0}}}}", "this rule does nothing"),
        (
            "scenarios:\n  a: {rates: {fecundity: {where: {age: 0}, set: 1}}}",
            "line 2: this rule for 'fecundity' changes nothing",
        ),
        ("scenarios:\n  a: {rates: {survival: {scale: 1.2}}}", "in 'a', "),
        (
            "scenarios:\n  a: {rates: {survival: {scale: 1.2, years: 2015}}}",
            "year=2015 is 1.08, but must be between 0 and 1",
        ),
        ("scenarios:\n  a: {rates: {survival: {odds: 2, years: 1999}}}", "1999 is outside the years projected"),
        ("scenarios:\n  a: {rates: {survival: []}}", "the list of rules is empty"),
        ("scenarios:\n  a: {catch: -1}", "expected a number of animals, 0 or more"),
        ("scenarios:\n  a: {catch: {number: {2010-2012: 5}}}", "line 2: the catch of 2013 is given 0 times"),
        ("scenarios:\n  a: {mass_mortality: {probability: 2, kills: 0.1}}", "expected 1 or less"),
        ("risks: {below: 5, by: 2100}", "line 1: 2100 is not among the years projected, 2011-2040"),
        ("risks: {below: 5, total: pup}", "Did you mean 'pups'?"),
        ("risks: {below_share: 0.5, of: other}", "there is no scenario 'other'"),
        ("solve: {a: {vary: {rate: survival}, avoid: {below: 1}, probability: 0.9}}", "the largest change to try"),
        ("births: binomial\nscenarios: {a: {rates: {fecundity: 2}}}", "`births: poisson`"),
        ("demographic_chance: false\nbirths: poisson", "line 2: `births` is for demographic chance, which is left out"),
        ("scenarios:\n  a: {mean: 2000, shrink: true}", "`shrink` is for resampled years, and not for `mean`"),
    ],
)
def test_a_bad_scenario_file(tmp_path, text, message):
    model, scenarios = write(tmp_path, "seals.yaml", MODEL), write(tmp_path, "future.yaml", text)
    done = sealion("project", model, "--scenarios", scenarios, "--draws", 20, "--out", tmp_path / "run")
    assert done.code == 2
    assert message in " ".join(done.err.split())


@pytest.mark.parametrize(
    ("changes", "plan", "message"),
    [
        ({}, {"scenarios": {"a": {"catch": 5}}}, "no `population` to take it from"),
        ({}, {"risks": {"below": 5}}, "Use `below_share`"),
        ({}, {"demographic_chance": True}, "chance depends on how many animals"),
        ({"time_steps": None}, {}, "a growth rate needs births"),
    ],
)
def test_what_needs_a_population_or_births(tmp_path, changes, plan, message):
    with pytest.raises(sla.InputError, match=message):
        sla.project(seals(tmp_path, population=None, **changes), plan)


def test_a_covariate_of_marked_animals_is_named_as_the_cause_of_a_refusal(tmp_path):
    rng = np.random.default_rng(1)
    rows = [",".join(["1" + "".join(rng.choice(["0", "1"], 3)), *map(str, rng.integers(1, 9, 3))]) for _ in range(60)]
    write(tmp_path, "birds.csv", "\n".join(["ch,mass2001,mass2002,mass2003", *rows]))
    model = """
        years: 2001-2004
        time_steps: {year: [survive: survival, birth: 0.3]}
        rates: {survival: ~ mass}
        observations: {birds: {type: histories, file: birds.csv, detection: 0.7}}
    """
    fit = sla.fit(write(tmp_path, "birds.yaml", model), starts=1, intervals="wald")
    for analysis in (sla.lifetime, sla.project, lambda fit, draws: sla.attribute(fit, 2001, 2003, draws=draws)):
        with pytest.raises(sla.InputError, match="line 3: 'survival' depends on mass, which each marked animal has"):
            analysis(fit, draws=20)
    odds = np.exp(fit.values["survival[term=(Intercept)]"] + 4 * fit.values["survival[term=mass]"])
    assert sla.lifetime(fit, "mass=4", draws=20).life_span.mean.estimate == pytest.approx(odds)
