"""Yearly abundance given the histories, against a sum over every life, and the faults of abundance."""

from itertools import pairwise, product

import numpy as np
import pytest
from designs import abundance as designs
from support import CASES, sealion, write

import sealionassess as sla
from sealionassess.engine import Program

FAULTS = CASES / "faults" / "abundance"
SURVIVAL, MOVING, ENTRY, SEEN, SHARE = 0.7, 0.2, 0.4, {"A": 0.5, "B": 0.3}, {"A": 0.6, "B": 0.4}
HISTORIES = {"A0B0": 3, "0B00": 5, "00AA": 2, "B00A": 1, "000B": 4, "0A00": -2, "AB00": -1}
"""A negative number is of animals lost at their last capture."""


def lives(history, is_lost):
    """Every life of four years, as a site or "-" in each, with its chance together with this history."""
    end = len(history.rstrip("0")) if is_lost else 4
    for entry, length in product(range(end), range(1, 5)):
        for sites in product("AB", repeat=length) if entry + length <= end else ():
            life = ("-" * entry + "".join(sites)).ljust(4, "-")
            chance = (ENTRY if entry else 1) * SHARE[sites[0]] * (1 - SURVIVAL if entry + length < end else 1)
            for before, after in pairwise(sites):
                chance *= SURVIVAL * (MOVING if before != after else 1 - MOVING)
            for site, code in zip(life, history, strict=True):
                chance *= 1 - SEEN.get(site, 0) if code == "0" else SEEN[code] * (site == code)
            yield life, chance / (1 + 3 * ENTRY)


@pytest.mark.parametrize("likelihood", ["popan", "pradel"])
def test_the_number_alive_is_that_of_a_sum_over_every_life(tmp_path, likelihood):
    write(tmp_path, "captures.csv", "ch,freq\n" + "".join(f"{ch},{n}\n" for ch, n in HISTORIES.items()))
    seen, share = (f"[{{where: {{site: A}}, value: {by['A']}}}, {by['B']}]" for by in (SEEN, SHARE))
    rates = f"survival: {SURVIVAL}, moving: {MOVING / (1 - MOVING)}, entry: {ENTRY}, p: {seen}, share: {share}"
    keys = f"abundance: {likelihood}, entry: entry, {designs.AT_SITES}"
    model = sla.load(write(tmp_path, "model.yaml", designs.model(4, rates, keys, designs.SITES)))
    x, caught = model.coordinates_for({"f0": 11.0}), sum(map(abs, HISTORIES.values()))
    missed = sum(chance for _, chance in lives("0000", False))
    yearly = [count for count in model.headcounts if "year" in count.labels]
    assert len(yearly) > 8
    for count in yearly:

        def inside(history, is_lost, count=count):
            paths = list(lives(history, is_lost))
            there = [life[count.labels["year"] - 1] in count.labels.get("site", "AB") for life, _ in paths]
            return np.average(there, weights=[chance for _, chance in paths])

        chances, numbers = np.array([(inside(ch, n < 0), abs(n)) for ch, n in HISTORIES.items()]).T
        never = inside("0000", False)
        each = never * missed / (1 - missed)
        mean, variance = (11 * never, 11 * never * (1 - never))
        if likelihood == "pradel":
            mean, variance = caught * each, caught * each * (1 + each)
        assert count.known_alive == numbers[chances > 1 - 1e-12].sum()
        assert Program([count.realised.value, count.variance], model.inputs).values(x) == pytest.approx(
            [numbers @ chances + mean, numbers @ (chances * (1 - chances)) + variance]
        )


def test_a_covariate_that_does_nothing_changes_no_number(tmp_path):
    rng = np.random.default_rng(1)
    rows = designs.open_population(150, designs.STEADY[:4], 0.7, 0.5)(rng).files["captures.csv"].split()
    write(tmp_path, "captures.csv", "\n".join(["ch,freq,mass", *(f"{row},{rng.normal():.4f}" for row in rows[1:])]))
    text = designs.model(4, "survival: {}, base: {}, growth: {}, p: %s", "abundance: pradel, growth: growth")
    plain, batched = (
        sla.fit(write(tmp_path, "model.yaml", text % p), starts=1).abundance for p in ("base", "base + 1e-9 * mass")
    )
    for key in ("estimate", "se"):
        assert [getattr(e, key) for e in batched] == pytest.approx([getattr(e, key) for e in plain], rel=1e-4)


def test_yearly_limits_lie_between_those_known_alive_and_the_superpopulation(tmp_path):
    run = sealion("fit", FAULTS / "popan-yearly-interval" / "model.yaml", "--json", "--out", tmp_path, "--workers", 1)
    whole, *years = run.json["abundance"]
    assert [year["known_alive"] for year in years] == [7, 6, 11, 13, 10, 10, 13, 11, 11, 12, 13, 12, 8, 7, 4]
    assert whole["upper"] == 93 and "known_alive" in (tmp_path / "fit" / "abundance.csv").read_text()
    for year in years[3:5]:  # a posterior with uniform priors gives 26-61, and the likelihood alone a longer tail
        assert year["lower"] == pytest.approx(26, abs=2) and 58 <= year["upper"] <= 72


@pytest.mark.parametrize(("case", "lower"), [("huggins-lower-limit", 780), ("mixture-lower-limit", 150)])
def test_an_unbounded_abundance_has_the_lower_limit_of_its_profile(case, lower):
    (abundance,) = sla.fit(FAULTS / case / "model.yaml", workers=1).abundance
    assert (abundance.flag, abundance.lower) == ("unbounded", pytest.approx(lower, abs=1))


def test_entry_is_per_unit_of_time(tmp_path):
    fit = sla.fit(FAULTS / "popan-intervals" / "model.yaml", starts=1)
    for estimate, truth in ((fit.abundance[4], 418), (fit.abundance[7], 394)):
        assert estimate.lower <= truth <= estimate.upper and estimate.estimate == pytest.approx(truth, rel=0.06)
    text = designs.model(3, "survival: 0.6, p: {}, b: {}", "abundance: popan, entry: b", "intervals: [1, 3]\n")
    write(tmp_path, "captures.csv", "ch,count\n110,9\n101,3\n011,4\n100,12\n010,10\n001,15\n")
    gapped = sla.fit(write(tmp_path, "model.yaml", text), starts=1)
    write(tmp_path, "captures.csv", "ch,count\n11000,9\n10001,3\n01001,4\n10000,12\n01000,10\n00001,15\n")
    text = designs.model(5, "survival: 0.6, p: {}, b: {}", "abundance: pradel, entry: b, no_effort: [3, 4]")
    yearly = sla.fit(write(tmp_path, "model.yaml", text), starts=1)
    assert gapped.values["b"] == pytest.approx(yearly.values["b"], rel=0.03)


def test_occasions_with_no_trapping_are_a_question():
    folder = FAULTS / "empty-occasion"
    with pytest.raises(sla.InputError, match=r"(?s)occasion 3 of 2021.*secondary: \[5, 2, 5\].*\[empty_occasion\]"):
        sla.load(folder / "model.yaml")
    assert [round(e.estimate) for e in sla.fit(folder / "right.yaml", starts=1).abundance] == [401, 327, 260]
    assert not sla.load(folder / "model.yaml", {"observations.c.confirm": ["empty_occasion"]}).questions
    assert not sla.load(folder / "model.yaml", {"rates.p": {"by": ["year", "occasion"]}}).questions


@pytest.mark.parametrize(("years", "keys"), [(4, ""), (1, ", secondary: 4")])
def test_the_answer_leaves_an_empty_occasion_out(tmp_path, years, keys):
    rows = {"1010": 8, "1001": 7, "0011": 9, "1000": 20, "0010": 18, "0001": 22}
    write(tmp_path, "captures.csv", "ch,count\n" + "".join(f"{ch[0]}{ch[2:]},{n}\n" for ch, n in rows.items()))
    right = sla.fit(write(tmp_path, "right.yaml", designs.model(3, "p: {}", "abundance: huggins")), starts=1)
    write(tmp_path, "captures.csv", "ch,count\n" + "".join(f"{ch},{n}\n" for ch, n in rows.items()))
    path = write(tmp_path, "model.yaml", designs.model(years, "p: {}", f"abundance: huggins{keys}"))
    with pytest.raises(sla.InputError, match="nothing was caught on occasion 2") as asked:
        sla.load(path)
    (question,) = asked.value.questions
    answer = {f"observations.captures.{key}": value for key, value in question.readings[0].keys.items()}
    answer |= question.readings[0].elsewhere
    assert sla.fit(sla.load(path, answer), starts=1).abundance[0].estimate == pytest.approx(right.abundance[0].estimate)


def test_an_open_population_asks_of_an_empty_year_and_a_formula_by_occasion_does_not(tmp_path):
    write(tmp_path, "captures.csv", "ch,count\n1101,20\n1100,30\n0101,25\n1000,40\n0100,30\n0001,45\n")
    with pytest.raises(sla.InputError, match=r"no_effort: \[3\]"):
        sla.load(
            write(tmp_path, "model.yaml", designs.model(4, "survival: {}, p: {}, b: {}", "abundance: popan, entry: b"))
        )
    write(tmp_path, "captures.csv", "ch,count\n0110,20\n0011,30\n0100,40\n0001,45\n")
    assert not sla.load(write(tmp_path, "model.yaml", designs.model(4, "p: ~ year", "abundance: full"))).questions


def test_a_removal_study_that_runs_out_of_animals_is_no_question(tmp_path):
    write(tmp_path, "captures.csv", "ch,freq\n100,-60\n010,-12\n")
    assert not sla.load(write(tmp_path, "model.yaml", designs.model(3, "p: {}", "abundance: full"))).questions
