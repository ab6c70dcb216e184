"""The marks by which an allele's fragments show that they are not the sample's own variant.

Sequence that the reference lacks fits the allele's haplotype as well as the allele would. But its reads share
mismatches in the flank, and end where the likeness ends. An artefact's fragments share an end or a strand.
"""

from math import exp, log
from typing import NamedTuple

import numpy as np

from varhound.core.arrays import Bools, Ints
from varhound.core.kernels import kernel
from varhound.likelihood.flanks import WITNESSES, flank_differences
from varhound.likelihood.libraries import Lengths
from varhound.likelihood.placing import CLIP, CLIPPED, COST, END, NOWHERE, PER_LOG, START, STRAND, Reads, Sums
from varhound.likelihood.scoring import Scorer
from varhound.likelihood.windows import Window

OUTSIDE = 0.05  # the share of an artefact's or a repeat's fragments that do not keep to its pattern
ONE_END = 3  # bases by which the ends of one molecule's copies differ
WITHOUT_READ = 0.6  # at most, the share of a long insertion's fragments that show it only by a mate
LIKENESSES = 0.25, 0.4, 0.55, 0.7  # the share of a true variant's fragments that would end within it


class Marks(NamedTuple):
    flank: float = 0  # the bases of the reference that several of the reads cover
    differences: float = 0  # and at how many of those most of them share a mismatch
    others_differences: float = 0  # and at how many only the locus's other reads do, as a paralog's would
    clump: float = 0  # the log odds that they share an end
    confined: float = 0  # and that they end near the junction
    one_side: float = 0  # and that they all lie on one side of it


class End(NamedTuple):
    """The outer end of a fragment."""

    fragment: int
    is_before: bool  # the window's junctions
    reach: int  # from them
    is_exact: bool  # its read has one placement, and no clip


def marks_of(scorer: Scorer, windows: list[Window], supporting: Bools) -> Marks:
    if np.count_nonzero(supporting) < WITNESSES:
        return Marks()
    reads, counts, ends = scorer.reads, np.zeros(3), list[list[End]]()
    is_supporting = supporting.repeat(2)
    for window in windows:
        sums = scorer.sums[window]
        is_there = _is_there(sums)
        own, others = is_there & is_supporting & ~reads.spelled, is_there & ~is_supporting
        junctions = np.array(window.junctions, np.int64).reshape(-1, 2)
        counts += flank_differences(reads, sums.best, own, others, scorer.strands[window], junctions)
        if window.junctions:
            ends.append([End(*end) for end in _ends(reads, sums, own, junctions)])
    flank, differences, others_differences = counts.tolist()
    read_here = np.count_nonzero(supporting & ~reads.spelled[::2])
    return Marks(flank, differences, others_differences, *_patterns(ends, int(read_here), scorer.lengths))


def of_no_read(fragments: int, reads: int) -> float:
    """The log odds that a spelled allele's fragments are a neighbour's, if so many have a read across it."""
    return _log_odds(fragments - reads, reads, WITHOUT_READ)


@kernel
def _is_there(sums: Sums) -> Bools:
    """Per read. Of mates that make no pair, the worse may be an insertion's, on a likeness in the flank."""
    is_there = sums.best[:, COST] < NOWHERE
    for read in range(len(is_there)):
        is_there[read] &= sums.paired[read // 2] > 0 or sums.best[read, COST] <= sums.best[read ^ 1, COST]
    return is_there


@kernel
def _ends(reads: Reads, sums: Sums, chosen: Bools, junctions: Ints) -> list[tuple[int, bool, int, bool]]:
    """Of the reads that head for the junctions. A clip is taken to be where a likeness ends."""
    ends = []
    for read in np.flatnonzero(chosen):
        best = sums.best[read]
        is_before = (best[STRAND] > 0) == reads.rightward[read]
        reach = junctions[0, 0] - best[START] if is_before else best[END] - junctions[-1, 1]
        is_exact = best[CLIPPED] == 0 and exp(best[COST] / -PER_LOG) > sums.alone[read] * 2 / 3
        if reach > 0:
            ends.append((int(read) // 2, is_before, max(reach - max(best[CLIPPED] - CLIP, 0), 0), is_exact))
    return ends


def _patterns(by_window: list[list[End]], fragments: int, lengths: Lengths) -> tuple[float, float, float]:
    """The last three of Marks. Those of the `fragments` that have no end in a flank reach nowhere."""
    ends = [end for own in by_window for end in own]
    anchored = len({end.fragment for end in ends})
    together = max((_most_together(own, side) for own in by_window for side in (True, False)), default=1)
    clump = _log_odds(together - 1, anchored - together, (2 * ONE_END + 1) / lengths.mean) if ends else 0

    reaches = [end.reach for end in ends] + [0] * (fragments - anchored)
    quantiles = np.sort(lengths.quantiles[np.minimum(np.array(reaches, np.int64), lengths.reach)])
    within = zip(quantiles.searchsorted(LIKENESSES, "right").tolist(), LIKENESSES, strict=True)
    confined = np.logaddexp.reduce([_log_odds(count, len(reaches) - count, chance) for count, chance in within])

    before = sum(end.is_before for end in ends)
    fewer, more = sorted((before, len(ends) - before))
    return clump, confined - log(len(LIKENESSES)), _log_odds(max(more - 1, 0), fewer, 1 / 2)


def _most_together(ends: list[End], is_before: bool) -> int:
    reaches = np.sort([end.reach for end in ends if end.is_exact and end.is_before == is_before])
    return int(
        (reaches.searchsorted(reaches + ONE_END, "right") - reaches.searchsorted(reaches - ONE_END)).max(initial=1)
    )


def _log_odds(within: int, outside: int, chance: float) -> float:
    """That fragments keep to a pattern which a true variant's meet only by `chance`."""
    return within * log((1 - OUTSIDE) / chance + OUTSIDE) + outside * log(OUTSIDE)
