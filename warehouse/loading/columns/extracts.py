"""Count each person once in a census that lists some twice, or an extract of several censuses."""

from collections import defaultdict
from collections.abc import Collection

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.cells import Cells, labels_of
from brasshouse.warehouse.loading.columns.layout import Layout, find_column
from brasshouse.warehouse.loading.columns.sheet import Sheet
from brasshouse.warehouse.loading.source.recipe import key
from brasshouse.warehouse.parsing.languages import mentions
from brasshouse.warehouse.parsing.names import flag, listed
from brasshouse.warehouse.parsing.text import words

ABSENT = "absent on census night, in a census that also lists visitors"

# Any of these marks an extract from IPUMS International.
_IPUMS = ("PERWT", "GEOLEV1", "CHBORN")
_IPUMS_COLUMNS = {"country": "COUNTRY", "sample": "SAMPLE", "presence": "RESIDENT"}
_IPUMS_PRESENCE = {"2": "absent", "3": "visitor"}
_PRESENCES = ("absent", "visitor")
# IPUMS numbers a sample by its country, then four digits for the year and two for its kind.
_AFTER_COUNTRY = 6


def find_extract_columns(layout: Layout, filtered: Collection[str]) -> None:
    """Add the columns that tell the census of each row, and whether the person was at home."""
    if not layout.kind.has_counts or layout.is_table:
        return
    found: dict[str, str | None] = {}
    if any(find_column(layout.table, name) for name in _IPUMS):
        found = {ours: find_column(layout.table, name) for ours, name in _IPUMS_COLUMNS.items()}
    if layout.kind.lists_persons and not found.get("presence"):
        found["presence"] = next((c for c in layout.unread if _tells_presence(layout, c)), None)
    if found.get("presence") in filtered:  # the user has chosen whom to count
        del found["presence"]
    if found.get("country") in layout.columns.get("area", ()):  # the countries are the areas
        found.pop("sample")
    for ours, column in found.items():
        if column is not None and column in layout.unread:
            layout.columns[ours] = (column,)


def count_each_person_once(sheet: Sheet) -> None:
    """Look at the rows that the filters have kept, and refuse them or leave some out."""
    _refuse_pooled_censuses(sheet)
    if "presence" in sheet.ours:
        _leave_out_the_absent(sheet)
    if "area" in sheet.layout.either:
        _warn_of_shared_codes(sheet)


def _presence(label: str) -> str | None:
    return next((name for name in _PRESENCES if mentions(label, f"words.{name}")), None)


def _tells_presence(layout: Layout, column: str) -> bool:
    """A relationship to the head, or a list of remarks, may mention both among many others."""
    categories = layout.sample.categories(column)
    return len(categories) <= 5 and set(map(_presence, categories)) >= set(_PRESENCES)


def _values(sheet: Sheet, ours: str) -> list[str]:
    texts = Cells.of(sheet, sheet.ours[ours][:1]).written() if ours in sheet.ours else []
    return [text for text in texts if text.strip()]


def _refuse_pooled_censuses(sheet: Sheet) -> None:
    """Several years become several sources. Other censuses would be added together."""
    if len(countries := _values(sheet, "country")) > 1:
        raise _pooled(sheet, "countries", "country", countries)
    samples = _values(sheet, "sample")
    if len(samples) < 2:
        return
    countries = [code[:-_AFTER_COUNTRY] for code in map(key, samples) if code.isdecimal()]
    if len(set(countries)) > 1 or len(samples) > len(_values(sheet, "date")):
        raise _pooled(sheet, "samples", "sample", samples)


def _pooled(sheet: Sheet, what: str, ours: str, values: list[str]) -> BrasshouseError:
    slot = sheet.ours[ours][0]
    labels = labels_of(sheet, slot)
    named = [f"{text} ({labels[key(text)]})" if key(text) in labels else text for text in values]
    return BrasshouseError(
        f"{sheet.name} holds several {what}, which must not be added together: {slot.heading} is "
        f"{listed(named)}. Choose one, as in {flag('set', f'keep.{slot.heading}', values[0])}."
    )


def _leave_out_the_absent(sheet: Sheet) -> None:
    """Somebody who was away is listed at home and as a visitor, if a census lists both.

    The de facto population is kept, since it is those present who answer about their children.
    """
    slot = sheet.ours["presence"][0]
    cells = Cells.of(sheet, [slot, *sheet.ours.get("date", ())[:1]])
    codes = _IPUMS_PRESENCE if words(slot.heading or "") == "resident" else {}
    labels = labels_of(sheet, slot)
    meanings = [
        _presence(labels.get(key(text), text)) if labels else codes.get(key(text), _presence(text))
        for text in cells.written()
    ]
    dates = cells.written(1) if len(cells.slots) > 1 else [""] * len(meanings)
    years = [date if len(date) == len("2010") else "" for date in dates]  # days are of one census
    listed_in: dict[str, set[str | None]] = defaultdict(set)
    for year, meaning in zip(years, meanings, strict=True):
        listed_in[year].add(meaning)
    twice = [
        meaning == "absent" and "visitor" in listed_in[year]
        for year, meaning in zip(years, meanings, strict=True)
    ]
    if any(twice):
        visitors = cells.written()[meanings.index("visitor")]
        sheet.filters.append((cells.where(twice), ABSENT))
        sheet.report.warnings.append(
            f"{sheet.name} lists both absent residents and visitors ({slot.heading}), who are the "
            "same people. The absent are left out, which gives the de facto population. For the de "
            f"jure one, use {flag('set', f'skip.{slot.heading}', visitors)}."
        )


def _warn_of_shared_codes(sheet: Sheet) -> None:
    """Each census numbers its own areas, so that one code may be two places."""
    columns: dict[str, list[str]] = defaultdict(list)
    for slot in sheet.ours["area"]:
        for code in {*map(key, Cells.of(sheet, [slot]).written())} - {*labels_of(sheet, slot)}:
            columns[code].append(slot.heading or "")
    if shared := sorted(code for code in columns if code.isdecimal() and len(columns[code]) > 1):
        sheet.report.warnings.append(
            f"{sheet.name}: the codes {listed(shared)} stand in {listed(columns[shared[0]])}, and "
            "each is taken as one area in all censuses. If the areas were numbered anew, put the "
            "extract's codebook beside it, or make an extract with GEOLEV1."
        )
