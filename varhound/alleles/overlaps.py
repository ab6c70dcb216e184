"""Grow a contig from one read, by the longest overlaps with other reads.

Long overlaps carry it through tandem repeats whose units differ a little, where words of a fixed length would loop.
The work is done by overlaps.c, or by the plain function here where that cannot be compiled.
"""

from bisect import insort
from collections import defaultdict
from ctypes import CDLL, c_char_p, c_int, create_string_buffer
from functools import cache
from pathlib import Path

from varhound.core.compiler import Build
from varhound.core.dna import mismatches, reverse_complement, shared_prefix

WORD = 16
SHORTEST_OVERLAP = 40
MOST_MISMATCHES = 2
MISMATCH_COST = 30  # bases of overlap: in a repeat, a shorter exact overlap beats a longer one with a mismatch
VOTERS = 4
LONGEST_SIDE = 900  # bases added to either end of the seed


def assemble(seed: str, reads: list[str]) -> str:
    """The reads must be on the seed's strand."""
    leftward = extend(reverse_complement(seed), [reverse_complement(read) for read in reads])
    return extend(reverse_complement(leftward), reads)


@cache
def load_overlaps() -> CDLL | None:
    constants = {
        "LONGEST_SIDE": LONGEST_SIDE,
        "MISMATCH_COST": MISMATCH_COST,
        "MOST_MISMATCHES": MOST_MISMATCHES,
        "SHORTEST_OVERLAP": SHORTEST_OVERLAP,
        "VOTERS": VOTERS,
        "WORD": WORD,
    }
    functions = {"extend": [c_int, c_char_p, c_int, c_char_p, c_int]}
    return Build("assembly", [Path(__file__).with_suffix(".c")], constants, functions).load()


def extend(contig: str, reads: list[str]) -> str:
    library = load_overlaps()
    if not library:
        return _plain_extension(contig, reads)
    room = len(contig) + LONGEST_SIDE + max(map(len, reads), default=0)
    grown = create_string_buffer(contig.encode(), room)
    size = library.extend(grown, len(contig), "\0".join(reads).encode(), len(reads))
    if size < 0:
        raise MemoryError
    return grown.raw[:size].decode()


def _plain_extension(contig: str, reads: list[str]) -> str:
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
