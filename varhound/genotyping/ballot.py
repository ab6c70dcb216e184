"""Turn the lead of a repeat's best two haplotypes into votes, which the genotypes are made of like any others.

Most fragments in a repeat fit both of a sample's haplotypes, so a count of the others would misjudge the copies.
Instead the haplotypes give the copies, and as many fragments vote as their lead over the next best warrants.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pysam

from varhound.core.arrays import Floats
from varhound.genotyping.alignment_votes import Votes

# What one vote is worth to the genotype's likelihood, as a natural log: for a variant, and against a heterozygote.
ALT_VOTE, REF_VOTE = 2.0, float(np.log(2))
FEWEST_AGAINST = 4  # fewer votes are too close to call, and a pedigree would make a carrier of them
BESIDE_RIVAL = 0.3  # of the votes against an allele, where the unit has another that may stand in for it


class Ballot:
    """Each fragment votes for one allele of its repeat. No more vote than are `crossing` any one point."""

    def __init__(self, alignments: Sequence[Callable[[], list[pysam.AlignedSegment]]], crossing: float) -> None:
        self._alignments, self._most = alignments, round(crossing)
        self._taken: set[int] = set()

    def in_favour(self, lead: float, gains: Floats, copies: int) -> Votes:
        """The fragments that gain most from the allele. A heterozygote's other haplotype is taken to have as many."""
        count = round(np.clip(lead / ALT_VOTE, 0, self._most * copies // 2))
        ranked = np.argsort(-gains, kind="stable").tolist()
        chosen = [row for row in ranked if gains[row] > 0 and row not in self._taken][:count]
        self._taken.update(chosen)
        votes = Votes(ref_reads=len(chosen) if copies == 1 else 0)
        for reads in (self._alignments[row]() for row in chosen):
            is_split = any(read.cigarstring != f"{read.query_length}M" for read in reads)
            if is_split:
                votes.alt_reads.add(reads[0].query_name or "")
            if not (is_split and reads[0].is_proper_pair):
                votes.alt_pairs.add(reads[0].query_name or "")
            votes.records += [read.to_string() for read in reads]
        return votes

    def against(self, lead: float, beside_rival: bool) -> Votes:
        count = (BESIDE_RIVAL if beside_rival else 1) * lead / REF_VOTE
        return Votes(ref_reads=min(count, self._most) if count >= FEWEST_AGAINST else 0)
