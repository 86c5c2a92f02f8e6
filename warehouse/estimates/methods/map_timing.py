"""Which timing MAP takes for a source, and that timing for each of its cells."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from brasshouse.estimation.child.summary import Floats, ratio
from brasshouse.estimation.timing.from_histories import history_timing
from brasshouse.estimation.timing.from_tables import from_means, from_mothers
from brasshouse.sql import indirect
from brasshouse.udfs.mothers import to_lists, to_mothers
from brasshouse.warehouse.storage.database import Connection, scalar

_PARTS = ("births", "deaths", "exposure")


@dataclass(frozen=True)
class Choice:
    timing: str  # as in the table map_timing
    taken_from: str | None


def choose(
    con: Connection, source: str, region: str, tables: tuple[Floats, Floats] | None
) -> Choice:
    """Leave the timing of the source's `cells` in `timings`, which has no row for a model's."""
    con.execute(indirect.NO_TIMINGS)
    if tables is not None:
        _store(con, *_from_tables(con, source, tables))
        return Choice("tables", region)
    if region != "auto":
        return Choice("built-in", region)
    survey = scalar(con, indirect.NEAREST_HISTORIES, source)
    if survey is None:
        return Choice("fitted", None)
    timing = history_timing(*con.execute(indirect.HISTORIES, [survey]).fetchnumpy().values())
    parts = [np.ravel(getattr(timing, name)).tolist() for name in _PARTS]
    con.execute(indirect.ONE_TIMING, dict(zip(_PARTS, parts, strict=True)))
    return Choice("histories", survey)


def _from_tables(con: Connection, source: str, tables: tuple[Floats, Floats]) -> list[Floats]:
    """By each woman's own age and number of children, or for a table by age, by the means."""
    cells: pa.Table = con.sql(indirect.MOTHERS_OF_CELLS).to_arrow_table()
    mothers = to_mothers(cells["mothers"])
    rows = con.execute(indirect.BANDS, [source]).fetchnumpy()
    band = rows["age"].astype(np.int64), rows["age_end"].astype(np.int64)
    return [
        from_mothers(table, len(totals), rows["cell"], band, rows["children"], rows[name])
        if len(rows["cell"])
        else from_means(table, np.nan_to_num(ratio(totals, mothers.women)))
        for table, name, totals in zip(
            tables, ("ceb", "cd"), (mothers.ceb, mothers.cd), strict=True
        )
    ]


def _store(con: Connection, births: Floats, deaths: Floats) -> None:
    lists = [to_lists(timing.reshape(len(timing), -1)) for timing in (births, deaths)]
    con.register("tabled", pa.table([np.arange(len(births)), *lists], ["cell", "births", "deaths"]))
    con.execute("INSERT INTO timings SELECT cell, (births, deaths, NULL) FROM tabled")
    con.unregister("tabled")
