"""The deaths beyond those of an ordinary year."""

import pandas as pd

from brasshouse.warehouse.browsing.snapshot import Snapshot

# A crisis is the subject here, so the caution that there was one is left out, unless the deaths
# are modelled: it then says what they rest on.
_ROWS = """
SELECT e.*, name, depth, if(basis = 'model', 'modelled', 'measured') AS footing,
    100 * lower / expected AS p_lower, 100 * upper / expected AS p_upper, (
        SELECT string_agg(DISTINCT text, ' ' ORDER BY text) FROM cautions c
        WHERE c.area = e.area AND indicator = 'total_deaths'
            AND year BETWEEN first_year AND last_year
            AND code <> 'surplus_of_deaths' AND (code <> 'crisis' OR basis = 'model')) AS caution
FROM excess_deaths e JOIN areas USING (area)"""


def areas(snapshot: Snapshot) -> dict[str, str]:
    return snapshot.areas("SELECT DISTINCT area FROM excess_deaths")


def of_area(snapshot: Snapshot, area: str) -> pd.DataFrame:
    return snapshot.frame(f"{_ROWS} WHERE area = ? ORDER BY year, sex", area)


def of_parts(snapshot: Snapshot, area: str, sex: str, year: int) -> pd.DataFrame:
    """The areas directly within this one, the highest P-score first."""
    return snapshot.frame(
        f"{_ROWS} WHERE parent = ? AND sex = ? AND year = ? ORDER BY p_score DESC", area, sex, year
    )


def deaths_around(snapshot: Snapshot, area: str, sex: str, first: int, last: int) -> pd.DataFrame:
    """The estimates of all deaths in these years."""
    return snapshot.frame(
        """SELECT year, value, lower, upper, footing FROM estimates
        WHERE indicator = 'total_deaths' AND area = ? AND sex = ? AND year BETWEEN ? AND ?
        ORDER BY year""",
        area, sex, first, last,
    )  # fmt: skip
