"""The interval index against brute force, and its cost beneath a very long box."""

import numpy as np
import pytest

from varhound.core import intervals
from varhound.core.arrays import expand
from varhound.core.intervals import Boxes, BoxIndex, stretches


def random_boxes(generator, count, keys):
    low, other_low = generator.integers(0, 20_000, (2, count))
    size, other_size = (10 ** generator.uniform(0, 4.3, (2, count)) ** 0.9).astype(int) - 1
    size[generator.random(count) < 0.003] = 20_000
    return Boxes(generator.choice(keys, count), low, low + size, other_low, other_low + other_size)


@pytest.mark.parametrize("count", [0, 1, 32, 33, 256, 257, 6000])
def test_the_pairs_are_those_of_brute_force_and_in_order(count):
    generator = np.random.default_rng(count)
    held, asked = random_boxes(generator, count, [3, 7]), random_boxes(generator, 300, [1, 3, 5, 7, 9])
    meets = asked.key[:, None] == held.key
    meets &= (asked.low[:, None] <= held.high) & (held.low <= asked.high[:, None])
    meets &= (asked.other_low[:, None] <= held.other_high) & (held.other_low <= asked.other_high[:, None])
    expected = sorted(zip(*np.nonzero(meets), strict=True), key=lambda pair: (pair[0], held.low[pair[1]]))
    assert list(zip(*BoxIndex(held).meeting(asked), strict=True)) == expected


def test_a_long_box_does_not_make_every_search_long(monkeypatch):
    looked_at = []

    def counted(starts, stops):
        found = expand(starts, stops)
        looked_at.append(len(found[0]))
        return found

    monkeypatch.setattr(intervals, "expand", counted)
    starts = np.arange(5000) * 100
    held = stretches(np.zeros(5001), np.append(starts, 0), np.append(starts + 10, 10**6))
    own, _ = BoxIndex(held).meeting(stretches(np.zeros(5000), starts, starts + 5))
    assert len(own) == 10_000
    assert sum(looked_at) < 50 * len(own)
