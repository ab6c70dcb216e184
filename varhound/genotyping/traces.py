"""Measure the traces that reads from elsewhere leave at a site, for varhound.genotyping.origin to weigh."""

from dataclasses import dataclass, field
from typing import Self, TypeVar

import numpy as np
import pandas as pd
import pysam

from varhound.alleles.edges import SPANNABLE, Edge, places
from varhound.alleles.junction import End
from varhound.alleles.site import Site
from varhound.core import store
from varhound.core.arrays import Floats, Ints
from varhound.core.dna import fragment_id
from varhound.core.tables import SIGNATURES
from varhound.core.variants import INSERTIONS
from varhound.depth.exons import ExonTrack
from varhound.depth.gc import GcBias, gc_shares
from varhound.depth.track import DepthTrack
from varhound.digest.folder import Digest
from varhound.digest.kernel import FRAGMENTS, TRUSTED_QUALITY
from varhound.digest.scan.record import quality_mask
from varhound.digest.stored_reads import StoredReads
from varhound.genotyping.flanks import flank_of
from varhound.reference.genome import Genome

Read = pysam.AlignedSegment
Position = TypeVar("Position", int, Ints)
FLANK = 600  # bases beside a junction that are compared: about as far as its own fragments go
MOST_READS = 60  # that are compared there; a deeper pile is thinned evenly
ACROSS = 20  # a fitting fragment reaches so far past the place on both sides
NEARBY = 300  # on either side, the bases whose GC and depth are those of the place
STRETCH = 1800  # beyond those, the bases in which a paralog's other reads would add to the depth
HIDDEN = 0.6  # the share of fragments that have a short indel between their reads, where it goes unnoticed
MASK = quality_mask(TRUSTED_QUALITY)


@dataclass(frozen=True)
class Usual:
    """What a unit's reads are like along the genome."""

    depth: float
    fitting: float  # the ordinary fragments that span a point
    bias: GcBias

    @classmethod
    def of(cls, digest: Digest, genome: Genome) -> Self:
        """Between baits no depth is usual, so nothing is held against it."""
        if digest.exons:
            return cls(0, 0, GcBias(np.zeros(1), np.zeros(1)))
        notes = store.notes(SIGNATURES, digest.signatures)
        ordinary = store.row_count(FRAGMENTS, digest.fragments) / max(notes["stages"]["scanned"], 1)
        assert digest.depth
        return cls(notes["depth"], notes["coverage"] * min(ordinary, 1), GcBias.of_sample(digest.depth, genome))

    def depth_in(self, genome: Genome, contig: int, start: int, end: int) -> float:
        """By the GC of the stretch."""
        gc = gc_shares(genome.fetch(contig, start, end), 2 * NEARBY)
        known = gc[np.isfinite(gc)]
        return float(self.bias.expected(known).mean()) if len(known) else self.depth

    def fitting_in(self, genome: Genome, contig: int, start: int, end: int) -> float:
        return self.fitting * self.depth_in(genome, contig, start, end) / max(self.depth, 1e-9)


@dataclass
class Traces:
    """The columns of COUNTS of these names. But `anchored` lists its fragments, once for each flank."""

    anchored: list[int] = field(default_factory=list)
    flank: int = 0
    differences: int = 0
    fitting: float = 0
    usual: float = 0
    unaffected: float = 0
    fitting_beside: int = 0
    usual_fitting_beside: float = 0


def traces_at(site: Site, supporting: list[Read], reads: StoredReads, usual: Usual) -> Traces:
    traces, genome, own_places = Traces(), reads.genome, places(site)
    span = max(sum(row.share * row.mean for row in reads.libraries.rows), 1)
    for edges in own_places:
        contig, middle = edges[0].near.contig, _middle(edges) + len(site.homology) // 2
        placed = [read for read in supporting if read.reference_id == contig and not read.is_unmapped]
        for edge in edges:
            _add_flank(edge.near, placed, reads, traces)
        fragments = reads.ordinary((genome.names[contig], middle - reads.longest, middle - ACROSS))
        traces.fitting += np.count_nonzero(fragments.start + fragments.span > middle + ACROSS) / len(own_places)
        long_enough = max(1 - 2 * ACROSS / span, 0)
        traces.usual += (
            long_enough * usual.fitting_in(genome, contig, middle - NEARBY, middle + NEARBY) / len(own_places)
        )
    traces.unaffected = traces.usual * _unaffected_share(site, span)
    for first in _sides(site.start, site.end):
        last = min(first + STRETCH, genome.lengths[site.contig])
        if 0 <= first < last:
            traces.fitting_beside += len(reads.ordinary((genome.names[site.contig], first, last)))
            traces.usual_fitting_beside += usual.fitting_in(genome, site.contig, first, last) * (last - first) / span
    return traces


def trace_columns(sites: list[Site], traces: list[Traces | None], alt: pd.DataFrame) -> pd.DataFrame:
    """`alt` has each site's own fragments. One that went to another site anchors nothing here."""
    columns = pd.DataFrame([vars(own or Traces()) for own in traces], columns=list(vars(Traces())))
    given = set(zip(alt.site.tolist(), alt.fragment.tolist(), strict=True))
    anchored = [sum((site, fragment) in given for fragment in own) for site, own in enumerate(columns.anchored)]
    flanks = [_flanks_per_fragment(site) if own else 0 for site, own in zip(sites, traces, strict=True)]
    return columns.assign(anchored=anchored, anchorable=np.bincount(alt.site, minlength=len(sites)) * flanks)


def _flanks_per_fragment(site: Site) -> int:
    """A fragment across an insertion's junction has one end in the reference; any other has both."""
    return 1 if site.type in INSERTIONS else 2


def depth_columns(sites: pd.DataFrame, track: DepthTrack, genome: Genome, usual: Usual) -> dict[str, Floats]:
    """Of each site's deeper end, and of its deeper side. The background counts as at least the usual depth."""
    contig, start, end = (sites[name].to_numpy(np.int64) for name in ("contig", "start", "end"))
    peaks, around = np.stack([track.within_and_around(contig, at - NEARBY, at + NEARBY) for at in (start, end)], axis=1)
    firsts = _sides(start, end)
    sides = np.array([track.within_and_around(contig, first, first + STRETCH)[0] for first in firsts])
    expected = np.array(
        [
            [usual.depth_in(genome, own, at, at + STRETCH) for own, at in zip(contig, first, strict=True)]
            for first in firsts
        ]
    )
    before_is_deeper = sides[0] * expected[1] >= sides[1] * expected[0]
    return {
        "peak": peaks.max(axis=0),
        "background": np.maximum(around.max(axis=0), usual.depth),
        "beside": np.where(before_is_deeper, *sides),
        "usual_beside": np.where(before_is_deeper, *expected),
    }


def exon_columns(sites: pd.DataFrame, track: ExonTrack) -> dict[str, Floats]:
    """The same with `targets`: the exons at a site and those beside it, each against the batch."""
    contig, start, end = (sites[name].to_numpy(np.int64) for name in ("contig", "start", "end"))
    at_ends = np.stack([track.within_and_around(contig, at - NEARBY, at + NEARBY) for at in (start, end)], axis=1)
    sides = np.stack([track.within_and_around(contig, at, at + STRETCH) for at in _sides(start, end)], axis=1)
    peak, background = _deeper(*at_ends)
    beside, usual_beside = _deeper(*sides)
    return {"peak": peak, "background": background, "beside": beside, "usual_beside": usual_beside}


def _deeper(seen: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """Of each site's two places, the one that is deeper for what is expected there."""
    place, site = (seen / np.maximum(expected, 1e-9)).argmax(axis=0), np.arange(seen.shape[1])
    return seen[place, site], expected[place, site]


def _sides(start: Position, end: Position) -> tuple[Position, Position]:
    """Where the stretches before and after a site begin."""
    return start - NEARBY - STRETCH, end + NEARBY


def _middle(edges: list[Edge]) -> int:
    return (min(edge.near.low for edge in edges) + max(edge.near.high for edge in edges)) // 2


def _add_flank(junction: End, placed: list[Read], reads: StoredReads, traces: Traces) -> None:
    """The flank is the side of the junction on which its reads align."""
    anchored, beside = set(), []
    for read in placed:
        reach = junction.high - read.reference_start if junction.side > 0 else (read.reference_end or 0) - junction.low
        library = reads.libraries.rows[reads.libraries.of(read)]
        if 0 < reach <= max(library.max_span, library.read_length) + junction.high - junction.low:
            beside.append(read)
            if reach >= library.mean / 2:
                anchored.add(fragment_id(read.query_name or ""))
    start = junction.position - FLANK if junction.side > 0 else junction.position
    thinned = beside[:: len(beside) // MOST_READS + 1]
    flank = flank_of(thinned, junction.contig, start, start + FLANK, reads.genome, MASK)
    traces.anchored += sorted(anchored)
    traces.flank += flank.bases
    traces.differences += flank.differences


def _unaffected_share(site: Site, span: float) -> float:
    """Of the variant haplotype's fragments at the place, those that look like the reference's."""
    if site.type == "DUP" or site.tandem or len(site.tsd) + len(site.homology) > SPANNABLE:
        return 1
    if site.type == "BND" or site.is_open_ended:
        return 0
    return max(HIDDEN - site.length / span, 0)
