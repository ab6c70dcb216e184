"""The six methods that are greedy set cover and nothing more, each with its own gain, cost and constraint."""

from dataclasses import replace

import numpy as np

from varhound.selection.affinity import Affinity
from varhound.selection.graph import without_losers
from varhound.selection.greedy import cover, cover_without_conflicts
from varhound.selection.problem import Problem, Selection

_WHOLE_FRAGMENT = 720_720_000  # 1 as an integer weight, which any split into up to 16 equal parts divides exactly


def simple_set_cover(problem: Problem) -> Selection:
    """MPSV (2009, section 3) on one colour, SSC (2011) on several: select the most uncovered fragments."""
    return without_losers(cover(problem))


def weighted_mpsv(problem: Problem) -> Selection:
    """Weighted MPSV (2009, sections 3 and 5): a fragment's weights sum to 1, so an ambiguous one gains little."""
    total = np.bincount(problem.fragment, problem.weight).astype(np.int64)
    share = problem.weight.astype(np.int64) * _WHOLE_FRAGMENT // total[problem.fragment]
    return without_losers(cover(replace(problem, weight=share), weighted=True))


def max_assigned_reads(problem: Problem) -> Selection:
    """MPSV-CR (2010, section 4.3): a greedy maximal satisfiable set of clusters, then greedy set cover within it.

    One pass gives both phases. Every member of the final set was allowed at every step of the first phase, so the
    second makes the same choices in the same order, and never reaches the members that added no fragment.
    """
    return cover_without_conflicts(problem)


def ssc_w(problem: Problem) -> Selection:
    """SSC-W (2011): select the lowest ω·Δ per newly covered weight, with ω from the colours still uncovered."""
    return without_losers(cover(problem, weighted=True, omega=Affinity(problem, cover(problem))))


def ssc_w_cr(problem: Problem) -> Selection:
    """SSC-W-CR (2011): SSC-W, where a cluster counts and takes only the colours that no conflict keeps out."""
    return cover_without_conflicts(problem, weighted=True, omega=Affinity(problem, cover(problem)))
