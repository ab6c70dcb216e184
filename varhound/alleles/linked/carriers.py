"""Who gave the discovered sites their fragments."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from varhound.alleles.events import FEWEST_FRAGMENTS
from varhound.core import store
from varhound.core.arrays import Ints, groups
from varhound.core.tables import SITES, SUPPORT

MOST_UNITS = 3  # whose reads are looked at again


@dataclass(frozen=True)
class Carriers:
    """`units` are those with the most fragments, the richest first. `fragments` are the richest one's."""

    samples: frozenset[int]
    units: list[int]
    fragments: Ints

    def overlap(self, other: "Carriers") -> bool:
        """Most carriers of the rarer site have the other too. A weak junction is not seen in all who have it."""
        shared = len(self.samples & other.samples)
        return 2 * shared > min(len(self.samples), len(other.samples))


def carriers_of(numbers: Iterable[int], support: Path) -> dict[int, Carriers]:
    """For those of these rows of SITES that have fragments. A window of sites is in memory at a time."""
    wanted, found = np.unique(np.fromiter(numbers, np.int64)), {}
    for _, window in groups(wanted // SITES.group_rows):
        own = wanted[window]
        rows = store.read(SUPPORT, support, ["site", "sample", "unit", "fragment"], where={"site": (own[0], own[-1])})
        rows = rows[rows.site.isin(own)]
        sample, unit, fragment = (rows[name].to_numpy(np.int64) for name in ("sample", "unit", "fragment"))
        for number, given in groups(rows.site.to_numpy()):
            found[number] = _carriers(sample[given], unit[given], fragment[given])
    return found


def _carriers(sample: Ints, unit: Ints, fragment: Ints) -> Carriers:
    by_sample, by_unit = np.bincount(sample), np.bincount(unit)
    samples = np.flatnonzero(by_sample >= min(FEWEST_FRAGMENTS, by_sample.max()))
    richest = np.argsort(-by_unit, kind="stable")[:MOST_UNITS]
    has_enough = by_unit[richest] >= min(FEWEST_FRAGMENTS, by_unit.max())
    units = richest[has_enough].tolist()
    return Carriers(frozenset(samples.tolist()), units, fragment[unit == units[0]])
