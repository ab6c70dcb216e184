"""Read windows of the primary assembly as they would be had the reference no alternate contigs.

An aligner that does not know an alternate splits the reads between the two copies, and calls them all ambiguous.
So the alternate's reads are aligned to the window anew, and the doubtful ones of the window get a new mapping quality.
This needs no index of the genome: a read's rival places are those that the alternate repeats too.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from copy import copy
from functools import lru_cache
from itertools import product
from typing import Any

import mappy
import pysam

from varhound.core.dna import reverse_complement
from varhound.digest.scan.windows import Window
from varhound.reference.genome import Genome
from varhound.reference.homology import Rows, counterparts, joined, swapped

Read = pysam.AlignedSegment
Stretch = tuple[int, int, int]
Found = dict[Window, list[Read]]
Fetch = Callable[[Iterable[Window]], Found]
PADDING = 1000  # holds the far end of a read that starts in the window, and mostly its mate
SPACER = "N" * 1000  # no alignment crosses this
SURE_MAPQ = 30  # a read of the primary contig with this much keeps it
LEAST_IDENTITY = 0.93  # a worse fit is a read of some other copy of a repeat
SCORE_MARGIN = 5  # hits this near a read's best are left for its mate to choose among


def with_alternates(genome: Genome, window: Window) -> list[Stretch]:
    """The stretches of alternate contigs that repeat the window or its padding."""
    if not len(genome.roles.blocks):
        return []
    return counterparts(_to_alternates(genome), *_padded(genome, window))


def read_primary_windows(genome: Genome, windows: Iterable[Window], plainly: Fetch, wholly: Fetch) -> Found:
    """A window that no alternate repeats is read `plainly`. For the others, `wholly` gives all reads of each copy."""
    copies_of = {window: with_alternates(genome, window) for window in windows}
    found = plainly(window for window, copies in copies_of.items() if not copies)
    for window, copies in copies_of.items():
        if copies:
            padded = _padded(genome, window)
            fetched = wholly((genome.names[contig], start, end) for contig, start, end in (padded, *copies))
            locus = Locus(genome, padded, copies)
            reads = [read for mates in _fragments(fetched.values()) for read in locus.placed(mates)]
            inside = [read for read in reads if window[1] <= read.reference_start < window[2]]
            found[window] = sorted(inside, key=lambda read: read.reference_start)
    return found


@lru_cache(maxsize=1)
def _to_alternates(genome: Genome) -> Rows:
    return swapped(genome.roles.blocks)


def _padded(genome: Genome, window: Window) -> Stretch:
    name, start, end = window
    return genome.index[name], start - PADDING, end + PADDING


class Locus:
    """A stretch of a primary contig, followed by the other stretches that its alternates repeat."""

    def __init__(self, genome: Genome, own: Stretch, copies: list[Stretch]) -> None:
        contig, self.start, end = own
        self.length, self.contig = end - self.start, contig
        stretches = [own]
        for other, low, high in joined([found for one in copies for found in counterparts(genome.roles.blocks, *one)]):
            outside = [(low, min(high, self.start)), (max(low, end), high)] if other == contig else [(low, high)]
            stretches += [(other, first, last) for first, last in outside if first < last]
        bases = SPACER.join(genome.fetch(*stretch) for stretch in stretches)
        self.aligner = mappy.Aligner(seq=bases, preset="sr")

    def placed(self, mates: list[Read]) -> list[Read]:
        """The reads of one fragment on the primary contig; none if it belongs elsewhere."""
        at_home = [read.reference_id == self.contig for read in mates]
        if all(at_home) and min(read.mapping_quality for read in mates) >= SURE_MAPQ:
            return mates
        hits = min(product(*map(self._best_hits, mates)), key=_distance)
        quality = max((hit.mapq for hit in hits if hit), default=0)
        hits = tuple(hit if hit and hit.r_en <= self.length else None for hit in hits)
        reads = [
            self._reassured(read, hit, quality) if home else self._moved(read, hit, quality)
            for read, hit, home in zip(mates, hits, at_home, strict=True)
        ]
        if all(at_home):
            return reads
        if all(read.is_unmapped for read in reads):
            return []
        _introduce(reads)
        return reads

    def _best_hits(self, read: Read) -> list[Any]:
        hits = [hit for hit in self.aligner.map(read.query_sequence or "N") if _is_close(hit)]
        best = max((hit.mlen for hit in hits), default=0)
        return [hit for hit in hits if hit.mlen >= best - SCORE_MARGIN] or [None]

    def _reassured(self, read: Read, hit: Any, quality: int) -> Read:
        """The read where its aligner put it, with the new quality if the new alignment agrees."""
        read = copy(read)
        end = read.reference_end
        if hit and end and self.start + hit.r_st < end and read.reference_start < self.start + hit.r_en:
            read.mapping_quality = max(read.mapping_quality, quality)
        return read

    def _moved(self, read: Read, hit: Any, quality: int) -> Read:
        read = copy(read)
        read.set_tags([tag for tag in read.get_tags() if tag[0] == "RG"])
        read.reference_id, read.is_unmapped = self.contig, hit is None
        if hit is None:
            read.cigarstring, read.mapping_quality = None, 0
            return read
        clips = [hit.q_st, read.query_length - hit.q_en]
        if hit.strand < 0:
            _turn(read)
            clips.reverse()
        before, after = (f"{size}S" if size else "" for size in clips)
        read.reference_start, read.mapping_quality = self.start + hit.r_st, quality
        read.cigarstring = before + hit.cigar_str + after
        return read


def _fragments(windows: Iterable[list[Read]]) -> list[list[Read]]:
    mates: dict[str | None, dict[bool, Read]] = defaultdict(dict)
    for reads in windows:
        for read in reads:
            mates[read.query_name][read.is_read2] = read
    return [list(own.values()) for own in mates.values()]


def _is_close(hit: Any) -> bool:
    aligned = sum(length for length, operation in hit.cigar if operation == pysam.CMATCH)
    return bool(hit.mlen >= LEAST_IDENTITY * aligned)


def _distance(hits: tuple[Any, ...]) -> int:
    starts = [hit.r_st for hit in hits if hit]
    return int(max(starts, default=0) - min(starts, default=0))


def _turn(read: Read) -> None:
    qualities = read.query_qualities
    read.query_sequence = reverse_complement(read.query_sequence or "")
    read.query_qualities = qualities and qualities[::-1]
    read.is_reverse = not read.is_reverse


def _introduce(reads: list[Read]) -> None:
    """Set the mate fields. A mate that is not in the locus counts as unmapped, and one that is lies by its anchor."""
    mapped = [read for read in reads if not read.is_unmapped]
    start = min(read.reference_start for read in mapped)
    span = max(read.reference_end or 0 for read in mapped) - start if len(mapped) == 2 else 0
    for read in reads:
        if read.is_unmapped:
            read.reference_start = start
    left_first = sorted(reads, key=lambda read: (read.reference_start, read.is_reverse))
    for read, mate, sign in zip(left_first, reversed(left_first), (1, -1), strict=False):
        if read.is_paired:
            read.next_reference_id, read.next_reference_start = mate.reference_id, mate.reference_start
            read.mate_is_unmapped = mate is read or mate.is_unmapped
            read.mate_is_reverse = mate is not read and mate.is_reverse
            read.template_length = sign * span
