"""Writing the simulated data in the formats that users receive."""

import io
import json
import zipfile
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv


@dataclass(frozen=True)
class Load:
    """A written file, with the arguments of `Warehouse.load` that it needs."""

    file: Path
    kind: str
    source: str
    date: str | None


@dataclass(frozen=True)
class Dataset:
    """The content of one file: a table, or GeoJSON."""

    kind: str
    content: pd.DataFrame | dict[str, Any]
    date: str | None = None
    labels: dict[str, dict[int, str]] = field(default_factory=dict)

    def write(self, folder: Path, source: str) -> Load:
        """The same data always gives the same bytes, and so the same checksum."""
        if isinstance(self.content, dict):
            file = folder / f"{source}.geojson"
            file.write_text(json.dumps(self.content), encoding="utf-8")
        elif self.kind == "dhs":
            file = folder / f"{source}.zip"
            _write_zipped_stata(self.content, self.labels, file)
        else:
            file = folder / f"{source}.csv"
            table = pa.Table.from_pandas(self.content, preserve_index=False)
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(quoting_style="none"))
        return Load(file, self.kind, source, self.date)


def _write_zipped_stata(rows: pd.DataFrame, labels: dict[str, dict[int, str]], file: Path) -> None:
    stata = io.BytesIO()
    rows.to_stata(stata, write_index=False, value_labels=labels, time_stamp=datetime(2000, 1, 1))
    with zipfile.ZipFile(file, "w") as archive:
        member = zipfile.ZipInfo("ZZIR71FL.DTA")
        archive.writestr(member, stata.getvalue(), zipfile.ZIP_DEFLATED, compresslevel=1)
