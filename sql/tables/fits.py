"""How the observations stand to the fitted model."""

from brasshouse.sql.columns import AREA, DECIMAL_YEAR, NOTE, SOURCE
from brasshouse.sql.disclosure import cells
from brasshouse.sql.schema import Column, Table
from brasshouse.sql.tables.inputs import SERIES

COVARIATE_FIT = Table(
    name="covariate_fit",
    about="One row per under-five figure (both sexes) offered to the fit, beside what the "
    "covariates and the shared time trend alone predict for its area and date. Yearly figures "
    "of MAP and the combination are averaged over five years.",
    writer="fit",
    rests_on=cells("women", by="source")
    + cells("deaths", by="source year", under=5, where="series = 'registry'")
    + cells("births", "people", under=5, where="series = 'registry'"),
    columns=(
        SOURCE,
        SERIES.means("The method, or the series of a ready-made rate."),
        AREA,
        DECIMAL_YEAR,
        Column("observed", "DOUBLE", "Observed under-five mortality, per 1,000."),
        Column("predicted", "DOUBLE", "Predicted under-five mortality, per 1,000."),
        Column("outlier", "BOOLEAN", "Whether its area or its series lies far from the rest."),
        NOTE.means("Why it is an outlier, and what the fit did about it."),
    ),
)

TABLES = (COVARIATE_FIT,)
