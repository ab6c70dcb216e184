"""Depth along the genome, as a check on long deletions and duplications."""

from pathlib import Path

import numpy as np

from varhound import store
from varhound.arrays import Floats, Ints
from varhound.reference.genome import Genome
from varhound.tables import DEPTH, DEPTH_BIN

FLANK = 5000


def typical_depth(bins: np.ndarray) -> float:
    """The median depth of the kilobases that hold the reads, so that an exome's gaps do not count."""
    coarse = bins[: len(bins) // 10 * 10].reshape(-1, 10).mean(axis=1)
    covered = coarse[coarse > 0]
    if not len(covered):
        return 0
    return float(np.median(covered[covered >= min(np.quantile(covered, 0.95) / 10, covered.mean())]))


class DepthTrack:
    """A unit's depth. It is 0 everywhere if only part of the reads were aligned."""

    def __init__(self, path: Path, genome: Genome) -> None:
        bins = store.read(DEPTH, path).depth.to_numpy() * store.notes(DEPTH, path)["complete"]
        self.totals = np.concatenate([[0], np.cumsum(bins, dtype=np.int64)])
        self.offsets = np.concatenate([[0], np.cumsum(-(-genome.lengths // DEPTH_BIN))])

    def within_and_around(self, contig: Ints, start: Ints, end: Ints) -> tuple[Floats, Floats]:
        """Mean depth of the bins wholly inside each interval, and of its flanks. Both are 0 where no bin fits."""
        inside, bins = self._sum(contig, start, end)
        (left, left_bins), (right, right_bins) = (
            self._sum(contig, start - FLANK, start),
            self._sum(contig, end, end + FLANK),
        )
        around = (left + right) / np.maximum(left_bins + right_bins, 1)
        return inside / np.maximum(bins, 1), np.where(bins > 0, around, 0)

    def _sum(self, contig: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        low, high = self.offsets[contig], self.offsets[contig + 1]
        first = np.clip(low - (-start // DEPTH_BIN), low, high)
        last = np.clip(low + end // DEPTH_BIN, first, high)
        return self.totals[last] - self.totals[first], last - first
