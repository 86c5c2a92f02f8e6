"""The registry in the form that the model takes: its counts, and what is known of it beforehand."""

import numpy as np
import pandas as pd

from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.deaths import Deaths, from_tables
from brasshouse.estimation.model.rates import SEXES
from brasshouse.estimation.model.registration import Registration
from brasshouse.estimation.registry.age_groups import GROUPS, NEEDED
from brasshouse.estimation.registry.child_rates import with_both
from brasshouse.warehouse.estimates.job.areas import complete_from_by_area
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry.children import all_sexes
from brasshouse.warehouse.estimates.registry.inputs import Registry

SEVERAL_FILES = "the death registry"


def read_deaths(
    registry: Registry,
    country: Country,
    open_age: np.ndarray,
    imputing: np.ndarray,
    *,
    children: bool,
) -> Deaths | None:
    """None if no count has people at risk to go with it."""
    years = registry.years - country.years[0]
    sources = set(registry.deaths.sources.flat) - {None}
    share = registry.deaths.share[:, None, :, None]
    counts = np.where(children | (GROUPS >= 5), registry.annual * share, np.nan)
    bounds = registry.deaths.bounds & (open_age[:, years, None] >= GROUPS)
    source = SEVERAL_FILES if len(sources) > 1 else str(*sources)
    return from_tables(source, country, years, counts, bounds, registry.deaths.share, imputing)


def known_complete(job: Job, country: Country) -> np.ndarray:
    """[area, year]. An area's own `registry.complete` holds for the areas within it too."""
    tree, first = country.tree, np.full(len(country.tree.areas), np.nan)
    chosen = {tree.areas[tree.root]: job.settings["registry.complete"]}
    for area, value in (chosen | complete_from_by_area(job.con, job.settings)).items():
        if area in tree.areas:
            first[tree.areas.index(area)] = float(value) if value.isdigit() else np.inf
    first = tree.inherited(first)
    first[np.isnan(first)] = first[tree.root]
    for whole, parts in tree.divided:
        first[whole] = first[parts].max()
    return np.asarray(country.years >= first[:, None])


def read_registration(
    job: Job,
    country: Country,
    registry: Registry | None,
    deaths: Deaths | None,
    figures: pd.DataFrame,
) -> Registration | None:
    """None if there is no registry, or if it is known to be complete throughout."""
    ready_made = figures[figures.is_registered]
    areas, years = ready_made.area.to_numpy(int), ready_made.year.to_numpy(int)
    if deaths:
        areas, years = np.r_[areas, deaths.areas], np.r_[years, country.years[deaths.years]]
    from_households = bool(deaths and registry and registry.from_households)
    complete = known_complete(job, country) & (not from_households)
    if complete[np.unique(areas)][:, np.unique(years) - country.years[0]].all():
        return None
    return Registration(
        areas=np.unique(areas),
        years=np.unique(years),
        known_complete=complete,
        may_be_complete=job.settings["registry.complete"] != "no",
        has_adults=bool(deaths and deaths.depends_on_adults),
        from_households=from_households,
        is_alone=bool((figures.kind == "registry").all()),
    )


@np.errstate(all="ignore")
def empirical_inputs(
    registry: Registry,
    country: Country,
    open_age: np.ndarray,
    reasons: dict[str, np.ndarray | bool],
) -> pd.DataFrame:
    """The rows of Adair and Lopez's method. `reasons` has masks [area, year] for not using one."""
    years, sexes = registry.years - country.years[0], all_sexes(registry)
    people = country.population[..., years].swapaxes(2, 3)
    people = np.where(country.counted[..., years, None], people, np.nan)
    people, deaths = with_both(people)[:, -len(sexes) :], with_both(registry.annual)
    death_rate = 1000 * deaths.sum(axis=-1) / people.sum(axis=-1)
    share_65 = people[..., GROUPS >= 65].sum(axis=-1) / people.sum(axis=-1)
    is_known = (
        np.isfinite(death_rate)
        & (open_age[:, None, years] >= 65)
        & (deaths[..., NEEDED] >= 0).all(-1)
    )
    area, sex, year = cells = np.nonzero(is_known)
    largest = np.zeros(is_known.shape, bool)
    for whole, _ in country.tree.divided:
        largest[country.tree.within(whole)] |= is_known[whole]
    shape = len(country.tree.areas), len(country.years)
    notes = {
        **{text: np.broadcast_to(mask, shape)[area, years[year]] for text, mask in reasons.items()},
        "The fit takes men and women apart.": sex == len(registry.sexes),
        "The fit takes the larger area around this one.": largest[cells],
    }
    note = pd.Series(np.select(list(notes.values()), list(notes), ""), dtype="str").replace(
        "", None
    )
    rows = {
        "area": area,
        "sex": np.array([SEXES.index(each) for each in sexes])[sex],
        "source": registry.deaths.sources[area, year],
        "year": registry.years[year] + 0.5,
        "death_rate": death_rate[cells],
        "share_65": share_65[cells],
    }
    return pd.DataFrame(rows).assign(used=note.isna(), note=note)
