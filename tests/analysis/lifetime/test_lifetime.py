"""Life histories against closed forms, enumeration, and Chilvers, Wilkinson and MacKenzie (2010)."""

from collections import Counter

import pytest
from seals import seals, survival
from support import ROOT, write

import sealionassess as sla

SHORT_LIVES = """
    years: 2000-2001
    partition: {age: 0-6+, status: [resting, breeding]}
    time_steps:
      year:
        - survive: survival
        - {move: status, rules: [{to: {breeding: breeds, resting: rest}}]}
        - age
    rates:
      survival: [{where: {age: 6+}, value: 0}, 0.9 - 0.1 * age]
      breeds: [{where: {status: breeding}, value: 0.7}, 0.1 * age]
"""


def lives(statuses, chance=1.0):
    """Every possible life, as its statuses and its probability."""
    age = len(statuses) - 1
    alive, breeds = (0.9 - 0.1 * age) * (age < 6), 0.7 if statuses[-1] else 0.1 * age
    yield statuses, chance * (1 - alive)
    if alive:
        yield from lives([*statuses, True], chance * alive * breeds)
        yield from lives([*statuses, False], chance * alive * (1 - breeds))


@pytest.mark.parametrize("status", ["resting", "breeding"])
def test_distributions_equal_an_enumeration_of_every_life(tmp_path, status):
    result = sla.lifetime(
        write(tmp_path, "m.yaml", SHORT_LIVES), f"age=0,status={status}", {"young": "status=breeding"}
    )
    count, every = result.counts[0], list(lives([status == "breeding"]))
    bred = [([age for age, breeding in enumerate(life) if breeding], chance) for life, chance in every if any(life)]
    cases = [
        (result.life_span, [(len(life) - 1, chance) for life, chance in every]),
        (count.years, [(sum(life), chance) for life, chance in every]),
        (count.first_age, [(ages[0], chance) for ages, chance in bred]),
        (count.last_age, [(ages[-1], chance) for ages, chance in bred]),
        (count.span, [(ages[-1] - ages[0] + 1, chance) for ages, chance in bred]),
    ]
    for trait, outcomes in cases:
        expected, whole = Counter(), sum(chance for _, chance in outcomes)
        for value, chance in outcomes:
            expected[value] += chance / whole
        found = {value: each.estimate for value, each in trait.probabilities.items()}
        assert [found.get(value, 0) for value in range(8)] == pytest.approx([expected[v] for v in range(8)], abs=1e-12)
        assert trait.mean.estimate == pytest.approx(sum(value * chance for value, chance in expected.items()))


def test_ages_run_on_past_the_plus_group_and_means_are_exact(tmp_path):
    result = sla.lifetime(seals(tmp_path, rates__survival=survival(adult=0.995)))
    breeding = result.counts[0]
    assert (result.start, breeding.name, breeding.never.estimate) == ("age=0", "breeding", pytest.approx(0.6))
    assert breeding.mean.estimate == pytest.approx(0.4 / 0.005)
    assert breeding.last_age.mean.estimate == pytest.approx(2 + 0.995 / 0.005)
    assert (breeding.last_age.median, breeding.last_age.upper) == (140, None)


def test_the_published_rates_of_chilvers_give_the_exact_expectations():
    model = ROOT / "data" / "simulated" / "chilvers-2010" / "generating.yaml"
    counts = {"pups": "status=A|B", "surviving": {"status": "A"}}
    pups, surviving = sla.lifetime(sla.load(model, {"observations": None}), "age=3", counts).counts
    assert (pups.mean.estimate, surviving.mean.estimate) == pytest.approx((4.442, 3.733), abs=5e-4)
    assert pups.never.estimate == pytest.approx(0.277, abs=5e-4)


def test_a_marked_animals_covariates_and_a_period(tmp_path):
    data = write(tmp_path, "birds.csv", "ch,sex\n110,f\n101,m\n")
    rates = [{"where": {"sex": "f"}, "value": "0.5 + 0.2 * (year - 2000)"}, 0.2]
    seen = {"type": "histories", "file": str(data), "detection": 0.5}
    path = write(tmp_path, "birds.yaml", "years: 2000-2002")
    model = sla.load(path, {"rates": {"survival": rates}, "observations": {"seen": seen}})
    assert sla.lifetime(model, "sex=f", period="2000-2001").life_span.mean.estimate == pytest.approx(0.6 / 0.4)
    with pytest.raises(sla.InputError, match="'survival' depends on sex, which each marked animal has"):
        sla.lifetime(model)


@pytest.mark.parametrize(
    ("start", "counts", "message"),
    [
        ("age=2", None, "2 are possible. Name one, as in --from age=2,status=resting"),
        ("age=2,stats=resting", None, "Did you mean 'status'"),
        ("age", None, "is not a selector"),
        ("age=2,status=resting", {"young": "status=breding"}, "Did you mean 'breeding'"),
        ("age=2,status=resting", {"young": "age=1"}, "can ever be counted in 'young'"),
    ],
)
def test_bad_options(tmp_path, start, counts, message):
    with pytest.raises(sla.InputError, match=message):
        sla.lifetime(write(tmp_path, "m.yaml", SHORT_LIVES), start, counts)


def test_animals_that_never_die_are_refused(tmp_path):
    with pytest.raises(sla.AnalysisError, match="never die"):
        sla.lifetime(seals(tmp_path, rates__survival=survival(adult=1)))
