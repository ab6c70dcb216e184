"""Closed ranges on one axis or two: which of them meet, and the groups that they form."""

from dataclasses import dataclass

import numpy as np

from varhound.core.arrays import Bools, Ints, expand, run_starts

LANE = 1 << 33  # wider than any contig, so that one sorted axis can hold many lanes of coordinates
BRANCHES = 8  # of a node in the tree of a BoxIndex
FEW = 4 * BRANCHES  # boxes or nodes that are quicker looked at one by one than through the level above


@dataclass(frozen=True)
class Boxes:
    """Closed ranges of two coordinates. Only boxes with equal keys can meet."""

    key: Ints
    low: Ints
    high: Ints
    other_low: Ints
    other_high: Ints

    def __getitem__(self, chosen: Ints | Bools) -> "Boxes":
        return Boxes(*(column[chosen] for column in vars(self).values()))

    def __len__(self) -> int:
        return len(self.key)


def stretches(contig: Ints, start: Ints, end: Ints) -> Boxes:
    """Half-open ranges of bases, as boxes with no second axis. An empty range stands for the base at its start."""
    low = np.maximum(np.asarray(start, np.int64), 0)
    high = np.maximum(np.asarray(end, np.int64) - 1, low)
    flat = np.zeros(len(low), np.int64)
    return Boxes(np.asarray(contig, np.int64), low, high, flat, flat)


def components(found: Boxes) -> Ints:
    """Number the groups that no cut along either axis can part. Boxes that meet share a number."""
    labels, count = np.unique(found.key, return_inverse=True)[1], -1
    while len(labels) and count != labels.max():
        count = labels.max()
        labels = _chain(_chain(labels, found.low, found.high), found.other_low, found.other_high)
    return labels


def bounds(found: Boxes, labels: Ints) -> Boxes:
    """One box around each label's boxes."""
    order = np.argsort(labels, kind="stable")
    found, starts = found[order], run_starts(labels[order])
    least, most = np.minimum.reduceat, np.maximum.reduceat
    first, second = (least(found.low, starts), most(found.high, starts)), found.other_low
    return Boxes(found.key[starts], *first, least(second, starts), most(found.other_high, starts))


def meeting(first: Boxes, second: Boxes) -> tuple[Ints, Ints]:
    """Every pair of indexes whose boxes meet."""
    return BoxIndex(second).meeting(first)


class BoxIndex:
    """Boxes sorted along the first axis, for many searches.

    Those that can meet an asked box are a run of that order, from the first that reaches it to the last that starts
    within it. Beneath a very long box such a run is long and mostly misses. It is then searched through a tree, whose
    nodes bound BRANCHES boxes or nodes each, so that only branches which reach the asked box are opened.
    """

    def __init__(self, held: Boxes) -> None:
        self.keys, lane = np.unique(held.key, return_inverse=True)
        self.order = np.argsort(lane * LANE + held.low, kind="stable")
        held, origin = held[self.order], lane[self.order] * LANE
        self.lows = origin + held.low
        self.levels = [_Level(origin + held.high, held.other_low, held.other_high)]
        self.reached = np.maximum.accumulate(self.levels[0].high)
        while len(self.levels[-1].high) > FEW:
            self.levels.append(self.levels[-1].above())

    def meeting(self, asked: Boxes) -> tuple[Ints, Ints]:
        """Every pair of an asked and a held box that meet, by the asked one and then from left to right."""
        origin = np.searchsorted(self.keys, asked.key) * LANE
        low = origin + asked.low
        starts = np.searchsorted(self.reached, low)
        stops = np.searchsorted(self.lows, origin + asked.high, side="right")
        sizes = (stops - starts) * np.isin(asked.key, self.keys)
        # Each search enters the tree at the lowest level on which its run is only a few nodes.
        entry = np.searchsorted(FEW * BRANCHES ** np.arange(len(self.levels)), sizes)
        own = node = np.zeros(0, np.int64)
        for height in reversed(range(len(self.levels))):
            width = BRANCHES**height
            entering = np.flatnonzero((entry == height) & (sizes > 0))
            first = np.concatenate([node * BRANCHES, starts[entering] // width])
            last = np.concatenate([(node + 1) * BRANCHES, stops[entering]])
            own = np.concatenate([own, entering])
            beyond_run = -(-stops[own] // width)
            parent, node = expand(first, np.minimum(last, beyond_run))
            own = own[parent]
            reaches = self.levels[height].reaches(node, low[own], asked.other_low[own], asked.other_high[own])
            own, node = own[reaches], node[reaches]
        by_asked = np.argsort(own, kind="stable")
        return own[by_asked], self.order[node[by_asked]]

    def covers(self, asked: Boxes) -> Bools:
        covered = np.zeros(len(asked), bool)
        covered[self.meeting(asked)[0]] = True
        return covered


@dataclass(frozen=True)
class _Level:
    """The bounds of each node on one level of a BoxIndex. The lowest level is the boxes."""

    high: Ints
    other_low: Ints
    other_high: Ints

    def above(self) -> "_Level":
        firsts = np.arange(0, len(self.high), BRANCHES)
        least, most = np.minimum.reduceat, np.maximum.reduceat
        return _Level(most(self.high, firsts), least(self.other_low, firsts), most(self.other_high, firsts))

    def reaches(self, node: Ints, low: Ints, other_low: Ints, other_high: Ints) -> Bools:
        on_other_axis = (other_low <= self.other_high[node]) & (self.other_low[node] <= other_high)
        return (low <= self.high[node]) & on_other_axis


def _chain(labels: Ints, low: Ints, high: Ints) -> Ints:
    order = np.argsort(labels * LANE + low, kind="stable")
    lane = labels[order] * LANE
    fresh = (lane + low[order])[1:] > np.maximum.accumulate(lane + high[order])[:-1]
    chained = np.zeros(len(labels), np.int64)
    chained[order[1:]] = np.cumsum(fresh)
    return chained
