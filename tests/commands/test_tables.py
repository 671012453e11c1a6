"""Tables for other programs: label columns, the wide layout, pandas and notebooks."""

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
