"""Read doubtful sites again, as plain insertions, from the clips that pile up on both sides of one place.

With no library, the reads of a new element go to its old copies in the reference. Each junction then seems to lead to
such a copy, fits it badly, and is misplaced by the mismatches. The clips themselves say where the element landed.
"""

from collections.abc import Sequence

import numpy as np
import pysam

from varhound.align.consensus import consensus
from varhound.alleles.carriers import Carriers
from varhound.alleles.learnt.ends import SHORTEST_CLIP, by_richest_unit
from varhound.alleles.rows import commonest
from varhound.alleles.site import OPEN_ENDED, Site
from varhound.core.dna import reverse_complement
from varhound.digest.folder import Digest
from varhound.digest.scan.windows import read_windows
from varhound.reference.genome import Genome

Read = pysam.AlignedSegment
FEWEST_CLIPS = 2  # at one base


def is_doubtful(site: Site) -> bool:
    """A breakend pair, or an insertion whose junctions were not both read and found sound."""
    is_spelled = bool(site.left_sequence and site.right_sequence)
    return site.type == "BND" or not (is_spelled and site.two_sided and site.coherent)


def find_landings(
    sites: list[Site], carriers: dict[int, Carriers], digests: list[Digest], genome: Genome, max_tsd: int
) -> dict[int, Site]:
    """For those sites of `carriers` that have such clips. Each keeps the copy that it led to as its source."""
    found: dict[int, Site] = {}
    for reads, batch in by_richest_unit(carriers, digests, genome):
        places = [(number, *pair) for number in batch for pair in _places(sites[number])]
        reach = max_tsd + reads.longest
        windows = [(genome.names[contig], start - reach, start + reach) for _, (contig, start), _ in places]
        nearby = read_windows(reads.file, windows)
        for (number, place, source), window in zip(places, windows, strict=True):
            landing = None if number in found else _landing(nearby[window], *place, genome, max_tsd)
            if landing:
                landing.source_contig, landing.source_start = source
                landing.source_end = max(landing.source_start, sites[number].source_end)
                found[number] = landing
    return found


def _places(site: Site) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """Where an element may have landed, each with where it seemed to come from. A breakend pair has two readings."""
    near, far = (site.contig, site.start), (site.source_contig, site.source_start)
    return [(near, far), (far, near)] if site.type == "BND" else [(near, far)]


def _landing(nearby: Sequence[Read], contig: int, around: int, genome: Genome, max_tsd: int) -> Site | None:
    left, right = (_junction(nearby, side, around, max_tsd) for side in (1, -1))
    if left is None or right is None or abs(left[0] - right[0]) > max_tsd:
        return None
    (left_at, left_bases), (right_at, right_bases) = left, right
    start = min(left_at, right_at)
    site = Site("INS", contig, start, start, precise=True, length_high=OPEN_ENDED)
    site.start_low = site.start_high = site.end_low = site.end_high = start
    site.tsd, site.lost = genome.fetch(contig, start, left_at), right_at - start
    site.left_sequence, site.right_sequence = left_bases, reverse_complement(right_bases)
    return site


def _junction(nearby: Sequence[Read], side: int, around: int, reach: int) -> tuple[int, str] | None:
    """The base at which most reads of this side are clipped, and what they read beyond it."""
    clips = [clip for read in nearby if (clip := _clip(read, side)) and abs(clip[0] - around) <= reach]
    if not clips:
        return None
    position = commonest([at for at, _ in clips], np.ones(len(clips), int))
    beyond = [bases for at, bases in clips if at == position]
    return (position, consensus(beyond).upper()) if len(beyond) >= FEWEST_CLIPS else None


def _clip(read: Read, side: int) -> tuple[int, str] | None:
    """Where the read leaves the reference, and its bases read away from there."""
    bases = read.query_sequence
    if read.is_unmapped or not bases:
        return None
    if side > 0:
        position, clipped = read.reference_end or 0, bases[read.query_alignment_end :]
    else:
        position, clipped = read.reference_start, reverse_complement(bases[: read.query_alignment_start])
    return (position, clipped) if len(clipped) >= SHORTEST_CLIP else None
