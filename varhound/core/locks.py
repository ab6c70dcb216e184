"""Let one process at a time build a file in a cache that several runs share.

The lock only saves work. Every file is moved into place whole, so a file system without locks is safe too.
"""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from varhound.core.errors import refuse


@contextmanager
def locked(target: Path) -> Iterator[None]:
    """Hold the lock of `target`. The system frees it when its holder ends, however it ends."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        lock = os.open(target.with_name(f".{target.name}.lock"), os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        remedy = "Set `cache` or `outdir` to a folder that you can write to."
        raise refuse(target.parent, f"cannot be written to ({error.strerror})", remedy) from error
    try:
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield
    finally:
        os.close(lock)
