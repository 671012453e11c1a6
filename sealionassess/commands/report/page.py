"""The contents of a report as HTML, which loads nothing and runs nothing."""

from __future__ import annotations

import base64
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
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
    files: dict[str, Callable[[Path], object]] = {PAGE: partial(_write, page(contents).encode("utf-8"))}
    for name, picture in _drawn(contents):
        files |= {f"{name}.png": partial(_write, picture.png), f"{name}.svg": partial(_write, picture.svg)}
    return Output("report", contents.main.title, {"file": file}, files=files, simulated=contents.simulated)


def _write(content: bytes, path: Path) -> None:
    path.write_bytes(content)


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
    """The columns worth showing: not empty or uneventful ones, nor a name that the others spell out."""
    table, most = table.for_reading(), _MOST_ROWS_IN_BRIEF if brief else MOST_ROWS
    cells, numeric, columns = table.cells(), table.numeric(), list(table.columns)
    usual = {"conditional": "no", "interval": "wald", "checked": "yes", "converged": "yes" if len(cells) > 1 else ""}
    kept = [at for at, name in enumerate(columns) if any(row[at] not in ("", usual.get(name)) for row in cells)]
    kept = kept[1:] if columns[:2] == ["name", "quantity"] else kept
    flags = [at for at, name in enumerate(columns) if name == "flag"]
    return {
        "head": [(heading(columns[at]), numeric[at]) for at in kept],
        "rows": [(any(row[at] for at in flags), [(row[at], numeric[at]) for at in kept]) for row in cells[:most]],
        "left_out": max(0, len(cells) - most),
    }


def _moment(time: str) -> str:
    return f"{str(time)[:10]} {str(time)[11:16]} UTC"


def _options(options: dict[str, Any]) -> str:
    return ", ".join(f"{key} {value}" for key, value in options.items() if value not in (None, [], {}))
