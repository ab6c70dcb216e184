"""Align a batch of short reads with bowtie: as pairs first, and those that fail as single reads.

Each batch is one single-threaded run of bowtie on a memory-mapped index, so the result cannot depend on the
number of threads. Nearly all pairs align in the first pass, and their SAM text goes on unparsed.
"""

import subprocess
import tempfile
from pathlib import Path

from pysam import FREVERSE, FUNMAP

from varhound.inputs.fastq import Pairs
from varhound.reference.indexes import bowtie_failed, bowtie_program
from varhound.scan.sam import COMPLEMENT, MAX_FRAGMENT, Mate, Place, pair_records

# Enough pairs that starting bowtie costs nothing beside them.
BATCH = 100_000
UNIQUE_MAPQ = 60
# With several equally good hits, bowtie reports one of them with MAPQ 0.
BEST_OF_EQUALS = ["-M", "1", "--best", "--strata"]


def run_bowtie(index: Path, mismatches: int, folder: Path, *arguments: str) -> bytes:
    """bowtie's output for files in `folder`."""
    command = [bowtie_program(), "--quiet", "--mm", "-v", str(mismatches), "-x", str(index.absolute()), *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    if done.returncode:
        raise bowtie_failed("bowtie", done.returncode, done.stderr)
    return done.stdout


def bowtie_records(index: Path, mismatches: int, pairs: Pairs) -> bytes:
    """Two SAM records for each pair."""
    sam = ["--sam", "--sam-nohead", "--mapq", str(UNIQUE_MAPQ)]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for number, reads in enumerate(pairs, 1):
            (folder / f"{number}.fq").write_bytes(reads.fastq())
        as_pairs = ["-X", str(MAX_FRAGMENT), "--no-unal", "--un", "failed.fq", "-1", "1.fq", "-2", "2.fq"]
        paired = run_bowtie(index, mismatches, folder, *sam, *as_pairs)
        singles = b""
        if (folder / "failed_1.fq").exists():
            singles = run_bowtie(index, mismatches, folder, *sam, *BEST_OF_EQUALS, "failed_1.fq,failed_2.fq")
    records = _without_strata(paired) + _rejoined(singles.splitlines())
    assert records.count(b"\n") == 2 * len(pairs[0]), "bowtie lost reads"
    return records


def _without_strata(sam: bytes) -> bytes:
    """bowtie's XA tag is a count of mismatches, where readers expect bwa's list of other hits."""
    for stratum in range(4):
        sam = sam.replace(b"\tXA:i:%d" % stratum, b"")
    return sam


def _rejoined(lines: list[bytes]) -> bytes:
    """Pair the records of all first mates with those of all second mates, which follow them."""
    half = len(lines) // 2
    mates = zip(lines[:half], lines[half:], strict=True)
    return b"".join(
        pair_records(one.split(b"\t", 1)[0].removesuffix(b"/1"), _mate(one), _mate(two)) for one, two in mates
    )


def _mate(line: bytes) -> Mate:
    _, flag, contig, position, mapq, cigar, _, _, _, bases, qualities, tags = line.split(b"\t", 11)
    if int(flag) & FUNMAP:
        return Mate(bases, qualities, None)
    start, reverse, edits = int(position) - 1, bool(int(flag) & FREVERSE), int(tags.partition(b"NM:i:")[2].split()[0])
    if reverse:
        bases, qualities = bases.translate(COMPLEMENT)[::-1], qualities[::-1]
    return Mate(bases, qualities, Place(contig, start, start + len(bases), reverse, int(mapq), cigar, edits))
