"""Peels against files cut as text, and Mohn's rho against arithmetic. All data is simulated."""

import csv

import numpy as np
import pytest
from birds import birds, variant
from support import CASES, not_converged, sealion, write

import sealionassess as sla
from sealionassess.analysis.retrospective import retrospective
from sealionassess.analysis.retrospective.peels import peeled


def cut_strings(folder, width, removals=False):
    """birds.csv as it stood after `width` characters. With `removals`, every fifth bird is lost at its last capture."""
    rows = ["ch,sex,count"]
    for at, line in enumerate((folder / "birds.csv").read_text().splitlines()[1:]):
        history, sex, _ = line.split(",")
        if "1" in history[:width]:
            lost = removals and at % 5 == 0 and "1" not in history[width:]
            rows.append(f"{history[:width]},{sex},{-1 if lost else 1}")
    return write(folder, f"cut-{width}.csv", "\n".join(rows)).name


def assert_same_fit(peel, fresh):
    assert peel.nll == pytest.approx(fresh.nll, abs=1e-6)
    for ours, theirs in zip(peel.parameters + peel.derived, fresh.parameters + fresh.derived, strict=True):
        assert (ours.name, ours.flag) == (theirs.name, theirs.flag)
        if ours.flag is None:
            assert (ours.estimate, ours.se) == pytest.approx((theirs.estimate, theirs.se), rel=1e-4)


def test_peels_equal_cut_files_with_intervals_losses_covariates_and_derived_quantities(tmp_path):
    birds(tmp_path)

    def model(width):
        sea = [f"{2001 + at},{value}" for at, value in enumerate([1, -1, 0.5, 2, 0, 1][:width])]
        write(tmp_path, f"sea-{width}.csv", "\n".join(["year,sea", *sea]))
        text = f"""
            years: 2001-{2000 + width}
            intervals: {[1, 0.5, 2, 1, 1.5][: width - 1]}
            covariates: sea-{width}.csv
            rates: {{survival: {{formula: ~ sea}}, seen: {{by: [sex, year]}}}}
            derived: {{twice: {{by: year, value: "seen(sex=f) ** 2"}}}}
            observations:
              captures: {{type: histories, file: {cut_strings(tmp_path, width, True)}, detection: seen,
                         confirm: occasions_as_years}}
        """
        return write(tmp_path, f"model-{width}.yaml", text)

    result = sla.retro(model(6), 2, workers=1)
    assert [peel.last_year for peel in result.peels] == [2005, 2004]
    for peel in result.peels:
        assert_same_fit(peel, sla.fit(model(peel.last_year - 2000), workers=1))
    latest = {term.series: term.year for term in result.terms if term.last_year == 2004}
    assert latest == {"seen[sex=f]": 2004, "seen[sex=m]": 2004, "twice": 2004, "survival": 2003}


def test_a_peel_keeps_the_deaths_of_its_last_interval(tmp_path):
    pairs = {"101010": 9, "110000": 4, "101100": 5, "100100": 3, "100001": 6, "001011": 2, "000010": 7, "100000": 20}

    def model(width):
        rows = [f"{history[: 2 * width]} {count};" for history, count in pairs.items() if "1" in history[: 2 * width]]
        write(tmp_path, f"{width}.inp", "\n".join(rows))
        keys = f"type: histories, file: {width}.inp, live_dead: true, detection: 0.6, recovery: 0.3"
        text = f"years: 1-{width}\nrates: {{survival: 0.7}}\nobservations: {{a: {{{keys}}}}}"
        return sla.load(write(tmp_path, f"{width}.yaml", text))

    assert sla.fit(peeled(model(3), 2)).nll == pytest.approx(sla.fit(model(2)).nll, abs=1e-9)


@pytest.mark.parametrize(("name", "last"), [("age-distribution", 1999), ("../sandy-bay/run-08", 2002)])
def test_every_source_is_cut_at_once(tmp_path, name, last):
    model = sla.load(CASES / "fixed" / f"{name}.yaml")
    changes = {"years": f"{model.spec.years[0]}-{last}"}
    for key, keys in model.spec.observations.items():
        for field, source in (("file", keys), ("phantoms", getattr(keys, "phantoms", None))):
            if source:
                header, *rows = csv.reader(source.file.read_text().splitlines())
                kept = [header, *(row for row in rows if int(row[header.index("year")]) <= last)]
                cut = write(tmp_path, f"{key}-{field}.csv", "\n".join(map(",".join, kept)))
                changes[f"observations.{key}.{field}"] = cut.as_posix()
    ours, theirs = peeled(model, last), sla.load(model.spec.path, changes)
    assert ours.coordinates == theirs.coordinates
    x = ours.random_start(np.random.default_rng(1))
    assert ours.components(x) == pytest.approx(theirs.components(x), rel=1e-12)
    assert ours.summary() != model.summary()


def test_rho_is_the_mean_relative_error_of_the_latest_estimates(tmp_path):
    birds(tmp_path)
    model = variant(tmp_path, "yearly", "{survival: {by: year}}")
    fits = {
        width: sla.fit(
            sla.load(model, {"years": f"2001-{2000 + width}", "observations.captures.file": str(tmp_path / file)})
        ).values
        for width in (4, 5, 6)
        for file in [cut_strings(tmp_path, width)]
    }
    survival = [fits[5]["survival[year=2004]"] / fits[6]["survival[year=2004]"] - 1]
    survival.append(fits[4]["survival[year=2003]"] / fits[6]["survival[year=2003]"] - 1)
    seen = (fits[5]["seen"] + fits[4]["seen"]) / 2 / fits[6]["seen"] - 1
    run = sealion("retro", model, "--peels", 2, "--json", "--out", tmp_path / "run")
    assert run.code == 0
    rhos = {entry["series"]: entry["rho"] for entry in run.json["rhos"]}
    assert rhos == pytest.approx({"survival": sum(survival) / 2, "seen": seen}, abs=1e-6)
    assert [term["relative"] for term in run.json["terms"][:2]] == pytest.approx(survival, abs=1e-6)
    assert (tmp_path / "run" / "retro" / "by-resighting.png").is_file()


def test_confounded_and_boundary_terms_are_marked_and_left_out(tmp_path):
    birds(tmp_path)
    result = sla.retro(variant(tmp_path, "both", "{survival: {by: year}, seen: {by: year}}"), 2, workers=1)
    assert result.mohns_rho == {"survival": None, "seen": None}
    assert {(term.flag, term.relative) for term in result.terms} == {("confounded", None)}

    birds(tmp_path, seen=np.array([0.6, 0.6, 0.6, 1, 0.6]), survival=np.array([0.7, 0.7, 0.7, 1, 0.7]))
    result = sla.retro(variant(tmp_path, "yearly", "{survival: {by: year}}"), 2, rates="survival", workers=1)
    (rho,), (edge, inside) = result.rhos, result.terms
    assert (edge.flag, inside.flag, rho.n_terms, rho.n_boundary) == ("boundary", None, 1, 1)
    assert (rho.rho, rho.rho_with_boundary) == pytest.approx((inside.relative, (edge.relative + inside.relative) / 2))


def test_a_failed_peel_does_not_sink_the_rest(tmp_path, monkeypatch):
    monkeypatch.setattr(
        retrospective, "peeled", lambda model, year: peeled(model, year) if year != 2005 else not_converged()
    )
    result = sla.retro(birds(tmp_path), 2, workers=1)
    assert [peel.converged for peel in result.peels] == [False, True]
    assert "The peel to 2005 failed" in result.warnings[0]
    assert result.rhos[0].n_terms == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [({"peels": 5}, "from 1 to 4"), ({"peels": 0}, "from 1 to 4"), ({"rates": "survivl"}, "'survival'")],
)
def test_bad_options(tmp_path, options, message):
    with pytest.raises(sla.InputError, match=message):
        sla.retro(birds(tmp_path), **options)
