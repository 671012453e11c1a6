"""The contents of a report as HTML, which loads nothing and runs nothing."""

from __future__ import annotations

import base64
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import takewhile
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from sealionassess.commands.report.content import Contents, Picture, ReportSection, RunReport
from sealionassess.commands.report.terms import TERMS, heading
from sealionassess.output.render.output import Output
from sealionassess.output.render.tables import Table
from sealionassess.output.storage.atomic_folders import safe_name
from sealionassess.version import __version__
from sealionassess.wording import typed

PAGE = "report.html"
MOST_ROWS = 1000
_MOST_ROWS_IN_BRIEF = 30
_LARGE_SVG = 25_000


@dataclass(frozen=True)
class Alert:
    """One warning, with every section that gives it."""

    text: str
    serious: bool
    places: list[tuple[RunReport, ReportSection]]


def alerts(contents: Contents) -> list[Alert]:
    found: dict[tuple[str, bool], list[tuple[RunReport, ReportSection]]] = {}
    for run in (contents.main, *contents.runs):
        for section in run.sections:
            if section.faults:
                texts = [" ".join([*section.faults, *([] if section.stale else section.warnings)])]
            else:
                texts = list(section.warnings)
            for text in texts:
                found.setdefault((text, bool(section.faults)), []).append((run, section))
    return sorted((Alert(*key, places) for key, places in found.items()), key=lambda alert: not alert.serious)


def page(contents: Contents) -> str:
    contents = _said_once(contents)
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "prose": _prose,
        "source": _source,
        "grid": _grid,
        "moment": _moment,
        "typed": typed,
        "options": _options,
    }
    runs = (contents.main, *contents.runs)
    sections = [section for run in runs for section in run.sections]
    anchors = {id(part): f"part-{at}" for at, part in enumerate([*runs, *sections])}
    columns = {column for section in sections for table in section.tables for column in table.for_reading().columns}
    return environment.get_template(PAGE).render(
        contents=contents,
        alerts=alerts(contents),
        anchor=lambda part: anchors[id(part)],
        # A link to a part of a folded run opens it.
        links={run.name: anchors[id(run.sections[0] if run.brief else run)] for run in contents.runs},
        terms={name: meaning for key, (name, meaning) in TERMS.items() if meaning and key in columns},
        version=__version__,
        now=datetime.now(UTC).isoformat(),
    )


def report_output(contents: Contents, file: Path) -> Output:
    """The page, and the figures that were drawn for it."""
    files = {PAGE: page(contents).encode("utf-8")}
    for name, picture in _drawn(contents):
        files |= {f"{name}.png": picture.png, f"{name}.svg": picture.svg}
    return Output("report", contents.main.title, {"file": file}, files=files, simulated=contents.simulated)


def _drawn(contents: Contents) -> Iterator[tuple[str, Picture]]:
    for run in (contents.main, *contents.runs):
        for picture in (picture for section in run.sections for picture in section.pictures if picture.name):
            yield safe_name(f"{run.name}-" * (run is not contents.main) + str(picture.name)), picture


def _prose(text: str) -> Markup:
    """Escape text for HTML, and set what stands between backticks as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _source(picture: Picture) -> str:
    """A figure as a data URL, small enough to email.

    SVG prints sharply, and the browser finds fonts for its letters. A heavy one gives way to a PNG of few colours.
    """
    from PIL import Image

    kind, image = "svg+xml", picture.svg
    if len(image) > _LARGE_SVG and not re.search("[\u0530-\u1dff\u2e80-\U0010ffff]", image.decode(errors="ignore")):
        colours = Image.open(io.BytesIO(picture.png)).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
        colours.save(buffer := io.BytesIO(), "png", optimize=True)
        kind, image = min((kind, image), ("png", buffer.getvalue()), key=lambda form: len(form[1]))
    return f"data:image/{kind};base64,{base64.b64encode(image).decode('ascii')}"


def _grid(table: Table, brief: bool) -> dict[str, Any]:
    """The columns worth showing: not empty or uneventful ones, nor labels that the name spells out."""
    if list(table.columns[:2]) == ["name", "quantity"]:
        labels = takewhile(lambda column: column not in ("estimate", "mean", "median"), table.columns[1:])
        table = replace(table, csv_only=[*table.csv_only, *labels])
    table, most = table.for_reading(brief=True), _MOST_ROWS_IN_BRIEF if brief else MOST_ROWS
    cells, numeric = table.cells(), table.numeric()
    flags = [at for at, name in enumerate(table.columns) if name == "flag"]
    return {
        "head": list(zip(map(heading, table.columns), numeric, strict=True)),
        "rows": [(any(row[at] for at in flags), list(zip(row, numeric, strict=True))) for row in cells[:most]],
        "left_out": max(0, len(cells) - most),
    }


def _said_once(contents: Contents) -> Contents:
    """Give each note once in the page, and each table once in a run. The model's own section has the first claim."""
    notes: set[str] = set()

    def unsaid(texts: Sequence[str]) -> list[str]:
        fresh = [text for text in dict.fromkeys(texts) if text not in notes]
        notes.update(fresh)
        return fresh

    def pruned(run: RunReport) -> RunReport:
        sections, rows = list(run.sections), list[object]()
        for at, section in sorted(enumerate(sections), key=lambda pair: pair[1].command != "model"):
            if not section.stale:
                # The fit's statistics are among its checks, and its data in the model's section.
                said = ("statistics", "data") if section.command == "fit" and section.checks and run.methods else ()
                tables = [table for table in section.tables if table.rows not in rows and table.name not in said]
                rows += [table.rows for table in tables]
                tables = [replace(table, notes=unsaid(table.notes)) for table in tables]
                sections[at] = replace(section, tables=tables, notes=unsaid(section.notes))
        return replace(run, sections=sections)

    in_turn = sorted(contents.runs, key=lambda run: run.brief)
    main, by_name = pruned(contents.main), {run.name: pruned(run) for run in in_turn}
    return replace(contents, main=main, runs=[by_name[run.name] for run in contents.runs])


def _moment(time: str) -> str:
    return f"{str(time)[:10]} {str(time)[11:16]} UTC"


def _options(options: dict[str, Any]) -> str:
    return ", ".join(f"{key} {value}" for key, value in options.items() if value not in (None, [], {}))
