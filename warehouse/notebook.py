"""How the results of commands appear in a notebook. Users' text stays text."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any


def sentence(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def bullets(title: str, items: Iterable[str]) -> str:
    """Nothing, if there are no items."""
    listed = "".join(f"<li>{escape(item)}</li>" for item in items)
    return f"<p><b>{escape(title)}</b></p><ul>{listed}</ul>" if listed else ""


def table(title: str, rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> str:
    """Nothing, if there are no rows. By default it has the columns of the first."""
    if not rows:
        return ""
    names = columns or list(rows[0])
    header = "".join(f"<th style='text-align:left'>{escape(str(name))}</th>" for name in names)
    body = "".join(f"<tr>{''.join(_cell(row[name]) for name in names)}</tr>" for row in rows)
    return (
        f"<p><b>{escape(title)}</b></p>"
        f"<table><thead><tr>{header}</tr></thead><tbody>{body}</tbody></table>"
    )


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "<td></td>"
    if isinstance(value, bool):
        value = "yes" if value else "no"
    if isinstance(value, float):
        text = f"{value:.3g}" if abs(value) < 10 else f"{value:.1f}"
    else:  # a year takes no comma
        text = f"{value:,}" if isinstance(value, int) and abs(value) >= 10_000 else str(value)
    side = "right" if isinstance(value, int | float) else "left"
    return f"<td style='text-align:{side}'>{escape(text)}</td>"


def of_load(report: Any) -> str:
    """`report` is a `LoadReport`."""
    counts = {
        "sources": ", ".join(report.sources),
        "rows read": report.rows_read,
        "used": report.rows_used,
        "set aside": report.rows_set_aside,
    }
    columns = [{"column": ours, "read from": theirs} for ours, theirs in report.columns.items()]
    return (
        table("Load", [counts])
        + bullets("Warnings", report.warnings)
        + bullets("Notes", report.notes)
        + table("Totals", report.totals)
        + table("Dimensions", report.dimensions)
        + table("Columns", columns)
        + table("The first rows, as understood", report.preview)
        + table("Quality", report.quality, ["source", "check", "verdict", "area", "explanation"])
    )
