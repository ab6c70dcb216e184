"""Tool versions and input checksums, for the record of a run."""

import hashlib
import platform
import shutil
import subprocess
from importlib import metadata
from pathlib import Path

LIBRARIES = (
    "pysam",
    "deflate",
    "edlib",
    "mappy",
    "numba",
    "numpy",
    "pandas",
    "pyarrow",
    "scipy",
    "matplotlib",
    "jinja2",
)
PIECE = 2**20
PIECES = 16


def tool_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()} | {name: metadata.version(name) for name in LIBRARIES}
    if shutil.which("bowtie"):
        banner = subprocess.run(["bowtie", "--version"], capture_output=True, text=True, check=False).stdout
        versions["bowtie"] = banner.partition("\n")[0].rpartition(" ")[2]
    return versions


def checksum(path: Path) -> str:
    """The SHA-256 of a small file. Of a large one: its size, and that of 16 evenly spread megabytes, ends included."""
    size = path.stat().st_size
    with path.open("rb") as file:
        if size <= PIECE * PIECES:
            return f"sha256:{hashlib.file_digest(file, 'sha256').hexdigest()}"
        digest = hashlib.sha256()
        for number in range(PIECES):
            file.seek((size - PIECE) * number // (PIECES - 1))
            digest.update(file.read(PIECE))
    return f"sampled-sha256:{digest.hexdigest()}:{size}"
