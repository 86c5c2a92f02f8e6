"""Tables in plain words, for the pages and the report alike. Every cell is text."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from brasshouse.app import caution_texts, language, words
from brasshouse.app.language import _
from brasshouse.warehouse.browsing import estimates, order, registry, sources, versions
from brasshouse.warehouse.browsing.snapshot import Snapshot

FOOTING_MARKS = {"measured": "", "modelled": "*", "projected": "†"}

_MOST_NAMED = 8


def marks() -> str:
    return _(
        "Brackets hold 95% intervals. * Modelled, without data of the area's own for that year. "
        "† Projected. △ Quote with care: see the cautions."
    )


def targets_note() -> str:
    return _(
        "Areas whose estimate is already below the target are not listed. The fall needed runs "
        "from the last of those years to 2030. Deaths to avert are how many fewer children would "
        "die by 2030 at that pace than on past trends."
    )


def text_table(columns: dict[str, pd.Series]) -> pd.DataFrame:
    """Columns with nothing to say are left out."""
    table = pd.DataFrame(columns).astype("string").fillna("")
    return table.loc[:, table.ne("").any()].reset_index(drop=True)


def formatted(values: pd.Series, pattern: str) -> pd.Series:
    """Each value by a pattern such as `{:,.1f}`, in the language's form."""
    return values.map(partial(language.fill, pattern), na_action="ignore").astype("string")


def ranges(rows: pd.DataFrame, lower: str, upper: str, pattern: str, sign: str = "") -> pd.Series:
    """Such as `1.2 to 3.4`, or the two with a sign between them."""
    between = sign or words.between("", "")
    return formatted(rows[lower], pattern) + between + formatted(rows[upper], pattern)


def bracketed(rows: pd.DataFrame, value: str, pattern: str) -> pd.Series:
    """A column with its interval, which stands in the columns `_lower` and `_upper`."""
    interval = ranges(rows, f"{value}_lower", f"{value}_upper", pattern.replace("%", ""))
    return formatted(rows[value], pattern) + " (" + interval + ")"


def _notes(rows: pd.DataFrame) -> pd.Series:
    """Whether each figure is modelled or projected, and its cautions."""
    footing = rows["footing"].map({f: f"{words.FOOTINGS[f]}. " for f in words.WHY_UNMEASURED})
    return footing.astype("string").fillna("") + formatted(rows["caution"], "△ {}").fillna("")


def cells(rows: pd.DataFrame, indicator: str) -> pd.Series:
    """Estimates with their intervals, and the marks that `marks` explains."""
    pattern = f"{{:{words.MEASURES[indicator].format}}}"
    return (
        formatted(rows["value"], pattern)
        + rows["footing"].map(FOOTING_MARKS).astype("string")
        + " (" + ranges(rows, "lower", "upper", pattern, "–") + ")"
        + rows["caution"].notna().map({True: "\N{NO-BREAK SPACE}△", False: ""}).astype("string")
    )  # fmt: skip


def _places(rows: pd.DataFrame, among: str = "") -> pd.Series:
    """Such as `3 of 27 (1 to 6)`, within the parent or `_in_country`. Unranked rows have none."""
    rank, out_of = f"rank{among}", f"out_of{among}"
    if rank not in rows:
        return pd.Series(pd.NA, rows.index, dtype="string")
    total = formatted(rows[out_of].where(rows[out_of] > 1), "{:.0f}")
    place = formatted(rows[rank], "{:.0f}") + _("{rank} of {total}", rank="", total="") + total
    doubt = " (" + ranges(rows, f"{rank}_lower", f"{rank}_upper", "{:.0f}") + ")"
    return place + doubt.mask(rows[f"{rank}_lower"] == rows[f"{rank}_upper"], "")


def ranking(snapshot: Snapshot, indicator: str, sex: str, year: int, depth: int) -> pd.DataFrame:
    """The areas of a level. The cautions that many share are left to `ranking_cautions`."""
    measure, view = words.MEASURES[indicator], (indicator, sex, year)
    pattern = f"{{:{measure.format}}}"
    rows, doubt = order.arranged(snapshot, estimates.ranking(snapshot, *view, depth), *view)
    own = caution_texts.down_a_table(snapshot, set(rows["area"]), indicator, year)[0]
    columns = {
        "Area": rows["name"],
        f"{measure.unit}, {year}": formatted(rows["value"], pattern),
        "95% interval": ranges(rows, "lower", "upper", pattern),
    }
    if not doubt:
        within = _places(rows) + formatted(rows["parent"].map(snapshot.names), " in {}")
        columns |= {
            "Chance of being above the country": rows["p_above_country"].map(
                words.chance, na_action="ignore"
            ),
            "Rank from the highest (95% interval)": _places(rows, "_in_country" * (depth > 1)),
            "Rank within the larger area": within.where(rows["parent"] != snapshot.root),
        }
    return text_table(columns | {"Note": _notes(rows.assign(caution=rows["area"].map(own)))})


def ranking_cautions(
    snapshot: Snapshot, indicator: str, sex: str, year: int, depth: int
) -> list[str]:
    areas = set(estimates.ranking(snapshot, indicator, sex, year, depth)["area"])
    return caution_texts.down_a_table(snapshot, areas, indicator, year)[1]


def targets(snapshot: Snapshot, indicator: str, sex: str, depth: int) -> pd.DataFrame:
    """The areas whose latest estimate is above the SDG target."""
    rows = estimates.sdg(snapshot, indicator, sex, depth).query("arr_needed > 0")
    year = estimates.years(snapshot, indicator, sex)[1]
    rows = order.arranged(snapshot, rows, indicator, sex, year)[0]
    averted = bracketed(rows, "deaths_averted", "{:,.0f}")
    return text_table({
        _("Area"): rows["name"],
        _("Years"): ranges(rows, "from_year", "to_year", "{}", "–"),
        _("Yearly fall achieved"): bracketed(rows, "arr", "{:.1f}%"),
        _("Yearly fall needed"): bracketed(rows, "arr_needed", "{:.1f}%"),
        _("Deaths to avert"): averted.mask(rows["deaths_averted_upper"] == 0),
        _("Chance of meeting it"): rows["probability"].map(words.chance, na_action="ignore"),
    })  # fmt: skip


def by_year(snapshot: Snapshot, indicator: str, sex: str) -> pd.DataFrame:
    rows = estimates.milestones(snapshot, indicator, sex)
    wide = rows.assign(cell=cells(rows, indicator)).pivot(
        index="name", columns="year", values="cell"
    )
    wide = wide.reindex(rows["name"].unique())
    return text_table(
        {_("Area"): wide.index.to_series(), **{str(year): wide[year] for year in wide}}
    )


def latest(snapshot: Snapshot, series: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """Every area, with a column for each indicator and sex in its latest year."""
    columns = {}
    for indicator, sex in series:
        rows = estimates.latest(snapshot, indicator, sex).set_index("name")
        columns[f"{words.subject(indicator, sex)}, {rows['year'].iloc[0]}"] = cells(rows, indicator)
    wide = pd.DataFrame(columns)
    wide = wide.reindex([name for name in snapshot.names.values() if name in wide.index])
    return text_table({_("Area"): wide.index.to_series(), **dict(wide.items())})


def beside_parent(snapshot: Snapshot, area: str, series: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """An area's latest figures, with those of the area that contains it."""
    lines = []
    for indicator, sex in series:
        view = indicator, sex, estimates.years(snapshot, indicator, sex)[1]
        rows = estimates.siblings(snapshot, area, *view)
        rows = order.arranged(snapshot, rows, *view)[0].set_index("area")
        if area in rows.index:
            texts, parent = cells(rows, indicator), rows["parent"][area]
            unit = "" if indicator in words.COUNTS else words.MEASURES[indicator].bracketed_unit
            lines.append({
                _("Estimate"): words.subject(indicator, sex) + unit,
                _("Year"): view[2],
                snapshot.names[area]: texts[area],
                snapshot.names[parent]: texts.get(parent),
                _("Rank from the highest"): _places(rows)[area],
                _("Rank in the country"): (
                    _places(rows, "_in_country")[area] if parent != snapshot.root else None
                ),
            })  # fmt: skip
    return text_table(dict(pd.DataFrame(lines).items()))


def subgroups(rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of `answers.latest_subgroups`."""
    return text_table({
        "Group": rows["level"],
        "Year": rows["year"],
        "Deaths per 1,000 live births": cells(rows.assign(caution=None), "u5mr"),
        "Times the rate of all children": bracketed(rows, "ratio", "{:.2f}"),
    })  # fmt: skip


def cautions(rows: pd.DataFrame, *, areas: bool = True) -> pd.DataFrame:
    """Rows of `cautions.listing` or `cautions.by_cause`."""
    names = rows["names"].map(lambda names: words.listed(list(names), _MOST_NAMED))
    return text_table({
        _("Areas"): names if areas else None,
        _("Figures"): rows["indicators"].map(words.indicators),
        _("Years"): rows["spans"].map(words.spans),
        _("Why"): rows["text"].mask(rows["varies"], rows["code"].map(caution_texts.meaning)),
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
    return text_table(
        {title: formatted(scores[name], pattern) for name, (title, pattern) in columns.items()}
    )


def reductions(snapshot: Snapshot, area: str, indicator: str, sex: str) -> pd.DataFrame:
    rows = estimates.reductions(snapshot, area, indicator, sex).query("not yearly")
    doubted = rows["caution"].notna().map({True: f"{_('Quote with care')}."})
    is_unclear = (rows["reduction_lower"] <= 0) & (rows["reduction_upper"] >= 0)
    unclear = is_unclear.map({True: f"{_('No clear change.')} ", False: ""}).astype("string")
    return text_table({
        _("Period"): ranges(rows, "from_year", "to_year", "{}"),
        _("Fall a year"): formatted(rows["arr"], "{:.1f}%"),
        _("95% interval"): ranges(rows, "arr_lower", "arr_upper", "{:.1f}"),
        _("Fall in all"): bracketed(rows, "reduction", "{:.0f}%"),
        _("Note"): unclear + _notes(rows.assign(caution=doubted)),
    })  # fmt: skip


def completeness(snapshot: Snapshot, area: str) -> pd.DataFrame:
    rows = registry.results(snapshot, area)
    methods = {"GGB": "ggb", "SEG": "seg", "GGB-SEG": "ggb_seg", _("Pooled"): "pooled"}
    return text_table({
        _("Censuses"): rows["period"],
        _("Sex"): rows["sex"].map(words.SEXES),
        **{name: formatted(rows[method], "{:.0%}") for name, method in methods.items()},
        _("Used"): rows["used"].map({True: _("Yes"), False: _("No")}),
        _("Note"): rows["note"],
    })  # fmt: skip


def loaded(snapshot: Snapshot) -> pd.DataFrame:
    rows = sources.listing(snapshot)
    reasons = formatted(rows["reason"], ": {}")
    doubts = formatted(
        rows["doubtful_areas"].where(rows["doubtful_areas"] > 0), "; doubts in {:.0f} of its areas"
    )
    return text_table({
        "Source": rows["source"],
        "Kind": rows["kind"],
        "Date": formatted(rows["date"], "{:%Y-%m-%d}"),
        "Rows used": formatted(rows["rows_used"], "{:,.0f}"),
        "Set aside": formatted(rows["rows_set_aside"], "{:,.0f}"),
        "Quality": rows["verdict"].map(words.VERDICTS).astype("string") + doubts.fillna(""),
        "Status": rows["status"].astype("string") + reasons.fillna(""),
    })  # fmt: skip


def verdicts(rows: pd.DataFrame, *about: str) -> pd.DataFrame:
    """Rows of `sources.verdicts`. `about` names the columns that tell them apart."""
    return text_table({
        **{{"source": _("Source"), "name": _("Area")}[column]: rows[column] for column in about},
        _("Verdict"): rows["verdict"].map(words.VERDICTS),
        _("Finding"): rows["explanation"],
    })  # fmt: skip


def outliers(snapshot: Snapshot) -> pd.DataFrame:
    rows = sources.against_covariates(snapshot).query("outlier")
    rows = rows.drop_duplicates(["area", "source"], keep="last").iloc[::-1]
    return text_table({
        _("Area"): rows["name"],
        _("Source"): rows["source"],
        _("Year"): formatted(rows["year"] // 1, "{:.0f}"),
        _("Observed"): formatted(rows["observed"], "{:.1f}"),
        _("Predicted"): formatted(rows["predicted"], "{:.1f}"),
        _("Why"): rows["note"],
    })  # fmt: skip


def history(snapshot: Snapshot) -> pd.DataFrame:
    rows = versions.listing(snapshot)
    return text_table({
        _("Version"): rows["version"],
        _("Published (UTC)"): formatted(rows["time"], "{:%Y-%m-%d %H:%M}"),
        _("Sources"): rows["sources"],
        _("Fit"): rows["converged"].map({True: _("✓ converged"), False: _("✕ did not converge")}),
        _("Note"): rows["note"],
    })  # fmt: skip


def moves(
    snapshot: Snapshot, rows: pd.DataFrame, old: str = "Old", new: str = "New"
) -> pd.DataFrame:
    """Rows of `Diff.moves`."""
    rows = rows[rows["indicator"].isin(words.MEASURES)]

    def figures(column: str) -> pd.Series:
        pairs = zip(rows["indicator"], rows[column], strict=True)
        return pd.Series([words.MEASURES[name].text(value) for name, value in pairs], rows.index)

    return text_table({
        "Area": rows["area"].map(lambda area: snapshot.names.get(area, area)),
        "Estimate": pd.Series(map(words.subject, rows["indicator"], rows["sex"]), rows.index),
        "Year": rows["year"],
        old: figures("old"),
        new: figures("new"),
        "Change": formatted(rows["percent"], "{:+.1f}%"),
        "Beyond the 95% interval": rows["outside_old_interval"].map({True: "yes"}),
        "Note": rows["extrapolated"].map({True: "outside the years of data"}),
    })  # fmt: skip


def extents(snapshot: Snapshot, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of `whatifs.lost_and_gained`."""

    def named(areas: Sequence[str]) -> str:
        known = set(areas)
        return words.listed([name for code, name in snapshot.names.items() if code in known], 8)

    return text_table({
        "Estimate": rows["indicator"].map(lambda code: words.indicators([code]) or code),
        "Areas": rows["areas"].map(named),
        "Years": rows["spans"].map(words.spans),
    })  # fmt: skip
