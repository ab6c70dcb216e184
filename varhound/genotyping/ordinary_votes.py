"""The votes of a digest's ordinary fragments at one place of a site, all at once.

Their reads equal the reference, so they vote for it if they reach far enough past the place. Otherwise the pair's
span may tell: a fragment that holds a short insertion or spans a short deletion can still look ordinary.
"""

from dataclasses import dataclass

import numpy as np

from varhound.alleles.site import Site
from varhound.core.arrays import Bools, Ints
from varhound.digest.scan.statistics import Libraries
from varhound.digest.stored_reads import Ordinary
from varhound.genotyping.probes import AMBIGUOUS_SHARE, ANCHOR, Probe
from varhound.genotyping.spans import DECISIVE, length_change


@dataclass(frozen=True)
class OrdinaryVotes:
    ref_reads: float
    ref_pairs: float
    alt_rows: list[int]  # of the fragments that were asked


def ordinary_votes(site: Site, probe: Probe, fragments: Ordinary, libraries: Libraries) -> OrdinaryVotes:
    start, end = fragments.start, fragments.start + fragments.span
    paired = fragments.right_length > 0
    by_left = _shows_reference(probe, start, start + fragments.left_length)
    by_right = _shows_reference(probe, end - fragments.right_length, end) & paired
    by_read = by_left | by_right
    read_is_sure = np.where(by_right, fragments.right_sure, fragments.left_sure)

    straddles = paired & ~by_read & (start <= probe.low - ANCHOR) & (end >= probe.high + ANCHOR)
    rows = np.flatnonzero(straddles)
    lead = _reference_lead(site, fragments[rows], libraries)
    pair_is_sure = fragments.left_sure[rows]
    return OrdinaryVotes(
        ref_reads=_count(read_is_sure[by_read]),
        ref_pairs=_count(pair_is_sure[lead > DECISIVE]),
        alt_rows=rows[(lead < -DECISIVE) & pair_is_sure].tolist(),
    )


def _shows_reference(probe: Probe, start: Ints, end: Ints) -> Bools:
    plainly = (start <= probe.plain_first) & (probe.plain_last <= end)
    return np.asarray(plainly | ((start <= probe.exact_first) & (probe.exact_last <= end)))


def _reference_lead(site: Site, pairs: Ordinary, libraries: Libraries) -> np.ndarray:
    """How much likelier each span is under the reference. A pair that faces against its library says nothing."""
    across = (pairs.start < site.start) & (pairs.start + pairs.span > site.end)
    lead = np.zeros(len(pairs))
    for number in set(pairs.library.tolist()):
        own = (pairs.library == number) & (pairs.outward == libraries.rows[number].outward)
        lengths = libraries.lengths[number]
        change = np.where(across[own], length_change(site, True, lengths), length_change(site, False, lengths))
        lead[own] = lengths.log_ratios(pairs.span[own], pairs.span[own] + change)
    return lead


def _count(sure: Bools) -> float:
    confident = int(np.count_nonzero(sure))
    return confident + AMBIGUOUS_SHARE * (len(sure) - confident)
