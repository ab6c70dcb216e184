"""Read many small windows of an alignment file, passing over each stretch only once."""

from bisect import bisect_left
from collections.abc import Iterable

import pysam

from varhound.scan.flags import IGNORED

Window = tuple[str, int, int]
# A seek starts this far back on average, so reading on is cheaper up to here. CRAM's containers are larger.
BAM_GAP, CRAM_GAP = 2000, 30_000
CROWD_BIN, CROWD = 100, 1000  # reads kept per bin of start positions: about 1,500-fold depth


def read_windows(file: pysam.AlignmentFile, windows: Iterable[Window]) -> dict[Window, list[pysam.AlignedSegment]]:
    """The usable reads that start in each window, unmapped mates among them."""
    found = {}
    for stretch in _stretches(sorted(set(windows)), CRAM_GAP if file.is_cram else BAM_GAP):
        reads, starts = _read(file, stretch[0][0], stretch[0][1], max(end for _, _, end in stretch))
        for window in stretch:
            found[window] = reads[bisect_left(starts, window[1]) : bisect_left(starts, window[2])]
    return found


def _stretches(windows: list[Window], gap: int) -> list[list[Window]]:
    stretches: list[list[Window]] = []
    for window in windows:
        if not stretches or stretches[-1][-1][0] != window[0] or window[1] > stretches[-1][-1][2] + gap:
            stretches.append([])
        stretches[-1].append(window)
    return stretches


def _read(file: pysam.AlignmentFile, contig: str, start: int, end: int) -> tuple[list[pysam.AlignedSegment], list[int]]:
    reads: list[pysam.AlignedSegment] = []
    starts: list[int] = []
    bin_end = full = 0
    if file.get_tid(contig) >= 0:
        for read in file.fetch(contig, max(0, start - start % CROWD_BIN), max(1, end)):
            if not read.flag & IGNORED:
                position = read.reference_start
                if position >= bin_end:
                    bin_end, full = position - position % CROWD_BIN + CROWD_BIN, len(reads) + CROWD
                if len(reads) < full or position == starts[-1]:
                    reads.append(read)
                    starts.append(position)
    return reads, starts
