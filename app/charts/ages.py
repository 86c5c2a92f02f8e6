"""Death rates by age."""

import altair as alt
import pandas as pd

from brasshouse.app import life_table, notices, words
from brasshouse.app.charts import parts
from brasshouse.app.charts.figure import Figure, layer
from brasshouse.warehouse.browsing.snapshot import Snapshot


def death_rates(snapshot: Snapshot, rows: pd.DataFrame) -> Figure | None:
    """The life tables of one area and year, with a line for each sex."""
    by_sex = rows[rows["sex"] != "both"]
    rows = (by_sex if len(by_sex) else rows).query("mx > 0")
    if rows.empty:
        return None
    has_bounds = life_table.has(rows, "mx_lower")
    columns = ["area", "sex", "year", "age", "ages", "mx", *["mx_lower", "mx_upper"] * has_bounds]
    rows = rows[columns].assign(_sex=rows["sex"].map(words.SEXES))
    colours = parts.assigned(rows["_sex"])
    base = layer("rows").encode(
        x=alt.X("age:Q", title="First age of the group", axis=alt.Axis(grid=False)),
        color=alt.Color(**parts.by("_sex", colours)),
    )

    def up(field: str) -> alt.Y:
        axis = alt.Axis(format="~f", values=[10.0**power for power in range(-6, 1)])
        title = "Deaths per person-year (log scale)"
        return alt.Y(f"{field}:Q", title=title, scale=alt.Scale(type="log"), axis=axis)

    hover = [
        *parts.tips({"_sex": "Sex", "ages": "Age"}),
        alt.Tooltip("mx:Q", title="Death rate", format=".5f"),
    ]
    band = base.mark_area(opacity=0.17, aria=False).encode(y=up("mx_lower"), y2="mx_upper:Q")
    return Figure(
        f"Death rates by age in {rows['year'].iloc[0]}: {snapshot.names[rows['area'].iloc[0]]}",
        "The bands are 95% intervals." * has_bounds,
        alt.layer(
            *[band] * has_bounds,
            base.mark_line(aria=False).encode(y=up("mx")),
            base.mark_circle(size=45, opacity=1).encode(y=up("mx"), tooltip=hover),
        ),
        {"rows": rows},
        stamp=notices.stamp(snapshot),
        key=[parts.line_key(sex, colour) for sex, colour in colours.items()],
    )
