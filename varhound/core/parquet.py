"""A table as a Parquet file, one group of rows at a time.

The footer holds the table's name, version and notes. Parquet has checksums for the pages but none for the footer,
whose figures decide which rows are read, so the footer is given its own. Nothing here starts a thread: jobs fork.
"""

import json
import os
import zlib
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from varhound.core.tables import FLAG, TEXT, Table

NAME, VERSION, NOTES, CHECKSUM = b"varhound.table", b"varhound.version", b"varhound.notes", b"varhound.checksum"
UNSEALED = b"crc32:????????"  # stands for the footer's checksum while that is computed
TRAILER = 8  # bytes after the footer: its length, and Parquet's mark
ZSTD_LEVEL = 3  # Higher levels cost twice the time for a few percent.


class ParquetWriter:
    """`file` must be open for reading too."""

    def __init__(self, table: Table, file: BinaryIO) -> None:
        self._table, self._file = table, file
        fields = [pa.field(name, _arrow_type(kind), nullable=False) for name, kind in table.columns.items()]
        self._schema = pa.schema(fields)
        encodings = {name: _encoding(table, name) for name in table.columns}
        self._writer = pq.ParquetWriter(
            file,
            self._schema,
            compression="zstd",
            compression_level=ZSTD_LEVEL,
            use_dictionary=[name for name, encoding in encodings.items() if encoding is None],
            column_encoding={name: encoding for name, encoding in encodings.items() if encoding},
            write_statistics=[name for name, kind in table.columns.items() if kind != TEXT],
            write_page_checksum=True,
            data_page_version="1.0",  # whose checksum covers all of a page's data
            max_rows_per_page=table.group_rows,
        )

    def write(self, group: Mapping[str, NDArray[Any]]) -> None:
        arrays = [pa.array(group[field.name], field.type) for field in self._schema]
        self._writer.write_table(pa.Table.from_arrays(arrays, schema=self._schema), self._table.group_rows)

    def finish(self, notes: Mapping[str, Any]) -> None:
        header = {NAME: self._table.name, VERSION: str(self._table.version), NOTES: json.dumps(notes)}
        self._writer.add_key_value_metadata(header | {CHECKSUM: UNSEALED})
        self.close()
        footer = _footer(self._file)
        self._file.seek(footer.rindex(UNSEALED) - len(footer) - TRAILER, os.SEEK_END)
        self._file.write(_checksum(footer))

    def close(self) -> None:
        self._writer.close()


class ParquetReader:
    def __init__(self, file: BinaryIO) -> None:
        before, mark, after = _footer(file).rpartition(UNSEALED.rstrip(b"?"))
        digits = UNSEALED.count(b"?")
        if mark + after[:digits] != _checksum(before + UNSEALED + after[digits:]):
            raise ValueError("its footer is damaged, or not varhound's")
        self._file = pq.ParquetFile(file, pre_buffer=False, page_checksum_verification=True)
        self._footer = self._file.metadata
        self._header = self._footer.metadata
        self.name: str = self._header[NAME].decode()
        self.version = int(self._header[VERSION])
        self.columns: list[str] = self._footer.schema.names

    def notes(self) -> dict[str, Any]:
        return dict(json.loads(self._header[NOTES]))

    def group_sizes(self) -> list[int]:
        return [self._footer.row_group(group).num_rows for group in range(self._footer.num_row_groups)]

    def may_hold(self, group: int, column: str, low: float, high: float) -> bool:
        """Whether the group can have a value in this closed range."""
        known = self._footer.row_group(group).column(self.columns.index(column)).statistics
        if known is None or not known.has_min_max:
            return True
        return bool(known.min <= high and low <= known.max)

    def read(self, group: int, columns: list[str]) -> dict[str, NDArray[Any]]:
        found = self._file.read_row_group(group, columns, use_threads=False)
        if columns and found.num_rows != self._footer.row_group(group).num_rows:
            raise ValueError("rows are missing")
        return {name: _values(found[name]) for name in columns}


def _values(column: Any) -> NDArray[Any]:
    """Equal texts become one Python string: most columns of text hold a few words."""
    if column.type != pa.string():
        return np.asarray(column.to_numpy())
    coded = column.combine_chunks().dictionary_encode()
    return np.asarray(coded.dictionary.to_numpy(zero_copy_only=False)[coded.indices.to_numpy()])


def _arrow_type(kind: str) -> Any:
    return pa.string() if kind == TEXT else pa.from_numpy_dtype(np.dtype(kind))


def _encoding(table: Table, column: str) -> str | None:
    """None for a dictionary, which suits the few values of a narrow column."""
    kind = table.columns[column]
    if kind in (TEXT, FLAG):
        return "PLAIN"
    if column in table.sorted_by and np.dtype(kind).kind in "iu":
        return "DELTA_BINARY_PACKED"
    return None if np.dtype(kind).itemsize <= 2 else "BYTE_STREAM_SPLIT"


def _footer(file: BinaryIO) -> bytes:
    end = file.seek(-TRAILER, os.SEEK_END)
    trailer = file.read(TRAILER)
    size = int.from_bytes(trailer[:4], "little")
    if trailer[4:] != b"PAR1" or size > end:
        raise ValueError("it is cut short, or not Parquet")
    file.seek(end - size)
    return file.read(size)


def _checksum(footer: bytes) -> bytes:
    return b"crc32:%08x" % zlib.crc32(footer)
