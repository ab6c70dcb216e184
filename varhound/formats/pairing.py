"""Tell from a file's first reads whether its mates belong together.

Where they do not, every pair is evidence of a variant, and a run would take days to call nonsense. But a sound file
may well start in a telomere or a pile-up, where most pairs are odd. So one stretch of mostly ordinary pairs clears a
file, and it is refused only if a long search finds none.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import pysam

STRETCH = 1000  # reads: enough to tell a share to within a few percent
MOST_STRETCHES = 200  # about a megabase at 30×, far past any telomere
SHORT_SPAN = 1000  # up to here either direction is ordinary: mates may pass each other, or be a jump that failed
LONGEST_SPAN = 100_000  # well beyond fosmids, the longest paired libraries
MOST_READS = 2_000_000  # a few seconds; a file that has shown too little by then is let through


def discordant_share(reads: Iterable[pysam.AlignedSegment]) -> float | None:
    """The share of discordant pairs, if they are the most in every stretch. None if not, or if too few tell."""
    unread = iter(reads)
    telling = _telling(islice(unread, MOST_READS))
    shares = []
    for _ in range(MOST_STRETCHES):
        kinds = Counter(map(_kind, islice(telling, STRETCH)))
        if kinds.total() < STRETCH:
            if next(unread, None) is not None:
                return None
            break
        ordinary = kinds["short"] + max(kinds["inward"], kinds["outward"])
        if ordinary >= STRETCH / 2:
            return None
        shares.append(1 - ordinary / STRETCH)
    return sum(shares) / len(shares) if shares else None


def _telling(reads: Iterable[pysam.AlignedSegment]) -> Iterator[pysam.AlignedSegment]:
    """Mates with a place of their own. One per position, so that a pile-up counts by its length alone."""
    position = -1
    for read in reads:
        is_mate = read.is_paired and (read.is_read1 or read.is_read2)
        is_extra = read.is_secondary or read.is_supplementary or read.is_qcfail
        is_placed = not read.is_unmapped and read.mapping_quality > 0
        if is_mate and is_placed and not is_extra and read.reference_start != position:
            position = read.reference_start
            yield read


def _kind(read: pysam.AlignedSegment) -> str:
    if read.mate_is_unmapped or read.next_reference_id != read.reference_id or read.is_reverse == read.mate_is_reverse:
        return "discordant"
    ahead = read.next_reference_start - read.reference_start
    if abs(ahead) <= SHORT_SPAN:
        return "short"
    if abs(ahead) > LONGEST_SPAN:
        return "discordant"
    return "inward" if (ahead > 0) != read.is_reverse else "outward"
