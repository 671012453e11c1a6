"""What a report holds: runs, each with sections of figures and tables."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sealionassess.commands.registry import COMMANDS, Command
from sealionassess.output.render.figures import Chart
from sealionassess.output.render.tables import Table
from sealionassess.output.storage.run_folder import StoredResult
from sealionassess.spec.display import Display, capital

_SECTIONS = {**COMMANDS, "model": Command("model", "Model and data", 200)}
_MOST_FIGURES, _MOST_OF_A_SECTION = 5, 3
_ANSWERS = ("project", "compare", "run", "mcmc", "fit", "predict", "attribute", "lifetime", "breakpoints", "profile")
"""The commands whose findings answer a question, with the likeliest to be the reader's first."""
_TESTS = ("gof", "retro", "simulate")
"""Those whose findings say whether to believe the others."""
_LETTERS_OF_AN_ANSWER = 1150
"""What leaves room on the first screen to say whether to trust it."""
_NAME_COLUMNS = ("name", "quantity", "rate", "series", "parameter")


@dataclass(frozen=True)
class Picture:
    """A figure, already drawn."""

    title: str
    caption: str
    png: bytes
    svg: bytes
    name: str | None = None
    """Of its files, if it was drawn for the report."""
    leads: bool = False
    stem: str = ""
    """Of its files, if it was stored with its result."""

    @property
    def width(self) -> str:
        """Its natural width in CSS, so that all figures have letters of one size."""
        found = re.search(rb'<svg [^>]*?width="([\d.]+pt)"', self.svg)
        return found[1].decode() if found else "auto"

    @classmethod
    def drawn(cls, chart: Chart, simulated: bool) -> Picture:
        files = chart.render(simulated)
        return cls(chart.title, chart.caption, files["png"], files["svg"], chart.name, chart.leads)


@dataclass(frozen=True)
class ReportSection:
    """One command's result, or the model itself, as the report shows it."""

    command: str
    subject: str = ""
    pictures: Sequence[Picture] = ()
    tables: Sequence[Table] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    ok: bool = True
    stale: bool = False
    simulated: bool = False
    folder: str = ""
    provenance: Mapping[str, Any] = field(default_factory=dict)
    listing: str = ""
    """The text of the model file."""
    findings: Sequence[str] = ()
    checks: Sequence[str] = ()
    title: str = ""
    summary: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, result: StoredResult) -> ReportSection:
        output, pictures, warnings = result.output, [], list(result.output.warnings)
        for chart in result.charts:
            try:
                png, svg = chart.png.read_bytes(), chart.svg.read_bytes()
                pictures.append(Picture(chart.title, chart.caption, png, svg, leads=chart.leads, stem=chart.png.stem))
            except OSError:
                warnings.append(f"The figure '{chart.title}' is missing. Run `sealion {output.command}` again.")
        return cls(
            output.command,
            output.subject,
            pictures,
            output.titled_tables(),
            warnings,
            output.notes,
            output.ok,
            result.stale,
            output.simulated,
            result.folder.name,
            result.provenance,
            findings=output.findings,
            checks=output.checks,
            title=output.title,
            summary=output.summary,
        )

    def in_words(self, display: Display) -> ReportSection:
        """With every name in the words that the model now has for it."""
        options = self.provenance.get("options", {})
        # A mean over classes, or what the user's own parts leave, is named like a last case but is none.
        of_cells = replace(display, last_cases={}) if options.get("mean_over") or options.get("parts") else display
        lists_models = self.command in ("run", "compare")

        def cell(column: str, value: Any) -> Any:
            if not isinstance(value, str):
                return value
            return (
                of_cells.label(value, column == "quantity")
                if column in _NAME_COLUMNS and not lists_models
                else of_cells(value)
            )

        tables = [
            replace(
                table,
                title=display(table.title),
                rows=[list(map(cell, table.columns, row)) for row in table.rows],
                notes=list(map(of_cells, table.notes)),
            )
            for table in self.tables
        ]
        pictures = [replace(p, title=display(p.title), caption=display(p.caption)) for p in self.pictures]
        prose: Any = {
            key: list(map(display, getattr(self, key))) for key in ("findings", "checks", "warnings", "notes")
        }
        return replace(self, title=display(self.title), tables=tables, pictures=pictures, **prose)

    @property
    def _row(self) -> Command:
        return _SECTIONS.get(self.command, Command(self.command))

    @property
    def heading(self) -> str:
        heading = self._row.heading or self.command
        if not self.subject:
            return heading
        return capital(self.title) or f"{heading}: {self.subject}"

    @property
    def rank(self) -> tuple[bool, int]:
        return self.stale, self._row.rank

    @property
    def faults(self) -> list[str]:
        """Reasons to use nothing in this section."""
        if self.stale:
            return [
                "Stale: it was made from another model or other data than the folder now holds. "
                f"Run `sealion {self.command}` again."
            ]
        return [] if self.ok else ["It failed or did not converge. Do not use its numbers."]


@dataclass(frozen=True)
class RunReport:
    """The sections of one run folder."""

    name: str
    title: str
    sections: Sequence[ReportSection]
    brief: bool = False
    """Folded away on screen, and not printed."""

    display: Display = field(default_factory=Display)
    methods: Sequence[str] = ()
    """A paragraph, and then the references that it cites."""

    def sound(self, commands: Sequence[str]) -> list[ReportSection]:
        """The sections of these commands that can be used, in that order. A posterior speaks for the fit."""
        usable = [section for section in self.sections if not section.faults]
        silent = "fit" if any(section.command == "mcmc" for section in usable) else None
        return [section for name in commands for section in usable if section.command == name != silent]

    @cached_property
    def main_pictures(self) -> list[Picture]:
        """The few figures that follow the findings, and so are left out of their sections."""
        leading = [[p for p in section.pictures if p.leads][:_MOST_OF_A_SECTION] for section in self.sound(_ANSWERS)]
        return [] if self.brief else [picture for pictures in leading for picture in pictures][:_MOST_FIGURES]

    @cached_property
    def decision(self) -> list[tuple[Table, ReportSection]]:
        """A projection's decision table, which follows the findings too."""
        sections = [] if self.brief else self.sound(["project"])
        return [(table, section) for section in sections for table in section.tables if table.name == "decision"]


@dataclass(frozen=True)
class Excerpt:
    """Sentences of one section that open the report, and so are left out of the section."""

    run: RunReport
    section: ReportSection
    sentences: Sequence[str]


@dataclass(frozen=True)
class Contents:
    """Everything in one report."""

    main: RunReport
    """What the folder itself holds."""
    runs: Sequence[RunReport] = ()
    """Those of a sequence."""
    chosen: str | None = None
    """The run that a sequence ended with, whose findings join the sequence's own."""

    @property
    def simulated(self) -> bool:
        """Whether the models' own data is. A study simulated from real data is marked only where it appears."""
        current = [section for run in (self.main, *self.runs) for section in run.sections if not section.stale]
        return any(section.simulated for section in current if section.command != "simulate")

    @property
    def leading(self) -> list[RunReport]:
        return [self.main, *(run for run in self.runs if run.name == self.chosen)]

    @cached_property
    def answer(self) -> list[Excerpt]:
        """Each result's first finding, then each one's second, and so on while there is room."""
        sections = [(run, section) for run in self.leading for section in run.sound(_ANSWERS)]
        counts, room = [0] * len(sections), _LETTERS_OF_AN_ANSWER
        for rank in range(max((len(section.findings) for _, section in sections), default=0)):
            for at, (_, section) in enumerate(sections):
                if counts[at] == rank < len(section.findings) and (
                    len(section.findings[rank]) <= room or not any(counts)
                ):
                    counts[at], room = rank + 1, room - len(section.findings[rank])
        pairs = zip(sections, counts, strict=True)
        return [Excerpt(run, section, section.findings[:count]) for (run, section), count in pairs if count]

    @cached_property
    def trust(self) -> list[Excerpt]:
        """Whether the model fits, and then whether the estimation worked. Any run of a sequence can have the test."""
        tests = [(run, section) for run in self.leading for section in run.sound(_TESTS)]
        if not any(section.command == "gof" for _, section in tests):
            tests[:0] = [(run, section) for run in self.runs for section in run.sound(["gof"])][-1:]
        checked = [(run, section) for run in self.leading for section in run.sound(_ANSWERS)]
        return [
            *(Excerpt(run, section, section.findings[:3]) for run, section in tests if section.findings),
            *(Excerpt(run, section, section.checks) for run, section in checked if section.checks),
        ]

    @property
    def is_untested(self) -> bool:
        """Whether a model was fitted to data, but nothing has tested it."""
        sections = [section for run in (self.main, *self.runs) for section in run.sound(["fit", "mcmc", "gof"])]
        tests = [s for s in sections if s.command == "gof" or s.summary.get("checks")]
        return any(section.summary.get("sample_size", 1) for section in sections) and not tests

    def unsaid(self, section: ReportSection, sentences: Iterable[str]) -> list[str]:
        """Those that do not already open the report."""
        said = [text for part in (*self.answer, *self.trust) if part.section is section for text in part.sentences]
        return [text for text in sentences if text not in said]
