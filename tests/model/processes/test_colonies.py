"""Populations of several colonies. All the data is simulated."""

import numpy as np
import pytest
from support import CASES, ROOT

import sealionassess as sla
from sealionassess.errors import InputError

FAULT = CASES / "faults" / "database" / "two-colonies-stable" / "model.yaml"
APART = {"population.initial.within": "site", "rates.first.by": "site"}
SIMULATED = ROOT / "data" / "simulated" / "two-colonies"


def test_one_stable_structure_over_two_colonies_is_asked_about():
    with pytest.raises(InputError, match=r"(?s)the young take their mother's site.*within: site.*within: \[\]"):
        sla.load(FAULT)
    assert "first" in sla.load(FAULT, {"population.initial.within": []}).coordinates


def test_a_total_for_each_colony_leaves_the_moves_unbiased():
    fit = sla.fit(sla.load(FAULT, APART), starts=1, intervals="wald")
    assert (fit.values["leaving[site=S]"], fit.values["leaving[site=D]"]) == pytest.approx((0.008, 0.029), abs=6e-4)
    assert fit.nll == pytest.approx(sla.fit(FAULT.with_name("right.yaml"), starts=1, intervals="wald").nll, abs=1e-5)


def test_each_colony_starts_from_the_eigenvector_of_its_own_rates():
    steps = [{"birth": "fecundity", "where": {"age": "1+"}, "into": {"age": 0}}, {"survive": "survival"}, "age"]
    changes = {
        "partition.age": "0-2+",
        "time_steps.year": [steps[1], {"move": "site", "rules": [{"to": {"D": 0.2}}]}, "age", steps[0]],
        "rates.survival": [{"where": {"site": "S"}, "value": 0.5}, 0.9],
        "rates.fecundity": 0.3,
        "rates.first": [{"where": {"site": "S"}, "value": 100}, 700],
        "observations.marks": None,
        "population.initial.within": "site",
    }
    model = sla.load(FAULT, changes)
    numbers = dict(zip(model.numbers.names, model.numbers.values(model.start), strict=True))
    for site, survival, pups in (("S", 0.5, 100), ("D", 0.9, 700)):
        roots, vectors = np.linalg.eig(survival * np.array([[0.3, 0.3, 0.3], [1, 0, 0], [0, 1, 1]]))
        stable = vectors[:, roots.real.argmax()].real
        ours = [numbers[f"numbers[age={age},site={site},year=2000]"] for age in (0, 1, "2+")]
        assert ours == pytest.approx(pups * stable / stable[0])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"population.initial.within": "site"}, "'first' would be the same for every site. Add `by: site`"),
        (APART | {"population.initial.within": "sight"}, "`within` cannot take 'sight'. Did you mean 'site'"),
        (APART | {"time_steps.year.3.into.site": "S"}, "mothers at one level of `within` have young at another"),
        (APART | {"observations.census.expected": "all_pups"}, "rows of census.csv differ in site, but 'all_pups'"),
    ],
)
def test_mistakes_are_explained(changes, message):
    with pytest.raises(InputError, match=message):
        sla.load(FAULT, changes)


def test_the_shipped_data_comes_from_its_generating_model(tmp_path):
    sla.simulate(SIMULATED / "generating.yaml", seed=1, out=tmp_path)
    assert (tmp_path / "simulate" / "simulated-resights.csv").read_text() == (SIMULATED / "resights.csv").read_text()


def test_the_shipped_model_of_both_sexes_recovers_relocation_and_the_covariate():
    folder = ROOT / "configs" / "two-colonies"
    fit = sla.fit(folder / "model.yaml", starts=1, intervals="wald")
    truth = {
        "relocation[site=Sandy Bay,sex=F]": 0.01,
        "relocation[site=Dundas,sex=F]": 0.03,
        "relocation[site=Sandy Bay,sex=M]": 0.1,
        "relocation[site=Dundas,sex=M]": 0.15,
        "first_pups[site=Sandy Bay]": 220,
        "first_pups[site=Dundas]": 880,
        "survival[sex=M,age=1+]": 0.8,
        "pupping[term=sst]": -0.4,
    }
    estimates = {each.name: each for each in fit.parameters}
    assert fit.converged and not fit.warnings
    assert [name for name, true in truth.items() if not estimates[name].lower < true < estimates[name].upper] == []
    assert "relocation[site=Dundas]" in sla.load(folder / "females.yaml").coordinates
