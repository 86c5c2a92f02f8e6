"""The fitted curves, the points behind them, and the areas side by side."""

from collections.abc import Sequence

import pandas as pd

from brasshouse.warehouse.browsing.snapshot import Snapshot

MDG_REDUCTION = 200 / 3  # percent, from 1990 to 2015
SDG_RATE = 25  # per 1,000, by 2030

_SHOWN = """(
    SELECT area, indicator, sex FROM estimates
    UNION SELECT area, indicator, sex FROM points WHERE value NOTNULL AND year NOTNULL)"""

# A 95% interval on the log scale, where it cannot fall below zero.
SAMPLING_BOUNDS = """
    if(value > 0 AND se < 2 * value, value * exp(-1.96 * se / value), NULL) AS lower,
    if(value > 0 AND se < 2 * value, value * exp(1.96 * se / value), NULL) AS upper"""


def series(snapshot: Snapshot, area: str | None = None, *, fitted: bool = False) -> pd.DataFrame:
    """The indicators and sexes that have a curve or, unless `fitted`, at least a point."""
    return snapshot.frame(
        f"""SELECT DISTINCT indicator, sex FROM {"estimates" if fitted else _SHOWN}
        WHERE area = coalesce(?, area) ORDER BY ALL""",
        area,
    )


def areas(snapshot: Snapshot, indicators: Sequence[str]) -> dict[str, str]:
    return snapshot.areas(f"SELECT area FROM {_SHOWN} WHERE indicator IN ?", list(indicators))


def curves(snapshot: Snapshot, codes: Sequence[str], indicator: str, sex: str) -> pd.DataFrame:
    return snapshot.frame(
        """SELECT area, name, indicator, sex, year, value, lower, upper, extrapolated, version
        FROM estimates JOIN areas USING (area)
        WHERE area IN $1 AND indicator = $2 AND sex = $3 ORDER BY list_position($1, area), year""",
        list(codes), indicator, sex,
    )  # fmt: skip


def points(
    snapshot: Snapshot, area: str, indicator: str, sex: str, *, every_method: bool
) -> pd.DataFrame:
    """Unless `every_method`, a source shows the methods that the fit takes, or else its best."""
    return snapshot.frame(
        f"""WITH own AS (
            SELECT *,
                list_position(['direct', 'combined', 'brass', 'map', 'mac'], method) AS preference,
                bool_or(used) OVER (PARTITION BY source, method) AS method_used,
                bool_or(used) OVER (PARTITION BY source) AS source_used
            FROM points
            WHERE area = $1 AND indicator = $2 AND sex = $3 AND value NOTNULL AND year NOTNULL)
        SELECT area, indicator, sex, source, series, method, age_group, year, value, se,
            {SAMPLING_BOUNDS}, used, note
        FROM own
        QUALIFY $4 OR preference ISNULL OR (
            if(source_used, method_used, preference = min(preference) OVER (PARTITION BY source))
            AND (used OR method <> 'direct' OR age_group <> '0-9'))
        ORDER BY max(year) OVER (PARTITION BY source), source, method, series, year""",
        area, indicator, sex, every_method,
    )  # fmt: skip


def is_fitted_by_parts(snapshot: Snapshot, area: str, indicator: str) -> bool:
    query = "SELECT 1 FROM estimates JOIN areas USING (area) WHERE parent = ? AND indicator = ?"
    return bool(snapshot.column(f"{query} LIMIT 1", area, indicator))


def reductions(snapshot: Snapshot, area: str, indicator: str, sex: str) -> pd.DataFrame:
    return snapshot.frame(
        """SELECT area, indicator, sex, from_year, to_year, arr, arr_lower, arr_upper,
            reduction, reduction_lower, reduction_upper, extrapolated,
            to_year = from_year + 1 AS yearly
        FROM progress WHERE area = ? AND indicator = ? AND sex = ?
        ORDER BY to_year - from_year > 10, from_year, to_year""",
        area, indicator, sex,
    )  # fmt: skip


def levels(snapshot: Snapshot, indicator: str, sex: str) -> dict[int, list[str]]:
    """The names of the areas with estimates at each depth. The root counts only if alone."""
    found = snapshot.frame(
        """SELECT depth, list(name ORDER BY strip_accents(lower(name))) AS names FROM areas
        WHERE union_of ISNULL
            AND area IN (SELECT area FROM estimates WHERE indicator = ? AND sex = ?)
        GROUP BY depth QUALIFY depth > 0 OR count(*) OVER () = 1 ORDER BY depth""",
        indicator, sex,
    )  # fmt: skip
    return {int(depth): list(names) for depth, names in found.itertuples(index=False)}


def years(snapshot: Snapshot, indicator: str, sex: str) -> tuple[list[int], int]:
    """The published years, and the last in which at least half the areas have data."""
    found = snapshot.frame(
        """SELECT year, avg(extrapolated::INTEGER) AS outside FROM estimates
        WHERE indicator = ? AND sex = ? GROUP BY year ORDER BY year""",
        indicator, sex,
    )  # fmt: skip
    known = found[found["outside"] <= max(0.5, found["outside"].min())]
    return found["year"].tolist(), int(known["year"].max())


def ranking(snapshot: Snapshot, indicator: str, sex: str, year: int, depth: int) -> pd.DataFrame:
    """The areas of one level with the root, highest first."""
    return snapshot.frame(
        """SELECT area, name, indicator, sex, year, value, lower, upper, extrapolated, version,
            depth = 0 AS is_root
        FROM estimates JOIN areas USING (area)
        WHERE indicator = ? AND sex = ? AND year = ? AND depth IN (0, ?) AND union_of ISNULL
        ORDER BY value DESC, name""",
        indicator, sex, year, depth,
    )  # fmt: skip


def mdg4(snapshot: Snapshot, sex: str, depth: int) -> pd.DataFrame:
    """The fall of under-five mortality from 1990 to 2015, in percent; smallest first."""
    return snapshot.frame(
        """SELECT area, name, sex, reduction AS value, reduction_lower AS lower,
            reduction_upper AS upper, p_mdg4 AS probability, extrapolated, depth = 0 AS is_root
        FROM progress JOIN areas USING (area)
        WHERE indicator = 'u5mr' AND sex = ? AND (from_year, to_year) = (1990, 2015)
            AND depth IN (0, ?) AND union_of ISNULL
        ORDER BY value, name""",
        sex, depth,
    )  # fmt: skip


def sdg(snapshot: Snapshot, sex: str, depth: int) -> pd.DataFrame:
    """Under-five mortality in 2030, highest first."""
    chances = snapshot.frame(
        """SELECT area, max(p_sdg) AS probability FROM progress
        WHERE indicator = 'u5mr' AND sex = ? GROUP BY area""",
        sex,
    )
    return ranking(snapshot, "u5mr", sex, 2030, depth).merge(chances, on="area")


def usual_level(found: dict[int, list[str]]) -> int:
    """The finest of these levels that can be read at a glance."""
    return max(
        (depth for depth, names in found.items() if len(names) <= 60), default=min(found, default=0)
    )


def milestones(snapshot: Snapshot, indicator: str, sex: str) -> pd.DataFrame:
    """Every area in the latest year with data, and in the three round years before it."""
    published, last = years(snapshot, indicator, sex)
    step = 10 if last - published[0] > 20 else 5
    shown = [*[year for year in published if year % step == 0 and year < last][-3:], last]
    return snapshot.frame(
        """SELECT area, name, year, value, lower, upper, extrapolated
        FROM estimates JOIN areas USING (area) WHERE indicator = ? AND sex = ? AND year IN ?
        ORDER BY depth, strip_accents(lower(name)), year""",
        indicator, sex, shown,
    )  # fmt: skip
