"""Brings the catalogues in `locale/` up to date with the code, and lists what they lack.

    python -m brasshouse.app.catalogues        every language
    python -m brasshouse.app.catalogues pt     start another

Entries are sorted, and hold no line numbers or dates, so that changes seldom conflict.
"""

import ast
import importlib
import string
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, pofile

from brasshouse.app.language import CATALOGUES

Message = str | tuple[str, str]  # a pair has a singular and a plural

_PACKAGES = ("estimation", "udfs", "sql", "warehouse", "app")
_MARKERS = {"_": 1, "N_": 1, "ngettext": 2}  # each with the number of messages that it takes
_HEADER = """# The translations were made by a language model, in the terms of the United Nations'
# Multilingual Demographic Dictionary. `python -m brasshouse.app.catalogues` adds new messages.
msgid ""
msgstr ""
"Language: {code}\\n"
"Content-Type: text/plain; charset=utf-8\\n"
"Plural-Forms: {plural_forms}\\n"

"""


def messages() -> set[Message]:
    """Every message that the code marks for translation."""
    folders = [importlib.import_module(f"brasshouse.{name}").__path__[0] for name in _PACKAGES]
    files = [file for folder in folders for file in Path(folder).rglob("*.py")]
    return {message for file in files for message in _marked(file.read_text(encoding="utf-8"))}


def _marked(code: str) -> Iterator[Message]:
    if "_(" not in code and "ngettext(" not in code:
        return
    for call in ast.walk(ast.parse(code)):
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name):
            arguments = call.args[: _MARKERS.get(call.func.id, 0)]
            if texts := [str(a.value) for a in arguments if isinstance(a, ast.Constant)]:
                yield texts[0] if len(texts) == 1 else (texts[0], texts[1])


def read(code: str) -> Catalog:
    path = CATALOGUES / f"{code}.po"
    if not path.exists():
        return Catalog(code)
    with path.open("rb") as file:
        return pofile.read_po(file)


def faults(code: str, wanted: set[Message]) -> list[str]:
    """The messages that have no translation, or one with other fields than the English."""
    catalogue, found = read(code), []
    for message in wanted:
        entry = catalogue.get(message)
        english, translated = _forms(message), _forms(entry.string if entry else "")
        if not entry or entry.fuzzy or not all(translated):
            found.append(f"{code}: not translated: {english[0]}")
        elif _fields(translated[-1]) != _fields(english[-1]) or any(
            _fields(form) - _fields(english[-1]) - _fields(english[0]) for form in translated
        ):
            found.append(f"{code}: the fields differ: {english[0]}")
    return sorted(found)


def _forms(message: object) -> list[str]:
    return list(message) if isinstance(message, tuple | list) else [str(message or "")]


def _fields(text: str) -> set[tuple[str, str | None]]:
    return {(name, spec) for _, name, spec, _ in string.Formatter().parse(text) if name is not None}


def write(code: str, known: Catalog, wanted: set[Message]) -> None:
    """Keep the `known` translations of the wanted messages, and add the others untranslated."""
    catalogue = Catalog(code)
    for message in sorted(wanted, key=_forms):
        entry = known.get(message)
        added = catalogue.add(message, entry.string if entry else None)
        added.flags = {"fuzzy"} if entry and entry.fuzzy else set()
    entries = pofile.generate_po(catalogue, width=0, omit_header=True)
    header = _HEADER.format(code=code, plural_forms=catalogue.plural_forms)
    text = (header + "".join(entries)).rstrip() + "\n"
    (CATALOGUES / f"{code}.po").write_text(text, encoding="utf-8", newline="\n")


def main(codes: list[str]) -> int:
    wanted, found = messages(), []
    for code in codes or sorted(file.stem for file in CATALOGUES.glob("*.po")):
        write(code, read(code), wanted)
        found += faults(code, wanted)
    print("\n".join(found) or "Every message is translated.")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
