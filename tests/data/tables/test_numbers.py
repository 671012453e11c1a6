import pytest


def masses(study, delimiter, cells, keys=""):
    data = f"ch{delimiter}mass\n" + "".join(f'1000{delimiter}"{cell}"\n' for cell in cells)
    return study.histories(data, keys, survival="1 / mass").covariates["mass"].tolist()


@pytest.mark.parametrize(
    ("delimiter", "cells", "keys", "numbers"),
    [
        (
            ",",
            ["2003.0", "1 259.0", "1\u202f259", "1'259", "1E3", "+.5", "\u22122"],
            "",
            [2003, 1259, 1259, 1259, 1000, 0.5, -2],
        ),
        (",", ["1.259", "1,259.5", "1,259"], "", [1.259, 1259.5, 1259]),
        (";", ["1,259", "0,5", "1.259,5", "1.259"], "", [1.259, 0.5, 1259.5, 1259]),
        (";", ["1.259", "0.5"], "", [1.259, 0.5]),
        ("\t", ["1.259"], "", [1.259]),
        (";", ["1,259"], "decimal: comma", [1.259]),
        (",", ["1,259"], "decimal: point", [1259]),
    ],
)
def test_numbers_as_people_write_them(study, delimiter, cells, keys, numbers):
    assert masses(study, delimiter, cells, keys) == numbers


@pytest.mark.parametrize("data", ["ch;count\n1000;1.259", "ch;count\n1000;1,259", 'ch,count\n1000,"1,259"'])
def test_a_mark_that_could_be_either_is_refused(study, data):
    assert "could mark either decimals or thousands.\n  If it is 1259:" in study.error(data)
