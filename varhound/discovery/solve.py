"""Run a selection method on one part, with the result that it would give there on the whole genome."""

from dataclasses import replace

import numpy as np
import pandas as pd

from varhound.core.arrays import Ints, groups
from varhound.selection.affinity import Affinity
from varhound.selection.graph import NO_CLUSTER, in_order, without_losers
from varhound.selection.greedy import cover, cover_without_conflicts
from varhound.selection.methods import METHODS, select
from varhound.selection.problem import Problem, Selection

WITH_AFFINITY = ("ssc-w", "ssc-w-cr")  # these weigh a cluster by how much its samples share in the whole genome
NOT_GREEDY = ("probabilistic", "ssc-flow", "ssc-f2")  # these may break ties by what else is in the problem


def solve(problem: Problem, component: Ints, carriers: pd.DataFrame, method: str) -> Selection:
    """`component` is that of each cluster, and `carriers` is the plan's table of that name."""
    if method in NOT_GREEDY:
        return _each_component_alone(problem, component, method)
    if method not in WITH_AFFINITY:
        return select(problem, method)
    problem, omega = in_order(problem), _affinity(problem, carriers)
    if METHODS[method].resolves_conflicts:
        return cover_without_conflicts(problem, weighted=True, omega=omega)
    return without_losers(cover(problem, weighted=True, omega=omega))


def _affinity(problem: Problem, carriers: pd.DataFrame) -> Affinity:
    """The samples' loci stand in for the paper's first pass, with one fragment for each carrier."""
    first_pass = replace(problem, colour=carriers["sample"].to_numpy(np.int64))
    return Affinity(first_pass, carriers.locus.to_numpy(np.int64))


def _each_component_alone(problem: Problem, component: Ints, method: str) -> Selection:
    assigned = np.full(len(problem.colour), NO_CLUSTER)
    for _, edges in groups(component[problem.cluster]):
        fragments, fragment = np.unique(problem.fragment[edges], return_inverse=True)
        clusters, cluster = np.unique(problem.cluster[edges], return_inverse=True)
        alone = Problem(
            fragment=fragment,
            cluster=cluster,
            weight=problem.weight[edges],
            colour=problem.colour[fragments],
            cost=problem.cost[clusters],
            length=problem.length[clusters],
            conflicts=np.empty((0, 2), np.int64),  # none of these methods asks for them
            haplotypes=problem.haplotypes[clusters],
            min_support=problem.min_support,
        )
        chosen = select(alone, method).cluster
        assigned[fragments] = np.where(chosen == NO_CLUSTER, NO_CLUSTER, clusters[chosen])
    return without_losers(assigned)
