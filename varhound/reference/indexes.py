"""The mappers' indexes of a prepared FASTA, built beside it when first asked for.

An index holds the primary contigs only: an alt contig or a decoy would take reads, and with them calls,
from the primary assembly.
"""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import mappy

from varhound.core.errors import UserError, refuse
from varhound.reference.derived import derived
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
    genome = Genome(fasta) if fai(fasta).exists() else None
    return derived(fasta, suffix, lambda out: build(_primary_contigs(fasta, genome, out.parent), out), stand_in=False)


def _primary_contigs(fasta: Path, genome: Genome | None, folder: Path) -> Path:
    """A FASTA of the primary contigs in `folder`, under a name that no program can misread."""
    source = folder / "source.fa"
    if genome is None or genome.primary.all():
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
