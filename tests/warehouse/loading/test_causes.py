"""The user's own causes, and what a load says of a registry's codes."""

import pytest

from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.storage import settings


def deaths(*causes):
    return "year,sex,age,cause\n" + "".join(
        f"2020,male,{50 + n},{c}\n" for n, c in enumerate(causes)
    )


def test_invalid_codes_are_counted_and_shown(loader):
    report = loader(deaths("I21.9", "i219", "C34X", "R99", "J18", "Z51", "Z51", "oops"), "deaths")
    (warning,) = [text for text in report.warnings if "invalid" in text]
    assert warning.startswith("3 deaths")
    assert "Z51 (2)" in warning
    assert "oops (1)" in warning


def test_icd9_is_recognised(loader):
    report = loader(deaths("4109", "162.9", "E812", "0389"), "deaths")
    assert any("2020 are coded in ICD-9" in text for text in report.warnings)


def test_a_cause_may_have_several_rows_and_exceptions(loader):
    text = "name,icd10,except\nHeart,I20-I25,\nHeart,I46,\nOther circulatory,I00-I99,I20-I25 I46\n"
    assert "Causes: Heart, Other circulatory." in loader(text, "cause_groups").notes


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (
            "Heart,I20-I25 I46\nCirculatory,I00-I99",
            "'Circulatory' and 'Heart' overlap: both hold I20",
        ),
        ("Heart,410-414", "Heart cannot be read, since 410-414 is not an ICD-10 code"),
        ("Heart,I25-I20", "ends before it starts"),
        ("Heart,\nStroke,I60-I69", "Heart cannot be read, since it has no ICD-10 code"),
    ],
)
def test_faulty_groups_are_refused_by_name(loader, rows, fault):
    assert fault in loader.refusal(f"name,icd10\n{rows}\n", "cause_groups")


@pytest.mark.parametrize("years", ["2021-2020", "last year", "20", "2020,"])
def test_the_years_of_excess_must_be_years(loader, years):
    with pytest.raises(BrasshouseError, match="must be auto, a year"):
        settings.write(loader.con, "excess.years", years)
