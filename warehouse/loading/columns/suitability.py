"""Whether a column could be one of ours, judged by its heading and a sample of its values."""

import re
from collections.abc import Callable, Sequence

from brasshouse.warehouse.loading.columns.sample import Sample
from brasshouse.warehouse.loading.source.headings import plain_heading
from brasshouse.warehouse.loading.source.kinds import CHILDREN
from brasshouse.warehouse.parsing import labels
from brasshouse.warehouse.parsing.ages import is_age
from brasshouse.warehouse.parsing.dates import DateStyle, parse_period, style_of
from brasshouse.warehouse.parsing.meanings import OTHER_PEOPLE, bound_named, mentions
from brasshouse.warehouse.parsing.numbers import possible_marks
from brasshouse.warehouse.parsing.text import vocabulary

COUNTS = ("count", "women", *CHILDREN)
_IDENTIFIERS = vocabulary("id, code, cod, codigo, key, index, order, serial, row, recode")
_NO_COUNTS = vocabulary(
    "percent, pct, percentage, share, proportion, prop, rate, ratio, mean, average, avg, per,"
    "density, year, unweighted"
)
_OTHER_AGES = vocabulary("marriage, first, gestation, gestational, end, to, upper, max, width")
_OTHER_TIMES = vocabulary(
    "registration, registered, registro, reg, entered, entry, update, updated, published,"
    "publication, source, survey, series, birth, born, nacimiento, nascimento, marriage, age"
)
_ONE_SEX = labels.MALES | labels.FEMALES | vocabulary("sons, daughters, last, urban, rural")


def could_be(ours: str, column: str, sample: Sample) -> bool:
    """False if reading the column as ours would fail, or would give wrong figures in silence."""
    heading, values = plain_heading(column), sample.distinct(column)[:200]
    if not values:
        return False
    if ours in COUNTS or ours == "value":
        return _could_be_figures(ours, heading, values)
    if ours == "age":
        is_coded = mentions(heading, _IDENTIFIERS) and all(map(possible_marks, values))
        return not (is_coded or mentions(heading, _OTHER_AGES)) and _mostly(is_age, values)
    if ours == "sex":
        codes = labels.sex_codes(values)
        is_sex = _reads(lambda text: labels.parse_sex(text, codes))
        return not mentions(heading, OTHER_PEOPLE) and _mostly(is_sex, values)
    if ours in ("date", "year", "start", "end"):
        style = style_of(values, DateStyle())
        is_date = _reads(lambda text: parse_period(text, DateStyle(form=style.form or "dmy")))
        return not mentions(heading, _OTHER_TIMES) and _mostly(is_date, values)
    return ours != "area" or not any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", text) for text in values)


def _could_be_figures(ours: str, heading: str, values: Sequence[str]) -> bool:
    if mentions(heading, _IDENTIFIERS) or bound_named(heading) not in (None, "value"):
        return False
    if ours in COUNTS and (mentions(heading, _NO_COUNTS) or any("%" in text for text in values)):
        return False
    is_for_both_sexes = ours in ("count", "value", "ceb", "cd", "cs")
    return not (is_for_both_sexes and mentions(heading, _ONE_SEX)) and _mostly(
        possible_marks, values
    )


def _mostly(test: Callable[[str], object], values: Sequence[str]) -> bool:
    return sum(bool(test(value)) for value in values) >= 0.6 * len(values)


def _reads(parser: Callable[[str], object]) -> Callable[[str], bool]:
    def reads(text: str) -> bool:
        try:
            parser(text)
        except labels.Unreadable:
            return False
        return True

    return reads
