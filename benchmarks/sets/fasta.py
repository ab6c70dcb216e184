"""Read and write FASTA."""

from collections.abc import Iterator
from pathlib import Path

import pysam

from varhound.core.errors import refuse

WIDTH = 60


def read_fasta(path: Path) -> Iterator[tuple[str, str]]:
    """Each name, with its sequence in upper case. The file may be gzipped."""
    if not path.is_file():
        raise refuse(path, "is not a file", "Check the path.")
    try:
        with pysam.FastxFile(str(path)) as records:
            for record in records:
                yield record.name or "", (record.sequence or "").upper()
    except (OSError, ValueError) as error:
        raise refuse(path, "cannot be read as FASTA", "Check that this is the right file, and is whole.") from error


def write_fasta(path: Path, contigs: dict[str, str]) -> Path:
    with path.open("w") as out:
        for name, bases in contigs.items():
            out.write(f">{name}\n")
            for start in range(0, len(bases), WIDTH):
                out.write(bases[start : start + WIDTH] + "\n")
    return path
