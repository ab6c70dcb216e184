"""ω, the weight of a set of colours (2011): the likelier they are to share a variant, the less it costs.

A first SSC pass tells which colours carry which clusters. The sharing of two colours is the fraction of their clusters
that both carry. With A the sum of that over all pairs in a set,

    ω = (1 + 1 / (1 + A)) / 2.

So ω is 1 for one colour and falls towards 1/2, in a cohort of any size. It never rises with one more colour: a stray
fragment cannot harm a cluster, and the greedy loop's old ranks stay bounds.
"""

import numpy as np

from varhound.core.arrays import Ints
from varhound.selection.graph import NO_CLUSTER, cell_of
from varhound.selection.problem import Problem

_UNIT = 1000  # sharing is held in whole thousandths, so that its sums are exact
_BLOCK = 4096  # clusters per dense block of the carrier matrix
_FEW_COLOURS = 3  # ω is remembered for sets up to this size, which recur


class Affinity:
    """ω as a function of a set of colours, estimated from each fragment's cluster in a first pass."""

    def __init__(self, problem: Problem, assigned: Ints) -> None:
        both = _carried_by_both(problem, assigned)
        either = both.diagonal()[:, None] + both.diagonal() - both
        # Laplace's rule: with a handful of clusters, every pair stays near one half.
        self._sharing = (_UNIT * (both + 1) // (either + 2)).astype(np.int32)
        np.fill_diagonal(self._sharing, 0)
        self._known: dict[bytes, float] = {}

    def __call__(self, colours: Ints) -> float:
        key = colours.tobytes()
        if key in self._known:
            return self._known[key]
        affinity = int(self._sharing[colours].sum(axis=0, dtype=np.int32)[colours].sum()) / (2 * _UNIT)
        omega = (1 + 1 / (1 + affinity)) / 2
        if len(colours) <= _FEW_COLOURS:
            self._known[key] = omega
        return omega


def _carried_by_both(problem: Problem, assigned: Ints) -> Ints:
    """[colours, colours]: the number of clusters in which both have a fragment."""
    colours = len(problem.min_support)
    fragments = np.flatnonzero(assigned != NO_CLUSTER)
    cluster, colour = np.divmod(np.unique(cell_of(problem, fragments, assigned[fragments])), colours)
    selected, row = np.unique(cluster, return_inverse=True)
    both = np.zeros((colours, colours), np.int64)
    for first in range(0, len(selected), _BLOCK):
        cells = slice(*np.searchsorted(row, [first, first + _BLOCK]))
        carries = np.zeros((_BLOCK, colours), np.float32)
        carries[row[cells] - first, colour[cells]] = 1
        both += (carries.T @ carries).astype(np.int64)
    return both
