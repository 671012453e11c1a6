"""Fuzz the YAML loader, the expression parser, whole model files and every data reader.

    python studies/fuzz_parsers.py --cases 20000 --seed 1

Each case is a sound file with a few random edits. It must give a result or an `InputError`, and within seconds.
A find is printed with its target and case number, which `--target` and `--first` repeat.
"""

import argparse
import contextlib
import faulthandler
import io
import random
import re
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from functools import cache, partial
from pathlib import Path

import openpyxl

from sealionassess.data.reading import read_dataset
from sealionassess.errors import InputError
from sealionassess.spec.documents import parse_yaml, plain, write_yaml
from sealionassess.spec.expressions import Expression
from sealionassess.spec.loading import load_spec, to_yaml

HANG_SECONDS = 60
PIECES = [
    *"0123456789.,;:|-+*/()[]{}'\"#&!~@%?<>=\\ \t\n\r\0",
    *[
        "",
        "NA",
        "-1",
        "-0",
        "1e999",
        "1e-999",
        "nan",
        ".inf",
        "9" * 30,
        "9" * 5000,
        "1,259",
        "1.1E+10",
        "3-Apr",
        "٣",
        "²",
    ],
    *[
        "Ō",
        "ß",
        "İ",
        "\ufeff",
        "\u2028",
        "\x85",
        "/*",
        "*/",
        "**",
        "<<",
        "&a ",
        "*a",
        "---",
        "null",
        "true",
        "[]",
        "{}",
    ],
    *[
        "4-2",
        "2+",
        "0-999999",
        "each",
        "rest",
        "age",
        "year",
        "id",
        "ch",
        "count",
        "event",
        "date",
        "2001",
        "2005",
        "D",
    ],
    *["(" * 200, "[" * 200, "9**9**9", "lambda", "__import__('os')", "survival", "seen.csv", "31/12/2002", "2001/02"],
]

MODEL = """\
title: Every kind of section
years: 2001-2004
covariates: {file: effort.csv, encoding: cp1252, decimal: point}
partition:
  age: 0-3+
  status: {young: {age: 0-1}, pupper: {age: 2+}, resting: {age: 2+}}
time_steps:
  summer:
    - survive: survival ** 0.3
  winter:
    - survive: survival ** 0.7
    - move: status
      rules:
        - {where: {age: 1+}, to: {pupper: pupping, resting: rest}}
    - age
    - {birth: 0.5, where: {status: pupper}, into: {age: 0, status: young}}
rates:
  survival:
    - {where: {age: 0}, by: {year: [2001-2002, each]}, start: 0.5, bounds: [0.1, 0.9]}
    - {prior: "beta(2, 2)"}
  pupping: {by: status}
  resight: {formula: ~ days + mass}
  start: {link: log, start: 100}
population:
  totals: {pups: {age: 0}}
  initial: {stable: {pups: start}}
observations:
  seen: &seen
    type: histories
    file: seen.csv
    marked: {age: 0}
    detection: resight
    recovery: 0.1
    events: {A: {}, B: {where: {status: pupper}, probability: 0.5}, D: {dead: true}}
    phantoms: phantoms.csv
    precedence: [B, A]
    recode: {event: {alive: A}}
    drop: outside_years
  census: {type: values, file: effort.csv, observed: counted, expected: pups, error: lognormal(cv=0.1), step: winter}
  ages: {type: composition, file: ages.csv, observed: share, over: age, sample_size: 20}
derived:
  to_two: {by: {year: [2001]}, value: "survival(age=0) * survival(age=1, year=year + 1)"}
"""
LONG = (
    "id,year,event,status,age,mass,removed,count\na,2001,A,young,0,1.5,,2\na,2003,B,pupper|resting,2-3,,,\n"
    "a,2003,A,,,,,\na,2004,D,,,,,\nb,2002,alive,,,2,1,1\nc,2001,A,,,3,,1\nc,2002,.,,,,,\n"
)
FILES = {
    "seen.csv": LONG,
    "effort.csv": "year,days,counted\n2001,1,90\n2002,2,\n2003,1.5,80\n2004,3,70\n",
    "phantoms.csv": "year,count,mass\n2001,3,1\n2002,0,1\n2003,2,2\n",
    "ages.csv": "year,age,share\n2002,0-1,0.4\n2002,2+,0.6\n",
    "aliases.csv": "alias,id\nz,a\ny,z\n",
}
SMALL_MODEL = """\
years: 2001-2004
partition: {age: 0-3+, status: {young: {}, pupper: {age: 2+}, resting: {age: 2+}}}
rates: {survival: 1 / mass}
observations:
  seen: {type: histories, file: %s, %s}
"""
CODED = "detection: 0.5, events: {A: {}, B: {}, D: {dead: true}}"
READERS = {
    "long": ("data.csv", LONG, CODED + ", recode: {event: {alive: A}}, precedence: [B, A], no_effort: 2002"),
    "wide": ("data.csv", "Title\nid;mass;age;2001;2002;2003;2004\na;1,5;0;A;0;B;D\nb;2;;;A;-1;0\n", CODED),
    "strings": ("data.csv", 'ch,freq,mass\nA0BD,2,1.5\n"0,A,.,B",-1,2\n', CODED + ", drop: [faulty, outside_years]"),
    "raw": (
        "data.csv",
        "id,date,act,event,mass,marked_in\na,2001-01-15,,,2,2001\nz,20/12/2002,N,,,\n"
        "y,21 Dec 2002,X,,,\na,2003-01-02,,D,,\n",
        "season_start: 1 December, aliases: aliases.csv, events: {D: {dead: true}}, seen_then_dead: next_year, "
        "counts: {n: poisson(1), d: poisson(1)}, tally: {n: {where: {act: N}}, d: {per: day}}",
    ),
    "counts": ("data.csv", "id,year,n,m\na,2001,,\na,2002,0,0\na,2003,2,\n", "counts: {n: poisson(1), m: poisson(1)}"),
    "mark": (
        "data.inp",
        "/* c */ 10101100 2 0 1.5;\n00..1001 1 -1 2; /* d */\n",
        "detection: 0.5, groups: {status: [pupper, resting]}, covariates: mass, live_dead: true",
    ),
    "esurge": ("data.txt", "H:1 H:2 H:3 H:4 S: RC: $COV:mass\nA 0 B D 2 0 1.5\n0 A 0 A 1 -1 2\n", CODED),
    "seabird": (
        "data.sbd",
        "@classes y p r\n@mark_recapture x\ncomposite_class_4 2 3\nbanded_1 2001 2004 1 -1 4 2\n"
        "banded_2 2002 2003 3 0\nbanded_no 1 2\n",
        "detection: 0.5, classes: {y: {status: young}, p: {status: pupper}, r: {status: resting, age: 2+}}",
    ),
}
EXPRESSIONS = ["ilogit(a + b * (age - 3) ** 2) / max(1, -c)", "survival(age=1, year=year + 1, status='pupper')"]


def mutate(text, rng):
    """Replace, insert, repeat, move or delete a few words or lines."""
    for _ in range(rng.choice([1, 1, 1, 2, 3, 6])):
        parts = re.findall(rng.choice([r"[\w.+-]+|[^\w]", r"[\w.+-]+|[^\w]", r"(?s).", r".*\n|.+"]), text) or [""]
        here, there = rng.randrange(len(parts)), rng.randrange(len(parts))
        words = [number for number, part in enumerate(parts) if part[:1].isalnum()]
        if words and rng.random() < 0.6:
            here, there = rng.choice(words), rng.choice(words)
        piece, old = rng.choice(PIECES), parts[here]
        parts[here] = rng.choice([piece, piece, piece + old, old * 2, parts[there], parts[there], ""])
        text = "".join(parts)
    return text


def encode(text, rng):
    data = text.encode(rng.choice(["utf-8"] * 12 + ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"]), "replace")
    return damage(data, rng) if rng.random() < 0.05 else data


def damage(data, rng):
    cut = rng.randrange(len(data) + 1)
    return data[:cut] + rng.choice([b"", rng.randbytes(2) + data[cut + 2 :]])


def fuzz_yaml(rng, folder):
    value = parse_yaml(mutate(MODEL[: rng.choice([120, 400, None])], rng), folder / "model.yaml")
    assert plain(parse_yaml(write_yaml(value), folder / "again.yaml")) == plain(value), "it does not read back"


def fuzz_expression(rng, folder):
    try:
        Expression.parse(mutate(rng.choice(EXPRESSIONS), rng))
    except ValueError as error:  # the sections turn this into an InputError with a line
        raise InputError(str(error)) from None


def fuzz_spec(rng, folder):
    (folder / "model.yaml").write_bytes(encode(mutate(MODEL, rng), rng))
    spec = load_spec(folder / "model.yaml")
    to_yaml(spec)
    read_dataset(spec)


def fuzz_model(rng, folder):
    from sealionassess.model import load

    files = {**FILES, "model.yaml": MODEL}
    name = rng.choice(["model.yaml"] * 8 + list(FILES))
    with changed(folder / name, encode(mutate(files[name], rng), rng)):
        load(folder / "model.yaml")


def fuzz_tables(rng, folder):
    name = rng.choice(list(FILES))
    with changed(folder / name, encode(mutate(FILES[name], rng), rng)):
        read_dataset(cached_spec(folder, MODEL), keep_going=rng.random() < 0.5)


def fuzz_reader(name, rng, folder):
    file, text, keys = READERS[name]
    (folder / file).write_bytes(encode(mutate(text, rng), rng))
    read_dataset(cached_spec(folder, SMALL_MODEL % (file, keys)), keep_going=rng.random() < 0.5)


def fuzz_workbook(rng, folder):
    members, data = dict(workbook_members()), io.BytesIO()
    name = rng.choice(["xl/worksheets/sheet1.xml"] * 10 + list(members))
    members[name] = mutate(members[name], rng)
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text)
    (folder / "data.xlsx").write_bytes(damage(data.getvalue(), rng) if rng.random() < 0.1 else data.getvalue())
    read_dataset(cached_spec(folder, SMALL_MODEL % ("data.xlsx", READERS["long"][2])))


@cache
def workbook_members():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for line in LONG.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell or None for cell in line.split(",")])
    book.active.merge_cells("F2:F5")
    book.save(data)
    with zipfile.ZipFile(data) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist() if "docProps" not in name}


@cache
def cached_spec(folder, text):
    (folder / "fixed.yaml").write_text(text, encoding="utf-8")
    return load_spec(folder / "fixed.yaml")


@contextlib.contextmanager
def changed(path, data):
    original = path.read_bytes()
    path.write_bytes(data)
    try:
        yield
    finally:
        path.write_bytes(original)


TARGETS = {
    "yaml": fuzz_yaml,
    "expression": fuzz_expression,
    "spec": fuzz_spec,
    "model": fuzz_model,
    "tables": fuzz_tables,
    "workbook": fuzz_workbook,
    **{name: partial(fuzz_reader, name) for name in READERS},
}


def fuzz(target, cases, seed, folder):
    """The number of cases that were read and refused, and a report of each kind of crash."""
    for name, text in {**FILES, "model.yaml": MODEL}.items():
        (folder / name).write_text(text, encoding="utf-8")
    outcomes, finds = Counter(), {}
    for case in cases:
        try:
            with warnings.catch_warnings(action="error", category=RuntimeWarning):
                TARGETS[target](random.Random(f"{seed} {target} {case}"), folder)
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
        except Exception as error:
            outcomes["crashed"] += 1
            frames = traceback.extract_tb(error.__traceback__)
            frame = next((frame for frame in reversed(frames) if "sealionassess" in frame.filename), frames[-1])
            where = f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}"
            finds.setdefault(where, f"{target}, case {case}: {where}: {str(error)[:200]}")
    return outcomes, list(finds.values())


def watched(cases):
    """Stop with a traceback if a case hangs."""
    for case in cases:
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        yield case
    faulthandler.cancel_dump_traceback_later()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=20_000, help="cases for each target")
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--target", nargs="+", choices=TARGETS, default=list(TARGETS))
    options, crashes = parser.parse_args(), 0
    for target in options.target:
        with tempfile.TemporaryDirectory() as folder:
            start, cases = time.perf_counter(), range(options.first, options.first + options.cases)
            outcomes, finds = fuzz(target, watched(cases), options.seed, Path(folder))
        print(f"{target}: {dict(outcomes)} in {time.perf_counter() - start:.0f} s", *finds, sep="\n  ", flush=True)
        crashes += len(finds)
    raise SystemExit(crashes > 0)


if __name__ == "__main__":
    main()
