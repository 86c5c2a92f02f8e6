"""Tables in plain words, for the pages and the report alike. Every cell is text."""

import pandas as pd

from brasshouse.app import words
from brasshouse.warehouse.browsing import estimates, registry, sources, versions
from brasshouse.warehouse.browsing.snapshot import Snapshot


def _table(columns: dict[str, pd.Series]) -> pd.DataFrame:
    """Columns with nothing to say are left out."""
    table = pd.DataFrame(columns).astype("string").fillna("")
    return table.loc[:, table.ne("").any()].reset_index(drop=True)


def _formatted(values: pd.Series, pattern: str) -> pd.Series:
    return values.map(pattern.format, na_action="ignore").astype("string")


def _range(rows: pd.DataFrame, lower: str, upper: str, pattern: str) -> pd.Series:
    return _formatted(rows[lower], pattern) + " to " + _formatted(rows[upper], pattern)


def _basis(rows: pd.DataFrame) -> pd.Series:
    return rows["extrapolated"].map({True: "extrapolated"})


def ranking(snapshot: Snapshot, indicator: str, sex: str, year: int, depth: int) -> pd.DataFrame:
    rows, measure = (
        estimates.ranking(snapshot, indicator, sex, year, depth),
        words.MEASURES[indicator],
    )
    pattern = f"{{:{measure.format}}}"
    return _table({
        "Area": rows["name"],
        f"{measure.unit}, {year}": _formatted(rows["value"], pattern),
        "95% interval": _range(rows, "lower", "upper", pattern),
        "Note": _basis(rows),
    })  # fmt: skip


def by_year(snapshot: Snapshot, indicator: str, sex: str) -> pd.DataFrame:
    rows, pattern = (
        estimates.milestones(snapshot, indicator, sex),
        f"{{:{words.MEASURES[indicator].format}}}",
    )
    cells = (
        _formatted(rows["value"], pattern)
        + rows["extrapolated"].map({True: "*", False: ""})
        + " (" + _range(rows, "lower", "upper", pattern).str.replace(" to ", "–") + ")"
    )  # fmt: skip
    wide = rows.assign(cell=cells).pivot(index="name", columns="year", values="cell")
    wide = wide.reindex(rows["name"].unique())
    return _table({"Area": wide.index.to_series(), **{str(year): wide[year] for year in wide}})


def reductions(snapshot: Snapshot, area: str, indicator: str, sex: str) -> pd.DataFrame:
    rows = estimates.reductions(snapshot, area, indicator, sex).query("not yearly")
    return _table({
        "Period": _range(rows, "from_year", "to_year", "{}"),
        "Fall a year": _formatted(rows["arr"], "{:.1f}%"),
        "95% interval": _range(rows, "arr_lower", "arr_upper", "{:.1f}"),
        "Fall in all": _formatted(rows["reduction"], "{:.0f}%"),
        "Note": _basis(rows),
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
        "Method": rows["method"].map(words.METHOD_NAMES),
        "What it does": rows["method"].map(lambda method: words.METHODS[method][1]),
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


def moves(snapshot: Snapshot, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of `Diff.moves`."""

    def figures(column: str) -> pd.Series:
        pairs = zip(rows["indicator"], rows[column], strict=True)
        return pd.Series([words.MEASURES[name].text(value) for name, value in pairs], rows.index)

    return _table({
        "Area": rows["area"].map(lambda area: snapshot.names.get(area, area)),
        "Estimate": pd.Series(map(words.subject, rows["indicator"], rows["sex"]), rows.index),
        "Year": rows["year"],
        "Old": figures("old"),
        "New": figures("new"),
        "Change": _formatted(rows["percent"], "{:+.1f}%"),
        "Outside the old interval": rows["outside_old_interval"].map({True: "yes"}),
        "Note": _basis(rows),
    })  # fmt: skip
