"""Read each row's area, and what the file says of its name and the places that contain it."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from brasshouse.sql.tables.inputs import DECLARED_AREAS, Evidence
from brasshouse.warehouse.areas.area_tree import MAX_AREAS, NATIONAL, too_many_areas
from brasshouse.warehouse.loading.columns.cells import Cells, enum, labels_of
from brasshouse.warehouse.loading.columns.dimensions import Dimension, marked
from brasshouse.warehouse.loading.columns.sheet import Place, Sheet, Slot
from brasshouse.warehouse.parsing import labels
from brasshouse.warehouse.parsing.headings import COUNTRY, place_heading, plain_heading
from brasshouse.warehouse.parsing.labels import Mark, is_unknown
from brasshouse.warehouse.parsing.meanings import is_nation
from brasshouse.warehouse.parsing.names import fold
from brasshouse.warehouse.parsing.text import code, unindented, unmarked, vocabulary, words
from brasshouse.warehouse.storage.database import column

_LETTER_CODE = re.compile("[A-Z]{2,3}")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|[A-Z]+[!?])|#{3,}")
_IPUMS_LEVEL = re.compile(r"\s*\[[^\[\]]+: [^\[\]]+\]$")  # as in Aldmoor [Province: Veloria]
_TOTAL_WORD = re.compile(r"^(sub-?)?total\W+((for|of|de|del)\s+)?|\W+(sub-?)?total\W*$", re.I)
_NO_PLACES = vocabulary("grand, general, geral, sub, areas, regions, provinces, states, pais, pays")
# One area may be spelt in a few ways, so this many spellings are surely too many areas.
_MOST_SPELLINGS = 3 * MAX_AREAS

Step = tuple[int, str]  # a level, from the coarsest, and the place at it
Path = tuple[Step, ...]


def read_area(sheet: Sheet) -> Dimension:
    if "area" not in sheet.ours:
        return Dimension({"reported_area": f"'{NATIONAL}'::{enum([NATIONAL])}"})
    cells, names, parsed = read_places(sheet)
    if blank := sum(rows for rows, name in zip(cells.rows, names, strict=True) if not name):
        sheet.report.warnings.append(f"{sheet.name}: {blank:,} of the rows name no area.")
    if {labels.residence(name) for name in names} >= {"urban", "rural"}:
        sheet.report.warnings.append(
            f"{sheet.name}: urban and rural were read as areas, unless they add up to the others. "
            "If another column has the areas, name it with --map area=COLUMN."
        )
    marks = marked(cells, cells.written(), parsed)
    return Dimension({"reported_area": cells.expression(names, enum(names))}, *marks)


def read_places(sheet: Sheet) -> tuple[Cells, list[str], list[str | Mark | None]]:
    """For each combination of the columns of places, its area, and whether it is a total or blank.

    The areas' names and parents are added to `sheet.places`.
    """
    own, within = sheet.ours["area"], sheet.ours.get("within", ())
    named = () if "name" in sheet.layout.kind.columns else sheet.ours.get("name", ())[:1]
    within_names = sheet.ours.get("within_names", ())[: len(within)]
    cells = Cells.of(sheet, list(dict.fromkeys([*own, *within, *named, *within_names])))
    refuse_too_many(sheet, len(cells.rows), _MOST_SPELLINGS)

    def texts_of(ours: str, slot: Slot) -> list[str]:
        return area_names(cells, ours, cells.slots.index(slot))

    levels = [*(texts_of("within", slot) for slot in within), _joined(sheet, cells, len(own))]
    names = {at: texts_of("within_names", slot) for at, slot in enumerate(within_names)}
    names |= {len(within): texts_of("name", slot) for slot in named}
    if not within:
        levels[-1] = _with_named_totals(sheet, levels[-1])
    for at, texts in names.items():  # a group of countries may have a name and no code
        levels[at] = [text or name for text, name in zip(levels[at], texts, strict=True)]
    rows = list(zip(*(_one_spelling(level, cells.rows) for level in levels), strict=True))
    paths = [tuple((at, x) for at, x in enumerate(row) if x and not is_nation(x)) for row in rows]
    codes = _codes(paths, [slot.heading or "" for slot in within])
    refuse_too_many(sheet, len(codes))
    if within or named:
        _note_places(sheet, paths, codes, names)
    adds_up = sheet.layout.is_table and sheet.layout.kind.has_counts
    if sheet.layout.kind.has_rates and own[0].heading:
        _note_indented(sheet, own[0].heading)
    divided = {path[:end] for path in paths for end in range(1, len(path))} if adds_up else set()
    read = [
        _area(row, codes.get(path), path in divided) for row, path in zip(rows, paths, strict=True)
    ]
    return cells, [area for area, _ in read], [meaning for _, meaning in read]


def refuse_too_many(sheet: Sheet, areas: int, most: int = MAX_AREAS) -> None:
    if areas > most:
        raise too_many_areas(f"{sheet.name} has {areas:,} places in {sheet.ours['area'][0].origin}")


def _joined(sheet: Sheet, cells: Cells, count: int) -> list[str]:
    """One text from the columns that together give the area."""
    rows = zip(*(area_names(cells, "area", part) for part in range(count)), strict=True)
    if "area" in sheet.layout.either:
        return [next(filter(None, row), "") for row in rows]
    return [next(filter(is_nation, row), "-".join(row) if all(row) else "") for row in rows]


def _with_named_totals(sheet: Sheet, areas: list[str]) -> list[str]:
    """`Coast total` is the area Coast, unless it is the one total and Coast may be the nation.

    In a table of counts that has the parts too, every total is set aside whatever it is called.
    """
    totals = {area for area in areas if is_nation(area)}
    if sheet.layout.kind.has_counts and not totals.issuperset(areas):
        return areas
    named = {
        x: place for x in totals if (place := _TOTAL_WORD.sub("", x)) != x and not is_nation(place)
    }
    named = {x: place for x, place in named.items() if words(place) not in _NO_PLACES}
    if named and len(totals) == 1:
        query = f"SELECT unnest([reported_area, name]) FROM {DECLARED_AREAS.path}"
        known = {fold(name) for name in (*areas, *column(sheet.con, query)) if name}
        named = {text: place for text, place in named.items() if fold(place) in known}
    return [named.get(area, area) for area in areas]


def _area(row: Sequence[str], place: str | None, has_parts: bool) -> tuple[str, str | Mark | None]:
    """A row that names no place at the finest level is about the last place that it does name.

    Beside that place's own parts in a table of counts, it is their total or an unknown part.
    A row with the root's own code is kept, since the other rows may be only some of its parts.
    """
    if [words(name) for name in row] == [NATIONAL]:
        return NATIONAL, NATIONAL
    if place is not None and not has_parts:
        return place, place
    return (place or NATIONAL, Mark.TOTAL) if any(map(is_nation, row)) else ("", None)


def _codes(paths: Sequence[Path], headings: Sequence[str]) -> dict[Path, str]:
    """A different code for each place: its own text, with its parent's where others share it."""
    places = sorted({path[:end] for path in paths for end in range(1, len(path) + 1)}, key=len)
    if not headings:
        return {place: place[0][1] for place in places}
    sharing: dict[str, list[Path]] = defaultdict(list)
    for place in places:
        sharing[_likeness(place)].append(place)
    recurs = Counter((place[-1][0], _likeness(place)) for place in places)
    restarts = {at for (at, text), count in recurs.items() if count > 1 and text.isdecimal()}
    is_one_top = sum(len(place) == 1 for place in places) == 1
    codes: dict[Path, str] = {}
    for place in places:
        (level, text), others = place[-1], [p for p in sharing[_likeness(place)] if p != place]
        depths = [p[-1][0] for p in others if p[-1][0] not in restarts]
        if level in restarts and len(place) > 1:  # numbers that start again in each parent
            codes[place] = "-".join(text for _, text in place if text.isdecimal())
            codes[place] = codes[place] if "-" in codes[place] else f"{text} ({place[-2][1]})"
        elif text.isdecimal() or (is_one_top and len(place) == 1):
            is_taken = any(depth > level for depth in depths)
            codes[place] = f"{text} ({headings[level]})" if is_taken else text
        else:
            rivals = [p for p in others if p[-1][0] <= level and not (is_one_top and len(p) == 1)]
            codes[place] = f"{text} ({codes[place[:-1]]})" if rivals and len(place) > 1 else text
    return codes


def _likeness(place: Path) -> str:
    text = fold(place[-1][1])
    return text.lstrip("0") or "0" if text.isdecimal() else text


def _note_places(
    sheet: Sheet, paths: Sequence[Path], codes: dict[Path, str], names: dict[int, list[str]]
) -> None:
    named = {
        path[: end + 1]: names[level][row]
        for row, path in enumerate(paths)
        for end, (level, _) in enumerate(path)
        if level in names and names[level][row]
    }
    top = next(iter(sheet.ours.get("within", ())), None)
    heading = place_heading(plain_heading(top.heading or "")) if top else None
    has_countries = heading is not None and heading[1] == COUNTRY
    for place, own in codes.items():
        level, text = place[-1]
        is_country = has_countries and level == 0
        name = named.get(place, text if is_country and own != text else None)
        evidence = Evidence.COUNTRY if is_country else Evidence.COLUMNS
        sheet.places.append(Place(own, name, codes.get(place[:-1]), evidence))


def _note_indented(sheet: Sheet, heading: str) -> None:
    """Rates cannot show it by their sums, so `..Benue` lies in the last place with fewer dots."""
    above: dict[int, str] = {}
    parents = {}
    for text in sheet.layout.sample.texts(heading):
        depth = len(text) - len(text.lstrip("."))
        above = {d: name for d, name in above.items() if d < depth} | {depth: unindented(text)}
        if len(above) > 1:
            parents[above[depth]] = list(above.values())[-2]
    kept = [place for place in sheet.places if place.reported_area not in parents]
    sheet.places[:] = [*kept, *(Place(a, None, p, Evidence.COLUMNS) for a, p in parents.items())]


def _one_spelling(names: list[str], rows: Sequence[int]) -> list[str]:
    """Names that differ in case are one area. So are those that differ in accents, unless both are
    common in the file.
    """
    uses: Counter[str] = Counter()
    for name, count in zip(names, rows, strict=True):
        uses[name] += count
    usual = {fold(name): name for name in sorted(uses, key=lambda name: (uses[name], name))}

    def spelling(name: str) -> str:
        other = usual[fold(name)]
        is_same = name.casefold() == other.casefold() or 2 * uses[name] < uses[other]
        return other if is_same and not name[:1].isdigit() else name

    return list(map(spelling, names))


def area_names(cells: Cells, ours: str, part: int = 0) -> list[str]:
    """Blank for an unknown area. Two codes that share a label stay apart."""
    uses = Counter(map(words, labels_of(cells.sheet, cells.slots[part]).values()))
    texts = cells.texts(ours, part, lambda label: uses[words(label)] == 1 or is_unknown(label))
    if errors := [
        at for at, text in enumerate(texts) if _SPREADSHEET_ERROR.fullmatch(text.strip())
    ]:
        raise cells.refusal(dict.fromkeys(errors, "is a spreadsheet's error, and no area"))
    bare = _without_marks({text: _IPUMS_LEVEL.sub("", unindented(text)) for text in texts})
    # Among codes of its own length, NA is Namibia and NIU is Niue. Nan is in Thailand.
    lengths = Counter(len(text) for text in bare if _LETTER_CODE.fullmatch(text))

    def name(text: str) -> str:
        is_usual = bool(_LETTER_CODE.fullmatch(text)) and lengths[len(text)] > len(bare) / 2
        return "" if is_unknown(text) and not (is_usual or text == "Nan") else code(text)

    names = {text: name(bare[text]) for text in bare}
    return [names[text] for text in texts]


def _without_marks(names: dict[str, str]) -> dict[str, str]:
    """Take off the marks of footnotes, unless they are what tells the places apart."""
    bare = {text: unmarked(name) for text, name in names.items()}
    marked_ones = [text for text in names if bare[text] != names[text].strip()]
    numbered = [text for text in marked_ones if names[text].rstrip().endswith((")", "]"))]
    clash = len({bare[text] for text in numbered}) < len(numbered)
    if clash or 2 * len(numbered) > len(names):
        bare |= {text: names[text] for text in numbered}
    return bare
