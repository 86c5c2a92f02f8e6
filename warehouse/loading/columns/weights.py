"""Find a file's sampling weight, and tell it from the weight of a baby or a body."""

import re
from statistics import median

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.layout import Layout
from brasshouse.warehouse.loading.source.kinds import Timing
from brasshouse.warehouse.parsing.ages import Age, is_age, parse_age
from brasshouse.warehouse.parsing.headings import plain_heading
from brasshouse.warehouse.parsing.languages import mentions, terms
from brasshouse.warehouse.parsing.names import flag
from brasshouse.warehouse.parsing.text import words

# Words that only ever head a sampling weight, and words that may also head a body's.
_SAMPLING = re.compile(
    r"(per|pers|person|p|ind|samp|smp|svy|sample|survey|final|fin|pop|mort|hh|h)"
    r"(wt|wgt|wght|weight)\d*"
    r"|wtfinl|fexp\w*|fex|fexc|facexp|facpob|factorexp\w*|factor\d+|pond(e|er\w*)?|pesop(es)?"
    r"|expansion|expansao|expan|raising|grossing|extrapolation|hochrechnung\w*|bobot|penimbang"
)
_OF_DHS = re.compile(r"[hm]?v005")
_ANY_WEIGHT = re.compile(r"(weights?|wts?|wgts?|wght|pesos?|poids|gewicht|وزن|вес|pw|w)\d*")
_OF_A_HOUSEHOLD = re.compile(r"\b(hh|h)(wt|wgt|weight)|\b(household|hh|hogar|hog|menage|viv)\b")
# The range of a group's median birth weight in grams, kilograms and pounds.
_BIRTH_WEIGHTS = ((500, 4500), (1.3, 4.5), (5, 9))
_BODY_KILOGRAMS = (35, 130)


def find_weight(layout: Layout) -> None:
    """Read the weight, or refuse a file in which a column only may be one."""
    named = {column: _is_surely_sampling(layout, column) for column in layout.unread}
    found = [c for c, is_sure in named.items() if is_sure is not None and _is_plausible(layout, c)]
    found = [c for c in found if named[c] or not _is_birth_weight(layout, c)]
    for is_better in (
        lambda column: plain_heading(column) == "weight",
        lambda column: not any(map(_OF_A_HOUSEHOLD.search, layout.wordings(column))),
    ):
        found = list(filter(is_better, found)) or found
    if len(found) > 1:
        raise layout.several("weight", found, ", or ignore them all with --map weight=")
    if found:
        _refuse_doubtful(layout, found[0], is_sure=bool(named[found[0]]))
        layout.columns["weight"] = (found[0],)
    elif not layout.is_table:
        _point_out_unnamed(layout)


def _is_surely_sampling(layout: Layout, column: str) -> bool | None:
    """True for a heading such as `fexp`, False for one such as `peso`, and None for any other."""
    description = layout.table.descriptions.get(column, "")
    if mentions(f"{column} {plain_heading(column)} {description}", "weights.other"):
        return None
    verdict = None
    for wording in layout.wordings(column):
        said = (
            {word for word in wording.split() if not word.isdecimal()}
            - terms("words.filler")
            - {"f"}
        )
        weights = {
            word for word in said if _ANY_WEIGHT.fullmatch(word) or word in terms("weights.factor")
        }
        rest = said - weights
        if any(map(_SAMPLING.fullmatch, said)) or wording == "f exp":
            return True
        if (
            weights
            and rest <= terms("weights.sample")
            and (rest or weights & terms("weights.factor"))
        ):
            return True
        if _OF_DHS.fullmatch(wording):
            return False
        verdict = False if weights and len(rest) < 2 else verdict
    return verdict


def _is_plausible(layout: Layout, column: str) -> bool:
    """Nearly every row has a sampling weight. Faults in a column headed `weight` are told later."""
    if plain_heading(column) == "weight" and layout.kind.timing is Timing.REFERENCE_DATE:
        return True
    numbers = layout.sample.numbers(column)
    is_filled = layout.sample.share_filled(column) >= 0.5 or layout.kind.lists_persons
    return bool(numbers) and max(numbers) > 0 and is_filled


def _is_birth_weight(layout: Layout, column: str) -> bool:
    """The figures of a baby's weight, in no more rows than are those of young children."""
    if layout.kind.timing is not Timing.PERIOD:
        return False
    numbers = [number for number in layout.sample.numbers(column) if 0 < number < 9000]
    is_in_range = numbers and any(low <= median(numbers) <= high for low, high in _BIRTH_WEIGHTS)
    if is_in_range and len(numbers) / _rows(layout, column) <= _share_under_five(layout) + 0.1:
        layout.notes.append(f"{column} was taken for a birth weight, and counts nothing.")
        return True
    return False


def _rows(layout: Layout, column: str) -> float:
    return len(layout.sample.numbers(column)) / layout.sample.share_filled(column)


def _share_under_five(layout: Layout) -> float:
    """Where ages are not plain years, any row may be a child's."""
    if "age" not in layout.columns or "age_unit" in layout:
        return 1
    texts = layout.sample.texts(layout.columns["age"][0])[:1000]
    ages = [parse_age(text) if is_age(text) else None for text in texts]
    return sum(not isinstance(age, Age) or age.start < 5 for age in ages) / max(1, len(ages))


def _refuse_doubtful(layout: Layout, column: str, *, is_sure: bool) -> None:
    heading, doubt = plain_heading(column), None
    if layout.is_table and heading != "weight" and not layout.kind.lists_persons:
        doubt = "the counts beside it may or may not be weighted already"
    elif _OF_DHS.fullmatch(heading):
        doubt = "a DHS file gives it times a million, and belongs under --kind dhs"
    elif not is_sure and len(heading.split()) > 1:
        doubt = "its heading does not say of what"
    elif not is_sure and layout.kind.timing is Timing.PERIOD and _is_bodily(layout, column):
        doubt = "its figures could also be the weights of bodies"
    if doubt:
        raise BrasshouseError(
            f"{layout.table.name}: the column {column!r} may be a sampling weight, but {doubt}. "
            f"To multiply each row by it, use {flag('map', 'weight', column)}. To ignore it, use "
            "--map weight=."
        )


def _is_bodily(layout: Layout, column: str) -> bool:
    numbers = layout.sample.numbers(column)
    adults = [n for n in numbers if _BODY_KILOGRAMS[0] <= n <= _BODY_KILOGRAMS[1]]
    babies = [n for n in numbers if _BIRTH_WEIGHTS[0][0] <= n <= 6000 and n.is_integer()]
    most = max(adults, babies, key=len)
    return len(most) >= 0.6 * len(numbers) and len(set(most)) > 2


def _point_out_unnamed(layout: Layout) -> None:
    """A positive fraction in every row of an unweighted file may be a weight under any name."""
    for column in layout.unread[:60]:
        said = " ".join([words(column), *layout.wordings(column)])
        values = layout.sample.distinct(column)[:200]
        if mentions(said, "weights.measurement", "weights.other") or not any(
            re.fullmatch(r"\d{1,3}[.,]\d*[1-9]\d*", value) for value in values
        ):
            continue
        numbers = layout.sample.numbers(column)
        if numbers and min(numbers) > 0 and layout.sample.share_filled(column) == 1:
            layout.warnings.append(
                f"{layout.table.name}: each row counts as one, but {column!r} has a positive "
                "fraction in every row. If that is a sampling weight, load the file again with "
                "--map weight=COLUMN --replace."
            )
