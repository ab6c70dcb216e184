"""The distribution of a library's fragment lengths, as its own pairs show it.

Real libraries are skewed, or have several peaks, as cell-free DNA does. A mean and a spread would call their tails
discordant. So the limits start from those of the core, and widen over every length that is the library's own: one
that occurs all along the genome. The pairs of a true deletion have odd spans too, but they share one place.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from varhound.core.arrays import SD_PER_MAD, Floats, Ints

OUTLIER = 6  # robust standard deviations, beyond which a span is no part of the core
BIN_GROWTH = 1.1  # each bin of spans beyond the core is this much further out
FURTHEST = 20  # times the median: no library's fragments differ more in length
PLACE = 1000  # pairs that start within such a window may come from one variant
SPREAD = 0.75  # two pairs to a variant would give a half
FEWEST_IN_BIN = 5
PEAK_SHARE = 0.01  # of the pairs, in a bin that an empty stretch parts from the core
GRID_POINTS = 400
NORMAL_PAIRS = 200  # the weight of a normal curve in the density, which steadies a small sample's tails


@dataclass(frozen=True)
class FragmentLengths:
    """`density` is given at evenly spaced lengths, from 0 to `longest`."""

    shortest: int
    longest: int
    mean: float
    sd: float
    density: list[float]

    @classmethod
    def of(cls, spans: Ints, places: Ints, deviations: float) -> Self:
        """From the span of each sampled pair, and where it starts. The core's limits are `deviations` wide."""
        if not len(spans):
            return cls.normal(0, 1, deviations)
        core_mean, core_sd = _core_moments(spans)
        core = cls.normal(core_mean, core_sd, deviations)
        windows = places // PLACE
        shortest = _widened(core.shortest, 1 / BIN_GROWTH, spans, windows)
        longest = _widened(core.longest, BIN_GROWTH, spans, windows)
        own = spans[(shortest <= spans) & (spans <= longest)]
        if not len(own):
            return core
        density = _smoothed(own, longest, core_mean, core_sd)
        return cls(shortest, longest, float(own.mean()), max(float(own.std()), 1), density.tolist())

    @classmethod
    def normal(cls, mean: float, sd: float, deviations: float) -> Self:
        shortest, longest = max(0, round(mean - deviations * sd)), round(mean + deviations * sd)
        return cls(shortest, longest, mean, sd, _normal_density(_grid(longest), mean, sd).tolist())

    def at(self, lengths: Ints) -> Floats:
        return np.asarray(np.interp(lengths, _grid(self.longest), self.density, left=0, right=0))

    def share_beyond(self, bases: int) -> float:
        """The share of all fragments' length that is left when `bases` are taken off each."""
        lengths, density = _grid(self.longest), np.array(self.density)
        return float(density @ np.maximum(lengths - bases, 0) / max(density @ lengths, 1e-12))


def _core_moments(spans: Ints) -> tuple[float, float]:
    distance = np.abs(spans - np.median(spans))
    robust_sd = max(SD_PER_MAD * float(np.median(distance)), 1)
    core = spans[distance <= OUTLIER * robust_sd]
    return float(core.mean()), max(float(core.std()), 1)


def _widened(limit: int, growth: float, spans: Ints, windows: Ints) -> int:
    """Move a limit outward, bin by bin, as far as the library's own lengths reach."""
    median, sampled_windows = float(np.median(spans)), len(np.unique(windows))
    edge, unbroken = float(limit), True
    while median / FURTHEST < edge < median * FURTHEST:
        low, high = sorted((edge, edge * growth))
        edge *= growth
        in_bin = windows[(low <= spans) & (spans < high)]
        needed = FEWEST_IN_BIN if unbroken else max(FEWEST_IN_BIN, PEAK_SHARE * len(spans))
        unbroken = len(in_bin) >= needed and _is_spread(in_bin, sampled_windows)
        if unbroken:
            limit = round(edge)
    return limit


def _is_spread(windows: Ints, sampled_windows: int) -> bool:
    """Whether pairs lie in about as many windows as they would if they fell at random."""
    by_chance = sampled_windows * -math.expm1(-len(windows) / sampled_windows)
    return len(np.unique(windows)) > SPREAD * by_chance


def _smoothed(spans: Ints, longest: int, core_mean: float, core_sd: float) -> Floats:
    """A kernel density, with Silverman's bandwidth for the core."""
    grid = _grid(longest)
    bandwidth = max(1.06 * core_sd * len(spans) ** -0.2, grid[1])
    counts = np.bincount(np.rint(spans / grid[1]).astype(np.int64), minlength=len(grid))
    seen = _normal_density(grid[:, None], grid, bandwidth) @ counts
    assumed = NORMAL_PAIRS * _normal_density(grid, core_mean, core_sd)
    return np.asarray((seen + assumed) / (len(spans) + NORMAL_PAIRS))


def _grid(longest: int) -> Floats:
    return np.linspace(0, max(longest, 1), GRID_POINTS)


def _normal_density(lengths: Floats, mean: Floats | float, sd: float) -> Floats:
    deviations = (lengths - mean) / sd
    area = sd * math.sqrt(2 * math.pi)
    return np.asarray(np.exp(-(deviations**2) / 2) / area)
