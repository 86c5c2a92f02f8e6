"""The settings of a warehouse: their defaults, meanings and allowed values."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from brasshouse.sql.tables.sources import SETTINGS
from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.parsing.names import suggestion
from brasshouse.warehouse.storage.database import Connection

Settings = Mapping[str, str]

FAMILIES = (
    "west", "north", "south", "east",
    "general", "latin_american", "chilean", "south_asian", "far_eastern",
)  # fmt: skip
MAP_REGIONS = ("ASIA", "LATC", "NAME", "SASE", "SAWC")


@dataclass(frozen=True)
class Setting:
    default: str
    about: str
    clean: Callable[[str], str]  # gives the stored spelling, or raises ValueError("must be ...")
    affects_estimates: bool = True
    by_area: bool = False  # whether an area may have a value of its own

    @property
    def choices(self) -> tuple[str, ...]:
        """The allowed values, if they are few enough to list."""
        return self.clean.choices if isinstance(self.clean, _OneOf) else ()


class _OneOf:
    def __init__(self, *choices: str) -> None:
        self.choices = choices

    def __call__(self, text: str) -> str:
        for choice in self.choices:
            if choice.lower() == re.sub(r"[ -]", "_", text.lower()):
                return choice
        raise ValueError(f"must be one of {', '.join(self.choices)}")


def _number(low: int, high: int, *, whole: bool) -> Callable[[str], str]:
    def clean(text: str) -> str:
        if not re.fullmatch(r"\d+" if whole else r"\d+(\.\d+)?", text) or not (
            low <= float(text) <= high
        ):
            raise ValueError(f"must be a {'whole ' if whole else ''}number from {low} to {high}")
        return str(int(text)) if whole else f"{float(text):g}"

    return clean


def bounds(text: str) -> tuple[int, int] | None:
    """The two ends of a range such as `5-74` or `1960-2030`; None for any other text."""
    match = re.fullmatch(r"(\d+)\s*[-–]\s*(\d+)", text)
    return (int(match[1]), int(match[2])) if match else None


def _ages(text: str) -> str:
    if text.lower() == "auto":
        return "auto"
    low, high = bounds(text) or (0, 0)
    if low % 5 or high % 5 != 4 or not 5 <= low <= high - 14 or high > 84:
        raise ValueError("must be auto, or three or more five-year groups within 5-84, like 5-74")
    return f"{low}-{high}"


def _years(text: str) -> str:
    if text.lower() == "auto":
        return "auto"
    first, last = bounds(text) or (0, 0)
    if not 1900 <= first < last <= 2100:
        raise ValueError("must be auto, or a range within 1900-2100, like 1960-2030")
    return f"{first}-{last}"


def years_listed(text: str) -> list[int]:
    """The years in text such as `2010, 2020-2021`; none if it is anything else."""
    spans = [bounds(part) or bounds(f"{part}-{part}") for part in re.split(r"\s*[,;]\s*", text)]
    if not all(span and 1700 <= span[0] <= span[1] <= 2100 for span in spans):
        return []
    return sorted({year for span in spans if span for year in range(span[0], span[1] + 1)})


def _some_years(text: str) -> str:
    if text.lower() != "auto" and not years_listed(text):
        raise ValueError("must be auto, a year, or years such as 2020-2021 or 2010,2020-2021")
    return re.sub(r"\s", "", text.lower()).replace("–", "-").replace(";", ",")


def _complete_from(text: str) -> str:
    if text.lower() in ("auto", "no"):
        return text.lower()
    if not re.fullmatch(r"\d{4}", text) or not 1700 <= int(text) <= 2100:
        raise ValueError("must be auto, no, or the first year of complete registration, like 1995")
    return text


def _country(text: str) -> str:
    if not re.fullmatch(r"([A-Za-z]{3})?", text):
        raise ValueError("must be a three-letter ISO code, like KHM, or empty")
    return text.upper()


def _folder(text: str) -> str:
    if not text:
        return ""
    folder = Path(text).expanduser().resolve()
    for stem in ("birth_timing", "death_timing"):
        if not any(folder.glob(f"{stem}.csv*")):
            raise ValueError(f"must be a folder that holds {stem}.csv or {stem}.csv.gz")
    return str(folder)


def _names(text: str) -> str:
    return ",".join(dict.fromkeys(name.strip() for name in text.split(",") if name.strip()))


KNOWN = {
    "child.family": Setting(
        "west", "Model life table family for Brass, and for converting between child rates.",
        _OneOf(*FAMILIES),
    ),
    "child.mean_age": Setting(
        "27", "Mean age of mothers at birth, used by the five UN families.",
        _number(20, 35, whole=False),
    ),
    "child.map_region": Setting(
        "auto", "Timing of births and deaths for MAP: found from the data, or a region's.",
        _OneOf("auto", *MAP_REGIONS),
    ),
    "child.map_tables": Setting(
        "", "Folder with the published MAP timing tables and country effects.", _folder
    ),
    "child.parity_limits": Setting(
        "on", "Whether parities too high for a woman's age count as unknown.", _OneOf("on", "off")
    ),
    "country": Setting("", "ISO3 code, for the country effects in child.map_tables.", _country),
    "ddm.ggb_ages": Setting("30-74", "Ages to which GGB is fitted, or auto.", _ages),
    "ddm.seg_ages": Setting("45-74", "Ages over which SEG is averaged, or auto.", _ages),
    "registry.complete": Setting(
        "auto", "The first year in which the registry is known to be complete; or auto, or no.",
        _complete_from, by_area=True,
    ),
    "covariates": Setting(
        "", "Loaded indicators that inform the prior mean, separated by commas.", _names
    ),
    "hiv.prevalence": Setting(
        "", "The loaded indicator that gives the per cent of adults with HIV.", str
    ),
    "years": Setting("auto", "Years to publish; auto is the first observation to 2030.", _years),
    "excess.years": Setting(
        "auto", "Years whose excess deaths are wanted; auto is the declared and detected crises.",
        _some_years,
    ),
    "screening": Setting(
        "flag", "Whether a source that fails a quality check is flagged or excluded.",
        _OneOf("flag", "strict"),
    ),
    "inference": Setting(
        "laplace", "Whether to fit by the Laplace approximation, or far more slowly by MCMC.",
        _OneOf("laplace", "mcmc"),
    ),
    "seed": Setting("1", "Seed of the random draws.", _number(0, 2**32 - 1, whole=True)),
    "draws": Setting("500", "Posterior draws kept per estimate.", _number(100, 10000, whole=True)),
    "sharing.min_cell": Setting(
        "5", "The fewest respondents behind anything that is shared; 0 shares every cell.",
        _number(0, 1000, whole=True), affects_estimates=False,
    ),
}  # fmt: skip


def require(key: str) -> Setting:
    if key not in KNOWN:
        hint = suggestion(key, KNOWN, "settings")
        raise BrasshouseError(f"There is no setting {key!r}. {hint}")
    return KNOWN[key]


def key_in(key: str, area: str) -> str:
    """The key under which an area's own value is kept."""
    return f"{key} in {area}"


def read(con: Connection) -> dict[str, str]:
    """Every setting, with its default where the user has set nothing; then the areas' own."""
    chosen = dict(con.execute(f"SELECT key, value FROM {SETTINGS.path}").fetchall())
    prefixes = tuple(key_in(key, "") for key, setting in KNOWN.items() if setting.by_area)
    by_area = {key: chosen[key] for key in sorted(chosen) if key.startswith(prefixes)}
    return {key: chosen.get(key, setting.default) for key, setting in KNOWN.items()} | by_area


def write(con: Connection, key: str, value: object, area: str | None = None) -> None:
    """A list of names may stand for the names separated by commas."""
    text = ",".join(value) if isinstance(value, list | tuple) else str(value)
    try:
        cleaned = require(key).clean(text.strip())
    except ValueError as error:
        raise BrasshouseError(f"{key} cannot be {text!r}: it {error}.") from None
    stored = key_in(key, area) if area else key
    remove(con, stored)
    con.execute(f"INSERT INTO {SETTINGS.path} VALUES (?, ?)", [stored, cleaned])


def remove(con: Connection, key: str) -> None:
    con.execute(f"DELETE FROM {SETTINGS.path} WHERE key = ?", [key])
