"""Grow a contig from one read, by the longest overlaps with other reads.

Long overlaps carry it through tandem repeats whose units differ a little, where words of a fixed length would loop.
"""

from bisect import insort
from collections import defaultdict

from varhound.core.dna import mismatches, reverse_complement, shared_prefix

WORD = 16
SHORTEST_OVERLAP = 40
MOST_MISMATCHES = 2
MISMATCH_COST = 30  # bases of overlap: in a repeat, a shorter exact overlap beats a longer one with a mismatch
VOTERS = 4
LONGEST_SIDE = 900  # bases added to either end of the seed


def assemble(seed: str, reads: list[str]) -> str:
    """The reads must be on the seed's strand."""
    leftward = _extend(reverse_complement(seed), [reverse_complement(read) for read in reads])
    return _extend(reverse_complement(leftward), reads)


def _extend(contig: str, reads: list[str]) -> str:
    starts: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for number, read in enumerate(reads):
        for offset in (0, WORD):
            starts[read[offset : offset + WORD]].append((number, offset))
    longest, used = max(map(len, reads), default=0), set[int]()
    limit = len(contig) + LONGEST_SIDE
    while len(contig) < limit:
        found: list[tuple[int, int, int]] = []
        for at in range(max(0, len(contig) - longest), len(contig) - SHORTEST_OVERLAP + WORD + 1):
            if len(found) >= VOTERS and -found[VOTERS - 1][0] > len(contig) - at:
                break  # a later word only gives shorter overlaps, or ones with a mismatch before it
            for number, offset in starts.get(contig[at : at + WORD], ()):
                overlap, read = len(contig) - at + offset, reads[number]
                if number in used or not SHORTEST_OVERLAP <= overlap < len(read) or at < offset:
                    continue
                if offset and contig.startswith(read[:WORD], at - offset):
                    continue  # found by its first word
                if (differences := mismatches(contig[at - offset :], read)) <= MOST_MISMATCHES:
                    insort(found, (MISMATCH_COST * differences - overlap, number, overlap))
        if not found:
            break
        # Go as far as the best read has a second to agree with it. A read that is alone may end in an error.
        first, *others = (reads[number][overlap:] for _, number, overlap in found[:VOTERS])
        agreed = max((shared_prefix(first, other) for other in others), default=len(first))
        contig += first[:agreed]
        if agreed in (0, len(first)):
            used.add(found[0][1])
    return contig
