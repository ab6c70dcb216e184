"""Who gave a site its fragments."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from varhound.core.arrays import Bools, Ints

FEWEST_FRAGMENTS = 3  # in one sample, which is then a carrier
MOST_UNITS = 3  # whose reads are looked at again


@dataclass(frozen=True)
class Carriers:
    """`all_units` start with the richest. `fragments` are that one's, of which `pairs` are not split."""

    samples: frozenset[int]
    all_units: list[int]
    fragments: Ints
    pairs: int

    @classmethod
    def of(cls, sample: Ints, unit: Ints, fragment: Ints, split: Bools) -> Self:
        """From a site's rows of SUPPORT."""
        by_sample, by_unit = np.bincount(sample), np.bincount(unit)
        samples = np.flatnonzero(by_sample >= min(FEWEST_FRAGMENTS, by_sample.max()))
        ranked = np.argsort(-by_unit, kind="stable")
        units = ranked[by_unit[ranked] >= min(FEWEST_FRAGMENTS, by_unit.max())].tolist()
        is_richest = unit == units[0]
        return cls(frozenset(samples.tolist()), units, fragment[is_richest], int(np.sum(is_richest & ~split)))

    @property
    def units(self) -> list[int]:
        return self.all_units[:MOST_UNITS]

    @property
    def is_shown(self) -> bool:
        return len(self.fragments) >= FEWEST_FRAGMENTS

    def overlap(self, other: "Carriers") -> bool:
        """Most carriers of the rarer site have the other too. A weak junction is not seen in all who have it."""
        shared = len(self.samples & other.samples)
        return 2 * shared > min(len(self.samples), len(other.samples))
