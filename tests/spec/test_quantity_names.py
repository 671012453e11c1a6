"""Every command reads a quantity's name in the same way."""

import pytest
from support import CASES

import sealionassess as sla
from sealionassess.spec.quantity_names import QuantityName, find_name

SITES = CASES / "faults" / "results" / "name-with-space" / "m.yaml"


@pytest.mark.parametrize(
    "labels",
    [
        {},
        {"site": "Sandy Bay", "age": "2-5|8+"},
        {"site": "Bay, north", "year": "2001"},
        {"site": "Bay (north)", "term": "sex[T.m]"},
        {"age": "0", "random": "year=2003"},
        {"term": "poly(mass, degree=2)"},
    ],
)
def test_a_name_is_read_as_it_was_written(labels):
    name = QuantityName("survival", labels)
    assert QuantityName.parse(str(name)) == name


def test_spaces_and_order_matter_only_where_they_tell_names_apart():
    names = ["s[site=A B,age=1]", "s[site=AB,age=1]", "s[site=C D,age=1]", "s"]
    assert find_name(" s[age = 1, site=A B]", names) == names[0]
    assert find_name("s[age=1,site=AB]", names) == names[1]
    assert find_name("s[age=1,site=CD]", names) == names[2]
    assert find_name("s[age=2]", names) is None


@pytest.mark.parametrize("text", ["s[age]", "s[age=]", "s[age=1,age=2]", "s[age=1", ""])
def test_a_malformed_name_is_refused(text):
    with pytest.raises(sla.InputError, match=r"cannot read .* as in survival\[age=6-14\]"):
        QuantityName.parse(text)


def test_commands_take_a_label_with_a_space():
    name, fit = "survival[site=Sandy Bay]", sla.fit(SITES, workers=1)
    assert [rho.series for rho in sla.retro(fit, peels=1, rates=[name], workers=1).rhos] == [name]
    assert sla.profile(fit, "survival[ site = Sandy Bay ]", workers=1).parameter == name
