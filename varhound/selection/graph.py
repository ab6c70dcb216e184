"""A problem as a bipartite graph of fragments and clusters, and the ways to cut it down.

`select` puts the edges in order of cluster, then fragment. Everything here keeps that order, and every method
relies on it, so no result depends on the order in which the edges came.
"""

from dataclasses import replace

import numpy as np

from varhound.core.arrays import Bools, Ints
from varhound.selection.problem import Problem, Selection

NO_CLUSTER = -1


def with_edges(problem: Problem, edges: Ints | Bools) -> Problem:
    """The same fragments and clusters, joined only by the given edges."""
    return replace(
        problem, fragment=problem.fragment[edges], cluster=problem.cluster[edges], weight=problem.weight[edges]
    )


def in_order(problem: Problem) -> Problem:
    """The problem with its edges sorted by cluster, then fragment."""
    key = problem.cluster.astype(np.int64) * len(problem.colour) + problem.fragment
    return with_edges(problem, np.argsort(key, kind="stable"))


def supported(problem: Problem) -> Problem:
    """The problem without the edges of the clusters in which no colour reaches its support."""
    colours = len(problem.min_support)
    cells, counts = np.unique(cell_of(problem, problem.fragment, problem.cluster), return_counts=True)
    enough = np.zeros(len(problem.cost), bool)
    enough[cells[counts >= problem.min_support[cells % colours]] // colours] = True
    return with_edges(problem, enough[problem.cluster])


def cell_of(problem: Problem, fragment: Ints, cluster: Ints) -> Ints:
    """One number for each pair of a cluster and a fragment's colour: cluster * colours + colour."""
    return cluster.astype(np.int64) * len(problem.min_support) + problem.colour[fragment]


def one_colour(problem: Problem, colour: int, edges: Ints) -> tuple[Problem, Ints, Ints]:
    """One colour's edges as a problem of their own, and the old numbers of its fragments and of its clusters."""
    fragments, fragment = np.unique(problem.fragment[edges], return_inverse=True)
    clusters, cluster = np.unique(problem.cluster[edges], return_inverse=True)
    present = np.zeros(len(problem.cost), bool)
    present[clusters] = True
    pairs = problem.conflicts.reshape(-1, 2)
    pairs = pairs[present[pairs[:, 0]] & present[pairs[:, 1]]] if len(pairs) else pairs
    alone = Problem(
        fragment=fragment,
        cluster=cluster,
        weight=problem.weight[edges],
        colour=np.zeros(len(fragments), np.int64),
        cost=problem.cost[clusters],
        length=problem.length[clusters],
        conflicts=np.searchsorted(clusters, pairs),
        haplotypes=problem.haplotypes[clusters, colour][:, None],
        min_support=problem.min_support[[colour]],
    )
    return alone, fragments, clusters


def without_losers(assigned: Ints) -> Selection:
    """The selection of a method that knows no conflicts."""
    return Selection(assigned, np.zeros(len(assigned), bool))
