"""Formulas mean what they do in R. The numbers from R are of version 4, with the package splines."""

import json
import pickle
import runpy

import numpy as np
import pytest
from support import CASES, ROOT, sealion, write

import sealionassess as sla

STUDY = runpy.run_path(str(ROOT / "studies" / "r_formulas.py"))
ANIMALS = CASES / "r-formulas"
FAULTS = CASES / "faults" / "language"


def with_formula(text, path=ANIMALS / "model.yaml", **keys):
    return sla.load(path, {"rates.survival": {"formula": text, **keys}})


def terms(model):
    return [entry.labels["term"] for entry in model.parameters.entries if "term" in entry.labels]


def columns(model, **animal):
    """The design's row for one animal, if the link is the identity."""
    rate = model.quantities_at("survival", [animal])
    units = [{name: float(name == one) for name in model.coordinates} for one in model.coordinates]
    return [rate.values(model.coordinates_for(unit))[0] for unit in units]


def test_generated_formulas_span_the_columns_of_model_matrix():
    answers = [json.loads(line) for line in (ANIMALS / "answers.jsonl").read_text().splitlines()]
    assert [answer["formula"] for answer in answers if STUDY["verdict"](answer) != answer["verdict"]] == []
    verdicts = [answer["verdict"] for answer in answers]
    assert "different" not in verdicts
    assert verdicts.count("same") > 300


@pytest.mark.parametrize(("term", "expected"), json.loads((ANIMALS / "bases.json").read_text()).items())
def test_a_basis_has_the_columns_that_r_predicts_inside_and_beyond_the_data(term, expected):
    model = with_formula(f"~ 0 + {term}", link="identity")
    found = [columns(model, mass=mass) for mass in (20.0, 41.5, 60.0)]
    assert np.array(found) == pytest.approx(np.array(expected), rel=1e-8, abs=1e-10)


def test_a_basis_counts_each_animal_of_a_row_and_each_year_once(tmp_path):
    write(tmp_path, "a.csv", "ch,count,mass\n1101,3,1\n1010,1,5\n")
    write(tmp_path, "years.csv", "year,sst\n1,2\n2,2\n3,8\n4,100\n")
    text = "years: 1-4\ncovariates: years.csv\nobservations: {a: {type: histories, file: a.csv, detection: 0.5}}"
    model = with_formula("~ scale(mass) + scale(sst)", write(tmp_path, "m.yaml", text))
    learned = [number for basis in model.bases.values() for number in (basis.centre, basis.spread)]
    assert learned == pytest.approx([2, 2, 4, 12**0.5])


def test_simulated_releases_keep_the_basis_of_the_fitted_data(tmp_path):
    from sealionassess.analysis.simulation.study import generating_model

    model = with_formula("~ ns(mass, 2) + scale(wing)", link="identity", start=0.5)
    releases = write(tmp_path, "plan.csv", "year,count,mass,wing\n1,9,30,1\n1,9,31,4\n1,9,36,2\n1,9,50,7\n1,9,52,3\n")
    released = pickle.loads(pickle.dumps(generating_model(model, {None: releases})))
    assert columns(released, mass=33.0, wing=2.0) == pytest.approx(columns(model, mass=33.0, wing=2.0))


def test_a_fit_says_what_a_basis_learned(tmp_path):
    done = sealion(
        "fit",
        FAULTS / "formulas" / "model.yaml",
        "--set",
        "rates.survival=~ scale(mass)",
        "--out",
        tmp_path,
        "--starts",
        1,
    )
    mass = np.genfromtxt(FAULTS / "formulas" / "h.csv", delimiter=",", names=True)["mass"]
    assert f"scale(mass) subtracts {mass.mean():.7g} and divides by {mass.std(ddof=1):.7g}" in done.out


@pytest.mark.parametrize(
    ("formula", "size", "nll"), [("~ mass %in% sex", 3, 451.334), ("~ mass + I(mass^2)", 3, 444.158)]
)
def test_fits_equal_those_of_r_s_designs(formula, size, nll):
    fit = sla.fit(with_formula(formula, FAULTS / "formulas" / "model.yaml"), starts=1, workers=1)
    assert len(terms(fit.model)) == size
    assert fit.nll == pytest.approx(nll, abs=1e-3)


def test_a_long_formula_fits():
    fit = sla.fit(FAULTS / "long-formula" / "model.yaml", starts=1, workers=1, intervals="wald")
    assert len(terms(fit.model)) == 16
    assert fit.converged


@pytest.mark.parametrize(
    ("formula", "names"),
    [
        ("~ as.factor(sex)", "sex=M"),
        ("~ relevel(sex, ref = 'M')", "sex=F"),
        ("~ relevel(factor(brood), 3)", "brood=1|brood=2"),
        ("~ I(mass^2) + I(wing**2)", "I(mass^2)|I(wing ** 2)"),
        ("~ I(mass>40) + poly(wing,2)", "I(mass > 40)=TRUE|poly(wing, 2)1|poly(wing, 2)2"),
        ("~ `mass` + {wing * 2}", "mass|wing * 2"),
    ],
)
def test_coefficients_are_named_after_their_terms(formula, names):
    assert terms(with_formula(formula)) == ["(Intercept)", *names.split("|")]


def test_the_baseline_of_groups_is_the_first_in_the_alphabet_unless_chosen():
    path = FAULTS / "messages" / "baseline.yaml"
    assert terms(sla.load(path))[1:3] == ["sex=m", "reach=up"]
    assert terms(with_formula("~ relevel(sex, ref = m)", path))[1:] == ["sex=f"]


def test_an_offset_has_a_slope_of_one():
    model = with_formula("~ offset(wing / 100)", link="identity")
    assert columns(model, wing=3.0) == pytest.approx([1.03])


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("~ mass + mass^2", "mass^2 is just mass. Write I(mass^2)"),
        ("~ (log(mass))**2", "Write I(log(mass)^2)"),
        ("~ mass > 40", "a comparison goes inside I()"),
        ("~ mass / 100", "Arithmetic goes inside I()"),
        ("~ mass wing", "nothing joins 'mass' and 'wing'"),
        ("~ mass +", "a term is missing after '+'"),
        ("Phi ~ mass", "write it as '~ mass'"),
        ("~ I(mass - mean(mass, na.rm = TRUE))", "scale(x, scale = FALSE)"),
        ("~ I(scale(mass)^2)", "write poly(x, 2)"),
        ("~ body.mass", "with `rename`"),
        ("~ poly(brood, 3)", "less than the data's 3 different values"),
        ("~ ns(brood, 9)", "Lower `df`"),
        ("~ bs(mass, df = 2)", "`df` must be at least 3"),
        ("~ poly(mass, wing)", "`degree` must be a whole number"),
        ("~ relevel(site, ref = 'A')", "Did you mean 'a'?"),
        ("~ " + " * ".join(f"I(mass^{n})" for n in range(30)), "limit of 10,000 terms"),
        ("~ time", "RMark's time is here `year`"),
        ("~ Time", "RMark's Time is here `elapsed`"),
        ("~ age", "partition: {age: 0-5+}"),
        ("~ sex + tsm", "I(year > marked_in)"),
    ],
)
def test_a_refusal_gives_the_remedy(formula, words):
    with pytest.raises(sla.InputError) as caught:
        with_formula(formula)
    assert words in str(caught.value)


@pytest.mark.parametrize("term", ["I(food > 0.5)", "scale(food)"])
def test_a_step_or_a_basis_cannot_rest_on_an_estimate(term):
    with pytest.raises(sla.InputError, match="rests on an estimate"):
        sla.load(ANIMALS / "model.yaml", {"rates.survival": f"~ {term}", "rates.food": {}})


def test_formulas_that_may_not_mean_what_they_seem_to_are_pointed_out():
    assert with_formula("~ sex * mass + I(site == 'a')").warnings == []
    with pytest.raises(sla.InputError, match="no data has sex m, only F, M"):
        with_formula("~ I(sex == 'm')")
    with pytest.raises(sla.InputError, match="removes 'masss', which is unknown"):
        with_formula("~ sex - masss")
    assert with_formula("~ sex - mass").questions == []
    assert "fixes sex=F:mass at 0" in with_formula("~ mass:wing + sex:mass").warnings[0]
    assert any("leaves out I(brood > 9)" in note for note in with_formula("~ I(brood > 9)").notes)


def test_time_since_marking_can_be_a_factor():
    model = with_formula("~ factor(year - marked_in)", FAULTS / "formulas" / "model.yaml")
    assert terms(model)[1:3] == ["factor(year - marked_in)=1", "factor(year - marked_in)=2"]


def test_a_curve_between_the_data_s_values_gets_no_note():
    assert sla.load(FAULTS / "messages" / "curve.yaml").notes == []
