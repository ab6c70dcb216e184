"""Who gave a site its fragments."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from varhound.core.arrays import Bools, Ints, groups

FEWEST_FRAGMENTS = 3  # in one sample, which is then a carrier
COLUMNS = "sample", "unit", "fragment", "split", "edits"
MOST_UNITS = 3  # whose reads are looked at again


@dataclass(frozen=True)
class Carriers:
    """`all_units` start with the richest. `fragments` are that one's, of which `pairs` are not split."""

    samples: frozenset[int]
    all_units: list[int]
    fragments: Ints
    pairs: int
    edits: float  # the lower quartile of those fragments' edits
    total: int  # the fragments of all units. A lone one is left out, since a large cohort has those everywhere

    @classmethod
    def by_site(cls, support: pd.DataFrame, site: Ints) -> dict[int, Self]:
        """From rows of SUPPORT, and the site that each is of."""
        columns = [support[name].to_numpy() for name in COLUMNS]
        return {number: cls._of(*(values[rows] for values in columns)) for number, rows in groups(site)}

    @classmethod
    def _of(cls, sample: Ints, unit: Ints, fragment: Ints, split: Bools, edits: Ints) -> Self:
        by_sample, by_unit = np.bincount(sample), np.bincount(unit)
        samples = frozenset(np.flatnonzero(by_sample >= min(FEWEST_FRAGMENTS, by_sample.max())).tolist())
        ranked = np.argsort(-by_unit, kind="stable")
        units = ranked[by_unit[ranked] >= min(FEWEST_FRAGMENTS, by_unit.max())].tolist()
        own = unit == units[0]
        total = int(by_unit[by_unit >= min(2, by_unit.max())].sum())
        return cls(samples, units, fragment[own], int(np.sum(~split[own])), np.sort(edits[own])[own.sum() // 4], total)

    @classmethod
    def counted(cls, unit: int, fragments: int) -> Self:
        """Of an allele that no cluster gave, and that this unit shows best."""
        count = max(int(fragments), 1)
        return cls(frozenset(), [int(unit)], np.full(count, -1), 0, 0, count)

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
