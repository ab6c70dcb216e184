"""Which deletions conflict with all that they span, and not only with what lies at their breakpoints."""

from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core.arrays import Bools, Ints, groups
from varhound.core.intervals import Boxes
from varhound.core.settings import ClusterSettings
from varhound.depth.measures import track_of
from varhound.digest.folder import Digest
from varhound.discovery.ranges import contigs
from varhound.reference.genome import Genome

CONFIRMED_LENGTH, CONFIRMED_RATIO = 1000, 0.7
POSSIBLE_RATIO = 0.85  # a locus's ends are rougher than its clusters', so its depth gets the benefit of the doubt
TRUSTED_LENGTH = 500_000  # a longer deletion that only pairs vouch for is mostly two copies of a repeat


def taken_on_trust(found: pd.DataFrame, max_length: int | None) -> Bools:
    """The candidates that may erase calls beneath where depth is not asked."""
    short = found.other_low - found.high <= (max_length or TRUSTED_LENGTH)
    return np.asarray((found.type == "DEL") & short)


def depth_confirms(found: pd.DataFrame, candidate: Ints, unit: Ints, digests: list[Digest], genome: Genome) -> Bools:
    """The candidates that are long deletions, and that depth bears out in a unit that supports them."""
    contig, start, end = (found[name].to_numpy(np.int64) for name in ("contig", "high", "other_low"))
    long = (found.type == "DEL").to_numpy() & (end - start >= CONFIRMED_LENGTH)
    candidate, unit = candidate[long[candidate]], unit[long[candidate]]
    confirmed = np.zeros(len(found), bool)
    for number, edges in groups(unit):
        if digests[number].depth:
            own = np.unique(candidate[edges])
            inside, around = track_of(digests[number], genome).within_and_around(contig[own], start[own], end[own])
            confirmed[own] |= inside < CONFIRMED_RATIO * around
    return confirmed


def may_span(deletions: Boxes, digests: list[Digest], genome: Path, settings: ClusterSettings) -> Bools:
    """The loci of one sample's deletions from which such a candidate may come."""
    length = deletions.other_low - deletions.high
    if settings.evidence == "pairs":
        return (length > 0) & (length <= (settings.max_length or TRUSTED_LENGTH))
    long = np.flatnonzero(length >= CONFIRMED_LENGTH)
    places = contigs(deletions)[0][long], deletions.high[long], deletions.other_low[long]
    possible = np.zeros(len(deletions), bool)
    for digest in digests:
        if digest.depth and len(long):
            inside, around = track_of(digest, Genome(genome)).within_and_around(*places)
            possible[long] |= inside < POSSIBLE_RATIO * around
    return possible
