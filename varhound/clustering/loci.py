"""Loci: where enough of one sample's fragments agree.

Stray chimeras outnumber real evidence by far, and a cohort has billions. So each sample nominates its own
loci, and the cohort's steps load every sample's signatures at those loci only. An artefact that is so common
that its fragments agree by chance nominates only where there is far more of it than elsewhere.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from varhound import store
from varhound.arrays import Bools, Ints, expand, run_starts
from varhound.clustering.ranges import Boxes, boxes
from varhound.settings import ClusterSettings
from varhound.signatures.artefacts import measure_background
from varhound.tables import LOCI, SIGNATURES

LANE = 1 << 33  # wider than any contig, so that one sorted axis can hold many lanes of coordinates
DEEP = 35  # from this physical coverage on, two strays agree by chance too often, and a true variant has many more


def nominate(signatures: list[Path], out: Path, settings: ClusterSettings) -> None:
    """Write the loci of one sample, given the signatures of its units."""
    rows = store.concat(SIGNATURES, (read_signatures(path, settings.evidence) for path in signatures))
    notes = [store.notes(SIGNATURES, path) for path in signatures]
    coverage = sum(unit["coverage"] for unit in notes)
    background = measure_background(rows, max(unit.get("covered", 0) for unit in notes))
    rows = rows[~background.is_noise]
    found = boxes(rows, settings.slack, settings.max_tsd)
    labels = components(found)
    support = np.bincount(pd.DataFrame({"label": labels, "fragment": rows.fragment}).drop_duplicates().label)
    needed = settings.min_support or (3 if coverage >= DEEP else 2)
    agreed = support[labels] >= needed
    store.write(LOCI, pd.DataFrame(vars(bounds(found[agreed], labels[agreed]))), out, coverage=coverage, support=needed)


def read_signatures(path: Path, evidence: str) -> pd.DataFrame:
    rows = store.read(SIGNATURES, path)
    return rows[~rows.split] if evidence == "pairs" else rows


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


def cohort_loci(paths: Iterable[Path]) -> BoxIndex:
    table = store.concat(LOCI, (store.read(LOCI, path) for path in paths))
    found = Boxes(*(table[name].to_numpy() for name in LOCI.columns))
    return BoxIndex(bounds(found, components(found)))


def _chain(labels: Ints, low: Ints, high: Ints) -> Ints:
    order = np.argsort(labels * LANE + low, kind="stable")
    lane = labels[order] * LANE
    fresh = (lane + low[order])[1:] > np.maximum.accumulate(lane + high[order])[:-1]
    chained = np.zeros(len(labels), np.int64)
    chained[order[1:]] = np.cumsum(fresh)
    return chained
