"""A folder of prepared references that any number of runs may read and fill at once.

An entry is a subfolder named after what it was made from and by which code, so it never changes once it is whole,
and several releases can share a cache. The first run that needs an entry makes it under a lock, and the others wait.
A whole entry needs no write access.
"""

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path

from varhound.core.locks import locked


def stamp(path: Path | str | None) -> dict[str, str | int] | None:
    """A file's identity, without reading it."""
    if path is None:
        return None
    status = Path(path).stat()
    return {"path": str(path), "size": status.st_size, "modified": status.st_mtime_ns}


def entry(cache: Path, kind: str, identity: object, make: Callable[[Path], object], spare: Path | None = None) -> Path:
    """The folder for `identity`, which is anything that JSON can hold. `make` fills it if no one has.

    What a read-only cache lacks, as after an upgrade, goes into the `spare` one.
    """
    source = json.dumps(identity, sort_keys=True)
    folder = cache / f"{kind}-{hashlib.blake2b(source.encode(), digest_size=8).hexdigest()}"
    whole = folder / "source.json"
    if not whole.exists():
        if spare and cache.is_dir() and not os.access(cache, os.W_OK):
            return entry(spare, kind, identity, make)
        with locked(whole):
            if not whole.exists():
                make(folder)
                whole.write_text(source + "\n")
    return folder


def link(path: Path, target: Path, outdir: Path) -> None:
    """A link that survives a move of the output folder: relative if the target moves with it, and else absolute."""
    target = target.resolve()
    moves_along = target.is_relative_to(outdir.resolve())
    path.unlink(missing_ok=True)
    path.symlink_to(os.path.relpath(target, path.parent.resolve()) if moves_along else target)
