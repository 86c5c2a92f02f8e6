"""The command line. Each command is one call to the `Warehouse` method of its name.

The warehouse is imported when a command runs, so that `--help` answers at once.
"""

import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from brasshouse.app.console import comparisons, summaries, terminal
from brasshouse.app.console.arguments import (
    Area,
    Database,
    Format,
    Language,
    Printed,
    Source,
    Version,
    Years,
    pairs,
)

if TYPE_CHECKING:
    from brasshouse.warehouse import Warehouse

commands = typer.Typer(
    help="Estimate mortality where deaths are not fully registered. Start with `brasshouse demo`.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

KINDS = (
    "census, dhs, mics, sbh, population, deaths, births, migrants, observations, reference, "
    "orphanhood, judgements, groups, crises, cause_groups, areas or indicators"
)


def main() -> None:
    gc.set_threshold(200_000, 50, 100)  # or importing pandas and ibis sets off hundreds of sweeps
    with terminal.session():
        commands(prog_name="brasshouse")


def _open(db: Path) -> "Warehouse":
    from brasshouse.warehouse import Warehouse

    return Warehouse(db)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"brasshouse {version('brasshouse')}")
        raise typer.Exit


@commands.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the release.")
    ] = False,
) -> None:
    pass


@commands.command()
def demo(db: Database = Path("demo.duckdb")) -> None:
    """Build a warehouse for an invented country.

    Shows its estimates beside the truth. Example: brasshouse demo
    """
    with terminal.working():
        estimates = _open(db).demo()
    summaries.demo(db, estimates)


@commands.command()
def load(
    db: Database,
    files: Annotated[  # text, since a Path would spoil a URL
        list[str], Argument(metavar="FILE", help="The files to load, or a database's URL.")
    ],
    kind: Annotated[str, Option(help=f"What they hold: {KINDS}.")],
    source: Annotated[str | None, Option(help="Name of the source; else the file's stem.")] = None,
    date: Annotated[str | None, Option(help="Reference date: 2010-06-12 or 2010.45.")] = None,
    map: Annotated[
        list[str] | None, Option(metavar="COLUMN=THEIRS", help="Read COLUMN from their column.")
    ] = None,
    set: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN=VALUE",
            help="Give every row this value, or set how the file is read (sheet, encoding, ...).",
        ),
    ] = None,
    by: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Also estimate by this column.")
    ] = None,
    spec: Annotated[
        str | None, Option(metavar="FILE.toml", help="Recodes and filters; or ipums, or sim.")
    ] = None,
    replace: Annotated[bool, Option("--replace", help="Replace a source of this name.")] = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show how the files would be read, and keep nothing.")
    ] = False,
    table: Annotated[
        str | None, Option(metavar="NAME", help="The table to count, in the database at the URL.")
    ] = None,
    no_rows: Annotated[
        bool, Option("--no-rows", help="Keep the counts alone, and no row of the files.")
    ] = False,
) -> None:
    """Load files, creating the warehouse if need be.

    Example: brasshouse load my.duckdb census.csv --kind census --date 2010-06-12
    """
    warehouse = _open(db)
    with terminal.working():
        report = warehouse.load(
            files,
            kind=kind,
            source=source,
            date=date,
            map=pairs("--map", map),
            set=pairs("--set", set),
            by=by or (),
            spec=spec,
            replace=replace,
            dry_run=dry_run,
            table=table,
            no_rows=no_rows,
        )
    summaries.load(report, dry_run=dry_run)


@commands.command()
def refresh(
    db: Database,
    no_fit: Annotated[
        bool, Option("--no-fit", help="Stop after the demographic methods; make no version.")
    ] = False,
    note: Annotated[str | None, Option(help="A note to keep with the version.")] = None,
    force: Annotated[bool, Option("--force", help="Refit though nothing has changed.")] = False,
) -> None:
    """Estimate, and publish a new version.

    Example: brasshouse refresh my.duckdb --note "Adds the 2020 census"
    """
    with terminal.working():
        report = _open(db).refresh(no_fit=no_fit, note=note, force=force)
    summaries.refresh(db, report, no_fit=no_fit)


@commands.command()
def sql(
    db: Database,
    query: Annotated[str, Argument(metavar="QUERY", help="A query in DuckDB's SQL.")],
    format: Printed = Format.table,
    write: Annotated[
        bool, Option("--write", help="Allow it to change tables and views of your own.")
    ] = False,
    version: Version = None,
) -> None:
    """Run a query.

    Example: brasshouse sql my.duckdb "FROM estimates WHERE year = 2015" --format csv
    """
    from brasshouse.warehouse.querying.queries import read_to_print

    warehouse = _open(db)
    if write:
        summaries.rows(warehouse.sql(query, write=True, version=version), format.value)
    else:
        summaries.rows(read_to_print(warehouse.path, query, version), format.value)


@commands.command()
def config(
    db: Database,
    key: Annotated[str | None, Argument(metavar="[KEY]", help="A setting.")] = None,
    value: Annotated[str | None, Argument(metavar="[VALUE]", help="Its new value.")] = None,
    area: Annotated[
        str | None, Option(help="For this area and all below it; the value inherit undoes that.")
    ] = None,
) -> None:
    """Show the settings, or change one.

    Example: brasshouse config my.duckdb child.family south
    """
    if key is None and area is None:
        summaries.settings(_open(db).config())
    elif key is None:
        raise typer.BadParameter("it goes with one setting.", param_hint="--area")
    else:
        print(_open(db).config(key, value, area=area))


@commands.command()
def status(db: Database) -> None:
    """Show the sources, and whether the estimates are stale.

    Example: brasshouse status my.duckdb
    """
    summaries.status(db, _open(db).status())


@commands.command()
def exclude(
    db: Database,
    source: Source,
    reason: Annotated[str, Option(help="Why; it is kept with each version.")],
    area: Area = None,
    years: Years = None,
) -> None:
    """Keep a source out of the versions to come.

    Example: brasshouse exclude my.duckdb census_1986 --reason "Deaths were not asked"
    """
    _open(db).exclude(source, reason=reason, area=area, years=years)
    summaries.changed(db, "Excluded", source, area, years)


@commands.command()
def include(db: Database, source: Source, area: Area = None, years: Years = None) -> None:
    """Undo an exclusion.

    Example: brasshouse include my.duckdb census_1986
    """
    _open(db).include(source, area=area, years=years)
    summaries.changed(db, "Included", source, area, years)


@commands.command()
def drop(db: Database, source: Source) -> None:
    """Erase a source and its rows. Old versions keep their results.

    Example: brasshouse drop my.duckdb census_1986
    """
    _open(db).drop(source)
    summaries.changed(db, "Dropped", source)


@commands.command()
def diff(
    db: Database,
    old: Annotated[int | None, Argument(metavar="[OLD]", help="By default, NEW - 1.")] = None,
    new: Annotated[int | None, Argument(metavar="[NEW]", help="By default, the latest.")] = None,
) -> None:
    """Show what changed between two versions.

    Example: brasshouse diff my.duckdb 1 3
    """
    warehouse = _open(db)
    comparisons.diff(warehouse, warehouse.diff(old, new))


@commands.command()
def whatif(
    db: Database,
    without: Annotated[
        list[str] | None, Option(metavar="SOURCE", help="Leave this source out.")
    ] = None,
    config: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="Give a setting this value.")
    ] = None,
    format: Annotated[
        Format, Option(help="A table of the largest moves, or every row as csv or json.")
    ] = Format.table,
) -> None:
    """Try a change beside the current estimates, publishing nothing.

    Example: brasshouse whatif my.duckdb --without census_2010 --config child.family=south
    """
    warehouse = _open(db)
    with terminal.working():
        tried = warehouse.whatif(without=without or (), config=pairs("--config", config))
    if format is Format.table:
        comparisons.whatif(warehouse, tried)
    else:
        summaries.rows(tried, format.value)


@commands.command()
def validate(
    db: Database,
    before: Annotated[
        int | None,
        Option(metavar="YEAR", help="Refit on what was known before it, and score the forecast."),
    ] = None,
) -> None:
    """Test the model on each area's newest source, held out.

    Example: brasshouse validate my.duckdb
    """
    with terminal.working():
        scores = _open(db).validate(before=before)
    summaries.rows(scores, "table")


@commands.command()
def model(db: Database, version: Version = None) -> None:
    """Show the terms of the model, their priors, and what the data made of them.

    Example: brasshouse model my.duckdb
    """
    summaries.rows(_open(db).model(version=version), "table")


@commands.command()
def export(
    db: Database,
    out: Annotated[Path, Argument(metavar="OUT", help="A .duckdb, .xlsx, .csv or .parquet file.")],
    table: Annotated[
        str | None, Option(help="One table to write. A .csv or .parquet defaults to estimates.")
    ] = None,
    version: Version = None,
) -> None:
    """Write the results to share, with no person's row and no small cell.

    Example: brasshouse export my.duckdb results.xlsx
    """
    with terminal.working():
        _open(db).export(out, table=table, version=version)
    print(f"Wrote {out}")


@commands.command()
def report(
    db: Database,
    out: Annotated[Path, Argument(metavar="OUT.html", help="The file to write.")],
    version: Version = None,
    area: Annotated[str | None, Option(help="Write a brief on this area, by name or code.")] = None,
    lang: Language = "en",
) -> None:
    """Write a report as one HTML file that opens offline.

    Example: brasshouse report my.duckdb report.html
    """
    with terminal.working():
        _open(db).report(out, version=version, area=area, lang=lang)
    print(f"Wrote {out}")


@commands.command()
def yearbook(
    db: Database,
    out: Annotated[Path, Argument(metavar="OUT.xlsx", help="The file to write.")],
    version: Version = None,
    area: Area = None,
    lang: Language = "en",
) -> None:
    """Write a workbook of numbered tables and life tables, set up for printing.

    Example: brasshouse yearbook my.duckdb anuario.xlsx --lang es
    """
    with terminal.working():
        _open(db).yearbook(out, version=version, area=area, lang=lang)
    print(f"Wrote {out}")


@commands.command()
def app(
    db: Annotated[
        Path | None,
        Argument(metavar="[DB]", help="The warehouse file. Without one, the app starts a new one."),
    ] = None,
    port: Annotated[int, Option(min=1, max=65535, help="The port to listen on.")] = 8501,
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    read_only: Annotated[
        bool, Option("--read-only", help="For sharing: no uploads, changes or person-level rows.")
    ] = False,
    new: Annotated[
        bool, Option("--new", help="Start a new warehouse, from uploads or the demo.")
    ] = False,
) -> None:
    """Browse the estimates in a web browser.

    Example: brasshouse app my.duckdb
    """
    _open(db or Path()).app(port=port, host=host, read_only=read_only, new=new or db is None)
