"""Tables in plain words, for the pages and the report alike. Every cell is text."""

from collections.abc import Sequence

import pandas as pd

from brasshouse.app import words
from brasshouse.warehouse.browsing import estimates, registry, sources, versions
from brasshouse.warehouse.browsing.snapshot import Snapshot

MARKS = (
    "Brackets hold 95% intervals. * Modelled, without data of the area's own for that year. "
    "† Projected. △\N{NO-BREAK SPACE}Quote with care: see the cautions."
)
TARGETS_NOTE = (
    "Areas whose estimate is already below the target are not listed. The fall needed runs from "
    "the last of those years to 2030. Deaths to avert are how many fewer children would die by "
    "2030 at that pace than on past trends."
)

_MOST_NAMED = 12


def _table(columns: dict[str, pd.Series]) -> pd.DataFrame:
    """Columns with nothing to say are left out."""
    table = pd.DataFrame(columns).astype("string").fillna("")
    return table.loc[:, table.ne("").any()].reset_index(drop=True)


def _formatted(values: pd.Series, pattern: str) -> pd.Series:
    return values.map(pattern.format, na_action="ignore").astype("string")


def _range(rows: pd.DataFrame, lower: str, upper: str, pattern: str) -> pd.Series:
    return _formatted(rows[lower], pattern) + " to " + _formatted(rows[upper], pattern)


def _notes(rows: pd.DataFrame) -> pd.Series:
    """Whether each figure is modelled or projected, and its cautions."""
    footing = rows["footing"].map({"modelled": "Modelled. ", "projected": "Projected. "})
    return footing.astype("string").fillna("") + _formatted(rows["caution"], "△ {}").fillna("")


def _bracketed(rows: pd.DataFrame, value: str, pattern: str) -> pd.Series:
    """A column with its interval, which stands in the columns `_lower` and `_upper`."""
    interval = _range(rows, f"{value}_lower", f"{value}_upper", pattern.replace("%", ""))
    return _formatted(rows[value], pattern) + " (" + interval + ")"


def _cells(rows: pd.DataFrame, indicator: str) -> pd.Series:
    """Estimates with their intervals, and the marks that `MARKS` explains."""
    pattern = f"{{:{words.MEASURES[indicator].format}}}"
    return (
        _formatted(rows["value"], pattern)
        + rows["footing"].map({"measured": "", "modelled": "*", "projected": "†"}).astype("string")
        + " (" + _range(rows, "lower", "upper", pattern).str.replace(" to ", "–") + ")"
        + rows["caution"].notna().map({True: "\N{NO-BREAK SPACE}△", False: ""}).astype("string")
    )  # fmt: skip


def _places(rows: pd.DataFrame) -> pd.Series:
    """Such as `3 of 27 (1 to 6)`."""
    place = _formatted(rows["rank"], "{:.0f}") + _formatted(rows["out_of"], " of {:.0f}")
    doubt = " (" + _range(rows, "rank_lower", "rank_upper", "{:.0f}") + ")"
    return place + doubt.mask(rows["rank_lower"] == rows["rank_upper"], "")


def ranking(snapshot: Snapshot, indicator: str, sex: str, year: int, depth: int) -> pd.DataFrame:
    measure = words.MEASURES[indicator]
    rows, pattern = (
        estimates.ranking(snapshot, indicator, sex, year, depth),
        f"{{:{measure.format}}}",
    )
    above = rows["p_above_country"].map(words.chance, na_action="ignore")
    within = _formatted(
        rows["parent"].mask(rows["parent"] == snapshot.root).map(snapshot.names), " in {}"
    )
    return _table({
        "Area": rows["name"],
        f"{measure.unit}, {year}": _formatted(rows["value"], pattern),
        "95% interval": _range(rows, "lower", "upper", pattern),
        "Chance of being above the country": above,
        "Rank from the highest (95% interval)": _places(rows) + within.fillna(""),
        "Note": _notes(rows),
    })  # fmt: skip


def targets(snapshot: Snapshot, indicator: str, sex: str, depth: int) -> pd.DataFrame:
    """The areas whose latest estimate is above the SDG target."""
    rows = estimates.sdg(snapshot, indicator, sex, depth).query("arr_needed > 0")
    averted = _bracketed(rows, "deaths_averted", "{:,.0f}")
    return _table({
        "Area": rows["name"],
        "Years": _range(rows, "from_year", "to_year", "{}").str.replace(" to ", "–"),
        "Yearly fall achieved": _bracketed(rows, "arr", "{:.1f}%"),
        "Yearly fall needed": _bracketed(rows, "arr_needed", "{:.1f}%"),
        "Deaths to avert": averted.mask(rows["deaths_averted_upper"] == 0),
        "Chance of meeting it": rows["probability"].map(words.chance, na_action="ignore"),
    })  # fmt: skip


def by_year(snapshot: Snapshot, indicator: str, sex: str) -> pd.DataFrame:
    rows = estimates.milestones(snapshot, indicator, sex)
    wide = rows.assign(cell=_cells(rows, indicator)).pivot(
        index="name", columns="year", values="cell"
    )
    wide = wide.reindex(rows["name"].unique())
    return _table({"Area": wide.index.to_series(), **{str(year): wide[year] for year in wide}})


def latest(snapshot: Snapshot, series: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """Every area, with a column for each indicator and sex in its latest year."""
    columns = {}
    for indicator, sex in series:
        rows = estimates.latest(snapshot, indicator, sex).set_index("name")
        columns[f"{words.subject(indicator, sex)}, {rows['year'].iloc[0]}"] = _cells(
            rows, indicator
        )
    wide = pd.DataFrame(columns)
    wide = wide.reindex([name for name in snapshot.names.values() if name in wide.index])
    return _table({"Area": wide.index.to_series(), **dict(wide.items())})


def beside_parent(snapshot: Snapshot, area: str, series: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """An area's latest figures, with those of the area that contains it."""
    lines = []
    for indicator, sex in series:
        _, year = estimates.years(snapshot, indicator, sex)
        rows = estimates.siblings(snapshot, area, indicator, sex, year).set_index("area")
        if area in rows.index:
            cells, parent = _cells(rows, indicator), rows["parent"][area]
            unit = words.MEASURES[indicator].bracketed_unit
            lines.append({
                "Estimate": words.subject(indicator, sex) + unit,
                "Year": year,
                snapshot.names[area]: cells[area],
                snapshot.names[parent]: cells.get(parent),
                "Rank from the highest": _places(rows)[area],
            })  # fmt: skip
    return _table(dict(pd.DataFrame(lines).items()))


def subgroups(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of `answers.latest_subgroups`."""
    return _table({
        "Group": rows["level"],
        "Year": rows["year"],
        "Deaths per 1,000 live births": _cells(rows.assign(caution=None), "u5mr"),
        "Times the rate of all children": _bracketed(rows, "ratio", "{:.2f}"),
    })  # fmt: skip


def cautions(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of `cautions.listing` or `cautions.by_cause`."""
    return _table({
        "Areas": rows["names"].map(lambda names: words.listed(list(names), _MOST_NAMED)),
        "Figures": rows["indicators"].map(words.indicators),
        "Years": rows["spans"].map(words.spans),
        "Why": rows["text"].mask(rows["varies"], "For example: " + rows["text"]),
    })  # fmt: skip


def validation(scores: pd.DataFrame) -> pd.DataFrame:
    """What `Warehouse.validate` returns."""
    columns = {
        "model": ("Model", "{}"),
        "areas": ("Areas", "{:,.0f}"),
        "points": ("Hidden figures", "{:,.0f}"),
        "median_error": ("Median error", "{:.1%}"),
        "mean_error": ("Mean error", "{:.1%}"),
        "bias": ("Bias", "{:+.1%}"),
        "coverage": ("Inside the 95% interval", "{:.0%}"),
    }
    return _table(
        {title: _formatted(scores[name], pattern) for name, (title, pattern) in columns.items()}
    )


def reductions(snapshot: Snapshot, area: str, indicator: str, sex: str) -> pd.DataFrame:
    rows = estimates.reductions(snapshot, area, indicator, sex).query("not yearly")
    doubted = rows["caution"].notna().map({True: "Quote with care."})
    return _table({
        "Period": _range(rows, "from_year", "to_year", "{}"),
        "Fall a year": _formatted(rows["arr"], "{:.1f}%"),
        "95% interval": _range(rows, "arr_lower", "arr_upper", "{:.1f}"),
        "Fall in all": _formatted(rows["reduction"], "{:.0f}%"),
        "Note": _notes(rows.assign(caution=doubted)),
    })  # fmt: skip


def completeness(snapshot: Snapshot, area: str) -> pd.DataFrame:
    rows = registry.results(snapshot, area)
    methods = {"GGB": "ggb", "SEG": "seg", "GGB-SEG": "ggb_seg", "Pooled": "pooled"}
    return _table({
        "Censuses": rows["period"],
        "Sex": rows["sex"],
        **{name: _formatted(rows[method], "{:.0%}") for name, method in methods.items()},
        "Used": rows["used"].map({True: "yes", False: "no"}),
        "Note": rows["note"],
    })  # fmt: skip


def loaded(snapshot: Snapshot) -> pd.DataFrame:
    rows = sources.listing(snapshot)
    reasons = _formatted(rows["reason"], ": {}")
    doubts = _formatted(
        rows["doubtful_areas"].where(rows["doubtful_areas"] > 0), "; doubts in {:.0f} of its areas"
    )
    return _table({
        "Source": rows["source"],
        "Kind": rows["kind"],
        "Date": rows["date"],
        "Rows used": _formatted(rows["rows_used"], "{:,.0f}"),
        "Set aside": _formatted(rows["rows_set_aside"], "{:,.0f}"),
        "Quality": rows["verdict"].map(words.VERDICTS).astype("string") + doubts.fillna(""),
        "Status": rows["status"].astype("string") + reasons.fillna(""),
    })  # fmt: skip


def files(snapshot: Snapshot) -> pd.DataFrame:
    rows = sources.listing(snapshot)
    return _table(
        {"Source": rows["source"], "File": rows["file_name"], "SHA-256": rows["checksum"]}
    )


def verdicts(rows: pd.DataFrame, *about: str) -> pd.DataFrame:
    """Rows of `sources.verdicts`. `about` names the columns that tell them apart."""
    return _table({
        **{{"source": "Source", "name": "Area"}[column]: rows[column] for column in about},
        "Verdict": rows["verdict"].map(words.VERDICTS),
        "Finding": rows["explanation"],
    })  # fmt: skip


def outliers(snapshot: Snapshot) -> pd.DataFrame:
    rows = sources.against_covariates(snapshot).query("outlier")
    rows = rows.drop_duplicates(["area", "source"], keep="last").iloc[::-1]
    return _table({
        "Area": rows["name"],
        "Source": rows["source"],
        "Year": _formatted(rows["year"], "{:.1f}"),
        "Observed": _formatted(rows["observed"], "{:.1f}"),
        "Predicted": _formatted(rows["predicted"], "{:.1f}"),
        "Why": rows["note"],
    })  # fmt: skip


def methods(snapshot: Snapshot) -> pd.DataFrame:
    rows = sources.methods(snapshot)
    return _table({
        "Method": rows["method"].map(words.method_name),
        "What it does": rows["method"].map(lambda method: words.METHODS.get(method, ("", ""))[1]),
        "Sources": rows["sources"],
        "Points": _formatted(rows["points"], "{:,}"),
        "Used in the fit": _formatted(rows["used"], "{:,}"),
    })  # fmt: skip


def unused(snapshot: Snapshot) -> pd.DataFrame:
    rows = sources.unused(snapshot)
    return _table({
        "Why a point is hollow": rows["note"],
        "Sources": rows["sources"],
        "Points": _formatted(rows["points"], "{:,}"),
    })  # fmt: skip


def history(snapshot: Snapshot) -> pd.DataFrame:
    rows = versions.listing(snapshot)
    return _table({
        "Version": rows["version"],
        "Published (UTC)": rows["time"],
        "Sources": rows["sources"],
        "Fit": rows["converged"].map({True: "✓ converged", False: "✕ did not converge"}),
        "Note": rows["note"],
    })  # fmt: skip


def moves(
    snapshot: Snapshot, rows: pd.DataFrame, old: str = "Old", new: str = "New"
) -> pd.DataFrame:
    """Rows of `Diff.moves`."""

    def figures(column: str) -> pd.Series:
        pairs = zip(rows["indicator"], rows[column], strict=True)
        return pd.Series([words.MEASURES[name].text(value) for name, value in pairs], rows.index)

    return _table({
        "Area": rows["area"].map(lambda area: snapshot.names.get(area, area)),
        "Estimate": pd.Series(map(words.subject, rows["indicator"], rows["sex"]), rows.index),
        "Year": rows["year"],
        old: figures("old"),
        new: figures("new"),
        "Change": _formatted(rows["percent"], "{:+.1f}%"),
        "Outside the first interval": rows["outside_old_interval"].map({True: "yes"}),
        "Note": rows["extrapolated"].map({True: "outside the years of data"}),
    })  # fmt: skip
