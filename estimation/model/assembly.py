"""Puts the terms and the evidence together into one model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from brasshouse.estimation.model import priors, rates
from brasshouse.estimation.model.country import Country
from brasshouse.estimation.model.design import Design
from brasshouse.estimation.model.epidemic import Epidemic
from brasshouse.estimation.model.evidence.deaths import Deaths
from brasshouse.estimation.model.evidence.figures import Evidence, Pilot
from brasshouse.estimation.model.likelihood import Layout, Likelihood
from brasshouse.estimation.model.measurements import Measurements
from brasshouse.estimation.model.national_registry import COMPLETENESS, NationalRegistry
from brasshouse.estimation.model.registration import Registration
from brasshouse.estimation.model.solve.bounds import Bounded
from brasshouse.estimation.model.unknowns import Term, Unknowns

FIRST_MISSED = (0.25, 0.6)  # the shares of adults and children that the pilot takes to be missed


@dataclass(frozen=True)
class Data:
    country: Country
    deaths: Deaths | None
    registration: Registration | None
    evidence: Sequence[Evidence]


@dataclass(frozen=True)
class Model:
    data: Data
    pilot: Pilot | None
    terms: list[Term]
    likelihood: Likelihood

    @classmethod
    def of(cls, data: Data, pilot: Pilot | None) -> Model:
        country, deaths, registration = data.country, data.deaths, data.registration
        sets = [
            each
            for kind in data.evidence
            for each in kind.figures(country, pilot)
            if len(each.rows)
        ]
        told = {area for each in sets for area in each.rows.area} | set(
            deaths.areas if deaths else ()
        )
        wholes = sorted(map(int, told - set(country.units)))
        measurements = Measurements(country, sets, [*country.units, *wholes])
        seen, yearly = measurements.seen(yearly=False), measurements.seen(yearly=True)
        missed = np.outer(FIRST_MISSED, np.ones(len(country.years)))
        by_unit = np.repeat(missed[:, None], len(country.units), axis=1)
        if pilot and registration:
            missed = 1 - NationalRegistry(pilot, registration).completeness
            by_unit = -np.minimum(pilot.surfaces[COMPLETENESS][:, country.units], 0)
        if deaths:
            counted = np.zeros_like(seen)
            counted[:, deaths.years] = deaths.depends()
            seen, yearly = seen | counted, yearly | counted
            if pilot:
                logs = pilot.surfaces[COMPLETENESS][:, deaths.areas[:, None], deaths.years]
                by_age = np.tensordot(rates.REGISTRATION_LOADINGS[:, COMPLETENESS], logs, 1)
                deaths = replace(deaths, missed=-np.expm1(np.minimum(by_age, 0)))
        level, shocks = priors.TYPICAL_CHILD_2000, np.zeros((2, len(country.years)))
        gaps = np.zeros(len(country.units))
        if pilot:
            gaps = pilot.surfaces[rates.CHILD, country.units][:, seen.any(axis=0)].mean(axis=1)
            nation, bands = (
                pilot.surfaces[:, country.tree.root],
                (rates.CHILD_SHOCKS, rates.OLDER_SHOCKS),
            )
            shocks = np.array([nation[each].max(axis=0) for each in bands])
            level = pilot.surfaces[rates.CHILD, country.tree.root, seen.any(axis=0)].mean()
        unknowns = Unknowns(
            country, seen, yearly, level, registration, missed, by_unit, gaps - gaps.mean(), shocks
        )
        epidemic = Epidemic(country, pilot, unknowns.means()) if country.hiv.any() else None
        terms = [*unknowns.terms(), *(epidemic.terms() if epidemic else ())]
        mixes = np.array([country.weights(area) for area in wholes]).reshape(-1, len(country.units))
        known_complete = np.zeros((len(country.units), len(country.years)), bool)
        if registration:
            known_complete = registration.known_complete[country.units]
        design = Design.of(terms, unknowns.means(), mixes, known_complete)
        if epidemic:
            hump = epidemic.expected
            design = replace(design, expected=np.concatenate([hump, mixes @ hump], axis=1))
        if pilot:
            design = replace(design, reference=pilot.surfaces[rates.CHILD, measurements.nodes])
        scales = {term.prior.name: term.scale for term in terms if term.scale is not None}
        weights = measurements.rows.se.to_numpy() ** -2.0
        return cls(
            data,
            pilot,
            terms,
            Likelihood(
                design, measurements, Layout.of(design, measurements, scales), deaths, weights
            ),
        )

    def linearised_at(self, unknowns: np.ndarray) -> Model:
        return replace(self, likelihood=self.likelihood.linearised_at(unknowns))

    def everywhere(self, unknowns: np.ndarray) -> Pilot:
        """The surfaces of every area at one value of the unknowns."""
        likelihood = self.likelihood
        is_kept = np.arange(len(unknowns)) < len(likelihood.design.national)
        is_kept |= np.array([each is priors.COVARIATE for each in likelihood.layout.priors])
        expected = self._of_all_areas(likelihood.surfaces(unknowns * is_kept)[[rates.CHILD]])[0]
        return Pilot(self.data.country, self._of_all_areas(likelihood.surfaces(unknowns)), expected)

    def _of_all_areas(self, at_nodes: np.ndarray) -> np.ndarray:
        country, nodes = self.data.country, self.likelihood.measurements.nodes
        surfaces = np.empty((len(at_nodes), len(country.tree.areas), len(country.years)))
        for area in set(range(len(country.tree.areas))) - set(nodes):
            within = country.units_within(area)
            surfaces[:, area] = country.weights(area)[within] @ at_nodes[:, within]
        surfaces[:, nodes] = at_nodes
        return surfaces

    def bounded(self, rough: Pilot) -> Bounded | None:
        """The nation's log completeness at some years, and the overstatement of ages.

        The first is linear in the unknowns near the `rough` fit. Steps are left out of it, since
        its prior is that of a smooth curve.
        """
        if not (registration := self.data.registration):
            return None
        design, knots = self.likelihood.design, registration.knots - self.data.country.years[0]
        ungated = replace(self.likelihood, design=replace(design, open=np.ones_like(design.open)))
        nation, rows = NationalRegistry(rough, registration), []
        cells = [
            (surface, place, year) for place, surface in enumerate(COMPLETENESS) for year in knots
        ]
        for surface, place, year in [*cells, (rates.OVERSTATED, 0, knots[0])]:
            gradient = np.zeros((rates.SURFACES, *design.open.shape))
            gradient[surface, : design.units, year] = nation.weights[place, :, year]
            rows.append(ungated.pulled_back(gradient))
        steps = {priors.REFORM.name, priors.CHILD_REFORM.name, priors.AREA_REFORM.name}
        is_step = [each.name in steps for each in self.likelihood.layout.priors]
        offset = np.r_[nation.beyond_mean_log[:, knots].ravel(), 0][:, None]
        registered, ceiling = nation.under_five[knots], nation.ceiling[:, knots]
        catching_up = nation.catching_up
        return Bounded(
            np.array(rows) * ~np.array(is_step),
            registration.dimensions,
            lambda noise: registration.curves(noise, registered, ceiling, catching_up) - offset,
        )
