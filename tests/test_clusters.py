"""Each clustering against brute force: try every point, and keep the sets that are in no larger one."""

import tracemalloc
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from varhound.core.intervals import Boxes, BoxIndex, components
from varhound.discovery.choice import conflicts
from varhound.discovery.spans import taken_on_trust
from varhound.discovery.sweep import maximal_intervals, maximal_trapezoids

SEEDS = range(150)


def maximal(sets):
    sets = {frozenset(np.flatnonzero(members).tolist()) for members in sets} - {frozenset()}
    return sorted(sorted(own) for own in sets if not any(own < other for other in sets))


def listed(clusters):
    return sorted(cluster.tolist() for cluster in clusters)


def random_boxes(random, count):
    low, other_low = random.integers(-10, 40, (2, count))
    width, height = random.integers(0, 9, (2, count))
    return Boxes(random.integers(0, 3, count), low, low + width, other_low, other_low + height)


def meet(first, i, second, j):
    return (
        first.key[i] == second.key[j]
        and max(first.low[i], second.low[j]) <= min(first.high[i], second.high[j])
        and max(first.other_low[i], second.other_low[j]) <= min(first.other_high[i], second.other_high[j])
    )


def test_intervals_that_only_touch_share_a_point():
    assert listed(maximal_intervals(np.array([0, 5, 6]), np.array([5, 6, 9]))) == [[0, 1], [1, 2]]


def test_the_sweep_lists_exactly_the_maximal_sets_of_intervals():
    for random in map(np.random.default_rng, SEEDS):
        low = random.integers(-10, 20, random.integers(1, 12))
        high = low + random.integers(0, 10, len(low))
        assert listed(maximal_intervals(low, high)) == maximal((low <= x) & (x <= high) for x in range(-10, 30))


def test_the_two_dimensional_search_lists_exactly_the_maximal_sets():
    for random in map(np.random.default_rng, SEEDS):
        first, second = random.integers(-6, 6, (2, random.integers(1, 10)))
        top = first + second + random.integers(0, 12, len(first))
        bottom = top - random.integers(0, 14, len(first))
        points = product(range(-6, 18), repeat=2)
        expected = maximal((u >= first) & (v >= second) & (bottom <= u + v) & (u + v <= top) for u, v in points)
        assert listed(maximal_trapezoids(first, second, bottom, top)) == expected


@pytest.mark.parametrize("count", [0, 1, 25])
def test_the_index_finds_exactly_the_boxes_that_meet(count):
    for random in map(np.random.default_rng, range(30)):
        asked, held = random_boxes(random, 20), random_boxes(random, count)
        expected = [(i, j) for i, j in product(range(20), range(count)) if meet(asked, i, held, j)]
        assert sorted(zip(*BoxIndex(held).meeting(asked), strict=True)) == expected


def test_no_locus_parts_two_boxes_that_meet():
    for random in map(np.random.default_rng, range(30)):
        boxes = random_boxes(random, 30)
        labels = components(boxes)
        assert len(set(labels)) > 3
        assert all(labels[i] == labels[j] for i, j in product(range(30), repeat=2) if meet(boxes, i, boxes, j))


def deletions(contig, low, width, length):
    places = {"low": low, "high": low + width, "other_low": low + length, "other_high": low + length + width}
    return pd.DataFrame({"contig": contig, "other_contig": contig, **places})


def test_conflicts_are_exactly_the_candidates_whose_zones_meet():
    for random in map(np.random.default_rng, range(30)):
        found = deletions(*(random.integers(0, most, 20) for most in (2, 100, 6, 30)))
        spans = random.random(20) < 0.3
        zones = []
        for row, spanning in zip(found.itertuples(), spans, strict=True):
            ranges = [(row.low, row.other_high)] if spanning else [(row.low, row.high), (row.other_low, row.other_high)]
            zones.append({(row.contig, point) for low, high in ranges for point in range(low, high + 1)})
        assert conflicts(found, spans).tolist() == [
            [i, j] for i, j in combinations(range(20), 2) if zones[i] & zones[j]
        ]


def test_one_long_zone_does_not_make_conflicts_quadratic():
    count = 3000
    lengths = np.append(1000 * count, np.full(count - 1, 100))
    found = deletions(0, 1000 * np.arange(count), 10, lengths)
    tracemalloc.start()
    pairs = conflicts(found, np.ones(count, bool))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(pairs) == count - 1
    assert peak < 500 * count


@pytest.mark.parametrize(("max_length", "expected"), [(None, [True, False, False]), (10**7, [True, True, False])])
def test_pairs_alone_let_no_huge_deletion_conflict_with_all_beneath(max_length, expected):
    found = deletions(0, np.zeros(3, int), 10, np.array([400_000, 5_000_000, 1000])).assign(type=["DEL", "DEL", "DUP"])
    assert taken_on_trust(found, max_length).tolist() == expected
