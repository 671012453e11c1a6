"""Turn the Sandy Bay case into the arrays that the hand-written peer models read.

The peers are written as an expert would: identical histories are merged, and age is
known, so each animal carries three live states (immature, pupper, non-pupper).
Usage: python prepare.py CASE_DIR OUT.json
"""

import csv
import json
import sys
from collections import Counter, defaultdict
from pathlib import Path

FIRST, LAST, EFFORT = 1990, 2012, 1999
CODES = {"immature": 1, "pupper": 2, "nonpupper": 3, "pupper|nonpupper": 4, "": 5}


def prepare(case, blocks=True):
    animals = defaultdict(dict)
    with (Path(case) / "sightings.csv").open(encoding="utf-8") as f:
        for row in csv.DictReader(f):
            animals[row["id"]][int(row["year"])] = CODES[row["status"]]
    years = range(FIRST, LAST + 1)
    counts = Counter(tuple(seen.get(y, 0) for y in years) for seen in animals.values())
    with (Path(case) / "phantoms.csv").open(encoding="utf-8") as f:
        for row in csv.DictReader(f):
            counts[tuple(int(y == int(row["year"])) for y in years)] += int(row["count"])
    first = [next(t for t, code in enumerate(h) if code) for h in counts]

    # Slots 0 and 1 of the value vector hold the constants 0 and 1; parameters follow.
    names = {}

    def slot(name):
        return names.setdefault(name, len(names) + 2)

    def block(year, start, end):
        return f"{start}-{end}" if blocks and start <= year <= end else year

    size = len(years)
    index = [[[0] * 8 for _ in range(size)] for _ in range(size)]  # cohort, year, rate
    for c in sorted(set(first)):
        for t in range(c, size - 1):
            age, y = t - c, FIRST + t
            survival = (
                f"age={age},year={y}"
                if age < 2
                else f"age=2-5,year={block(y, 1994, 1998)}"
                if age < 6
                else f"age=6-14,year={block(y, 1996, 1998)}"
                if age < 15
                else "age=15+"
            )
            cell = index[c][t]
            cell[0] = slot(f"survival[{survival}]")
            if 3 <= age <= 7:
                cell[1] = slot(f"pupping_at_4[year={block(y, 1993, 2001)}]")
                cell[2] = slot(f"odds_multiplier[year={block(y, 1993, 2001)}]")
            if age >= 4:
                cell[3] = slot(f"pupping[status=pupper,year={block(y, 1994, 1999)}]")
            if age >= 5:
                cell[4] = slot(f"pupping[status=nonpupper,year={block(y, 1994, 1999)}]")
            if y + 1 >= EFFORT:
                a = age + 1
                if a <= 7:
                    label = "1-2" if a < 3 else f"3,year={y + 1}" if a == 3 else f"4-5,year={y + 1}" if a < 6 else a
                    cell[5] = slot(f"resight[age={label}]")
                cell[6] = 1
                if a >= 5:
                    cell[7] = slot(f"resight[status=nonpupper,year={y + 1}]")
    return {
        "names": list(names),
        "is_odds": [int(n.startswith("odds")) for n in names],
        "index": index,
        "y": [list(h) for h in counts],
        "count": list(counts.values()),
        "first": first,
    }


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(json.dumps(prepare(sys.argv[1])))
