"""What a label or a heading says about the figures beside it: whose they are, and in what unit."""

import re
from collections.abc import Sequence

from brasshouse.warehouse.parsing.labels import is_all, is_total, residence, sex_named
from brasshouse.warehouse.parsing.languages import mentions, pattern, terms
from brasshouse.warehouse.parsing.text import plain, unmarked, words

Span = tuple[str, str]  # the first and last code of a range of causes

COUNTED = tuple(f"counted.{what}" for what in ("population", "deaths", "births", "migrants"))
OTHER_PEOPLE = ("words.mother", "words.other_person")  # than the person in the row
_PERCENTILES = {"lower": r"2 5|5|10", "value": "50", "upper": r"97 5|95|90"}
_WEALTH = re.compile(
    r"poorest|richest|wealthiest|w?q[1-5]|(wealth )?quintile? ?[1-5]|.* quintile|no education"
    r"|wealthquintile .*"
)
_OTHER_RESIDENCES = re.compile(r".*(urban|rural|nomad|camp|town|cit[yi]|capital|estate|kuchi).*")
_CAUSE_CODE = r"([a-z]\d\d)(?: ?\.?(\d))?"
_CAUSES = re.compile(rf"(?:.*[ (\[])?{_CAUSE_CODE}(?: ?(?:-|to|a) ?{_CAUSE_CODE})?(?:[ :)\]].*)?")
_POWER_OF_TEN = r"10+(?:[,. ]000)*"


def is_everyone(label: str) -> bool:
    """Whether a subgroup's label stands for all of them, as `All causes` does."""
    name = words(unmarked(label))
    if name in terms("labels.nation"):
        return True
    if mentions(name, "labels.urban") and mentions(name, "labels.rural"):
        return set(name.split()) <= terms("labels.urban", "labels.rural", "words.filler")
    starts = [" ".join(name.split()[:end]) for end in (2, 3)]  # as in `All causes (A00-Y89)`
    return is_all(label) or any(is_all(x) and mentions(x, "words.cause") for x in starts)


def is_nation(label: str) -> bool:
    """Whether the label of a place is that of a total, or of the whole country."""
    return is_total(label) or words(label) in terms("labels.nation")


def is_part_of_another(label: str) -> bool:
    """Whether a label such as `of which: malaria` says that another row includes this one."""
    return bool(re.match(rf"{pattern('words.of_which')}\b", words(label)))


def is_stillbirth(label: str) -> bool:
    return re.sub(r"^\d+ ", "", words(label)) in terms("labels.stillbirth")


def is_urban_or_rural(label: str) -> bool:
    return residence(label) in ("urban", "rural")


def is_residence(label: str) -> bool:
    is_other = mentions(label, "labels.other_residence") or _OTHER_RESIDENCES.fullmatch(
        words(label)
    )
    return is_urban_or_rural(label) or bool(is_other)


def is_subgroup(heading: str, labels: list[str]) -> bool:
    """Whether a column divides people by residence, wealth, education or the like."""
    named = [label for label in labels if len(label) > 2]
    return (
        (mentions(heading, "words.subgroup") and not mentions(heading, "words.remark"))
        or any(map(is_urban_or_rural, named))
        or any(_WEALTH.fullmatch(words(label)) for label in named)
    )


def is_no_count(label: str) -> bool:
    """Whether a label is that of a percentage, a rate, a ratio or an average age."""
    is_an_age = mentions(label, "words.middle") and mentions(label, "words.age")
    is_an_age &= not mentions(label, "words.mid_year", *COUNTED)  # as in `Mean population by age`
    is_said = is_an_age or mentions(label, "words.no_count")
    return "%" in label or is_said or denominator(label) is not None


def counts_these(label: str, counted: str) -> bool:
    """Whether a label such as `DeathMale` or `POP2010` has a word from this list of COUNTED."""
    return mentions(re.sub(r"\d+|(?<=[a-z])(?=[A-Z])", " ", label), counted)


def counts_others(label: str, counted: str) -> bool:
    """Whether a label speaks of other people or events than these. Any of them are `persons`."""
    said = re.sub(rf"\b{pattern('labels.number')}\b", "", plain(label))
    return any(counts_these(said, other) for other in COUNTED) and not counts_these(label, counted)


def is_of_children(label: str) -> bool:
    return children_named([label]) is not None or sex_named(label) is not None


def children_named(labels: Sequence[str]) -> str | None:
    """`women`, `ceb`, `cd` or `cs`, with the children's sex, by the labels above a column."""
    if any(is_no_count(label) or mentions(label, "words.average") for label in labels):
        return None
    labels = [re.sub(r"(?<=\w)(\([aoe]?s?\)|/[ao]s\b)", "", x) for x in labels]  # as in `hijos(as)`
    for label in reversed(labels):
        said = f" {words(label)} "
        for born in sorted(terms("headings.ceb"), key=len, reverse=True):
            said = said.replace(f" {born} ", " ")
        found = [name for name in ("cd", "cs") if mentions(said, f"headings.{name}")]
        if found == ["cd", "cs"] and mentions(said, "words.negation"):  # as in `not alive`
            found = ["cd"]
        found = found or ["ceb"] * mentions(label, "headings.ceb")
        if len(found) == 1:
            text = " ".join(labels[labels.index(label) :])
            is_of_women = mentions(label, "headings.women") and found == ["ceb"]
            sex = sex_named(re.sub(r"(?i)\b(wom[ae]n|mujeres con)\b", "", text))
            if not (is_of_women and len(label.split()) > 3):
                return f"{found[0]}_{sex}" if sex else found[0]
    is_alone = not any(mentions(x, "headings.ceb", "headings.cd", "headings.cs") for x in labels)
    return "women" if is_alone and mentions(" ".join(labels), "headings.women") else None


def bound_named(text: str) -> str | None:
    """`lower`, `upper`, `se`, or `value` for the central figure, if a label or heading says so."""
    for bound, percentile in _PERCENTILES.items():
        if re.fullmatch(rf"[pq] ?({percentile})|({percentile})(th)? percentile", words(text)):
            return bound
    return next(
        (b for b in ("lower", "upper", "se", "value") if mentions(text, f"words.{b}")), None
    )


def denominator(unit: str) -> int | None:
    """The number that a rate is given per, from a text such as `per 100 live births` or `%`."""
    text = plain(unit).replace("_", " ")
    if found := re.search(rf"\b{pattern('words.per')} ({_POWER_OF_TEN})\b", text):
        return int(re.sub(r"\D", "", found[1]))
    return 100 if re.search(r"(?<![\d ])%|^%|\bin %|\bper ?cent(age)?\b", text) else None


def multiplier(text: str) -> int | None:
    """The number of people that one stands for, by a text such as `in thousands` or `'000`."""
    said = re.sub(rf"\b{pattern('words.per')} \S+", "", plain(text))
    in_figures = r"(?<!\d)'000|\(000'?s?\)|(\b(in|en|em)|\bx|×|\(|^) ?1[,. ]?000(?![\d,.]| 0)"
    is_miles = re.fullmatch(r"\(?miles\)?|unidad(es)? ?: ?miles", said)  # alone, it is no distance
    if mentions(said, "words.thousands") or is_miles or re.search(in_figures, said):
        return 1000
    return 10**6 if mentions(said, "words.millions") else None


def cause_span(label: str) -> Span | None:
    """The ICD-10 codes that a label such as `I21` or `Circulatory (I00-I99)` reaches from and to.

    A remainder, such as `Rest of A00-B99`, has none: it does not include the causes listed apart.
    """
    found = _CAUSES.fullmatch(plain(label)) if len(label) < 200 else None
    ranges = re.search(rf"\b{_CAUSE_CODE} ?(?:-|to|a) ?{_CAUSE_CODE}\b", plain(label))
    if (
        not found
        or mentions(label, "words.remainder")
        or len(re.findall(_CAUSE_CODE, plain(label))) > 2
    ):
        return None
    first, first_digit, last, last_digit = (ranges or found).groups()
    if not last:
        last, last_digit = first, first_digit
    return first + (first_digit or "0"), last + (last_digit or "9")
