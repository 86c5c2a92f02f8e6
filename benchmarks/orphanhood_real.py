"""How far real inquiries on orphanhood lie from WPP 2019, for `evidence/orphanhood.py`.

    python benchmarks/orphanhood_real.py

It learns the bias and the errors from every other country, in the order of a checksum of their
codes, and scores the model's constants on the rest. It also prints the excess mortality under HIV
that `estimation/hiv.py` follows.
"""

import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.stats import multivariate_t, t

from brasshouse.estimation import log_quadratic, orphanhood
from brasshouse.estimation.model.evidence import orphanhood as evidence

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
TABLES = pd.read_csv(DATA / "life-tables/wpp2019.csv")
# The file gives no prevalence by which to correct the inquiries of these countries.
WITH_HIV = ("CAF", "COG", "GAB", "GNQ", "KEN", "MOZ", "MWI", "RWA", "SWZ", "UGA", "ZAF", "ZWE")
# The file's mean ages of mothers are those of fertility rates, and the method needs those of
# births. In the two worked examples of Tools for Demographic Estimation these are 2.3 years lower,
# and the gap is smaller where populations grow more slowly.
RATES_OVER_BIRTHS = 2.0


def errors(younger):
    """The log of each figure's cumulative hazard over WPP's, at the same ages and date."""
    rows, found = pd.read_csv(DATA / "orphanhood/inquiries.csv.gz"), []
    rows = rows.assign(age=rows.age.str.split("-").str[0].astype(int))
    rows = rows[rows.area.isin(TABLES.area) & ~rows.area.isin(WITH_HIV)]
    for (area, source, parent), own in rows.groupby(["area", "source", "parent"]):
        is_mother, base = parent == "mother", orphanhood.BASE_AGE[parent]
        tables = TABLES[(TABLES.area == area) & ((TABLES.sex == "female") == is_mother)]
        alive = own.set_index("age").alive.reindex(orphanhood.AGES).to_numpy()
        mean_age, zeros = own.mean_age.iloc[0] - younger * is_mother, np.zeros(len(alive))
        read = orphanhood.survivorship(parent, alive, zeros + mean_age, zeros, zeros)
        years = own.date.iloc[0] - read.years_before
        for age, surviving, year in zip(orphanhood.AGES, read.surviving, years, strict=True):
            if surviving > 0 and year > 1965:
                hazard = 5 * tables[[f"m{x}" for x in range(base, base + age + 5, 5)]].sum(axis=1)
                peer = np.interp(year, tables.period.str[:4].astype(int) + 2.5, np.log(hazard))
                found.append((area, source, parent, age, np.log(-np.log(surviving)) - peer))
    rows = pd.DataFrame(found, columns=["area", "source", "parent", "age", "error"])
    is_learned = rows.area.map(lambda area: zlib.crc32(area.encode()) % 2 == 0 and area != "MEX")
    return rows[is_learned], rows[~is_learned]


def covariance(rows, country, inquiry, adoption, noise, young_noise):
    young = evidence.youth(rows.age.to_numpy())
    same = rows.source.to_numpy()[:, None] == rows.source.to_numpy()
    shared = country**2 + same * inquiry**2 + (1 + same) / 2 * adoption**2 * np.outer(young, young)
    return shared + np.diag((noise + young_noise * young**2) ** 2)


def learn(rows):
    countries = [own for _, own in rows.groupby("area")]

    def loss(at):
        return -sum(
            multivariate_t.logpdf(
                own.error,
                -at[0] - at[1] * evidence.youth(own.age.to_numpy()),
                covariance(own, *at[2:]),
                evidence.TAILS,
            )
            for own in countries
        )

    bounds = [(-1, 1)] * 2 + [(0.01, 1)] * 5
    return minimize(loss, [0.1, 0.1, 0.1, 0.05, 0.2, 0.05, 0.1], bounds=bounds, tol=1e-4).x


def score(name, rows):
    priors = evidence.COUNTRY, evidence.INQUIRY, evidence.ADOPTION, evidence.NOISE
    country, inquiry, adoption, noise = (prior.size for prior in priors)
    # WPP's own error is taken to be as large as a country's.
    sizes = (
        country * np.sqrt(2),
        inquiry,
        adoption * np.sqrt(2),
        noise,
        noise * evidence.YOUNG_NOISE,
    )
    scale = np.sqrt(np.diag(covariance(rows, *sizes)))
    left = rows.error + evidence.OMITTED + evidence.ADOPTED * evidence.youth(rows.age.to_numpy())
    held = (left / scale).abs() < t.ppf(0.975, evidence.TAILS)
    print(f"{name}: {rows.area.nunique()} countries, {rows.source.nunique()} inquiries")
    for ages, which in {"all": rows.age > 0, "5-14": rows.age < 15, "15-39": rows.age > 10}.items():
        print(
            f"  ages {ages:6}{which.sum():4} figures: {np.expm1(rows.error[which].median()):+.0%} "
            f"as read, {np.expm1(left[which].median()):+.0%} as fitted, "
            f"{held[which].mean():.0%} within the 95% interval"
        )


def excess_under_hiv():
    tables = TABLES[TABLES.area.isin(["BWA", "LSO", "NAM", "SWZ", "UGA", "ZMB"])]
    print("Excess deaths per 1,000 under HIV, at ages 15-19 to 75-79")
    for (period, sex), own in tables[tables.period > "2000"].groupby(["period", "sex"]):
        model = log_quadratic.death_rates(own["5q0"].to_numpy(), 0, sex)[:, 4:17]
        excess = own[[f"m{age}" for age in range(15, 80, 5)]].to_numpy() - model
        print(f"  {period} {sex:6}", *(1000 * excess.mean(axis=0)).round(1))


if __name__ == "__main__":
    learned, scored = errors(RATES_OVER_BIRTHS)
    names = "omitted", "adopted", "country", "inquiry", "adoption", "noise", "young noise"
    print("Learned:", dict(zip(names, learn(learned).round(3).tolist(), strict=True)))
    score("The other half", scored)
    score("The same, with the file's own mean ages", errors(0)[1])
    excess_under_hiv()
