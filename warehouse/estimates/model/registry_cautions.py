"""Where the registry calls for care. Masks are [area, year], and `cautions` has the texts."""

import numpy as np
import pandas as pd

from brasshouse.estimation.model import rates
from brasshouse.estimation.model.fit import Posterior
from brasshouse.estimation.registry.age_groups import GROUPS
from brasshouse.estimation.registry.child_rates import with_both
from brasshouse.estimation.registry.correction import SURPLUS
from brasshouse.warehouse.estimates.model.basis import Basis, outside
from brasshouse.warehouse.estimates.model.inputs import Inputs
from brasshouse.warehouse.estimates.model.summaries import Summaries

LARGE_CORRECTION = 0.6  # completeness
NOTICEABLE = 0.02  # correction for overstated ages, or shortfall of an estimate
FEWEST_DEATHS = 3  # by which an estimate must fall short of the registry
DISAGREEMENT = 0.2  # of the logs of two figures of completeness
# An area's mortality over the nation's, among children and the old; and its completeness.
CROSSOVER_CHILDREN, CROSSOVER_OLD, NEARLY_COMPLETE = 1.15, 0.95, 0.95


def masks(
    basis: Basis, summaries: Summaries, posterior: Posterior, empirical: pd.DataFrame | None
) -> dict[str, np.ndarray]:
    inputs, registry = basis.inputs, basis.inputs.registry
    assert registry
    registered = basis.registered.any(axis=1)
    adults, children = (summaries[f"{each}_completeness"][:, 0, -1] for each in ("adult", "child"))
    too_few = _below_registry(inputs, slice(None), summaries["total_deaths"][:, 0])
    too_few_children = _below_registry(inputs, slice(2), summaries["under_five_deaths"][:, 0])
    measured = np.where(basis.marks["adult_completeness"].published.any(axis=1), adults, np.nan)
    gaps = _gaps(inputs, -1)
    found = {
        "gap": gaps,
        "child gap": _gaps(inputs, 0) & ~gaps,
        "surplus": too_few & (adults > SURPLUS),
        "chance": too_few & (adults <= SURPLUS),
        "child surplus": too_few_children & (children > SURPLUS),
        "child chance": too_few_children & (children <= SURPLUS),
        "few reported" if registry.from_households else "large": measured < LARGE_CORRECTION,
        "crossover": _crossover(posterior) & (measured < NEARLY_COMPLETE),
        "ages": (posterior.central.surfaces[rates.OVERSTATED] > NOTICEABLE) & registered,
    }
    if registration := inputs.data.registration:
        is_open = registered & ~registration.known_complete
        found["one method"] = is_open & inputs.completeness.empty
        if empirical is not None and not registry.from_households:
            found["disagree"] = is_open & _disagree(inputs, empirical)[:, None]
    return found


def _crossover(posterior: Posterior) -> np.ndarray:
    """Where children die more often than the nation's, and yet the old less often.

    That mostly comes of faulty data (Coale and Kisker 1986, Population Studies 40:389).
    """
    fit = posterior.central
    old = np.exp(rates.usual_log_rates(fit.surfaces)[:, GROUPS >= 60].mean(axis=(0, 1)))
    children, nation = np.exp(fit.surfaces[rates.CHILD]), fit.country.tree.root
    return np.asarray(
        (children > CROSSOVER_CHILDREN * children[nation]) & (old < CROSSOVER_OLD * old[nation])
    )


def _gaps(inputs: Inputs, age_group: int) -> np.ndarray:
    """The smallest areas that have far too few deaths at an age, or none when others do."""
    registry, tree = inputs.registry, inputs.country.tree
    assert registry
    has = np.isfinite(inputs.on_years(registry.annual[..., age_group]))
    lacking = ~has & ~outside(has) & has.any(axis=0)
    gaps = np.asarray(
        (lacking | inputs.on_years(registry.short[..., age_group], False)).any(axis=1)
    )
    return np.asarray(gaps & ~tree.in_any_part(gaps))


def _below_registry(inputs: Inputs, ages: slice, estimates: np.ndarray) -> np.ndarray:
    """Where estimated deaths [area, sex, year] are fewer than the registered ones."""
    assert inputs.registry
    counts = with_both(inputs.on_years(inputs.registry.annual[..., ages].sum(axis=-1)))
    shortfall = counts - estimates[:, -counts.shape[1] :]
    return np.asarray(
        ((shortfall > NOTICEABLE * counts) & (shortfall >= FEWEST_DEATHS)).any(axis=1)
    )


def _disagree(inputs: Inputs, empirical: pd.DataFrame) -> np.ndarray:
    """[area]: whether the empirical method and the measurements differ widely on average."""
    predicted, measured = (
        np.log(rows.value.clip(upper=1)).groupby(rows.area).mean()
        for rows in (empirical, inputs.completeness)
    )
    gaps = (predicted - measured).reindex(range(len(inputs.country.tree.areas)))
    return np.asarray(gaps.abs() > DISAGREEMENT)
