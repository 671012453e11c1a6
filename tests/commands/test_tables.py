"""Tables for other programs: label columns, the wide layout, pandas and notebooks."""

import numpy as np
import pandas
import pytest
from penguins import penguins

import sealionassess as sla
from sealionassess.output.render.by_year import by_year_table
from sealionassess.output.render.label_columns import labelled
from sealionassess.output.render.tables import Table


def test_label_columns_follow_the_others_and_never_clash_with_them():
    names = ["N0", "survival[age=2-5,year=2003]", "survival[sd=year]", "p[site=Bay, north,term=poly(x, degree=2)1]"]
    table = labelled(Table("t", "T", ["name", "sd"], [[name, 0.5] for name in names]))
    assert table.columns == ["name", "sd", "quantity", "age", "year", "label_sd", "site", "term"]
    assert [row[2:] for row in table.rows] == [
        ["N0", None, None, None, None, None],
        ["survival", "2-5", 2003, None, None, None],
        ["survival", None, None, "year", None, None],
        ["p", None, None, None, "Bay, north", "poly(x, degree=2)1"],
    ]
    assert table.for_reading().columns == ["name", "sd"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    model = sla.load(penguins(folder, per_year=60)[0], {"rates.survival": {"by": "year"}})
    return folder, sla.fit(model, starts=1, out=folder / "run")


def test_a_data_frame_is_its_csv_file(study):
    folder, fit = study
    frame, stored = fit.tables["parameters"], pandas.read_csv(folder / "run" / "fit" / "parameters.csv")
    assert list(frame.columns) == list(stored.columns) and set(frame["data_source"]) == {"simulated"}
    numbers = ["estimate", "se", "lower", "upper", "year"]
    pandas.testing.assert_frame_equal(frame[numbers], stored[numbers])


def test_a_notebook_shows_the_estimates_and_that_they_are_simulated(study):
    fit = study[1]
    assert f"{fit.values['recapture']:.4f}" in fit._repr_html_()
    for result in fit, sla.states(fit), sla.predict(fit, "survival"), sla.compare({"a": fit, "b": fit}):
        assert "(simulated data)</h4>" in result._repr_html_()


def test_each_history_has_its_fitted_probability(study):
    folder, fit = study
    histories = sla.states(fit).tables["histories"]
    assert histories["count"] @ histories["log_probability"] == pytest.approx(-fit.nll)
    marks = pandas.read_csv(folder / "penguins.csv", dtype=str)["ch"]
    phi, p = fit.values["survival[year=2005]"], fit.values["recapture"]
    for history, expected in {"000011": phi * p, "000010": 1 - phi * p}.items():
        assert histories["probability"][np.flatnonzero(marks == history)[0]] == pytest.approx(expected)


def test_estimates_by_year_are_ready_to_quote(study):
    rows = [
        ["s[age=0,year=1990]", 0.571, 0.268, 0.823, None],
        ["s[age=15+]", 0.59, 0.5861, 0.5942, None],
        ["s[age=0,year=1991-1993]", 0.3, None, None, "confounded"],
        ["s[term=mass]", 0.004, 0.003, 0.005, None],
    ]
    columns, sections = ["name", "median", "lower", "upper", "flag"], ["", "", "", "Coefficients"]
    table = by_year_table([Table("parameters", "", columns, rows, sections=sections)])
    assert table.columns == ["parameter", "year", "median", "lower", "upper", "value", "flag"]
    assert table.rows == [
        ["s[age=0]", 1990, 0.571, 0.268, 0.823, "0.57 (0.27 - 0.82)", None],
        ["s[age=0]", "1991-1993", None, None, None, None, "confounded"],
        ["s[age=15+]", None, 0.59, 0.5861, 0.5942, "0.590 (0.586 - 0.594)", None],
    ]
    stored = pandas.read_csv(study[0] / "run" / "fit" / "by-year.csv").set_index(["parameter", "year"])
    assert stored["estimate"]["survival", 2003] == pytest.approx(study[1].values["survival[year=2003]"])
