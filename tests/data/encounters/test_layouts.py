import pytest
from support import write

from sealionassess.data.reading import read_dataset
from sealionassess.spec.loading import edit

STATUS = "partition: {age: 0-5+, status: [young, pupper, resting]}"
EVENTS = "events: {A: {}, B: {}, D: {dead: true}}"
COUNTS = "counts: {births: poisson(1), other: poisson(2)}"


@pytest.mark.parametrize(
    "data",
    [
        "id,year,event\na,2001,A\na,2003,B\nb,2002,B\nb,2003,.\nb,2004,D",
        "id,year,event\na,2003,B\nb,2004,D\nb,2003,-1\na,2002,0\nb,2002,B\na,2001,A",
        "id,year,event\na,2000/01,A\na,2002-03,B\nb,2001/2002,B\nb,2003,.\nb,2004,D",
        "id,2001,2002,2003,2004\na,A,0,B,0\nb,0,B,.,D",
        "X2004,X2003,X2002,X2001\n0,B,0,A\nD,-1,B,NA",
        "2000/01,2001/02,2002/03,2003/04\nA,0,B,0\n,B,.,D",
        "ch\nA0B0\n0B.D",
        'id,ch\na,"A,0,B,0"\nb,"0, B, -1, D"',
        "ch\nA,0,B,0\n0,B,-1,D",
        "ch freq\nA0B0   1\n0B.D   1",
        "A0B0 1;\n0B.D 1;",
    ],
)
def test_every_layout_gives_the_same_histories(study, data):
    assert study.read(data, EVENTS) == ["A 0 B 0", "0 B . D"]


def test_without_events_several_codes_mean_seen_only_if_confirmed(study):
    assert study.read("ch\n1020\n0.x0", "confirm: codes") == ["1 0 1 0", "0 0 1 0"]
    assert "'1', '2', 'x' would mean seen alive" in study.error(None)
    assert study.read("ch\nx0X0") == ["1 0 1 0"]


def test_a_blank_event_is_seen_alive_when_only_deaths_have_codes(study):
    assert study.read("id,year,event\na,2001,\na,2002,D", "events: {D: {dead: true}}") == ["1 D 0 0"]


def test_dimension_columns_show_levels_alternatives_and_age_ranges(study):
    data = "id,year,status,age\na,2001,Young,0-1\na,2002,resting | pupper,\na,2003,NA,2.0\nb,2004,,8+"
    assert study.read(data, top=STATUS) == [
        "1:age=0-1:status=young 1:status=pupper|resting 1:age=2 0",
        "0 0 0 1:age=8+",
    ]


def test_a_dimension_in_a_row_for_each_animal_describes_the_marking(study):
    assert study.read("ch,age\n0110,3\n1010,", top=STATUS) == ["0 1:age=3 1 0", "1 0 1 0"]


def test_a_level_called_na_is_not_a_blank(study):
    assert study.read("id,year,site\na,2001,NA\nb,2001,", top="partition: {site: [NA, EU]}") == [
        "1:site=NA 0 0 0",
        "1 0 0 0",
    ]


def test_counts(study):
    data = "id,year,births,other\na,2001,,\na,2002,0,0\na,2003,1,\na,2004,-1,-1\nb,2002,0,0"
    assert study.read(data, COUNTS) == ["1 0 1:1/_ .", "0 1:0/0 0 0"]


def test_frequencies_and_losses_on_capture(study):
    assert study.read("ch,freq\n1100,3\n1010,-2\n0000,0") == ["1 1 0 0 x3", "1 0 1 0 x2 removed"]
    data = "id,year,removed,count\na,2001,,4\na,2002,yes,\nb,2001,TRUE,1\nb,2003,TRUE,1\nc,2001,0,1"
    assert study.read(data) == ["1 1 0 0 x4 removed", "1 0 1 0 removed", "1 0 0 0"]


def test_covariates_are_the_columns_that_the_model_names(study):
    data = "id,year,Mass,mark,log,staus\na,2001,4.5,BRAND,x,\na,2002,,,y,\nb,2001,3,tag,z,"
    survival = "[{where: {mark: brand}, value: 1 / log(mass)}, 0.5]"
    assert study.read(data, survival=survival, top=STATUS) == [
        "1 1 0 0 mark=brand mass=4.5",
        "1 0 0 0 mark=tag mass=3.0",
    ]
    assert "columns not used: 2, among them staus (did you mean 'status'?)" in study.notes(
        None, survival=survival, top=STATUS
    )


def test_a_table_of_markings_needs_no_identifiers(study):
    data = "year,count,age\n2001,5,0\n2001,2,1\n2003,1,"
    assert "If each row is a marking, set `markings_only: true`" in study.error(data, COUNTS, STATUS)
    assert study.read(data, f"{COUNTS}, markings_only: true", STATUS) == [
        "1:age=0 0 0 0 x5",
        "1:age=1 0 0 0 x2",
        "0 0 1 0",
    ]


def test_identifiers_stay_text(study):
    dataset = study.dataset("id,year\n0042,2001\n42,2002", "confirm: lookalike_ids")
    assert list(dataset.observations["seen"].ids) == ["0042", "42"]
    assert study.read(None, "loose_ids: true") == ["1 1 0 0"]
    assert "'42' beside '0042'" in study.error(None)


def test_rename_recode_and_select_apply_in_that_order(study):
    data = "Tag,Season,Seen as,Site,count\na,2001,Adult,SB,9\na,2002,with pup,Sandy,9\nb,2001,Adult,Dundas,9"
    keys = (
        "rename: {tag: id, Season: year, Seen as: event, count: days}, select: {site: sandy}, "
        f"recode: {{event: {{adult: A, with pup: B}}, site: {{SB: Sandy}}}}, {EVENTS}"
    )
    assert study.read(data, keys) == ["A B 0 0"]
    assert "`select` keeps 2 of 3 rows" in study.notes(None, keys)


def test_select_keeps_whole_animals_by_a_column_given_once(study):
    write(study.folder, "retagged.csv", "alias,id\nz,a")
    data = "id,year,sex\na,2001,F\na,2002,\nz,2003,\nb,2001,M\nb,2002,\nc,2001,"
    assert study.read(data, "select: {sex: F}, aliases: retagged.csv") == ["1 1 1 0"]


def test_select_says_when_it_cuts_into_histories(study):
    notes = study.notes("id,year\na,2000/01\na,2001/02\nb,2002", "select: {year: 2002+}")
    assert "keeps 2 of 3 rows, and only some rows of 1 animals" in notes


def test_occasions_that_skip_years(study):
    write(study.folder, "phantoms.csv", "year,count\n2001,2")
    keys = "occasions: [2001-2002, 2004], phantoms: phantoms.csv"
    for data in ("ch\n101", "2001,2002,2004\n1,0,1"):
        assert study.read(data, keys) == ["1 0 . 1", "1 0 . 0 x2"]


@pytest.mark.parametrize(("meaning", "history"), [("unseen", "0 1 0 1"), ("no_survey", "0 1 . 1")])
def test_blank_years_mean_what_the_model_file_says(study, meaning, history):
    assert study.read("2001,2002,2003,2004\n,1,,1", f"blank: {meaning}") == [history]


def test_phantoms_have_dimensions_covariates_and_their_own_lines(study):
    write(study.folder, "phantoms.csv", "year,count,status,mass\n2001,0,,\n2002,5,young,2")
    histories = study.histories("id,year,mass\na,2002,3", "phantoms: phantoms.csv", STATUS, survival="1 / mass")
    assert study.spelt(histories) == ["0 1 0 0 mass=3.0", "0 1:status=young 0 0 x5 mass=2.0"]
    assert [str(histories.place(row, 1)) for row in (0, 1)] == ["data.csv, line 2", "phantoms.csv, line 3"]


@pytest.mark.parametrize(
    "data",
    [
        "id,year,removed\na,2000,\na,2002,\nb,2001,\nb,2005,1\nc,2005,\nd,2003,\nd,2004,1",
        "2000,2001,2002,2003,2004,2005,count\n1,0,1,0,0,0,1\n0,1,0,0,0,1,-1\n0,0,0,0,0,1,1\n0,0,0,1,1,0,-1",
    ],
)
def test_dropping_years_drops_whole_animals_marked_earlier_and_forgets_later_removals(study, data):
    assert study.read(data, "drop: outside_years") == ["1 0 0 0", "0 0 1 1 removed"]
    assert "`drop` leaves out 2 " in study.dataset(None, "drop: outside_years").warnings[0]


def test_each_kind_of_drop_is_counted(study):
    keys = "no_effort: 2002, drop: [no_effort, never_seen, faulty], events: {1: {}}"
    dataset = study.dataset("ch,count\n1110,3\n0100,1\n0000,7\n1x00,5", keys)
    assert study.spelt(dataset.observations["seen"]) == ["1 0 1 0 x3", "0 1 0 0"]
    assert [note.removeprefix("data.csv: `drop` leaves out ")[:22] for note in dataset.notes + dataset.warnings] == [
        "7 animals that were ne",
        "3 resightings in years",
        "5 animals with faults;",
    ]


def test_other_tables_keep_every_column_typed(study):
    write(study.folder, "ages.csv", "Year;AGE;Status;Seen;Remark\n2001;3-4;Pupper;1 259,0;ok\n2001/02;5+;;0,5;NA")
    ages = {"type": "composition", "file": str(study.folder / "ages.csv"), "observed": "seen", "over": "age"}
    ages["confirm"] = "absent_rows"
    records = read_dataset(edit(study.spec("ch\n1000", top=STATUS), {"observations.ages": ages})).observations["ages"]
    assert records.rows == (
        {"year": 2001, "age": "3-4", "status": "pupper", "seen": 1259, "Remark": "ok"},
        {"year": 2002, "age": "5+", "status": None, "seen": 0.5, "Remark": None},
    )
    assert records.lines == (2, 3)
