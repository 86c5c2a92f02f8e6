"""How the observations stand to the fitted model."""

from brasshouse.sql.columns import AREA, DECIMAL_YEAR, NOTE, SOURCE
from brasshouse.sql.disclosure import MODEL, cells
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

MODEL_TERMS = Table(
    name="model_terms",
    about="One row per term of the model: its prior, and the size that the data gave it. A size is "
    "a standard deviation, on a log or logit scale unless `meaning` says otherwise.",
    writer="fit",
    rests_on=MODEL,
    columns=(
        Column("term", "VARCHAR", "Name of the term, with its source or kind of source if any."),
        Column("meaning", "VARCHAR", "What it describes."),
        Column("prior", "VARCHAR", "Its distribution, and its size before the data."),
        Column("origin", "VARCHAR", "Where that size was learned or published."),
        Column("size", "DOUBLE", "Its size after the data."),
        Column("lower", "DOUBLE", "Lower bound of the 95% interval of the size."),
        Column("upper", "DOUBLE", "Upper bound of the 95% interval of the size."),
    ),
)

TABLES = (COVARIATE_FIT, MODEL_TERMS)
