"""Words that stand for a total, for "unknown", for a sex, or for yes and no."""

import re
from collections.abc import Iterable
from enum import Enum

from brasshouse.warehouse.parsing.text import code, plain, unmarked, vocabulary, words


class Unreadable(ValueError):
    """A text with no sure meaning. The message completes "the value ..." and gives the fix."""


class Impossible(Unreadable):
    """A well-formed value that cannot be true, such as 31 February."""


class Mark(Enum):
    TOTAL = "total"


_UNKNOWN = vocabulary(
    "na, n/a, nan, nat, null, nil value, missing, unknown, unk, not known, not stated, unstated,"
    "ns, n/s, nd, n/d, dk, don't know, dont know, do not know, not reported, not specified,"
    "unspecified, not available, not applicable, not declared, not recorded, no answer,"
    "no response, no data, refused, undetermined, indeterminate, undefined, niu, not in universe,"
    "niu (not in universe), not reported/missing, unknown/missing, no especificado,"
    "no especificada, sin especificar, desconocido, desconocida, ignorado, ignorada, ign,"
    "se ignora, sin dato, sin datos, sin información, no sabe, indeterminado, não informado,"
    "não informada, sem declaração, inconnu, inconnue, non déclaré, non déclarée, indéterminé,"
    "non précisé, manquant, nsp, unbekannt, bilinmeyen, неизвестно, не указан, نامشخص, نامعلوم,"
    "اظهار نشده, غير مبين, غير معروف"
)
_TOTALS = vocabulary(
    "total, totals, totales, totaux, totale, subtotal, sub-total, sous-total, sum, all, both,"
    "overall, persons, all persons, todos, todas, ambos, tous, toutes, ensemble, gesamt, insgesamt,"
    "toplam, jumlah, всего, итого, جمع, کل, جمع کل, مجموع, المجموع, الجملة, 合计, 总计"
)
_TOTAL_PHRASE = re.compile(
    r"(grand |sub ?)?total .*|.* (sub ?)?total|(all|both) (ages?|age groups|sexes|areas|regions"
    r"|provinces|districts|states|causes|years|women)|todas las edades|todas as idades|tous ages"
    r"|ambos (los |os )?sexos|(les )?deux sexes|whole country|کل کشور|مرد و زن"
)
_NOT_A_DIMENSION = re.compile(
    r"^(age|sex|area|edad|idade|sexo|sexe) | (age|sex|area|edad|idade|sexo|sexe)$"
)

MALES = vocabulary(
    "mle, male, males, man, men, boy, boys, masculine, masc, masculino, masculin, hombre, hombres,"
    "varón, varones, homem, homens, homme, hommes, männlich, erkek, laki-laki, мужчины, мужской,"
    "مرد, مذکر, ذكر, ذكور, پسر, 男"
)
FEMALES = vocabulary(
    "female, females, woman, women, girl, girls, feminine, fem, femenino, feminino, féminin, mujer,"
    "mujeres, mulher, mulheres, femme, femmes, weiblich, kadın, perempuan, женщины, женский, زن,"
    "fmle, مونث, أنثى, إناث, دختر, 女"
)
_YES = vocabulary(
    "1, yes, y, true, t, si, sim, oui, ja, married, ever married, widowed, widow, divorced,"
    "separated, in union, living together, cohabiting, formerly married, currently married"
)
_NO = vocabulary("0, no, n, false, f, não, non, nein, single, never married, never in union")
_RESIDENCES = dict.fromkeys(vocabulary("urban, u, urbano, urbana, urbain, شهری"), "urban") | (
    dict.fromkeys(vocabulary("rural, r, rurale, روستایی"), "rural")
)


def is_unknown(text: str) -> bool:
    """Whether a cell is blank, or says in words or marks that its value is not known."""
    if re.fullmatch(r"[-.?:…_* ]*|\.[a-z]", plain(text)):
        return True
    return (
        not text.lstrip().startswith("#")
        and _NOT_A_DIMENSION.sub("", words(unmarked(text))) in _UNKNOWN
    )


def is_total(text: str) -> bool:
    said = words(unmarked(text))
    return said in _TOTALS or bool(_TOTAL_PHRASE.fullmatch(said)) or text.strip() == "_T"


def sex_codes(texts: Iterable[str]) -> dict[str, str | Mark | None]:
    """What letters and digits mean in a column of sexes with these values.

    M is mujer beside H or V. A 0 is unknown beside 1 and 2, but may be either sex without a 2.
    """
    found = {words(code(text)) for text in texts}
    spanish = bool(found & {"h", "v"}) and "f" not in found
    codes: dict[str, str | Mark | None] = {
        **dict.fromkeys(("1", "h", "v"), "male"),
        **dict.fromkeys(("2", "f", "w"), "female"),
        **dict.fromkeys(("8", "9", "98", "99", "u", "i", "x"), None),
        **dict.fromkeys(("t", "b", "mf", "m f", "btsx"), Mark.TOTAL),
        "m": "female" if spanish else "male",
    }
    return codes | {"0": None} if "2" in found or found & (MALES | FEMALES) else codes


def parse_sex(text: str, codes: dict[str, str | Mark | None]) -> str | Mark | None:
    word = words(code(unmarked(text))).removeprefix("sex ")
    if is_unknown(text) or code(text) in ("-1", "-9", "-99"):
        return None
    if word in codes:
        return codes[word]
    word = re.sub(r"^\d ", "", word)  # "1. Male"
    if word in MALES or word in FEMALES:
        return "male" if word in MALES else "female"
    if is_total(text):
        return Mark.TOTAL
    raise Unreadable(
        "is not male (1), female (2), both or unknown. Say which it is with "
        f"--set 'recode.sex.{code(text)}=SEX'"
    )


def parse_yes_no(text: str) -> bool | None:
    word = words(code(text))
    if is_unknown(text) or word in ("9", "99"):
        return None
    if word in _YES or word in _NO:
        return word in _YES
    raise Unreadable(
        "is neither yes (1) nor no (0). Say which it is with "
        f"--set 'recode.ever_married.{code(text)}=ANSWER'"
    )


def is_yes(text: str) -> bool:
    return words(code(text)) in _YES


def residence(label: str) -> str:
    """`urban` or `rural` for their usual spellings; any other label as it is."""
    return _RESIDENCES.get(words(label), label)
