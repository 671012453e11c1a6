"""What a report holds: runs, each with sections of figures and tables."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from sealionassess.commands.registry import COMMANDS, Command
from sealionassess.output.render.figures import Chart
from sealionassess.output.render.tables import Table
from sealionassess.output.storage.run_folder import StoredResult

_SECTIONS = {**COMMANDS, "model": Command("model", "Model and data", 200)}
_MOST_FIGURES, _MOST_OF_A_SECTION = 5, 3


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

    @property
    def width(self) -> str:
        """Its natural width in CSS, so that all figures have letters of one size."""
        found = re.search(rb'<svg [^>]*?width="([\d.]+pt)"', self.svg)
        return found[1].decode() if found else "auto"

    @classmethod
    def drawn(cls, chart: Chart, simulated: bool) -> Picture:
        return cls(chart.title, chart.caption, name=chart.name, leads=chart.leads, **chart.render(simulated))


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

    @classmethod
    def of(cls, result: StoredResult) -> ReportSection:
        output, pictures, warnings = result.output, [], list(result.output.warnings)
        for chart in result.charts:
            try:
                png, svg = chart.png.read_bytes(), chart.svg.read_bytes()
                pictures.append(Picture(chart.title, chart.caption, png, svg, leads=chart.leads))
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
        )

    @property
    def _row(self) -> Command:
        return _SECTIONS.get(self.command, Command(self.command))

    @property
    def heading(self) -> str:
        heading = self._row.heading or self.command
        return f"{heading}: {self.subject}" if self.subject else heading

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

    @cached_property
    def headlines(self) -> list[ReportSection]:
        """The sound sections whose findings open the run. A posterior speaks for the fit."""
        sound = [section for section in self.sections if section.findings and not section.faults]
        sampled = any(section.command == "mcmc" for section in sound)
        return [section for section in sound if not (sampled and section.command == "fit")]

    @cached_property
    def main_pictures(self) -> list[Picture]:
        """The few figures that follow the findings, and so are left out of their sections."""
        leading = [[each for each in section.pictures if each.leads][:_MOST_OF_A_SECTION] for section in self.headlines]
        return [picture for own in leading for picture in own][:_MOST_FIGURES]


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
