"""Recognise a publisher's download by its header, and open it as its spec says."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pyarrow as pa

from brasshouse.warehouse.errors import BrasshouseError
from brasshouse.warehouse.loading.columns.layout import columns_like
from brasshouse.warehouse.loading.source.kinds import KINDS
from brasshouse.warehouse.loading.source.recipe import Spec, candidate_specs, kinds_of, recipe_for
from brasshouse.warehouse.loading.source.request import LoadReport, LoadRequest
from brasshouse.warehouse.loading.source.upload import Upload
from brasshouse.warehouse.parsing.text import words
from brasshouse.warehouse.readers.table import FileTable, column_names

_READING = ("separator", "header_row")


def open_tables(upload: Upload) -> list[FileTable]:
    mapped = {words(name) for names in upload.recipe.map.values() for name in names}
    return upload.tables(lambda text: words(text) in mapped or KINDS[upload.kind].is_heading(text))


def open_as_published(
    upload: Upload, request: LoadRequest, report: LoadReport, given: list[FileTable] | None = None
) -> tuple[Upload, list[FileTable]]:
    """The upload under the first spec that knows its header, and its tables."""
    tables = given or open_tables(upload)
    for name, spec in candidate_specs(request).items():
        if upload.kind not in kinds_of(spec, upload.kind):
            continue
        needs_reopening = any(option in spec for option in _READING)
        is_known = is_recognised(spec, tables[0])
        if needs_reopening and (given or not tables[0].separator):
            continue
        is_read = tables[0].separator != " " and any(
            map(KINDS[upload.kind].is_heading, tables[0].columns[:9])
        )
        if not is_known and (tables[0].large or is_read or "header_row" not in spec):
            continue
        known = replace(upload, recipe=recipe_for(replace(request, spec=spec)))
        reopened = _reopened(known) if needs_reopening else tables
        if reopened and is_recognised(spec, reopened[0]):
            about = f", for {spec['about']}" if "about" in spec else ""
            report.notes.append(f"The columns are those of the spec {name}{about}, which was used.")
            upload, tables = known, reopened
            break
    _warn_if_modelled(upload, report)
    if mark := upload.recipe.split:
        tables = [_split_first_column(table, mark) for table in tables]
    return upload, tables


def is_recognised(spec: Spec, table: FileTable) -> bool:
    """`recognise` lists the columns that a file must have, or has several such lists."""
    names = spec.get("recognise", [])
    headers = names if all(isinstance(name, list) for name in names) else [names]
    return any(all(columns_like(table, str(name)) for name in header) for header in headers)


def _reopened(upload: Upload) -> list[FileTable]:
    """Nothing if the file cannot be read in the way that the spec says, so is not its kind."""
    try:
        return open_tables(upload)
    except BrasshouseError:
        return []


def _warn_if_modelled(upload: Upload, report: LoadReport) -> None:
    if upload.recipe.modelled_by and "se" in KINDS[upload.kind].columns:
        report.warnings.append(
            f"{upload.file_name} holds modelled estimates by {upload.recipe.modelled_by}, and not "
            "observations. Fitting them counts again the censuses and surveys behind them. To "
            "compare them with the estimates here and never fit them, drop this source and load "
            "the file with --kind reference."
        )


def _split_first_column(table: FileTable, mark: str) -> FileTable:
    """A heading such as `sex,age,geo\\TIME` names several columns, and then what stands across."""
    first, *rest = table.columns
    names = column_names(table.name, [*first.partition("\\")[0].split(mark), *rest])
    parts = names[: len(names) - len(rest)]
    stored = dict(zip(names[len(parts) :], rest, strict=True))

    def batches(columns: Sequence[str]) -> Iterator[pa.Table]:
        for batch in table.batches([first, *(stored[name] for name in columns if name in stored)]):
            rows = [
                [*(x or "").split(mark), *[None] * len(parts)] for x in batch[first].to_pylist()
            ]
            arrays = {
                name: batch[stored[name]]
                if name in stored
                else pa.array([row[parts.index(name)] for row in rows], pa.string())
                for name in columns
            }
            added = [name for name in batch.column_names if name not in table.columns]
            yield pa.table(arrays | {name: batch[name] for name in added})

    return replace(table, columns=names, batches=batches, copy=None)
