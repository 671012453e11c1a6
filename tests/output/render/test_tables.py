import csv
import io
import json
import math
import sys

import numpy as np
import pytest

from sealionassess.output.render.columns import lay_out
from sealionassess.output.render.figures import Chart
from sealionassess.output.render.json_values import to_json
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.output.render.terminal import print_output


def test_columns_line_up_and_missing_values_are_blank():
    table = Table("t", "Rates", ["name", "estimate", "n"], [["a[x=1]", 0.5, 3], ["bb", math.nan, np.int64(120)]])
    assert lay_out(table.text_columns(), 79) == [
        "name    estimate    n",
        "---------------------",
        "a[x=1]    0.5000    3",
        "bb                120",
    ]


@pytest.mark.parametrize("width", [29, 40, 60, 79])
def test_a_narrow_console_breaks_no_number_and_loses_no_word(width):
    numbers = [[-123456789 - 10 * row - column for column in range(8)] for row in range(2)]
    rows = [
        [f"s[year={2001 + at}]", *row, "a remark :smile: that is [red]long and has to be wrapped"]
        for at, row in enumerate(numbers)
    ]
    table = Table("t", "", ["name", *(f"number {at}" for at in range(8)), "remark"], rows)
    lines = lay_out(table.text_columns(), width)
    assert {word for row in rows for cell in row for word in str(cell).split()} <= set(" ".join(lines).split())
    assert max(map(len, lines)) <= max(width, 36)


def test_labels_stay_text_in_csv_and_numbers_keep_every_digit(tmp_path):
    rows = [["=1+1", -0.1234567890123], ["@x", None], ["-2+3", math.inf], ["Pūkaki", np.float64(2.5)]]
    Table("t", "", ["+name", "value"], rows).write_csv(tmp_path / "t.csv", simulated=True)
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [
            ["'+name", "value", "data_source"],
            ["'=1+1", "-0.1234567890123", "simulated"],
            ["'@x", "", "simulated"],
            ["'-2+3", "", "simulated"],
            ["Pūkaki", "2.5", "simulated"],
        ]


def test_json_has_null_for_what_is_not_a_number():
    text = to_json({"a": np.array([1.0, np.nan]), "b": (math.inf, np.True_), 3: "ĉ"})
    assert text.isascii()
    assert json.loads(text) == {"a": [1.0, None], "b": [None, True], "3": "ĉ"}


def test_a_plain_console_shows_any_label(monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", newline="\n")
    monkeypatch.setattr(sys, "stdout", console)
    table = Table("t", "Rates", ["name"], [["[bold]Pūkaki[/x]"], ["φ é\x1b[2J"]])
    print_output(Output("fit", "Fit", {}, [table], simulated=True))
    lines = console.buffer.getvalue().decode("cp1252").splitlines()
    assert lines[:3] == ["Fit (simulated data)", "", "Rates (simulated data)"]
    assert lines[-2:] == ["[bold]Pukaki[/x]", "\\u03c6 é [2J"]


def test_a_chart_takes_labels_literally_and_says_when_it_is_simulated():
    chart = Chart("c", "Survival", lambda figure: figure.subplots().set_xlabel(r"$\nosuch$"))
    files = chart.render(simulated=True)
    assert files["png"].startswith(b"\x89PNG")
    assert b"Survival (simulated data)" in files["svg"]
    assert rb"$\nosuch$" in files["svg"]
