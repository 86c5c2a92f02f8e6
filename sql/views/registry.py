"""People, deaths and births as reported, summed over causes and rolled up to parent areas.

The sexes are not added up: `both` marks a file that is not by sex, and null an unknown sex. So
the rows of one source, area and date or year sum to its total.
"""

import ibis

from brasshouse.sql.columns import AGE, AGE_END, AREA, COUNT, DATE, SOURCE, YEAR
from brasshouse.sql.disclosure import cells
from brasshouse.sql.schema import View
from brasshouse.sql.tables.areas import ROLLUP
from brasshouse.sql.tables.inputs import EVENTS, POPULATION, REPORTED_SEX


def _population_by_age() -> ibis.Table:
    people = POPULATION.unbound().join(ROLLUP.unbound(), ["source", "reported_area"])
    grain = ["source", "area", "sex", "date", "age", "age_end"]
    return people.group_by(grain).aggregate(count=people["count"].sum())


def _events(kind: str, *by: str) -> ibis.Table:
    events = EVENTS.unbound().filter(ibis._.kind == kind)
    events = events.join(ROLLUP.unbound(), ["source", "year", "reported_area"])
    grain = ["source", "area", "sex", "year", *by]
    return events.group_by(grain).aggregate(count=events["count"].sum())


POPULATION_BY_AGE = View(
    name="population_by_age",
    about="One row per source, area, sex, date and age group as reported: people counted.",
    rests_on=cells("people", by="source sex date age"),
    columns=(SOURCE, AREA, REPORTED_SEX, DATE, AGE, AGE_END, COUNT),
    build=_population_by_age,
)

DEATHS_BY_AGE = View(
    name="deaths_by_age",
    about="One row per source, area, sex, year and age group as reported: deaths registered.",
    rests_on=cells("deaths", by="source sex year age"),
    columns=(SOURCE, AREA, REPORTED_SEX, YEAR, AGE, AGE_END, COUNT),
    build=lambda: _events("deaths", "age", "age_end"),
)

MIGRANTS_BY_AGE = View(
    name="migrants_by_age",
    about="One row per source, area, sex, year and age group as reported: net migrants.",
    rests_on=cells("migrants", by="source sex year age"),
    columns=(SOURCE, AREA, REPORTED_SEX, YEAR, AGE, AGE_END, COUNT),
    build=lambda: _events("migrants", "age", "age_end"),
)

BIRTHS_BY_YEAR = View(
    name="births_by_year",
    about="One row per source, area, sex and year: births registered.",
    rests_on=cells("births", by="source sex year"),
    columns=(SOURCE, AREA, REPORTED_SEX, YEAR, COUNT),
    build=lambda: _events("births"),
)

VIEWS = (POPULATION_BY_AGE, DEATHS_BY_AGE, MIGRANTS_BY_AGE, BIRTHS_BY_YEAR)
