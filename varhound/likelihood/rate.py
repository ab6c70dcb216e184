"""λ: how many fragments start at each base of a locus. Real depth is uneven, so it has only a prior."""

from math import isnan, lgamma, log
from typing import NamedTuple, Self

import numpy as np

from varhound.core import store
from varhound.core.kernels import inner_kernel
from varhound.core.tables import DEPTH, DEPTH_BIN
from varhound.depth.gc import WINDOW_BINS, GcBias, gc_shares
from varhound.depth.track import first_bins
from varhound.digest.folder import Digest
from varhound.likelihood.alleles import Breakend, Stretch
from varhound.reference.genome import Genome

# The shapes of two gamma distributions. Depth is mostly good to a seventh, but some places pile up or drop out.
STEADY, ERRATIC, ERRATIC_SHARE = 50.0, 1.0, 0.001
NEAR, FLANK_WINDOWS = 300, 5  # the depth of a flank is taken from so many bases away, over so many windows
LEAST_LEVEL, EMPTY = 0.01, 0.25  # of the usual depth. Under the second, a flank has no haplotype
WINDOW = WINDOW_BINS * DEPTH_BIN


class Rate(NamedTuple):
    """Both are 0 where depth promises nothing, as between baits, and NaN where only odd fragments were kept."""

    mean: float  # by the depth beside the locus
    usual: float  # the same, but no more than the sample's usual haplotypes give
    beside: float = np.nan  # the depth of the deeper flank, over the usual

    @classmethod
    def of(cls, usual: float, levels: list[float]) -> Self:
        """A level near that of one or two haplotypes is taken to be just that."""
        level = max(sum(levels) / len(levels), LEAST_LEVEL)
        level = next((whole for whole in (1, 1 / 2) if abs(level / whole - 1) < STEADY**-0.5), level)
        return cls(usual * level, usual * min(level, 1), max(levels))

    @property
    def is_known(self) -> bool:
        return self.mean > 0

    def times(self, share: float) -> "Rate":
        return Rate(self.mean * share, self.usual * share, self.beside)


UNKNOWN, UNCOUNTED = Rate(0.0, 0.0), Rate(np.nan, np.nan)


@inner_kernel
def log_of_number(rate: Rate, fragments: int, expected: float) -> float:
    """The log likelihood of so many fragments, given their places, if a rate of 1 would give the `expected` number."""
    if isnan(rate.mean):
        return 0.0
    if rate.mean == 0:
        return -fragments * log(expected + 1)
    steady = _under_gamma(rate.mean, STEADY, fragments, expected)
    if rate.usual != rate.mean:  # the depth beside it may be raised by sequence from elsewhere
        steady = np.logaddexp(steady, _under_gamma(rate.usual, STEADY, fragments, expected)) - log(2)
    return float(np.logaddexp(steady, log(ERRATIC_SHARE) + _under_gamma(rate.mean, ERRATIC, fragments, expected)))


@inner_kernel
def _under_gamma(mean: float, shape: float, fragments: int, expected: float) -> float:
    prior = shape / mean
    ways = lgamma(fragments + shape) - lgamma(shape) + shape * log(prior)
    return ways - (fragments + shape) * log(prior + expected)


class Depth:
    """A sample's depth along the genome, against what is usual at each place's GC."""

    def __init__(self, digest: Digest, genome: Genome, bases_per_fragment: float) -> None:
        assert digest.depth
        self.genome, self.offsets, self.bases_per_fragment = genome, first_bins(genome).tolist(), bases_per_fragment
        self.bins = store.read(DEPTH, digest.depth).depth.to_numpy()
        self.bias = GcBias.of_sample(digest.depth, genome)

    def rate(self, zones: list[Stretch], ends: tuple[Breakend, Breakend]) -> Rate:
        """From the usual depth at the zones' GC, and the depth of the flanks that the `ends` keep."""
        flanks, centred = [_flank(end) for end in ends], [_whole_windows(zone) for zone in zones]
        bases = "".join(self.genome.fetch(*stretch) for stretch in (*flanks, *centred))
        shares = gc_shares(bases, WINDOW)
        usual = np.where(np.isnan(shares), np.nan, self.bias.expected(shares)).tolist()
        levels = [self._level(flank, usual[number * FLANK_WINDOWS :]) for number, flank in enumerate(flanks)]
        levels = [level for level in levels if not isnan(level)]
        within = [depth for depth in usual[len(flanks) * FLANK_WINDOWS :] if not isnan(depth)]
        if not levels or not within:
            return UNKNOWN
        return Rate.of(sum(within) / len(within) / self.bases_per_fragment, levels)

    def _level(self, flank: Stretch, usual: list[float]) -> float:
        """Over the usual. NaN where the flank is all a gap, or off its contig."""
        first = self.offsets[flank.contig] + flank.start // DEPTH_BIN
        known = [window for window in range(FLANK_WINDOWS) if usual[window] > 0]
        depths = [sum(self.bins[first + window * WINDOW_BINS :][:WINDOW_BINS].tolist()) for window in known]
        return sum(depths) / WINDOW_BINS / sum(usual[window] for window in known) if known else np.nan


def _flank(end: Breakend) -> Stretch:
    size = FLANK_WINDOWS * WINDOW
    start = (end.position - NEAR - size if end.side > 0 else end.position + NEAR) // DEPTH_BIN * DEPTH_BIN
    return Stretch(end.contig, start, start + size)


def _whole_windows(zone: Stretch) -> Stretch:
    size = max(round((zone.end - zone.start) / WINDOW), 1) * WINDOW
    start = (zone.start + zone.end - size) // 2
    return Stretch(zone.contig, start, start + size)
