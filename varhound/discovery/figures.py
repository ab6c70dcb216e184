"""What a usual call of the run is like. Single calls are held against that.

The figures come from all the loci that the samples' fragments favour, so neither parts nor `regions` change them.
"""

from dataclasses import dataclass

import numpy as np

from varhound.discovery.census import Census
from varhound.discovery.ranges import junction_types

USUAL_TIMES, USUAL_PLUS = 2, 0.3  # edits, against those of the run's usual call
MOST_PAIRS = 30  # that count for one locus; a pile-up must not set what is usual


@dataclass(frozen=True)
class Figures:
    split_share: float  # of the signatures
    edits: dict[str, float]  # in a pair, by type; for an element insertion, by "MEI:" and its family

    def most_edits(self, kind: str, family: str) -> float:
        """That a call's pairs may have on average. A copy's two junctions are breakends until they are paired."""
        name = {"MEI": f"MEI:{family}", "COPY": "BND"}.get(kind, kind)
        return USUAL_TIMES * self.edits.get(name, np.inf) + USUAL_PLUS


def measure_figures(census: Census, families: list[str]) -> Figures:
    """`families` has the family of each consensus."""
    calls = census.sums[census.likely]
    split_share = calls.splits.sum() / max(calls.own_signatures.sum(), 1)

    insertions = np.array([*(f"MEI:{family}" for family in families), "INS"], object)
    junctions = junction_types(census.loci[census.likely])
    calls = calls.assign(name=np.where(junctions == "", insertions[calls.element], junctions))
    edits = {}
    for name, own in calls[calls.pairs > 0].groupby("name"):
        means = own.edits / own.pairs
        edits[str(name)] = float(np.median(np.repeat(means, np.minimum(own.pairs, MOST_PAIRS))))
    return Figures(float(split_share), edits)
