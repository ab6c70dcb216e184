"""The filters. Each is a small named rule over a batch of calls; the VCF header is made from this list."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from varhound.alleles.site import FROM_SITES
from varhound.core.arrays import Bools, Floats, Ints
from varhound.core.settings import GenotypeSettings
from varhound.core.variants import CHANGE_DEPTH, LEAST_DEPTH_CHANGE, PROVING_FRAGMENTS, TYPES

# Pairs in one sample. Unmapped mates are the commonest accident, and then overlong spans.
PAIRS_OF_UNSIZED_INSERTION, PAIRS_OF_SHORT_DELETION, PAIRS_OF_IMPRECISE = 6, 4, 3
STRAY_SPAN = 250  # about as far as a library's longest fragments overshoot its limit
PAIRED_SHARE = 0.15  # a long event's split fragments are mostly discordant too
TRIFLE = 0.25  # of a pair: where so few are due, their absence says nothing
USUAL_UNREAD = 0.33  # as of 150 bp reads from 400 bp fragments; a library with less between its reads gives fewer pairs
MOST_COPIES = 6
LIKELY_ELSEWHERE = 0.1  # a chance that puts QUAL under 10


@dataclass(frozen=True)
class Calls:
    """`table` is SITES with `quality`. `unread` is per sample, as in Totals, and the rest per both.

    `fragments` and `pairs` support the call, and selection gave it the `discordant` ones among those.
    `carrier_depth` is a germ-line carrier's depth ratio.
    """

    table: pd.DataFrame
    fragments: Floats
    pairs: Floats
    discordant: Floats
    carrier_depth: Floats
    elsewhere: Floats  # per call: the chance that its reads come from sequence that the reference lacks
    unread: Floats
    settings: GenotypeSettings
    absent: Bools | bool = False  # per call: every sample surely lacks it
    displaced: Bools | bool = False  # per call: in some carrier, no fragments are left for the reference

    @cached_property
    def direction(self) -> Ints:
        """Of the change in depth that it should make. A copy's depth is that of its source."""
        return np.array([TYPES[kind].gain + (kind == "COPY") for kind in self.table.type], np.int64)

    @cached_property
    def depth_change(self) -> Floats:
        """In that direction, as the mean of its carriers."""
        measured = np.isfinite(self.carrier_depth).sum(axis=1)
        return np.asarray(self.direction * np.nansum(self.carrier_depth - 1, axis=1) / np.maximum(measured, 1))

    @property
    def is_measured(self) -> Bools:
        is_long = (self.direction != 0) & (self.table.length.to_numpy() >= self.settings.depth_length)
        return np.asarray(is_long & np.isfinite(self.carrier_depth).any(axis=1))

    @property
    def proven_junction(self) -> Bools:
        """Reads prove it, and it would be a breakend pair if its carrier's copy number had denied it."""
        table = self.table
        was_judged = self.settings.evidence == "all" and "BND" in self.settings.types
        is_read = table.precise & table.type.isin(CHANGE_DEPTH) & ~table.tandem & (table.candidate >= 0)
        return np.asarray(is_read & (self.fragments.max(axis=1) >= PROVING_FRAGMENTS) & was_judged)

    @property
    def proven_deletion(self) -> Bools:
        """Reads from a paralog or a spliced copy come beside the reference's, and take none of those away."""
        return np.asarray((self.table.type == "DEL") & self.displaced)

    @property
    def proven_insertion(self) -> Bools:
        """A junction in a repeat keeps few of its reads. Those are no strays if the reference has none left."""
        return np.asarray((self.table.type == "INS") & _both_read(self.table) & self.displaced)

    @property
    def ruled_out(self) -> Bools:
        """The sites that the user asked about, and that nobody has. That is an answer, and no weak call."""
        return np.asarray((self.table.candidate == FROM_SITES) & self.absent)

    @property
    def pair_yield(self) -> Floats:
        """The discordant pairs that a junction gives in each sample, against a usual library."""
        return np.minimum(self.unread / USUAL_UNREAD, 1)


@dataclass(frozen=True)
class Filter:
    name: str
    description: str
    fails: Callable[[Calls], "Bools | pd.Series[bool]"]


def _depth_disagrees(calls: Calls) -> Bools:
    table, direction, change = calls.table, calls.direction, calls.depth_change
    is_copy = (table.type == "COPY").to_numpy()
    denied = calls.is_measured & (change < LEAST_DEPTH_CHANGE) & ~calls.proven_junction

    # Where the reference has one copy of a repeat that the genome has many of, their reads pile up.
    collapsed = np.where(direction < 0, change < -1, (change > MOST_COPIES) & ~is_copy)

    element = (table.family != "") & ~table.tandem  # its depth is that of all its family's copies
    return np.asarray((denied | collapsed) & ~element)


def _few_pairs(calls: Calls) -> Bools:
    """Every library has stray spans and unmapped mates, and every small indel has clips. Both can look like these."""
    rests_on_pairs = (calls.settings.evidence == "all") & ~calls.ruled_out & (calls.table.repeat_end.to_numpy() == 0)
    rests_on_pairs &= ~calls.table.by_depth.to_numpy()
    is_borne_out = calls.table.precise.to_numpy() & calls.is_measured & (calls.depth_change >= 2 * LEAST_DEPTH_CHANGE)
    return np.asarray((_too_few_found(calls) | (_lacks_expected_pairs(calls) & ~is_borne_out)) & rests_on_pairs)


def _too_few_found(calls: Calls) -> Bools:
    # Where reads cross both junctions, they stand in for the pairs that short fragments cannot give.
    stand_ins = _both_read(calls.table)[:, None] * (1 - calls.pair_yield) * calls.fragments / 2
    return np.asarray((calls.discordant + stand_ins).max(axis=1) < _pairs_needed(calls.table))


def _pairs_needed(sites: pd.DataFrame) -> Ints:
    """A call that no reads spell out rests on its pairs."""
    sized = sites.precise & (sites.length > 0) & (sites.length_low == sites.length_high)
    imprecise = (sites.type != "MEI") & ~sites.precise
    short_deletion = (sites.type == "DEL") & (sites.length < STRAY_SPAN)
    return np.select(
        [(sites.type == "INS") & ~sized, imprecise & short_deletion, imprecise],
        [PAIRS_OF_UNSIZED_INSERTION, PAIRS_OF_SHORT_DELETION, PAIRS_OF_IMPRECISE],
    )


def _both_read(sites: pd.DataFrame) -> Bools:
    return np.asarray((sites.left_sequence != "") & (sites.right_sequence != ""))


def _lacks_expected_pairs(calls: Calls) -> Bools:
    """A call that is long enough to hold a mate, or to part one from its own, must have its share of pairs."""
    table = calls.table
    in_repeat = (table.tandem | (table.type == "DUP")) & (table.length < calls.settings.depth_length)
    parts_mates = ~table.type.isin(["MEI", "INS"]) & ~in_repeat & (table.length >= 2 * STRAY_SPAN)
    holds_mates = table.type.isin(["MEI", "COPY"]) & (table.poly_a == 0) & (table.length >= STRAY_SPAN)
    expected = PAIRED_SHARE * (calls.fragments * calls.pair_yield).sum(axis=1)
    too_few = calls.pairs.sum(axis=1) < expected - TRIFLE
    return np.asarray((parts_mates | holds_mates | (table.type == "BND")) & too_few)


FILTERS = [
    Filter(
        "LowQual",
        "No sample has enough fragments for the variant, or it is in doubt that they come from this place",
        lambda calls: (calls.table.quality < calls.settings.min_quality) & ~calls.ruled_out,
    ),
    Filter(
        "OneSided",
        "Only one of the two junctions of an insertion or inversion was seen, or a junction folds back on itself",
        lambda calls: ~calls.table.two_sided & ~calls.proven_insertion,
    ),
    Filter(
        "Incoherent",
        "An element's two junctions do not fit each other, a repeat is unresolved, or the reads fit a junction badly",
        lambda calls: ~calls.table.coherent & ~calls.proven_deletion,
    ),
    Filter(
        "FewPairs",
        "Too few pairs for a long event, or for an insertion or short deletion that no reads spell out",
        _few_pairs,
    ),
    Filter(
        "Depth",
        "The carriers' depth does not bear out a long deletion, duplication or copy, or is far too high for any",
        _depth_disagrees,
    ),
    Filter(
        "Elsewhere",
        "The reads may well come from sequence that the reference lacks: a paralog, a repeat or a satellite array",
        lambda calls: calls.elsewhere >= LIKELY_ELSEWHERE,
    ),
    Filter(
        "Ambiguous",
        "The variant is real, but another copy of this region is as likely to hold it",
        lambda calls: calls.table.ambiguous,
    ),
    Filter(
        "Spliced",
        "Not a deletion, but an intron that a spliced copy of the gene lacks; where the copy lies is unknown",
        lambda calls: (calls.table.introns > 0) & (calls.table.type != "COPY") & ~calls.proven_deletion,
    ),
    Filter(
        "Conflict",
        "Stronger calls here leave no haplotype for this one, or spell its tandem repeat another way",
        lambda calls: calls.table.conflict,
    ),
]


def failed(calls: Calls) -> list[str]:
    """The names of the filters that each call fails, joined by semicolons."""
    verdicts = np.stack([np.asarray(rule.fails(calls)) for rule in FILTERS], axis=1)
    return [";".join(rule.name for rule, fails in zip(FILTERS, row, strict=True) if fails) for row in verdicts]
