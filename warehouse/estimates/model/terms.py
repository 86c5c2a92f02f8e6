"""The table `model_terms`."""

import math

from brasshouse.estimation.model.fit import Posterior
from brasshouse.sql.tables.fits import MODEL_TERMS
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.storage.database import insert


def record(job: Job, posterior: Posterior) -> None:
    rows = posterior.terms()
    priors = map(_in_symbols, rows["median"], rows.doubt, rows.tails)
    rows = rows.assign(term=rows["name"], prior=list(priors))
    insert(job.con, MODEL_TERMS, rows[list(MODEL_TERMS.names)])


def _in_symbols(median: float, doubt: float, tails: float) -> str:
    """Such as `t4(0, s), s = 0.04 (0.01-0.16)`, which reads the same in every language."""
    family = "N" if math.isinf(tails) else f"t{tails:g}"
    spread = math.exp(1.96 * doubt)
    bounds = f" ({median / spread:.2g}–{median * spread:.2g})" if doubt else ""
    return f"{family}(0, s), s = {median:.2g}{bounds}"
