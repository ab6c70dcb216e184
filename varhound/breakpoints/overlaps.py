"""Grow a contig from one read, by the longest overlaps with other reads.

Long overlaps carry it through tandem repeats whose units differ a little, where words of a fixed length would loop.
"""

from collections import defaultdict

from varhound.dna import mismatches, reverse_complement, shared_prefix

WORD = 16
SHORTEST_OVERLAP = 40
MOST_MISMATCHES = 2
MISMATCH_COST = 30  # bases of overlap: in a repeat, a shorter exact overlap beats a longer one with a mismatch
VOTERS = 4
LONGEST_CONTIG = 3000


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
    while len(contig) < LONGEST_CONTIG:
        found = {}
        for at in range(max(0, len(contig) - longest), len(contig) - SHORTEST_OVERLAP + WORD + 1):
            for number, offset in starts.get(contig[at : at + WORD], ()):
                overlap = len(contig) - at + offset
                if number not in used and SHORTEST_OVERLAP <= overlap < len(reads[number]) and at >= offset:
                    differences = mismatches(contig[at - offset :], reads[number])
                    if differences <= MOST_MISMATCHES:
                        found[number, overlap] = overlap - MISMATCH_COST * differences
        best = sorted(found, key=lambda key: (-found[key], key))[:VOTERS]
        if not best:
            break
        # Go as far as the best read has a second to agree with it. A read that is alone may end in an error.
        first, *others = (reads[number][overlap:] for number, overlap in best)
        agreed = max((shared_prefix(first, other) for other in others), default=len(first))
        contig += first[:agreed]
        if agreed in (0, len(first)):
            used.add(best[0][0])
    return contig
