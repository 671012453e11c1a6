"""A result in Python: its tables as pandas data frames, and its HTML for a notebook."""

from __future__ import annotations

import base64
from html import escape

import pandas

from sealionassess.output.render.json_values import plain
from sealionassess.output.render.output import Output

_MOST_ROWS = 60


def frames(output: Output) -> dict[str, pandas.DataFrame]:
    """Each table by name, with the columns of its CSV file."""
    source = {"data_source": "simulated"} if output.simulated else {}
    return {
        table.name: pandas.DataFrame(plain(table.rows), columns=list(table.columns)).assign(**source)
        for table in output.tables
    }


def html(output: Output) -> str:
    """The warnings and findings, the tables that the terminal prints, the first figure and the notes."""
    output = output.in_words()
    title = output.titled(f"{output.model}: {output.title}" if output.model else output.title)
    warnings = ["It failed or did not converge. Do not use its numbers."] * (not output.ok) + [*output.warnings]
    parts = [f"<h4>{escape(title)}</h4>", *(f"<p><b>Warning:</b> {escape(text)}</p>" for text in warnings)]
    parts += [f"<p>{escape(text)}</p>" for text in (*output.findings, *output.checks)]
    for table in sorted(output.titled_tables(), key=lambda table: not table.leads):
        if table.rows and table.shown == "everywhere":
            table = table.for_reading(brief=True)
            frame = pandas.DataFrame(table.cells(), columns=list(table.columns))
            parts += [f"<p><b>{escape(table.title)}</b></p>", frame.to_html(index=False, max_rows=_MOST_ROWS, border=0)]
            parts += [f"<p><small>{escape(note)}</small></p>" for note in table.notes]
    for chart in output.charts[:1]:
        image = base64.b64encode(chart.render(output.simulated, ("png",))["png"]).decode()
        parts.append(
            f'<img alt="{escape(output.display(chart.title))}" width="700" src="data:image/png;base64,{image}">'
        )
    return "\n".join([*parts, *(f"<p>Note: {escape(note)}</p>" for note in output.notes)])
