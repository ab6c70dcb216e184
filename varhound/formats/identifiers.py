"""Names for files and wildcards, made from names that may hold anything.

An id has only ASCII letters, digits, `_` and `-`. It is a readable part followed by a hash of the exact text,
so names that differ only in case or punctuation stay apart on any file system. No id depends on another row of
the sheet: adding a sample reruns nothing for the others.
"""

import hashlib
import re
import unicodedata
from collections.abc import Sequence
from pathlib import PurePosixPath

READABLE = 40  # characters


def sample_id(name: str) -> str:
    """A short lower-case name is its own id. It has no `-`, so it equals no id with a hash."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_]*", name) and len(name) <= READABLE:
        return name
    return f"{_readable(name)}-{_digest([name])}"


def unit_id(name: str, files: Sequence[str]) -> str:
    """The id of a sample's files. They count as typed, so that moving the whole project changes no id."""
    paths = [PurePosixPath(file) for file in files]
    sample, stem = _readable(name), _readable(paths[0].name.partition(".")[0])
    return f"{stem if stem.startswith(sample) else f'{sample}-{stem}'}-{_digest([name, *map(str, paths)])}"


def _readable(name: str) -> str:
    unaccented = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return "_".join(re.findall(r"[A-Za-z0-9]+", unaccented))[:READABLE] or "sample"


def _digest(parts: Sequence[str]) -> str:
    return hashlib.blake2b("\0".join(parts).encode(), digest_size=4).hexdigest()
