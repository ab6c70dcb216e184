"""The probabilistic method (2009, section 4): P(variant) and P(placement), each computed from the other in turn.

Both need the distribution of the number of successes among independent trials, by the paper's recurrence

    Pr(i, m) = Pr(i - 1, m - 1)·p[m] + Pr(i, m - 1)·(1 - p[m]).

Each runs it for all clusters, or all fragments, at once. An iteration updates only what lies next to a change.
"""

import numpy as np

from varhound.core.arrays import Bools, Floats, Ints, run_starts
from varhound.selection.graph import supported, with_edges, without_losers
from varhound.selection.greedy import cover
from varhound.selection.problem import Problem, Selection

CUTOFF = 0.9  # the paper's
_FRAGMENT_ERROR = 0.1  # each fragment multiplies 1 - f by this
_DOUBTFUL_LENGTH = 1_000_000  # 1 - f grows linearly with length, and has doubled here
_CERTAIN_SUPPORT = 12  # f is as good as 1 from here on, so larger counts share one state
_MAX_NODES = 16  # the quadrature is exact for a fragment in up to twice as many clusters, and close beyond
_TOLERANCE = 1e-3  # the paper's ε, for each cluster
_MAX_ITERATIONS = 50
_MAX_ROUNDS = 3  # of settling, with the clusters that no fragment prefers dropped in between


def most_probable(problem: Problem) -> Selection:
    """Section 4.3: keep the clusters with P ≥ 0.9, and give each fragment to one of them by set cover.

    Near-identical clusters split their fragments, and may all settle below the cutoff. So the doubtful ones that are
    no fragment's first choice are dropped, and the others settle again.
    """
    problem = supported(problem)
    variant = np.ones(len(problem.cost))
    for _ in range(_MAX_ROUNDS):
        variant = _settle(problem, variant)
        keep = ((variant >= CUTOFF) | _preferred(problem, variant))[problem.cluster]
        if keep.all():
            break
        problem = with_edges(problem, keep)
    return without_losers(cover(with_edges(problem, variant[problem.cluster] >= CUTOFF), weighted=True))


def belief(length: Ints, cost: Floats, support: Ints) -> Floats:
    """The paper's f, as [variants, supports]: the probability of a variant that exactly so many fragments support."""
    doubt = cost * (1 + np.abs(length) / _DOUBTFUL_LENGTH)
    return np.where(support > 0, np.maximum(1 - np.outer(doubt, _FRAGMENT_ERROR**support), 0), 0)


def variant_probabilities(problem: Problem, placement: Floats) -> Floats:
    """Section 4.1. For each cluster that has edges, in order: the mean of f over the number of its true placements."""
    starts = run_starts(problem.cluster)
    clusters = problem.cluster[starts]
    f = belief(problem.length[clusters], problem.cost[clusters], np.arange(_CERTAIN_SUPPORT + 1))
    expected: Floats = (_count_distributions(placement, starts) * f).sum(axis=1)
    return expected


def _count_distributions(p: Floats, starts: Ints) -> Floats:
    """[runs, i]: the probability of i successes in each run of trials. The last column is for that many or more."""
    sizes = np.diff(starts, append=len(p))
    order = np.argsort(-sizes, kind="stable")
    starts = starts[order]
    table = np.zeros((_CERTAIN_SUPPORT + 1, len(starts)))
    table[0] = 1
    unfinished = np.searchsorted(-sizes[order], -np.arange(sizes.max(initial=0)))
    for m, runs in enumerate(unfinished.tolist()):
        success = table[:-1, :runs] * p[starts[:runs] + m]
        table[:-1, :runs] -= success
        table[1:, :runs] += success
    return table.T[np.argsort(order)]


def placement_probabilities(problem: Problem, variant: Floats) -> Floats:
    """Section 4.2. For each edge: P(its cluster) · its weight over the fragment's mean · the mean of 1/d.

    Here d counts the fragment's true clusters, given that this one is true. A table of Pr(i, m) for every edge would
    take cubic time. But a step of the recurrence multiplies G(t) = Σ Pr(i, m)·t^i by 1 - p + p·t, a division leaves one
    cluster out again, and the mean of 1/d is the integral of G from 0 to 1. So it runs at a few quadrature nodes.
    """
    order = np.argsort(problem.fragment, kind="stable")
    starts = run_starts(problem.fragment[order])
    sizes = np.diff(starts, append=len(order))
    p, weight = variant[problem.cluster[order]], problem.weight[order].astype(np.float64)
    nodes, widths = np.polynomial.legendre.leggauss(min(int(sizes.max(initial=0)) // 2 + 1, _MAX_NODES))
    share = np.zeros(len(order))
    for t, width in zip((nodes + 1) / 2, widths / 2, strict=True):
        step = 1 - p * (1 - t)
        share += np.repeat(width * np.multiply.reduceat(step, starts), sizes) / step
    mean_weight = np.repeat(np.add.reduceat(weight, starts) / sizes, sizes)
    placement = np.empty(len(order))
    placement[order] = np.minimum(p * weight / mean_weight * share, 1)  # the paper's approximation can pass 1
    return placement


def _settle(problem: Problem, variant: Floats) -> Floats:
    """Iterate from the given P(variant) until it stands still."""
    variant = variant.copy()
    placement = np.zeros(len(problem.fragment))
    moved = np.ones(len(variant), bool)
    for _ in range(_MAX_ITERATIONS):
        stale = _sharing(problem.fragment, moved[problem.cluster])
        if not stale.any():
            break
        placement[stale] = placement_probabilities(with_edges(problem, stale), variant)
        stale = _sharing(problem.cluster, stale)
        affected = with_edges(problem, stale)
        before = variant.copy()
        variant[affected.cluster[run_starts(affected.cluster)]] = variant_probabilities(affected, placement[stale])
        moved = np.abs(variant - before) > _TOLERANCE
    return variant


def _sharing(end: Ints, marked: Bools) -> Bools:
    """The edges that share this end, their fragment or their cluster, with a marked one."""
    touched = np.zeros(end.max(initial=0) + 1, bool)
    touched[end[marked]] = True
    return touched[end]


def _preferred(problem: Problem, variant: Floats) -> Bools:
    """Per cluster: whether it is some fragment's most probable one. Ties go to the lower number."""
    score = np.round(variant[problem.cluster] * problem.weight, 6)
    order = np.lexsort((-score, problem.fragment))
    preferred = np.zeros(len(variant), bool)
    preferred[problem.cluster[order[run_starts(problem.fragment[order])]]] = True
    return preferred
