"""Everything that the model is fitted to, on one set of areas and consecutive years.

To add a kind of evidence, read its rows in `read_inputs`, and add it to `evidence`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from brasshouse.estimation.hiv import GENERALISED
from brasshouse.estimation.model.assembly import Data
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.evidence.adair_lopez import AdairLopez
from brasshouse.estimation.model.evidence.adult_mortality import AdultMortality
from brasshouse.estimation.model.evidence.child_mortality import ChildMortality
from brasshouse.estimation.model.evidence.child_shares import ChildShares
from brasshouse.estimation.model.evidence.completeness import MeasuredCompleteness
from brasshouse.estimation.model.evidence.crises import DeclaredDeaths
from brasshouse.estimation.model.evidence.figures import Evidence
from brasshouse.estimation.model.evidence.hiv import UnderHiv
from brasshouse.estimation.model.evidence.orphanhood import Orphanhood
from brasshouse.estimation.model.evidence.siblings import Siblings
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.model import adult_points, child_points, deaths
from brasshouse.warehouse.estimates.model.country import read_country
from brasshouse.warehouse.estimates.model.orphanhood_points import (
    births_of_respondents,
    with_orphanhood,
)
from brasshouse.warehouse.estimates.model.years import published_years
from brasshouse.warehouse.estimates.registry.children import REPEATED
from brasshouse.warehouse.estimates.registry.inputs import Registry, registry_of
from brasshouse.warehouse.storage.database import scalar

MARGIN = 3  # years of the model beyond the figures, whose periods reach that far


@dataclass(frozen=True)
class Inputs:
    """Areas and sexes in the tables are places in the tree and in `SEXES`."""

    data: Data
    published: np.ndarray  # [year]: whether it is to be published
    registry: Registry | None
    open_age: np.ndarray  # [area, year]: of the censuses
    imputing: np.ndarray  # variance of the registry's imputed deaths
    children: pd.DataFrame  # every observation of child mortality
    levels: pd.DataFrame  # those that give its level, and the registry's own rates
    adults: pd.DataFrame  # every figure of adult mortality: area, sex, method, start and end
    completeness: pd.DataFrame
    empirical: AdairLopez | None

    @property
    def country(self) -> Country:
        return self.data.country

    def on_years(self, values: np.ndarray, absent: float = np.nan) -> np.ndarray:
        """From [area, sex, year of the registry, ...] to all the years."""
        assert self.registry
        years = self.country.years
        filled = np.full((*values.shape[:2], len(years), *values.shape[3:]), absent)
        filled[:, :, self.registry.years - years[0]] = values
        return filled


def read_inputs(job: Job, levels: pd.DataFrame | None = None) -> Inputs | None:
    """None if nothing tells of mortality at any age.

    Given `levels` stand for the figures of under-five mortality, some of which may be hidden.
    """
    children = child_points.with_both_sexes(child_points.read_rows(job))
    if levels is None:
        levels = child_points.level_figures(children)
    else:
        hidden = pd.MultiIndex.from_frame(levels.loc[levels.hidden, ["area", "source"]])
        children = children[
            ~pd.MultiIndex.from_frame(children[["area", "source"]]).isin(hidden)
            | (children.kind == "registry")
        ]
    adults, completeness = adult_points.read_mortality(job), adult_points.read_completeness(job)
    adults, registry = with_orphanhood(job, adults), registry_of(job)
    own_years = [*adults.start, *(adults.end - 1), *(registry.years if registry else ())]
    if levels.empty and not own_years:
        return None
    first = scalar(job.con, "SELECT min(year) FROM observations WHERE used OR note = ?", REPEATED)
    published = published_years(job, min([first or np.inf, *(registry.years if registry else ())]))
    dates = np.r_[
        births_of_respondents(adults),
        children.year,
        levels.year,
        own_years,
        completeness.start,
        completeness.end,
    ]
    years = np.arange(
        min(published[0], int(dates.min()) - MARGIN),
        max(published[-1], int(dates.max()) + MARGIN) + 1,
    )

    country, open_age = read_country(job, registry, years, {*levels.area, *adults.area})
    children, levels, adults, completeness = (
        rows.assign(area=country.tree.places(rows.area))
        for rows in (children, levels, adults, completeness)
    )
    counts, imputing, empirical = None, np.zeros(0), None
    if registry:
        imputing = registry.deaths.imputation_variance(job.rng("imputation"))
        with_children = not registry.from_households or (levels.method == "registry").any()
        counts = deaths.read_deaths(registry, country, open_age, imputing, children=with_children)
    if levels.empty and adults.empty and not counts:
        return None
    levels = levels.assign(is_registered=_is_registered(levels, country, has_counts=bool(counts)))
    figures = levels[(levels.method != "registry") | levels.hidden]
    registration = deaths.read_registration(job, country, registry, counts, figures)
    shares = children[children.indicator.ne("imr") | child_points.is_beside_under_five(children)]
    evidence: list[Evidence] = [
        UnderHiv(ChildMortality(figures)),
        # A registry's counts tell its ages and sexes themselves, but for the newborns.
        ChildShares(
            shares[
                (shares.method != "registry")
                | (shares.indicator.ne("imr") & shares.sex.eq(child_points.BOTH))
            ]
        ),
        AdultMortality(adults[~adults.method.isin(["sibling", "orphanhood"])]),
        Orphanhood(adults[adults.method == "orphanhood"]),
        Siblings(adults[adults.method == "sibling"]),
        DeclaredDeaths(),
    ]
    if registry and counts and counts.depends_on_adults:
        reasons = _against_empirical(job, country, registry, is_measured=not completeness.empty)
        empirical = AdairLopez(deaths.empirical_inputs(registry, country, open_age, reasons))
        evidence += [MeasuredCompleteness(completeness), empirical] if registration else []
    else:
        adult_points.mark_completeness_unused(job)
        completeness = completeness[:0]
    data = Data(country, counts, registration, evidence)
    return Inputs(
        data,
        np.isin(years, published),
        registry,
        open_age,
        imputing,
        children,
        levels,
        adults,
        completeness,
        empirical,
    )


def _is_registered(levels: pd.DataFrame, country: Country, *, has_counts: bool) -> pd.Series:
    """The figures that miss what the country's registry misses.

    Ready-made rates do if there are no counts, unless they are of a few scattered areas, as in a
    file of several countries.
    """
    if has_counts:
        return levels.method == "registry"
    of_registry = levels.kind == "registry"
    areas = levels.area[of_registry]
    return of_registry & (
        (areas == country.tree.root).any() or 2 * areas.nunique() > levels.area.nunique()
    )


def _against_empirical(
    job: Job, country: Country, registry: Registry, *, is_measured: bool
) -> dict[str, np.ndarray | bool]:
    return {
        "The method was not made for deaths reported by households.": registry.from_households,
        "The registry is set as complete.": deaths.known_complete(job, country),
        "The method takes deaths from AIDS for registration.": country.hiv >= GENERALISED,
        "The fit takes the measured completeness instead.": is_measured,
        "The method takes the extra deaths of a crisis for registration.": country.in_crisis,
    }
