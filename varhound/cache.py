"""A folder of prepared references that any number of runs may read and fill at once.

An entry is a subfolder named after the identity of what it was made from, so it never changes once it is whole.
The first run that needs it makes it under a lock, and the others wait. A whole entry needs no write access.
"""

import fcntl
import hashlib
import json
import os
import shutil
from collections.abc import Callable
from pathlib import Path

from varhound.errors import refuse


def stamp(path: Path | str | None) -> dict[str, str | int] | None:
    """A file's identity, without reading it."""
    if path is None:
        return None
    status = Path(path).stat()
    return {"path": str(path), "size": status.st_size, "modified": status.st_mtime_ns}


def entry(cache: Path, kind: str, identity: object, make: Callable[[Path], object]) -> Path:
    """The folder for `identity`, which is anything that JSON can hold. `make` fills it if no one has."""
    source = json.dumps(identity, sort_keys=True)
    folder = cache / f"{kind}-{hashlib.blake2b(source.encode(), digest_size=8).hexdigest()}"
    whole = folder / "source.json"
    if whole.exists():
        return folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / ".lock").open("a")
    except (PermissionError, NotADirectoryError) as error:
        cause = f"lacks this run's {kind}, and cannot be written"
        raise refuse(cache, cause, "Have its owner run `varhound prepare`, or set another `cache`.") from error
    with lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not whole.exists():
            remove_partial(folder)
            make(folder)
            whole.write_text(source + "\n")
    return folder


def link(path: Path, target: Path) -> None:
    """A relative link, so that an output folder with its own cache can be moved."""
    path.unlink(missing_ok=True)
    path.symlink_to(os.path.relpath(target.resolve(), path.parent.resolve()))


def remove_partial(folder: Path) -> None:
    """Remove what killed jobs had half written here. The caller makes sure that no live job is writing."""
    for scratch in folder.glob(".partial-*"):
        shutil.rmtree(scratch, ignore_errors=True)
