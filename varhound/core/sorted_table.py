"""Many small looks into a stored table that is sorted by contig and start.

`store.read` weighs every group of rows at each call, and a genome's fragments fill thousands. Here the file stays
open, groups are found by bisection, and the last few stay in memory.
"""

from bisect import bisect_left
from functools import cache, lru_cache
from pathlib import Path
from typing import BinaryIO

import numpy as np

from varhound.core import store
from varhound.core.errors import refuse
from varhound.core.intervals import LANE
from varhound.core.parquet import ParquetReader
from varhound.core.tables import Table

GROUPS_HELD = 16


class SortedTable:
    def __init__(self, table: Table, path: Path, file: BinaryIO) -> None:
        store.notes(table, path)  # refuses a file of another kind or version
        self._table, self._path, self._reader = table, path, ParquetReader(file)
        self._groups = range(len(self._reader.group_sizes()))
        self._group = lru_cache(GROUPS_HELD)(self._read)
        self._last_place = cache(self._read_last_place)

    def starting_in(self, contig: int, start: int, end: int) -> store.Columns:
        """The rows whose start lies in the half-open range. Integers come as 64 bits."""
        low, high = contig * LANE + max(start, 0), contig * LANE + max(end, 0)
        parts = []
        for number in self._groups[bisect_left(self._groups, low, key=self._last_place) :]:
            places, columns = self._group(number)
            first, last = places.searchsorted((low, high)).tolist()
            parts.append({name: values[first:last] for name, values in columns.items()})
            if last < len(places):
                break
        if len(parts) == 1:
            return parts[0]
        empty = _widened({name: np.zeros(0, kind) for name, kind in self._table.columns.items()})
        return {name: np.concatenate([part[name] for part in (empty, *parts)]) for name in empty}

    def _read(self, number: int) -> tuple[np.ndarray, store.Columns]:
        columns = _widened(self._columns(number, list(self._table.columns)))
        return columns["contig"] * LANE + columns["start"], columns

    def _read_last_place(self, number: int) -> int:
        columns = self._columns(number, ["contig", "start"])
        return int(columns["contig"][-1]) * LANE + int(columns["start"][-1])

    def _columns(self, number: int, names: list[str]) -> store.Columns:
        try:
            return self._reader.read(number, names)
        except store.DAMAGE as error:
            cause = f"cannot be read as a table of {self._table.name} ({str(error).strip()})"
            raise refuse(self._path, cause, "Delete its folder, and run again.") from error


def _widened(columns: store.Columns) -> store.Columns:
    return {name: values if values.dtype == bool else values.astype(np.int64) for name, values in columns.items()}
