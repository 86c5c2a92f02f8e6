"""The catalogues, and the formats of each language."""

import datetime
import json
import shutil

import pytest

from brasshouse.app import catalogues, caution_texts, language, method, words
from brasshouse.warehouse import BrasshouseError
from brasshouse.warehouse.loading.source.kinds import KINDS
from brasshouse.warehouse.storage.settings import KNOWN


@pytest.fixture(scope="module")
def wanted():
    return catalogues.messages()


@pytest.mark.parametrize("code", ["es", "fr"])
def test_no_catalogue_is_incomplete(code, wanted):
    assert "Under-five mortality" in wanted
    assert catalogues.faults(code, wanted) == [], "run `python -m brasshouse.app.catalogues`"


def test_a_missing_or_altered_translation_is_found(tmp_path, monkeypatch):
    shutil.copy(language.CATALOGUES / "es.po", tmp_path)
    monkeypatch.setattr(catalogues, "CATALOGUES", tmp_path)
    known, wanted = catalogues.read("es"), {"Sex", "{lower} to {upper}", "New", ("One", "Many")}
    known["{lower} to {upper}"].string = "{inferior} a {upper}"
    catalogues.write("es", known, wanted)
    assert catalogues.read("es")["Sex"].string == "Sexo"
    assert catalogues.faults("es", wanted) == [
        "es: not translated: New",
        "es: not translated: One",
        "es: the fields differ: {lower} to {upper}",
    ]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("en", "12,345.6 45% 2020 1 March 2020 Colima, Sonora and Hidalgo"),
        ("es", "12.345,6 45\xa0% 2020 1 de marzo de 2020 Colima, Sonora e Hidalgo"),
        ("es-MX", "12,345.6 45% 2020 1 de marzo de 2020 Colima, Sonora e Hidalgo"),
        ("fr", "12\u202f345,6 45\xa0% 2020 1 mars 2020 Colima, Sonora et Hidalgo"),
    ],
)
def test_numbers_dates_and_lists_take_the_form_of_the_language(name, expected):
    with language.using(name):
        day, states = language.date(datetime.date(2020, 3, 1)), ["Colima", "Sonora", "Hidalgo"]
        assert (
            language.fill("{:,.1f} {:.0%} {} {} {}", 12345.6, 0.45, 2020, day, states) == expected
        )
    assert words.SEXES["both"] == "Both sexes"


@pytest.mark.parametrize("name", ["de", "", "es-?", "Spanish"])
def test_an_unknown_language_is_refused(name):
    with pytest.raises(BrasshouseError, match="Choose en, es, fr"), language.using(name):
        pass


def test_a_caution_is_translated_from_its_message_or_else_by_its_code():
    template = "In {year}, {share} of under-five deaths were registered."
    known = json.dumps({"template": template, "fields": {"year": 2020, "share": 0.5}})
    unknown = json.dumps({"template": "A sentence of another release.", "fields": {}})
    assert caution_texts.translated("crisis", "As stored.", known) == "As stored."
    with language.using("es"):
        assert caution_texts.translated("crisis", "", known).startswith(
            "En 2020 se registró el 0,5"
        )
        for message in (None, unknown):
            assert caution_texts.translated("crisis", "", message).startswith("Una crisis")


def test_every_kind_of_file_method_and_setting_has_words_for_a_reader():
    assert set(KINDS) <= set(words.KINDS)
    assert set(words.METHODS) == set(method.EXPLANATIONS)
    assert {key for key, setting in KNOWN.items() if setting.affects_estimates} <= set(
        method.SETTINGS
    )
