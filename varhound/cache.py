"""A folder of prepared references that any number of runs may read and fill at once.

An entry is a subfolder named after the identity of what it was made from, so it never changes once it is whole.
The first run that needs it makes it under a lock, and the others wait. A whole entry needs no write access.
"""

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path

from varhound.files.locks import locked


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
    if not whole.exists():
        with locked(whole):
            if not whole.exists():
                make(folder)
                whole.write_text(source + "\n")
    return folder


def link(path: Path, target: Path) -> None:
    """A relative link, so that an output folder with its own cache can be moved."""
    path.unlink(missing_ok=True)
    path.symlink_to(os.path.relpath(target.resolve(), path.parent.resolve()))
