"""How a sample's depth follows the share of G and C in its fragments."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from varhound.core import store
from varhound.core.arrays import Floats, groups
from varhound.core.tables import DEPTH, DEPTH_BIN
from varhound.depth.track import first_bins, on_primary, typical_depth
from varhound.reference.genome import Genome

WINDOW_BINS = 4  # about a fragment's length
MOST_WINDOWS = 200_000
STEPS = 40  # of GC, from none to all
FEWEST_WINDOWS = 12  # for a step to have a depth of its own


@dataclass(frozen=True)
class GcBias:
    """The usual depth at some shares of GC. Beyond them it is taken to stay as it is."""

    gc: Floats
    depth: Floats

    @classmethod
    def of_sample(cls, depth: Path, genome: Genome) -> Self:
        bins, offsets = on_primary(store.read(DEPTH, depth).depth.to_numpy(), genome), first_bins(genome)
        step = max(len(bins) // MOST_WINDOWS, WINDOW_BINS)
        firsts = np.arange(0, len(bins) - WINDOW_BINS, step)
        contigs = np.searchsorted(offsets, firsts, side="right") - 1
        starts = (firsts - offsets[contigs]) * DEPTH_BIN
        size = WINDOW_BINS * DEPTH_BIN
        bases = "".join(genome.fetch(*place, place[1] + size) for place in zip(contigs, starts, strict=True))
        depths = bins[firsts[:, None] + np.arange(WINDOW_BINS)].mean(axis=1)
        return cls.of(gc_shares(bases, size), depths, typical_depth(bins))

    @classmethod
    def of(cls, gc: Floats, depths: Floats, typical: float) -> Self:
        """From windows of the genome. Those with a gap, or with hardly any reads, do not count."""
        usable = np.isfinite(gc) & (depths > typical / 10)
        gc, depths = gc[usable], depths[usable]
        step = np.rint(gc * STEPS).astype(np.int64)
        steps = [rows for _, rows in groups(step) if len(rows) >= FEWEST_WINDOWS]
        if not steps:
            return cls(np.array([0.5]), np.array([typical]))
        shares = [gc[rows].mean() for rows in steps]
        usual = [middle_mean(depths[rows]) for rows in steps]
        return cls(np.array(shares), np.array(usual))

    def expected(self, gc: Floats) -> Floats:
        return np.asarray(np.interp(gc, self.gc, self.depth))


def gc_shares(bases: str, size: int) -> Floats:
    """Of each whole window of this size; NaN where it has a gap."""
    letters = np.frombuffer(bases.encode(), np.uint8)[: len(bases) // size * size].reshape(-1, size)
    shares = np.count_nonzero((letters == ord("G")) | (letters == ord("C")), axis=1) / size
    return np.where((letters == ord("N")).any(axis=1), np.nan, shares)


def middle_mean(depths: Floats) -> float:
    """The mean of the middle half, which neither pile-ups nor whole numbers disturb."""
    quarter = len(depths) // 4
    return float(np.sort(depths)[quarter : len(depths) - quarter].mean())
