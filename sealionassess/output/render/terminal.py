"""Print results as plain text that fits any console: the findings, whether to trust them, and then the tables."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from sealionassess.output.render.columns import Column, lay_out, span
from sealionassess.output.render.console import console_width, spelt, wrap, write
from sealionassess.output.render.json_values import to_json
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.output.render.year_grid import year_grid
from sealionassess.wording import counted, typed

_USUAL_COLUMNS, _WIDEST_PROSE = 80, 100
_MOST_ROWS, _MOST_LINES, _MOST_LINES_OF_FINDINGS = 40, 88, 13


def print_output(output: Output, as_json: bool = False, everything: bool = False, run: str | None = None) -> None:
    """Text or JSON on standard output; then the warnings, last so that they stay in view, on standard error.

    `everything` abridges nothing. `run` is the folder to name in the commands that are suggested.
    """
    if as_json:
        print(to_json(output.document()), flush=True)
    else:
        screen = _Screen(console_width() or _USUAL_COLUMNS - 1, sys.stdout.encoding or "utf-8", everything)
        output = output.in_words()
        text = screen.text(output, run)
        if text.count("\n") >= _MOST_LINES and not everything:
            text = replace(screen, compact=True).text(output, run)
        print(text, flush=True)
    for warning in output.warnings:
        write(f"WARNING: {warning}", sys.stderr)


@dataclass
class _Screen:
    """Lays out one result. Text is spelt for the console first, since that can change its width."""

    width: int
    encoding: str
    everything: bool
    compact: bool = False
    """For a long result: grids hold errors rather than intervals."""
    abridged: bool = False

    def text(self, output: Output, run: str | None) -> str:
        tables = sorted((table for table in output.tables if table.rows), key=lambda table: not table.leads)
        parts = [part for table in tables if table.shown != "nowhere" for part in table.parts()]
        shown = [part for part in parts if self.everything or part.shown == "everywhere"]
        findings = output.findings if self.everything else self.first_findings(output.findings)
        self.abridged = len(shown) < len(parts) or len(findings) < len(output.findings)
        blocks = [
            self.prose([output.titled(f"{output.model}: {output.title}" if output.model else output.title)]),
            self.prose(findings, "- "),
            [*self.prose(_trust(output)), *self.next_steps(output, run)],
            *(block for part in shown for block in self.table(part, output)),
        ]
        closing = ["--all prints every finding and table in full."] * self.abridged
        if self.everything and run and (files := [f"{each.name}.csv" for each in tables if each.shown == "nowhere"]):
            closing = [f"Tables for other programs are in the run folder: {', '.join(files)}."]
        blocks.append([*self.prose(output.notes, "Note: "), *self.prose(closing)])
        return "\n\n".join("\n".join(block) for block in blocks if block)

    def first_findings(self, findings: Sequence[str]) -> Sequence[str]:
        lines = accumulate(len(self.prose([text], "- ")) for text in findings)
        return findings[: max(1, sum(count <= _MOST_LINES_OF_FINDINGS for count in lines))]

    def spell(self, text: str) -> str:
        return spelt(text, self.encoding)

    def prose(self, paragraphs: Iterable[str], prefix: str = "") -> list[str]:
        texts = (self.spell(prefix + text).replace("\n", " ") for text in paragraphs)
        return [line for text in texts for line in wrap(text, min(self.width, _WIDEST_PROSE), 2).split("\n")]

    def next_steps(self, output: Output, run: str | None) -> list[str]:
        steps = [
            (command.replace("{run}", typed([run or ""])), purpose)
            for command, purpose in output.next_steps
            if run or "{run}" not in command
        ]
        longest = max((len(command) for command, _ in steps), default=0)
        lines = [
            f"{'     ' if at else 'Next:'} {command.ljust(longest)}{f'  # {purpose}' * bool(purpose)}".rstrip()
            for at, (command, purpose) in enumerate(steps)
        ]
        lines = [self.spell(line) for line in lines]
        if any(len(line) > self.width for line in lines):  # a command is worth more whole than explained
            lines = [re.sub(r" +# [^#]*$", "", line) for line in lines]
        return [wrap(line, self.width, 8) for line in lines]

    def table(self, table: Table, output: Output) -> Iterator[list[str]]:
        """One block of lines, or several for a grid."""
        title = self.prose([output.titled(table.title)])
        grid = None if self.everything else year_grid(table.masked(), self.width, self.spell, self.compact)
        if grid is None:
            yield [*title, *self.rows(table), *self.prose(table.notes)]
            return
        self.abridged = True
        blocks = [lay_out(band, self.width) for band in grid.bands]
        blocks[0][:0] = self.prose([output.titled(table.title.partition(", with ")[0] + ", by year")])
        blocks[-1] += self.prose([grid.key + f" {grid.left_out} more series are not shown." * bool(grid.left_out)])
        blocks += [[*title, *self.rows(grid.rest)]] if grid.rest.rows else []
        # The notes that explain a flag begin with it, and the grid has its own key.
        words = {cell for row in grid.rest.for_reading(brief=True).cells() for cell in row}
        notes = [note for note in table.notes if not re.match(r"\w+:", note) or note.partition(":")[0] in words]
        blocks[-1] += self.prose(notes)
        yield from blocks

    def rows(self, table: Table) -> list[str]:
        table, more = table.for_reading(brief=not self.everything), len(table.rows) - _MOST_ROWS
        remarks = []
        if more > 5 and not self.everything:
            table, self.abridged = replace(table, rows=table.rows[:_MOST_ROWS]), True
            remarks.append(f"... and {more:,} more rows.")
        columns = [column.spelt(self.spell) for column in table.text_columns()]
        if span([column.tight_width for column in columns]) > self.width and len(table.rows) > 1:
            steady = [column for column in columns[:-1] if len(set(column.cells)) == 1]
            columns = [column for column in columns if column not in steady]
            facts = "; ".join(f"{column.heading} = {column.cells[0]}" for column in steady)
            remarks += [f"In every row, {facts}."] * bool(steady)
        return [*lay_out(columns or [Column("", [])], self.width), *self.prose(remarks)]


def _trust(output: Output) -> list[str]:
    """One paragraph on whether to believe the findings."""
    sentences = [] if output.ok else ["NOT SOUND: it failed or did not converge, so do not use its numbers."]
    sentences += output.checks
    if count := len(output.warnings):
        sentences.append(f"CAUTION: read the {counted(count, 'warning').removeprefix('1 ')} at the end.")
    return [" ".join(sentences)] if sentences else []
