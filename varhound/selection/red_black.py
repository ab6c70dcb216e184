"""Red-Black-Assignment (2011): two colours, where a cluster that has both costs ωmin and any other ωmax.

Both methods choose clusters first, and then let a maximum flow give as many of them as possible both colours.
"""

import numpy as np

from varhound.core.arrays import Bools, Ints, run_starts
from varhound.selection.graph import NO_CLUSTER, cell_of, supported, with_edges, without_losers
from varhound.selection.greedy import cover
from varhound.selection.problem import Problem, Selection

RED = 0


def ssc_flow(problem: Problem) -> Selection:
    """SSC, then the maximum flow-based update."""
    return without_losers(_reassign(problem, cover(problem)))


def red_black_f2(problem: Problem) -> Selection:
    """Red-Black-Assignment-F2: each fragment is an edge between its best two clusters, and the edges need a cover.

    We cover them with the ends of a maximal matching. Each matched edge has an end of its own in the optimum. If that
    end has one colour there, we pay at most 2·ωmax for the edge. If it has both, and we use both ends, then the
    optimum's orientation shows that all such ends can have both colours at once. The flow finds at least as many,
    so we pay at most ωmax + ωmin per such edge. These are the paper's two objectives, and give 1 + ωmax/ωmin.
    """
    problem = supported(_best_two(supported(problem)))
    matched = with_edges(problem, _matched_clusters(problem)[problem.cluster])
    return without_losers(_reassign(matched, cover(matched)))


def _places(problem: Problem) -> Ints:
    """Each cluster's place in order of fragments per cost, from 0 for the strongest."""
    strength = np.bincount(problem.cluster, minlength=len(problem.cost)) / problem.cost
    return np.argsort(np.argsort(-strength, kind="stable"))


def _position_in_run(keys: Ints) -> Ints:
    """For each of the sorted keys, the number of equal ones before it."""
    return np.arange(len(keys)) - np.searchsorted(keys, keys)


def _best_two(problem: Problem) -> Problem:
    """Keep each fragment's two heaviest edges, and among equals those to the strongest clusters."""
    order = np.lexsort((_places(problem)[problem.cluster], -problem.weight.astype(np.int64), problem.fragment))
    return with_edges(problem, np.sort(order[_position_in_run(problem.fragment[order]) < 2]))


def _matched_clusters(problem: Problem) -> Bools:
    """The ends of a maximal matching. A fragment with one cluster is a loop: every cover has it, so it goes first."""
    place = _places(problem)
    order = np.lexsort((place[problem.cluster], problem.fragment))
    starts = run_starts(problem.fragment[order])
    lasts = starts + np.diff(starts, append=len(order)) - 1
    stronger, weaker = problem.cluster[order[starts]], problem.cluster[order[lasts]]
    turn = np.lexsort((place[weaker], place[stronger], stronger != weaker))
    matched = [False] * len(place)
    for one, other in zip(stronger[turn].tolist(), weaker[turn].tolist(), strict=True):
        if not (matched[one] or matched[other]):
            matched[one] = matched[other] = True
    return np.array(matched, bool)


def _reassign(problem: Problem, assigned: Ints) -> Ints:
    """Move fragments between the selected clusters, so that as many as possible have both colours."""
    problem = with_edges(problem, np.isin(problem.cluster, assigned))
    at_home = assigned[problem.fragment] == problem.cluster
    problem = with_edges(problem, at_home | ~_pinned(problem, assigned)[problem.fragment])
    if not len(problem.fragment):
        return assigned
    moves = with_edges(problem, _maximum_flow(problem, _present_flow(problem, assigned)))
    moves = _needed(with_edges(moves, assigned[moves.fragment] != moves.cluster), assigned)
    reassigned = assigned.copy()
    reassigned[moves.fragment] = moves.cluster
    return reassigned


def _pinned(problem: Problem, assigned: Ints) -> Bools:
    """The fragments that must stay for each cluster to keep its support: those with the fewest places to go."""
    pinned = np.zeros(len(assigned), bool)
    if problem.min_support.max() <= 1:  # whatever is not emptied has its support
        return pinned
    fragments = np.flatnonzero(assigned != NO_CLUSTER)
    cell = cell_of(problem, fragments, assigned[fragments])
    order = np.lexsort((np.bincount(problem.fragment, minlength=len(assigned))[fragments], cell))
    fragments, cell = fragments[order], cell[order]
    position, needed = _position_in_run(cell), np.maximum(problem.min_support, 1)[cell % 2]
    enough = cell[position == needed - 1]
    one_per_cluster = enough[run_starts(enough // 2)]
    pinned[fragments] = (position < needed) & np.isin(cell, one_per_cluster)
    return pinned


def _present_flow(problem: Problem, assigned: Ints) -> Bools:
    """Per edge: one fragment of each colour in each cluster that has both already."""
    home = np.flatnonzero(assigned[problem.fragment] == problem.cluster)
    cells, first = np.unique(cell_of(problem, problem.fragment[home], problem.cluster[home]), return_index=True)
    flowing = np.zeros(len(problem.fragment), bool)
    flowing[home[first[np.isin(cells ^ 1, cells)]]] = True
    return flowing


def _maximum_flow(problem: Problem, flowing: Bools) -> Bools:
    """Per edge: whether it carries flow, once `flowing` is augmented to a maximum.

    The network is the paper's figure 1: source → red fragment → cluster → black fragment → sink, all of capacity 1.
    A cluster is two nodes with an arc between them, which gives it that capacity.
    """
    from scipy.sparse import csgraph, csr_array  # slow to load, and few methods need it

    fragments, clusters = np.arange(len(problem.colour)), np.arange(len(problem.cost))
    entry, way_out = len(fragments) + clusters, len(fragments) + len(clusters) + clusters
    source = len(fragments) + 2 * len(clusters)
    sink = source + 1
    red = problem.colour == RED
    red_edge = red[problem.fragment]
    edge_tail = np.where(red_edge, problem.fragment, way_out[problem.cluster])
    edge_head = np.where(red_edge, entry[problem.cluster], problem.fragment)
    tail = np.concatenate([edge_tail, entry, np.where(red, source, fragments)])
    head = np.concatenate([edge_head, way_out, np.where(red, fragments, sink)])
    full = np.concatenate(
        [flowing, np.isin(clusters, problem.cluster[flowing]), np.isin(fragments, problem.fragment[flowing])]
    )
    tail, head = np.where(full, [head, tail], [tail, head]).astype(np.int32)  # the residual network
    network = csr_array((np.ones(len(tail), np.int32), (tail, head)), shape=(sink + 1, sink + 1))
    added = csgraph.maximum_flow(network, source, sink).flow
    changed: Bools = added[tail[: len(flowing)], head[: len(flowing)]] > 0
    return flowing ^ changed


def _needed(moves: Problem, assigned: Ints) -> Problem:
    """Drop each move into a cluster that keeps a fragment of that colour anyway."""
    while True:
        stays = assigned != NO_CLUSTER
        stays[moves.fragment] = False
        kept = cell_of(moves, np.flatnonzero(stays), assigned[stays])
        needless = np.isin(cell_of(moves, moves.fragment, moves.cluster), kept)
        if not needless.any():
            return moves
        moves = with_edges(moves, ~needless)
