"""Hold a call against the rival explanation that its reads come from sequence that the reference lacks.

An aligner puts such reads on their nearest likeness: a paralog, or some copy of a repeat. Where the two part, the
reads show a variant that nobody has at this place. They betray themselves in two ways. Their flanks differ from the
reference, where those of a true variant fit it as well as any of the sample's reads. And a paralog's reads come on top
of the sample's own, for a long way around. A diverged haplotype replaces the sample's own reads instead.
"""

from dataclasses import dataclass

import numpy as np
import pysam

from varhound.alleles.edges import SPANNABLE
from varhound.alleles.site import Site
from varhound.core import store
from varhound.core.dna import mismatches
from varhound.core.tables import SIGNATURES
from varhound.digest.folder import Digest
from varhound.digest.kernel import FRAGMENTS
from varhound.digest.scan.record import doubtful, masked_sequence
from varhound.digest.scan.windows import Window
from varhound.digest.stored_reads import StoredReads
from varhound.formats.sam_flags import ALIGNED, GAPS, INSERTED
from varhound.reference.genome import Genome

FLANK_BASES, FLANK_SHARE = 50, 0.6  # that a read must align to tell anything: so many, or so much of a short read
BOTH_HAPLOTYPES = 0.7  # of the usual depth: with as many fitting reads, neither haplotype is the diverged one
NEAREST, FURTHEST = 400, 2000  # the surroundings lie beyond the reach of a site's own fragments


@dataclass(frozen=True)
class Usual:
    """What a sample's reads are like along the genome."""

    depth: float
    ordinary: float  # the share of its fragments whose reads both fit the reference

    @classmethod
    def of(cls, digest: Digest) -> "Usual":
        notes = store.notes(SIGNATURES, digest.signatures)
        ordinary = store.row_count(FRAGMENTS, digest.fragments) / max(notes["stages"]["scanned"], 1)
        return cls(notes["depth"], min(ordinary, 1))

    @property
    def faithful(self) -> float:
        """The share of its reads that fit."""
        return float(self.ordinary**0.5)


def is_faithful(read: pysam.AlignedSegment, genome: Genome, mask: bytes) -> bool:
    """Whether a good stretch of the read is aligned, with one difference at most."""
    if read.is_unmapped or read.query_alignment_length < min(FLANK_BASES, FLANK_SHARE * read.query_length):
        return False
    bases = masked_sequence(read, mask)
    here, there, differences = read.query_alignment_start, read.reference_start, 0
    for operation, length in read.cigartuples or ():
        if operation in ALIGNED:
            own = bases[here : here + length]
            differences += mismatches(own, genome.fetch(read.reference_id, there, there + length)) - doubtful(own)
            here, there = here + length, there + length
        elif operation in GAPS:
            here, there = (here + length, there) if operation == INSERTED else (here, there + length)
    return differences <= 1


def surroundings(site: Site, genome: Genome) -> list[Window]:
    """Where a paralog's other reads would lie: on either side, or in what the call takes to be doubled."""
    contig, doubled = genome.names[site.contig], site.length if site.type == "DUP" else len(site.tsd)
    sides = [(contig, site.start - FURTHEST, site.start - NEAREST), (contig, site.end + NEAREST, site.end + FURTHEST)]
    return [*sides, (contig, site.start, site.start + min(doubled, FURTHEST))] if doubled >= SPANNABLE else sides


def extra_copies(window: Window, kept: list[pysam.AlignedSegment], reads: StoredReads, usual: Usual) -> float:
    """The depth of diverged reads that comes on top of the sample's own in a window, against its usual depth."""
    fragments, scale = reads.ordinary(window), max(usual.depth * (window[2] - window[1]), 1)
    fitting = float(np.sum(fragments.left_length + fragments.right_length)) / scale
    others = sum(read.query_alignment_length for read in kept if not read.is_unmapped) / scale
    own = fitting / max(usual.ordinary, 1e-9)
    diverged = fitting + others - own
    return max(diverged if own >= BOTH_HAPLOTYPES else min(diverged, own + diverged - 1), 0)
