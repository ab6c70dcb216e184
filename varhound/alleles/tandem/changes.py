"""Read the insertions and deletions off a haplotype, by aligning it to the reference with minimap2.

In a repeat, neighbouring gaps can be traded against each other at will. So they make one allele: their net change,
at the place of the longest. Short gaps are small variants, and no part of it.
"""

from dataclasses import dataclass
from functools import lru_cache

import mappy

from varhound.alleles.spelled import Allele, trimmed
from varhound.formats.sam_flags import GAPS, INSERTED

ONE_ALLELE = 500  # gaps that a fragment can span together
LONGEST_GAP = 10_000


@dataclass(frozen=True)
class Gap:
    start: int  # on the reference
    own_start: int  # on the haplotype
    change: int


def alleles_of(haplotype: str, reference: str, contig: int, offset: int, shortest: int) -> list[Allele]:
    """Those that gain or lose at least `shortest` bases. The reference starts at `offset`."""
    if abs(len(haplotype) - len(reference)) < shortest / 2:
        return []
    groups: list[list[Gap]] = []
    reached = -2 * ONE_ALLELE
    for gap in _gaps(haplotype, reference):
        if abs(gap.change) >= shortest:
            if gap.start - reached > ONE_ALLELE:
                groups.append([])
            groups[-1].append(gap)
            reached = gap.start + max(-gap.change, 0)
    alleles = [_net_change(gaps, haplotype, contig, offset) for gaps in groups]
    return [allele for allele in alleles if abs(allele.change) >= shortest]


def _net_change(gaps: list[Gap], haplotype: str, contig: int, offset: int) -> Allele:
    change = sum(gap.change for gap in gaps)
    if change < 0:
        start = offset + next(gap.start for gap in gaps if gap.change < 0)
        return Allele(contig, start, start - change, "")
    longest = max(gaps, key=lambda gap: gap.change)
    first = min(longest.own_start, gaps[-1].own_start + max(gaps[-1].change, 0) - change)
    return Allele(contig, offset + longest.start, offset + longest.start, haplotype[first : first + change])


@lru_cache(maxsize=8)
def _gaps(haplotype: str, reference: str) -> list[Gap]:
    """Where no alignment reaches from flank to flank, there is one gap, after the bases that both start with."""
    differing = trimmed(0, 0, reference, haplotype)
    for hit in _aligner(reference).map(haplotype):
        starts_before = max(hit.r_st, hit.q_st) < differing.start
        ends_after = hit.r_en > differing.end and hit.q_en > differing.end + differing.change
        if hit.strand > 0 and starts_before and ends_after:
            return _of_alignment(hit)
    return [Gap(differing.start, differing.start, differing.change)]


@lru_cache(maxsize=1)
def _aligner(reference: str) -> mappy.Aligner:
    return mappy.Aligner(seq=reference, preset="asm5", bw=LONGEST_GAP, best_n=1)


def _of_alignment(hit: mappy.Alignment) -> list[Gap]:
    gaps, there, here = [], hit.r_st, hit.q_st
    for length, operation in hit.cigar:
        if operation in GAPS:
            gaps.append(Gap(there, here, length if operation == INSERTED else -length))
        there += length * (operation != INSERTED)
        here += length * (operation == INSERTED or operation not in GAPS)
    return gaps
