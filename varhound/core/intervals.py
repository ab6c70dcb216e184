"""Closed ranges on one axis or two: which of them meet, and the groups that they form."""

from dataclasses import dataclass

import numpy as np

from varhound.core.arrays import Bools, Ints, expand, run_starts

LANE = 1 << 33  # wider than any contig, so that one sorted axis can hold many lanes of coordinates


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
    """Boxes sorted along the first axis, for many searches."""

    def __init__(self, held: Boxes) -> None:
        self.keys, lane = np.unique(held.key, return_inverse=True)
        self.order = np.argsort(lane * LANE + held.low, kind="stable")
        self.held, lane = held[self.order], lane[self.order]
        self.lows, self.reached = lane * LANE + self.held.low, np.maximum.accumulate(lane * LANE + self.held.high)

    def meeting(self, asked: Boxes) -> tuple[Ints, Ints]:
        lane = np.searchsorted(self.keys, asked.key) * LANE
        starts = np.searchsorted(self.reached, lane + asked.low)
        own, other = expand(starts, np.searchsorted(self.lows, lane + asked.high, side="right"))
        held = self.held
        meets = (asked.key[own] == held.key[other]) & (asked.low[own] <= held.high[other])
        meets &= (asked.other_low[own] <= held.other_high[other]) & (held.other_low[other] <= asked.other_high[own])
        return own[meets], self.order[other[meets]]

    def covers(self, asked: Boxes) -> Bools:
        covered = np.zeros(len(asked), bool)
        covered[self.meeting(asked)[0]] = True
        return covered


def _chain(labels: Ints, low: Ints, high: Ints) -> Ints:
    order = np.argsort(labels * LANE + low, kind="stable")
    lane = labels[order] * LANE
    fresh = (lane + low[order])[1:] > np.maximum.accumulate(lane + high[order])[:-1]
    chained = np.zeros(len(labels), np.int64)
    chained[order[1:]] = np.cumsum(fresh)
    return chained
