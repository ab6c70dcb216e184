"""Where compiled code is kept."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def build_folders(sources: Path) -> Iterator[Path]:
    """Beside Python's own compiled files, or for a read-only install in the user's cache, or else the run's."""
    yield sources / "__pycache__"
    with suppress(RuntimeError):  # a user with no home
        yield Path.home() / ".cache" / "varhound"
    if cache := os.environ.get("XDG_CACHE_HOME"):
        yield Path(cache) / "varhound"
