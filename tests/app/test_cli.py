import inspect
import io
import json
import subprocess
import sys

import pandas as pd
import pytest
import typer
from command_line import call
from small_country import births_table

from brasshouse.app.cli import commands
from brasshouse.app.console.text_table import text_table
from brasshouse.warehouse import Warehouse

COMMANDS = typer.main.get_command(commands).commands


@pytest.mark.slow
def test_from_a_file_to_a_comparison(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def brasshouse(*arguments):
        outcome = call(*arguments)
        assert outcome.code == 0, outcome.err
        return outcome.out

    births_table().rename(columns={"cd": "v7"}).to_csv(tmp_path / "census.csv", index=False)
    load = ["load", "w.duckdb", "census.csv", "--kind", "sbh", "--date", "2000.5", "--map", "cd=v7"]
    assert "Would load census" in brasshouse(*load, "--dry-run")
    assert not (tmp_path / "w.duckdb").exists()
    loaded = brasshouse(*load)
    assert "14 rows read, 14 used, 0 set aside" in loaded
    assert "Quality of census" in loaded
    assert "Published version 1" in brasshouse("refresh", "w.duckdb")
    assert "Nothing has changed" in brasshouse("refresh", "w.duckdb")
    assert brasshouse("config", "w.duckdb", "years", "1990-2005") == "1990-2005\n"
    assert "stale:\n  - setting years changed" in brasshouse("status", "w.duckdb")
    brasshouse("refresh", "w.duckdb")
    assert "removed" in brasshouse("diff", "w.duckdb")


@pytest.mark.slow
def test_sql_formats_agree(demo):
    query = "SELECT 'Pará' AS a, 1 / 3 AS b, NULL::INT AS c, DATE '2010-06-12' AS d, [1, 2] AS e"
    printed = {
        f: call("sql", demo.path, query, "--format", f).out for f in ("json", "csv", "table")
    }
    row = {"a": "Pará", "b": 1 / 3, "c": None, "d": "2010-06-12", "e": [1, 2]}
    assert json.loads(printed["json"]) == [row]
    assert pd.read_csv(io.StringIO(printed["csv"])).b[0] == 1 / 3
    assert printed["table"].splitlines()[2].split() == ["Pará", "0.3333", "2010-06-12", "[1,", "2]"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["status"], "no warehouse at"),
        (["sql", "SELECT 1"], "no warehouse at"),
        (["load", "missing.csv", "--kind", "sbh"], "missing.csv"),
        (["load", "missing.csv", "--kind", "cenus"], "cenus"),
        (["load", "missing.csv", "--kind", "sbh", "--map", "age"], "NAME=VALUE"),
    ],
)
def test_a_mistake_exits_2_and_creates_nothing(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    outcome = call(arguments[0], "w.duckdb", *arguments[1:])
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err
    assert not list(tmp_path.iterdir())


def test_text_cannot_steer_the_terminal():
    assert text_table(["a"], [["\x1b[2J\nx"]]).splitlines()[2] == r"\x1b[2J\nx"


@pytest.mark.parametrize("name", COMMANDS)
def test_commands_mirror_methods_and_show_an_example(name):
    flags = {parameter.name for parameter in COMMANDS[name].params} - {"db", "format"}
    assert flags <= set(inspect.signature(getattr(Warehouse, name)).parameters)
    assert f"Example: brasshouse {name}" in COMMANDS[name].help


@pytest.mark.parametrize(
    ("arguments", "slow"),
    [(["--help"], {"duckdb", "numpy"}), (["sql", "{}", "FROM estimates"], {"ibis", "scipy"}),
     (["refresh", "{}"], {"ibis", "scipy"})],
)  # fmt: skip
@pytest.mark.slow
def test_quick_commands_import_nothing_slow(demo, arguments, slow):
    command = [sys.executable, "-X", "importtime", "-m", "brasshouse.app"]
    done = subprocess.run(
        command + [a.format(demo.path) for a in arguments], capture_output=True, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.decode().splitlines()}
    assert "typer" in imported
    assert not slow & imported
