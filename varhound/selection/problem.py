"""What selection sees: fragments, clusters, colours, weights and conflicts. Nothing here is genomics."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from varhound.core.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Problem:
    # One entry per distinct (fragment, cluster). The weight is 1 to 100, and 100 at a fragment's best placement.
    fragment: Ints
    cluster: Ints
    weight: Ints

    colour: Ints  # per fragment: its sample
    cost: Floats  # per cluster: the papers' Δ, near 1. Ties go to the lower cluster number
    length: Ints  # per cluster: the variant's length, for the probabilistic method
    conflicts: Ints  # [pairs, 2]: clusters that cannot lie on one haplotype
    haplotypes: NDArray[np.integer]  # [clusters, colours]: 1 allows no conflicting pair, 2 no triangle; 0 is exempt
    min_support: Ints  # per colour: fragments that a cluster needs from some one colour


@dataclass(frozen=True)
class Selection:
    cluster: Ints  # per fragment: the cluster that it supports, or -1
    conflict: Bools  # per fragment: `cluster` is the one that wanted it, but a conflict forbade it
