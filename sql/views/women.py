"""Children born and dead by their mothers' age, summed up to every area."""

from collections.abc import Sequence

import ibis
from ibis import _

from brasshouse.sql.columns import AGE_GROUP, AREA, CHILD_SEX, DIMENSION, LEVEL, SOURCE
from brasshouse.sql.disclosure import cells
from brasshouse.sql.schema import DATA, Column, Table, View
from brasshouse.sql.tables.areas import AREAS, ROLLUP
from brasshouse.sql.tables.sources import SETTINGS
from brasshouse.sql.tables.women import (
    BAND,
    BAND_COUNTS,
    CD,
    CEB,
    CHILDREN,
    CLUSTER,
    CLUSTER_COUNTS,
    PARITY,
    SEXES,
    WOMEN,
    WOMEN_COUNTS,
    Answer,
)

_CELL = (SOURCE, AREA, CHILD_SEX, DIMENSION, LEVEL)
_ALWAYS_COUNTED = (Answer.VALID, Answer.NOT_ASKED, Answer.EL_BADRY)


def _counted(table: Table) -> ibis.Table:
    """The rows whose answer counts, once for each area whose total they enter."""
    settings, areas = SETTINGS.unbound(), AREAS.unbound()
    limits_off = settings.filter(_.key == "child.parity_limits", _.value == "off").count() > 0
    rollup = ROLLUP.unbound().left_join(areas.select("area", "depth"), "area")
    rollup = rollup.select("source", "reported_area", "area", root=_.depth.fill_null(1) == 0)
    rows = table.unbound().join(rollup, ["source", "reported_area"])
    return rows.filter(
        _.answer.isin([answer.value for answer in _ALWAYS_COUNTED])
        | ((_.answer == Answer.IMPLAUSIBLE.value) & limits_off.as_scalar())
        | ((_.answer == Answer.UNSAMPLED.value) & ~_.root)
        | ((_.answer == Answer.UNSAMPLED_NATIONAL.value) & _.root)
    )


def _by_sex(table: Table, keys: Sequence[str]) -> ibis.Table:
    """Totals per area, subgroup and `keys`, with a row for each sex of child that is reported."""
    measures = [column.name for column in table.columns if column.type == "DOUBLE"]
    totals = (
        _counted(table)
        .group_by("source", "area", "dimension", "level", *keys)
        .aggregate(**{name: _[name].sum() for name in measures})
    )
    rows = totals.mutate(sex=ibis.literal(["both", *SEXES]).unnest())

    def of_sex(name: str) -> ibis.Value:
        return rows.sex.cases(*((sex, rows[f"{name}_{sex}"]) for sex in SEXES), else_=rows[name])

    chosen = {"ceb": of_sex("ceb"), "cd": of_sex("cd")}
    if "women" in measures:
        chosen["women"] = (rows.sex == "both").ifelse(rows.women, rows.women_sexed)
    if "women_squares" in measures:
        # Kish: n = (sum w)^2 / sum w^2. Sons and daughters share the mean weight of all children.
        chosen["effective_women"] = chosen["women"] * rows.women / rows.women_squares.nullif(0)
        per_child = (rows.ceb / rows.ceb_squares.nullif(0)).fill_null(0)
        chosen["effective_ceb"] = chosen["ceb"] * per_child
    return rows.mutate(**chosen).filter(_.ceb.notnull())


WOMEN_BY_AGE = View(
    name="women_by_age",
    about="One row per source, area, sex of child, subgroup and mothers' age group. Women whose "
    "children are unknown are left out, and the el-Badry correction is applied.",
    rests_on=cells("women", by="source sex level age_group"),
    columns=(
        *_CELL,
        AGE_GROUP,
        WOMEN,
        CEB,
        CD,
        Column("effective_women", "DOUBLE", "Women in an unweighted sample of equal precision."),
        Column("effective_ceb", "DOUBLE", "Children in an unweighted sample of equal precision."),
    ),
    build=lambda: _by_sex(WOMEN_COUNTS, ["age_group"]),
)

WOMEN_BY_PARITY = View(
    name="women_by_parity",
    about="The rows of `women_by_age` divided by the women's parity, for sources with a row per "
    "woman.",
    rests_on=cells("women", by="source sex level age_group parity"),
    columns=(*_CELL, AGE_GROUP, PARITY, WOMEN, CEB, CD),
    build=lambda: _by_sex(WOMEN_COUNTS, ["age_group", "parity"]).filter(_.parity.notnull()),
)

WOMEN_BY_BAND = View(
    name="women_by_band",
    schema=DATA,
    about="One row per source, area, sex of child, subgroup, narrow age band and number of "
    "children: what MAP spreads over time.",
    columns=(
        *_CELL,
        *BAND,
        CHILDREN,
        CEB.means("Children born to the women who have borne `children`."),
        CD.means("Children lost by the women who have lost `children`."),
    ),
    build=lambda: _by_sex(BAND_COUNTS, ["age", "age_end", "children"]),
)

WOMEN_BY_CLUSTER = View(
    name="women_by_cluster",
    schema=DATA,
    about="The rows of `women_by_age` divided by cluster, for sources that have clusters. The "
    "el-Badry correction, which knows no cluster, is not applied.",
    columns=(*_CELL, AGE_GROUP, CLUSTER, WOMEN, CEB, CD),
    build=lambda: _by_sex(CLUSTER_COUNTS, ["age_group", "cluster"]),
)

VIEWS = (WOMEN_BY_AGE, WOMEN_BY_PARITY, WOMEN_BY_BAND, WOMEN_BY_CLUSTER)
