"""A run of a motif on a haplotype: where the reads say that it begins and ends, and the same run at other lengths."""

from collections import Counter
from dataclasses import dataclass
from typing import Self

from varhound.alleles.spelled import Allele
from varhound.core.dna import mismatches, shared_prefix
from varhound.likelihood.alleles import Stretch
from varhound.likelihood.motifs import longest_run, repeated, rotations
from varhound.reference.genome import Genome

SHORTEST_RUN = 30  # with which a read must end, to show where a long one begins
LOOSE_END = 4  # bases by which an error may cut it short
WORD = 16  # of the flank, which must be unique there
UNLIKE = 4  # of its bases must not fit the motif, or errors in the run would spell it
LONGEST_LEAD = 80  # bases between that word and the run

Edge = tuple[int, str, str]  # where the reference is left, the bases from there to the run, and its first unit


@dataclass(frozen=True)
class Run:
    """`head`, some units and `tail` take the place of `stretch`. The last unit may be cut off after `rest` bases."""

    stretch: Stretch
    head: str
    unit: str
    rest: int
    tail: str

    @classmethod
    def in_bases(cls, stretch: Stretch, bases: str, motif: str) -> Self | None:
        """The longest in bases that take the place of a stretch."""
        start, end = longest_run(bases, motif)
        if start == end:
            return None
        return cls(stretch, bases[:start], bases[start : start + len(motif)], (end - start) % len(motif), bases[end:])

    def allele(self, units: int) -> Allele:
        return Allele(*self.stretch, self.head + repeated(self.unit, units * len(self.unit) + self.rest) + self.tail)


def run_of_reads(reads: list[str], motif: str, around: Stretch, genome: Genome, within: Stretch | None) -> Run | None:
    """The reads are on the reference's strand. If they show only one end, the other is that of the stretch `within`."""
    reference = genome.fetch(*around)
    left = _edge(reads, motif, reference)
    right = _edge([read[::-1] for read in reads], motif[::-1], reference[::-1])
    if within and (left or right):
        left = left or (within.start - around.start, "", motif)
        right = right or (around.end - within.end, "", motif[::-1])
    if not left or not right:
        return None
    (start, head, unit), (after, tail, last_unit) = left, right
    end = len(reference) - after
    if end < start - SHORTEST_RUN:
        return None
    stretch = Stretch(around.contig, around.start + start, around.start + max(start, end))
    return Run(stretch, head, unit, rotations(unit).index(last_unit[::-1]), tail[::-1] + reference[end:start])


def _edge(reads: list[str], motif: str, reference: str) -> Edge | None:
    """What most of the reads say that come from the reference and end in a run."""
    votes: Counter[Edge] = Counter()
    of_motif = [repeated(unit, WORD) for unit in rotations(motif)]
    for read in reads:
        start, end = longest_run(read, motif)
        if end - start < max(SHORTEST_RUN, 2 * len(motif)) or end < len(read) - LOOSE_END:
            continue
        for at in range(start - WORD, max(start - WORD - LONGEST_LEAD, -1), -1):
            word = read[at : at + WORD]
            if reference.count(word) == 1 and min(mismatches(word, own) for own in of_motif) >= UNLIKE:
                place = reference.index(word)
                same = shared_prefix(read[at:start], reference[place:])
                votes[place + same, read[at + same : start], read[start : start + len(motif)]] += 1
                break
    return max(votes, key=lambda edge: (votes[edge], -len(edge[1]), edge), default=None)
