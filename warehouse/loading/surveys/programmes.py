"""The names that DHS and MICS give their variables, round by round."""

from collections.abc import Mapping
from dataclasses import dataclass

Names = tuple[str, ...]


@dataclass(frozen=True)
class Children:
    """One questionnaire's questions on sons and daughters: at home, elsewhere, and dead."""

    total: str
    sons: tuple[str, str, str]
    daughters: tuple[str, str, str]


@dataclass(frozen=True)
class Programme:
    """`woman`, `child` and `sibling` give, for each of our columns, the variables to try."""

    kind: str
    files: str  # what to load
    woman: Mapping[str, Names]
    child: Mapping[str, Names]
    sibling: Mapping[str, Names]
    keys: tuple[Names, ...]  # each of these sets of variables identifies a woman
    children: tuple[Children, ...]
    never_married: int  # her code in `marital_status`

    @property
    def names(self) -> dict[str, Names]:
        return {**self.woman, **self.child, **self.sibling}


DHS = Programme(
    kind="dhs",
    files="the women's file (IR)",
    woman={
        "area": ("v024", "v101"),
        "cluster": ("v021", "v001"),
        "weight": ("v005",),
        "region_weight": ("sv005", "sweight", "s005"),
        "interview": ("v008",),
        "interview_year": ("v007",),
        "interview_month": ("v006",),
        "age": ("v012",),
        "own_birth": ("v011",),
        "residence": ("v025", "v102"),
        "education": ("v106",),
        "wealth": ("v190",),
        "ceb": ("v201",),
        "cd": (),
        "cs": (),
        "marital_status": ("v502", "v501"),
        "survey_code": ("v000",),
        "sample": ("v020",),
        "women_factor": ("awfactt",),
        "women_factor_area": ("awfactr",),
        "women_factor_residence": ("awfactu",),
        "women_factor_education": ("awfacte",),
        "women_factor_wealth": ("awfactw",),
    },
    child={
        "birth": ("b3",),
        "birth_year": ("b2",),
        "birth_month": ("b1",),
        "sex": ("b4",),
        "alive": ("b5",),
        "age_at_death": ("b7",),
        "age_at_death_code": ("b6",),
        "line": ("bord", "bidx"),
    },
    sibling={
        "sibling_sex": ("mm1",),
        "sibling_alive": ("mm2",),
        "sibling_age": ("mm3",),
        "sibling_birth": ("mm4",),
        "sibling_years_since_death": ("mm6",),
        "sibling_age_at_death": ("mm7",),
        "sibling_death": ("mm8",),
        "sibling_pregnancy": ("mm9",),
        "sibling_injury": ("mm16",),
    },
    keys=(("caseid",), ("v001", "v002", "v003")),
    children=(Children("v201", ("v202", "v204", "v206"), ("v203", "v205", "v207")),),
    never_married=0,
)

# Where rounds differ, the later round's name comes first.
MICS = Programme(
    kind="mics",
    files="wm.sav and bh.sav in one command, or the zip that holds them",
    woman={
        "area": ("hh7", "region"),
        "cluster": ("hh1", "wm1"),
        "weight": ("wmweight",),
        "region_weight": (),
        "interview": ("wdoi", "cmcdoiw", "wm6c"),
        "interview_year": ("wm6y",),
        "interview_month": ("wm6m",),
        "age": ("wb4", "wb2", "wm9"),
        "own_birth": ("wdob", "wm8c"),
        "residence": ("hh6",),
        "education": ("welevel", "melevel"),
        "wealth": ("windex5", "wlthind5"),
        "ceb": ("ceb",),
        "cd": ("cdead", "deadkids"),
        "cs": ("csurv", "surviv"),
        "gave_birth": ("cm1",),
        "marital_status": ("mstatus",),
    },
    child={
        "birth": ("bh4c", "impbh4c", "ccdob"),
        "birth_year": ("bh4y",),
        "birth_month": ("bh4m",),
        "sex": ("bh3",),
        "alive": ("bh5",),
        "age_at_death": ("bh9c", "impbh9c"),
        "age_at_death_unit": ("bh9u", "bh9a"),
        "age_at_death_number": ("bh9n", "bh9b"),
        "line": ("bhln",),
    },
    sibling={},
    keys=(
        ("hh1", "hh2", "ln"),
        ("hh1", "hh2", "wm4"),
        ("wm1", "wm2", "wm4"),
        ("wm1", "wm2", "wm3"),
    ),
    children=(
        Children("cm11", ("cm3", "cm6", "cm9"), ("cm4", "cm7", "cm10")),
        Children("cm10", ("cm5a", "cm7a", "cm9a"), ("cm5b", "cm7b", "cm9b")),
        Children("cm9", ("cm4a", "cm6a", "cm8a"), ("cm4b", "cm6b", "cm8b")),
    ),
    never_married=3,
)

PROGRAMMES = {programme.kind: programme for programme in (DHS, MICS)}
