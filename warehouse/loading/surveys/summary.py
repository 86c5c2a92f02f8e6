"""Each woman's summary birth history: her children born, living and dead."""

from collections.abc import Callable

import pandas as pd

from brasshouse.sql.persons import FACTOR
from brasshouse.warehouse.loading.surveys.programmes import DHS, Children, Programme
from brasshouse.warehouse.loading.surveys.variables import Variables

MOST_CHILDREN = 40  # a higher number is a code for "unknown"
# Questions on sons and daughters are known by adding up to the total for this share of mothers.
AGREEMENT = 0.9
# With fewer women than this, the absence of some kind of woman says nothing.
ENOUGH_WOMEN = 100
_SAMPLES = {"all woman sample": "all", "ever married sample": "married"}


def read_summary(
    file: Variables, programme: Programme, births: pd.DataFrame | None
) -> pd.DataFrame:
    """The columns that `tabulate_persons` reads. `births` fills what the file leaves out."""
    counts = pd.DataFrame({name: _count(file, name) for name in ("ceb", "cd", "cs")})
    counts = counts.combine_first(_by_sex(file, programme, counts["ceb"]))
    never_gave_birth = file.classes("gave_birth", {1: "yes", 2: "no"}, {"no": "no"}) == "no"
    counts.loc[never_gave_birth & counts["ceb"].isna(), "ceb"] = 0
    if births is not None:
        counts = counts.combine_first(_from_histories(births, counts["ceb"]))
    counts = counts.dropna(axis="columns", how="all")
    if "ceb" in counts:
        counts = counts.mask(counts.isna().mul(counts["ceb"] == 0, axis="index"), 0)
    if file.has("marital_status"):
        counts["ever_married"] = _ever_married(file, programme)
    return counts.join(all_women_factors(file))


def unrepresentative(file: Variables, women: pd.DataFrame) -> str | None:
    """Why the women's mean parities would not be those of all women, if they would not."""
    if FACTOR in women:
        return None
    young = women[women["age"] < 25]
    sample = file.kept(file.classes("sample", {0: "all", 1: "married", 2: "married"}, _SAMPLES))
    married = young["ever_married"].dropna() if "ever_married" in young else ()
    if (sample == "married").mean() > 0.5 or (len(married) > ENOUGH_WOMEN and all(married)):
        factor = "" if FACTOR not in file.names else f" ({file.spelling(FACTOR)})"
        return f"it samples ever-married women only, and has no all-women factors{factor}"
    if len(young) > ENOUGH_WOMEN and (young["ceb"] > 0).all():
        return "it holds no childless women"
    return None


def _count(file: Variables, name: str) -> pd.Series:
    values = file.numbers(name)
    return values.where(values.between(0, MOST_CHILDREN))


def _by_sex(file: Variables, programme: Programme, born: pd.Series) -> pd.DataFrame:
    """Count sons and daughters by the first round's questions that add up to the total."""
    for asked in programme.children:
        if programme is DHS:
            return _sons_and_daughters(asked, lambda name: _count(file, name))
        if not all(name in file.rows for name in (*asked.sons, *asked.daughters)):
            continue
        total = born if born.notna().any() else file.probe(asked.total)
        # MICS skips a count where the woman has said that there are none.
        counts = _sons_and_daughters(asked, lambda name: file.probe(name).fillna(0))
        if (counts["ceb"] == total)[total > 0].mean() > AGREEMENT:
            counts = counts.assign(ceb=total)[total.notna()]
            return counts.where(counts <= MOST_CHILDREN)
    return pd.DataFrame()


def _sons_and_daughters(asked: Children, read: Callable[[str], pd.Series]) -> pd.DataFrame:
    counts: dict[str, pd.Series] = {}
    for sex, names in (("male", asked.sons), ("female", asked.daughters)):
        home, away, dead = map(read, names)
        counts |= {f"ceb_{sex}": home + away + dead, f"cd_{sex}": dead, f"cs_{sex}": home + away}
    sums = {name: counts[f"{name}_male"] + counts[f"{name}_female"] for name in ("ceb", "cd", "cs")}
    return pd.DataFrame(sums | counts)


def _from_histories(births: pd.DataFrame, born: pd.Series) -> pd.DataFrame:
    """Count children from the full history, for each woman whose history lists all her births."""
    dead = births["dead"].astype(float)
    columns = {"ceb": 1.0, "cd": dead, "unknown": dead.isna()}
    for sex in ("male", "female"):
        own = (births["sex"] == sex).astype(float)
        columns |= {f"ceb_{sex}": own, f"cd_{sex}": own * dead}
    counts = pd.DataFrame(columns).groupby(births["mother"]).sum()
    counts = counts.reindex(born.index, fill_value=0)
    unsexed = counts["ceb_male"] + counts["ceb_female"] < counts["ceb"]
    counts.loc[unsexed, counts.filter(like="male").columns] = None
    complete = (born.fillna(counts["ceb"]) == counts["ceb"]) & (counts.pop("unknown") == 0)
    return counts[complete]


def _ever_married(file: Variables, programme: Programme) -> pd.Series:
    codes = dict.fromkeys(range(1, 6), "yes") | {programme.never_married: "no"}
    never = dict.fromkeys(("never married", "never in union", "never married in union"), "no")
    status = file.classes("marital_status", codes, never)
    return status.map({"yes": True, "no": False}).astype("boolean")


def all_women_factors(file: Variables) -> pd.DataFrame:
    """Return the all-women factors, or no columns if all are 1. DHS writes them times 100."""
    factors = {}
    for name in file.names:
        if name.startswith(FACTOR) and file.has(name):
            values = file.numbers(name)
            values = values / 100 if values.median() >= 100 else values
            factors[name] = values.where(values >= 1)
    frame = pd.DataFrame(factors, index=file.rows.index)
    return frame if (frame > 1).any(axis=None) else frame[[]]
