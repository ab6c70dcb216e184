"""The maximal valid clusters of each locus, of junctions and of insertion sites."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from varhound.core.arrays import Ints, groups, run_starts
from varhound.core.intervals import Boxes, components
from varhound.core.settings import ClusterSettings
from varhound.digest.signatures import ELEMENT, JUNCTION
from varhound.discovery.ranges import boxes, trapezoids
from varhound.discovery.sweep import maximal_intervals, maximal_trapezoids

# A crowded locus has its ranges rounded outward until about this many differ. No fragment is dropped.
DISTINCT_RANGES = 120
COARSEST_SITE_GRID = 32
SERIAL_BITS = 31
SAME_END = 8  # a pile of clips may move a read's breakend by a few bases


@dataclass(frozen=True)
class Breakend:
    contig: int
    low: int
    high: int
    side: int


@dataclass(frozen=True)
class Cluster:
    """Rows of EVIDENCE that share a point. A site has no `other` breakend."""

    members: Ints
    locus: int
    first: Breakend
    other: Breakend | None = None
    shift: float = 0  # the middle of the allowed u + v


def clusters(evidence: pd.DataFrame, needed: Ints, settings: ClusterSettings) -> Iterator[Cluster]:
    """The clusters in which some sample has the support that it needs."""
    found, shape = boxes(evidence, settings.slack, settings.max_tsd), np.stack(trapezoids(evidence, settings.slack))
    found = _pinned(found, evidence)
    serial, sample, kind = (evidence[name].to_numpy(np.int64) for name in ("serial", "sample", "kind"))
    places = evidence[["contig", "side", "other_contig", "other_side"]].to_numpy()

    for locus, rows in groups(_loci(found, evidence.component.to_numpy(np.int64))):
        contig, side, other_contig, other_side = places[rows[0]].tolist()
        is_site = kind[rows[0]] != JUNCTION
        sets = _site_sets(found.low[rows], found.high[rows]) if is_site else _junction_sets(shape[:, rows])
        sets = [rows[own] for own in sets]
        if not sets:
            continue

        # A crowded locus has a hundred clusters, so they are measured together.
        members, sizes = np.concatenate(sets), np.array([len(own) for own in sets])
        starts = np.cumsum(sizes) - sizes
        supported = _supported(sizes, serial[members], sample[members], needed)
        if is_site:
            lows = np.maximum.reduceat(found.low[members], starts).tolist()
            highs = np.minimum.reduceat(found.high[members], starts).tolist()
            for number in supported:
                low, high = sorted((lows[number], highs[number]))
                yield Cluster(sets[number], locus, Breakend(contig, low, high, 0))
            continue
        floors = np.maximum.reduceat(shape[:3, members], starts, axis=1).T.tolist()
        tops = np.minimum.reduceat(shape[3, members], starts).tolist()
        for number in supported:
            (first, second, bottom), top = floors[number], tops[number]
            near = _breakend(contig, side, first, top - second)
            far = _breakend(other_contig, other_side, second, top - first)
            yield Cluster(sets[number], locus, near, far, (max(bottom, first + second) + top) / 2)


def _pinned(found: Boxes, evidence: pd.DataFrame) -> Boxes:
    """A read that is clipped where it enters an element fixes its pair's site too, so no neighbour can claim that."""
    rows = evidence[["serial", "contig", "side", "position", "split"]].assign(row=np.arange(len(evidence)))
    rows = rows[evidence.kind == ELEMENT]
    both = rows[~rows.split].merge(rows[rows.split], on=["serial", "contig", "side"], suffixes=("", "_clip"))
    both = both[(both.position - both.position_clip).abs() <= SAME_END]
    low, high = found.low.copy(), found.high.copy()
    low[both.row], high[both.row] = low[both.row_clip], high[both.row_clip]
    return replace(found, low=low, high=high)


def _supported(sizes: Ints, serial: Ints, sample: Ints, needed: Ints) -> list[int]:
    """The clusters in which some sample has enough fragments. Their members follow one another, `sizes` of each."""
    samples = len(needed)
    cell = np.repeat(np.arange(len(sizes)) * samples, sizes) + sample
    distinct = np.sort(cell << SERIAL_BITS | serial)
    distinct = distinct[run_starts(distinct)]
    counts = np.bincount(distinct >> SERIAL_BITS, minlength=len(sizes) * samples)
    enough = counts.reshape(-1, samples) >= needed
    return list(np.flatnonzero(enough.any(axis=1)).tolist())


def _loci(found: Boxes, component: Ints) -> Ints:
    """Number the groups of boxes that meet. None reaches across two components of the plan."""
    keys, key = np.unique(found.key, return_inverse=True)
    return components(replace(found, key=component * len(keys) + key))


def _breakend(contig: int, side: int, least: int, most: int) -> Breakend:
    low, high = sorted((side * least, side * most))
    return Breakend(contig, low, high, side)


def _site_sets(low: Ints, high: Ints) -> list[Ints]:
    grid = 1
    while grid < COARSEST_SITE_GRID and len(low) > DISTINCT_RANGES * grid:
        grid *= 2
    return maximal_intervals(low // grid, high // grid)


def _junction_sets(shape: Ints) -> list[Ints]:
    if shape.shape[1] <= DISTINCT_RANGES or max(shape[:2].max(axis=1).sum(), shape[2].max()) <= shape[3].min():
        return maximal_trapezoids(*shape)
    grid = 1
    while True:
        distinct, inverse = np.unique(shape // grid, axis=1, return_inverse=True)
        if distinct.shape[1] <= DISTINCT_RANGES:
            return [np.flatnonzero(np.isin(inverse, own)) for own in maximal_trapezoids(*distinct)]
        grid *= 2
