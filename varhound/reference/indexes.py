"""The mappers' indexes of a prepared FASTA, built beside it when first asked for.

An index holds the primary contigs only: an alt contig or a decoy would take reads, and with them calls,
from the primary assembly. A stamp ties each index to the content of its FASTA, so a new date alone rebuilds
nothing, and a changed FASTA never meets an old index.
"""

import json
import os
import shutil
import subprocess
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import mappy

from varhound.atomic import atomic
from varhound.errors import UserError, refuse
from varhound.files.locks import locked
from varhound.reference.genome import Genome, fai, write_fasta

GENOME_K, GENOME_W = 19, 12
# Four times bowtie's usual table of offsets: a sixth faster on repeats, for 0.75 more bytes per base.
BOWTIE_OPTIONS = ["--quiet", "--offrate", "3"]


def mappy_index(fasta: Path) -> Path:
    """The index file, to load with `mappy.Aligner(str(index), preset="sr")`."""
    return _built(fasta, ".mmi", _build_mappy)


def bowtie_index(fasta: Path, threads: int = 1) -> Path:
    """The prefix of the index files, for bowtie's `-x`."""
    return _built(fasta, ".bowtie", lambda source, folder: _build_bowtie(source, folder, threads)) / "index"


def bowtie_program(name: str = "bowtie") -> str:
    """The path of bowtie or bowtie-build."""
    if found := shutil.which(name):
        return found
    remedy = "Install bowtie 1 (not bowtie2), run with `--sdm conda`, or set `mapper: mappy`, which finds fewer hits."
    raise refuse(name, "is not on the PATH, and short reads or `mapper: bowtie` need it", remedy)


def bowtie_failed(name: str, code: int, messages: bytes) -> UserError:
    last = " ".join(messages.decode(errors="replace").strip().splitlines()[-3:])
    return refuse(name, f"failed with exit code {code}: {last}", "Check the job's memory and disk, and run again.")


def _built(fasta: Path, suffix: str, build: Callable[[Path, Path], None]) -> Path:
    index = fasta.with_name(fasta.name + suffix)
    stamp = index.with_name(f"{index.name}.json")
    if index.exists() and _stamp_fits(stamp, fasta):
        return index
    with locked(index):
        if not (index.exists() and _stamp_fits(stamp, fasta)):
            stamp.unlink(missing_ok=True)
            content = _checksum(fasta)
            with atomic(index) as scratch:
                build(_primary_contigs(fasta, scratch.parent), scratch)
                shutil.rmtree(index, ignore_errors=True)
            _write_stamp(stamp, fasta, content)
    return index


def _stamp_fits(stamp: Path, fasta: Path) -> bool:
    try:
        recorded: dict[str, Any] = json.loads(stamp.read_text())
    except (OSError, ValueError):
        return False
    if recorded["file"] == _size_and_date(fasta):
        return True
    if recorded["file"][0] != fasta.stat().st_size or recorded["crc32"] != _checksum(fasta):
        return False
    with suppress(OSError):  # a read-only cache is checked anew each time
        _write_stamp(stamp, fasta, recorded["crc32"])
    return True


def _write_stamp(stamp: Path, fasta: Path, checksum: int) -> None:
    with atomic(stamp) as scratch:
        scratch.write_text(json.dumps({"file": _size_and_date(fasta), "crc32": checksum}))


def _size_and_date(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            checksum = zlib.crc32(block, checksum)
    return checksum


def _primary_contigs(fasta: Path, folder: Path) -> Path:
    """A FASTA of the primary contigs in `folder`, under a name that no program can misread."""
    source = folder / "source.fa"
    if not fai(fasta).exists() or (genome := Genome(fasta)).primary.all():
        source.symlink_to(fasta.resolve())
    else:
        contigs = ((name, genome.pieces(row)) for row, name in enumerate(genome.names) if genome.primary[row])
        write_fasta(contigs, source, fai(source))
    return source


def _build_mappy(source: Path, out: Path) -> None:
    # mappy, unlike minimap2, never splits an index into parts.
    if not mappy.Aligner(str(source), preset="sr", k=GENOME_K, w=GENOME_W, fn_idx_out=str(out)):
        raise refuse(source.resolve(), "could not be indexed by mappy", "Check the job's memory and disk.")
    _require_space(out.parent)


def _require_space(folder: Path) -> None:
    """Fail if the disk is full: mappy does not say so, and leaves its index cut short."""
    with tempfile.TemporaryFile(dir=folder) as probe:
        probe.write(os.urandom(1 << 18))
        probe.flush()
        os.fsync(probe.fileno())


def _build_bowtie(source: Path, folder: Path, threads: int) -> None:
    folder.mkdir()
    command = [bowtie_program("bowtie-build"), *BOWTIE_OPTIONS, "--threads", str(threads), f"../{source.name}", "index"]
    done = subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=False)
    if done.returncode:
        raise bowtie_failed("bowtie-build", done.returncode, done.stderr)
    _require_space(folder)
