"""The values of `method`, and `select`, which runs one. A new method is one function and one row of METHODS."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from varhound.core.arrays import groups
from varhound.core.errors import refuse
from varhound.selection import TWO_SAMPLE_METHODS, probabilistic, red_black, set_cover
from varhound.selection.graph import NO_CLUSTER, in_order, one_colour
from varhound.selection.problem import Problem, Selection

# The 2009 paper's thresholds at 56× physical coverage. A method that it lacks takes the one for its kind of gain.
COUNTED_SUPPORT = 5
WEIGHTED_SUPPORT = 3


@dataclass(frozen=True)
class Method:
    name: str
    solve: Callable[[Problem], Selection]  # is given the edges in order of cluster, then fragment
    support: int  # fragments at 56× physical coverage, for the caller to scale into `min_support`
    joint: bool  # if not, each colour is solved alone, and the caller merges nearby calls
    resolves_conflicts: bool = False

    @property
    def samples(self) -> int | None:
        """The number of samples that the method needs, or None if any will do."""
        return 2 if self.name in TWO_SAMPLE_METHODS else None


METHODS: dict[str, Method] = {
    method.name: method
    for method in [
        Method("mpsv", set_cover.simple_set_cover, COUNTED_SUPPORT, joint=False),
        Method("mpsv-weighted", set_cover.weighted_mpsv, WEIGHTED_SUPPORT, joint=False),
        Method("probabilistic", probabilistic.most_probable, WEIGHTED_SUPPORT, joint=False),
        Method("mpsv-cr", set_cover.max_assigned_reads, COUNTED_SUPPORT, joint=False, resolves_conflicts=True),
        Method("ssc", set_cover.simple_set_cover, COUNTED_SUPPORT, joint=True),
        Method("ssc-flow", red_black.ssc_flow, COUNTED_SUPPORT, joint=True),
        Method("ssc-f2", red_black.red_black_f2, COUNTED_SUPPORT, joint=True),
        Method("ssc-w", set_cover.ssc_w, WEIGHTED_SUPPORT, joint=True),
        Method("ssc-w-cr", set_cover.ssc_w_cr, WEIGHTED_SUPPORT, joint=True, resolves_conflicts=True),
    ]
}


def select(problem: Problem, method: str) -> Selection:
    """Give each fragment to at most one of its clusters, by the named method."""
    chosen = _method(method, colours=len(problem.min_support))
    if not chosen.resolves_conflicts:
        problem = replace(problem, conflicts=np.empty((0, 2), np.int64))
    problem = in_order(problem)
    return chosen.solve(problem) if chosen.joint else _each_colour_alone(problem, chosen)


def _method(name: str, colours: int) -> Method:
    if name not in METHODS:
        raise refuse("method", f"there is no method {name!r}", f"Choose one of {', '.join(METHODS)}.")
    method = METHODS[name]
    if method.samples not in (None, colours):
        raise refuse(
            "method",
            f"{name} needs exactly {method.samples} samples, not {colours}: it sends a flow from one sample's"
            " fragments to the other's, and with more samples that problem is NP-hard",
            "Choose ssc-w-cr, which takes any number of samples.",
        )
    return method


def _each_colour_alone(problem: Problem, method: Method) -> Selection:
    """The ISV step of the 2011 paper's baseline, ISV&M."""
    cluster = np.full(len(problem.colour), NO_CLUSTER)
    conflict = np.zeros(len(problem.colour), bool)
    for colour, edges in groups(problem.colour[problem.fragment]):
        alone, fragments, clusters = one_colour(problem, colour, edges)
        selection = method.solve(alone)
        cluster[fragments] = np.where(selection.cluster == NO_CLUSTER, NO_CLUSTER, clusters[selection.cluster])
        conflict[fragments] = selection.conflict
    return Selection(cluster, conflict)
