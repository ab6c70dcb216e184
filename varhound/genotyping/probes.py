"""Ask a read which allele it shows at one place of a site.

A read votes only on bases past the point where the two alleles part, and it counts for the reference only
if it spans the whole TSD or homology. Otherwise homozygous insertions would look heterozygous.
"""

from bisect import bisect_left
from dataclasses import dataclass
from itertools import accumulate
from operator import ne

import pysam

from varhound.alleles.edges import Edge
from varhound.alleles.junction import beyond
from varhound.core.dna import mismatches, reverse_complement, shared_prefix
from varhound.digest.scan.record import doubtful, masked_sequence
from varhound.formats.sam_flags import ALIGNED, DELETED, GAPS, INSERTED
from varhound.reference.genome import Genome

REF, ALT, NEITHER, SILENT = range(4)
REACH = 300
ANCHOR = 12  # aligned bases that tie a read to its side of a junction
MARGIN = 5  # bases past a junction before a read can vote
LEAD = 3  # the mismatches by which one allele must win
TELLING = 16  # differences between the alleles beyond which there is no need to look
UNALIGNABLE = 8  # differences that an aligner would not pass over
LONG_GAP = 20
DIVERGENCE = 0.15
AMBIGUOUS_SHARE = 0.25  # of a vote: most ambiguous reads for the reference come from other copies of the repeat


@dataclass(frozen=True)
class Fork:
    """The point where the alleles part, and how each goes on from there."""

    position: int
    side: int
    ref: str
    alt: str
    decisive: int  # a plain alignment that runs this far past is the reference's
    exact: int  # and so is a read that equals the reference for this far

    def vote(self, bases: str, offset: int) -> int:
        """`bases` is a read's sequence, with doubtful bases in lower case, and the fork lies at `offset` in it."""
        size = len(self.alt)
        past = (
            bases[offset : offset + size]
            if self.side > 0
            else reverse_complement(bases[max(0, offset - size) : offset])
        )
        unsure = doubtful(past)
        to_ref, to_alt = mismatches(past, self.ref) - unsure, mismatches(past, self.alt) - unsure
        if len(past) < MARGIN:
            return SILENT
        tolerated = DIVERGENCE * (len(past) - unsure) + 1
        if min(to_ref, to_alt) > tolerated:
            return NEITHER
        if abs(to_ref - to_alt) < LEAD:
            return SILENT
        return ALT if to_alt < to_ref else REF


class Probe:
    """One place of a site. Both alleles read alike from `low` to `high`, as far as is known."""

    def __init__(self, edges: list[Edge], homology: int, genome: Genome, max_tsd: int) -> None:
        self.contig = edges[0].near.contig
        self.forks = [fork for edge in edges if edge.exact and (fork := _fork(edge, genome))]
        points = [point for edge in edges for point in (edge.near.low, edge.near.high + homology)]
        points += [fork.position for fork in self.forks]
        if self.forks:  # a junction that no read crossed may lie a TSD away
            points += [edge.near.position + edge.near.side * max_tsd // 3 for edge in edges if not edge.exact]
        self.low, self.high = min(points), max(points)
        margin = MARGIN if self.forks else ANCHOR
        self.first, self.last = self.low - margin, self.high + margin
        self.plain_first = min([self.first] + [f.position - f.decisive for f in self.forks if f.side < 0])
        self.plain_last = max([self.last] + [f.position + f.decisive for f in self.forks if f.side > 0])
        self.exact_first = min([self.first] + [f.position - (f.exact if f.side < 0 else ANCHOR) for f in self.forks])
        self.exact_last = max([self.last] + [f.position + (f.exact if f.side > 0 else ANCHOR) for f in self.forks])

    def vote(self, read: pysam.AlignedSegment, start: int, end: int, mask: bytes) -> int:
        plain = end - start == read.query_length
        if plain and start <= self.plain_first and self.plain_last <= end:
            return REF
        offsets = [_offset(read, fork.position, fork.side) for fork in self.forks]
        bases = masked_sequence(read, mask) if any(offset is not None for offset in offsets) else ""
        votes = [SILENT if at is None else fork.vote(bases, at) for fork, at in zip(self.forks, offsets, strict=True)]
        if ALT in votes:
            return ALT
        if start <= self.first and self.last <= end and all(vote == REF for vote in votes):
            has_no_gap = read.query_alignment_length - LONG_GAP < end - start < read.query_length + LONG_GAP
            return REF if votes or has_no_gap else NEITHER
        left_clip, right_clip = read.query_alignment_start, read.query_length - read.query_alignment_end
        starts_here = left_clip >= MARGIN and start >= self.first - ANCHOR
        ends_here = right_clip >= MARGIN and end <= self.last + ANCHOR
        return NEITHER if NEITHER in votes or starts_here or ends_here else SILENT


def _fork(edge: Edge, genome: Genome) -> Fork | None:
    near, far, alt = edge.near, edge.far, edge.inserted
    if far:
        alt += beyond(genome, far.contig, far.position, -far.side, 2 * REACH)
    ref = beyond(genome, near.contig, near.position, near.side, len(alt))
    same = shared_prefix(ref, alt)
    ref, alt = ref[same : same + REACH], alt[same : same + REACH]
    differences = list(accumulate(map(ne, ref, alt)))
    if not differences or differences[-1] < LEAD:
        return None
    exact, decisive, size = (bisect_left(differences, wanted) + 1 for wanted in (LEAD, UNALIGNABLE, TELLING))
    return Fork(near.position + near.side * same, near.side, ref[:size], alt[:size], decisive, max(exact, MARGIN))


def _offset(read: pysam.AlignedSegment, position: int, side: int) -> int | None:
    """Where in the read `position` falls, counted from the reads' side and no further than a long gap."""
    left = position - read.reference_start if side > 0 else (read.reference_end or 0) - position
    if left < ANCHOR:
        return None
    cigar = (read.cigartuples or [])[::side]
    here = read.query_alignment_start if side > 0 else read.query_length - read.query_alignment_end
    for operation, length in cigar:
        if operation in ALIGNED:
            step = min(length, left)
            here, left = here + step, left - step
        elif operation in (INSERTED, DELETED) and length < min(LONG_GAP, left):
            here, left = (here + length, left) if operation == INSERTED else (here, left - length)
        elif operation in GAPS:
            break
    if here + left > read.query_length:
        return None
    return here + left if side > 0 else read.query_length - here - left
