"""What `select` promises, on problems small enough to read."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from varhound.core.errors import UserError
from varhound.selection import TWO_SAMPLE_METHODS
from varhound.selection.affinity import Affinity
from varhound.selection.methods import METHODS, select
from varhound.selection.problem import Problem

JOINT = [name for name, method in METHODS.items() if method.joint]
ALONE = [name for name, method in METHODS.items() if not method.joint]
RESOLVING = [name for name, method in METHODS.items() if method.resolves_conflicts]
TRIANGLE = [(0, 1), (1, 2), (0, 2)]


def build(clusters, colour, *, colours=2, support=1, conflicts=(), haplotypes=2, cost=None):
    """Each cluster is its fragments, or a dict from fragment to weight."""
    weighted = [members if isinstance(members, dict) else dict.fromkeys(members, 100) for members in clusters]
    edges = [(f, c, w) for c, members in enumerate(weighted) for f, w in members.items()]
    fragment, cluster, weight = np.array(edges, np.int64).reshape(-1, 3).T
    return Problem(
        fragment=fragment,
        cluster=cluster,
        weight=weight,
        colour=np.array(colour, np.int64),
        cost=np.array(cost or [1.0] * len(clusters)),
        length=np.full(len(clusters), 300),
        conflicts=np.array(conflicts, np.int64).reshape(-1, 2),
        haplotypes=np.broadcast_to(np.array(haplotypes, np.int8), (len(clusters), colours)),
        min_support=np.broadcast_to(support, colours),
    )


def chosen(problem, method):
    return select(problem, method).cluster.tolist()


def test_the_table_of_methods():
    assert ALONE == ["mpsv", "mpsv-weighted", "probabilistic", "mpsv-cr"]
    assert JOINT == ["ssc", "ssc-flow", "ssc-f2", "ssc-w", "ssc-w-cr"]
    assert RESOLVING == ["mpsv-cr", "ssc-w-cr"]
    assert {name for name, method in METHODS.items() if method.samples == 2} == TWO_SAMPLE_METHODS
    assert (METHODS["mpsv"].support, METHODS["mpsv-weighted"].support) == (5, 3)


def test_input_checks_can_import_the_package_without_numpy():
    code = "import sys, varhound.selection; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(__file__).parents[1])


@pytest.mark.parametrize("method", sorted(TWO_SAMPLE_METHODS))
@pytest.mark.parametrize("colours", [1, 3])
def test_a_two_sample_method_refuses_other_numbers(method, colours):
    with pytest.raises(UserError, match=f"exactly 2 samples, not {colours}"):
        select(build([[0]], [0], colours=colours), method)


def test_an_unknown_method_is_refused_with_the_choices():
    with pytest.raises(UserError, match="ssc-w-cr"):
        select(build([[0]], [0]), "best")


@pytest.mark.parametrize("method", METHODS)
def test_nothing_to_select(method):
    assert chosen(build([], []), method) == []
    assert chosen(build([[], []], [0, 1], conflicts=[(0, 1)]), method) == [-1, -1]
    assert chosen(build([[0, 1, 2, 3]], [0, 0, 1, 1], support=3), method) == [-1] * 4


@pytest.mark.parametrize("method", METHODS)
def test_only_joint_methods_keep_a_parents_single_fragment(method):
    problem = build([range(5)], [0, 0, 0, 0, 1], support=3)
    assert chosen(problem, method) == [0, 0, 0, 0, 0 if method in JOINT else -1]


@pytest.mark.parametrize("method", METHODS)
def test_each_colour_has_its_own_support(method):
    problem = build([range(3), range(3, 6)], [0, 0, 0, 1, 1, 1], support=[4, 3])
    assert chosen(problem, method) == [-1, -1, -1, 1, 1, 1]


def test_colours_alone_may_choose_different_clusters():
    problem = build([range(7), range(1, 8)], [0] * 4 + [1] * 4, support=3)
    assert chosen(problem, "mpsv") == [0] * 4 + [1] * 4
    assert chosen(problem, "ssc") == [0] * 7 + [-1]


@pytest.mark.parametrize("method", METHODS)
def test_ties_go_to_weight_then_to_the_lower_number_and_cost_counts(method):
    light, colour = dict.fromkeys(range(4), 60), [0] * 4
    assert chosen(build([range(4)] * 6, colour), method) == [0] * 4
    assert chosen(build([light, range(4)], colour), method) == [1] * 4
    assert chosen(build([range(4)] * 2, colour, cost=[1.1, 1.0]), method) == [1] * 4


def test_weighted_methods_prefer_few_good_placements_to_many_poor_ones():
    problem = build([dict.fromkeys(range(4), 20), range(3)], [0] * 4, support=2)
    for method in ("mpsv", "mpsv-cr", "ssc"):
        assert chosen(problem, method) == [0] * 4
    for method in ("mpsv-weighted", "ssc-w", "ssc-w-cr"):
        assert chosen(problem, method) == [1, 1, 1, -1]


def test_weighted_mpsv_discounts_ambiguous_fragments():
    problem = build([range(4), [3, 4, 5], range(3), range(3)], [0] * 6)
    assert chosen(problem, "ssc-w")[3] == 0
    assert chosen(problem, "mpsv-weighted")[3] == 1


def test_ssc_w_prefers_the_colours_that_share_variants():
    background = [[5 + 2 * i, 6 + 2 * i] for i in range(8)]
    problem = build([[0, 1, 2, 3], [0, 1, 2, 4], *background], [0, 0, 0, 1, 2] + [0, 2] * 8, colours=3)
    assert chosen(problem, "ssc")[0] == 0
    assert chosen(problem, "ssc-w")[0] == 1


@pytest.mark.parametrize(("colours", "clusters"), [(1, 0), (1, 5), (3, 0), (3, 2), (500, 3), (500, 300)])
def test_omega_is_bounded_and_never_rises_with_one_more_colour(colours, clusters):
    rng = np.random.default_rng(colours + clusters)
    problem = build([[]] * clusters, rng.integers(colours, size=clusters * 100), colours=colours)
    omega = Affinity(problem, np.arange(clusters).repeat(100))
    order = rng.permutation(colours)
    values = np.array([omega(np.sort(order[:size])) for size in range(1, colours + 1)])
    assert values[0] == 1
    assert values[-1] > 0.5
    assert (np.diff(values) <= 0).all()


def test_omega_follows_the_sharing_over_thousands_of_clusters():
    problem = build([[]] * 9000, [0, 1] * 3000 + [0, 0] * 3000 + [0, 1] * 3000)
    sharing = 2 / 3
    omega = Affinity(problem, np.arange(9000).repeat(2))
    assert omega(np.arange(2)) == pytest.approx((1 + 1 / (1 + sharing)) / 2, abs=1e-3)


@pytest.mark.parametrize("method", RESOLVING)
@pytest.mark.parametrize(("haplotypes", "losers"), [(0, []), (1, [1, 2]), (2, [2]), ([[0], [1], [1]], [2])])
def test_losers_of_a_conflict_are_returned_with_their_cluster(method, haplotypes, losers):
    clusters = [range(4), range(4, 7), range(7, 9)]
    selection = select(build(clusters, [0] * 9, support=2, conflicts=TRIANGLE, haplotypes=haplotypes), method)
    assert selection.cluster.tolist() == [0] * 4 + [1] * 3 + [2] * 2
    assert selection.conflict.tolist() == np.isin(selection.cluster, losers).tolist()


@pytest.mark.parametrize("method", RESOLVING)
def test_barred_fragments_go_to_another_cluster_and_too_few_are_no_loser(method):
    problem = build([range(5), range(5, 9), range(5, 8)], [0] * 9, support=2, conflicts=[(1, 0)], haplotypes=1)
    selection = select(problem, method)
    assert selection.cluster.tolist() == [0] * 5 + [2] * 3 + [-1]
    assert not selection.conflict.any()


@pytest.mark.parametrize("method", RESOLVING)
def test_a_conflict_bars_only_the_colour_that_has_it(method):
    problem = build([range(6), range(6, 10)], [0] * 8 + [1] * 2, support=2, conflicts=[(0, 1)], haplotypes=1)
    selection = select(problem, method)
    assert selection.cluster.tolist() == [0] * 6 + [1] * 4
    assert np.flatnonzero(selection.conflict).tolist() == [6, 7]


def test_flow_gives_a_cluster_its_second_colour_but_leaves_the_other_its_support():
    problem = build([range(5), [2, 5, 6, 7]], [0, 0, 0, 1, 1, 1, 1, 1], support=2)
    assert chosen(problem, "ssc") == [0] * 5 + [1] * 3
    assert chosen(problem, "ssc-flow") == [0, 0, 1, 0, 0, 1, 1, 1]
    assert chosen(replace(problem, min_support=np.array([3, 3])), "ssc-flow") == [0] * 5 + [1] * 3


def test_flow_moves_nothing_when_nothing_is_gained():
    problem = build([[0, 1, 2, 3], [3, 4]], [0, 0, 0, 1, 0])
    assert chosen(problem, "ssc-flow") == chosen(problem, "ssc")


def test_f2_ignores_a_fragments_third_cluster():
    problem = build([{0: 100}, {0: 90}, {0: 80, 1: 100, 2: 100}], [0, 0, 0])
    assert chosen(problem, "ssc-f2") == [0, 2, 2]


def test_the_probabilistic_method_doubts_lone_fragments_and_long_variants():
    problem = build([[0], [1, 2], [3, 4], range(5, 10)], [0] * 10)
    problem = replace(problem, length=np.array([300, 300, 20_000_000, 20_000_000]))
    assert chosen(problem, "probabilistic") == [-1, 1, 1, -1, -1] + [3] * 5
