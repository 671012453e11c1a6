import pytest
from support import CASES, write

from sealionassess.data.reading import read_dataset
from sealionassess.data.types.histories import Histories
from sealionassess.data.writing import clean_source_changes, histories_csv, records_csv
from sealionassess.spec.loading import edit, load_spec


def assert_round_trip(study, spec):
    for name, data in read_dataset(spec).observations.items():
        histories = isinstance(data, Histories)
        file = write(study.folder, "clean.csv", histories_csv(data, spec, name) if histories else records_csv(data))
        again = read_dataset(edit(spec, clean_source_changes(spec, name, file))).observations[name]
        assert study.spelt(again) == study.spelt(data) if histories else again.rows == data.rows


@pytest.mark.parametrize("case", ["age-distribution", "daily-counts", "hidden-classes", "multi-event", "unknown-ages"])
def test_reference_cases_read_back_the_same(study, case):
    assert_round_trip(study, load_spec(CASES / "fixed" / f"{case}.yaml"))


def test_a_mark_file_with_phantoms_reads_back_the_same(study):
    write(study.folder, "phantoms.csv", "year,count,sex,mass\n2001,2,m,1\n2001,3,f,1\n2002,0,f,1")
    keys = "groups: {sex: [m, f]}, covariates: mass, live_dead: true, phantoms: phantoms.csv"
    data = "10..1011 2 0 1.259;\n00101000 1 -1 1e-7;"
    assert_round_trip(study, study.spec(data, keys, name="data.inp", survival="{formula: ~ sex + mass}"))
