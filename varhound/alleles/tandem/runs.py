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
UNLIKE = 3  # of its bases must not fit the motif, or errors in the run would spell it
WIDEST = 400  # bases of the reference that a run may take the place of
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
    sides = _Side(reads, motif, reference), _Side([read[::-1] for read in reads], motif[::-1], reference[::-1])
    votes = [side.votes() for side in sides]
    surer = max((0, 1), key=lambda side: max(votes[side].values(), default=0))
    edge = _commonest(votes[surer])
    if not edge:
        return None
    facing = len(reference) - edge[0]
    near = Counter({own: n for own, n in votes[1 - surer].items() if -SHORTEST_RUN <= facing - own[0] <= WIDEST})
    other = _commonest(near) or _commonest(sides[1 - surer].votes(before=facing))
    if within and not other:
        other = (around.end - within.end, within.start - around.start)[surer], "", sides[1 - surer].motif
    if not other or facing - other[0] < -SHORTEST_RUN:
        return None
    (start, head, unit), (after, tail, last_unit) = (other, edge) if surer else (edge, other)
    end = len(reference) - after
    stretch = Stretch(around.contig, around.start + start, around.start + max(start, end))
    return Run(stretch, head, unit, rotations(unit).index(last_unit[::-1]), tail[::-1] + reference[end:start])


@dataclass(frozen=True)
class _Side:
    """All read towards the run."""

    reads: list[str]
    motif: str
    reference: str

    def votes(self, before: int | None = None) -> Counter[Edge]:
        """Of the reads that come from unique sequence and end in a run.

        They may come from another repeat too, which is then left as late as it can be `before` a place.
        """
        votes: Counter[Edge] = Counter()
        for read in self.reads:
            start, end = longest_run(read, self.motif)
            if end - start < max(SHORTEST_RUN, 2 * len(self.motif)) or end < len(read) - LOOSE_END:
                continue
            for at in range(start - WORD, max(start - WORD - LONGEST_LEAD, -1), -1):
                if (place := self._place(read[at : at + WORD], before)) >= 0:
                    same = shared_prefix(read[at:start], self.reference[place:])
                    votes[place + same, read[at + same : start], read[start : start + len(self.motif)]] += 1
                    break
        return votes

    def _place(self, word: str, before: int | None) -> int:
        """Or -1."""
        if any(mismatches(word, repeated(unit, WORD)) < UNLIKE for unit in rotations(self.motif)):
            return -1
        if before:
            return self.reference.rfind(word, max(before - WORD - LONGEST_LEAD, 0), before)
        return self.reference.find(word) if self.reference.count(word) == 1 else -1


def _commonest(votes: Counter[Edge]) -> Edge | None:
    return max(votes, key=lambda edge: (votes[edge], -len(edge[1]), edge), default=None)
