"""Greedy set cover (2009, section 3): the one loop behind every method.

Each step selects the cluster with the most gain per cost, and gives it all its uncovered fragments. A method chooses
what a fragment gains, a factor ω on the cost, and whether conflicts bar colours. None of these can make a cluster
better as others are selected, so a heap of old ranks is enough: only its top is ever ranked again.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from varhound.core.arrays import Ints, run_starts
from varhound.selection.conflicts import ConflictGraph
from varhound.selection.graph import NO_CLUSTER, supported, with_edges
from varhound.selection.problem import Problem, Selection

# The factor on a cluster's cost, from its colours in ascending order. One more colour must never raise it.
Omega = Callable[[Ints], float]

# Lowest first: minus the gain per cost, minus the summed weight, the cluster.
Rank = tuple[float, int, int]


class Offer(NamedTuple):
    """What selecting a cluster now would cover."""

    rank: Rank
    fragments: Ints
    colours: Ints


def cover(problem: Problem, *, weighted: bool = False, omega: Omega | None = None) -> Ints:
    """Each fragment's cluster. The gain is the fragments' summed weight if `weighted`, and else their number."""
    return _Greedy(problem, weighted, omega, None).run()


def cover_without_conflicts(problem: Problem, *, weighted: bool = False, omega: Omega | None = None) -> Selection:
    """As `cover`, but no colour joins a cluster that the conflict graph forbids it."""
    winners = _Greedy(problem, weighted, omega, ConflictGraph(problem)).run()
    # Only a conflict can have stopped a cluster that still has its support among the leftovers.
    leftovers = with_edges(problem, winners[problem.fragment] == NO_CLUSTER)
    losers = cover(leftovers, weighted=weighted, omega=omega)
    lost = losers != NO_CLUSTER
    return Selection(np.where(lost, losers, winners), lost)


class _Greedy:
    def __init__(self, problem: Problem, weighted: bool, omega: Omega | None, conflicts: ConflictGraph | None) -> None:
        self.problem = problem = supported(problem)
        self.weighted, self.omega, self.conflicts = weighted, omega, conflicts
        self.bounds = np.searchsorted(problem.cluster, np.arange(len(problem.cost) + 1)).tolist()
        self.cost = problem.cost.tolist()
        self.least_support = max(1, min(problem.min_support.tolist(), default=1))
        self.min_support = np.maximum(problem.min_support, 1)
        self.uncovered = np.ones(len(problem.colour), bool)

    def run(self) -> Ints:
        assigned = np.full(len(self.uncovered), NO_CLUSTER)
        heap = self.best_ranks()
        heapq.heapify(heap)
        while heap:
            cluster = heapq.heappop(heap)[-1]
            offer = self.offer(cluster)
            if offer is None:
                continue
            if heap and heap[0] < offer.rank:
                heapq.heappush(heap, offer.rank)
                continue
            assigned[offer.fragments] = cluster
            self.uncovered[offer.fragments] = False
            if self.conflicts:
                self.conflicts.add(cluster, offer.colours)
        return assigned

    def best_ranks(self) -> list[Rank]:
        """For every cluster, a rank that it cannot beat."""
        problem = self.problem
        starts = run_starts(problem.cluster)
        sizes = np.diff(starts, append=len(problem.cluster))
        weights = np.add.reduceat(problem.weight, starts, dtype=np.int64)
        least = self.omega(np.arange(len(problem.min_support))) if self.omega else 1.0
        rows = zip(problem.cluster[starts].tolist(), sizes.tolist(), weights.tolist(), strict=True)
        return [self.rank(cluster, size, weight, least) for cluster, size, weight in rows]

    def rank(self, cluster: int, size: int, weight: int, omega: float) -> Rank:
        return -(weight if self.weighted else size) / (self.cost[cluster] * omega), -weight, cluster

    def offer(self, cluster: int) -> Offer | None:
        """None if no colour has its support among the fragments that the cluster may still take."""
        problem = self.problem
        edges = slice(self.bounds[cluster], self.bounds[cluster + 1])
        members = problem.fragment[edges]
        free = self.uncovered[members]
        if np.count_nonzero(free) < self.least_support:
            return None
        if self.conflicts and (barred := self.conflicts.barred(cluster)) is not None:
            free &= ~barred[problem.colour[members]]
        fragments = members[free]
        counts = np.bincount(problem.colour[fragments], minlength=len(self.min_support))
        if not np.count_nonzero(counts >= self.min_support):
            return None
        colours = counts.nonzero()[0]
        weight = int(np.add.reduce(problem.weight[edges][free]))
        omega = self.omega(colours) if self.omega else 1.0
        return Offer(self.rank(cluster, len(fragments), weight, omega), fragments, colours)
