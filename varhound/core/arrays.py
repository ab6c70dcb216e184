"""Array types, and the operations on ragged and grouped columns that numpy lacks."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

SD_PER_MAD = 1.4826  # a normal distribution's standard deviation over its median absolute deviation


def expand(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Spell out half-open ranges: for each of their values, the range that it came from and the value."""
    sizes = np.maximum(stops - starts, 0)
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) - (np.cumsum(sizes) - sizes)[owner] + starts[owner]


def run_starts(*keys: Ints) -> Ints:
    """The first index of each run of equal rows in sorted columns."""
    changed = np.zeros(len(keys[0]), bool)
    changed[:1] = True
    for key in keys:
        changed[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(changed)


def runs(*keys: Ints) -> Iterator[tuple[int, int]]:
    """Each run of equal rows in sorted columns, as a half-open range."""
    bounds = [*run_starts(*keys).tolist(), len(keys[0])]
    return pairwise(bounds)


def groups(labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Each label with the indexes that bear it, in order of label."""
    order = np.argsort(labels, kind="stable")
    for start, stop in runs(labels[order]):
        yield int(labels[order[start]]), order[start:stop]
