"""Hot loops are plain Python that numba compiles. NUMBA_DISABLE_JIT=1 runs the same source uncompiled."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba

from varhound.core.build_folders import build_folders

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
PACKAGE = Path(__file__).parent.parent


def _cache() -> str:
    """Named after the kernels' code, since numba notices no change to what they import. "" if none is writable."""
    sources = (path.read_bytes() for path in sorted(PACKAGE.rglob("*.py")))
    key = hashlib.blake2b(b"".join(text for text in sources if b"kernel" in text), digest_size=8).hexdigest()
    named = os.environ.get("NUMBA_CACHE_DIR")
    for folder in [Path(named)] if named else build_folders(PACKAGE):
        with suppress(OSError):
            (cache := folder / f"kernels-{key}").mkdir(parents=True, exist_ok=True)
            if os.access(cache, os.W_OK):
                return str(cache)
    return ""


numba.config.CACHE_DIR = _cache()  # type: ignore[attr-defined]
OPTIONS: dict[str, Any] = {"cache": bool(numba.config.CACHE_DIR), "error_model": "numpy"}  # type: ignore[attr-defined]
INNER_OPTIONS: dict[str, Any] = OPTIONS | {"_nrt": False}


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    return cast(Callable[Arguments, Result], numba.njit(function, **OPTIONS))


def inner_kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For one that makes no array. It then counts no references, which would take most of its time."""
    return cast(Callable[Arguments, Result], numba.njit(function, **INNER_OPTIONS))
