"""Small invented files in publishers' layouts, each with its right answer in `cases.toml`.

They are loaded in memory here, which takes a tenth of the time that the command does.
"""

import argparse
import math
import tomllib
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

import pytest

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.estimates.methods import external

FOLDER = Path(__file__).resolve().parents[2] / "cases"
CASES = tomllib.loads((FOLDER / "cases.toml").read_text(encoding="utf-8"))["case"]


def arguments(words):
    parser = argparse.ArgumentParser()
    parser.add_argument("content", type=Path, nargs="+")
    for option in ("--kind", "--date", "--spec", "--source"):
        parser.add_argument(option)
    for option in ("--set", "--map"):
        parser.add_argument(option, action="append", default=[], type=lambda x: x.split("=", 1))
    given = vars(parser.parse_args(words))
    return given | {"set": dict(given["set"]), "map": dict(given["map"])}


def is_same(got, wanted):
    if isinstance(wanted, list):
        return len(got) == len(wanted) and all(map(is_same, got, wanted))
    if isinstance(wanted, str):
        return str(got) == wanted
    return isinstance(got, int | float | Decimal) and math.isclose(got, wanted, rel_tol=1e-6)


def absent(words, text):
    return [word for word in words if word.casefold() not in text.casefold()]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_case_gives_its_right_answer_or_a_refusal_that_names_the_cause(loader, case, monkeypatch):
    monkeypatch.chdir(FOLDER)
    said, refusal = "", case.get("refuse") or case.get("or_refuse")
    try:
        for verb, *words in case["commands"]:
            if verb == "load":
                said += " ".join(loader.settled(**arguments(words)).warnings)
            else:
                external.run(SimpleNamespace(con=loader.con))
    except BrasshouseError as error:
        said = str(error)
        assert refusal, said
        assert not absent(refusal, said), said
    else:
        assert "query" in case, "It was loaded without complaint."
        rows = loader.rows(case["query"])
        assert is_same(rows, case["rows"]), rows
        assert not absent(case.get("warn", []), said)
    assert absent(case.get("never", []), said) == case.get("never", [])
