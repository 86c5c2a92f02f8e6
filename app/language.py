"""The language of a document: its sentences from a gettext catalogue, its formats from Babel.

Text is English unless it is made within `using`. A language is one file in `locale/`.
"""

import contextlib
import datetime
import gettext
import io
import re
import string
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

from babel import Locale, UnknownLocaleError, dates, lists, numbers
from babel.messages import mofile, pofile

from brasshouse.warehouse import BrasshouseError

CATALOGUES = Path(__file__).with_name("locale")
ENGLISH = "en"

_OTHER_FORMS = {"es": ["es-MX"]}  # Mexico and Central America write a decimal point


@dataclass(frozen=True)
class Language:
    code: str  # of the catalogue, such as `es`
    locale: Locale  # of the numbers and dates, such as `es` or `es_MX`
    translations: gettext.NullTranslations
    decimal: str
    thousands: str
    percent: str  # the sign, with any space before it


def available() -> dict[str, str]:
    """The code of each language, with its own name for itself."""
    codes = [ENGLISH, *sorted(file.stem for file in CATALOGUES.glob("*.po"))]
    return {code: capitalised(Locale(code).language_name or code) for code in codes}


def number_forms(code: str) -> dict[str, str]:
    """The ways in which a language's countries write a number, each by a name for `using`."""
    names = [code, *_OTHER_FORMS.get(code, ())]
    return {name: numbers.format_decimal(12345.6, locale=_load(name).locale) for name in names}


@cache
def _load(name: str) -> Language:
    code = re.split("[-_]", name)[0].lower()
    try:
        locale = Locale.parse("en_GB" if name.lower() == ENGLISH else name.replace("-", "_"))
    except (ValueError, UnknownLocaleError):
        locale = None
    if locale is None or code not in available():
        raise BrasshouseError(
            f"There is no language {name!r}. Choose {', '.join(available())}. A country may "
            "follow, as in es-MX, for its way of writing numbers."
        )
    return Language(
        code,
        locale,
        gettext.NullTranslations() if code == ENGLISH else _compiled(code),
        decimal=numbers.get_decimal_symbol(locale),
        thousands=numbers.get_group_symbol(locale),
        percent=numbers.format_percent(0, locale=locale).replace("0", ""),
    )


def _compiled(code: str) -> gettext.GNUTranslations:
    binary = io.BytesIO()
    with (CATALOGUES / f"{code}.po").open("rb") as file:
        mofile.write_mo(binary, pofile.read_po(file))
    return gettext.GNUTranslations(io.BytesIO(binary.getvalue()))


_chosen: ContextVar[str] = ContextVar("language", default=ENGLISH)


def current() -> Language:
    return _load(_chosen.get())


@contextlib.contextmanager
def using(name: str) -> Iterator[None]:
    """Write in a language, such as `fr` or `es-MX`. Other threads are not affected."""
    _load(name)
    token = _chosen.set(name)
    try:
        yield
    finally:
        _chosen.reset(token)


def _(message: str, /, **fields: object) -> str:
    """The translation of a message, with its fields filled in as by `fill`."""
    translated = current().translations.gettext(message) if message else ""
    translated = translated.replace("\N{NO-BREAK SPACE}%", current().percent)
    return fill(translated, **fields) if fields else translated


def ngettext(singular: str, plural: str, count: int, /, **fields: object) -> str:
    """The form of a message that suits a number, which fills the field `count`."""
    return fill(current().translations.ngettext(singular, plural, count), count=count, **fields)


def N_(message: str) -> str:
    """Mark a message for the catalogues, where it is defined before a language is chosen."""
    return message


class Terms(Mapping[str, str]):
    """The words for some codes. They are marked with `N_`, and translated when looked up."""

    def __init__(self, english: Mapping[str, str]) -> None:
        self._english = english

    def __getitem__(self, code: str) -> str:
        return _(self._english[code])

    def __iter__(self) -> Iterator[str]:
        return iter(self._english)

    def __len__(self) -> int:
        return len(self._english)


class _Formatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, list):
            return listed([str(item) for item in value])
        if isinstance(value, Real):
            return number(value, format_spec or ".15g")  # a year may have been stored as 2017.0
        return format(value, format_spec)


def fill(template: str, /, *values: object, **fields: object) -> str:
    """As `str.format`, but numbers, per cent signs and lists take the language's form."""
    return _Formatter().vformat(template.replace("}%", "}" + current().percent), values, fields)


def number(value: float | Real, spec: str) -> str:
    """A number by one of Python's format specifications, such as `,.1f` or `.0%`."""
    language = current()
    symbols = {".": language.decimal, ",": language.thousands, "%": language.percent}
    return "".join(symbols.get(character, character) for character in format(value, spec))


def date(day: datetime.date) -> str:
    return dates.format_date(day, "long", locale=current().locale)


def short_date(day: datetime.date) -> str:
    return dates.format_skeleton("yMd", day, locale=current().locale)


def listed(items: Sequence[str]) -> str:
    """Such as `Acre, Bahia and Ceará`."""
    text = lists.format_list(items, locale=current().locale)
    # Babel lacks the Spanish rule that `y` becomes `e` before the sound of an i.
    return re.sub(r" y (?=[Hh]?[IiÍí][^aeo])", " e ", text) if current().code == "es" else text


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def in_sentence(label: str) -> str:
    """A label as it is written within a sentence. An abbreviation keeps its capitals."""
    return label if label[:2].isupper() else label[:1].lower() + label[1:]
