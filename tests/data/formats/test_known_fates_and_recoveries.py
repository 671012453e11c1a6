"""MARK's known-fate files and recovery matrices, against closed forms and the results on real data."""

import json
import math

import pytest
from support import REAL, needs_real_data, write

import sealionassess as sla


def load(folder, file, years, rates, keys, top=""):
    birds = f"{{type: histories, file: '{file}', {keys}}}"
    return sla.load(write(folder, "m.yaml", f"years: {years}\n{top}\nrates: {{{rates}}}\nobservations: {{b: {birds}}}"))


@pytest.mark.parametrize(
    "text",
    [
        "10101010 5;\n10110000 2;\n10100000 3;\n00001011 1;\n10001010 4;\n11000000 1;\n10000011 2;\n00000010 1;",
        "known fate group=1;\n17 1;\n10 2;\n10 0;\n13 3;",
    ],
    ids=["censored, staggered and returning", "summary"],
)
def test_known_fates_are_a_binomial_for_each_interval(tmp_path, text):
    model = load(tmp_path, write(tmp_path, "d.inp", text), "1-4", "survival: {by: year}", "known_fate: true")
    chances, fates = [0.9, 0.8, 0.7, 0.6], [(17, 1), (10, 2), (10, 0), (13, 3)]
    expected = -sum((n - d) * math.log(s) + d * math.log(1 - s) for s, (n, d) in zip(chances, fates, strict=True))
    x = model.coordinates_for({f"survival[year={year}]": s for year, s in enumerate(chances, 1)})
    assert (model.value_and_gradient(x)[0], model.sample_size, model.warnings) == (pytest.approx(expected), 50, [])


def test_a_recovery_matrix_with_groups_and_more_years_of_recovery_than_of_marking(study):
    text = (
        "/* made up */ recovery matrix group=2;\n2 0 1;\n 0 3;\n10 3;\nRecovery Matrix Group = 1;\n0 0 0; 0 1 0; 0 4;"
    )
    keys = "live_dead: true, groups: {age: [adult, young]}"
    assert study.read(text, keys, name="data.txt", years="1-3", survival="{by: age}") == [
        "1 0 0 0 x7 age=young",
        "1 dead 0 0 x2 age=young",
        "1 0 0 dead age=young",
        "0 1 0 dead x3 age=young",
        "0 1 0 0 x3 age=adult",
        "0 1 dead 0 age=adult",
    ]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("recovery matrix group=1;\n5 5;\n1;\n9 9;", "live_dead: true", "line 2: 10 are recovered, but only 9"),
        ("recovery matrix group=1;\n1 1;\n1 1;\n9 9;", "live_dead: true", "line 3: this row has 2 years of recovery"),
        ("recovery matrix group=1;\n1 1\n1;\n9 9;", "live_dead: true", "Look for a missing row or semicolon"),
        ("recovery matrix group=2;\n1;\n9;", "live_dead: true", "group 2 needs a level"),
        ("known fate group=1;\n5 1;", "", "Set `known_fate: true`"),
        ("known fate group=1;\n5 6;", "known_fate: true", "line 2: each interval needs the number at risk"),
        ("1001 1;", "known_fate: true", "dies in 2 without being followed then"),
        ("1110 1;", "known_fate: true", "is seen alive in 2, after its death"),
        ("1010 1;", "known_fate: true, recovery: 0.5", "known fates need no `detection` or `recovery`"),
    ],
)
def test_faults_are_named(tmp_path, text, keys, message):
    keys += "" if "known_fate" in keys else ", detection: 0" if keys else "detection: 0"
    with pytest.raises(sla.InputError, match=message):
        load(tmp_path, write(tmp_path, "d.inp", text), "1-2", "survival: {}", keys)


DUCKS = ("known-fate-black-ducks", REAL / "formats" / "blckduck.inp", "1-8", 284)
FOLLOWED = "known_fate: true, covariates: [adult, weight, wing, condition]"
ADULTS = ("recovery-mallards-san-luis", REAL / "formats" / "brownadt.inp", "1-9", 6835)
MALLARDS = ("recovery-mallards-san-luis", REAL / "recovery-mallards-san-luis" / "data.csv", "1-9", 15576)
SEBER, BROWNIE = (f"live_dead: true, detection: 0, recovery: {r}" for r in ("r", "f / (1 - survival)"))
AGED = ", rename: {release_age: age}, recode: {age: {Young: 0, Adult: 1}}"
# The last survival cancels from Brownie's likelihood.
LAST = "survival: [{where: {year: 9}, value: 0.5}, {by: %s}], f: {by: %s, start: 0.07}"
SHELDUCKS = ("live-dead-shelducks", REAL / "live-dead-shelducks" / "data.csv", "1-6", None)
BURNHAM = "live_dead: true, detection: p, recovery: r, no_effort: 6, marked: {place: here}"
LEAVING = """
partition: {place: [here, away]}
time_steps: {year: [{survive: survival}, {move: place, rules: [{where: {place: here}, to: {here: F, away: rest}}]}]}
"""
AGES, HERE = "partition: {age: 0-1+}", "p: [{where: {place: away}, value: 0}, %s]"
COLD = "survival: {formula: ~ cold + adult * weight}"
MODELS = [
    (DUCKS, "constant", "survival: {}", FOLLOWED, "", "S"),
    (DUCKS, "week", "survival: {by: year}", FOLLOWED, "", "S"),
    (DUCKS, "age_weight", "survival: {formula: ~ adult + weight}", FOLLOWED, "", "coefficients"),
    (DUCKS, "min_age_x_weight", COLD, FOLLOWED, "covariates: cold.csv", "coefficients"),
    (ADULTS, "adults_brownie_S_time_f_time", LAST % ("year", "year"), BROWNIE, "", "S f"),
    (ADULTS, "adults_brownie_S_constant_f_time", "survival: {}, f: {by: year, start: 0.07}", BROWNIE, "", "S f"),
    (ADULTS, "adults_seber_constant", "survival: {}, r: {}", SEBER, "", "S r"),
    (ADULTS, "adults_seber_time", "survival: {by: year}, r: {by: year}", SEBER, "", "S_years_1_to_8 r_years_1_to_8"),
    (MALLARDS, "two_ages_seber_constant", "survival: {by: age}, r: {by: age}", SEBER + AGED, AGES, "S r"),
    (
        MALLARDS,
        "two_ages_brownie_time",
        LAST % (("[age, year]",) * 2),
        BROWNIE + AGED,
        AGES,
        "S_young S_adult f_young f_adult",
    ),
    (SHELDUCKS, "constant", f"survival: {{}}, {HERE % '{}'}, r: {{}}, F: {{}}", BURNHAM, LEAVING, "S p r F"),
    (
        SHELDUCKS,
        "sex_and_time",
        f"survival: {{by: sex}}, r: {{by: sex}}, F: {{by: sex}}, {HERE % '{by: year}'}",
        BURNHAM,
        LEAVING,
        "S r F p",
    ),
    (SHELDUCKS, "no_emigration", f"survival: {{}}, {HERE % '{}'}, r: {{}}, F: 1", BURNHAM, LEAVING, "S p r"),
]


@needs_real_data
@pytest.mark.parametrize(("data", "name", "rates", "keys", "top", "order"), MODELS, ids=[each[1] for each in MODELS])
def test_real_data_gives_the_reference_results(tmp_path, data, name, rates, keys, top, order):
    folder, file, years, size = data
    reference = json.loads((REAL / folder / "expected.json").read_text())["models"][name]
    write(tmp_path, "cold.csv", "year,cold\n1,4\n2,6\n3,7\n4,7\n5,7\n6,6\n7,5\n8,5")
    if size is None:  # the live releases
        rows = [line.split(",") for line in file.read_text().splitlines()[1:]]
        size = sum(int(row[1]) * row[0][::2].count("1") for row in rows)
    fit = sla.fit(load(tmp_path, file, years, rates, keys, top), starts=1, workers=1)
    deviance, count = reference["minus2lnL"], reference["parameters"]
    assert (2 * fit.nll, fit.n_estimable) == (pytest.approx(deviance, abs=1e-3), count)
    assert fit.aicc == pytest.approx(deviance + 2 * count * size / (size - count - 1), abs=1e-3)
    assert not fit.model.warnings
    ours = [each for each in fit.parameters if name != "adults_seber_time" or "year=9" not in each.name]
    for key in ("estimate", "se"):
        expected = [reference["estimates"][rate][key] for rate in order.split()]
        expected = [value for each in expected for value in (each if isinstance(each, list) else [each])]
        pairs = [(getattr(each, key), value) for each, value in zip(ours, expected, strict=True) if value is not None]
        assert [own for own, _ in pairs] == pytest.approx([value for _, value in pairs], rel=0.01)
