"""Grow a contig from a seed, by the walk that always takes the likeliest base.

Long overlaps carry it through tandem repeats whose units differ a little, where words of a fixed length would loop.
"""

import numpy as np

from varhound.alleles import walks
from varhound.core.dna import reverse_complement
from varhound.likelihood.placing import LEADING_SEEDS, MOST_PLACEMENTS, Reads, encoded, seeds_of

SHORTEST_OVERLAP = 40  # no likelihood checks a contig afterwards, so it must not follow a chance match
LONGEST_SIDE = 900  # bases added to an end at a time


class Assembler:
    """Of reads that lie on one strand. Their mates are not asked."""

    def __init__(self, reads: list[str]) -> None:
        sizes, unknown = np.array([len(read) for read in reads], np.int64), np.zeros(len(reads), bool)
        bases = encoded("".join(reads).replace("N", "n"))
        self._reads = Reads(bases, sizes.cumsum() - sizes, sizes, unknown, unknown, np.zeros(len(reads), np.int64))
        self._seeds = seeds_of(self._reads, LEADING_SEEDS)

    def extend(self, contig: str) -> str:
        used, chances = np.zeros(len(self._reads.size)), np.full(LONGEST_SIDE, walks.LIKELIEST)
        room, no_density = np.empty((MOST_PLACEMENTS, walks.EARLIER + 1), np.int64), np.zeros((1, 0))
        ends = encoded(contig), encoded("")
        walk = walks.extend(self._reads, self._seeds, no_density, *ends, used, chances, room, SHORTEST_OVERLAP)
        return walk.tobytes().decode()


def assemble(seed: str, reads: list[str]) -> str:
    """In both directions. The reads must be on the seed's strand."""
    leftward = Assembler([reverse_complement(read) for read in reads]).extend(reverse_complement(seed))
    return Assembler(reads).extend(reverse_complement(leftward))
