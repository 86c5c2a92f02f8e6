"""Which figures of adults, life tables and deaths should be quoted with care, and why."""

from collections.abc import Iterator, Sequence

import numpy as np

from brasshouse.estimation.adult.completeness import DISAGREEMENT
from brasshouse.warehouse.estimates.adult.completeness import Completeness
from brasshouse.warehouse.estimates.adult.inputs import Inputs
from brasshouse.warehouse.estimates.adult.results import Basis
from brasshouse.warehouse.estimates.job.cautions import Caution, add_cautions, area_names
from brasshouse.warehouse.estimates.job.job import Job
from brasshouse.warehouse.estimates.registry.remarks import listed

LARGE_CORRECTION = 0.6  # completeness
NOTICEABLE = 0.02  # correction for overstated ages
SURPLUS = 1.1  # measured completeness, above which a registry holds other areas' deaths

ADULTS = ("adult_mortality",)
ALL_AGES = ("life_expectancy", "total_deaths")
EVERY = (*ADULTS, *ALL_AGES)
CORRECTED = ("adult_completeness", *EVERY)

# For each cause: its code, the indicators that it concerns, and its text.
CAUSES = {
    "no adult data": ("model_life_table", EVERY,
        "No source measures adult mortality in {area}. It comes from child mortality through a "
        "model life table, and from other areas if they have data. Where HIV, violence or alcohol "
        "kill many adults, life expectancy can be ten years lower than this."),
    "other years": ("model_life_table", EVERY,
        "No source measures adult mortality in {area} in these years. It is carried from other "
        "years along a model life table, and shows no war or epidemic that was not declared."),
    "no old ages": ("model_life_table", ALL_AGES,
        "No source measures mortality from age 60 in {area} in these years. It comes from a model "
        "life table."),
    "one sex": ("model_life_table", EVERY,
        "The sources measure the adult mortality of only one sex in {area} in these years. That of "
        "the other sex comes from a model life table, and so does half of that of both."),
    "siblings": ("sibling_histories", EVERY,
        "Adult mortality in {area} rests on what women recall of their siblings. It has been "
        "raised by a tenth or more for the deaths that they leave out, which is itself uncertain."),
    "unusual": ("unusual_age_pattern", ALL_AGES,
        "Adult mortality in {area} is far from what its child mortality implies, as under HIV. "
        "The model life table is then a poor guide to the ages that no source measures."),
    "spike": ("crisis", EVERY,
        "Registered adult deaths in {area} stand far from those of the years around. That is kept "
        "in these years alone. It may be an epidemic or a war, or a change in registration."),
    "declared": ("crisis", EVERY,
        "A crisis is declared in {area} in these years, which are left out of the trend. Do not "
        "measure a change from or to them."),
    "uncounted": ("crisis", EVERY,
        "A crisis is declared in {area} in these years, but nothing counts its adult deaths, so "
        "they may be far too few. Give its `total_deaths`, and load a population."),
    "gap": ("registry_gap", EVERY,
        "The registry of {area} holds too few deaths in these years, so the model fills them in."),
    "large": ("large_correction", CORRECTED,
        "Fewer than six adult deaths in ten are registered in {area} in these years, so the "
        "figure rests largely on the correction for those missed."),
    "disagree": ("methods_disagree", CORRECTED,
        "In {area}, GGB and SEG disagree with the empirical method about the completeness of the "
        "registry. Compare them in `observations`."),
    "one method": ("single_method", CORRECTED,
        "The completeness of the registry in {area} rests on the empirical method, which takes "
        "high adult mortality for good registration. Two censuses would check it."),
    "ages": ("overstated_ages", ("life_expectancy",),
        "The ages of old people in {area} look overstated, so their death rates have been raised. "
        "Life expectancy is lower than the plain rates would give, and less sure."),
    "surplus": ("surplus_of_deaths", EVERY,
        "More deaths are registered in {area} than its censuses imply, so mortality may be "
        "overstated. Deaths may be filed where they occur, and not where people live."),
}  # fmt: skip


def record_cautions(
    job: Job,
    inputs: Inputs,
    basis: Basis,
    completeness: Completeness | None,
    found: dict[str, np.ndarray],
) -> None:
    """`found` has masks [area, year] for the causes that the fit itself came upon."""
    tree, names = inputs.country.tree, area_names(job)
    adults, all_ages = (basis.near(told).any(axis=1) for told in (basis.adults, basis.all_ages))
    never = ~np.any(adults, axis=1, keepdims=True)
    masks = {
        "no adult data": never & ~adults,
        "other years": ~never & ~adults,
        "one sex": adults & ~basis.near(basis.adults)[:, :2].all(axis=1),
        "no old ages": adults & ~all_ages,
        **found,
        "siblings": found["siblings"] & ~all_ages,
        "unusual": found["unusual"] & ~all_ages,
        **(_of_completeness(inputs, completeness) if completeness else {}),
    }
    if inputs.registry:
        gaps = np.asarray(inputs.on_years(inputs.registry.short[..., -1], False).any(axis=1))
        masks["gap"] = gaps & ~tree.in_any_part(gaps)
    spans = job.con.execute(
        "SELECT area, indicator, min(year), max(year) FROM estimates GROUP BY ALL"
    ).fetchall()
    published = {(area, indicator): (first, last) for area, indicator, first, last in spans}
    cautions = []
    for cause, mask in masks.items():
        code, indicators, text = CAUSES[cause]
        for place, first, last in _runs(mask, inputs.country.years):
            area = tree.areas[place]
            for indicator in indicators:
                start, end = published.get((area, indicator), (last + 1, last))
                if (span := (max(first, start), min(last, end)))[0] <= span[1]:
                    said = text.format(area=names[area])
                    cautions.append(Caution(area, indicator, *span, code, said))
    add_cautions(job, cautions)
    if (unusual := (masks["unusual"] & adults).any(axis=1)).any():
        job.warn(CAUSES["unusual"][2].format(area=listed(tree, names, unusual)))


def _of_completeness(inputs: Inputs, completeness: Completeness) -> dict[str, np.ndarray]:
    evidence, tree = completeness.evidence, inputs.country.tree
    measured, has_rates = evidence.measured, np.isfinite(evidence.rates).any(axis=1)
    mean = evidence.mean_measured()
    checked = np.isfinite(tree.inherited(mean)) | tree.in_any_part(np.isfinite(mean))
    beyond = np.log(measured.value / SURPLUS) > 0
    beyond &= np.log(measured.value) > 2 * measured.error
    surplus = np.zeros_like(has_rates)
    between = (measured.start[:, None] < evidence.years + 1) & (
        evidence.years < measured.end[:, None]
    )
    np.logical_or.at(surplus, measured.area, between & beyond[:, None])
    estimated = has_rates & ~evidence.known_complete
    masks = {
        "large": np.fmin.reduce(completeness.draws[..., 0], axis=1) < LARGE_CORRECTION,
        "disagree": estimated & (np.abs(evidence.disagreement()) > DISAGREEMENT)[:, None],
        "one method": estimated & ~checked[:, None],
        "ages": has_rates & (completeness.overstated > NOTICEABLE),
        "surplus": surplus,
    }
    before, after = completeness.span.start, len(inputs.country.years) - completeness.span.stop
    return {cause: np.pad(mask, [(0, 0), (before, after)]) for cause, mask in masks.items()}


def _runs(mask: np.ndarray, years: Sequence[int] | np.ndarray) -> Iterator[tuple[int, int, int]]:
    """The area, first year and last year of each unbroken run in a mask [area, year]."""
    steps = np.diff(np.pad(mask, [(0, 0), (1, 1)]).astype(int), axis=1)
    for (area, first), (_, after) in zip(*map(np.argwhere, (steps > 0, steps < 0)), strict=True):
        yield int(area), int(years[first]), int(years[after - 1])
