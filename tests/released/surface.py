"""Describes what a user's program can rely on, as one line for each fact."""

import dataclasses
import inspect

import typer

import brasshouse.warehouse
from brasshouse.app.cli import commands
from brasshouse.udfs.catalog import FUNCTIONS
from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.loading.source.kinds import KINDS
from brasshouse.warehouse.loading.source.recipe import OPTIONS, shipped_specs

COLUMNS = """
SELECT table_name, column_index, column_name, data_type FROM duckdb_columns()
WHERE NOT internal AND schema_name = 'main' AND table_name NOT IN ('mine', 'area_indicators')
UNION ALL SELECT table_name, 0, column_name, data_type FROM duckdb_columns()
WHERE table_name = 'area_indicators'
"""


def surface(warehouse):
    """`warehouse` must have a version, and is given a second one and one more source."""
    parts = command_line(), python(), results(warehouse), sql(warehouse), loading()
    settings = {f"setting {key} = {value!r}" for key, value in defaults(warehouse).items()}
    return settings.union(*parts)


def defaults(warehouse):
    with_no_choices = Warehouse(warehouse.path.with_name("defaults.duckdb"))
    with_no_choices.load(warehouse.sql("SELECT 'A' AS area"), kind="areas", source="areas")
    return with_no_choices.config()


def command_line():
    for name, command in typer.main.get_command(commands).commands.items():
        yield f"command {name}"
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for place, argument in enumerate(arguments):
            yield f"command {name} argument {place} {argument.name}"
        for parameter in command.params:
            if parameter.required:
                yield f"required by command {name}: {parameter.name}"
            if parameter not in arguments:
                form = "switch" if parameter.is_flag else "list" if parameter.multiple else "value"
                yield from (f"command {name} {flag} {form}" for flag in parameter.opts)


def python():
    yield from (f"name {name}" for name in brasshouse.warehouse.__all__)
    for name, method in inspect.getmembers(Warehouse, inspect.isfunction):
        if name.startswith("_") and name != "__init__":
            continue
        for place, parameter in enumerate(inspect.signature(method).parameters.values()):
            yield f"method {name} keyword {parameter.name}"
            if parameter.kind != parameter.KEYWORD_ONLY:
                yield f"method {name} position {place} {parameter.name}"
            if parameter.default is not parameter.empty:
                yield f"method {name} default {parameter.name} = {parameter.default!r}"
            elif place:
                yield f"required by method {name}: {parameter.name}"


def results(warehouse):
    clinics = warehouse.sql("SELECT area, 2000 AS year, 3 AS clinics FROM areas")
    returned = {
        "load": warehouse.load(clinics, kind="indicators", source="clinics"),
        "refresh": warehouse.refresh(),
        "status": warehouse.status(),
        "diff": warehouse.diff(),
    }
    for method, result in returned.items():
        names = {field.name for field in dataclasses.fields(result)} | set(dir(result))
        yield from (f"result of {method} has {name}" for name in names if name[0] != "_")
    yield from (f"result of diff moves {name}" for name in returned["diff"].moves)
    yield from (f"result of validate has {name}" for name in warehouse.validate())


def sql(warehouse):
    for table, place, name, kind in warehouse.sql(COLUMNS).itertuples(index=False):
        yield f"table {table} column {place:02} {name} {kind}"
    for function in FUNCTIONS:
        yield f"function {function.name}({', '.join(function.parameters.values())})"
        yield f"function {function.name} returns {function.returns}"


def loading():
    for kind in KINDS.values():
        yield f"kind {kind.name}"
        yield from (f"kind {kind.name} column {column}" for column in kind.columns)
    yield from (f"reading option {option}" for option in OPTIONS)
    yield from (f"spec {name}" for name in shipped_specs())
