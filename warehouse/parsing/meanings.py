"""What a label or a heading says about the figures beside it: whose they are, and in what unit."""

import re

from brasshouse.warehouse.parsing.labels import is_total, residence
from brasshouse.warehouse.parsing.text import plain, unmarked, vocabulary, words

Span = tuple[str, str]  # the first and last code of a range of causes

WHOLE_COUNTRY = vocabulary("national, nacional, nationwide, country, nation, whole country")
_EVERYONE = re.compile(
    r"(grand )?total( general| geral)?|all|both|overall|combined|todos|todas|tous|toutes|ensemble"
    r"|(all|both|total|tod[oa]s( l?[oa]s)?|tou(te)?s( les)?) "
    r"(causes?|causas|deaths|areas|residences?|(wealth )?quintiles|groups|levels|types|categories"
    r"|persons|population|races|milieux)"
    r"|(all causes?|todas las causas|toutes causes) .*|urban (and )?rural|rural (and )?urban"
)
_PART_OF_A_WHOLE = re.compile(r"(of which|thereof|dont|de l[oa]s cuales|d[oa]s quais|darunter)\b.*")
_STILLBIRTHS = vocabulary(
    "stillbirth, stillbirths, still birth, stillborn, still born, born dead, fetal, foetal,"
    "fetal death, foetal death, fetal deaths, late fetal death, late foetal death, óbito fetal,"
    "natimorto, nascido morto, nacido muerto, nacidos muertos, mortinato, defunción fetal,"
    "muerte fetal, mort-né, mort-nés, mortinaissance, totgeburt, مرده زایی"
)
_BOUNDS = {
    "lower": vocabulary("lower, low, lo, lci, lcl, lb, ll, min, minimum, inferior, inferieure"),
    "upper": vocabulary("upper, high, hi, uci, ucl, ub, ul, max, maximum, superior, superieure"),
    "se": vocabulary("se, sd, stderr, error, deviation"),
    "value": vocabulary(
        "median, mean, central, point, best, mid, medium, estimate, estimates, est, value, val,"
        "mediana, estimacion"
    ),
}
_PERCENTILES = {"lower": r"2 5|5|10", "value": "50", "upper": r"97 5|95|90"}
_SUBGROUP_WORDS = vocabulary(
    "wealth, quintile, quintil, quintiles, residence, urban, rural, milieu, education, educ,"
    "schooling, educacion, escolaridade, ethnicity, ethnic, race, raca, religion, caste, subgroup,"
    "breakdown, disaggregation, characteristic, stratifier"
)
_WEALTH = re.compile(
    r"poorest|richest|wealthiest|q[1-5]|(wealth )?quintile? ?[1-5]|.* quintile|no education"
)
_OTHER_RESIDENCES = re.compile(r".*(urban|rural|nomad|camp|town|cit[yi]|capital|estate|kuchi).*")
_REMARKS = vocabulary(
    "remark, remarks, note, notes, comment, comments, footnote, footnotes, flag, flags, entered,"
    "updated, update, nota, notas, observaciones, observacao, obs, commentaire, remarque"
)
# Words for somebody other than the person in the row.
OTHER_PEOPLE = vocabulary(
    "mother, mothers, maternal, father, spouse, partner, head, informant, respondent, interviewer,"
    "last, madre, padre, mae, pai, mere, pere, jefe, chefe, chef, conyuge, declarante"
)
_CAUSE_CODE = r"([a-z]\d\d)(?: ?\.?(\d))?"
_CAUSES = re.compile(rf"(?:.*[ (\[])?{_CAUSE_CODE}(?: ?(?:-|to|a) ?{_CAUSE_CODE})?(?:[ :)\]].*)?")
_REMAINDER = vocabulary("other, others, rest, remainder, remaining, except, excl, excluding, resto")


def mentions(text: str, names: frozenset[str]) -> bool:
    """Whether one of a text's words is among these."""
    return not names.isdisjoint(words(text).split())


def is_everyone(label: str) -> bool:
    """Whether a subgroup's label stands for all of them, as `All causes` does."""
    name = words(unmarked(label))
    if label.strip() in ("_T", "_Z"):  # SDMX's codes for the total, and for "not applicable"
        return True
    is_one_word = " " not in name and is_total(name) and not name.startswith(("sub", "sous"))
    return is_one_word or name in WHOLE_COUNTRY or bool(_EVERYONE.fullmatch(name))


def is_part_of_another(label: str) -> bool:
    """Whether a label such as `of which: malaria` says that another row includes this one."""
    return bool(_PART_OF_A_WHOLE.fullmatch(words(label)))


def is_stillbirth(label: str) -> bool:
    return re.sub(r"^\d+ ", "", words(label)) in _STILLBIRTHS


def is_urban_or_rural(label: str) -> bool:
    return residence(label) in ("urban", "rural")


def is_residence(label: str) -> bool:
    return is_urban_or_rural(label) or bool(_OTHER_RESIDENCES.fullmatch(words(label)))


def is_subgroup(heading: str, labels: list[str]) -> bool:
    """Whether a column divides people by residence, wealth, education or the like."""
    named = [label for label in labels if len(label) > 2]
    return (
        (mentions(heading, _SUBGROUP_WORDS) and not mentions(heading, _REMARKS))
        or any(map(is_urban_or_rural, named))
        or any(_WEALTH.fullmatch(words(label)) for label in named)
    )


def is_remark(heading: str) -> bool:
    return mentions(heading, _REMARKS)


def bound_named(text: str) -> str | None:
    """`lower`, `upper`, `se`, or `value` for the central figure, if a label or heading says so."""
    for bound, percentile in _PERCENTILES.items():
        if re.fullmatch(rf"[pq] ?({percentile})|({percentile})(th)? percentile", words(text)):
            return bound
    return next((bound for bound, names in _BOUNDS.items() if mentions(text, names)), None)


def denominator(unit: str) -> int | None:
    """The number that a rate is given per, from a text such as `per 100 live births` or `%`."""
    text = plain(unit).replace("_", " ")
    if found := re.search(r"\b(?:per|por|pour) (10+(?:[,. ]000)*)\b", text):
        return int(re.sub(r"\D", "", found[1]))
    return 100 if re.search(r"(?<![\d ])%|^%|\bin %|\bper ?cent(age)?\b", text) else None


def cause_span(label: str) -> Span | None:
    """The ICD-10 codes that a label such as `I21` or `Circulatory (I00-I99)` reaches from and to.

    A remainder, such as `Rest of A00-B99`, has none: it does not include the causes listed apart.
    """
    found = _CAUSES.fullmatch(plain(label)) if len(label) < 200 else None
    ranges = re.search(rf"\b{_CAUSE_CODE} ?(?:-|to|a) ?{_CAUSE_CODE}\b", plain(label))
    if not found or mentions(label, _REMAINDER) or len(re.findall(_CAUSE_CODE, plain(label))) > 2:
        return None
    first, first_digit, last, last_digit = (ranges or found).groups()
    if not last:
        last, last_digit = first, first_digit
    return first + (first_digit or "0"), last + (last_digit or "9")
