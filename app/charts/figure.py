"""A chart with its title, its explanation and its data, as the pages and the report show it."""

import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import altair as alt
import pandas as pd

from brasshouse.app import language, words
from brasshouse.warehouse.exports.spreadsheets import to_csv

# Checking each part against the schema as it is built takes longer than all the rest of a
# redraw. The tests check the finished charts.
alt.utils.schemapi.disable_debug_mode()

INK, MUTED, FAINT = "#1c2b39", "#5b6b7a", "#e6eaee"
WIDE = 900  # pixels: the width of a chart that stands alone

_NARROW = 500
_LETTER = 6.6  # pixels, on average, in a label
_LINE = 18
_CONFIG: dict[str, Any] = {
    "background": "white",
    "view": {"stroke": None},
    "title": {
        "anchor": "start", "color": INK, "fontSize": 16, "fontWeight": 600, "offset": 10,
        "subtitleColor": MUTED, "subtitleFontSize": 12, "subtitleLineHeight": 16,
        "subtitlePadding": 5,
    },
    "axis": {
        "labelColor": MUTED, "titleColor": MUTED, "gridColor": FAINT, "domainColor": "#b8c2cc",
        "tickColor": "#b8c2cc", "labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": 400,
        "titlePadding": 8, "labelSeparation": 8,
    },
    "legend": {
        "labelColor": INK, "titleColor": MUTED, "labelFontSize": 12, "titleFontSize": 12,
        "titleFontWeight": 400, "symbolLimit": 60, "rowPadding": 4,
        "columnPadding": 16, "offset": 10,
    },
}  # fmt: skip


@dataclass(frozen=True)
class Key:
    """One entry of a chart's legend."""

    label: str
    shape: str = "circle"  # one of Vega's symbols, or an SVG path
    fill: str = "transparent"
    stroke: str = "transparent"
    dash: tuple[float, float] = (1, 0)


@dataclass(frozen=True)
class Figure:
    """Layers read `data` by name. Users' text stays in the data, and out of Vega expressions.

    The title, the version and the legend are drawn within the chart, so a copy of it stands alone.
    """

    title: str
    caption: str
    chart: Any
    data: dict[str, pd.DataFrame]
    height: int = 320  # without the title and the legend
    stamp: str = field(kw_only=True)  # the country and the version
    key: Sequence[Key] = field(kw_only=True)
    lead: str = ""  # the main finding, below the title
    cautions: Sequence[str] = ()
    scenery: dict[str, Any] = field(default_factory=dict)  # data that is drawn but not downloaded

    def spec(self, width: int = WIDE) -> dict[str, Any]:
        """Vega-Lite for a space about this wide, with the tables as DataFrames in `datasets`."""
        title = _lines(self.title, (width - 40) / 9.6)
        subtitle = [*_lines(self.lead, width / _LETTER), *_lines(self.stamp, width / _LETTER)]
        chart = self.chart.to_dict(validate=False)
        schema, layers, lines = chart.pop("$schema"), [chart], len(title) + len(subtitle)
        chart.pop("config", None)
        if self.key:
            legend, rows = _legend(self.key, width, self._margin(width))
            layers, lines = [chart, legend], lines + rows
        return {
            "$schema": schema,
            "title": {"text": title, "subtitle": subtitle},
            "layer": layers,
            "resolve": {"scale": dict.fromkeys(_KEY_CHANNELS, "independent")},
            "height": self.height + _LINE * lines + 20,
            "config": _CONFIG | {"locale": {"number": _number_format()}, **_names_axis(width)},
            "datasets": self.data | self.scenery,
        }

    def _margin(self, width: int) -> int:
        """About how far from the left edge the plot begins, and with it the legend."""
        names = [name for rows in self.data.values() if "_rank" in rows for name in rows["name"]]
        longest = min(max(map(len, names), default=0) * _LETTER, _longest_name(width))
        return max(int(longest) + 20, 70)

    def csv(self) -> str:
        """The data as one table. Columns that start with `_` serve the drawing alone."""
        parts = {
            name: rows.loc[:, ~rows.columns.str.startswith("_")].convert_dtypes()
            for name, rows in self.data.items()
            if len(rows)
        }
        table = pd.concat(parts, names=["part"]).reset_index(level=0)
        return to_csv(table if len(parts) > 1 else table.drop(columns="part"))

    def file_name(self, suffix: str) -> str:
        return words.file_stem(self.title) + suffix


_KEY_CHANNELS = {"shape": "shape", "fill": "fill", "stroke": "stroke", "strokeDash": "dash"}


def _number_format() -> dict[str, Any]:
    chosen = language.current()
    return {
        "decimal": chosen.decimal, "thousands": chosen.thousands, "percent": chosen.percent,
        "grouping": [3], "currency": ["", ""],
    }  # fmt: skip


def _longest_name(width: int) -> int:
    return int(min(0.55 * width, 300))


def _names_axis(width: int) -> dict[str, Any]:
    return {"axisY": {"minExtent": 30, "labelLimit": _longest_name(width)}}


def _legend(keys: Sequence[Key], width: int, margin: int) -> tuple[dict[str, Any], int]:
    """A layer that draws nothing but the legend, and the number of rows it takes below the plot."""
    entries = {_printable(key.label): key for key in keys}
    size, room = 11 if width < _NARROW else 12, width - margin
    columns = _columns([len(label) * _LETTER * size / 12 + 36 for label in entries], room)
    legend = {
        "title": None, "orient": "bottom", "columns": columns, "direction": "vertical",
        "labelLimit": room - 25, "labelFontSize": size,
        "symbolSize": 70, "symbolOpacity": 1, "symbolStrokeWidth": 1.8,
    }  # fmt: skip
    encoding = {
        channel: {
            "field": "label",
            "type": "nominal",
            "scale": {
                "domain": list(entries),
                "range": [_plain(getattr(key, attribute)) for key in entries.values()],
            },
            "legend": legend,
        }
        for channel, attribute in _KEY_CHANNELS.items()
    }
    empty = {"sequence": {"start": 0, "stop": 0, "as": "label"}}
    layer = {"data": empty, "mark": {"type": "point"}, "encoding": encoding}
    return layer, math.ceil(len(entries) / columns)


def _columns(widths: list[float], room: int) -> int:
    """The most columns that fit, when entries of these widths fill one column after another."""
    for rows in range(1, len(widths)):
        if sum(max(widths[i : i + rows]) for i in range(0, len(widths), rows)) <= room:
            return math.ceil(len(widths) / rows)
    return 1


def _plain(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value


def _lines(text: str, letters: float) -> list[str]:
    return textwrap.wrap(_printable(text), int(letters))


def _printable(text: str) -> str:
    """SVG can hold no control character."""
    return re.sub(r"[\x00-\x1f]", " ", text)


def layer(name: str) -> Any:
    return alt.Chart(alt.NamedData(name))


def for_excel(csv: str) -> bytes:
    """Excel misreads accents without the byte-order mark, and other programs trip over it."""
    return csv.encode("utf-8" if csv.isascii() else "utf-8-sig")
