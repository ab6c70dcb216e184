"""Read the tables of release 0.1.0.

Each is a NumPy .npz archive: one array per column, text as UTF-8 with a NUL after each value, and a JSON header.
"""

import json
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from varhound.core.tables import TEXT, Table

MAGIC = b"PK"


class NpzReader:
    """Offers what `ParquetReader` does, with all rows as one group."""

    def __init__(self, table: Table, file: BinaryIO) -> None:
        self._table, self._archive = table, np.lib.npyio.NpzFile(file)
        self._header = json.loads(_decoded(self._archive["_header"])[0])
        self.name: str = self._header["table"]
        self.version: int = self._header["version"]
        self.columns = [name for name in table.columns if name in self._archive]

    def notes(self) -> dict[str, Any]:
        return dict(self._header["notes"])

    def group_sizes(self) -> list[int]:
        return [len(self._column(self.columns[0]))]

    def may_hold(self, group: int, column: str, low: float, high: float) -> bool:
        return True

    def read(self, group: int, columns: list[str]) -> dict[str, NDArray[Any]]:
        return {name: self._column(name) for name in columns}

    def _column(self, name: str) -> NDArray[Any]:
        values: NDArray[Any] = self._archive[name]
        return np.array(_decoded(values), object) if self._table.columns[name] == TEXT else values


def _decoded(values: NDArray[np.uint8]) -> list[str]:
    return values.tobytes().decode().split("\0")[:-1]
