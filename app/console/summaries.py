"""What each command prints on stdout."""

from __future__ import annotations

import json
import math
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brasshouse.app.console.terminal import log, plain
from brasshouse.app.console.text_table import paragraph, text_table

if TYPE_CHECKING:
    import pandas as pd

    from brasshouse.warehouse.estimates.refresh import RefreshReport
    from brasshouse.warehouse.loading.source.request import LoadReport
    from brasshouse.warehouse.querying.queries import Rows
    from brasshouse.warehouse.versions.status import Status


def rows(found: pd.DataFrame | Rows, format: str) -> None:
    if format == "csv":
        from brasshouse.warehouse.exports.spreadsheets import rows_to_csv, to_csv

        sys.stdout.write(rows_to_csv(*found) if isinstance(found, tuple) else to_csv(found))
        return
    if isinstance(found, tuple):
        names, values = found
    else:
        names = [str(name) for name in found.columns]
        cells = found.astype(object).where(found.notna(), None).to_numpy()
        values = [_builtin(row) for row in cells]
    if format == "json":
        records = [_finite(dict(zip(names, row, strict=True))) for row in values]
        lines = [json.dumps(record, ensure_ascii=False, default=str) for record in records]
        print("[" + ",\n ".join(lines) + "]")
    elif names:
        print(text_table(names, values))


def demo(db: Path, estimates: pd.DataFrame) -> None:
    print("This country is invented: its data are simulated, so its true rates are known.")
    print("Under-five deaths per 1,000 births, with 95% intervals, beside the truth:\n")
    rows(estimates, "table")
    query = "\"FROM estimates WHERE indicator = 'u5mr' AND sex = 'both' AND year = 2020\""
    print("\nTry next:")
    for command in (("app",), ("status",), ("sql", query), ("report", "report.html")):
        print(f"  {_command(db, *command)}")


def load(report: LoadReport, *, dry_run: bool) -> None:
    print(
        paragraph(
            f"{'Would load' if dry_run else 'Loaded'} {', '.join(report.sources)}: "
            f"{report.rows_read:,} rows read, {report.rows_used:,} used, "
            f"{report.rows_set_aside:,} set aside."
        )
    )
    if report.columns:
        read = (o if o == theirs else f"{o} = {theirs}" for o, theirs in report.columns.items())
        print(paragraph(", ".join(read), "  Columns: "))
    for note in report.notes:
        print(paragraph(note, "  "))
    if report.dimensions:
        print("\nThe table's dimensions:")
        rows = [list(row.values()) for row in report.dimensions]
        print(text_table(["dimension", "taken for", "members"], rows))
    if report.totals:
        shown = report.totals[:3] + report.totals[3:][-3:]
        print("\nThe totals" + ", first and last" * (len(shown) < len(report.totals)) + ":")
        totals = [[x if isinstance(x, str) else f"{x:,.0f}" for x in r.values()] for r in shown]
        print(text_table(list(shown[0]), totals))
    if report.totals_checked:
        agree = report.totals_checked - report.totals_missed
        print(f"Of {report.totals_checked:,} printed totals, {agree:,} agree with what was loaded.")
    if dry_run and report.preview:
        print("\nThe first rows, as understood:")
        print(text_table(list(report.preview[0]), [list(r.values()) for r in report.preview]))
    _quality(report.quality)
    sys.stdout.flush()
    for warning in report.warnings:
        log.warning("%s", warning)
    if dry_run:
        print("\nThis was a dry run: nothing was kept.")


def _quality(findings: list[dict[str, Any]]) -> None:
    for source in dict.fromkeys(finding["source"] for finding in findings):
        own = [finding for finding in findings if finding["source"] == source]
        print(plain(f"\nQuality of {source} (all of it is in the table `quality`):"))
        for finding in own:
            if finding["verdict"] != "pass":
                where = finding["area"]
                if finding["flagged"] > 1:
                    where += f", one of {finding['flagged']} areas flagged"
                text = f"{finding['check']} ({where}): {finding['explanation']}"
                print(paragraph(text, f"  {finding['verdict']}  "))
        if passed := [finding["check"] for finding in own if finding["verdict"] == "pass"]:
            print(paragraph(", ".join(passed), "  pass  "))


def refresh(db: Path, report: RefreshReport, *, no_fit: bool) -> None:
    if not report.changed:
        print("Nothing has changed since the last refresh, so no version was made.")
        return
    print(f"{report.observations:,} observations; the fit takes {report.observations_used:,}.")
    if report.version is None:
        print("No fit was run, and no version made." if no_fit else "No new version was made.")
        return
    print(f"Published version {report.version}.")
    if not report.converged:
        print("THE FIT DID NOT CONVERGE: do not cite it. See `diagnostics` in `versions`.")
    _cautions(db, report.cautions)
    print(f"Browse it with: {_command(db, 'app')}")


def _cautions(db: Path, cautions: list[dict[str, Any]]) -> None:
    if not cautions:
        return
    print("Some figures should be quoted with care. One caution of each kind:")
    for caution in cautions:
        where = f" (in {caution['areas']:,} areas)" if caution["areas"] > 1 else ""
        print(paragraph(f"{caution['code']}{where}: {caution['text']}", "  - "))
    query = '"FROM cautions"'
    print(f"See them all with: {_command(db, 'sql', query)}")


def settings(chosen: Mapping[str, str]) -> None:
    from brasshouse.warehouse.storage.settings import KNOWN

    listed = [[k, v, KNOWN[k].about if k in KNOWN else ""] for k, v in chosen.items()]
    print(text_table(["key", "value", "meaning"], listed))


def status(db: Path, state: Status) -> None:
    from brasshouse.warehouse.loading.source.loads import with_several_dates
    from brasshouse.warehouse.versions.status import SOURCE_COLUMNS

    listed = [[source[name] for name in SOURCE_COLUMNS] for source in state.sources]
    print(text_table(SOURCE_COLUMNS, listed))
    print(f"\nSources: {len(state.sources)}. Areas: {state.areas}.")
    for name, made in with_several_dates(state.sources).items():
        print(paragraph(
            f"{len(made)} of them are the dates of one file. The name {name} stands for them all, "
            "in drop, exclude and load --replace."
        ))  # fmt: skip
    for warning in state.misread:  # on one line, so that its command can be copied
        print(plain(f"Warning: {warning}"))
    if state.exported:
        print("This file is an export: it holds results, and cannot be changed.")
    for note in state.notes:
        print(paragraph(note))
    if state.version is None:
        print(f"No version has been published yet. Run: {_command(db, 'refresh')}")
        return
    print(f"Version {state.version} was published on {state.published:%Y-%m-%d at %H:%M} UTC.")
    if not state.converged:
        print("ITS FIT DID NOT CONVERGE: do not cite it.")
    for warning in state.warnings:
        print(paragraph(warning, "  Warning: "))
    _cautions(db, state.cautions)
    if not state.stale:
        print("The estimates are up to date.")
        return
    print("The estimates are stale:")
    for reason in state.reasons:
        print(paragraph(reason, "  - "))
    if not state.exported:
        print(f"Run: {_command(db, 'refresh')}")


def changed(db: Path, verb: str, source: str, *parts: str | None) -> None:
    where = "".join(f" in {part}" for part in parts if part)
    print(plain(f"{verb} {source}{where}. To update the estimates, run: {_command(db, 'refresh')}"))


def _command(db: Path, name: str, *rest: str) -> str:
    return " ".join([_program(), name, shlex.quote(str(db)), *rest])


def _program() -> str:
    """The command as it can be typed here: `make demo` runs it from an environment not on PATH."""
    import shutil

    return (
        "brasshouse" if shutil.which("brasshouse") or sys.argv[0].endswith(".py") else sys.argv[0]
    )


def _builtin(value: Any) -> Any:
    """NumPy's values as Python's own, at any depth."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _builtin(item) for key, item in value.items()}
    return [_builtin(item) for item in value] if isinstance(value, list | tuple) else value


def _finite(value: Any) -> Any:
    """JSON has no word for infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
