"""Each woman's summary birth history: her children born, living and dead."""

import pandas as pd

from brasshouse.sql.persons import FACTOR
from brasshouse.warehouse.surveys.programmes import DHS, Programme
from brasshouse.warehouse.surveys.variables import Variables

MOST_CHILDREN = 40  # a higher number is a code for "unknown"
# Questions on sons and daughters are known by adding up to the total for this share of mothers.
AGREEMENT = 0.9
# With fewer women than this, the absence of some kind of woman says nothing.
ENOUGH_WOMEN = 100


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
    if file.has("marital_status"):
        counts["ever_married"] = _ever_married(file, programme)
    return counts.join(_factors(file)).dropna(axis="columns", how="all")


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


_SAMPLES = {"all woman sample": "all", "ever married sample": "married"}


def _count(file: Variables, name: str) -> pd.Series:
    values = file.numbers(name)
    return values.where(values.between(0, MOST_CHILDREN))


def _by_sex(file: Variables, programme: Programme, born: pd.Series) -> pd.DataFrame:
    """From the first of the programme's questionnaires whose answers add up."""
    for asked in programme.children:
        if not all(name in file.rows for name in (*asked.sons, *asked.daughters)):
            continue
        counts: dict[str, pd.Series] = {}
        for sex, names in (("male", asked.sons), ("female", asked.daughters)):
            # MICS skips a count where the woman has said that there are none.
            parts = (
                file.numbers(n) if programme is DHS else file.numbers(n).fillna(0) for n in names
            )
            home, away, dead = (part.where(part.between(0, MOST_CHILDREN)) for part in parts)
            counts |= {
                f"ceb_{sex}": home + away + dead,
                f"cd_{sex}": dead,
                f"cs_{sex}": home + away,
            }
        total = born if born.notna().any() else _count(file, asked.total)
        agree = (counts["ceb_male"] + counts["ceb_female"] == total)[total > 0]
        if programme is DHS or agree.mean() > AGREEMENT:
            sums = {
                name: counts[f"{name}_male"] + counts[f"{name}_female"] for name in ("cd", "cs")
            }
            found = pd.DataFrame({"ceb": total, **sums, **counts})
            return found if programme is DHS else found[total.notna()]
    return _dead_alone(file, programme)


def _dead_alone(file: Variables, programme: Programme) -> pd.DataFrame:
    """An extract of a DHS file may keep the sons and daughters who died, and drop the living."""
    if programme is not DHS:
        return pd.DataFrame()
    asked = programme.children[0]
    return pd.DataFrame({"cd": _count(file, asked.sons[-1]) + _count(file, asked.daughters[-1])})


def _from_histories(births: pd.DataFrame, born: pd.Series) -> pd.DataFrame:
    """Counts for the women whose history lists as many births as they report, if they do."""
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


def _factors(file: Variables) -> pd.DataFrame:
    """DHS writes them times 100, and as 100 throughout in a sample of all women."""
    factors = {}
    for name in file.names:
        if name.startswith(FACTOR):
            values = file.numbers(name)
            values = values / 100 if values.median() >= 100 else values
            factors[name] = values.where(values >= 1)
    frame = pd.DataFrame(factors, index=file.rows.index)
    return frame if (frame > 1).any(axis=None) else frame[[]]
