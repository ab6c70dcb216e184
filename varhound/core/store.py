"""Read and write the tables declared in `varhound.core.tables`.

A stored table is a NumPy .npz archive: one array per column, text as UTF-8 with a NUL after each value,
and a JSON header with the table's name, its format version and free notes. A table of an older version is read
with defaults in the columns that were added since.
"""

import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varhound.core.atomic import atomic
from varhound.core.errors import refuse
from varhound.core.tables import TEXT, Table

HEADER = "_header"
DAMAGE = (OSError, ValueError, KeyError, IndexError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error)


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


def write(table: Table, frame: pd.DataFrame, path: Path, **notes: Any) -> None:
    """Store the table's columns of `frame`, with notes that JSON can hold."""
    header = json.dumps({"table": table.name, "version": table.version, "notes": notes})
    packing = zipfile.ZIP_DEFLATED if table.packed else zipfile.ZIP_STORED
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w", packing, compresslevel=1) as archive:
        _put(archive, HEADER, _encode([header]))
        for name, kind in table.columns.items():
            _require_fit(table, name, frame[name])
            _put(archive, name, _encode(frame[name]) if kind == TEXT else frame[name].to_numpy(kind))


def read(table: Table, path: Path, columns: Iterable[str] | None = None) -> pd.DataFrame:
    notes(table, path)
    found = {}
    with _opened(table, path) as archive:
        for name in columns or table.columns:
            if name in table.defaults and name not in archive:
                rows = len(archive[next(own for own, kind in table.columns.items() if kind != TEXT)])
                found[name] = pd.Series(np.full(rows, table.defaults[name], table.columns[name]))
            else:
                found[name] = _column(archive[name], table.columns[name])
        return pd.DataFrame(found, copy=False)


def notes(table: Table, path: Path) -> dict[str, Any]:
    """The notes of a stored table. A file of another kind or of a newer format is refused."""
    with _opened(table, path) as archive:
        header = json.loads(_decode(archive[HEADER])[0])
    if header["table"] != table.name:
        raise refuse(path, f"holds {header['table']}, not {table.name}", "Delete it and run again.")
    if header["version"] > table.version:
        cause = f"has format version {header['version']} of {table.name}; this varhound reads up to {table.version}"
        raise refuse(path, cause, "Upgrade varhound, or use another output folder.")
    return dict(header["notes"])


@contextmanager
def _opened(table: Table, path: Path) -> Iterator[Mapping[str, NDArray[Any]]]:
    """Each column has a checksum, so damage may show at any read."""
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
            yield archive
    except DAMAGE as error:
        cause = f"cannot be read as a table of {table.name} ({error})"
        raise refuse(path, cause, "Delete it if it is there, and run again.") from error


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


def _put(archive: zipfile.ZipFile, name: str, values: NDArray[Any]) -> None:
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        np.lib.format.write_array(member, values, allow_pickle=False)


def _column(values: NDArray[Any], kind: str) -> "pd.Series[Any]":
    return pd.Series(_decode(values), dtype=object) if kind == TEXT else pd.Series(values, copy=False)


def _encode(values: Iterable[str]) -> NDArray[np.uint8]:
    return np.frombuffer("\0".join([*values, ""]).encode(), np.uint8)


def _decode(values: NDArray[np.uint8]) -> list[str]:
    return values.tobytes().decode().split("\0")[:-1]
