"""Join the cohort's loci into components, each of which is clustered, selected and refined by itself.

Loci belong together if they share fragments, lie close, or one is a deletion that may span the other. Repeats would
chain most of a large cohort's loci into one component. So links are taken from the most telling to the least, and
one that would make a component too heavy for a job is cut. The limit is fixed, so the number of parts changes nothing.
A fragment whose loci were cut apart stays with the one that it favours.
"""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from varhound.core.arrays import Bools, Ints, run_starts
from varhound.core.intervals import LANE, Boxes
from varhound.discovery.ranges import contigs

HEAVIEST = 2_000_000  # signatures in a component: a quarter of a part, and an element that a thousand samples share
CHUNK = 1 << 16  # links that are Python objects at a time
Links = tuple[Ints, Ints]
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Ends:
    """The ranges of the loci's breakpoints, sorted along one axis that holds all contigs."""

    locus: Ints
    low: Ints
    high: Ints

    @classmethod
    def of(cls, loci: Boxes) -> "Ends":
        contig, other_contig = contigs(loci)
        junctions = np.flatnonzero(other_contig >= 0)
        lane = np.append(contig, other_contig[junctions]) * LANE
        low = lane + np.append(loci.low, loci.other_low[junctions])
        high = lane + np.append(loci.high, loci.other_high[junctions])
        order = np.argsort(low, kind="stable")
        return cls(np.append(np.arange(len(loci)), junctions)[order], low[order], high[order])

    def of_some(self, chosen: Bools) -> "Ends":
        own = chosen[self.locus]
        return Ends(self.locus[own], self.low[own], self.high[own])


def neighbours(ends: Ends, reach: int) -> Links:
    """Links that chain the ends within `reach` of each other, nearest first."""
    furthest = np.maximum.accumulate(ends.high)
    holder = np.maximum.accumulate(np.where(ends.high == furthest, np.arange(len(furthest)), 0))
    gap = ends.low[1:] - furthest[:-1]
    close = np.flatnonzero(gap <= reach)
    close = close[np.argsort(gap[close], kind="stable")]
    return ends.locus[holder[close]], ends.locus[close + 1]


def beneath(loci: Boxes, spans: Bools, ends: Ends) -> Iterator[Links]:
    """Links from each deletion to the loci with an end inside it, from the shortest deletion to the longest."""
    deletions = np.flatnonzero(spans)
    deletions = deletions[np.argsort((loci.other_high - loci.low)[deletions], kind="stable")]
    lane = contigs(loci[deletions])[0] * LANE
    firsts = np.searchsorted(ends.low, lane + loci.low[deletions])
    lasts = np.searchsorted(ends.low, lane + loci.other_high[deletions])
    for deletion, first, last in zip(deletions, firsts, lasts, strict=True):
        yield np.full(last - first, deletion), ends.locus[first:last]


def join(weights: Ints, links: Iterable[Links], order: Ints) -> Ints:
    """Each locus's component, by union and find. Components are numbered by their heaviest loci's turn in `order`."""
    parents = np.arange(len(weights))
    parent, weight = parents.data, weights.copy().data

    def root(locus: int) -> int:
        while parent[locus] != locus:
            parent[locus] = parent[parent[locus]]
            locus = parent[locus]
        return locus

    cut = 0
    for one, other in _one_by_one(links):
        one, other = root(one), root(other)
        if one == other:
            continue
        if weight[one] + weight[other] > HEAVIEST:
            cut += 1
            continue
        if weight[one] < weight[other]:
            one, other = other, one
        parent[other] = one
        weight[one] += weight[other]
    log.info("cut %d links, to keep each component under %d signatures", cut, HEAVIEST)

    roots = parents
    while (roots != roots[roots]).any():
        roots = roots[roots]
    turn = np.argsort(order)
    ranked = np.lexsort((turn, -weights, roots))
    heaviest = ranked[run_starts(roots[ranked])]
    heaviest = heaviest[np.argsort(turn[heaviest])]
    number = np.zeros(len(weights), np.int64)
    number[roots[heaviest]] = np.arange(len(heaviest))
    return number[roots]


def _one_by_one(links: Iterable[Links]) -> Iterator[tuple[int, int]]:
    for ones, others in links:
        for first in range(0, len(ones), CHUNK):
            own = slice(first, first + CHUNK)
            yield from zip(ones[own].tolist(), others[own].tolist(), strict=True)
