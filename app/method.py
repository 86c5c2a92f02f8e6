"""The page of method, written from what a version recorded of itself, and how to cite it."""

from collections.abc import Iterator

import pandas as pd

from brasshouse.app import language, tables, words
from brasshouse.app.blocks import Table
from brasshouse.app.language import N_, Terms, _
from brasshouse.warehouse.browsing import sources, versions
from brasshouse.warehouse.browsing.snapshot import Snapshot
from brasshouse.warehouse.storage.settings import KNOWN

# What each of `words.METHODS` does.
EXPLANATIONS = Terms({
    "direct": N_("Rates from the dates of birth and death in full birth histories."),
    "brass": N_(
        "The proportion of children dead, by mother's age, turned into a rate through a model "
        "life table (United Nations, Manual X, 1983)."),
    "mac": N_(
        "The maternal age cohort method: a regression on the proportion of children dead in each "
        "age group of mothers (Rajaratnam et al. 2010)."),
    "map": N_(
        "The maternal age period method: births and deaths are spread over the years before the "
        "census, which gives a rate for each year (Rajaratnam et al. 2010)."),
    "combined": N_(
        "The proportion of children dead, by mother's age, turned into yearly rates by the "
        "maternal age cohort (MAC) and period (MAP) methods, and smoothed (Rajaratnam et al. "
        "2010)."),
    "sibling": N_(
        "Adult mortality from what women report of the survival of their brothers and sisters."),
    "orphanhood": N_(
        "Adult mortality from the share of people at each age whose mother or father is alive "
        "(Timaeus 1992), corrected for HIV where its prevalence is given."),
    "empirical": N_(
        "Completeness predicted from the registered death rate, child mortality and the share of "
        "older people (Adair and Lopez 2018)."),
    "registry": N_("Rates from registered deaths."),
    "ggb": N_(
        "Generalised growth balance: compares registered deaths with those that the change in "
        "population between two censuses implies."),
    "seg": N_(
        "Synthetic extinct generations: compares the population counted with the one that the "
        "registered deaths imply."),
    "ggb_seg": N_("SEG, after GGB has corrected for unequal coverage of the censuses."),
    "external": N_("Rates calculated elsewhere, and loaded as they are."),
})  # fmt: skip

SETTINGS = Terms({
    "child.family": N_("Family of model life tables"),
    "child.mean_age": N_("Mean age at childbearing"),
    "child.map_region": N_("Regional timing of births and deaths for MAP"),
    "child.map_tables": N_("Published timing tables for MAP"),
    "child.parity_limits": N_("Implausible parities taken as unknown"),
    "country": N_("Country effect for MAC and MAP"),
    "ddm.ggb_ages": N_("Ages for GGB"),
    "ddm.seg_ages": N_("Ages for SEG"),
    "registry.complete": N_("Registration taken as complete from"),
    "covariates": N_("Covariates"),
    "hiv.prevalence": N_("Indicator of HIV prevalence"),
    "years": N_("Years published"),
    "excess.years": N_("Years of excess deaths"),
    "screening": N_("Sources that fail a quality check"),
    "seed": N_("Random seed"),
    "draws": N_("Posterior draws"),
    "inference": N_("Inference"),
})  # fmt: skip
_VALUES = Terms({
    "auto": N_("chosen from the data"),
    "on": N_("yes"),
    "off": N_("no"),
    "no": N_("never"),
    "flag": N_("flagged"),
    "strict": N_("excluded"),
    "laplace": N_("Laplace approximation"),
    "mcmc": N_("Markov chain Monte Carlo"),
    "west": N_("Coale-Demeny West"),
    "north": N_("Coale-Demeny North"),
    "south": N_("Coale-Demeny South"),
    "east": N_("Coale-Demeny East"),
    "general": N_("United Nations General"),
    "latin_american": N_("United Nations Latin American"),
    "chilean": N_("United Nations Chilean"),
    "south_asian": N_("United Nations South Asian"),
    "far_eastern": N_("United Nations Far Eastern"),
})  # fmt: skip
_OWNERS = Terms(
    {
        "census": N_("censuses"),
        "censuses": N_("series of censuses"),
        "indirect": N_("indirect"),
        "other": N_("other sources"),
    }
)


def title(snapshot: Snapshot) -> str:
    if snapshot.is_named:
        return _("Mortality in {area}", area=snapshot.country)
    return _("Mortality estimates")


def citation(snapshot: Snapshot) -> str:
    status = snapshot.status
    assert status.version and status.published
    return _(
        "Cite as: {title}, version {version} of {date}. Estimated with brasshouse {release}.",
        title=title(snapshot), version=status.version, date=language.date(status.published),
        release=versions.record(snapshot, status.version).package_version,
    )  # fmt: skip


def page(snapshot: Snapshot) -> Iterator[str | Table]:
    terms = versions.model_terms(snapshot)
    if len(terms):
        yield _(
            "One Bayesian model gives the death rates by area, sex, age and year. Each source is "
            "evidence about those rates, with a bias and an error of its own. Every published "
            "figure is calculated from the same posterior draws of the rates."
        )
    else:
        yield _(
            "Bayesian Gaussian-process models merge all the sources into one trend for each area. "
            "This version is from an earlier release, which kept no table of the models' terms."
        )
    yield " ".join([
        _("An estimate is the posterior median, and its interval holds 95% of the posterior."),
        *words.WHY_UNMEASURED.values(),
        _("A bias that all the sources share cannot be seen."),
    ])  # fmt: skip
    used = pd.Series(sources.methods(snapshot), dtype="str")
    columns = {_("Method"): used.map(words.method_name), _("What it does"): used.map(EXPLANATIONS)}
    yield Table(_("From sources to observations"), tables.text_table(columns))
    counts = terms["origin"].map(_).value_counts().reset_index()
    columns = {_("Origin of the prior"): counts["origin"], _("Terms"): counts["count"]}
    yield Table(_("Where the priors of the model's terms come from"), tables.text_table(columns))
    yield words.titled(_("Settings"), f"{'; '.join(_settings(snapshot))}.")


def terms_of_the_model(snapshot: Snapshot) -> Iterator[Table]:
    terms = versions.model_terms(snapshot)
    # A term such as `source_bias (census)` belongs to one source, or to one kind of source.
    owners = terms["term"].str.extract(r" \((.*)\)$")[0].replace({**words.METHODS, **_OWNERS})
    interval = " (" + tables.ranges(terms, "lower", "upper", "{:.2g}", "–") + ")"
    sizes = tables.formatted(terms["size"], "{:.2g}") + interval
    columns = {
        _("Term"): terms["meaning"].map(_).astype("string")
        + tables.formatted(owners, " ({})").fillna(""),
        _("Prior"): terms["prior"].map(_formula),
        _("Origin of the prior"): terms["origin"].map(_),
        _("Size given the data (95% interval)"): sizes.where(
            terms["lower"] < terms["upper"], _("fixed")
        ),
    }
    note = _(
        "N is a normal distribution, and t is Student's, with its degrees of freedom. The size s "
        "is a standard deviation on a log or logit scale, so {size} is about {size:.0%}. The "
        "parameter k of the log-quadratic model life table sets the mortality of young adults.",
        size=0.1,
    )
    yield Table(_("Each term, before and after the data"), tables.text_table(columns), note)


def _formula(text: str) -> str:
    """With a decimal comma, the arguments of a formula are parted by semicolons."""
    return text if language.current().decimal == "." else text.replace(",", ";").replace(".", ",")


def _settings(snapshot: Snapshot) -> Iterator[str]:
    for stored, value in versions.fitted_with(snapshot).items():
        key, _in, area = stored.partition(" in ")
        if key not in SETTINGS or not value:
            continue
        if key == "child.map_tables":  # a folder on the analyst's computer
            value = "on"
        is_word = key in KNOWN and key not in ("covariates", "hiv.prevalence") and value in _VALUES
        name = SETTINGS[key] + (f", {snapshot.names.get(area, area)}" if area else "")
        yield f"{language.in_sentence(name)} ({_VALUES[value] if is_word else value})"
