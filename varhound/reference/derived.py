"""Files that are made from a prepared FASTA when first asked for, and kept beside it.

A stamp ties each to the content of its FASTA, so a new date alone rebuilds nothing, and a changed FASTA never meets
an old file.
"""

import json
import logging
import os
import shutil
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from varhound.core.atomic import atomic
from varhound.core.locks import locked

log = logging.getLogger(__name__)


def derived(
    fasta: Path,
    suffix: str,
    build: Callable[[Path], None],
    is_whole: Callable[[Path], bool] = Path.exists,
    *,
    stand_in: bool,
) -> Path:
    """The file or folder with this suffix. `build` is given a path to write, in a scratch folder of its own.

    `stand_in` is for files that an older release did not put into its caches. If such a cache is read-only, the
    file is made in a temporary folder that lasts as long as the process.
    """

    def is_ready(path: Path) -> bool:
        return is_whole(path) and _stamp_fits(_stamp_of(path), fasta)

    path = fasta.with_name(fasta.name + suffix)
    if is_ready(path):
        return path
    if stand_in and not os.access(fasta.parent, os.W_OK):
        path = Path(_temporary_folder(fasta.parent).name) / path.name
    with locked(path):
        if not is_ready(path):
            _stamp_of(path).unlink(missing_ok=True)
            content = _checksum(fasta)
            with atomic(path) as scratch:
                build(scratch)
                shutil.rmtree(path, ignore_errors=True)
            _write_stamp(_stamp_of(path), fasta, content)
    return path


@cache
def _temporary_folder(folder: Path) -> tempfile.TemporaryDirectory[str]:
    log.warning("%s is read-only, so each job makes what it lacks anew. `varhound prepare` can fill it.", folder)
    return tempfile.TemporaryDirectory(prefix="varhound-")


def _stamp_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.json")


def _stamp_fits(stamp: Path, fasta: Path) -> bool:
    try:
        recorded: dict[str, Any] = json.loads(stamp.read_text())
    except (OSError, ValueError):
        return False
    if recorded["file"] == _size_and_date(fasta):
        return True
    if recorded["file"][0] != fasta.stat().st_size or recorded["crc32"] != _checksum(fasta):
        return False
    with suppress(OSError):  # a read-only cache is checked anew each time
        _write_stamp(stamp, fasta, recorded["crc32"])
    return True


def _write_stamp(stamp: Path, fasta: Path, checksum: int) -> None:
    with atomic(stamp) as scratch:
        scratch.write_text(json.dumps({"file": _size_and_date(fasta), "crc32": checksum}))


def _size_and_date(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            checksum = zlib.crc32(block, checksum)
    return checksum
