"""Compile the package's C sources on first use, and load them.

The sources ship as they are, so one wheel serves every machine, and the code is always built against the
libraries that are installed. A build is named after all that went into it and is moved into place whole, so any
number of jobs and releases may share a folder. Each compiled function has a twin in plain Python.
"""

import ctypes
import hashlib
import logging
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from varhound.core.atomic import atomic
from varhound.core.build_folders import build_folders
from varhound.core.errors import UserError
from varhound.core.locks import locked

OPTIONS = ["-O2", "-std=gnu11", "-shared", "-fPIC"]
COMPILERS = ["cc", "gcc", "clang"]
log = logging.getLogger(__name__)


class BuildError(Exception):
    pass


@dataclass(frozen=True)
class Build:
    name: str  # of the work that it does, for the warning
    sources: Sequence[Path]  # headers too
    constants: Mapping[str, float]  # the C code's thresholds, whose home is in Python
    functions: Mapping[str, Sequence[Any]]  # the ctypes of each one's result, and then of its arguments
    options: Sequence[str] = field(default_factory=list)
    built_against: str = ""  # the version of a library that the options name

    def load(self) -> ctypes.CDLL | None:
        """None, after a warning, if this machine cannot build it."""
        try:
            library = self._load()
        except (BuildError, OSError, UserError) as error:
            remedy = "Install a C compiler, or name one in CC, to make it many times faster."
            log.warning("The %s runs in plain Python, with the same results: %s. %s", self.name, error, remedy)
            return None
        for name, (result, *arguments) in self.functions.items():
            function = getattr(library, name)
            function.restype, function.argtypes = result, arguments
        return library

    def _load(self) -> ctypes.CDLL:
        file_name = f"{self._key()}.so"
        paths = [folder / file_name for folder in build_folders(self.sources[0].parent)]
        for path in paths:
            with suppress(OSError):
                return ctypes.CDLL(str(path), use_errno=True)
        for path in paths:
            with suppress(OSError, UserError, BuildError):
                return self._build_and_load(path)
        with tempfile.TemporaryDirectory() as scratch:
            return self._build_and_load(Path(scratch) / file_name)

    def _arguments(self) -> list[str]:
        defines = [f"-D{name}={value}" for name, value in self.constants.items()]
        return [*OPTIONS, *defines, *self.options]

    def _key(self) -> str:
        machine = (platform.system(), platform.machine(), platform.libc_ver())
        texts = [source.read_bytes() for source in self.sources]
        identity = repr((machine, self.built_against, self._arguments(), texts))
        return hashlib.blake2b(identity.encode(), digest_size=8).hexdigest()

    def _build_and_load(self, path: Path) -> ctypes.CDLL:
        compiler = _compiler()
        with locked(path):
            with suppress(OSError):  # another job may have built it meanwhile
                return ctypes.CDLL(str(path), use_errno=True)
            with atomic(path) as scratch:
                units = [str(source) for source in self.sources if source.suffix == ".c"]
                command = [*compiler, *units, *self._arguments(), "-o", str(scratch)]
                done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
                if done.returncode:
                    raise BuildError(f"{compiler[0]} failed ({' '.join(done.stderr.split())[:300]})")
        return ctypes.CDLL(str(path), use_errno=True)


def _compiler() -> list[str]:
    for command in (os.environ.get("CC", ""), *COMPILERS):
        words = shlex.split(command)
        if words and shutil.which(words[0]):
            return words
    raise BuildError("no C compiler was found")
