import pytest
from support import write

from sealionassess.data.reading import read_dataset
from sealionassess.errors import InputError
from sealionassess.spec import limits

TOP = "partition: {age: 0-5+, status: [young, pupper]}"
KEYS = "events: {A: {probability: 0.6}, B: {probability: 0.4}, D: {dead: true}}, no_effort: 2003, marked: {age: 0}"
FAULTY = """
id,year,event,status,age,mass,removed
sound,2001,A,young,,1,
code,2001,Z,,,1,
level,2001,A,puper,,1,
early,1999,A,,,1,
risen,2001,A,,,1,
risen,2002,D,,,1,
risen,2004,A,,,1,
stillborn,2002,D,,,1,
twice,2001,A,,,1,
twice,2001,B,,,1,
idle,2001,A,,,1,
idle,2003,A,,,1,
grows,2001,A,,,1,
grows,2002,A,,,2,
light,2001,A,,,,
ages,2001,A,,1,1,
ages,2002,A,,4,1,
unborn,2001,A,,,1,
unborn,2002,A,,0,1,
returns,2001,A,,,1,1
returns,2002,A,,,1,
never,2001,0,,,1,
code2,2001,Z,,,1,
"""
EXPECTED = [
    "line 3: 'Z' in the column 'event' is an unknown code. Choose from: A, B, D, 0.",
    "line 4: 'puper' in the column 'status' is not a level of status. Did you mean 'pupper'?",
    "line 5: the year 1999 is outside the model's years, 2001-2004.",
    "line 8: animal risen is recorded in 2004, after its death in 2002 (line 7).",
    "line 9: animal stillborn is dead at its first sighting, in 2002.",
    "line 11: animal twice has conflicting rows for 2001 (lines 10, 11): its events are A and B.",
    "line 13: animal idle is seen alive in 2003, which `no_effort` lists as having no resightings (model.yaml, line 5)",
    "line 15: animal grows has mass 2 here, but 1 on line 14.",
    "line 16: animal light has no mass, which the model needs.",
    "line 18: animal ages is aged 4 in 2002, but 1 in 2001 (line 17).",
    "line 20: animal unborn is aged 0 in 2002, but 0, by `marked`, at its first sighting in 2001 (line 19).",
    "line 22: animal returns is recorded in 2002, after its removal in 2001 (line 21).",
    "line 23: animal never is never seen",
]


def test_all_problems_are_listed_at_once_in_the_order_of_their_lines(study):
    heading, *lines = study.error(FAULTY, KEYS, TOP, survival="1 / mass").splitlines()
    assert heading == "14 problems:"
    assert [
        line.removeprefix("data.csv, ")[: len(text)] for line, text in zip(lines, EXPECTED, strict=True)
    ] == EXPECTED
    assert lines[0].endswith("Also on line 24.")


def test_keeping_going_leaves_out_the_faulty_animals(study):
    dataset = read_dataset(study.spec(FAULTY, KEYS, TOP, survival="1 / mass"), keep_going=True)
    assert list(dataset.observations["seen"].ids) == ["sound"]
    assert len(dataset.problems) == len(EXPECTED)


def test_keeping_going_stops_at_a_file_that_cannot_be_read(study):
    with pytest.raises(InputError, match="no such file"):
        read_dataset(study.spec(None), keep_going=True)


def test_many_problems_of_a_kind_are_counted(study):
    message = study.error("ch\n" + "0000\n" * 150)
    assert message.splitlines() == [
        "150 problems of one kind, such as:",
        *(f"  data.csv, line {row + 1}: animal #{row} is never seen, not even at marking." for row in (1, 2, 3)),
        "  Correct it, or set `drop: never_seen`.",
    ]


def test_ages_in_the_plus_group_need_not_add_up(study):
    assert len(study.read("id,year,age\na,2001,4\na,2002,9\na,2003,5", top=TOP)) == 1


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        ("", "", "data.csv: the file is empty"),
        ("id,year", "", "there are no rows of data"),
        ("tag,when\na,2001", "", "histories need the columns id and year, or ch, or a column for each year"),
        ("id,yaer\na,2001", "", "line 1: there is no column 'year'. Did you mean 'yaer'?"),
        ("id,year,Year\na,2001,2002", "rename: {Year: year}", "the columns 'year' and 'Year' both stand for 'year'"),
        ("id,year,year\na,2001,2002", "", "the columns 'year' and 'year (column 3)' both stand for 'year'"),
        ("id,year\na,2001", "rename: {tag: id}", "model.yaml, line 5: `rename` names 'tag', but data.csv has no such"),
        ("id,year,site\na,2001,Sandy", "select: {site: Sandi}", "no row of data.csv has site Sandi. Did you mean"),
        ("id,year\na,2001,x", "", "line 2: this row has 3 cells, but the header has 2"),
        ('id,year,note\na,2001,"6 ft\nb,2002,x\nc,2003,y', "", "line 2: a cell opens with a quote"),
        ('id,year,note\na,2001,"one\nmore"\nb,x,', "", "line 4: 'x' in the column 'year' is not a year"),
        ("2001,2002,2003,2004\n1,0,0,0\n2001,2002,2003,2004", "", "line 3: the header is repeated here"),
        ("2001,2002,2003,2004\nTRUE,FALSE,TRUE,TRUE", "", "unseen: [0, 'FALSE']"),
        ("1010\n0110", "", "Add a header row"),
        ("id,year\na,2001", "no_effort: 2002 2003", "`no_effort` takes years and ranges"),
        ("id,year\n,2001", "", "line 2: the column 'id' does not name an animal"),
        ("id,year\na,2001.5", "", "'2001.5' in the column 'year' is not a year"),
        ("id,year\na,2001/03", "", "'2001/03' in the column 'year' is not a year"),
        (
            "id,year,survival\na,2001,1",
            "",
            "the column 'survival' has the name of a rate. Give it another with `rename`",
        ),
        ("id,year,removed\na,2001,maybe", "", "'maybe' in the column 'removed' is neither yes nor no"),
        ("id,year,event,removed\na,2001,1,\na,2002,0,1", "", "line 3: animal a is removed in 2002, but not seen then"),
        ("id,year,marked_in\na,2001,2002\na,2002,2002", "", "line 2: animal a is seen in 2001, before its marking"),
        ("id,year,marked_in\na,2002,2001", "", "animal a has no row for its marking in 2001"),
        ("id,year,age\na,2001,-2", "", "'-2' in the column 'age' is not an age"),
        ("id,year,n\na,2001,1.5", "counts: {n: poisson(1)}", "'1.5' in the column 'n' is not a whole number"),
        ("id,year,n\na,2001,1\na,2001,1", "counts: {n: poisson(1)}", "set `sum_repeats: true`"),
        ("id,year,event,n\na,2001,0,2", "counts: {n: poisson(1)}", "the event says not seen, but a count is above 0"),
        ("id,year,event\na,2001,1\na,2001,0", "", "one says that it was not seen"),
        ("id,year,event\na,2001,ab", "events: {AB: {}, Ab: {}}", "'ab' in the column 'event' could be 'AB' or 'Ab'"),
        ("id,year\na,2001", "live_dead: true", "`live_dead` is for tables with a row for each animal"),
        ("ch\n1000", "counts: {n: poisson(1)}", "`counts` need a row for each animal and year"),
        ("ch\n10001", "", "has 5 codes, but the model's years need 4"),
        ("ch\n10001000", "", "If they are live-dead pairs, set `live_dead: true`"),
        ("ch,count\n1000,1.5", "", "'1.5' in the column 'count' is not a whole number"),
        ("ch,count\n1000,0", "", "no animals are left"),
        ("ch,count,freq\n1000,1,1", "", "`count` and `freq` are both the number of animals"),
        ("id,ch\na,1000\na,0100", "", "line 2: animal a has more than one row"),
        ("2001,2002,2004\n1,0,0", "", "there is no column for 2003"),
        ("2001,2002,2003,2004,2005\n1,0,0,0,1", "", "there are sightings in 2005, outside the model's years"),
        ("2001,2002,2003,2004\n1,,1,0", "", "blank: no_survey"),
        ("2001,2002,2003,2004\n1,1,1,0", "occasions: [2001, 2003-2004]", "sightings in 2002, which `occasions`"),
    ],
)
def test_faults_are_named(study, data, keys, message):
    assert message in study.error(data, keys, TOP)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            "ch\n1010\n110",
            "line 3: '110' in the column 'ch' has 3 codes, not 4: a spreadsheet may have dropped its lead",
        ),
        ("ch\n110.0", "is a history that a spreadsheet has turned into a number"),
        ("ch\n1.1E+10", "is a history that a spreadsheet has turned into a number"),
        ("id,year\n9.82E+14,2001", "was rounded by a spreadsheet"),
        ("id,year,age\na,2001,3-Apr", "is a date: a spreadsheet turns a range such as 3-4 into one"),
        ("id,year,age\na,2001,4/03/2024", "is a date"),
        ("id,year,age\na,2001,Mar-04", "is a date"),
        ("id,year,age\na,2001,45385", "a spreadsheet turns a range such as 3-4 into a date, and that into a number"),
        ("2001,2002,2003,2004\n1,#REF!,0,0", "is a spreadsheet's error"),
    ],
)
def test_spreadsheet_damage_is_named(study, data, message):
    assert message in study.error(data, top=TOP)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (("1.5", "heavy"), "line 3: mass is 'heavy' in 1 row, so it is read as a factor"),
        (("Light", "light"), "recode: {mass: {light: Light}}"),
        (("3", "#DIV/0!"), "is a spreadsheet's error"),
        (("3", "."), "animal #2 has no mass"),
    ],
)
def test_a_stray_value_does_not_become_a_level_of_a_covariate(study, values, message):
    assert message in study.error("ch,mass\n1000,{}\n1000,{}".format(*values), survival="{formula: ~ mass}")


def test_very_long_cells_are_refused_without_a_hang(study):
    assert "is not a year" in study.error(f"id,year\na,{'1' * 100_000}x")
    assert "is not a date" in study.error(f"id,date\na,1{' ' * 100_000}x", "season_start: 1 May")
    assert "line 2: a cell is longer than the limit" in study.error(f"id,year\n{'a' * 200_000},2001")


def test_year_covariates_have_one_row_a_year_and_their_own_names(study):
    options = {"top": "covariates: days.csv", "survival": "1 / days"}
    write(study.folder, "days.csv", "year,days\n2001,3\n2001,4")
    assert "days.csv, line 2: the year 2001 has more than one row" in study.error("ch\n1000", **options)
    write(study.folder, "days.csv", "year,days\n2001,3")
    assert "'days' has the name of a covariate of the year" in study.error("ch,days\n1000,1", **options)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("DATA_FILE_BYTES", 200, "larger than the limit of 200 bytes"),
        ("COLUMNS", 1, "more columns than the limit of 1"),
        ("TABLE_CELLS", 50, "more cells than the limit of 50"),
        ("TABLE_CELLS", 250, "pass the limit of 250 animal-years"),
        ("ANIMALS_IN_A_ROW", 5, "past the limit of 5 animals"),
    ],
)
def test_limits(study, monkeypatch, limit, value, message):
    monkeypatch.setattr(limits, limit, value)
    assert message in study.error("ch,count\n" + "1000,6\n" * 100)
