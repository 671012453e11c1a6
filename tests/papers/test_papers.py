"""The model files of the four papers, against the papers' own numbers and equations."""

import csv
import importlib.util
import math
import sys
from functools import cache

import numpy as np
import pytest
from support import ROOT

import sealionassess as sla
from sealionassess.model import load
from sealionassess.spec.loading import load_spec

CONFIGS, SIMULATED = ROOT / "configs", ROOT / "data" / "simulated"
PAPERS = ("edwards-2021", "mackenzie-2008", "chilvers-2010", "gilbert-2008")


@cache
def fitted(name):
    return sla.fit(CONFIGS / f"{name}.yaml", starts=1, workers=1)


@cache
def generating(paper):
    return load(SIMULATED / paper / "generating.yaml")


@cache
def study(name):
    spec = importlib.util.spec_from_file_location(name, ROOT / "studies" / f"{name}.py")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("name", "first", "later", "nll"),
    [("tag-loss", 0.13424, 0.04459, 119.8463), ("tag-loss-exact", 0.08235, 0.05897, 68.1007)],
)
def test_the_real_tag_counts_give_the_known_fits(name, first, later, nll):
    fit = fitted(f"edwards-2021/{name}")
    assert fit.converged
    assert fit.values == pytest.approx({"first_tag_loss": first, "tag_loss": later}, abs=5e-6)
    assert fit.nll == pytest.approx(nll, abs=5e-5)


def test_the_exact_shares_carry_into_the_reference_model():
    model = load(CONFIGS / "edwards-2021" / "reference-exact.yaml")
    x = model.coordinates_for(fitted("edwards-2021/tag-loss-exact").values)
    assert model.components(x)["tag_counts"] == pytest.approx(68.1007, abs=5e-5)


def test_only_the_models_on_real_tables_are_not_marked_simulated():
    files = [path for folder in (*PAPERS, "auckland-islands") for path in (CONFIGS / folder).glob("*.yaml")]
    models = [path for path in files if path.stem not in ("sequence", "scenarios", "rule")]
    real = {path.relative_to(CONFIGS).as_posix() for path in models if not load_spec(path).simulated}
    assert real == {
        "edwards-2021/tag-loss.yaml",
        "edwards-2021/tag-loss-exact.yaml",
        "auckland-islands/model.yaml",
        "auckland-islands/ar1.yaml",
        "auckland-islands/density.yaml",
    }


def test_the_simulated_study_is_as_large_as_table_4():
    table = rows(ROOT / "data" / "tables" / "edwards-2021-table-4-marks.csv")
    marks = sum(int(cell or 0) for row in table for name, cell in row.items() if name.endswith("_marks"))
    assert len({row["id"] for row in rows(SIMULATED / "edwards-2021" / "resights.csv")}) == marks == 5143


def test_pup_mass_narrows_pup_survival_where_histories_are_silent():
    """At one fixed tau for both, so that the mass alone makes the difference."""

    def variation(name):
        fit = sla.fit(load(CONFIGS / "edwards-2021" / f"{name}.yaml", {"rates.tau": 0.4}), starts=1, workers=1)
        assert fit.converged
        return {each.name: each.se / each.estimate for each in fit.derived}

    naive, reference = variation("naive"), variation("reference")
    ratio = {y: naive[n] / reference[n] for y in (2005, 2019) for n in [f"first_year_survival[year={y}]"]}
    assert ratio[2019] > 1.15
    assert ratio[2005] < 1.05


def test_the_liberal_definition_gives_more_breeders_from_the_same_file():
    strict, liberal = fitted("mackenzie-2008/four-ages"), fitted("mackenzie-2008/four-ages-liberal")
    assert strict.model.spec.observations["resights"].file == liberal.model.spec.observations["resights"].file
    for name in ("breeding[status=breeder,age=8-14]", "breeding[status=nonbreeder,age=4-7]"):
        assert strict.values[name] < liberal.values[name]


def test_table_1_of_chilvers_gives_the_exact_lifetime_reproduction():
    counts = {"pups": "status=A|B", "surviving": "status=A"}
    pups, surviving = sla.lifetime(generating("chilvers-2010"), start="age=3,status=never", counts=counts).counts
    assert (pups.mean.estimate, surviving.mean.estimate) == pytest.approx((4.442, 3.733), abs=5e-4)
    assert pups.never.estimate == pytest.approx(0.277, abs=5e-4)


def test_nine_of_the_135_branded_females_have_no_age():
    marked = [row for row in rows(SIMULATED / "chilvers-2010" / "resights.csv") if row["year"] == "2000"]
    assert (len(marked), sum(not row["age"] for row in marked)) == (135, 9)


def test_the_mean_pupping_rate_is_gilberts_weighted_dome():
    model = generating("gilbert-2008")
    ages = np.arange(3, 21)
    dome = 0.85 * 2.0 ** -(((ages - 10) / np.where(ages <= 10, 6 - 10, 18 - 10)) ** 2)
    assert model.derived.values(model.start) == pytest.approx((1 - 0.4) * dome + 0.4 * 0.3 * dome)


@pytest.mark.parametrize(
    ("paper", "name"),
    [("mackenzie-2008", "four-ages-liberal"), ("chilvers-2010", "model"), ("gilbert-2008", "base")],
)
def test_the_shipped_data_recovers_its_generating_values(paper, name):
    fit = fitted(f"{paper}/{name}")
    truths = study("paper_coverage").true_values(generating(paper), fit.model)
    hits = [e.lower <= truth <= e.upper for e, truth in zip(fit.parameters, truths, strict=True) if e.lower is not None]
    assert fit.converged
    assert len(hits) > 20
    assert np.mean(hits) > 0.85


def test_a_small_coverage_study():
    results = study("paper_coverage").replicates(
        generating("chilvers-2010"), CONFIGS / "chilvers-2010" / "model.yaml", count=4, draws=0, seed=1
    )
    hits = [hit for each in results for hit in each.outcomes]
    assert len(hits) > 120
    assert np.mean(hits) > 0.85


def test_the_model_on_real_tables_follows_the_census():
    assert len(sla.load(CONFIGS / "auckland-islands" / "model.yaml").aggregates["census"].cells) == 30
    earlier = {"years": "1990-2019", "observations.census.select": {"year": "1990-2019"}}
    earlier["derived.mature_females.by"] = {"year": [2019]}
    fit = sla.fit(sla.load(CONFIGS / "auckland-islands" / "model.yaml", earlier), starts=1, intervals="wald")
    census = [row for row in fit.model.fitted(fit.x) if row["set"] == "census"]
    assert fit.converged
    assert len(census) == 25
    mature = fit.estimates(fit.model.derived, "checked")[fit.model.derived.names.index("mature_females[year=2019]")]
    assert (mature.lower, mature.upper) == pytest.approx((2462, 3497), rel=0.05)  # by MCMC
    assert max(abs(math.log(row["observed"] / row["expected"])) for row in census) < 0.1
