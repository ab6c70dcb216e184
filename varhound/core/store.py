"""Read and write the tables declared in `varhound.core.tables`.

A table is stored as Parquet. Those of release 0.1.0 are NumPy archives, which are told by their content, and found
under the same name with `.npz`. A table of an older version is read with defaults in the columns that were added
since. Every frame is numbered from 0, and holds its text as Python strings.
"""

import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from varhound.core.arrays import Ints, runs
from varhound.core.atomic import atomic
from varhound.core.errors import refuse
from varhound.core.notes import require_all, typed
from varhound.core.npz import MAGIC, NpzReader
from varhound.core.parquet import ParquetReader, ParquetWriter
from varhound.core.tables import TEXT, Table

Columns = dict[str, NDArray[Any]]
Ranges = Mapping[str, tuple[float, float]]
Reader = ParquetReader | NpzReader

DAMAGE = (
    *(OSError, ValueError, KeyError, IndexError, EOFError, NotImplementedError),
    *(zipfile.BadZipFile, zlib.error, pa.ArrowException),
)


def build(table: Table, columns: Mapping[str, Any] | pd.DataFrame) -> pd.DataFrame:
    """A frame with exactly the table's columns and types. A scalar fills its column."""
    given: dict[str, Any] = {name: columns[name] if name in columns else table.defaults[name] for name in table.columns}
    size = max((len(values) for values in given.values() if np.ndim(values)), default=0)
    typed = {}
    for name, kind in table.columns.items():
        values = np.empty(size, object if kind == TEXT else kind)
        _require_fit(table, name, given[name])
        values[:] = given[name]
        typed[name] = pd.Series(values, dtype=values.dtype, copy=False)
    return pd.DataFrame(typed, copy=False)


def from_rows(table: Table, rows: Sequence[Sequence[Any]]) -> pd.DataFrame:
    """A frame from tuples in the order of the table's columns."""
    columns = zip(*rows, strict=True) if rows else [()] * len(table.columns)
    return build(table, {name: np.array(values, object) for name, values in zip(table.columns, columns, strict=True)})


def concat(table: Table, frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([from_rows(table, []), *(build(table, frame) for frame in frames)], ignore_index=True)


class Writer:
    """Holds less than one group of rows. The file's bytes do not depend on how the rows were appended."""

    def __init__(self, table: Table, file: ParquetWriter) -> None:
        self._table, self._file = table, file
        self._group = _empty(table, table.columns, table.group_rows)
        self._filled = 0
        self._notes: dict[str, Any] = {}

    def append(self, frame: pd.DataFrame) -> None:
        """Add the table's columns of `frame`."""
        given = {name: frame[name].to_numpy() for name in self._table.columns}
        for name, values in given.items():
            _require_fit(self._table, name, values)
        done = 0
        while done < len(frame):
            count = min(len(frame) - done, self._table.group_rows - self._filled)
            for name, values in given.items():
                self._group[name][self._filled : self._filled + count] = values[done : done + count]
            self._filled += count
            done += count
            if self._filled == self._table.group_rows:
                self._flush()

    def note(self, **values: Any) -> None:
        self._notes = typed(self._table, self._notes | values)

    def _flush(self) -> None:
        if self._filled:
            self._file.write({name: values[: self._filled] for name, values in self._group.items()})
        self._filled = 0

    def _finish(self) -> None:
        require_all(self._table, self._notes)
        self._flush()
        self._file.finish(self._notes)


@contextmanager
def writer(table: Table, path: Path) -> Iterator[Writer]:
    """The file appears only if the block succeeds."""
    with atomic(path) as scratch, scratch.open("w+b") as file, closing(ParquetWriter(table, file)) as parquet:
        out = Writer(table, parquet)
        yield out
        out._finish()


def write(table: Table, frame: pd.DataFrame, path: Path, **notes: Any) -> None:
    """Store the table's columns of `frame`, with the notes that it declares."""
    with writer(table, path) as out:
        out.note(**notes)
        out.append(frame)


def read(
    table: Table,
    path: Path,
    columns: Iterable[str] | None = None,
    where: Ranges | None = None,
    rows: tuple[int, int] | range | None = None,
) -> pd.DataFrame:
    """The rows in the half-open range `rows` whose values lie in all the closed ranges of `where`.

    Only the groups of rows that can hold any are read.
    """
    names = _declared(table, columns or table.columns)
    _declared(table, where or ())
    with _opened(table, path) as reader:
        total = sum(reader.group_sizes())
        start, stop = (rows.start, rows.stop) if isinstance(rows, range) else rows or (0, total)
        start, stop = max(start, 0), min(stop, total)
        groups = _groups(table, reader, names, where or {}, start, stop)
        if where:
            kept = list(groups)
            return _frame(_joined(table, names, kept, sum(len(group[names[0]]) for group in kept)))
        return _frame(_joined(table, names, groups, max(stop - start, 0)))


def parts(table: Table, path: Path, columns: Iterable[str] | None = None) -> Iterator[pd.DataFrame]:
    """The table's groups of rows, in order. An empty table may have none."""
    names = _declared(table, columns or table.columns)
    with _opened(table, path) as reader:
        for group in _groups(table, reader, names, {}, 0, sum(reader.group_sizes())):
            yield _frame(_joined(table, names, [group], len(group[names[0]])))


def take(table: Table, path: Path, batches: Iterable[Ints], columns: Iterable[str] | None = None) -> Iterator[Columns]:
    """The columns of each batch of row numbers. While the numbers rise, no group of rows is read twice."""
    names = _declared(table, columns or table.columns)
    with _opened(table, path) as reader:
        sizes = np.array(reader.group_sizes(), np.int64)
        ends = np.cumsum(sizes)
        group = lru_cache(1)(lambda number: _group(table, reader, names, number, int(sizes[number])))
        for rows in batches:
            if len(rows) and rows.max() >= sizes.sum():
                raise ValueError("it has too few rows")
            found = _empty(table, names, len(rows))
            numbers = np.searchsorted(ends, rows, side="right")
            for start, stop in runs(numbers):
                number = int(numbers[start])
                within = rows[start:stop] - (ends[number] - sizes[number])
                for name, values in group(number).items():
                    found[name][start:stop] = values[within]
            yield found


def row_count(table: Table, path: Path) -> int:
    with _opened(table, path) as reader:
        return sum(reader.group_sizes())


def notes(table: Table, path: Path) -> dict[str, Any]:
    """A note that was left out, or that an older version did not have, is absent."""
    with _opened(table, path) as reader:
        stored = reader.notes()
    return stored | typed(table, {name: value for name, value in stored.items() if name in table.notes})


def exists(path: Path) -> bool:
    return _stored(path).exists()


def _stored(path: Path) -> Path:
    released = path.with_suffix(".npz")
    return released if not path.exists() and released.exists() else path


@contextmanager
def _opened(table: Table, path: Path) -> Iterator[Reader]:
    """A file of another kind or of a newer format is refused. Damage may show at any read."""
    path = _stored(path)
    try:
        with path.open("rb") as file:
            is_npz = file.read(len(MAGIC)) == MAGIC
            file.seek(0)
            reader = NpzReader(table, file) if is_npz else ParquetReader(file)
            if reader.name != table.name:
                raise refuse(path, f"holds {reader.name}, not {table.name}", "Delete it and run again.")
            if reader.version > table.version:
                cause = (
                    f"has format version {reader.version} of {table.name}; this varhound reads up to {table.version}"
                )
                raise refuse(path, cause, "Upgrade varhound, or use another output folder.")
            yield reader
    except MemoryError:  # Arrow's own is among its other errors.
        raise
    except DAMAGE as error:
        cause = f"cannot be read as a table of {table.name} ({str(error).strip()})"
        raise refuse(path, cause, "Delete it if it is there, and run again.") from error


def _groups(table: Table, reader: Reader, names: list[str], where: Ranges, start: int, stop: int) -> Iterator[Columns]:
    """The wanted rows of each group that can hold any."""
    needed = list(dict.fromkeys([*names, *where]))
    end = 0
    for group, size in enumerate(reader.group_sizes()):
        first, end = end, end + size
        if max(first, start) >= min(end, stop):
            continue
        if not all(reader.may_hold(group, name, *where[name]) for name in where if name in reader.columns):
            continue
        found = _group(table, reader, needed, group, size)
        found = {name: values[max(start - first, 0) : stop - first] for name, values in found.items()}
        if where:
            within = [(low <= found[name]) & (found[name] <= high) for name, (low, high) in where.items()]
            matching = np.logical_and.reduce(within)
            found = {name: found[name][matching] for name in names}
        yield found


def _group(table: Table, reader: Reader, names: list[str], number: int, size: int) -> Columns:
    found = reader.read(number, [name for name in names if name in reader.columns])
    for name in names:
        if name not in found:
            kind = table.columns[name]
            found[name] = np.full(size, table.defaults[name], object if kind == TEXT else kind)
    return found


def _joined(table: Table, names: list[str], groups: Iterable[Columns], size: int) -> Columns:
    """Filled group by group, so that the table is in memory only once."""
    joined, filled = _empty(table, names, size), 0
    for group in groups:
        count = len(group[names[0]])
        for name in names:
            joined[name][filled : filled + count] = group[name]
        filled += count
    return joined


def _empty(table: Table, names: Iterable[str], size: int) -> Columns:
    return {name: np.empty(size, object if table.columns[name] == TEXT else table.columns[name]) for name in names}


def _frame(columns: Columns) -> pd.DataFrame:
    """Without the types spelled out, pandas would turn text into Arrow's strings."""
    series = {name: pd.Series(values, dtype=values.dtype, copy=False) for name, values in columns.items()}
    return pd.DataFrame(series, copy=False)


def _declared(table: Table, columns: Iterable[str]) -> list[str]:
    """A wrong name is a fault of the code, and must not be taken for damage to the file."""
    names = list(columns)
    if unknown := [name for name in names if name not in table.columns]:
        raise KeyError(f"the table of {table.name} has no column `{unknown[0]}`")
    return names


def _require_fit(table: Table, name: str, values: Any) -> None:
    """numpy would wrap a number that is too large for its column, and say nothing."""
    kind = table.columns[name]
    if kind == TEXT or np.dtype(kind).kind not in "iu":
        return
    values = np.asarray(values)
    if values.dtype == kind or not values.size:
        return
    limits = np.iinfo(kind)
    for extreme in (values.min(), values.max()):
        if not limits.min <= extreme <= limits.max:
            raise OverflowError(f"{extreme} does not fit into `{name}` of the table of {table.name}, which is {kind}")
