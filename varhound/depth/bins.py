"""A unit's depth in bins of a kilobase, over what their GC predicts.

There are two measures. All reads count in the first. Only ordinary fragments count in the second, to which the reads
of a paralog that the reference lacks add little. Those fragments also tell where reads can be placed with confidence.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varhound.core import store
from varhound.core.arrays import Bools, Floats, Ints, expand, groups
from varhound.core.tables import DEPTH, DEPTH_BIN
from varhound.core.tables.depth import COPY_BIN
from varhound.depth.track import first_bins, on_primary, typical_depth
from varhound.digest.folder import Digest
from varhound.digest.kernel.model import FRAGMENTS
from varhound.reference.genome import Genome

PARTS = COPY_BIN // DEPTH_BIN  # the rows of DEPTH in a bin
GC_WINDOW = 5  # of those rows: about a fragment's length
GAP = 255  # in place of a percentage of GC
GC_SMOOTHING = np.array([1, 2, 1])  # over neighbouring percentages
MOST_FITTED = 200_000  # bins
# In each round of the fit, how far from its contig's level a bin may lie, and the median of those around it.
FIT_TOLERANCES = (0.9, 0.9), (0.35, 0.35), (0.35, 0.12), (0.35, 0.12)
AROUND = 25  # bins
RUN = 10  # bins whose mean shows the level, and the noise with its slow waves
DENSEST, NEAR_LEVEL, LEVEL_ROUNDS = 0.3, 0.2, 3  # the share of runs that gives a first level, and how far others count
LEAST_COVERED = 0.8  # of the bins; with fewer, the reads are those of baits or of some regions
MOST_UNSURE = 0.25  # of a bin's ordinary fragments, that fit as well elsewhere
STRAYS = 0.03  # of the fragments that are due; so many may be unsure in any bin
LEAST_EXPECTED = 0.15  # of the typical depth; GC that leaves less leaves too little to measure


class Grid:
    """The genome's bins, with the GC around each of their parts."""

    def __init__(self, genome: Genome) -> None:
        self.genome, self.offsets = genome, bin_offsets(genome)
        self.contig, number = expand(np.zeros(len(genome.names), np.int64), np.diff(self.offsets))
        self.start = number * COPY_BIN
        self.gc = np.concatenate([_gc_percentages(genome, contig) for contig in range(len(genome.names))])
        self.sequenced: Bools = (self.gc != GAP).all(axis=1) & genome.primary[self.contig]

    def folded(self, rows: np.ndarray) -> np.ndarray:
        """Values for the rows of DEPTH, as [bins, parts]."""
        firsts, sizes = first_bins(self.genome)[:-1], np.diff(self.offsets) * PARTS
        whole = [rows[first : first + size] for first, size in zip(firsts, sizes, strict=True)]
        return np.concatenate(whole).reshape(-1, PARTS)


@dataclass(frozen=True)
class Ratios:
    """Per bin, where 1 is the level of most of the genome."""

    of_all: Floats
    of_ordinary: Floats
    expected: Floats  # the depth at a ratio of 1
    usable: Bools
    depth: np.ndarray  # [bins, parts]
    is_due: Bools  # reads are expected, though they may fit as well elsewhere

    @classmethod
    def of(cls, digest: Digest, grid: Grid) -> Self | None:
        """None unless the unit's reads cover the genome."""
        if digest.depth is None or not store.notes(DEPTH, digest.depth)["complete"] or not grid.sequenced.any():
            return None
        rows = on_primary(store.read(DEPTH, digest.depth).depth.to_numpy(), grid.genome)
        depth, typical = grid.folded(rows), typical_depth(rows)
        covered = depth.mean(axis=1) > typical / 10
        if covered[grid.sequenced].mean() < LEAST_COVERED:
            return None
        ordinary, unsure = (grid.folded(counts) for counts in _ordinary_fragments(digest.fragments, grid.genome))
        usable = grid.sequenced & (unsure.sum(axis=1) <= MOST_UNSURE * ordinary.sum(axis=1))
        if not (usable & covered).any():
            return None
        expected, due = (expected_by_gc(seen, grid.gc, grid.contig, usable & covered) for seen in (depth, ordinary))
        of_all = depth.mean(axis=1) / np.maximum(expected, 1e-9)
        of_ordinary = np.where(due > 0, ordinary.mean(axis=1) / np.maximum(due, 1e-9), of_all)
        is_due = grid.sequenced & (expected > LEAST_EXPECTED * typical)
        has_only_strays = unsure.mean(axis=1) < STRAYS * due  # as within a homozygous loss
        return cls(of_all, of_ordinary, expected, (usable | has_only_strays) & is_due, depth, is_due)


def bin_offsets(genome: Genome) -> Ints:
    """The bin at which each contig starts, and the number of bins."""
    return np.concatenate([[0], np.cumsum(genome.lengths // COPY_BIN)])


def expected_by_gc(seen: np.ndarray, gc: NDArray[np.uint8], contig: Ints, usable: Bools) -> Floats:
    """Each bin's mean, as the GC of its parts predicts it.

    The curve and the contigs' levels are fitted in turn, so that a third copy of a GC-rich chromosome is no bias.
    """
    fitted = np.flatnonzero(usable)
    fitted = fitted[:: len(fitted) // MOST_FITTED + 1]
    values, percent, contigs = seen[fitted], gc[fitted], list(groups(contig[fitted]))
    means, curve = values.mean(axis=1), np.ones(GAP + 1)
    if not np.median(means):
        return np.zeros(len(seen))
    for tolerance, of_median in FIT_TOLERANCES:
        ratio = means / np.maximum(curve[percent].mean(axis=1), 1e-9)
        level = np.zeros(len(fitted))
        for _, rows in contigs:
            level[rows] = commonest_level(ratio[rows])
        around = pd.Series(ratio - level).rolling(AROUND, center=True, min_periods=1).median().to_numpy()
        normal = (np.abs(ratio - level) <= tolerance * level) & (np.abs(around) <= of_median * level)
        shares = np.repeat(level[normal] / max(commonest_level(ratio), 1e-9), PARTS)
        sums = (np.bincount(percent[normal].ravel(), weights, GAP + 1) for weights in (values[normal].ravel(), shares))
        total, weight = (np.convolve(own, GC_SMOOTHING, "same") for own in sums)
        if not (known := np.flatnonzero(weight)).size:
            return np.zeros(len(seen))
        curve = np.interp(np.arange(GAP + 1), known, total[known] / weight[known])
    return np.asarray(curve.astype(np.float32)[gc].mean(axis=1), float)


def run_means(values: Floats) -> Floats:
    size = min(RUN, len(values))
    return np.asarray(values[: len(values) // size * size].reshape(-1, size).mean(axis=1))


def commonest_level(values: Floats) -> float:
    """The mode of consecutive bins. Unlike their median, it stays where it is if many are lost or gained."""
    runs = np.sort(run_means(values))
    size = int(DENSEST * len(runs))
    widths = (runs[size:] - runs[: len(runs) - size]) / np.maximum(runs[size:], 1e-9)
    middle = np.argmin(widths) + size // 2 if size else len(runs) // 2
    level = runs[middle]
    for _ in range(LEVEL_ROUNDS):
        level = runs[np.abs(runs - level) <= NEAR_LEVEL * level].mean()
    return float(level)


def _gc_percentages(genome: Genome, contig: int) -> NDArray[np.uint8]:
    """[bins, parts]: the GC of the window around each part, or GAP."""
    length, step = int(genome.lengths[contig]) // COPY_BIN * COPY_BIN, 4000 * COPY_BIN
    if not length:
        return np.zeros((0, PARTS), np.uint8)
    strong, gaps = [], []
    for start in range(0, length, step):
        bases = genome.fetch(contig, start, min(start + step, length)).encode()
        letters = np.frombuffer(bases, np.uint8).reshape(-1, DEPTH_BIN)
        strong.append(((letters == ord("G")) | (letters == ord("C"))).sum(axis=1, dtype=np.uint8))
        gaps.append((letters == ord("N")).any(axis=1))
    padded = np.pad(np.concatenate(strong), GC_WINDOW // 2, "edge")
    percent = np.convolve(padded, np.full(GC_WINDOW, 100 / DEPTH_BIN / GC_WINDOW), "valid").round()
    return np.where(np.concatenate(gaps), GAP, percent).astype(np.uint8).reshape(-1, PARTS)


def _ordinary_fragments(path: Path, genome: Genome) -> NDArray[np.int32]:
    """For each row of DEPTH, the ordinary fragments there, and those of them that have no sure read."""
    offsets = first_bins(genome)
    counts = np.zeros((2, offsets[-1]), np.int32)
    for part in store.parts(FRAGMENTS, path, ["contig", "start", "span", "left_sure", "right_sure"]):
        if part.empty:
            continue
        contig = part.contig.to_numpy()
        middle = part.start.to_numpy() + np.minimum(part.span.to_numpy(), GC_WINDOW * DEPTH_BIN) // 2
        rows = np.minimum(offsets[contig] + middle // DEPTH_BIN, offsets[contig + 1] - 1)
        first, last = rows.min(), rows.max() + 1
        unsure = ~(part.left_sure | part.right_sure).to_numpy()
        for total, own in zip(counts, (rows, rows[unsure]), strict=True):
            total[first:last] += np.bincount(own - first, minlength=last - first)
    return counts
