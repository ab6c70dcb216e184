"""Maximal valid clusters: the largest sets of ranges that share a point. Nothing here is genomics."""

import numpy as np

from varhound.core.arrays import Ints, expand, groups


def maximal_intervals(low: Ints, high: Ints) -> list[Ints]:
    """The maximal sets of closed intervals that share a point (2010, section 3.1).

    Sweep the ends in order, starts before ends at equal coordinates. The open intervals are a maximal
    set wherever an end directly follows a start.
    """
    peaks = _peaks(low, high)
    interval, peak = expand(np.searchsorted(peaks, low), np.searchsorted(peaks, high, side="right"))
    return [interval[own] for _, own in groups(peak)]


def maximal_trapezoids(first: Ints, second: Ints, bottom: Ints, top: Ints) -> list[Ints]:
    """The maximal sets that admit one (u, v) with u >= first, v >= second and bottom <= u + v <= top.

    This is the 2009 paper's search (section 3) over two unknowns: for each sum, which is a length, the
    positions are intervals and can be swept; then subsets are dropped. A set that admits any sum admits
    its lowest top, so only those are tried.
    """
    if max(first.max() + second.max(), bottom.max()) <= top.min():
        return [np.arange(len(first))]
    found = []
    for total in np.unique(top):
        alive = (np.maximum(bottom, first + second) <= total) & (total <= top)
        sets = _covering(first, total - second, _peaks(first[alive], total - second[alive])) & alive
        found.append(sets[(sets & (top == total)).any(axis=1)])
    return [np.flatnonzero(row) for row in _without_subsets(np.concatenate(found))]


def overlapping_pairs(low: Ints, high: Ints) -> tuple[Ints, Ints]:
    """Each pair of closed intervals that share a point, once. No other pair is looked at, however long some are."""
    order = np.argsort(low, kind="stable")
    following = np.arange(len(low)) + 1
    earlier, later = expand(following, np.searchsorted(low[order], high[order], side="right"))
    return order[earlier], order[later]


def _peaks(low: Ints, high: Ints) -> Ints:
    ends = np.sort(np.concatenate([2 * low, 2 * high + 1]))
    closing = (ends & 1).astype(bool)
    return np.asarray(ends[1:][closing[1:] & ~closing[:-1]] >> 1)


def _covering(low: Ints, high: Ints, points: Ints) -> np.ndarray:
    return (low <= points[:, None]) & (points[:, None] <= high)


def _without_subsets(sets: np.ndarray) -> np.ndarray:
    packed = [int.from_bytes(row.tobytes()) for row in np.packbits(sets, axis=1)]
    kept: dict[int, int] = {}
    for index in np.argsort(-sets.sum(axis=1), kind="stable").tolist():
        own = packed[index]
        if all(own & other != own for other in kept):
            kept[own] = index
    return sets[sorted(kept.values())]
