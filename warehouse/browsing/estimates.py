"""The fitted curves, the points behind them, and the areas side by side."""

from collections.abc import Sequence

import pandas as pd

from brasshouse.warehouse.browsing import cautions
from brasshouse.warehouse.browsing.snapshot import Snapshot

MDG_REDUCTION = 200 / 3  # percent, from 1990 to 2015
SDG_RATES = {"u5mr": 25, "nmr": 12}  # per 1,000, by 2030

_FIGURE = f"""e.area, name, e.indicator, e.sex, e.year, e.value, e.lower, e.upper, footing, version,
    {cautions.beside("e.area", "e.indicator", "e.year", "e.year")}"""
# The weaker of the footings at the two ends of a period of `progress`.
_PERIOD_FOOTING = """(
    SELECT max(footing) FROM estimates e
    WHERE (e.area, e.indicator, e.sex) = (p.area, p.indicator, p.sex)
        AND e.year IN (from_year, to_year)) AS footing"""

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


def areas(snapshot: Snapshot, indicators: Sequence[str] = ()) -> dict[str, str]:
    """The areas with a curve or a point of these indicators; by default, with any curve."""
    if not indicators:
        return snapshot.areas("SELECT DISTINCT area FROM estimates")
    return snapshot.areas(f"SELECT area FROM {_SHOWN} WHERE indicator IN ?", list(indicators))


def curves(snapshot: Snapshot, codes: Sequence[str], indicator: str, sex: str) -> pd.DataFrame:
    return snapshot.frame(
        f"""SELECT {_FIGURE} FROM estimates e JOIN areas USING (area)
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
                bool_or(used OR through_parts) OVER (PARTITION BY source, method) AS method_used,
                bool_or(used OR through_parts) OVER (PARTITION BY source) AS source_used
            FROM points
            WHERE area = $1 AND indicator = $2 AND sex = $3 AND value NOTNULL AND year NOTNULL)
        SELECT area, indicator, sex, source, series, method, age_group, year, value, se,
            {SAMPLING_BOUNDS}, used, through_parts, note
        FROM own
        QUALIFY $4 OR preference ISNULL OR (
            if(source_used, method_used, preference = min(preference) OVER (PARTITION BY source))
            AND (used OR through_parts OR method <> 'direct' OR age_group <> '0-9'))
        ORDER BY max(year) OVER (PARTITION BY source), source, method, series, year""",
        area, indicator, sex, every_method,
    )  # fmt: skip


def has_basis(snapshot: Snapshot) -> bool:
    """False for a version from before estimates had a basis and cautions."""
    return bool(snapshot.column("SELECT 1 FROM estimates WHERE basis NOTNULL LIMIT 1"))


def reductions(snapshot: Snapshot, area: str, indicator: str, sex: str) -> pd.DataFrame:
    return snapshot.frame(
        f"""SELECT *, {_PERIOD_FOOTING}, to_year = from_year + 1 AS yearly,
            {cautions.beside("p.area", "p.indicator", "from_year", "to_year")}
        FROM progress p WHERE area = ? AND indicator = ? AND sex = ?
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


def years(snapshot: Snapshot, indicator: str, sex: str | None) -> tuple[list[int], int]:
    """The published years, and the last that is projected for no more than half of the areas.

    If every year is projected, the first stands for it.
    """
    found = snapshot.frame(
        """SELECT year, avg((footing = 'projected')::INTEGER) AS outside FROM estimates
        WHERE indicator = ? AND sex = coalesce(?, sex) GROUP BY year ORDER BY year""",
        indicator, sex,
    )  # fmt: skip
    if found["outside"].min() == 1:
        return found["year"].tolist(), int(found["year"].min())
    known = found[found["outside"] <= max(0.5, found["outside"].min())]
    return found["year"].tolist(), int(known["year"].max())


def years_by_area(snapshot: Snapshot, indicator: str, sex: str) -> dict[str, list[int]]:
    found = snapshot.frame(
        """SELECT area, list(year ORDER BY year) AS years FROM estimates
        WHERE indicator = ? AND sex = ? GROUP BY area""",
        indicator, sex,
    )  # fmt: skip
    return {area: years.tolist() for area, years in found.itertuples(index=False)}


def _ranked(
    snapshot: Snapshot, which: str, indicator: str, sex: str, year: int, parameter: object
) -> pd.DataFrame:
    """`rank` and `p_above_parent` compare an area with the others that share its parent."""
    return snapshot.frame(
        f"""SELECT {_FIGURE}, depth = 0 AS is_root, a.parent,
            r.rank, r.lower AS rank_lower, r.upper AS rank_upper, p_above_parent,
            p_above_country, out_of, rank_in_country, lower_in_country AS rank_in_country_lower,
            upper_in_country AS rank_in_country_upper, out_of_in_country
        FROM estimates e JOIN areas a USING (area)
            LEFT JOIN ranks r USING (area, indicator, sex, year)
        WHERE indicator = $1 AND sex = $2 AND year = $3 AND union_of ISNULL AND ({which})
        ORDER BY e.value DESC, name""",
        indicator, sex, year, parameter,
    )  # fmt: skip


def ranking(snapshot: Snapshot, indicator: str, sex: str, year: int, depth: int) -> pd.DataFrame:
    """The areas of one level with the root, highest first."""
    return _ranked(snapshot, "depth IN (0, $4)", indicator, sex, year, depth)


def siblings(snapshot: Snapshot, area: str, indicator: str, sex: str, year: int) -> pd.DataFrame:
    """The areas that share this one's parent, and the parent itself, highest first."""
    parent = "(SELECT parent FROM areas WHERE area = $4)"
    return _ranked(snapshot, f"{parent} IN (a.parent, e.area)", indicator, sex, year, area)


def parts(snapshot: Snapshot, area: str, indicator: str, sex: str, year: int) -> pd.DataFrame:
    """The areas directly within this one, highest first."""
    return _ranked(snapshot, "a.parent = $4", indicator, sex, year, area)


def mdg4(snapshot: Snapshot, sex: str, depth: int) -> pd.DataFrame:
    """The fall of under-five mortality from 1990 to 2015, in percent; smallest first."""
    return snapshot.frame(
        f"""SELECT area, name, sex, reduction AS value, reduction_lower AS lower,
            reduction_upper AS upper, p_mdg4 AS probability, {_PERIOD_FOOTING},
            {cautions.beside("p.area", "p.indicator", "from_year", "to_year")}
        FROM progress p JOIN areas USING (area)
        WHERE indicator = 'u5mr' AND sex = ? AND (from_year, to_year) = (1990, 2015)
            AND depth IN (0, ?) AND union_of ISNULL
        ORDER BY value, name""",
        sex, depth,
    )  # fmt: skip


def sdg(snapshot: Snapshot, indicator: str, sex: str, depth: int) -> pd.DataFrame:
    """The rate in 2030, highest first, with what it would take to reach the target."""
    rows = ranking(snapshot, indicator, sex, 2030, depth)
    return rows.merge(targets(snapshot, indicator, sex), on="area")


def targets(snapshot: Snapshot, indicator: str, sex: str) -> pd.DataFrame:
    """Each area's chance of meeting the SDG target, and its pace beside the one it needs."""
    return snapshot.frame(
        """SELECT area, p_sdg AS probability, from_year, to_year, arr, arr_lower, arr_upper,
            needed_from, COLUMNS('^(arr_needed|deaths_averted)')
        FROM progress WHERE indicator = ? AND sex = ?
        QUALIFY 1 = row_number() OVER (
            PARTITION BY area ORDER BY latest DESC, extrapolated, to_year DESC, from_year)""",
        indicator, sex,
    )  # fmt: skip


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
        f"""SELECT {_FIGURE}
        FROM estimates e JOIN areas USING (area) WHERE indicator = ? AND sex = ? AND year IN ?
        ORDER BY depth, strip_accents(lower(name)), year""",
        indicator, sex, shown,
    )  # fmt: skip


def latest(snapshot: Snapshot, indicator: str, sex: str) -> pd.DataFrame:
    """Every area in the latest year with data."""
    return snapshot.frame(
        f"""SELECT {_FIGURE} FROM estimates e JOIN areas USING (area)
        WHERE indicator = ? AND sex = ? AND year = ? ORDER BY depth, strip_accents(lower(name))""",
        indicator, sex, years(snapshot, indicator, sex)[1],
    )  # fmt: skip


def crises(snapshot: Snapshot, area: str, indicator: str, sex: str) -> list[pd.DataFrame]:
    """For each run of crisis years, the estimates from the year before it to its end."""
    curve = curves(snapshot, [area], indicator, sex)
    struck = snapshot.column(
        """SELECT DISTINCT unnest(generate_series(first_year, last_year)) FROM cautions
        WHERE area = ? AND indicator = ? AND code = 'crisis'""",
        area, indicator,
    )  # fmt: skip
    runs = curve.groupby((~curve["year"].isin(struck)).cumsum())
    return [run for number, run in runs if number and len(run) > 1]


def of_all_areas(snapshot: Snapshot, indicator: str, sex: str) -> pd.DataFrame:
    """Every estimate of an indicator, with the `codes` of its cautions."""
    return snapshot.frame(
        """SELECT e.area, year, value, lower, upper, footing,
            coalesce(list(DISTINCT code ORDER BY code) FILTER (code NOTNULL), []) AS codes
        FROM estimates e LEFT JOIN cautions c ON (c.area, c.indicator) = (e.area, e.indicator)
            AND year BETWEEN first_year AND last_year
        WHERE e.indicator = ? AND sex = ? GROUP BY ALL""",
        indicator, sex,
    )  # fmt: skip
