"""The registry's rows of `observations` for infants and children under five."""

import numpy as np
import pandas as pd

from brasshouse.estimation.registry.censuses import People
from brasshouse.estimation.registry.child_rates import exposure, repeats_a_period, with_both
from brasshouse.warehouse.estimates.registry.inputs import Registry

REPEATED = "One count covers several years, and the fit takes it once, in the middle year."


def all_sexes(registry: Registry) -> tuple[str, ...]:
    return tuple(dict.fromkeys((*registry.sexes, "both")))


def observations(registry: Registry, people: People) -> pd.DataFrame:
    """The registry's `imr` and `u5mr`. Deaths reported as 0-4 give no `imr`."""
    at_risk, deaths = exposure(registry.births, registry.annual, people), with_both(registry.annual)
    infant, under_five = at_risk.probabilities(deaths)
    infant = np.where(registry.deaths.bounds[:, None, :, 1], infant, np.nan)
    counted = deaths * registry.deaths.share[:, None, :, None]
    one_death = np.zeros_like(deaths)
    one_death[..., 0] = 1
    error_of_none = at_risk.probabilities(one_death)[0] / np.sqrt(2)  # that of half a death
    frames, repeated = [], repeats_a_period(registry.annual)
    for indicator, q, ages in (("imr", infant, 1), ("u5mr", under_five, 2)):
        area, sex, year = cells = np.nonzero(np.isfinite(q))
        number = counted[cells][:, :ages].sum(axis=1)
        error = q[cells] / np.sqrt(np.where(number > 0, number, np.nan))
        columns = {
            "source": registry.deaths.sources[area, year],
            "area": registry.tree.names(area),
            "sex": np.array(all_sexes(registry))[sex],
            "year": registry.years[year] + 0.5,
            "value": 1000 * q[cells],
            "se": 1000 * np.where(number > 0, error, error_of_none[cells]),
            "note": list(map(_basis, at_risk.births[cells], at_risk.births_ratio[cells])),
        }
        rows = pd.DataFrame(columns).assign(indicator=indicator, used=~repeated[area, year])
        frames.append(rows.assign(note=rows.note.where(rows.used, REPEATED)))
    return pd.concat(frames).assign(method="registry")


def _basis(births: float, ratio: float) -> str:
    if np.isnan(ratio):
        return "From the population." if np.isnan(births) else "From births, with no census check."
    if np.isnan(births):
        return f"From the population, as registered births are {ratio:.2f} of what it implies."
    return "From registered births."
