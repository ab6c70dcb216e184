"""The filters. Each is a small named rule over a batch of calls; the VCF header is made from this list."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from varhound.arrays import Bools, Floats
from varhound.settings import GenotypeSettings
from varhound.variants import TYPES

FEWEST_PAIRS = (6, 4, 3)  # in one sample: unmapped mates are the commonest accident, and then overlong spans
STRAY_SPAN = 250  # about as far as a library's longest fragments overshoot its limit
PAIRED_SHARE = 0.15  # a long event's split fragments are mostly discordant too
MOST_COPIES = 6
MOST_FRAGMENTS = 5  # times those of the median call
LEAST_DEPTH_CHANGE = 0.2  # one copy of two changes depth by 0.5


@dataclass(frozen=True)
class Calls:
    """SITES with `quality`. The rest is per sample.

    `fragments` and `pairs` support the call, and selection gave it the `discordant` ones among those.
    `carrier_depth` is a germ-line carrier's depth ratio.
    """

    table: pd.DataFrame
    fragments: Floats
    pairs: Floats
    discordant: Floats
    carrier_depth: Floats
    settings: GenotypeSettings


@dataclass(frozen=True)
class Filter:
    name: str
    description: str
    fails: Callable[[Calls], "Bools | pd.Series[bool]"]


def _depth_disagrees(calls: Calls) -> Bools:
    table, measured = calls.table, np.isfinite(calls.carrier_depth)
    direction = np.array([TYPES[kind].gain for kind in table.type])
    change = direction * np.nansum(calls.carrier_depth - 1, axis=1) / np.maximum(measured.sum(axis=1), 1)
    asked = (direction != 0) & (table.length.to_numpy() >= calls.settings.depth_length) & measured.any(axis=1)
    collapsed = np.where(direction < 0, change < -1, change > MOST_COPIES)  # reads of many copies pile up here
    element = (table.family != "") & ~table.tandem  # its depth is that of all its family's copies
    carried = calls.fragments.max(axis=1)
    collapsed |= table.tandem.to_numpy() & (carried > MOST_FRAGMENTS * np.median(carried))
    return np.asarray(((asked & (change < LEAST_DEPTH_CHANGE)) | collapsed) & ~element)


def _few_pairs(calls: Calls) -> Bools:
    """Every library has stray spans and unmapped mates, and every small indel has clips. Both can look like these."""
    table, settings = calls.table, calls.settings
    measured = table.precise & (table.length > 0) & (table.length_low == table.length_high)
    imprecise = (table.type != "MEI") & ~table.precise
    short = (table.type == "DEL") & (table.length < STRAY_SPAN)
    needed = np.select([(table.type == "INS") & ~measured, imprecise & short, imprecise], FEWEST_PAIRS)
    spelled = table.type.isin(["MEI", "INS", "BND"]) | (
        (table.tandem | (table.type == "DUP")) & (table.length < settings.depth_length)
    )
    unpaired = calls.pairs.sum(axis=1) < PAIRED_SHARE * calls.fragments.sum(axis=1)
    holds_mates = table.type.isin(["MEI", "COPY"]) & (table.poly_a == 0) & (table.length >= STRAY_SPAN)
    unpaired &= holds_mates | (~spelled & (table.length >= 2 * STRAY_SPAN))
    return np.asarray(((calls.discordant.max(axis=1) < needed) | unpaired) & (settings.evidence == "all"))


FILTERS = [
    Filter(
        "LowQual",
        "No sample has enough fragments for the variant, against those for the reference",
        lambda calls: calls.table.quality < calls.settings.min_quality,
    ),
    Filter(
        "OneSided",
        "Only one of the two junctions of an insertion or inversion was seen",
        lambda calls: ~calls.table.two_sided,
    ),
    Filter(
        "Incoherent",
        "The reads have many mismatches at these junctions, or an element's two junctions do not fit each other",
        lambda calls: ~calls.table.coherent,
    ),
    Filter(
        "FewPairs",
        "Too few pairs for a long event, or for an insertion or short deletion that no reads spell out",
        _few_pairs,
    ),
    Filter(
        "Depth",
        "The carriers' depth does not bear out a long deletion or duplication, or is far too high for any",
        _depth_disagrees,
    ),
    Filter(
        "Ambiguous",
        "The variant is real, but another copy of this region is as likely to hold it",
        lambda calls: calls.table.ambiguous,
    ),
    Filter(
        "Conflict",
        "Stronger calls here leave no haplotype for this one",
        lambda calls: calls.table.conflict,
    ),
]


def failed(calls: Calls) -> list[str]:
    """The names of the filters that each call fails, joined by semicolons."""
    verdicts = np.stack([np.asarray(rule.fails(calls)) for rule in FILTERS], axis=1)
    return [";".join(rule.name for rule, fails in zip(FILTERS, row, strict=True) if fails) for row in verdicts]
