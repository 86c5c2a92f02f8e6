"""Whether a column could be one of ours, judged by its heading and a sample of its values."""

import re
from collections.abc import Callable, Sequence

from brasshouse.warehouse.loading.columns.sample import Sample
from brasshouse.warehouse.loading.source.kinds import CHILDREN, Kind
from brasshouse.warehouse.parsing import labels
from brasshouse.warehouse.parsing.ages import in_usual_form, is_age
from brasshouse.warehouse.parsing.dates import DateStyle, parse_period, style_of
from brasshouse.warehouse.parsing.headings import plain_heading
from brasshouse.warehouse.parsing.languages import mentions
from brasshouse.warehouse.parsing.meanings import OTHER_PEOPLE, bound_named, counts_others
from brasshouse.warehouse.parsing.numbers import possible_marks

COUNTS = ("count", "women", *CHILDREN)
_MOST = 0.6
_SOME = ("labels.male", "labels.female", "labels.urban", "labels.rural", "words.other_person")


def could_be(ours: str, column: str, sample: Sample, kind: Kind) -> bool:
    """False if reading the column as ours would fail, or would give wrong figures in silence."""
    heading, values = plain_heading(column), sample.distinct(column)[:200]
    if not values:
        return False
    if ours in COUNTS or ours == "value":
        is_other = kind.counted and counts_others(column, kind.counted)
        return not is_other and _could_be_figures(ours, heading, values)
    if ours == "age":
        is_coded = mentions(heading, "words.identifier") and all(map(possible_marks, values))
        others = OTHER_PEOPLE[kind.has_children :]
        is_other = mentions(heading, "words.other_age", "words.unit", "words.duration", *others)
        return not (is_coded or is_other) and _mostly(is_age, in_usual_form(values))
    if ours == "sex":
        codes = labels.sex_codes(values)
        sexes = labels.readable(values, lambda text: labels.parse_sex(text, codes))
        return not mentions(heading, *OTHER_PEOPLE) and len(sexes) >= _MOST * len(values)
    if ours in ("date", "year", "start", "end"):
        style = style_of(values, DateStyle())
        dates = labels.readable(
            values, lambda x: parse_period(x, DateStyle(form=style.form or "dmy"))
        )
        return not mentions(heading, "words.other_time") and len(dates) >= _MOST * len(values)
    return ours != "area" or not any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", text) for text in values)


def _could_be_figures(ours: str, heading: str, values: Sequence[str]) -> bool:
    if mentions(heading, "words.identifier") or bound_named(heading) not in (None, "value"):
        return False
    if ours in COUNTS and (
        mentions(heading, "words.no_count", "words.average", "headings.year")
        or any("%" in text for text in values)
    ):
        return False
    is_for_both_sexes = ours in ("count", "value", "ceb", "cd", "cs")
    return not (is_for_both_sexes and mentions(heading, *_SOME)) and _mostly(possible_marks, values)


def _mostly(test: Callable[[str], object], values: Sequence[str]) -> bool:
    return sum(bool(test(value)) for value in values) >= _MOST * len(values)
