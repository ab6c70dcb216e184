"""A digest may be the only copy of a sample, so it gives way only to a whole one that holds all its reads."""

import shutil
from itertools import count
from pathlib import Path

from varhound.core.errors import UserError
from varhound.digest.folder import DEPTH_FILE
from varhound.digest.manifest import Manifest


def put_in_place(new: Path, place: Path) -> None:
    """Move the digest `new` to `place`. One that is there stays beside it, unless the new one supersedes it."""
    if not place.exists():
        new.rename(place)
        return
    names = (place.with_suffix(f".earlier-{number}.digest") for number in count(1))
    earlier = place.rename(next(name for name in names if not name.exists()))
    new.rename(place)
    if _supersedes(Manifest.load(place), earlier):
        shutil.rmtree(earlier)


def _supersedes(new: Manifest, earlier: Path) -> bool:
    """The same depth at every place shows the same reads, also in another file or with no checksums recorded."""
    try:
        old = Manifest.load(earlier)
    except UserError:
        return False
    if old.complete and not new.complete:
        return False
    has_all_files = bool(old.reads) and set(old.reads) <= set(new.reads)
    return has_all_files or old.files.get(DEPTH_FILE) == new.files[DEPTH_FILE]
