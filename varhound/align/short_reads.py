"""Align a batch of short reads with bowtie: as pairs first, and those that fail as single reads.

Each batch is one single-threaded run of bowtie on a memory-mapped index, so the result cannot depend on the
number of threads. Nearly all pairs align in the first pass, and their SAM text goes on unparsed.
"""

import tempfile
from pathlib import Path

from pysam import FREVERSE, FUNMAP

from varhound.align.bowtie import run_bowtie
from varhound.formats.fastq import Pairs, Reads
from varhound.formats.sam import MAX_FRAGMENT, Mate, Place, pair_records

# Enough pairs that starting bowtie costs nothing beside them.
BATCH = 100_000
# A shorter read, as trimming leaves them, fits nearly anywhere and takes bowtie very long.
MIN_LENGTH = 18
# Of several equally good places for a read or a pair, bowtie reports one with MAPQ 0.
BEST_AS_SAM = ["--best", "--strata", "-M", "1", "--sam", "--sam-nohead", "--mapq", "60"]
# Without `--max`, pairs with several places would be both reported and listed as failed.
AS_PAIRS = ["-X", str(MAX_FRAGMENT), "--no-unal", "--un", "failed.fq", "--max", "tied.fq", "-1", "1.fq", "-2", "2.fq"]


def bowtie_records(index: Path, mismatches: int, pairs: Pairs) -> bytes:
    """Two SAM records for each pair."""
    long_enough = [
        min(len(one), len(two)) >= MIN_LENGTH for one, two in zip(pairs[0].bases, pairs[1].bases, strict=True)
    ]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for number, reads in enumerate(pairs, 1):
            (folder / f"{number}.fq").write_bytes(reads.select(long_enough).fastq())
            (folder / f"failed_{number}.fq").touch()
        paired = run_bowtie(index, mismatches, folder, *BEST_AS_SAM, *AS_PAIRS) if any(long_enough) else b""
        stubs = [not kept for kept in long_enough]
        first, second = (_failed(folder / f"failed_{n}.fq", reads.select(stubs)) for n, reads in enumerate(pairs, 1))
        records = _without_strata(paired) + _single_records(index, mismatches, folder, first, second)
    assert records.count(b"\n") == 2 * len(long_enough), "bowtie lost reads"
    return records


def mappable(bases: list[bytes]) -> list[bytes]:
    """The reads, with a run of N for each that is too short to place."""
    return [read if len(read) >= MIN_LENGTH else b"N" * MIN_LENGTH for read in bases]


def _failed(path: Path, others: Reads) -> Reads:
    lines = path.read_bytes().splitlines()
    names = [line[1:].removesuffix(b"/1") for line in lines[::4]]
    return Reads(names + others.names, lines[1::4] + others.bases, lines[3::4] + others.qualities)


def _without_strata(sam: bytes) -> bytes:
    """bowtie's XA tag is a count of mismatches, where readers expect bwa's list of other hits."""
    for stratum in range(4):
        sam = sam.replace(b"\tXA:i:%d" % stratum, b"")
    return sam


def _single_records(index: Path, mismatches: int, folder: Path, first: Reads, second: Reads) -> bytes:
    if not first:
        return b""
    names, bases = first.names * 2, first.bases + second.bases
    (folder / "singles.fa").write_bytes(
        b"".join(b">%b\n%b\n" % row for row in zip(names, mappable(bases), strict=True))
    )
    lines = run_bowtie(index, mismatches, folder, *BEST_AS_SAM, "-f", "singles.fa").splitlines()
    mates = [Mate(*row) for row in zip(bases, first.qualities + second.qualities, map(_place, lines), strict=True)]
    return b"".join(map(pair_records, first.names, mates, mates[len(first) :]))


def _place(line: bytes) -> Place | None:
    _, flag, contig, position, mapq, cigar, _, _, _, bases, _, tags = line.split(b"\t", 11)
    if int(flag) & FUNMAP:
        return None
    start, edits = int(position) - 1, int(tags.partition(b"NM:i:")[2].split()[0])
    return Place(contig, start, start + len(bases), bool(int(flag) & FREVERSE), int(mapq), cigar, edits)
