"""The posterior draws of a refresh, kept in a temporary file until they are published.

They are by far the largest thing that a refresh makes: 1.5 GB for 400 areas. The model writes them
an area at a time, and the later stages read them an indicator at a time.
"""

import io
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from brasshouse.estimation.arrays import Ints
from brasshouse.estimation.surface import Surface
from brasshouse.warehouse.errors import BrasshouseError

BYTES_IN_MEMORY = 20_000_000  # fewer than this need no file
BATCH_ROWS = 2_000


class _Series(NamedTuple):
    """Where the file has the draws of one area, indicator and sex."""

    offset: int
    years: Ints


class Draws:
    def __init__(self) -> None:
        self.per_figure = 0
        self.total = 0
        self._file = tempfile.SpooledTemporaryFile(BYTES_IN_MEMORY)  # noqa: SIM115, see `close`
        self._series: dict[tuple[str, str], dict[str, _Series]] = defaultdict(dict)

    def add(self, area: str, indicator: str, sex: str, years: Ints, draws: np.ndarray) -> None:
        """Keep `draws[year, draw]`. The years must be in order, but may have gaps."""
        if not len(years):
            return
        try:
            offset = self._file.seek(0, io.SEEK_END)
            self._file.write(np.ascontiguousarray(draws, np.float32).data)
            self._file.flush()
        except OSError as error:
            raise BrasshouseError(
                f"Could not write the draws in {tempfile.gettempdir()}: {error.strerror}. Is the "
                "disk full? Make room there, or lower the setting `draws`."
            ) from None
        self._series[indicator, sex][area] = _Series(offset, years)
        self.per_figure, self.total = draws.shape[-1], self.total + draws.size

    def extent(self, indicator: str, sex: str) -> tuple[list[str], Ints]:
        """The areas that have this indicator, and the years from its first to its last."""
        found = self._series[indicator, sex]
        first = min(series.years[0] for series in found.values())
        last = max(series.years[-1] for series in found.values())
        return sorted(found), np.arange(first, last + 1)

    def read(self, indicator: str, sex: str, areas: Sequence[str], years: Ints) -> Surface:
        """The draws of these areas in these consecutive years; NaN where there are none."""
        shape = len(areas), len(years), self.per_figure
        draws: np.ndarray = np.full(shape, np.nan, np.float32)
        for row, area in enumerate(areas):
            if series := self._series[indicator, sex].get(area):
                start, end = series.years.searchsorted([years[0], years[-1] + 1])
                draws[row, series.years[start:end] - years[0]] = self._rows(series, start, end)
        return Surface(areas, years, draws)

    def batches(self) -> Iterator[pa.RecordBatch]:
        """All of them, as rows of the table `draws`."""
        for (indicator, sex), found in sorted(self._series.items()):
            areas = sorted(found)
            longest = max((len(series.years) for series in found.values()), default=1)
            size = max(BATCH_ROWS // longest, 1)
            for start in range(0, len(areas), size):
                yield self._batch(indicator, sex, areas[start : start + size])

    def close(self) -> None:
        self._file.close()

    def _batch(self, indicator: str, sex: str, areas: Sequence[str]) -> pa.RecordBatch:
        found = [self._series[indicator, sex][area] for area in areas]
        draws = np.concatenate([self._rows(series, 0, len(series.years)) for series in found])
        area = np.repeat(np.arange(len(areas)), [len(series.years) for series in found])
        return pa.record_batch(
            {
                "area": pa.array(areas).take(area),
                "indicator": pa.repeat(indicator, len(draws)),
                "sex": pa.repeat(sex, len(draws)),
                "year": np.concatenate([series.years for series in found]),
                "draws": pa.FixedSizeListArray.from_arrays(draws.ravel(), self.per_figure),
            }
        )

    def _rows(self, series: _Series, start: int, end: int) -> np.ndarray:
        row_bytes = self.per_figure * np.dtype(np.float32).itemsize
        self._file.seek(series.offset + int(start) * row_bytes)
        content = self._file.read(int(end - start) * row_bytes)
        return np.frombuffer(content, np.float32).reshape(-1, self.per_figure)
