"""Goodness of fit, against closed forms, tables counted by eye, and R2ucare. All data but the dipper's is simulated."""

import numpy as np
import pytest
from birds import birds, variant
from scipy import stats
from support import REAL, needs_real_data, not_converged, sealion, write

import sealionassess as sla
from sealionassess.analysis.goodness import overdispersion, standard_tests
from sealionassess.analysis.goodness.contingency import independence
from sealionassess.analysis.goodness.history_tables import M_ARRAY, RESIGHTINGS, events_of, tally


def histories(folder, rows, keys=""):
    write(folder, "few.csv", "\n".join(["ch,count", *(f"{history},{count}" for history, count in rows.items())]))
    observations = f"{{a: {{type: histories, file: few.csv, detection: 0.5, confirm: empty_year, {keys}}}}}"
    return sla.load(write(folder, "few.yaml", f"years: 1-4\nrates: {{survival: 0.8}}\nobservations: {observations}"))


@needs_real_data
def test_the_dippers_tests_match_r2ucare():
    result = sla.gof(REAL / "dipper" / "constant.yaml", replicates=0, workers=1)
    reference = {
        "sex=female": [(4.985, 5), (2.041, 3), (3.250, 4), (0, 0), (10.276, 12)],
        "sex=male": [(6.778, 5), (0, 2), (4.284, 2), (0, 0), (11.062, 9)],
    }
    for group, expected in reference.items():
        found = [(test.statistic, test.df) for test in result.tests if test.group == group]
        assert np.array(found) == pytest.approx(np.array(expected), abs=0.0015)


def test_the_tables_of_the_tests_with_losses_on_capture(tmp_path):
    rows = {"1110": 30, "1101": 12, "1100": 20, "1010": 9, "1001": 14, "0110": 25, "0101": 22, "0100": -7, "0111": -5}
    data = histories(tmp_path, rows | {"0100 ": 40}).data.observations["a"]
    found = {
        part.test: part.statistic for part in standard_tests.components("a", data, {}, range(1, 5)) if part.year == 2
    }
    tables = {"3.SR": [[42, 20], [52, 40]], "3.Sm": [[30, 12], [30, 22]], "2.CT": [[9, 14], [60, 34]]}
    assert found == pytest.approx({k: stats.chi2_contingency(t, correction=False).statistic for k, t in tables.items()})


def test_tallies_with_deaths_and_losses(tmp_path):
    model = histories(tmp_path, {"1A0D": 2, "10B0": -3, "0A00": 5}, "events: {1: {}, A: {}, B: {}, D: {dead: true}}")
    data = model.data.observations["a"]
    events = events_of(data)
    tables = {
        name: {tuple(at): table[tuple(at)] for at in np.argwhere(table)} for name, table in tally(data, events).items()
    }
    a, b, dead = map(events.index, ("A", "B", "dead"))
    assert tables[RESIGHTINGS] == {(0, 1, a): 2, (0, 2, b): 3, (0, 3, dead): 2}
    assert tables[M_ARRAY] == {(0, 1, 0): 2, (0, 2, 0): 3, (1, 3, 1): 2, (1, 4, 0): 5}
    assert tables["times seen"] == {(0, 1): 5, (1, 0): 5}
    assert standard_tests.obstacle(data) == "it has deaths"


def test_expected_counts_match_their_closed_forms(tmp_path):
    result = sla.gof(histories(tmp_path, {"1000": 300, "1100": 100, "0100": 200}), replicates=0, workers=1)
    assert len(result.resightings) == 5
    for cell in result.resightings:
        count = stats.binom({1: 400, 2: 200}[cell.marked_in], 0.5 * 0.8 ** (cell.year - cell.marked_in))
        assert cell.expected == pytest.approx(count.mean(), abs=0.2 * count.std())
        assert (cell.lower, cell.upper) == pytest.approx(count.interval(0.95), abs=0.5 * count.std())
    second = [cell for cell in result.m_array if cell.released_in == 2]
    assert [cell.expected for cell in second] == pytest.approx([300 * 0.4, 300 * 0.16, 300 * 0.44], rel=0.02)


def test_c_hat_is_near_1_for_the_true_model_and_above_it_with_hidden_classes(tmp_path):
    true = sla.gof(birds(tmp_path, per_year=200), replicates=19, workers=1)
    assert 0.5 < true.c_hat < 1.5
    assert not true.warnings

    shy, bold = (
        birds(tmp_path, survival=0.85, seen=seen, per_year=100, seed=seed).with_suffix(".csv").read_text()
        for seed, seen in enumerate((0.2, 0.85))
    )
    write(tmp_path, "birds.csv", shy + bold[bold.index("\n") :])
    run = sealion("gof", tmp_path / "birds.yaml", "--replicates", 19, "--json", "--out", tmp_path / "run")
    assert run.json["c_hat"] > 3
    assert "departs from the model" in run.json["warnings"][0]

    other = variant(tmp_path, "yearly", "{survival: {by: year}}")
    ranking = sealion("compare", tmp_path / "run", other, "--criterion", "qaic", "--json").json
    assert ranking["c_hat"] == run.json["c_hat"]
    assert "most general model, which may be yearly" in ranking["notes"][0]
    with pytest.raises(sla.InputError, match="run `sealion gof` on the largest model, yearly"):
        sla.compare([tmp_path / "birds.yaml", other], criterion="qaic")


def test_c_hat_of_values_is_their_mean_square_residual(tmp_path):
    counts = np.random.default_rng(1).normal(100, 20, 30)
    write(tmp_path, "counts.csv", "\n".join(["year,pups", *(f"{at},{count}" for at, count in enumerate(counts, 1))]))
    text = """
        years: 1-30
        rates: {survival: 1, size: {link: log}}
        observations: {census: {type: values, file: counts.csv, observed: pups, expected: size, error: normal(sd=10)}}
    """
    result = sla.gof(write(tmp_path, "census.yaml", text), replicates=60, workers=1)
    assert [cell["residual"] for cell in result.residuals] == pytest.approx((counts - counts.mean()) / 10, abs=1e-6)
    assert result.c_hat == pytest.approx(counts.var(ddof=1) / 100, rel=0.1)


@pytest.mark.parametrize(("code", "counted"), [("A", True), ("U", False)])
def test_when_observers_were_vague_is_no_lack_of_fit(tmp_path, code, counted):
    rows = {"AAB": 30, "ABB": 30, "BAA": 30, f"BB{code}": 30, "A00": 60, "AB0": 30, "B0A": 20}
    write(tmp_path, "sites.csv", "\n".join(["ch,count", *(f"{history},{count}" for history, count in rows.items())]))
    text = """
        years: 1-3
        partition: {site: [a, b]}
        time_steps: {year: [{survive: 0.8}, {move: site, rules: [{odds: 1}]}]}
        observations:
          a:
            {type: histories, file: sites.csv, detection: 0.7,
             events: {A: {where: {site: a}}, B: {where: {site: b}}, U: {}}}
    """
    result = sla.gof(write(tmp_path, "sites.yaml", text), replicates=3, workers=1)
    *parts, whole = result.dispersion
    assert [part.counted for part in parts] == [True, True, counted, counted]
    assert whole.statistic == pytest.approx(sum(part.statistic for part in parts if part.counted))
    assert any("leaves out: next event, event memory" in note for note in result.notes) != counted


def test_failed_refits_are_counted_and_groups_are_read_from_the_file(tmp_path, monkeypatch):
    fit, calls = overdispersion.fit_model, iter(range(4))
    monkeypatch.setattr(overdispersion, "fit_model", lambda *a, **k: fit(*a, **k) if next(calls) else not_converged())
    result = sla.gof(birds(tmp_path), replicates=4, by="sex", workers=1)
    assert "1 of 4 refits failed, and are left out" in result.warnings[0]
    assert {test.group for test in result.tests} == {"sex=f", "sex=m", "all"}


@pytest.mark.parametrize(
    ("options", "message"), [({"replicates": 1}, "at least 2"), ({"by": "sx"}, "no covariate 'sx'")]
)
def test_bad_options(tmp_path, options, message):
    with pytest.raises(sla.InputError, match=message):
        sla.gof(birds(tmp_path), **options)


def test_sparse_tables_have_fishers_exact_p_value():
    rng, compared = np.random.default_rng(1), 0
    for table in rng.poisson(rng.choice([0.7, 3, 200], (200, 2, 2))):
        if (test := independence(table)) and test.method == "Fisher":
            compared += 1
            assert stats.chi2.sf(test.statistic, 1) == pytest.approx(stats.fisher_exact(table).pvalue, rel=1e-6)
    assert compared > 50
