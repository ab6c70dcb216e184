"""Take the sample's small variants out of the reads in a repeat's flanks.

Reads are placed on a haplotype without gaps and with few mismatches, and a haplotype changes only in and beside its
repeat. So an indel further out, or the SNVs of a diverged strain, would leave all their fragments unexplained.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import compress
from operator import ne

import pysam

from varhound.alleles.tandem.model import MARGIN
from varhound.digest.kernel import TRUSTED_QUALITY
from varhound.digest.scan.record import masked_sequence, quality_mask
from varhound.formats.sam_flags import ALIGNED, GAPS
from varhound.reference.genome import Genome

Read = pysam.AlignedSegment
MASK = quality_mask(TRUSTED_QUALITY)
TAKES_READ, TAKES_REFERENCE = (*ALIGNED, pysam.CINS, pysam.CSOFT_CLIP), (*ALIGNED, pysam.CDEL, pysam.CREF_SKIP)
SMALL_GAP = 25
FEWEST_READS, SHARED = 2, 0.7  # of those at a base, that have another one


def shared_variants(reads: list[Read], contig: int, genome: Genome) -> dict[int, str]:
    """The reference's base at each position where nearly all of the reads have another."""
    depth: Counter[int] = Counter()
    differing: Counter[tuple[int, str]] = Counter()
    for read in (read for read in reads if not read.is_unmapped):
        for start, bases in _aligned_blocks(read):
            reference = genome.fetch(contig, start, start + len(bases))
            positions = range(start, start + len(bases))
            depth.update(positions)
            differing.update(compress(zip(positions, reference, strict=False), map(ne, bases, reference)))
    return {at: base for (at, base), count in differing.items() if count >= max(FEWEST_READS, SHARED * depth[at])}


def _aligned_blocks(read: Read) -> Iterator[tuple[int, str]]:
    """Each stretch without a gap: where it starts on the reference, and its bases."""
    bases, done, position = read.query_sequence or "", 0, read.reference_start
    for operation, length in read.cigartuples or ():
        if operation in ALIGNED:
            yield position, bases[done : done + length]
        done += length * (operation in TAKES_READ)
        position += length * (operation in TAKES_REFERENCE)


def with_reference_flanks(
    read: Read, contig: int, start: int, end: int, variants: dict[int, str], genome: Genome
) -> str:
    """The read's bases without these `variants`, small gaps outside the repeat, and any untrusted extra base."""
    bases, pieces, done, position = masked_sequence(read, MASK), [], 0, read.reference_start
    if read.is_unmapped or not (variants or any(operation in GAPS for operation, _ in read.cigartuples or ())):
        return bases
    for operation, length in read.cigartuples or ():
        own = bases[done : done + length] if operation in TAKES_READ else ""
        skipped = length if operation in TAKES_REFERENCE else 0
        is_in_flank = position + length < start - MARGIN or end + MARGIN < position
        if operation in GAPS and length < SMALL_GAP and (is_in_flank or own.islower()):
            pieces.append(genome.fetch(contig, position, position + skipped))
        elif operation in ALIGNED and variants:
            pieces += [variants.get(at, base) for at, base in enumerate(own, position)]
        else:
            pieces.append(own)
        done, position = done + len(own), position + skipped
    return "".join(pieces)
