"""Files of MARK, E-SURGE and SeaBird."""

import shutil

import pytest
from support import REAL, needs_real_data, write

from sealionassess.data.types.histories import FIRST_CODE

INP = {"name": "data.inp"}


def test_mark_comments_groups_covariates_losses_and_dots(study):
    data = """
        /* two groups;
           one covariate */
        1100 2 /* both */ -1 4.5; 0.11 0 1
           -.5 ;  /* no; really */
        0000 0 0 1;;
        """
    keys = "groups: {sex: [male, female]}, covariates: mass"
    histories = study.histories(data, keys, survival="{formula: ~ sex + mass}", **INP)
    assert study.spelt(histories) == [
        "1 1 0 0 x2 mass=4.5 sex=male",
        "1 1 0 0 removed mass=4.5 sex=female",
        "0 0 1 1 mass=-0.5 sex=female",
    ]
    assert histories.lines.tolist() == [3, 3, 3]


def test_of_crossed_groups_the_last_varies_fastest(study):
    keys, top = "groups: {sex: [m, f], site: [a, b]}", "partition: {sex: [m, f], site: [a, b]}"
    assert study.read("1000 0 2 3 0;", keys, top, **INP) == ["1:sex=m:site=b 0 0 0 x2", "1:sex=f:site=a 0 0 0 x3"]


def test_live_dead_pairs_put_a_death_in_the_next_year(study):
    assert study.read("11000000 1; 10001001 1; 00100000 1;", "live_dead: true", **INP) == [
        "1 dead 0 0 0",
        "1 0 1 0 dead",
        "0 1 0 0 0",
    ]


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        ("1000 1 0;", "", "line 1: each history is followed by 2 numbers, but the model file accounts for 1"),
        ("1000 1;\n1000 1;\n1100 1\n1010 1;", "", "line 3: this history is followed by 3 values, but the others by 1"),
        ("1000 1;\n1100 1", "", "line 2: this history does not end with a semicolon"),
        ("/* a */ 1000 1;\n/* b 1100 1;\n/* c */ 1000 1;", "", "line 2: this comment is not closed"),
        ("1000 0.5;", "", "is not a whole number"),
        ("/* nothing */", "", "there are no histories"),
        ("Recovery matrix group=1;\n1 2;\n 3;\n9 9;", "", "line 1: this is a recovery matrix. Set `live_dead: true`"),
        ("11100000 1;", "live_dead: true", "is seen alive in 2002, after its death"),
        ("13000000 1;", "live_dead: true", "has '3' in the dead half of a pair"),
        ("1000 1;", "groups: {count: [a]}", "two columns would be called 'count'"),
    ],
)
def test_mark_faults(study, data, keys, message):
    assert message in study.error(data, keys, **INP)


@pytest.mark.parametrize(
    "data",
    [
        "H: S: $COV:sex\n1020 2 male\n0110 -1 female",
        "/* by site */\nH:1\tH:2\tH:3\tH:4\tS:\tRC:\t$COV:Sex\n1\t0\t2\t0\t2\t0\tmale\n0\t1\t1\t0\t1\t-1\tfemale",
        "H:O1,H:O2,H:O3,H:O4,S:,COV:sex\n1,0,2,0,2,male\n0,1,1,0,-1,female",
    ],
)
def test_headed_files(study, data):
    assert study.read(data, "events: {1: {}, 2: {}}", survival="{by: sex}", name="data.txt") == [
        "1 0 2 0 x2 sex=male",
        "0 1 1 0 removed sex=female",
    ]


def test_headed_groups_and_faults(study):
    data = "H: S:a S:b\n1000 0 2"
    assert study.read(data, "groups: {sex: [m, f]}", survival="{by: sex}") == ["1 0 0 0 x2 sex=f"]
    assert "there are 2 S: columns" in study.error(data)
    assert "cannot use the column 'LC:'" in study.error("H: S: LC:\n1000 1 0")
    assert "must be -1 for an animal that was removed" in study.error("H: S: RC:\n1000 1 1")


BLOCKS = """
@classes chick young
  bred rested
@mark_recapture birds  # {the only} block
step 1
composite_class_indices 5
composite_class_5 3 4
{ banded_9 2001 2004 1 0 0 0 }
banded_07 2001 2004 1 -1 5 3
banded_8 2002 2003 4 0
banded_no 07 8
"""
PARTITION = "partition: {age: 0-2+, status: {immature: {age: 0-1}, bred: {age: 2+}, rested: {age: 2+}}}"
CLASSES = "classes: {chick: {age: 0}, young: {age: 1}, bred: {status: bred}, rested: {status: rested}}"


def test_seabird_classes_are_mapped_to_the_partition(study):
    dataset = study.dataset(BLOCKS, CLASSES, PARTITION)
    assert study.spelt(dataset.observations["seen"]) == [
        "1:age=0 . 1:status=bred|rested 1:status=bred",
        "0 1:status=rested 0 .",
    ]
    assert list(dataset.observations["seen"].ids) == ["07", "8"]
    assert "subcommands not read, as the model file has its own: step" in dataset.notes[0]


def test_seabird_classes_can_be_the_levels_of_one_dimension_and_in_another_file(study):
    classes, _, block = BLOCKS.partition("@mark")
    write(study.folder, "population.sbd", classes)
    data = f"@mark{block}\n@mark_recapture others\nbanded_1 2001 2001 1"
    top = "partition: {stage: [chick, young, bred, rested]}"
    assert "`block` must name one" in study.error(data, "class_file: population.sbd", top)
    histories = study.read(data, "class_file: population.sbd, block: birds", top)
    assert histories[0] == "1:stage=chick . 1:stage=bred|rested 1:stage=bred"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 -1 5 3", "1 -1 5", "line 8: animal 07 has 3 codes for 2001-2004"),
        ("1 -1 5 3", "1 -1 6 3", "line 8: animal 07 has the code 6, which is no class or composite"),
        ("no 07 8", "no 07", "line 9: animal 8 is not in banded_no"),
        ("no 07 8", "no 07 8 9", "banded_no lists 9, but there is no banded_9"),
        ("banded_8", "banded_07", "animal 07 is also on line 8"),
        ("_5 3 4", "_5 3 7", "line 6: a composite class lists classes by number, from 1 to 4"),
        ("_5 3 4", "_5 1 3", "line 6: this composite cannot be shown dimension by dimension"),
        ("@classes", "@names", "there is no @classes block"),
        ("bred rested", "bred rested lost", "SeaBird's classes lost have no meaning here"),
    ],
)
def test_seabird_faults(study, old, new, message):
    assert message in study.error(BLOCKS.replace(old, new), CLASSES, PARTITION)


def real(study, path):
    shutil.copyfile(REAL / path, study.folder / (REAL / path).name)
    return {"data": None, "name": (REAL / path).name}


@needs_real_data
@pytest.mark.parametrize(
    ("path", "years", "keys", "totals", "losses"),
    [
        ("formats/chase.inp", "1-8", "groups: {group: [adults, jacks]}", [191, 196], 72),
        ("formats/swift.inp", "1-5", "groups: {group: [a, b, c, d]}", [1400] * 4, 0),
        ("formats/MSJS.inp", "1-10", "groups: {group: [all]}", [7239], 0),
        (
            "formats/pass3mstrata5.inp",
            "1-12",
            "groups: {group: [all]}, covariates: [a, b], confirm: codes",
            [15],
            0,
        ),
        ("formats/blckduck.inp", "1-8", "groups: {group: [all]}, covariates: [a, b, c, d], live_dead: true", [48], 0),
        ("dipper/ed.txt", "1-7", "rename: {sex: group}", [141, 153], 0),
    ],
)
def test_real_samples_have_the_right_totals(study, path, years, keys, totals, losses):
    histories = study.histories(**real(study, path), keys=keys, years=years, survival="{by: group}")
    group = histories.covariates["group"]
    assert [histories.count[group == level].sum() for level in sorted(set(group), key=list(group).index)] == totals
    assert histories.count[histories.removed].sum() == losses


@needs_real_data
def test_the_real_recovery_matrix_is_refused_by_name(study):
    assert "this is a recovery matrix" in study.error(**real(study, "formats/brownadt.inp"), years="1-9")


@needs_real_data
def test_the_dippers_are_the_same_in_both_programs_files(study):
    options = {"years": "1981-1987", "survival": "{by: sex}"}
    headed = study.histories(**real(study, "dipper/ed.txt"), **options)
    inp = study.histories(**real(study, "dipper/dipper.inp"), keys="groups: {sex: [male, female]}", **options)
    assert sorted(study.spelt(headed)) == sorted(study.spelt(inp))
    assert (inp.codes >= FIRST_CODE).any(axis=1).sum() == 294
