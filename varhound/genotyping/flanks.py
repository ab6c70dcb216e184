"""How far the haplotype of some reads differs from the reference beside a site."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pysam

from varhound.digest.scan.record import masked_sequence
from varhound.formats.sam_flags import ALIGNED, GAPS, INSERTED
from varhound.reference.genome import Genome

READ_END = 8  # an aligner runs a read this far past a junction or a gap, rather than clip it
ONE_MUTATION = 4  # differences that lie so close together have one cause
WITNESSES = 2  # the reads that must agree on a base; a sequencing error has only one
LETTERS = "ACGT"
CODES = bytes(LETTERS.index(chr(byte)) if chr(byte) in LETTERS else len(LETTERS) for byte in range(256))


@dataclass(frozen=True)
class Flank:
    """The bases that several reads cover, and at how many of them most of those reads share a mismatch."""

    bases: int = 0
    differences: int = 0


def flank_of(
    reads: Iterable[pysam.AlignedSegment], contig: int, start: int, end: int, genome: Genome, mask: bytes
) -> Flank:
    """Of the reference from `start` to `end`. Bases of low quality do not count."""
    starts, blocks = [], []
    for read in reads:
        for position, bases in _aligned_blocks(read, mask):
            first, last = max(position, start), min(position + len(bases), end)
            if first < last:
                starts.append(first - start)
                blocks.append(bases[first - position : last - position])
    pile = _pile(starts, blocks, end - start)
    reference, depth = _codes(genome.fetch(contig, start, end)), pile.sum(axis=1)
    covered = (depth >= WITNESSES) & (reference < len(LETTERS))
    differs = covered & (pile.argmax(axis=1) != reference) & (2 * pile.max(axis=1) > depth)
    steps = np.diff(np.flatnonzero(differs), prepend=-end)
    return Flank(int(covered.sum()), int(np.count_nonzero(steps > ONE_MUTATION)))


def _pile(starts: list[int], blocks: list[str], size: int) -> np.ndarray:
    """[position, letter]: how many blocks have that letter there."""
    lengths = np.array([len(block) for block in blocks], np.int64)
    shifts = np.array(starts, np.int64) - (lengths.cumsum() - lengths)
    positions = np.arange(lengths.sum()) + shifts.repeat(lengths)
    columns = len(LETTERS) + 1  # the last is for any other letter
    counts = np.bincount(positions * columns + _codes("".join(blocks)), minlength=size * columns)
    return counts.reshape(size, columns)[:, : len(LETTERS)]


def _codes(bases: str) -> np.ndarray:
    return np.frombuffer(bases.encode().translate(CODES), np.uint8)


def _aligned_blocks(read: pysam.AlignedSegment, mask: bytes) -> Iterator[tuple[int, str]]:
    """Each stretch without a gap, less its ends: where it starts on the reference, and its bases."""
    if read.is_unmapped:
        return
    bases = masked_sequence(read, mask)
    here, there = read.query_alignment_start, read.reference_start
    for operation, length in read.cigartuples or ():
        if operation in ALIGNED:
            if length > 2 * READ_END:
                yield there + READ_END, bases[here + READ_END : here + length - READ_END]
            here, there = here + length, there + length
        elif operation in GAPS:
            here, there = (here + length, there) if operation == INSERTED else (here, there + length)
