"""The stretches of one contig that have no reads, though they should: homozygous losses too short for the bins.

They are sought in the rows of DEPTH. A row's fragments are negative binomial, with so long a tail that an empty row
counts for little, however deep the library. So a loss needs about 1.5 kb at 30x, and 3 kb at 5x.
"""

from collections.abc import Iterator

import numpy as np

from varhound.core.arrays import Bools, Floats, runs
from varhound.core.tables import DEPTH_BIN
from varhound.depth.bins import PARTS
from varhound.depth.exons import BASES_PER_FRAGMENT, STRAY_SHARE
from varhound.depth.segments import SEGMENT_COST, Segment, best_runs

SHAPE = 0.5  # of the negative binomial
THIN = 0.3  # of the depth that is due; a loss lies among bins with less


def find_empty(depth: np.ndarray, due: Floats, usable: Bools, sequenced: Bools) -> Iterator[Segment]:
    """`depth` is [bins, parts]. `due` is each bin's, and 0 where it is unknown."""
    is_thin = np.convolve(depth.min(axis=1) < THIN * due, np.ones(3))[1:-1] > 0
    has_reads = np.flatnonzero(usable & (depth.mean(axis=1) > THIN * due))
    for low, high in runs(is_thin.astype(np.int64)) if len(has_reads) else ():
        if not is_thin[low]:
            continue
        odds = _odds(depth[low:high].ravel(), np.repeat(due[low:high], PARTS))
        for first, last in best_runs(odds) if odds.clip(0).sum() >= SEGMENT_COST else ():
            first, last = low * PARTS + first, low * PARTS + last
            # Reads that stop before a contig's end were cut out of a larger file.
            if has_reads[0] < first // PARTS and (last - 1) // PARTS < has_reads[-1]:
                yield _placed(first, last, sequenced & ~usable)


def _odds(depth: np.ndarray, due: Floats) -> Floats:
    """Of each row: that it has only stray fragments, against its due."""
    seen, usual = (own * (DEPTH_BIN / BASES_PER_FRAGMENT) for own in (depth, due))
    of_none = np.log((SHAPE + usual) / (SHAPE + STRAY_SHARE * usual))
    return np.where(due > 0, SHAPE * of_none + seen * (of_none + np.log(STRAY_SHARE)), 0)


def _placed(first: int, last: int, in_repeat: Bools) -> Segment:
    """An end that borders on a repeat may lie anywhere in it, and is put in its middle."""
    start, end = first * DEPTH_BIN, last * DEPTH_BIN
    low = min(start, _through(in_repeat, (first - 1) // PARTS, -1) * PARTS * DEPTH_BIN)
    high = max(end, (_through(in_repeat, last // PARTS, 1) + 1) * PARTS * DEPTH_BIN)
    margin = 2 * DEPTH_BIN
    return Segment(
        (low + start) // 2, (end + high) // 2, max(low - margin, 1), start + margin, end - margin, high + margin, -1
    )


def _through(in_repeat: Bools, edge: int, direction: int) -> int:
    """The last bin of the repeat that the bin at an edge lies in or borders on. Without one, the bin on its inside."""
    beyond = np.append(in_repeat[edge::direction][1:], False)
    length = int(beyond.argmin())
    return edge + direction * length if length or in_repeat[edge] else edge - direction
