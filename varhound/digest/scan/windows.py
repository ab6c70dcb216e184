"""Read many small windows of a digest's reads, passing over each stretch only once."""

from bisect import bisect_left
from collections.abc import Iterable

import pysam

Window = tuple[str, int, int]
GAP = 20_000  # up to here, reading on is cheaper than a seek, after which a whole slice is decoded


def read_windows(file: pysam.AlignmentFile, windows: Iterable[Window]) -> dict[Window, list[pysam.AlignedSegment]]:
    """The reads that start in each window, unmapped mates among them."""
    found = {}
    for stretch in _stretches(sorted(set(windows))):
        contig, start, _ = stretch[0]
        end = max(end for _, _, end in stretch)
        reads = list(file.fetch(contig, max(start, 0), max(end, 1)))
        starts = [read.reference_start for read in reads]
        for window in stretch:
            found[window] = reads[bisect_left(starts, window[1]) : bisect_left(starts, window[2])]
    return found


def _stretches(windows: list[Window]) -> list[list[Window]]:
    stretches: list[list[Window]] = []
    for window in windows:
        if stretches and _follows(stretches[-1][-1], window):
            stretches[-1].append(window)
        else:
            stretches.append([window])
    return stretches


def _follows(earlier: Window, window: Window) -> bool:
    earlier_contig, _, earlier_end = earlier
    contig, start, _ = window
    return contig == earlier_contig and start <= earlier_end + GAP
