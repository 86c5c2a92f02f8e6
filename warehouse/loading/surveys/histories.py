"""Join each birth to its mother, and decide whether the histories can give direct rates."""

import pandas as pd

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.surveys.downloads import CHILDRENS_FILE
from brasshouse.warehouse.loading.surveys.programmes import Programme
from brasshouse.warehouse.loading.surveys.respondents import AGES, require
from brasshouse.warehouse.loading.surveys.variables import Variables

# Histories with fewer of the children ever born than this have been cut short.
LISTED = 0.9
# A children's file goes back five years, and in some surveys to the start of the sixth.
RECENT_MONTHS = 72
# Beyond these shares of unusable births, and of deaths without an age, the file was misread.
MOST_FAULTY, MOST_AGELESS = 0.25, 0.5
FEW = 20  # births or deaths, whose shares say nothing
_ONLY_RECENT = "it lists only recent births"


def key_of(file: Variables, programme: Programme) -> list[str]:
    """The variables that tell one woman from another, if the file has them."""
    return next((list(names) for names in programme.keys if all(map(file.has, names))), [])


def set_aside_repeats(file: Variables, programme: Programme, *, births: bool) -> None:
    """Set aside each row that repeats an earlier one in every variable that is read.

    Births are compared only if they have a line number, since nothing else tells twins apart.
    """
    if (key := key_of(file, programme)) and (file.has("line") or not births):
        keys = file.rows[key + file.candidates("line")]
        alike = file.rows[keys.duplicated(keep=False) & keys[key].notna().all(axis="columns")]
        file.set_aside(alike.duplicated(), "the row repeats an earlier one")


def mothers_of(births: Variables, women: Variables, programme: Programme) -> pd.Series:
    """Return the row of each birth's mother, linked by the identifiers that match most births."""
    found: list[tuple[int, pd.Series]] = []
    for names in programme.keys:
        if all(name in file.rows for name in names for file in (births, women)):
            keys = women.identifiers(names).dropna()
            keys = pd.concat([women.kept(keys), keys]).drop_duplicates()
            rows = births.identifiers(names).map(pd.Series(keys.index, keys))
            found.append((len(keys) * rows.count(), rows))
    mothers = max(found, key=lambda each: each[0])[1] if found else None
    if mothers is None or mothers.notna().mean() < LISTED:
        keys = ", ".join(programme.keys[0]).upper()
        raise BrasshouseError(
            f"The births in {births.file} do not match the women in {women.file} by {keys}. "
            "Are the two files from the same survey?"
        )
    return mothers


def faults(births: pd.DataFrame) -> pd.Series:
    """Why each birth cannot be used; null if it can."""
    before = births["born_before"]
    since_childhood = 12 * (births["age"].fillna(AGES[1]) - 5)
    return pd.Series(None, births.index, dtype="str").case_when(
        [
            (before.isna(), "the date of birth is unknown"),
            (before < 0, "the birth is dated after the interview"),
            (before > since_childhood, "the birth is dated before the mother could have borne it"),
            (births["dead"].isna(), "it is not known whether the child is alive"),
        ]
    )


def unusable(file: Variables, births: pd.DataFrame, ever_born: float) -> str | None:
    """Why the histories give no direct rates, if they do not. `births` includes the faulty ones."""
    recent = births["born_before"].dropna() < RECENT_MONTHS
    if len(recent) >= FEW and recent.mean() > 0.99 and births["age"].max() > 30:
        return _ONLY_RECENT
    if len(births) < LISTED * ever_born:
        return f"it lists only {len(births) / ever_born:.0%} of the children ever born"
    if births["dead"].isna().all():
        return f"it does not say which children are alive ({file.spelling('alive')})"
    reasons = births["fault"].value_counts()
    if reasons.sum() > MOST_FAULTY * len(births):
        return f"for {reasons.iloc[0] / len(births):.0%} of its births, {reasons.index[0]}"
    ages = births.loc[births["dead"].fillna(False), "age_at_death"]
    if len(ages) and ages.isna().mean() > (MOST_AGELESS if len(ages) >= FEW else 0.99):
        return (
            f"{ages.isna().mean():.0%} of its dead children have no possible age at death "
            f"({file.spelling('age_at_death')})"
        )
    return None


def refuse_births_file(file: Variables, births: pd.DataFrame, reason: str) -> None:
    require(file, "birth", births["birth"], "the children's months of birth")
    require(file, "alive", births["dead"], "whether each child is alive")
    if reason == _ONLY_RECENT:
        raise BrasshouseError(f"{file.file} looks like {CHILDRENS_FILE}")
    raise BrasshouseError(
        f"{file.file} cannot give direct rates: {reason}. Load the file as the programme "
        "publishes it, or name the right column with --map."
    )


def without_impossible_ages(births: pd.DataFrame) -> pd.DataFrame:
    """Blank each age at death that the child cannot have reached, such as the code 99."""
    ages = births["age_at_death"]
    return births.assign(age_at_death=ages.mask(ages > births["born_before"] + 12))


def remarks(file_name: str, births: pd.DataFrame) -> list[str]:
    """What is missing from the histories, and what that does to the rates."""
    said = []
    for reason, faulty in births.groupby("fault"):
        dead = faulty["dead"].sum()
        said.append(
            f"{len(faulty):,} of {len(births):,} births are left out of the direct rates because "
            f"{reason}; the first is in row {faulty['row'].min():,} of {file_name}."
            + (f" {dead:,} of them are of children who died." if dead else "")
        )
    used = births[births["fault"].isna()]
    if ageless := (used["dead"] & used["age_at_death"].isna()).sum():
        said.append(
            f"{ageless:,} of {used['dead'].sum():,} dead children have no possible age at death. "
            "They are spread over the ages in proportion to the deaths of known age."
        )
    if unsexed := used["sex"].isna().sum():
        said.append(f"{unsexed:,} children of unknown sex count only in the rates for both sexes.")
    return said
