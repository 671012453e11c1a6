"""Covariates that are measured again, change by year or are missing, against likelihoods written by hand."""

import math

import numpy as np
import openpyxl
import pytest
from scipy.special import expit
from support import sealion, write

import sealionassess as sla
from sealionassess.model.histories import animals

MASS = {"survival": "1 / mass"}
WEIGHED = "id,year,mass\na,2002,14\na,2001,10\nb,2002,20\nb,2003,\nc,2001,\nc,2003,30"


def test_the_refusals_name_their_keys(study):
    assert "`measured: {mass: at_marking}`, or `mean`" in study.error(WEIGHED, **MASS)
    message = study.error(WEIGHED, "measured: {mass: at_marking}", **MASS)
    assert "animal c has no mass at marking" in message and "`missing: {mass: mean}`" in message
    assert "`missing` names 'mas', which is no covariate" in study.error(WEIGHED, "missing: {mas: drop}")
    assert "sex has no mean" in study.error("ch,sex\n1000,F\n1000,", "missing: {sex: mean}")


@pytest.mark.parametrize(
    ("keys", "masses"),
    [
        ("measured: {mass: mean}", [12, 20, 30]),
        ("measured: {mass: at_marking}, missing: {mass: drop}", [10, 20]),
        ("measured: {mass: at_marking}, missing: {mass: mean}", [10, 20, 15]),
    ],
)
def test_one_value_from_several(study, keys, masses):
    assert study.histories(WEIGHED, keys, **MASS).covariates["mass"].tolist() == masses


def test_the_value_at_marking_is_that_of_the_first_date(study):
    data = "id,date,mass\na,2001-03-09,14\na,2001-03-02,10"
    keys = "season_start: 1 January, measured: {mass: at_marking}"
    assert study.histories(data, keys, **MASS).covariates["mass"].tolist() == [10]


def test_the_mean_of_a_growing_animal_is_a_question(study):
    data = "id,year,mass\n" + "".join(f"a{n},2001,{n}\na{n},2002,{n + 5 + n % 3}\n" for n in range(1, 20))
    assert "mass changes by +6 on average" in study.error(data, "measured: {mass: mean}", **MASS)


def test_gaps_in_a_yearly_covariate_matter_only_while_the_animal_may_be_alive(study):
    data = "ch,Mass.2001,mass2002,mass_2003\n1x00,1,,\n0100,,2,4\n1000,3,6,"
    keys = "events: {1: {}, x: {dead: true}}"
    assert "line 4: animal #3 has no mass in 2003" in study.error(data, keys, **MASS)
    filled = study.histories(data, keys + ", missing: {mass: mean}", **MASS).covariates["mass"]
    assert filled[2, :3].tolist() == [3, 6, 4]
    with pytest.raises(sla.InputError, match=r"needs 'mass' at year=2004.*no marked animal has a value"):
        sla.load(study.folder / "model.yaml", {"rates.resight": "1 / (1 + mass)"})


def chance(history, survival, detection, lost=False):
    """The sum over each last year alive. `survival[t]` is from t to t + 1."""
    seen = np.flatnonzero(history)
    total = 0.0
    for end in range(seen[-1], seen[-1] + 1 if lost else len(history)):
        term = 1.0 if lost or end == len(history) - 1 else 1 - survival[end]
        for year in range(seen[0] + 1, end + 1):
            term *= survival[year - 1] * (detection[year] if history[year] else 1 - detection[year])
        total += term
    return total


def simulated_birds(rng, number, years, survival, detection):
    seen = np.zeros((number, years), int)
    for bird, marked in enumerate(rng.integers(0, years - 1, number)):
        seen[bird, marked] = 1
        for year in range(marked + 1, years):
            if rng.random() > survival[bird, year - 1]:
                break
            seen[bird, year] = rng.random() < detection[year]
    return seen


CHANGING = """
years: 2001-2005
simulated: true
partition: {sex: [F, M]}
rates:
  a: {by: sex, link: identity}
  b: {link: identity}
  c: {link: identity}
  survival: ilogit(a + b * mass)
  share: [{where: {sex: F}, value: female}, {value: 1 - female}]
  female: {}
observations:
  birds: {type: histories, file: birds.csv, detection: ilogit(c + 0.2 * mass), initial: share, %s}
"""


@pytest.mark.parametrize("first_sighting", ["conditioned", "modelled"])
@pytest.mark.parametrize("layout", ["columns", "long"])
@pytest.mark.parametrize("many_values", [2, 1000], ids=["batched", "shared"])
def test_a_changing_covariate_and_an_unknown_sex_equal_a_likelihood_by_hand(
    tmp_path, monkeypatch, many_values, layout, first_sighting
):
    rng = np.random.default_rng(3)
    mass, sexes, lost = rng.normal(size=(40, 5)).round(2), rng.choice(["F", "M", ""], 40), rng.random(40) < 0.2
    seen = simulated_birds(rng, 40, 5, np.full((40, 5), 0.7), [0.6] * 5)
    if layout == "columns":
        rows = ["ch,sex,removed," + ",".join(f"mass_{year}" for year in range(2001, 2006))]
        rows += [f"{''.join(map(str, seen[n]))},{sexes[n]},{lost[n]},{','.join(map(str, mass[n]))}" for n in range(40)]
    else:
        rows = ["id,year,event,sex,removed,mass"]
        for n, year in zip(*np.nonzero(seen.cumsum(axis=1)), strict=True):
            rows.append(f"b{n},{2001 + year},{seen[n, year]},{sexes[n]},{lost[n]},{mass[n, year]}")
    write(tmp_path, "birds.csv", "\n".join(rows))
    monkeypatch.setattr(animals, "MANY_VALUES", many_values)
    keys = f"first_sighting: {first_sighting}" + ", measured: {mass: yearly}" * (layout == "long")
    model = sla.load(write(tmp_path, "birds.yaml", CHANGING % keys))
    assert bool(model.observations["birds"].batches) == (many_values == 2)

    expected = 0.0
    for n in range(40):
        by_sex = {
            sex: share * chance(seen[n], expit(a + 0.8 * mass[n]), expit(0.3 + 0.2 * mass[n]), lost[n])
            for sex, a, share in (("F", 1.1, 0.35), ("M", 0.4, 0.65))
        }
        known = by_sex.get(sexes[n], 0) / (1 if first_sighting == "modelled" else {"F": 0.35}.get(sexes[n], 0.65))
        expected -= math.log(known or sum(by_sex.values()))
    x = model.coordinates_for({"a[sex=F]": 1.1, "a[sex=M]": 0.4, "b": 0.8, "c": 0.3, "female": 0.35})
    assert model.value_and_gradient(x)[0] == pytest.approx(expected, rel=1e-12)


def test_a_yearly_factor_is_fitted_simulated_and_read_back(tmp_path):
    rng = np.random.default_rng(5)
    fed = rng.choice(["fed", "unfed"], (60, 4))
    seen = simulated_birds(rng, 60, 5, np.where(fed == "fed", 0.85, 0.5), [0.7] * 5)
    rows = [f"{''.join(map(str, seen[n]))},{','.join(fed[n])}" for n in range(60)]
    write(tmp_path, "birds.csv", "\n".join(["ch,diet1,diet2,diet3,diet4", *rows]))
    text = "years: 1-5\nrates: {survival: {by: diet}, p: {}}\n"
    text += "observations: {b: {type: histories, file: birds.csv, detection: p}}"
    fit = sla.fit(write(tmp_path, "birds.yaml", text), starts=1)
    good, poor, p = (each.estimate for each in fit.parameters)
    by_hand = -sum(math.log(chance(seen[n], np.where(fed[n] == "fed", good, poor), [p] * 5)) for n in range(60))
    assert fit.nll == pytest.approx(by_hand)
    sla.simulate(fit, out=tmp_path / "run")
    (again,) = (tmp_path / "run" / "simulate").glob("*.yaml")
    assert sla.load(again).data.histories["b"].covariates["diet"][:, :4].tolist() == fed.tolist()


def messy_workbook(path):
    """Simulated birds: re-weighed, some unweighed or unsexed, no survey in 2003, and a spreadsheet's trimmings."""
    rng = np.random.default_rng(11)
    mass, sexes = rng.normal(1000, 120, 400).round(), rng.choice(["F", "M"], 400)
    survival = expit(0.6 + 0.008 * (mass - 1000) + 0.9 * (sexes == "F"))
    seen = simulated_birds(rng, 400, 6, np.tile(survival[:, None], 6), [0.7, 0.7, 0, 0.7, 0.7, 0.7])
    book = openpyxl.Workbook()
    for row in (["Simulated birds"], [], ["Ring", "Year", "Sex", "Mass"], [None, None, "M/F", "(g)"]):
        book.active.append(row)
    for bird in np.flatnonzero(seen[:, 2] == 0):
        for catch, year in enumerate(np.flatnonzero(seen[bird]).tolist()):
            weight = mass[bird] + catch * rng.integers(-40, 40) if bird % 30 or catch else None
            book.active.append([f"R{bird}", 2001 + year, sexes[bird] if bird % 8 else None, weight])
    book.active.append(["Total", None, None, 123456])
    book.save(path)


def test_a_messy_workbook_reaches_a_selection_table_by_following_the_messages(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    messy_workbook(tmp_path / "birds.xlsx")
    top, rates, keys = ["years: 2001-2006", "simulated: true"], ["survival: {formula: ~ sex + mass}", "p: {}"], []

    def check():
        birds = ", ".join(["type: histories, file: birds.xlsx, detection: p", *keys])
        text = "\n".join([*top, f"rates: {{{', '.join(rates)}}}", f"observations: {{birds: {{{birds}}}}}"])
        run = sealion("check", write(tmp_path, "birds.yaml", text), "--json")
        return " ".join(run.err.split()) if run.code else ""

    assert "`rename`" in check()
    keys.append("rename: {Ring: id}")
    for step in (
        {"measured: {mass: at_marking}": keys, "partition: {sex: [F, M]}": top, "share: {by: sex, shares: sex}": rates}
        | {"initial: share": keys, "first_sighting: modelled": keys},
        {"missing: {mass: drop}": keys},
        {"no_effort: [2003]": keys},
    ):
        message = check()
        for text, place in step.items():
            assert text in message
            place.append(text)
    assert check() == ""

    formulas = {"dot": "1", "sex": "sex", "mass": "mass", "both": "sex + mass"}
    files = [
        write(tmp_path, f"{name}.yaml", f"extends: birds.yaml\nrates: {{survival: {{formula: ~ {terms}}}}}")
        for name, terms in formulas.items()
    ]
    table = sla.compare(files, workers=1)
    assert ([row.name for row in table.models], table.warnings) == (["both", "mass", "sex", "dot"], ())
