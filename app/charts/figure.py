"""A chart with its title, its explanation and its data, as the pages and the report show it."""

from dataclasses import dataclass, field
from typing import Any

import altair as alt
import pandas as pd

from brasshouse.warehouse.exports.spreadsheets import to_csv

# Checking each part against the schema as it is built takes longer than all the rest of a
# redraw. The tests check the finished charts.
alt.utils.schemapi.disable_debug_mode()

INK, MUTED, FAINT = "#1c2b39", "#5b6b7a", "#e6eaee"

_CONFIG = {
    "background": "white",
    "view": {"stroke": None},
    "axis": {
        "labelColor": MUTED, "titleColor": MUTED, "gridColor": FAINT, "domainColor": "#b8c2cc",
        "tickColor": "#b8c2cc", "labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": 400,
        "titlePadding": 8, "labelLimit": 190,
    },
    "legend": {
        "labelColor": INK, "titleColor": MUTED, "labelFontSize": 12, "titleFontSize": 12,
        "titleFontWeight": 400, "labelLimit": 240, "symbolLimit": 60, "rowPadding": 4,
    },
}  # fmt: skip


@dataclass(frozen=True)
class Figure:
    """Layers read `data` by name. Users' text stays in the data, and out of Vega expressions."""

    title: str
    caption: str
    chart: Any
    data: dict[str, pd.DataFrame]
    height: int = 340
    lead: str = ""  # the main finding, above the chart
    scenery: dict[str, Any] = field(default_factory=dict)  # data that is drawn but not downloaded

    def spec(self) -> dict[str, Any]:
        """Vega-Lite, with the tables as DataFrames under `datasets`."""
        spec = self.chart.to_dict(validate=False)
        datasets = self.data | self.scenery
        return {**spec, "height": self.height, "config": _CONFIG, "datasets": datasets}

    def csv(self) -> str:
        """The data as one table. Columns that start with `_` serve the drawing alone."""
        parts = {
            name: rows.loc[:, ~rows.columns.str.startswith("_")].convert_dtypes()
            for name, rows in self.data.items()
            if len(rows)
        }
        table = pd.concat(parts, names=["part"]).reset_index(level=0)
        return to_csv(table if len(parts) > 1 else table.drop(columns="part"))

    @property
    def file_name(self) -> str:
        words = "".join(c if c.isalnum() else " " for c in self.title.lower()).split()
        return "-".join(words)[:80] + ".csv"


def layer(name: str) -> Any:
    return alt.Chart(alt.NamedData(name))


def for_excel(csv: str) -> bytes:
    """Excel misreads accents without the byte-order mark, and other programs trip over it."""
    return csv.encode("utf-8" if csv.isascii() else "utf-8-sig")
