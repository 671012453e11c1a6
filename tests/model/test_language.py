import math
import sys

import numpy as np
import pytest
from scipy.special import expit, logit
from support import REAL, assert_gradient, needs_real_data, write

from sealionassess import InputError
from sealionassess.inference.likelihood.fitting import fit_model
from sealionassess.model import load
from sealionassess.spec.loading import parse_settings

MODEL = """\
years: 2000-2004
covariates: years.csv
partition:
  age: 0-3+
  status:
    young: {}
    adult: {age: 2+}
time_steps:
  year:
    - survive: survival
    - move: status
      rules:
        - {where: {status: young, age: 1+}, to: {adult: maturing}}
    - age
rates:
  survival: {}
  maturing: {}
  resight: {}
observations:
  seen: {type: histories, file: seen.csv, marked: {age: 0}, detection: resight}
"""
SEEN = """\
id,year,status,sex,mass
a,2000,young,f,10
a,2002,adult,,
a,2004,adult,,
b,2000,young,m,12
b,2001,young,,
c,2001,young,f,15
c,2003,young,,
d,2002,young,m,9
"""


@pytest.fixture
def build(tmp_path):
    write(tmp_path, "years.csv", "year,sst,flood\n2000,1,no\n2001,2,yes\n2002,4,no\n2003,3,no\n2004,,no\n")

    def build(*settings, seen=SEEN, model=MODEL):
        write(tmp_path, "seen.csv", seen)
        return load(write(tmp_path, "model.yaml", model), parse_settings(settings))

    return build


def names(model, rate):
    return [name for name in model.parameters.names if name.startswith(rate)]


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("{by: age}", ["age=0", "age=1", "age=2", "age=3+"]),
        ("{by: {year: [2001-2002, each]}}", ["year=2000", "year=2001-2002", "year=2003"]),
        ("{by: {year: [[2000, 2003], 2001-2002]}}", ["year=2000|2003", "year=2001-2002"]),
        ("[{where: {age: 0-1, sex: f}, by: age}, 0.9]", ["age=0,sex=f", "age=1,sex=f"]),
        ("{by: flood}", ["flood=no", "flood=yes"]),
        ("{by: cohort}", ["cohort=2000", "cohort=2001", "cohort=2002"]),
        ("{by: marked_in}", ["marked_in=2000", "marked_in=2001", "marked_in=2002"]),
        ("{formula: ~ status + sst}", ["term=(Intercept)", "term=status=adult", "term=sst"]),
        ("{formula: ~ mass * sex}", ["term=(Intercept)", "term=mass", "term=sex=m", "term=mass:sex=m"]),
        ("{formula: ~ 0 + flood}", ["term=flood=no", "term=flood=yes"]),
        ("{formula: ~ flood + year}", ["term=(Intercept)", "term=flood=yes", "term=year=2002", "term=year=2003"]),
    ],
)
def test_parameters_are_named_by_their_labels(build, rate, expected):
    assert names(build(f"rates.survival={rate}"), "survival") == [f"survival[{labels}]" for labels in expected]


def test_a_parameter_exists_only_if_it_reaches_an_observation(build):
    seen = SEEN.replace("a,2004,adult,,\n", "")
    model = build(
        "rates.survival={by: year}", "rates.resight={by: year}", "observations.seen.no_effort=2004", seen=seen
    )
    assert names(model, "survival") == [f"survival[year={year}]" for year in (2000, 2001, 2002)]
    assert names(model, "resight") == [f"resight[year={year}]" for year in (2001, 2002, 2003)]


def test_an_output_on_an_unreached_parameter_has_no_value_unless_that_has_a_prior(build):
    derived = "derived.last=survival(year=2004)"
    model = build("rates.survival={by: year}", derived)
    assert np.isnan(model.derived.values(model.start)).all()
    assert any("No estimate for last" in note for note in model.notes)
    model = build('rates.survival={by: year, prior: "beta(8, 2)"}', derived)
    assert model.derived.values(model.start) == pytest.approx([0.8])


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("-2 ** 2 + 7 / 2", -0.5),
        ("min(3, 1, 2) + max(1, 2) + abs(-4) + sqrt(9) + log(exp(2))", 12),
        ("sst(year=2002) + 10 * sst(year=2000)", 14),
        ('mean(sst, year="2000-2003")', 2.5),
        ('sum(age * sst, age="1+", year=2001)', 12),
        ("odds_curve(6, 0.1, 1.7)", expit(logit(0.1) + 2 * math.log(1.7))),
        ("u_shaped(0, 0.07, 3, 0.45, 0.3)", 0.45),
        ("u_shaped(3, 0.07, 3, 0.45, 0.3)", 0.07),
        ("u_shaped(10, 0.07, 3, 0.45, 0.3)", 0.07 * (0.3 / 0.07) ** ((7 / 17) ** 2)),
        ("u_shaped(0, 0.07, 0, 0.45, 0.3, old_age=25)", 0.07),
        ("domed(6, 0.8, 10, 6, 18) + 10 * domed(18, 0.8, 10, 6, 18)", 4.4),
        ("domed(12, 0.8, 10, 6, 18)", 0.8 * 2 ** -((2 / 8) ** 2)),
        ("plateau(5, 0.8, 20) + 10 * plateau(20, 0.8, 20)", 4.8),
    ],
)
def test_expressions(build, expression, expected):
    model = build(f"derived.x={expression}")
    assert model.derived.values(model.start) == pytest.approx([expected])


def test_look_ups_recursion_keywords_and_a_users_name_over_a_built_in(build):
    model = build(
        "rates.lambda=[{where: {status: adult}, value: 2}, 1]",
        "rates.exp=5",
        'rates.walk=[{where: {year: 2000}, value: 0}, "walk(year=year - 1) + sst"]',
        "rates.born=cohort",
        "derived.x=lambda(status=adult) + 10 * lambda(age=0) + exp + walk(year=2003) + born(age=2, year=2004)",
    )
    assert model.derived.values(model.start) == pytest.approx([2 + 10 + 5 + 9 + 2002])


def test_derived_quantities_are_reported_for_the_classes_that_exist(build):
    model = build("derived.x={by: [age, status], where: {age: 1+}, value: age}")
    assert model.derived.names[:3] == ("x[age=1,status=young]", "x[age=2,status=young]", "x[age=2,status=adult]")
    assert model.derived.values(model.start).tolist() == [1, 2, 2, 3, 3]


def test_a_formula_equals_the_same_expression(build):
    formula = build("rates.survival={formula: ~ mass + sst}")
    written = build("rates.survival=ilogit(0.3 - 0.02 * mass + 0.4 * sst)")
    values = {"survival[term=(Intercept)]": 0.3, "survival[term=mass]": -0.02, "survival[term=sst]": 0.4}
    x = formula.coordinates_for(values)
    assert formula.objective.value(x) == pytest.approx(written.objective.value(written.start))
    assert_gradient(formula.objective, x)


def test_a_formula_does_not_predict_a_level_that_it_never_saw(build):
    model = build("rates.survival={formula: ~ year}", "derived.x={by: year, value: survival}")
    assert np.isnan(model.derived.values(model.start)).tolist() == [False] * 4 + [True]


@needs_real_data
def test_dipper_survival_by_formula_and_by_sex_agree():
    by, formula = (
        fit_model(load(REAL / "dipper" / "constant.yaml", {"rates.survival": rate}))
        for rate in ({"by": "sex"}, {"formula": "~ sex"})
    )
    assert formula.nll == pytest.approx(by.nll, abs=1e-8) == pytest.approx(333.338102, abs=1e-6)
    for real, parameter in zip(formula.estimates(formula.model.rates), by.parameters, strict=False):
        assert real.name == parameter.name
        assert (real.estimate, real.se) == pytest.approx((parameter.estimate, parameter.se), rel=1e-4)


def test_ordered_rates_and_shares_hold_everywhere(build):
    model = build(
        "rates.survival={by: {age: [0, 1-2, 3+]}, increasing: age}",
        'rates.resight={bounds: ["survival(age=0)", 0.99], start: 0.9}',
        "rates.fate={by: {outcome: [early, late, never]}, shares: outcome}",
        "rates.maturing=fate(outcome=late)",
    )
    assert model.parameters.values(model.start) == pytest.approx([0.25, 0.5, 0.75, 0.9, 1 / 3, 1 / 3, 1 / 3])
    for seed in range(20):
        x = model.random_start(np.random.default_rng(seed), 0.6)
        values = model.parameters.values(x)
        assert values[0] <= values[1] <= values[2] <= 1
        assert values[0] <= values[3] <= 0.99
        assert values[4:].sum() == pytest.approx(1)
        assert model.coordinates_for(dict(zip(model.parameters.names, values, strict=True))) == pytest.approx(x)
    assert_gradient(model.posterior, x)


def test_unequal_intervals_raise_survival_to_their_lengths(build):
    model = "years: 1-3\nintervals: [0.5, 2]\nrates: {survival: 0.8}\n"
    model += "observations: {s: {type: histories, file: seen.csv, detection: 0.5}}"
    assert build(model=model, seen="ch\n110\n").objective.value([]) == pytest.approx(
        -math.log(0.8**0.5 * 0.5 * (1 - 0.32))
    )


def test_a_probability_out_of_range_is_a_rejected_step(build):
    model = build("rates.survival=2 * half", "rates.half={start: 0.4}")
    assert math.isfinite(model.objective.value(model.start))
    x = model.coordinates_for({"half": 0.6})
    assert model.objective.value(x) == math.inf
    with pytest.raises(
        InputError, match=r"line 10: at the starting values, the survival 'survival' at .* is 1.2, but must"
    ):
        model.require_finite(x)


def test_a_misspelt_level_of_a_covariate_is_pointed_out(build):
    with pytest.raises(InputError, match="no data has sex female, only f, m"):
        build("rates.survival=[{where: {sex: female}}, {}]").answered()
    with pytest.raises(InputError, match="no data has sex F"):
        build("rates.survival=[{where: {sex: f}}, {}]", "derived.x=survival(sex=F) - survival(sex=m)").answered()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("rates.survival=1.2", "model.yaml, line 10: the survival 'survival' at age=0, status=young, year=2000 is 1.2"),
        ("rates.survival=log(-1)", "is nan, but must be between 0 and 1"),
        ("rates.survival=resigt", "unknown name 'resigt' in 'resigt'. Did you mean 'resight'"),
        ("rates.survival=ilogt(1)", "Did you mean 'ilogit'"),
        ("rates.survival=ilogit(1, 2)", r"ilogit takes \(x\), but it is given too many"),
        ("rates.survival=resight(2)", "A look-up names its arguments"),
        ("rates.survival=0.1 * sex", "needs a number .* but gets the text 'f'"),
        ("rates.survival=resight(status=adlt)", "'adlt' is not a level of status. Did you mean 'adult'"),
        ("rates.survival=survival(year=year - 1)", "circular|past the limit of 120 nested look-ups"),
        (
            "rates={survival: maturing, maturing: resight, resight: survival}",
            "circular: survival -> maturing -> resight -> survival",
        ),
        ("rates.survival={where: {age: 0}}", "no case of 'survival' applies at age=1"),
        ("rates.survival={by: {year: [2000-2001]}}", "no block of 'survival' covers year=2002"),
        ("rates.survival=[{where: {status: adlt}}, {}]", "'adlt' is not a level of status. Did you mean 'adult'"),
        ("rates.survival=[{where: {age: 1-3}}, {}]", r"age 1-3 would split the plus group, 3\+"),
        ("rates.survival={by: statis}", "'statis' is not a dimension.* Did you mean 'status'"),
        (
            "rates.survival=[{where: {year: 2000}, by: {year: [0+]}}, {by: {year: [0+]}}]",
            "would both have a parameter called",
        ),
        ("rates.survival={start: 1.5}", "the start of survival, 1.5, is not inside its bounds"),
        ("rates.survival={bounds: [0, 5]}", "set `link` to log or identity"),
        ("rates.survival={bounds: [0.6, 0.4]}", "the gap between the bounds of survival is -0.2"),
        ('rates.survival={prior: "normal(resight, 1)"}', "has estimated arguments, so it must not be cut off"),
        ('rates.survival={prior: "beta(0, 1)"}', r"the a of 'beta\(0, 1\)'.* is 0, but must be more than 0"),
        ("rates.resight=0.1 * sst", "years.csv, line 6: .* needs sst in 2004, which is missing"),
        ("rates.status=1", "'status' is both a rate and a dimension"),
        ("derived.x=mass", "belongs to the marked animals"),
        (
            "time_steps.year.1.rules.0.to={adult: 0.7, young: 0.6}",
            "line 13: the sum of the rule's probabilities at age=1.* is 1.3",
        ),
        (
            "time_steps.year.1.rules.0.where.age=0+",
            "line 13: in 2000, this rule leads to the class age=1,status=adult .* where age is 2",
        ),
        ("partition.status.young={age: 0-2}", "leads to the class age=3\\+,status=young"),
        ("time_steps.year.2={survive: 1}", "`age` must come once a year, not 0 times"),
        ("time_steps.year.1.move=statis", "Did you mean 'status'"),
        ("observations.seen.marked={age: 0, stats: young}", "'stats' is not a dimension"),
        ("rates.resight=1", "seen.csv, line 2: animal a is not seen in 2001 but is recorded later"),
        ("rates.maturing=0", "seen.csv, line 3: animal a is seen in 2002 with status adult, but its earlier records"),
    ],
)
def test_faults_are_named(build, setting, message):
    with pytest.raises(InputError, match=message):
        build(setting)


def test_impossible_histories_are_listed_together_with_the_partitions_rule(build):
    with pytest.raises(InputError) as caught:
        build(seen=SEEN + "d,2003,adult,,\ne,2001,adult,f,3\nf,2000,yung,f,3\ng,2001,adult,m,3\n")
    message = str(caught.value)
    assert message.startswith("4 problems")
    assert (
        "seen.csv, line 10: animal d is seen in 2003 with status adult, but it would be in the class "
        "age=1,status=adult, and status adult exists only where age is 2+ (model.yaml, line 7)" in message
    )
    assert "seen.csv, line 11: animal e is marked in 2001" in message
    assert "line 13: animal g is" in message


def test_deep_look_ups_work_and_leave_the_recursion_limit_as_it_was(build):
    limit = sys.getrecursionlimit()
    step = "1 + (" * 20 + "chain(year=year - 1)" + ")" * 20
    model = build(
        f"rates.chain=[{{where: {{year: 2000}}, value: 0}}, {{value: '{step}'}}]", "derived.x=chain(year=2001)"
    )
    assert sys.getrecursionlimit() == limit
    assert model.quantities_at("chain", [{"year": 2110}]).values(model.start) == [2200]
    with pytest.raises(InputError, match="nested look-ups"):
        build("rates.chain=1 + chain(year=year - 1)", "derived.x=chain(year=2001)")
    assert sys.getrecursionlimit() == limit
