import pytest
from support import write

SEASONS = "season_start: 1 December"
STATUS = "partition: {age: 0-5+, status: [immature, pupper, nonpupper]}"


def dated(*dates):
    return "id;date\n" + "\n".join(f"{number};{date}" for number, date in enumerate(dates))


@pytest.mark.parametrize(
    "dates",
    [
        ("2001-11-30", "2001-12-01"),
        ("2001-11-30 23:59:00", "2001-12-01T08:00:00Z"),
        ("30/11/2001", "1/12/2001"),
        ("11/30/2001 3:05 PM", "12/1/2001 9:00 AM"),
        ("30.11.2001", "01.12.2001"),
        ("30-Nov-01", "01-Dec-01"),
        ("November 30, 2001", "1st December 2001"),
        ("20011130", "20011201"),
    ],
)
def test_a_season_is_named_by_the_year_it_ends_in(study, dates):
    assert study.read(dated(*dates), SEASONS) == ["1 0 0 0", "0 1 0 0"]


def test_calendar_years(study):
    assert study.read(dated("2001-01-01", "2001-12-31"), "season_start: January 1") == ["1 0 0 0"] * 2


def test_day_and_month_are_never_guessed(study):
    data = dated("1/12/2001", "2/1/2002")
    assert "line 2: the dates, such as '1/12/2001', fit both day, month, year and month" in study.error(data, SEASONS)
    assert study.read(data, f"{SEASONS}, date_order: dmy") == ["0 1 0 0", "0 1 0 0"]
    assert study.read(data, f"{SEASONS}, date_order: mdy") == ["1 0 0 0", "0 1 0 0"]


@pytest.mark.parametrize(
    ("dates", "keys", "message"),
    [
        (("2001-12-01",), "", "`field_season: 1 May - 10 July`"),
        (("2001-12-01",), "season_start: 1/12", "give a day and the name of a month"),
        (("37226",), SEASONS, "is a spreadsheet's day number"),
        (
            ("13/01/2002", "14/01/2002", "01/15/2002"),
            SEASONS,
            "line 4: '01/15/2002' in the column 'date' is not a date",
        ),
        (("13/01/2002", "01/15/2002"), SEASONS, "fit both"),
        (("13/01/02",), SEASONS, "fit both day, month, year and year, month, day"),
        (("2002-02-30",), SEASONS, "is not a date"),
        (("2002-05-01", "13/01/2002"), SEASONS, "a spreadsheet may have swapped their days and months"),
    ],
)
def test_unclear_dates_are_refused(study, dates, keys, message):
    assert message in study.error(dated(*dates), keys)


def test_events_are_reduced_by_precedence(study):
    data = "id,year,event\na,2001,U\na,2001,P\na,2001,N\na,2002,U\na,2002,N\na,2002,0\na,2003,\na,2003,U"
    keys = "events: {P: {}, N: {}, U: {}}, precedence: [P, N, U]"
    assert study.read(data, keys) == ["P N U 0"]
    assert "8 rows share an animal and year, and become 3" in study.notes(None, keys)


def test_field_codes_become_states_as_in_roberts_table_2_4(study):
    data = """
        id,year,status
        a,2001,Yearling
        a,2001,Idle
        a,2002,Pregnant female
        a,2002,Yearling
        a,2003,"Female, < 3 sightings, no pup"
        a,2003,Pregnant female
        a,2004,"Female, < 3 sightings, no pup"
        a,2004,"Female, pup died"
        """
    keys = (
        "recode: {status: {Yearling: immature, Idle: '', Pregnant female: pupper|nonpupper, "
        "'Female, < 3 sightings, no pup': nonpupper, 'Female, pup died': pupper}}"
    )
    assert study.read(data, f"{keys}, precedence: {{status: [pupper, nonpupper, immature]}}", STATUS) == [
        "1:status=immature 1:status=pupper|nonpupper 1:status=nonpupper 1:status=pupper"
    ]
    assert "2004 (lines 8, 9): its status is nonpupper and pupper" in study.error(data, keys, STATUS)


def test_rows_that_agree_keep_what_both_allow(study):
    assert study.read("id,year,age\na,2001,1-3\na,2001,3+\nb,2001,7\nb,2001,4+", top=STATUS) == [
        "1:age=3 0 0 0",
        "1:age=7 0 0 0",
    ]


def test_a_death_in_a_year_with_a_live_sighting(study):
    data, keys = "id,year,event\na,2001,\na,2001,D\nb,2001,\nb,2003,D", "events: {D: {dead: true}}"
    assert "set `seen_then_dead: next_year`" in study.error(data, keys)
    assert study.read(data, f"{keys}, seen_then_dead: next_year") == ["1 D 0 0", "1 0 D 0"]


TALLY = (
    f"{SEASONS}, counts: {{births: bernoulli(0.1), nursing: poisson(1), days: poisson(1)}}, tally: {{"
    "births: {where: {behaviour: BIRTH}, per: year}, nursing: {where: {behaviour: [NURSE, CALL]}}, "
    "days: {where: {behaviour: [BIRTH, NURSE, CALL, X]}, per: day}}"
)


def test_sightings_are_counted_by_behaviour(study):
    data = """
        id,date,behaviour
        a,2001-01-15,
        a,2002-12-20,birth
        a,2002-12-21,BIRTH
        a,2002-12-21,NURSE
        a,2002-12-21,NURSE
        a,2003-01-05,CALL
        a,2004-01-05,X
        """
    assert study.read(data, TALLY) == ["1 0 1:1/3/3 1:0/0/1"]


def test_a_behaviour_that_no_tally_counts_is_refused(study):
    message = study.error("id,date,behaviour\na,2001-01-15,\na,2002-01-15,NRUSE\na,2003-01-15,", TALLY)
    assert "line 3: no `tally` counts a sighting with behaviour 'NRUSE'" in message
    assert "line 4: no `tally` counts a sighting with behaviour ''" in message


def test_counts_of_one_year_are_summed_on_request(study):
    assert study.read("id,year,n\na,2001,2\na,2001,2", "counts: {n: poisson(1)}, sum_repeats: true") == ["1:4 0 0 0"]


def test_aliases_join_the_marks_of_a_retagged_animal(study):
    write(study.folder, "retagged.csv", "alias,id\nC,B\nB,A\nZ,Y")
    dataset = study.dataset("id,year\nC,2004\nA,2001\nB,2002\nD,2001", "aliases: retagged.csv")
    assert study.spelt(dataset.observations["seen"]) == ["1 1 0 1", "1 0 0 0"]
    assert list(dataset.observations["seen"].ids) == ["A", "D"]
    assert dataset.notes == ("retagged.csv: 2 of 3 aliases occur in data.csv.",)


@pytest.mark.parametrize(
    ("aliases", "message"),
    [("B,A\nB,C", "line 3: B is an alias of both A and C"), ("A,B\nB,A", "line 2: the aliases of A lead back to it")],
)
def test_contradictory_aliases(study, aliases, message):
    write(study.folder, "retagged.csv", f"alias,id\n{aliases}")
    assert message in study.error("id,year\nA,2001", "aliases: retagged.csv")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("precedence: [P]", "`precedence` lists 'P', which is no event"),
        ("precedence: {staus: [pupper]}", "Did you mean 'status'?"),
        ("tally: {n: {}}", "'n' is not one of `counts`"),
    ],
)
def test_rules_must_name_what_exists(study, keys, message):
    assert message in study.error("id,year\na,2001", keys, STATUS)
