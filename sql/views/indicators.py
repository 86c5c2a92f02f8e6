"""Loaded indicators, alone and beside the estimates."""

from collections.abc import Sequence
from functools import partial

import ibis
from ibis import _

from brasshouse.sql.columns import AREA, INDICATOR, SOURCE, VALUE, YEAR
from brasshouse.sql.schema import Column, View
from brasshouse.sql.tables.areas import AREA_NAMES, EXCLUDED_AREAS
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
SEXES = {"both": "", "male": "_male", "female": "_female"}


def _estimated() -> dict[Column, tuple[str, str, str]]:
    """Each estimate's column, with the indicator, sex and column of `estimates` that it shows."""
    columns = {}
    for indicator, meaning in MEANINGS.items():
        for sex, suffix in SEXES.items():
            median = Column(indicator + suffix, "DOUBLE", f"{meaning} ({sex}): the median.")
            columns[median] = indicator, sex, "value"
        for bound in ("lower", "upper") if indicator in ("u5mr", "imr") else ():
            limit = Column(f"{indicator}_{bound}", "DOUBLE", f"{meaning}: the {bound} 95% bound.")
            columns[limit] = indicator, "both", bound
    return columns


ESTIMATED = _estimated()


def _indicators() -> ibis.Table:
    named = INDICATOR_VALUES.unbound().join(AREA_NAMES.unbound(), "reported_area")
    return (
        named.anti_join(EXCLUDED_AREAS.unbound(), ["source", "area"])
        .filter(_.value.notnull())
        .group_by("area", "year", "indicator")
        .aggregate(value=_.value.min(), source=_.source.min())  # loads refuse two values
    )


INDICATORS = View(
    name="indicators",
    about="One row per area, year and loaded covariate or health indicator that is not excluded.",
    columns=(AREA, YEAR, INDICATOR.means("Name of the loaded indicator."), VALUE, SOURCE),
    build=_indicators,
)


def _side_by_side(loaded: dict[str, str]) -> ibis.Table:
    estimates = (
        ESTIMATES.unbound()
        .group_by("area", "year")
        .aggregate(
            **{
                column.name: _[part].max(where=(_.indicator == indicator) & (_.sex == sex))
                for column, (indicator, sex, part) in ESTIMATED.items()
            }
        )
    )
    if not loaded:
        return estimates
    # Users' names go on last, so that none can collide with a name that the join makes up.
    stand_ins = {f"loaded_{position}": name for position, name in enumerate(loaded)}
    others = (
        _indicators()
        .group_by("area", "year")
        .aggregate(
            **{
                key: _.value.max(where=_.indicator == loaded[name])
                for key, name in stand_ins.items()
            }
        )
    )
    both = estimates.outer_join(others, ["area", "year"])
    return both.select(
        {
            "area": both.area.coalesce(both.area_right),
            "year": both.year.coalesce(both.year_right),
            **{column.name: both[column.name] for column in ESTIMATED},
            **{name: both[key] for key, name in stand_ins.items()},
        }
    )


def area_indicators(indicators: Sequence[str] = ()) -> View:
    """The view for a warehouse with these indicators. A name that is taken gains `_loaded`."""
    columns = [AREA, YEAR, *ESTIMATED]
    loaded = {}
    for indicator in indicators:
        name = indicator
        while name.lower() in {column.name.lower() for column in columns}:
            name += "_loaded"
        loaded[name] = indicator
        columns.append(Column(name, "DOUBLE", f"The loaded indicator {indicator}."))
    return View(
        name="area_indicators",
        about="One row per area and year: the current estimates, then each loaded indicator.",
        columns=tuple(columns),
        build=partial(_side_by_side, loaded),
    )


AREA_INDICATORS = area_indicators()

VIEWS = (INDICATORS, AREA_INDICATORS)
