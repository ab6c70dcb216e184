"""Every selector on small seeded problems, against enumeration and against the papers' algorithms written plainly."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, product
from math import prod

import numpy as np
import pytest

from varhound.selection.affinity import Affinity
from varhound.selection.graph import in_order, with_edges
from varhound.selection.methods import METHODS, select
from varhound.selection.probabilistic import belief, placement_probabilities, variant_probabilities
from varhound.selection.problem import Problem


def problems(count, *, colours, fragments=8, clusters=5, degree=3, plain=True):
    """Plain problems are those of the papers' proofs: equal weights, Δ = 1 and a support of 1."""
    for seed in range(count):
        rng = np.random.default_rng(seed)
        edges = [(f, c) for f in range(fragments) for c in rng.permutation(clusters)[: rng.integers(degree) + 1]]
        fragment, cluster = np.array(edges).T
        pairs = np.array(list(combinations(range(clusters), 2)))
        yield Problem(
            fragment=fragment,
            cluster=cluster,
            weight=rng.choice([100] if plain else [40, 90, 100], len(edges)),
            colour=rng.integers(colours, size=fragments),
            cost=rng.choice([1.0] if plain else [1.0, 1.0, 1.25], clusters),
            length=rng.integers(5_000_000, size=clusters),
            conflicts=pairs[rng.random(len(pairs)) < 0.6],
            haplotypes=rng.choice([[1], [2], [0, 1, 2, 2]][seed % 3], (clusters, colours)).astype(np.int8),
            min_support=rng.integers(1, 2 if plain else 4, colours),
        )


def busy_problems(colours):
    return problems(40, colours=colours, fragments=50, clusters=10, plain=False)


def assignments(problem):
    return product(*(problem.cluster[problem.fragment == f].tolist() for f in range(len(problem.colour))))


def colour_sets(problem, assigned):
    sets = {}
    for cluster, colour in zip(assigned, problem.colour.tolist(), strict=True):
        sets.setdefault(cluster, set()).add(colour)
    return list(sets.values())


def total_cost(problem, assigned, omega):
    """The 2011 paper's COST, with Δ = 1."""
    assert -1 not in assigned
    return sum(map(omega, colour_sets(problem, assigned)))


def ratio_to_optimum(problem, method, omega):
    best = min(total_cost(problem, assigned, omega) for assigned in assignments(problem))
    return total_cost(problem, select(problem, method).cluster, omega) / best


def harmonic(n):
    return sum(1 / i for i in range(1, n + 1))


def largest_cluster(problem):
    return np.bincount(problem.cluster).max()


def satisfiable(problem, clusters, colour):
    pairs = set(map(frozenset, problem.conflicts.tolist()))
    copies = problem.haplotypes[:, colour]
    bound = [c for c in clusters if copies[c]]
    if any({a, b} in pairs and 1 in (copies[a], copies[b]) for a, b in combinations(bound, 2)):
        return False
    return not any(all({a, b} in pairs for a, b in combinations(three, 2)) for three in combinations(bound, 3))


def plain_greedy(problem, *, weighted=False, omega=lambda _: 1, resolve=False):
    """Every cluster is ranked afresh at every step."""
    assigned = np.full(len(problem.colour), -1)
    while True:
        offers = []
        for cluster in set(problem.cluster.tolist()) - set(assigned):
            edges = (problem.cluster == cluster) & (assigned[problem.fragment] == -1)
            for colour in range(len(problem.min_support) if resolve else 0):
                if not satisfiable(problem, {cluster, *assigned[problem.colour == colour]} - {-1}, colour):
                    edges &= problem.colour[problem.fragment] != colour
            counts = Counter(problem.colour[problem.fragment[edges]])
            if any(count >= problem.min_support[colour] for colour, count in counts.items()):
                weight, cost = problem.weight[edges].sum(), problem.cost[cluster] * omega(np.array(sorted(counts)))
                offers.append((-(weight if weighted else edges.sum()) / cost, -weight, cluster, edges))
        if not offers:
            return assigned
        *_, cluster, edges = min(offers)
        assigned[problem.fragment[edges]] = cluster


def winners(problem, method):
    selection = select(problem, method)
    return np.where(selection.conflict, -1, selection.cluster)


@pytest.mark.parametrize("method", METHODS)
def test_the_order_of_edges_and_conflicts_does_not_matter(method):
    rng = np.random.default_rng(0)
    for problem in problems(15, colours=METHODS[method].samples or 3, fragments=50, clusters=10, plain=False):
        shuffled = with_edges(problem, rng.permutation(len(problem.fragment)))
        shuffled = replace(shuffled, conflicts=rng.permutation(problem.conflicts)[:, ::-1])
        one, other = select(problem, method), select(shuffled, method)
        assert one.cluster.tolist() == other.cluster.tolist()
        assert one.conflict.tolist() == other.conflict.tolist()


@pytest.mark.parametrize("method", METHODS)
def test_fragments_lie_in_their_own_clusters_and_every_call_has_its_support(method):
    for problem in busy_problems(METHODS[method].samples or 3):
        selection = select(problem, method)
        assert (selection.cluster[problem.fragment] == problem.cluster).sum() == (selection.cluster >= 0).sum()
        assert METHODS[method].resolves_conflicts or not selection.conflict.any()
        for cluster, lost in set(zip(selection.cluster, selection.conflict, strict=True)) - {(-1, False)}:
            colours = problem.colour[(selection.cluster == cluster) & (selection.conflict == lost)]
            enough = np.bincount(colours, minlength=len(problem.min_support)) >= problem.min_support
            assert enough.any() if METHODS[method].joint else enough[colours].all()


def test_the_lazy_heap_equals_plain_greedy():
    for problem in busy_problems(3):
        first = plain_greedy(problem)
        omega = Affinity(problem, first)
        assert (winners(problem, "ssc") == first).all()
        assert (winners(problem, "ssc-w") == plain_greedy(problem, weighted=True, omega=omega)).all()
        assert (winners(problem, "ssc-w-cr") == plain_greedy(problem, weighted=True, omega=omega, resolve=True)).all()


def test_mpsv_cr_equals_the_two_phases_of_max_assigned_reads():
    for problem in busy_problems(2):
        found = winners(problem, "mpsv-cr")
        for colour in (0, 1):
            alone = with_edges(problem, problem.colour[problem.fragment] == colour)
            maximal = set(plain_greedy(alone, resolve=True)) - {-1}
            for cluster in range(len(problem.cost)):
                if satisfiable(problem, maximal | {cluster}, colour):
                    maximal.add(cluster)
            second = plain_greedy(with_edges(alone, np.isin(alone.cluster, list(maximal))))
            assert (found == second)[problem.colour == colour].all()


@pytest.mark.parametrize("method", ["mpsv-cr", "ssc-w-cr"])
def test_no_forbidden_pair_or_triangle(method):
    losers = 0
    for problem in busy_problems(3):
        selection = select(problem, method)
        losers += selection.conflict.sum()
        for colour in range(3):
            carried = set(selection.cluster[(problem.colour == colour) & ~selection.conflict]) - {-1}
            assert satisfiable(problem, carried, colour)
    assert losers


def test_mpsv_is_within_the_harmonic_bound():
    ratios = [(ratio_to_optimum(p, "mpsv", lambda _: 1), largest_cluster(p)) for p in problems(60, colours=1)]
    assert all(1 <= ratio <= harmonic(size) for ratio, size in ratios)
    assert max(ratios)[0] > 1  # some of the problems are hard for greedy


def test_weighted_mpsv_is_within_the_harmonic_bound_times_the_spread_of_its_weights():
    for problem in problems(60, colours=1):
        degree = np.bincount(problem.fragment)
        bound = harmonic(largest_cluster(problem)) * degree.max() / degree.min()
        assert 1 <= ratio_to_optimum(problem, "mpsv-weighted", lambda _: 1) <= bound


@pytest.mark.parametrize("method", ["ssc", "ssc-flow", "ssc-w", "ssc-w-cr"])
def test_joint_covers_are_within_the_harmonic_bound_times_the_spread_of_omega(method):
    colours = METHODS[method].samples or 3
    for problem in problems(40, colours=colours):
        problem = replace(problem, conflicts=problem.conflicts[:0])
        omega = Affinity(problem, select(problem, "ssc").cluster)
        ratio = ratio_to_optimum(problem, method, lambda present, omega=omega: omega(np.array(sorted(present))))
        assert 1 <= ratio <= harmonic(largest_cluster(problem)) / omega(np.arange(colours))


@pytest.mark.parametrize("method", ["mpsv-cr", "ssc-w-cr"])
def test_conflict_resolution_covers_the_share_of_theorem_4_2(method):
    for problem in problems(60, colours=1, fragments=20, clusters=7):
        problem = replace(problem, conflicts=problem.conflicts[::2])
        allowed = (s for n in range(8) for s in combinations(range(7), n) if satisfiable(problem, s, 0))
        most = max(len(set(problem.fragment[np.isin(problem.cluster, s)])) for s in allowed)
        max_degree = np.bincount(problem.conflicts.ravel()).max()
        assert 20 / (max_degree + 1) <= (winners(problem, method) >= 0).sum() <= most


def test_flow_makes_the_most_multicolour_clusters_and_is_never_worse_than_ssc():
    improved = 0
    for problem in problems(150, colours=2):
        before, after = select(problem, "ssc").cluster, select(problem, "ssc-flow").cluster

        def multicolour(assigned, problem=problem):
            return colour_sets(problem, assigned).count({0, 1})

        selected = with_edges(problem, np.isin(problem.cluster, before))
        assert set(after) <= set(before)
        assert multicolour(after) == max(map(multicolour, assignments(selected)))
        improved += multicolour(after) > multicolour(before)
    assert improved


@pytest.mark.parametrize("spread", [1, 2, 10])
def test_f2_is_within_one_plus_the_spread_of_omega(spread):
    for problem in problems(80, colours=2, fragments=8, clusters=6, degree=2):
        # The theorem is for fragments in exactly two clusters. Its footnote allows one.
        for instance in (problem, next_cluster_too(problem)):
            assert 1 <= ratio_to_optimum(instance, "ssc-f2", lambda c: 1 if len(c) == 2 else spread) <= 1 + spread


def next_cluster_too(problem):
    lone = np.bincount(problem.fragment)[problem.fragment] == 1
    return replace(
        problem,
        fragment=np.append(problem.fragment, problem.fragment[lone]),
        cluster=np.append(problem.cluster, (problem.cluster[lone] + 1) % len(problem.cost)),
        weight=np.append(problem.weight, problem.weight[lone]),
    )


def outcomes(p):
    """Every outcome of independent trials, with its probability."""
    for outcome in product([0, 1], repeat=len(p)):
        yield outcome, prod(q if true else 1 - q for q, true in zip(p, outcome, strict=True))


@pytest.mark.parametrize("shape", [{"fragments": 9}, {"fragments": 14, "clusters": 2, "degree": 30}])
def test_variant_probabilities_equal_enumeration(shape):
    rng = np.random.default_rng(0)
    for problem in map(in_order, problems(3, colours=1, plain=False, **shape)):
        placement = rng.random(len(problem.fragment)) ** 0.3
        f = belief(problem.length, problem.cost, np.arange(15))
        expected = [
            sum(
                f[cluster, sum(outcome)] * chance for outcome, chance in outcomes(placement[problem.cluster == cluster])
            )
            for cluster in np.unique(problem.cluster)
        ]
        assert variant_probabilities(problem, placement) == pytest.approx(expected, abs=1e-10)


def test_placement_probabilities_equal_enumeration():
    rng = np.random.default_rng(0)
    for problem in map(in_order, problems(10, colours=1, clusters=8, degree=8, plain=False)):
        variant = np.append(rng.random(6), [0, 1])
        expected = np.zeros(len(problem.fragment))
        for fragment in range(len(problem.colour)):
            edges = np.flatnonzero(problem.fragment == fragment)
            similarity = problem.weight[edges] / problem.weight[edges].sum()
            for outcome, chance in outcomes(variant[problem.cluster[edges]]):
                expected[edges] += np.array(outcome) * len(edges) * similarity / max(sum(outcome), 1) * chance
        assert placement_probabilities(problem, variant) == pytest.approx(np.minimum(expected, 1), abs=1e-12)
