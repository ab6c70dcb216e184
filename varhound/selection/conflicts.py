"""The conflict graph (2010, section 4.1), applied colour by colour as in SSC-W-CR (2011).

A colour carries a cluster once it has a fragment there. It may not carry two conflicting clusters if it is haploid at
either, nor three that conflict pairwise. Where it is exempt, a cluster neither bars others nor is barred.
Triangles are never listed: each cluster knows its selected neighbours, and those are few.
"""

from collections import defaultdict

import numpy as np

from varhound.core.arrays import Bools, Ints
from varhound.selection.problem import Problem

EXEMPT, HAPLOID = 0, 1


class ConflictGraph:
    """Which colours the clusters selected so far keep out of each other cluster. That set only ever grows."""

    def __init__(self, problem: Problem) -> None:
        pairs = problem.conflicts.reshape(-1, 2)
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        arcs = np.concatenate([pairs, pairs[:, ::-1]])
        arcs = arcs[np.argsort(arcs[:, 0])]
        self._neighbours = arcs[:, 1]
        self._bounds = np.searchsorted(arcs[:, 0], np.arange(len(problem.cost) + 1)).tolist()
        self._haplotypes = problem.haplotypes
        self._rivals: defaultdict[int, set[int]] = defaultdict(set)  # each cluster's selected neighbours
        self._carriers: dict[int, Bools] = {}

    def add(self, cluster: int, colours: Ints) -> None:
        """Record that these colours now carry the cluster."""
        start, stop = self._bounds[cluster : cluster + 2]
        if start == stop:
            return
        carriers = np.zeros(self._haplotypes.shape[1], bool)
        carriers[colours] = True
        self._carriers[cluster] = carriers & (self._haplotypes[cluster] != EXEMPT)
        for neighbour in self._neighbours[start:stop].tolist():
            self._rivals[neighbour].add(cluster)

    def barred(self, cluster: int) -> Bools | None:
        """Per colour, whether joining the cluster would make a forbidden pair or triangle. None if it has no rival."""
        rivals = self._rivals.get(cluster)
        if not rivals:
            return None
        haploid = self._haplotypes[cluster] == HAPLOID
        barred = np.zeros(len(haploid), bool)
        for rival in rivals:
            carriers = self._carriers[rival]
            barred |= carriers & (haploid | (self._haplotypes[rival] == HAPLOID))
            for third in rivals & self._rivals[rival]:
                barred |= carriers & self._carriers[third]
        barred &= self._haplotypes[cluster] != EXEMPT
        return barred
