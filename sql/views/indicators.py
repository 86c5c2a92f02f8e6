"""Loaded indicators, alone and beside the estimates."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import ibis
from ibis import _

from brasshouse.sql.columns import AREA, INDICATOR, SOURCE, VALUE, YEAR
from brasshouse.sql.disclosure import MODEL, PUBLIC
from brasshouse.sql.schema import Column, View
from brasshouse.sql.tables.areas import AREA_NAMES, EXCLUDED_AREAS, EXCLUDED_YEARS
from brasshouse.sql.tables.estimates import ESTIMATES
from brasshouse.sql.tables.inputs import INDICATOR_VALUES

MEANINGS = {
    "u5mr": "Under-five deaths per 1,000 births",
    "imr": "Infant deaths per 1,000 births",
    "child_completeness": "Share of under-five deaths that are registered",
    "adult_completeness": "Share of adult deaths that are registered",
    "adult_mortality": "Deaths before 60 per 1,000 who reach 15",
    "life_expectancy": "Life expectancy at birth in years",
}
# These follow the loaded indicators, whose columns must keep their names and places.
LATER_MEANINGS = {
    "nmr": "Deaths in the first month per 1,000 births",
    "total_deaths": "Deaths at all ages in the year",
    "under_five_deaths": "Deaths under five in the year",
    "standardised_rate": "Deaths per 100,000, standardised to WHO's world population",
}
WITH_BOUNDS = ("u5mr", "imr", *LATER_MEANINGS)
SEXES = {"both": "", "male": "_male", "female": "_female"}
_LIST = "loaded_values"


Shown = dict[Column, tuple[str, str, str]]


def _estimated(meanings: dict[str, str]) -> Shown:
    """Each estimate's column, with the indicator, sex and column of `estimates` that it shows."""
    columns = {}
    for indicator, meaning in meanings.items():
        for sex, suffix in SEXES.items():
            median = Column(indicator + suffix, "DOUBLE", f"{meaning} ({sex}): the median.")
            columns[median] = indicator, sex, "value"
        for bound in ("lower", "upper") if indicator in WITH_BOUNDS else ():
            limit = Column(f"{indicator}_{bound}", "DOUBLE", f"{meaning}: the {bound} 95% bound.")
            columns[limit] = indicator, "both", bound
    return columns


ESTIMATED, LATER_ESTIMATED = _estimated(MEANINGS), _estimated(LATER_MEANINGS)


def _indicators() -> ibis.Table:
    named = INDICATOR_VALUES.unbound().join(AREA_NAMES.unbound(), "reported_area")
    return (
        named.anti_join(EXCLUDED_AREAS.unbound(), ["source", "area"])
        .anti_join(EXCLUDED_YEARS.unbound(), ["source", "area", "year"])
        .filter(_.value.notnull())
        .group_by("area", "year", "indicator")
        .aggregate(value=_.value.min(), source=_.source.min())  # loads refuse two values
    )


INDICATORS = View(
    name="indicators",
    about="One row per area, year and loaded covariate or health indicator that is not excluded.",
    columns=(AREA, YEAR, INDICATOR.means("Name of the loaded indicator."), VALUE, SOURCE),
    build=_indicators,
    rests_on=PUBLIC,
)


def _side_by_side(estimated: Shown, loaded: dict[str, str]) -> ibis.Table:
    estimates = (
        ESTIMATES.unbound()
        .group_by("area", "year")
        .aggregate(
            **{
                column.name: _[part].max(where=(_.indicator == indicator) & (_.sex == sex))
                for column, (indicator, sex, part) in estimated.items()
            }
        )
    )
    if not loaded:
        return estimates
    both = estimates.outer_join(_in_lists(list(loaded.values())), ["area", "year"])
    return both.select(
        {
            "area": both.area.coalesce(both.area_right),
            "year": both.year.coalesce(both.year_right),
            **{column.name: both[column.name] for column in estimated},
            **{name: both[_LIST][position] for position, name in enumerate(loaded)},
        }
    )


def _in_lists(names: list[str]) -> ibis.Table:
    """For each area and year, the values of these indicators as one list, in this order.

    An aggregate for each indicator would read the rows of all the others, in quadratic time.
    """
    values = _indicators().select("area", "year", "indicator", "value")
    listed = ibis.literal(names).name("indicator").as_table().unnest("indicator", offset="position")
    cells = values.select("area", "year").distinct().cross_join(listed)
    cells = cells.left_join(values, ["area", "year", "indicator"])
    in_order = _.value.collect(order_by=_.position, include_null=True)
    return cells.group_by("area", "year").aggregate(**{_LIST: in_order})


def area_indicators(indicators: Sequence[str] = ()) -> View:
    """The view for a warehouse with these indicators.

    Of two columns with one name, the later gains `_loaded` or `_estimated`.
    """
    columns = [AREA, YEAR, *ESTIMATED]
    taken = {column.name for column in columns}

    def add(column: Column, suffix: str) -> Column:
        while column.name.lower() in taken:
            column = replace(column, name=column.name + suffix)
        columns.append(column)
        taken.add(column.name.lower())
        return column

    loaded = {
        add(Column(name, "DOUBLE", f"The loaded indicator {name}."), "_loaded").name: name
        for name in indicators
    }
    later = {add(column, "_estimated"): shown for column, shown in LATER_ESTIMATED.items()}
    return View(
        name="area_indicators",
        about="One row per area and year: the current estimates beside each loaded indicator.",
        columns=tuple(columns),
        build=partial(_side_by_side, ESTIMATED | later, loaded),
        rests_on=MODEL,
    )


AREA_INDICATORS = area_indicators()

VIEWS = (INDICATORS, AREA_INDICATORS)
