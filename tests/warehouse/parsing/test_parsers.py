import datetime as dt

import jdatetime
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brasshouse.warehouse.parsing.ages import Age, from_unit_digit, parse_age, with_unit
from brasshouse.warehouse.parsing.dates import DAY, DateStyle, Moment, parse_period, style_of
from brasshouse.warehouse.parsing.labels import Impossible, Mark, Unreadable, parse_sex, sex_codes
from brasshouse.warehouse.parsing.languages import languages
from brasshouse.warehouse.parsing.numbers import is_ambiguous, parse_number, possible_marks
from brasshouse.warehouse.parsing.text import unmarked

ANY = DateStyle()
scripts = st.sampled_from(["0123456789", "۰۱۲۳۴۵۶۷۸۹", "٠١٢٣٤٥٦٧٨٩", "０１２３４５６７８９"])
days = st.dates(dt.date(1900, 1, 1), dt.date(2025, 12, 31))
jumbles = st.text("0123456789.,-+/ <>:etoamy۵²", max_size=14) | st.text(max_size=10)


def in_script(text, digits):
    return text.translate(str.maketrans("0123456789", digits))


def bounds(text):
    age = parse_age(text)
    return age.start, age.end


@given(
    st.integers(0, 75),
    st.integers(1, 30),
    st.sampled_from(["{}-{}", "{} - {}", "{}–{}", "{} to {}", "de {} a {} años", "{:02}_{:02}"]),
    scripts,
)
def test_a_range_of_ages_includes_both_bounds(low, width, form, digits):
    assert bounds(in_script(form.format(low, low + width), digits)) == (low, low + width + 1)


@given(
    st.integers(1, 110),
    st.sampled_from(
        ["{}+", "{} +", "{} and over", "{} y más", ">={}", "{} ans et plus", "{}+ years"]
    ),
)
def test_an_open_age_has_no_end(low, form):
    assert bounds(form.format(low)) == (low, None)


@given(st.integers(0, 130), st.sampled_from(["{}", "{}.0", " {} ", "{:03}", "{:e}"]), scripts)
def test_a_whole_number_is_a_bare_age(age, form, digits):
    assert parse_age(in_script(form.format(age), digits)) == Age(age, age + 1, bare=True)


@given(st.integers(0, 800), st.sampled_from([("months", 12), ("d", 365), ("Hours", 8760)]))
def test_an_amount_and_a_unit_give_completed_years(amount, unit):
    assert bounds(with_unit(str(amount), unit[0]))[0] == amount // unit[1]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("<1", (0, 1)),
        ("Under 5", (0, 5)),
        ("Menos de 1 año", (0, 1)),
        ("less than one year", (0, 1)),
        ("0-27 days", (0, 1)),
        ("28-365 days", (0, 1)),
        ("12-59 months", (1, 5)),
        ("[15, 20)", (15, 20)),
        (">79", (80, None)),
        ("85-999", (85, None)),
        ("37.9", (37, 38)),
        ("age_15_19", (15, 20)),
        ("..Under 5 years .......", (0, 5)),
        ("5 bis unter 15 Jahre", (5, 15)),
        ("4 years or less", (0, 5)),
        ("۴-۱ ساله", (1, 5)),
        ("أقل من سنة", (0, 1)),
        ("75 tahun ke atas", (75, None)),
        ("۸۰ ساله و بیشتر", (80, None)),
    ],
)
def test_ages_as_people_write_them(text, expected):
    assert bounds(text) == expected


def test_unknown_total_and_impossible_ages():
    assert [parse_age(text) for text in ("", "Unknown", "999", "Age not stated")] == [None] * 4
    assert [parse_age(text) for text in ("Total", "All ages")] == [Mark.TOTAL] * 2
    for text in ("250", "-5", "19-15"):
        with pytest.raises(Impossible):
            parse_age(text)


@pytest.mark.parametrize("text", ["9-May", "Oct-14", "2024-05-09", "45421"])
def test_an_age_group_that_became_a_date_is_refused(text):
    with pytest.raises(Unreadable, match="turned into a date"):
        parse_age(text)


def test_a_unit_digit_survives_the_loss_of_leading_zeros():
    units = {"0": "minutes", "3": "months", "4": "years", "5": "100 + years"}
    ages = [bounds(from_unit_digit(text, units))[0] for text in ("59", "311", "445", "503")]
    assert ages == [0, 0, 45, 103]


@given(
    st.integers(-(10**11), 10**11),
    st.sampled_from([(",", "."), (".", ","), (" ", ","), ("\u00a0", "."), ("'", "."), ("", ",")]),
    scripts,
)
def test_a_number_is_read_under_any_separators(hundredths, marks, digits):
    gap, decimal = marks
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans({",": gap, ".": decimal}))
    assert possible_marks(in_script(text, digits)) == decimal
    assert parse_number(in_script(text, digits), decimal) == hundredths / 100


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_survives_being_printed(number):
    assert parse_number(repr(number)) == number


@given(jumbles)
def test_a_number_with_two_readings_is_known_to_be_ambiguous(text):
    try:
        readings = {parse_number(text, mark) for mark in ".,"}
    except Unreadable:
        return
    assert len(readings) == 1 or is_ambiguous(text)


@pytest.mark.parametrize("text", ["inf", "1e999", "#N/A", "about 5", "1,23,4", "12 34", "1_000"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(Unreadable):
        parse_number(text)


@given(
    days,
    st.sampled_from(["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%d%b%Y"]),
    st.sampled_from(["", " 00:00:00", "T13:45:00Z"]),
    scripts,
)
def test_a_date_with_one_reading_needs_no_format(day, form, time, digits):
    period = parse_period(in_script(day.strftime(form) + time, digits), ANY)
    assert (period.start, period.end) == (day, day + DAY)


@given(days, st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d%m%Y", "%Y%m%d"]))
def test_a_date_is_read_rightly_or_refused(day, form):
    try:
        assert parse_period(day.strftime(form), ANY).start == day
    except Unreadable as error:
        assert str(day) in str(error)


@given(st.lists(days, max_size=5), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d%m%Y"]))
def test_one_telling_date_settles_the_order_of_its_column(dates, form):
    dates = [*dates, dt.date(2019, 1, 31)]
    texts = [day.strftime(form).lstrip("0") for day in dates]
    style = style_of(texts, ANY)
    assert [parse_period(text, style).start for text in texts] == dates


@given(days, scripts)
def test_a_solar_hijri_date_is_recognised(day, digits):
    text = jdatetime.date.fromgregorian(date=day).strftime("%Y/%m/%d")
    assert parse_period(in_script(text, digits), ANY).start == day


@pytest.mark.parametrize(
    ("text", "calendar", "start", "end"),
    [
        ("1395/07/03", None, "2016-09-24", "2016-09-25"),
        ("1390", None, "2011-03-21", "2012-03-20"),
        ("2000-01-01", "ethiopian", "2007-09-12", "2007-09-13"),
        ("2019-02", None, "2019-02-01", "2019-03-01"),
        ("00/00/2019", None, "2019-01-01", "2020-01-01"),
        ("2001-2005", None, "2001-01-01", "2006-01-01"),
        ("2014-07-01..2015-06-30", None, "2014-07-01", "2015-07-01"),
        ("40341", None, "2010-06-12", "2010-06-13"),
        ("12 de junio de 2010", None, "2010-06-12", "2010-06-13"),
    ],
)
def test_a_text_names_a_period(text, calendar, start, end):
    period = parse_period(text, DateStyle(calendar))
    assert (str(period.start), str(period.end)) == (start, end)


@pytest.mark.parametrize("text", ["12/06/10", "2014/15", "10-11", "18425", "2019-02-31", "2068"])
def test_a_doubtful_date_is_refused(text):
    with pytest.raises(Unreadable):
        parse_period(text, ANY)


@given(days)
def test_a_date_survives_as_a_decimal_year(day):
    assert Moment.at(Moment.on(day).year) == Moment.on(day)


@given(jumbles)
def test_no_text_breaks_a_parser(text):
    for parse in (parse_age, parse_number, lambda text: parse_period(text, ANY)):
        try:
            parse(text)
        except Unreadable as error:
            assert str(error)


def test_m_is_male_beside_f_and_female_beside_h():
    assert parse_sex("M", sex_codes(["M", "F"])) == "male"
    assert parse_sex("M", sex_codes(["H", "M"])) == "female"
    assert parse_sex("0", sex_codes(["0", "1", "2"])) is None
    with pytest.raises(Unreadable, match=r"recode\.sex\.0"):
        parse_sex("0", sex_codes(["0", "1"]))


def test_every_list_of_words_is_one_that_english_explains():
    english = languages()["en"]
    for code, language in languages().items():
        odd = [
            (part, name)
            for part in language
            for name in language[part]
            if name not in english[part]
        ]
        assert not odd, code


def test_a_number_that_closes_a_bracket_is_no_footnote():
    assert [unmarked(text) for text in ("Male 1)", "North (Zone 2)")] == ["Male", "North (Zone 2)"]
