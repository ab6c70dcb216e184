"""Read many small windows of an alignment file, passing over each stretch only once."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import chain

import pysam

from varhound.digest.scan.raw_bam import offset_before, path_of
from varhound.formats.sam_flags import IGNORED

Window = tuple[str, int, int]
INDEX_BIN = 1 << 14  # a BAM's index leads no nearer to a position than this
# Up to here, reading on is cheaper than a seek. CRAM's containers are larger.
BAM_GAP, CRAM_GAP = 3000, 30_000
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
    if (number := file.get_tid(contig)) >= 0:
        for read in _near(file, contig, max(0, start - start % CROWD_BIN), max(1, end)):
            position = read.reference_start
            if position >= end or read.reference_id != number:
                break
            if not read.flag & IGNORED:
                if position >= bin_end:
                    bin_end, full = position - position % CROWD_BIN + CROWD_BIN, len(reads) + CROWD
                if len(reads) < full or position == starts[-1]:
                    reads.append(read)
                    starts.append(position)
    return reads, starts


def _near(file: pysam.AlignmentFile, contig: str, start: int, end: int) -> Iterator[pysam.AlignedSegment]:
    """Reads in order, from no later than `start`. The stretch from a BAM's index bin to there is skimmed."""
    if not file.is_bam:
        return file.fetch(contig, start, end)
    reads = file.fetch(contig, start - start % INDEX_BIN, end)
    if (first := next(reads, None)) is None or first.reference_start >= start:
        return chain([first], reads) if first else reads
    file.seek(offset_before(path_of(file), file.tell(), first.reference_id, start))
    return file
