"""The counts of people, births and deaths to withhold, in sources with a record for each person.

The age groups that the methods read are decided first. The ages as reported then divide each group
that is shown, and are withheld with each that is not.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.estimation.suppression import Flags, withhold
from brasshouse.warehouse.sharing.respondents import Respondents
from brasshouse.warehouse.sharing.sums import LINK, area_links, sums_over_areas, sums_within_areas

NO_END = 999  # the end of an open age group
UNKNOWN_AGE, UNKNOWN_SEX = -1, "unknown"

_ENDS = np.r_[GROUPS, NO_END]
_PLACE = ["source", "area", "time", "year"]
_GROUP = ["source", "time", "year", "sex", "group_age", "group_end"]
COLUMNS = ["area", *_GROUP, "age", "age_end"]


def withheld_counts(
    counts: pd.DataFrame, weights: pd.Series, respondents: Respondents, *, people: bool
) -> pd.DataFrame:
    """The withheld cells among `counts`, which has the columns of a view such as `deaths_by_age`.

    `weights` gives the people whom one record of each source stands for.
    A withheld age group stands as one cell. Empty groups are withheld too, since a reader who saw
    every zero would know that each of the other missing cells holds somebody.
    """
    cells = _with_groups(counts)
    groups = cells.groupby(["area", *_GROUP], as_index=False).weight.sum()
    groups = with_respondents(groups, groups.source.map(weights).astype(float))
    already = _has_withheld_women(groups, respondents) if people else np.zeros(len(groups), bool)
    groups["withheld"] = small_or_covering(groups, _GROUP, already, respondents)

    finer = cells[(cells.age != cells.group_age) | (cells.age_end != cells.group_end)]
    inherited = finer[["area", *_GROUP]].merge(groups, how="left").withheld.to_numpy(bool)
    finer = with_respondents(finer, finer.source.map(weights).astype(float)).reset_index(drop=True)
    keys = [*_GROUP, "age", "age_end"]
    chosen = small_or_covering(finer, keys, inherited, respondents, within=_GROUP)

    whole = pd.concat([groups[groups.withheld], _empty(groups)])
    whole = whole.assign(age=whole.group_age, age_end=whole.group_end)
    return pd.concat([whole, finer[chosen & ~inherited]])[COLUMNS]


def small_or_covering(
    cells: pd.DataFrame,
    keys: Sequence[str],
    already: Flags,
    respondents: Respondents,
    within: Sequence[str] | None = None,
    rounding: float = 0,
) -> Flags:
    """Which of these cells to withhold. They add up over areas, and to a shown total `within` these
    keys in each area, unless they are `already` withheld. A total may pass its parts by `rounding`
    without holding anybody else."""
    if cells.empty:
        return already
    areas = respondents.respondents[["area", "parent", "union_of"]].drop_duplicates("area")
    links = pd.DataFrame(area_links(areas[areas.area.isin(cells.area)]), columns=LINK)
    cells = cells.assign(microdata=True)
    sums = sums_over_areas(cells, links, keys)
    if within is not None:
        totals = cells.groupby(["area", *within])[["weight", "squares"]].transform("sum")
        totals = totals.assign(withheld=already, microdata=True)
        sums += sums_within_areas(cells, totals, ["area", *within])
    sums = replace(sums, remainder=np.where(sums.remainder > rounding, sums.remainder, 0))
    return withhold(cells.respondents.to_numpy(float), already, sums, respondents.minimum)


def with_respondents(cells: pd.DataFrame, each: pd.Series | float) -> pd.DataFrame:
    """`each` is the number of people whom one record stands for."""
    return cells.assign(respondents=cells.weight / each, squares=cells.weight * each)


def _with_groups(counts: pd.DataFrame) -> pd.DataFrame:
    """Each count with its age group. Births have no ages, and so are of all."""
    counts = counts[counts["count"].abs() > 0]
    counts = counts if "age" in counts else counts.assign(age=0, age_end=NO_END)
    age = counts.age.fillna(UNKNOWN_AGE).to_numpy(int)
    end = counts.age_end.fillna(NO_END).to_numpy(int)
    is_known = age != UNKNOWN_AGE
    time = counts["date" if "date" in counts else "year"]
    cells = counts[["source", "area"]].assign(
        time=time.astype(str),
        year=(pd.to_datetime(time).dt.year if "date" in counts else time).astype(int),
        sex=counts.sex.fillna(UNKNOWN_SEX),
        age=age,
        age_end=np.where(is_known, end, 0),
        group_age=np.where(is_known, GROUPS[np.searchsorted(GROUPS, age, "right") - 1], age),
        group_end=np.where(is_known, _ENDS[np.searchsorted(_ENDS, end)], 0),
        weight=counts["count"].abs(),  # net migrants may be negative
    )
    return cells.sort_values(COLUMNS, ignore_index=True)


def _has_withheld_women(groups: pd.DataFrame, respondents: Respondents) -> Flags:
    """A census's women stand in two tables, and one must not show what the other withholds."""
    women = respondents.small_or_covering(frozenset({"age"}))
    ages = [int(group[:2]) for group in women.age_group]
    withheld = pd.MultiIndex.from_arrays([women.source, women.area, ages])
    is_theirs = pd.MultiIndex.from_frame(groups[["source", "area", "group_age"]]).isin(withheld)
    return np.asarray(is_theirs & (groups.sex != "male"))


def _empty(groups: pd.DataFrame) -> pd.DataFrame:
    """The usual age groups that a source has somewhere, wherever it has nobody in them."""
    usual = pd.DataFrame({"group_age": _ENDS[:-1], "group_end": _ENDS[1:]})
    known = groups[groups.sex != UNKNOWN_SEX]
    sexes = known[["source", "sex"]].drop_duplicates()
    ages = known[["source", *usual]].drop_duplicates().merge(usual)
    every = groups[_PLACE].drop_duplicates().merge(sexes).merge(ages)
    found = every.merge(groups, how="left")
    return found[found.weight.isna()]
