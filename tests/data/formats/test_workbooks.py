import datetime
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from support import CASES

import sealionassess as sla

FIELD = CASES / "faults" / "field"
XLSX = {"name": "data.xlsx"}
SIGHTINGS = [["id", "year"], ["0042", 2001], [43, 2002.0]]


def save(study, change=lambda sheet: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(sheet)
    book.save(study.folder / "data.xlsx")


def test_the_only_sheet_with_the_models_columns_is_read_and_named(study):
    save(study, remarks=[["id", "the tag"], ["year", "the season"]], empty=[], females=SIGHTINGS)
    dataset = study.dataset(None, **XLSX)
    assert list(dataset.observations["seen"].ids) == ["0042", "43"]
    assert "read the sheet 'females'" in dataset.notes[0]


def test_of_several_tables_one_must_be_chosen(study):
    save(study, females=SIGHTINGS, males=SIGHTINGS[:2])
    assert "the workbook has 2 sheets: females, males. Choose one with `sheet`" in study.error(None, **XLSX)
    assert "has no sheet 'mails'. Did you mean 'males'?" in study.error(None, "sheet: mails", **XLSX)
    assert study.read(None, "sheet: Males", **XLSX) == ["1 0 0 0"]


def test_dates_flags_and_merged_cells(study):
    rows = [
        ["id", "date", "removed", "mass"],
        ["a", datetime.date(2001, 1, 20), False, 1.259],
        [None, datetime.datetime(2001, 12, 2, 8, 30), True],
    ]
    save(study, lambda sheet: sheet.merge_cells("A2:A3"), data=rows)
    options = {"survival": "1 / mass", **XLSX}
    assert study.read(None, "season_start: 1 December, decimal: comma", **options) == ["1 1 0 0 removed mass=1.259"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["Title"], [], ["id", "year", "age"], ["a", 2001, datetime.date(2024, 4, 3)]], "line 4: '2024-04-03' in the"),
        ([["id", "year", "age"], ["a", 2001, "#DIV/0!"]], "line 2: '#DIV/0!' in the column 'age' is a spreadsheet's"),
        ([["id", "year", "age"], ["a", 2001, "=1+1"]], "or a formula that was never calculated"),
        ([["ch"], [1010], [110]], "a spreadsheet may have dropped its leading zeros"),
        ([["ch"], [1.1e22]], "a history that a spreadsheet has turned into a number"),
        ([["id", "year"], [9.82000123456789e17, 2001]], "was rounded by a spreadsheet"),
        ([["ch", "count", "mass"], ["1000", "1,259", 0.5]], "could mark either decimals or thousands"),
        ([], "the sheet is empty"),
    ],
)
def test_damage_is_named(study, rows, message):
    save(study, data=rows)
    assert message in study.error(None, top="partition: {age: 0-5+}", **XLSX)


def test_a_stray_cell_far_away_is_refused_before_it_fills_memory(study):
    save(study, lambda sheet: sheet.cell(1_000_000, 16_000, "x"), data=SIGHTINGS)
    assert "a sheet spans 1,000,000 rows and 16,000 columns, past the limit" in study.error(None, **XLSX)


def test_a_cut_off_workbook_and_a_sheet_of_a_text_file(study):
    save(study, data=SIGHTINGS)
    assert "cannot open the workbook" in study.error((study.folder / "data.xlsx").read_bytes()[:900], **XLSX)
    assert "data.csv is not a workbook" in study.error("ch\n1000", "sheet: data")


def test_an_error_in_an_xls_cell_is_not_a_blank(study):
    data = (Path(__file__).parent / "files" / "error.xls").read_bytes()
    assert "line 3: '#DIV/0!' in the column 'age'" in study.error(data, top="partition: {age: 0-5+}", name="data.xls")


@pytest.mark.parametrize(
    ("attributes", "text", "shown"),
    [
        ('office:value-type="string" office:string-value="" calcext:value-type="error"', "#REF!", "#REF!"),
        ('office:value-type="string" office:string-value="" calcext:value-type="error"', "Err:502", "#ERROR!"),
        ('office:value-type="float" office:value="0"', "#DIV/0!", "#DIV/0!"),
    ],
)
def test_an_error_in_an_ods_cell_is_not_a_blank(study, attributes, text, shown):
    def cells(*texts):
        return "".join(
            f'<table:table-cell office:value-type="string"><text:p>{t}</text:p></table:table-cell>' for t in texts
        )

    error = f'<table:table-cell table:formula="of:=1/0" {attributes}><text:p>{text}</text:p></table:table-cell>'
    gap = '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
    rows = gap.join(
        f"<table:table-row>{row}</table:table-row>" for row in (cells("id", "year", "age"), cells("a", 2001) + error)
    )
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text", "calcext")
    )
    sheet = f'<table:table table:name="b">{rows}</table:table>'
    sheet = f"<office:body><office:spreadsheet>{sheet}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(study.folder / "data.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{sheet}</office:document-content>")
    assert f"line 4: '{shown}' in the column 'age'" in study.error(None, top="partition: {age: 0-5+}", name="data.ods")


@pytest.mark.parametrize("model", ["model.yaml", "plain.yaml"])
def test_an_error_is_refused_however_the_sheet_is_written(model):
    with pytest.raises(sla.InputError, match=r"line 6: '#REF!' in the column '2015' is a spreadsheet's error"):
        sla.fit(FIELD / "unseen-error-cells" / model, starts=1)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (r"<(/?)(\w)|xmlns=", lambda match: f"<{match[1]}x:{match[2]}" if match[2] else "xmlns:x="),
        ('<c r="C2"', "<c s='0' r='C2'"),
        (r' r="\w+"', ""),
    ],
    ids=["prefixes", "another order", "no addresses"],
)
def test_an_uncalculated_formula_is_refused_however_the_sheet_is_written(study, old, new):
    save(study, data=[["id", "year", "age"], ["a", 2001, "=1+1"]])
    with zipfile.ZipFile(study.folder / "data.xlsx") as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts["xl/worksheets/sheet1.xml"], changes = re.subn(old, new, parts["xl/worksheets/sheet1.xml"])
    with zipfile.ZipFile(study.folder / "data.xlsx", "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    assert changes
    assert "line 2: '#FORMULA!' in the column 'age'" in study.error(None, top="partition: {age: 0-5+}", **XLSX)


@pytest.mark.parametrize("model", ["model.yaml", "xlsx.yaml"])
def test_merged_cells_fill_their_range_in_ods_as_in_xlsx(model):
    assert sla.fit(FIELD / "ods-merged" / model, starts=1, workers=1).nll == pytest.approx(129.37024, abs=1e-5)
