"""Fingerprints that are kept between runs. They take seconds, and on a cluster every job would work them out again.

They lie beside Python's own compiled files, with a digest of every source file. Any edit makes them void.
"""

import hashlib
import json
import sys
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from varhound.core.atomic import atomic
from varhound.core.errors import UserError
from varhound.core.fingerprint import Source


class RememberedSource(Source):
    def fingerprint(self, *starts: str) -> str:
        key = " ".join(starts)
        if key not in self._known:
            self._known[key] = super().fingerprint(*starts)
            with suppress(OSError, UserError), atomic(self._file) as scratch:  # an install may be read-only
                scratch.write_text(json.dumps({self._edition: self._known}))
        return self._known[key]

    @property
    def _file(self) -> Path:
        return self.package / "__pycache__" / "fingerprints.json"

    @cached_property
    def _known(self) -> dict[str, str]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            return dict(json.loads(self._file.read_text())[self._edition])
        return {}

    @cached_property
    def _edition(self) -> str:
        digest = hashlib.blake2b(sys.version.encode(), digest_size=16)
        for folder in (self.package, self.scripts):
            for path in sorted(folder.rglob("[!.]*")):
                name = path.relative_to(folder)
                if "__pycache__" not in name.parts and path.is_file():
                    digest.update(b"\0".join([bytes(name), path.read_bytes(), b""]))
        return digest.hexdigest()
