import numpy as np
import pytest
from support import write

import sealionassess as sla
from sealionassess.model import load

MODEL = """
years: 2000-2004
covariates: years.csv
rates: {survival: {}, resight: {}}
observations:
  seen: {type: histories, file: seen.csv, detection: resight}
"""


@pytest.fixture
def build(tmp_path):
    write(tmp_path, "years.csv", "year,sst\n2000,1\n2001,2\n2002,4\n2003,3\n2004,7\n")

    def build(formula, seen="ch\n11011\n10100\n", **changes):
        write(tmp_path, "seen.csv", seen)
        return load(write(tmp_path, "model.yaml", MODEL), {"rates.survival": {"formula": formula}} | changes)

    return build


def terms(model):
    return [entry.labels["term"] for entry in model.parameters.entries if "term" in entry.labels]


CROSSED = "ch,a,b,x\n" + "".join(f"11011,{a},{b},{x}\n" for a in "pq" for b in "uvw" for x in (1.5, 2, 4))


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("~ a * b", "(Intercept) a=q b=v b=w a=q:b=v a=q:b=w"),
        ("~ a + a:b", "(Intercept) a=q a=p:b=v a=p:b=w a=q:b=v a=q:b=w"),
        ("~ a:x", "(Intercept) a=p:x a=q:x"),
        ("~ 0 + a + b", "a=p a=q b=v b=w"),
        ("~ x + b:x", "(Intercept) x b=v:x b=w:x"),
    ],
)
def test_columns_are_those_of_model_matrix_in_r(build, formula, columns):
    model = build(formula, CROSSED)
    assert terms(model) == columns.split()
    assert not any("leaves out" in note for note in model.notes)


def test_a_redundant_term_is_pointed_out(build):
    assert any("leaves out sst, which" in note for note in build("~ year + sst").notes)


def test_a_covariate_that_is_rarely_above_zero_keeps_its_coefficient(build):
    rows = "".join(f"11011,{at if at % 2 and at < 80 else 0}\n" for at in range(400))
    assert terms(build("~ wound", "ch,wound\n" + rows)) == ["(Intercept)", "wound"]


def test_powers_of_the_raw_year_go_with_a_factor(build):
    model = build(
        "~ a + I(year) + I(year ** 2) + I(year ** 3)", CROSSED.replace("11011", "11011" * 4), years="2000-2019"
    )
    assert len(terms(model)) == 5
    assert np.isfinite(model.objective.value(model.start))


def test_numbered_groups_of_a_mark_file_are_a_factor(build, tmp_path):
    source = {"file": str(write(tmp_path, "a.inp", "11011 1 2 3;\n")), "groups": {"colony": [1, 2, 3]}}
    model = build("~ colony", **{f"observations.seen.{key}": value for key, value in source.items()})
    assert terms(model) == ["(Intercept)", "colony=2", "colony=3"]


def test_a_covariate_cannot_be_numbers_in_one_set_and_text_in_another(build, tmp_path):
    other = {"type": "histories", "file": str(write(tmp_path, "b.csv", "ch,site\n11000,2b\n")), "detection": 0.5}
    with pytest.raises(sla.InputError, match="'site' holds both numbers and text"):
        build("~ site", "ch,site\n11011,1\n10100,2\n", **{"observations.other": other})


def test_a_formula_can_be_an_argument_of_a_prior(build):
    changes = {"rates.survival": {"by": "year", "prior": "beta(9 * usual, 9 - 9 * usual)"}}
    model = build("", **changes, **{"rates.usual": {"formula": "~ sst"}})
    assert terms(model) == ["(Intercept)", "sst"]
    assert np.isfinite(model.objective.value(model.start))


def test_a_term_can_be_a_rate_with_a_formula_of_its_own(build):
    model = build("~ food", **{"rates.food": {"formula": "~ 0 + sst", "link": "log"}})
    assert terms(model) == ["(Intercept)", "food", "sst"]
    assert np.isfinite(model.objective.value(model.start))


def test_years_that_cannot_be_informed_have_no_coefficient_with_a_continuous_covariate(build):
    rows = "".join(f"11010,{at}\n" for at in range(40))
    model = build("~ year + mass", "ch,mass\n" + rows, **{"observations.seen.no_effort": 2004})
    assert model.observations["seen"].batches
    assert terms(model) == ["(Intercept)", "year=2001", "year=2002", "mass"]


def test_coefficients_are_not_simulated_against_another_baseline(build, tmp_path):
    model = build("~ year")
    releases = write(tmp_path, "plan.csv", "year,count\n2001,10\n")
    with pytest.raises(sla.InputError, match=r"survival\[term=year=2001\] has a value, but .* baseline"):
        sla.simulate(model, values=dict.fromkeys(model.coordinates, 0.5), releases=releases)
