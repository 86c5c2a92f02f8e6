"""Take apart a label that says several things, as `Males 15-19` and `pop_2010` do."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import count, takewhile

from brasshouse.warehouse.parsing.ages import Age, is_age, parse_age
from brasshouse.warehouse.parsing.dates import are_months, part_numbered
from brasshouse.warehouse.parsing.headings import PLACES
from brasshouse.warehouse.parsing.indicators import indicator_named
from brasshouse.warehouse.parsing.labels import (
    Mark,
    is_all,
    is_denial,
    is_total,
    is_unknown,
    sex_codes,
)
from brasshouse.warehouse.parsing.languages import mentions, months, pattern, terms
from brasshouse.warehouse.parsing.meanings import (
    COUNTED,
    bound_named,
    cause_span,
    is_nation,
    is_no_count,
    multiplier,
)
from brasshouse.warehouse.parsing.text import tidy, unindented, unmarked, words
from brasshouse.warehouse.parsing.titles import dates_in, unnumbered

REST, TOTAL = "rest", "Total"
PARTS_OF_YEAR = ("quarter", "month", "week")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_ASIDE = re.compile(r"\((column \d+|years)\)|\[yr\d+\]", re.I)
_EDGES = " _.,:;/()|'’"
_CODED = ("sex", "residence")
_LETTERS = {"m": "male", "f": "female"}
_BOTH_SEXES = re.compile(r"(?i)[tb][_.](.+)")  # as `T_00_04` beside `M_00_04`
# Words that name a variable or what is counted, and none of its members.
_SPARE = (*COUNTED, "labels.number", "labels.total", "words.number_of", "words.filler")
_NAMES = ("headings.sex", "headings.age", "headings.residence", "headings.year", "words.groups")


def _cut(text: str, names: Collection[str], *, at_ends: bool = False) -> tuple[str, str | None]:
    """A text without the longest run of its words that is one of these names; and that run."""
    tokens = [token.span() for token in re.finditer(r"[^\W\d_]+", text)]
    for size in (3, 2, 1):
        for (start, _), (_, end) in zip(tokens, tokens[size - 1 :], strict=False):
            is_end = not text[:start].strip(_EDGES) or not text[end:].strip(_EDGES)
            if words(text[start:end]) in names and (is_end or not at_ends):
                return f"{text[:start]} {text[end:]}".strip(_EDGES), words(text[start:end])
    return text, None


def _is_age(text: str) -> bool:
    return is_age(text) and isinstance(parse_age(text), Age)


@lru_cache(maxsize=2**14)
def facets(label: str) -> dict[str, str]:
    """The year, part of a year, sex, residence and age that a label gives, and its REST."""
    text = _ASIDE.sub("", _CAMEL.sub(" ", unindented(unmarked(label))))
    text = re.sub(r"\([^()]*\)", lambda unit: "" if multiplier(unit[0]) else unit[0], text).strip()
    if is_all(text) or _is_age(text):
        return {} if is_all(text) else {"age": text}
    if words(text) in terms("labels.other_sex"):
        return {"sex": text}
    said = {}
    if (coded := re.fullmatch(r"\d\d?[.):] ?(\D+)", text)) and role_of(coded[1]) in _CODED:
        text = coded[1]  # as in `1. Male`
    if len(dates := dates_in(text)) == 1:
        start, end = dates[0]
        said["year"] = text[start:end]
        text = re.sub(r"(?i)\b(x|y|yr)$", "", text[:start]) + " " + text[end:]
    for name, members in (("sex", ("male", "female")), ("residence", ("urban", "rural"))):
        cuts = {member: _cut(text, terms(f"labels.{member}")) for member in members}
        if len(found := [member for member in members if cuts[member][1]]) == 1:
            said[name] = found[0]  # it may be said again, in another language
            text = _cut(cuts[found[0]][0], terms(f"labels.{found[0]}"))[0]
    text = text.strip(_EDGES + "+-" * (not re.search(r"\d", text)))
    letter = re.fullmatch(
        r"(?i)([mf])(?:[ _.]+(.*)|(\d.*))?|(.*[^\d ])[ _.]([mf])|(.*\d\+?)_([mf])", text
    )
    if letter and "sex" not in said:
        said["sex"] = _LETTERS[(letter[1] or letter[5] or letter[7]).lower()]
        text = letter[2] or letter[3] or letter[4] or letter[6] or ""
    elif (both := _BOTH_SEXES.fullmatch(text)) and (_is_age(both[1]) or is_all(both[1])):
        text = both[1]
    spare: str | None = ""
    while text and spare is not None and not _is_age(text) and not is_unknown(text):
        if are_months(text):
            return said | {"month": text}
        for part in ("week", "quarter"):
            if number := part_numbered(part, text):
                return said | {part: str(number)}
        text, spare = _cut(text, terms(*_SPARE, *_NAMES), at_ends=True)
    if text and not is_all(text) and (words(text) or not said):
        said["age" if _is_age(text) else REST] = tidy(text)
    return said


def _named_like_a_month(labels: Iterable[str]) -> set[str]:
    """A lone month among names is a name too, as County Mayo is."""
    said = {label: {*facets(label)} for label in labels}
    found = {label for label, parts in said.items() if "month" in parts}
    is_lone = len({months().get(words(label)) for label in found} - {None}) == 1
    has_names = sum(parts == {REST} for parts in said.values()) >= max(2, len(found))
    return found if is_lone and has_names else set()


def sexes_by_letter(labels: Sequence[str]) -> dict[str, str]:
    """What single letters mean beside each other, as H and M do."""
    paired = terms("labels.paired_male", "labels.paired_female")
    letters = {x for x in labels if (len(x) == 1 and x.isalpha()) or words(x) in paired}
    codes = sex_codes(letters)
    found = {x: codes[words(x)] for x in letters if words(x) in codes}
    both = {"male", "female"} <= {*found.values()}
    return {x: TOTAL if isinstance(sex, Mark) else sex or x for x, sex in found.items() if both}


def split(labels: Sequence[str], wanted: Collection[str]) -> dict[str, list[str]]:
    """The labels of one row of a header, or of a table's sections, as the dimensions they hold.

    A label that lacks a dimension is its total. Words are taken out of a longer name only where
    most of the names have such words, so that `Bangalore Rural` stays a place.
    """
    letters = sexes_by_letter(labels)
    said = {label: dict(facets(letters.get(label, label))) for label in dict.fromkeys(labels)}
    numbered = {x: n[0] for x in said if not said[x] and (n := re.search(r"\d+$", x))}
    if len(numbered) > 3:  # in `Total 1`, `Total 2` and so on, the numbers are no footnotes
        said |= {label: {"age": number} for label, number in numbered.items()}
    said |= {label: {REST: label} for label in _named_like_a_month(labels)}
    if "indicator" in wanted:
        said |= {x: {"indicator": str(named)} for x in said if (named := indicator_named(x))}
    longer = [parts for parts in said.values() if not is_unknown(parts.get(REST, ""))]
    shares = Counter(name for parts in longer for name in parts if name != REST)
    usual = Counter(name for parts in said.values() for name in parts).most_common(1)
    for label, parts in said.items():
        is_name = not is_unknown(parts.get(REST, "")) and any(
            2 * shares[n] <= len(longer) for n in parts if n != REST
        )
        if is_name or {*parts} == {REST} or not {*parts} <= {*wanted, REST}:
            said[label] = parts = {REST: tidy(unindented(label))}
        if REST in parts and is_unknown(parts[REST]):
            name = "age" if any("age" in other for other in said.values()) else usual[0][0]
            parts[name] = parts.pop(REST)
    _drop_translations(said)
    _adopt_odd_labels(said, Counter(labels))
    names = dict.fromkeys(name for parts in said.values() for name in parts)
    found = {n: [said[label].get(n, TOTAL if label else "") for label in labels] for n in names}
    if "year" in found and {*found} & {*PARTS_OF_YEAR}:
        found["year"] = _with_own_years(found["year"], [said[label] for label in labels])
    return found


def _drop_translations(said: dict[str, dict[str, str]]) -> None:
    """In `Muškarci / Males`, the word that goes with one sex alone says the same again."""
    pairs = {x: parts for x, parts in said.items() if {*parts} == {"sex", REST}}
    sexes, rests = ({parts[name] for parts in pairs.values()} for name in ("sex", REST))
    is_printed = all(re.search(r"[-/( ]", x) and not re.search(r"[_\d]", x) for x in pairs)
    is_printed &= not all(x.islower() for x in pairs)
    if is_printed and len(pairs) == len(sexes) == len(rests) == 2:
        said |= {label: {"sex": parts["sex"]} for label, parts in pairs.items()}


def _adopt_odd_labels(said: dict[str, dict[str, str]], uses: Mapping[str, int]) -> None:
    """A few unknown words among sexes, ages or residences are further members of that dimension.

    One that stands only once may as well head a column of something else, unless it stands
    between the others and their total.
    """
    odd = [label for label, parts in said.items() if {*parts} == {REST}]
    known = Counter(tuple(parts) for label, parts in said.items() if parts and label not in odd)
    own = [at for at, label in enumerate(said) if label and label not in odd]
    has_total = any(label and not parts for label, parts in said.items())
    inner = list(said)[own[0] : own[-1]] if has_total else []
    for name, most in (("sex", 2), ("age", 3), ("residence", 1)):
        if {*known} == {(name,)} and len(odd) <= most and known.total() > 1:
            members = [x for x in odd if uses[x] > 1 or is_denial(x) or x in inner]
            said |= {label: {name: said[label][REST]} for label in members}


def _with_own_years(years: list[str], said: Sequence[Mapping[str, str]]) -> list[str]:
    """Months, weeks or quarters belong to the year that leads them, or else to the one after."""
    step = 1 if "year" in next(filter(None, said)) else -1
    found, year = list(years), TOTAL
    for at in range(len(years))[::step]:
        year = said[at].get("year", year)
        found[at] = year if {*said[at]} & {*PARTS_OF_YEAR} else years[at]
    return found


def of_columns(
    labels: Mapping[str, tuple[str, ...]], wanted: Collection[str], hints: str
) -> dict[str, dict[str, str]]:
    """What the rows of a header say of each column. The REST of each row has that row's number.

    Bare numbers are ages, unless the `hints` above them speak of weeks or months and the table
    has its ages elsewhere, or does not speak of ages.
    """
    said: dict[str, dict[str, str]] = {name: {} for name in labels}
    parts = [
        part for part in ("week", "month") if part in wanted and mentions(hints, f"words.{part}")
    ]
    is_time = parts and not ("age" in wanted and mentions(hints, "words.age"))
    for level, row in enumerate(zip(*labels.values(), strict=False)):
        if is_time:
            row = tuple(_as_time(label, parts[0]) for label in row)
        for facet, members in split(row, wanted).items():
            for name, member in zip(labels, members, strict=True):
                if member not in ("", TOTAL):
                    said[name][f"{REST}{level}" if facet == REST else facet] = member
    return said


def has_facets(said: Mapping[str, str]) -> bool:
    return any(not name.startswith(REST) for name in said)


def odd_columns(
    labels: Mapping[str, Sequence[str]], said: Mapping[str, Mapping[str, str]]
) -> set[str]:
    """Those with no known label, that stand alone or in a row whose other labels are known."""
    known = Counter(
        f"{REST}{level}"
        for name, column in labels.items()
        for level, label in enumerate(column)
        if label and not is_all(label) and facets(label) and f"{REST}{level}" not in said[name]
    )
    return {
        name
        for name, column in labels.items()
        if said[name]
        and not has_facets(said[name])
        and (any(known[rest] > 1 for rest in said[name]) or (known and sum(map(bool, column)) == 1))
    }


def _as_time(label: str, part: str) -> str:
    if not (label.isdecimal() and len(label) < 3):
        return label
    names = (name for name, number in months().items() if number == int(label))
    return f"w{label}" if part == "week" else next(names, label)


def role_of(label: str) -> str | None:
    """The one dimension of which a label is a member, if its wording shows that."""
    said = facets(label)
    return next(iter(said)) if len(said) == 1 and REST not in said else None


def are_compound(labels: Sequence[str]) -> bool:
    """Whether most of these labels say several things, as `Males, 15-19` does."""
    return 2 * sum(len(facets(label).keys() - {REST}) > 1 for label in labels) > len(labels)


def usual_role(labels: Sequence[str]) -> str | None:
    """The dimension to which most of these labels belong, apart from totals and unknowns."""
    roles: Counter[str | None] = Counter()
    for label, uses in Counter(labels).most_common(100):
        roles[role_of(label)] += uses * (not is_total(label) and not is_unknown(label))
    return max(roles, key=lambda role: (roles[role], role is not None), default=None)


def may_be_places(heading: str, members: Sequence[str]) -> bool:
    """Whether several labels are names, and neither they nor their heading say of what else."""
    others = ("partition", "cause", "subgroup", "version", "measure", "unit", "remark")

    def is_other(label: str) -> bool:
        is_bound = " " not in label and bound_named(label) in ("lower", "upper", "se")
        is_name = re.search(r"[^\W\d]", unnumbered(label)) and not role_of(label)
        is_said = mentions(
            label, "words.no_place", "words.version", "words.version_label", "words.cause"
        )
        is_said |= mentions(label, "labels.urban", "labels.rural") and len(members) < 5
        return not is_name or is_bound or is_said or is_no_count(label) or bool(cause_span(label))

    named = [label for label in members if not is_nation(label)]
    like_months = _named_like_a_month(named)
    doubtful = [label for label in named if label not in like_months]
    heading = re.sub(rf"\b{pattern('words.place')}\b", " ", words(heading))
    is_said = mentions(heading, *(f"words.{name}" for name in others))
    is_said &= not mentions(heading, *PLACES[1:-1])  # as in `Province of residence`
    return len(named) > 1 and not is_said and 3 * sum(map(is_other, doubtful)) < len(named)


def heading_totals(
    labels: Mapping[int, str], others: Collection[int]
) -> tuple[str, set[int]] | None:
    """Labels of another kind than the rest, each followed by the same one, head them as totals.

    Gives the kind of the rest, and the rows of the headings. The `others` are headings already.
    """
    if not (role := usual_role(list(labels.values())[:500])):
        return None
    rows = list(labels)
    odd = {x for x in {*labels.values()} if role_of(x) != role}
    odd = {x for x in odd if role_of(x) or not (is_total(x) or is_unknown(x) or is_no_count(x))}
    after = dict(zip(rows, [*(labels[at] for at in rows[1:]), ""], strict=False))
    firsts = {after[at] for at in rows if labels[at] in odd} - odd
    firsts |= {labels[at + 1] for at in others if at + 1 in labels} - odd
    members = {x for x in {*labels.values()} if role_of(x) == role}
    if not odd or len(firsts) != 1 or "" in firsts or len(members) < 2:
        return None
    found = {at for at, x in labels.items() if x in odd or (is_total(x) and after[at] in firsts)}
    first = next(at for at in rows if labels[at] in members)
    is_lone_year = role in PARTS_OF_YEAR and {*map(role_of, odd)} == {"year"}
    is_sectioned = len(found) + len(others) > 1 or is_lone_year
    is_sectioned &= min({*found, *others}) <= first
    return (role, found) if is_sectioned else None


def nested(headings: Mapping[int, str], alone: Collection[int], rows: int) -> list[list[str]]:
    """For each of a table's rows, the headings that hold there, the outermost first.

    A heading replaces the last of its own kind, with all that stood under that. The rows `alone`
    have a heading and no figures, so that several in a run stand at several depths.
    """
    roles = {at: role_of(x) for at, x in headings.items() if role_of(x) or not is_total(x)}
    names = _named_like_a_month(headings.values())
    roles |= {at: None for at, x in headings.items() if x in names}
    outer_first = sorted(roles, key=lambda at: (at not in alone or at + 1 not in headings, at))
    known = list(dict.fromkeys(filter(None, map(roles.get, outer_first))))
    has_names = None in roles.values()
    runs = {at: _run_from(at, headings, alone) for at in headings}
    peers = {runs[at]: role for at, role in roles.items()} if {*headings} <= {*alone} else {}
    is_regular = len({(runs[at], role) for at, role in roles.items()}) == len(peers) > 1
    for at in sorted(headings.keys() - roles.keys()):
        if is_regular and runs[at] in peers:  # a total is of the kind that stands at its depth
            roles[at] = peers[runs[at]]
            continue
        is_inner = at - 1 in alone and at - 1 in roles
        free = [role for role in known if not is_inner or role != roles[at - 1]]
        if at in alone and at + 1 in roles:
            free = [role for role in free if role != roles[at + 1]]
        is_known = is_inner or not has_names or mentions(headings[at], "words.sex")
        roles[at] = free[0] if free and is_known else None
    stack: list[int] = []
    held = []
    for at in range(rows):
        if at in headings:
            if not (at - 1 in alone and at - 1 in headings):
                same = [depth for depth, row in enumerate(stack) if roles[row] == roles[at]]
                del stack[max(0, min(same[-1], len(stack) - runs[at])) if same else len(stack) :]
            stack.append(at)
        held.append([headings[row] for row in stack])
    return held


def _run_from(at: int, headings: Collection[int], alone: Collection[int]) -> int:
    """The number of headings from this one down to the next figures."""
    return next(n for n in count(1) if at + n - 1 not in alone or at + n not in headings)


def _shared_start(lists: Sequence[Sequence[str]]) -> int:
    return len(list(takewhile(lambda column: len({*column}) == 1, zip(*lists, strict=False))))


def without_shared_words(labels: Sequence[str]) -> tuple[str, list[str]]:
    """The words with which all of a table's titles start and end, and what is left of each.

    A word or two stay, since they may be a part of each name, as in `North Coast`.
    """
    named = {x: unnumbered(x).split() or [x] for x in dict.fromkeys(labels) if x and not is_all(x)}
    if len(named) < 2:
        return "", list(labels)
    start = _shared_start(list(named.values()))
    end = _shared_start([parts[start:][::-1] for parts in named.values()])
    first = next(iter(named.values()))
    shared = " ".join([*first[:start], *first[len(first) - end :]])
    if start + end < 3 and not re.search("[:#]", shared) and not mentions(shared, *COUNTED):
        start = end = 0
    left = {label: " ".join(parts[start : len(parts) - end]) for label, parts in named.items()}
    return shared, [left.get(label, label).strip(" ,:;") for label in labels]
