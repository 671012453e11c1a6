"""Look-ups, totals and rows: a name must mean what the user takes it to mean, or be refused."""

import math

import numpy as np
import pytest
from support import assert_gradient, sealion, write

from sealionassess import InputError
from sealionassess.inference.likelihood.fitting import fit_model
from sealionassess.inference.likelihood.problem import Problem
from sealionassess.model import load
from sealionassess.spec.loading import parse_settings

MODEL = """\
years: 2000-2003
partition:
  age: 0-2+
  status: {young: {}, adult: {age: 1+}}
time_steps:
  year:
    - {move: status, rules: [{where: {status: young}, to: {adult: maturing}}]}
    - survive: survival
    - {catch: killed}
    - age
    - {birth: 0.5, where: {status: adult}, into: {age: 0, status: young}}
rates:
  survival: {start: 0.8}
  maturing: 0.25
  killed: 0
population:
  totals: {pups: {age: 0}, all: {}}
  initial: {numbers: 100}
observations:
  seen: {type: histories, file: seen.csv, marked: {age: 0}, detection: 0.5}
"""


@pytest.fixture
def build(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "seen.csv", "ch\n1100\n1011\n")

    def build(*settings, rows=""):
        write(tmp_path, "rows.csv", rows)
        return load(write(tmp_path, "model.yaml", MODEL), parse_settings(settings))

    return build


def values(expected, more=""):
    return (
        f"observations.rows={{type: values, file: rows.csv, observed: n, error: poisson, expected: {expected}{more}}}"
    )


def composition(more=""):
    return f"observations.rows={{type: composition, file: rows.csv, observed: n, over: age{more}}}"


def derived(model):
    return model.derived.values(model.start)


def test_a_level_that_follows_from_one_age_is_not_carried_to_another(build):
    model = build(
        'rates.onward="numbers(age=age + 1, year=year + 1) / numbers"',
        "derived.x={by: {age: 0, year: 2000}, value: onward}",
        "derived.y={by: {age: 0, status: young, year: 2000}, value: onward}",
    )
    assert derived(model) == pytest.approx([0.8, 0.8 * 0.75])


def test_a_cohort_can_be_followed_through_its_ages(build):
    model = build("""derived.x={by: {cohort: 2000}, value: 'sum(numbers(year=cohort + age), age="0-1")'}""")
    assert derived(model) == pytest.approx([180])


def test_survival_can_depend_on_the_total_of_a_stable_start(build):
    model = build(
        "rates.survival=most * exp(-pups / 1000)", "rates.most={}", "population.initial={stable: {pups: 100}}"
    )
    assert model.totals.values(model.start)[0] == pytest.approx(100)
    assert_gradient(model.objective, model.start)


def test_a_formula_can_depend_on_a_total_that_it_changes(build):
    formula, written = build("rates.survival={formula: ~ pups + age}"), "ilogit(1 - 0.01 * pups + 0.2 * age)"
    coefficients = {"(Intercept)": 1, "pups": -0.01, "age=1": 0.2, "age=2+": 0.4}
    x = formula.coordinates_for({f"survival[term={term}]": value for term, value in coefficients.items()})
    assert formula.objective.value(x) == pytest.approx(build(f"rates.survival={written}").objective.value([]))


def test_a_derived_quantity_does_not_change_the_objective(build):
    plain, asking = build("rates.killed=70"), build("rates.killed=70", "derived.x=all(year=2015)")
    assert asking.objective.value(asking.start) == plain.objective.value(plain.start)


def test_a_derived_quantity_does_not_limit_the_search(build):
    model = build("rates.survival=0.5 + trend * (year - 2000)", "rates.trend={start: 0.01}", "derived.x=all(year=2015)")
    x = model.coordinates_for({"trend": 0.1})
    assert math.isfinite(model.objective.value(x))
    assert not model.warnings_at(model.start)
    assert "A derived quantity is not valid: the survival" in model.warnings_at(x)[0]


def test_a_share_of_a_total_has_the_limits_of_a_probability(build):
    model = build(
        "derived.share=pups(year=2002) / all(year=2002)",
        "derived.growth=all(year=2002) / all(year=2001)",
        "rates.other={}",
        "rates.third={}",
        "derived.average=0.34 * survival + 0.56 * other + 0.1 * third",
    )
    assert [entry.high for entry in model.derived.entries] == [1, math.inf, 1]


def test_rounding_does_not_put_a_fixed_probability_out_of_range(build):
    assert np.isfinite(build("rates.maturing=1 - 0.9 - 0.1").objective.value([0.0]))


def test_an_age_in_a_row_means_the_plus_group_from_there_up(build):
    model = build(values("10 * age"), rows="age,n\n1,5\n2,5\n7,5\n5+,5\n")
    assert [row["expected"] for row in model.fitted(model.start)] == [10, 20, 20, 20]


def test_a_pooled_row_can_go_with_a_total(build):
    model = build(values("all"), "derived.x=numbers(year=2000)", rows="year,age,n\n2000,0+,500\n")
    assert model.fitted(model.start)[0]["expected"] == 500


def test_a_blank_among_the_counts_of_a_sample_is_pointed_out(build):
    model = build(composition(), rows="year,age,n\n2001,0,4\n2001,1,\n2001,2,6\n2002,0,\n")
    (question,) = map(str, model.questions)
    assert "rows.csv, line 3" in question and "absent_rows: zero" in question


def test_a_look_up_that_changes_nothing_is_pointed_out(build):
    assert any("nothing depends on 'colony'" in note for note in build("derived.x=survival(colony=2)").notes)


def test_a_covariate_with_many_values_can_name_a_year(build, tmp_path):
    write(tmp_path, "born.csv", "ch,born\n" + "".join(f"1100,{1950 + at}\n" for at in range(40)))
    model = build(
        "observations.seen.file=born.csv",
        "observations.seen.detection=effect(year=born)",
        "rates.effect={by: {year: [1950-1969, 1970+]}}",
    )
    assert model.coordinates[1:] == ("effect[year=1950-1969]", "effect[year=1970+]")


def test_a_forgotten_or_hidden_class_at_marking_is_a_question(build):
    assert not build().questions
    assert not build("observations.seen.marked={}", "observations.seen.initial=1").questions
    with pytest.raises(InputError, match="the kind at marking is not known for 2 of 2"):
        build("partition.kind=[shy, bold]").answered()
    question, *_ = sealion("check", "model.yaml", "--set", "observations.seen.marked={}", "--json").json["questions"]
    assert "the age at marking is not known for 2 of 2 animals" in question["evidence"]


@pytest.mark.parametrize("prior", ["normal(0.9, 0.05)", "beta(45, 5)"])
def test_a_point_far_in_the_tail_of_its_prior_is_a_warning(build, prior):
    model = build(f"rates.survival={{prior: '{prior}'}}")
    assert not model.warnings_at(model.coordinates_for({"survival": 0.75}))
    assert "disagree on survival" in model.warnings_at(model.coordinates_for({"survival": 0.5}))[0]


def test_only_a_joint_mode_warns_of_an_estimated_spread(build):
    model = build("rates.survival={by: year, prior: 'logit_normal(1, spread)'}", "rates.spread={prior: 'beta(5, 5)'}")
    for joint_mode in (True, False):
        warnings = fit_model(Problem(model) if joint_mode else model, starts=1).warnings
        assert any("This is the joint mode" in warning for warning in warnings) == joint_mode


@pytest.mark.parametrize(
    ("settings", "rows", "message"),
    [
        (["derived.x=survival(yaer=2001)"], "", "nothing depends on 'yaer'. Did you mean 'year'"),
        (["derived.x='numbers(year=2001, stauts=adult)'"], "", "Did you mean 'status'"),
        (["derived.x='all(year=2001, age=1)'"], "", "'all' does not depend on 'age'"),
        (["derived.x='numbers(year=2001, cohort=2000)'"], "", "'numbers' does not depend on 'cohort'"),
        (["derived.x={by: {cohort: 2000}, value: numbers(year=2001)}"], "", "not counted by cohort"),
        (["rates.loss=1 - survival", "derived.x=loss(survival=0.9)"], "", "'survival' is a rate"),
        (["""derived.x=sum(numbers(year=2001), age="1-5")"""], "", r"age 3 lies inside the plus group, 2\+"),
        (["rates.maturing=[{where: {to: adlt}, value: 0}, 0.2]"], "", "Did you mean 'adult'"),
        (["rates.survival={prior: 'lognormal(400, 1)', link: log}"], "", r"write log\(400\)"),
        (["rates.killed={prior: 'normal(40, 5)'}"], "", "centred on 40, but .* between 0 and 1"),
        (["observations.seen=null", values("all", ", mortality: 0.5")], "year,n\n2001,9\n", "age=0,status=adult when"),
        (["observations.seen=null", composition(", mortality: 0.5")], "year,age,n\n2001,0,9\n", "status=adult when"),
        ([composition(", expected: numbers")], "year,age,n\n2001,0-1,9\n2001,2,3\n", "0-1, which is not one level"),
        ([composition()], "year,age,n\n2001,0,33.3\n2001,1+,66.6\n", "holds percentages"),
        (
            [
                composition(", robustness: 0.01"),
                "observations.rows.over=status",
                "observations.rows.observed={adlt: n}",
            ],
            "year,n\n2001,9\n",
            "Did you mean 'adult'",
        ),
    ],
)
def test_faults_are_named(build, settings, rows, message):
    with pytest.raises(InputError, match=message):
        build(*settings, rows=rows)
