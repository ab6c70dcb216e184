"""Depth along the genome, as a check on long deletions and duplications."""

from pathlib import Path

import numpy as np

from varhound.core import store
from varhound.core.arrays import Floats, Ints, expand, groups
from varhound.core.tables import DEPTH, DEPTH_BIN
from varhound.reference.genome import Genome
from varhound.reference.homology import Rows, on_host

FLANK = 5000
PARTS, BINS_PER_PART = 7, 4


def typical_depth(bins: np.ndarray) -> float:
    """The median depth of the kilobases that hold the reads, so that an exome's gaps do not count."""
    coarse = bins[: len(bins) // 10 * 10].reshape(-1, 10).mean(axis=1)
    covered = coarse[coarse > 0]
    if not len(covered):
        return 0
    least = min(np.quantile(covered, 0.95) / 10, covered.mean())
    return float(np.median(covered[covered >= least]))


def first_bins(genome: Genome) -> Ints:
    """The row of DEPTH at which each contig starts, and the number of rows."""
    return np.concatenate([[0], np.cumsum(-(-genome.lengths // DEPTH_BIN))])


def on_primary(bins: np.ndarray, genome: Genome) -> np.ndarray:
    """The bins, with each alternate's depth moved to the stretch that it repeats. An aligner splits it between them."""
    blocks, offsets = genome.roles.blocks, first_bins(genome)
    if not len(blocks):
        return bins
    moved = bins.astype(np.int32)
    for contig, rows in groups(blocks["contig"]):
        own = slice(offsets[contig], offsets[contig + 1])
        if bins[own].any():
            source, target = _matching_bins(blocks[rows], offsets)
            np.add.at(moved, target, bins[source])
            moved[own] = 0
    return moved


def _matching_bins(blocks: Rows, offsets: Ints) -> tuple[Ints, Ints]:
    """Bins of one alternate, and the host's bin for each: by the nearest block, and among equals the longest."""
    first = (blocks["start"] - blocks["margin"]) // DEPTH_BIN
    last = (blocks["end"] + blocks["margin"]) // DEPTH_BIN
    block, number = expand(first, last)
    own, middle = blocks[block], number * DEPTH_BIN + DEPTH_BIN // 2
    source = offsets[own["contig"]] + number
    target = offsets[own["host"]] + on_host(own, middle) // DEPTH_BIN
    exists = (number >= 0) & (source < offsets[own["contig"] + 1])
    exists &= (offsets[own["host"]] <= target) & (target < offsets[own["host"] + 1])
    distance = np.abs(middle - np.clip(middle, own["start"], own["end"]))

    order = np.lexsort((own["start"] - own["end"], distance))
    order = order[exists[order]]
    order = order[np.sort(np.unique(source[order], return_index=True)[1])]
    # A margin that leads to a bin that is taken has run into an insertion.
    kept = distance[order] == 0
    kept[np.unique(target[order], return_index=True)[1]] = True
    return source[order[kept]], target[order[kept]]


class DepthTrack:
    """A unit's depth. It is 0 everywhere if only part of the reads were aligned."""

    def __init__(self, path: Path, genome: Genome) -> None:
        self.path, self.offsets = path, first_bins(genome)

    def within_and_around(self, contig: Ints, start: Ints, end: Ints) -> tuple[Floats, Floats]:
        """Depth of the bins wholly inside each interval, and of its flanks. Both are 0 where no bin fits."""
        flank = np.maximum(FLANK, end - start)
        stretches = ((start, end), (start - flank, start), (end, end + flank))
        inside, before, after = self._means(np.stack([self._cuts(contig, *stretch) for stretch in stretches]))
        around = np.hstack([before, after])
        measured = np.isfinite(inside).any(axis=1) & np.isfinite(around).any(axis=1)
        depths = np.zeros((2, len(contig)))
        depths[:, measured] = [np.nanmedian(parts[measured], axis=1) for parts in (inside, around)]
        return depths[0], depths[1]

    def _cuts(self, contig: Ints, start: Ints, end: Ints) -> Ints:
        """The bins at which each interval is cut into parts. The median of those ignores a pile-up on a repeat."""
        low, high = self.offsets[contig], self.offsets[contig + 1]
        first = np.clip(low - (-start // DEPTH_BIN), low, high)
        bins = (np.clip(low + end // DEPTH_BIN, first, high) - first)[:, None]
        parts = np.clip(bins // BINS_PER_PART, 1, PARTS)
        return np.asarray(first[:, None] + bins * np.minimum(np.arange(PARTS + 1), parts) // parts)

    def _means(self, cuts: Ints) -> Floats:
        """The mean depth between each two cuts, or NaN. Only the bins from the first cut to the last are read."""
        first, last = (int(cuts.min()), int(cuts.max())) if cuts.size else (0, 0)
        bins = store.read(DEPTH, self.path, rows=(first, last)).depth.to_numpy()
        totals = np.concatenate([[0], np.cumsum(bins, dtype=np.int64)]) * store.notes(DEPTH, self.path)["complete"]
        sizes = np.diff(cuts)
        return np.where(sizes > 0, np.diff(totals[cuts - first]) / np.maximum(sizes, 1), np.nan)
