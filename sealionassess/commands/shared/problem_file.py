"""The file that lists every problem in the data, where the message gives only examples."""

from __future__ import annotations

from pathlib import Path

from sealionassess.errors import InputError
from sealionassess.output.render.tables import Table

PROBLEM_FILE = Path("runs") / "problems.csv"


def save_problems(error: InputError) -> str:
    """Write a row for each faulty line, and return a sentence that says where."""
    rows = [
        [problem.place and problem.place.file.name, line, problem.message.partition(" Also on line")[0]]
        for problem in error.problems
        for line in problem.lines
    ]
    try:
        PROBLEM_FILE.parent.mkdir(exist_ok=True)
        Table("problems", "", ["file", "line", "problem"], rows).write_csv(PROBLEM_FILE)
    except OSError as failure:
        return f"The full list could not be written to {PROBLEM_FILE}: {failure.strerror}."
    return f"All {len(rows):,} are listed in {PROBLEM_FILE}"
