"""Come back to the alignments at one site, and hear each fragment's vote."""

from dataclasses import dataclass, field

import pysam

from varhound.alleles.edges import places
from varhound.alleles.site import Site
from varhound.core.dna import fragment_id
from varhound.core.settings import CountSettings
from varhound.core.variants import INSERTIONS, TYPES
from varhound.digest.scan.fragment_lengths import FragmentLengths
from varhound.digest.scan.primary_windows import read_primary_windows
from varhound.digest.scan.record import quality_mask
from varhound.digest.scan.statistics import Libraries, Library, inward_span
from varhound.digest.scan.windows import Window
from varhound.formats.sam_flags import INWARD, STRANDS
from varhound.genotyping.probes import ALT, ANCHOR, NEITHER, REF, SILENT, Probe
from varhound.reference.genome import Genome

CONFIDENT_MAPQ = 10
AMBIGUOUS_SHARE = 0.25  # most ambiguous reads for the reference come from other copies of the repeat
DECISIVE = 4  # the log ratio at which a span favours one allele about 50 to 1
UNSEEN_LENGTH = 300  # an insertion whose junctions do not meet is at least about this long


@dataclass
class Votes:
    """Reference fragments are counted, as the mean over the site's places; the others are named."""

    ref_reads: float = 0
    ref_pairs: float = 0
    alt_reads: set[str] = field(default_factory=set)
    alt_pairs: set[str] = field(default_factory=set)
    records: list[str] = field(default_factory=list)  # the supporting reads, as SAM


class Poll:
    def __init__(
        self, file: pysam.AlignmentFile, genome: Genome, libraries: Libraries, settings: CountSettings
    ) -> None:
        self.file, self.genome, self.libraries, self.max_tsd = file, genome, libraries, settings.max_tsd
        self.mask = quality_mask(settings.min_base_quality)
        self.reach = max(row.max_span for row in libraries.rows)
        self.read_length = min(row.read_length for row in libraries.rows) - ANCHOR
        # The TLEN of an outward pair may leave out both reads.
        self.beyond_tlen = 2 * max(row.read_length * row.outward for row in libraries.rows)
        self.shortest, self.longest = libraries.ordinary_spans()

    def at(self, sites: list[Site], fitting: list[set[int]]) -> list[Votes]:
        """`fitting` holds, for each site, the fragments whose signatures already fit it."""
        probes = [[Probe(edges, len(s.homology), self.genome, self.max_tsd) for edges in places(s)] for s in sites]
        reads = read_primary_windows(self.file, self.genome, (self._window(probe) for own in probes for probe in own))
        return [
            self._votes(site, [(probe, reads[self._window(probe)]) for probe in own], fragments)
            for site, own, fragments in zip(sites, probes, fitting, strict=True)
        ]

    def _window(self, probe: Probe) -> Window:
        return self.genome.names[probe.contig], probe.low - self.reach, probe.high + self.reach - self.read_length

    def _votes(self, site: Site, probes: list[tuple[Probe, list[pysam.AlignedSegment]]], fitting: set[int]) -> Votes:
        votes = Votes()
        refs = [self._hear(site, probe, reads, votes) for probe, reads in probes]
        supporting = votes.alt_reads | votes.alt_pairs
        if fitting or supporting:
            reads = [read for _, own in probes for read in own]
            supporting |= {name for name in self._odd_names(reads) - supporting if fragment_id(name) in fitting}
            votes.records = list({read.to_string() for read in reads if read.query_name in supporting})
        for by_read, by_pair in refs:
            votes.ref_reads += sum(share for name, share in by_read.items() if name not in supporting) / len(probes)
            votes.ref_pairs += sum(share for name, share in by_pair.items() if name not in supporting) / len(probes)
        return votes

    def _odd_names(self, reads: list[pysam.AlignedSegment]) -> set[str]:
        low, high, direction = self.shortest, self.longest, INWARD.get
        return {
            read.query_name or ""
            for read in reads
            if not low <= direction(read.flag & STRANDS, 0) * read.template_length <= high
            or read.reference_length != read.query_length
        }

    def _hear(
        self, site: Site, probe: Probe, reads: list[pysam.AlignedSegment], votes: Votes
    ) -> tuple[dict[str, float], dict[str, float]]:
        """Add the alt votes, and return the reference's by read and by pair."""
        by_read, by_pair, spoiled = {}, {}, set()
        low, high = probe.low - ANCHOR, probe.high + ANCHOR
        for read in reads:
            start = read.reference_start
            if start > high:
                break
            end = read.reference_end
            if end is None:
                continue
            vote = probe.vote(read, start, end, self.mask) if end >= low else SILENT
            if vote == SILENT and not (start <= low and start + read.template_length + self.beyond_tlen >= high):
                continue
            name, share = read.query_name or "", 1 if read.mapping_quality >= CONFIDENT_MAPQ else AMBIGUOUS_SHARE
            if vote == REF:
                by_read[name] = share
            elif vote == ALT:
                votes.alt_reads.add(name)
            elif vote == NEITHER:
                spoiled.add(name)
            elif (allele := self._vote_by_span(site, probe, read)) == REF:
                by_pair[name] = share
            elif allele == ALT and share == 1:
                votes.alt_pairs.add(name)
        return by_read, {name: share for name, share in by_pair.items() if name not in by_read and name not in spoiled}

    def _vote_by_span(self, site: Site, probe: Probe, read: pysam.AlignedSegment) -> int:
        library = self.libraries.of(read)
        return _span_vote(site, probe, read, self.libraries.rows[library], self.libraries.lengths[library])


def _span_vote(site: Site, probe: Probe, read: pysam.AlignedSegment, library: Library, lengths: FragmentLengths) -> int:
    """The vote of a pair that straddles a place. It goes to an allele only if that one explains its span."""
    span = -inward_span(read) if library.outward else inward_span(read)
    start, end = read.reference_start, read.reference_start + span
    is_left_read = read.is_reverse == library.outward
    if not is_left_read or span <= 0 or end < probe.high + ANCHOR:
        return SILENT
    across = start < site.start and end > site.end
    if site.type in INSERTIONS:
        change = max(site.length, UNSEEN_LENGTH) if site.is_open_ended else site.length
    elif site.type == "DUP" or (across and site.type != "BND"):
        change = TYPES[site.type].gain * site.length
    else:
        change = lengths.longest + 1  # the variant's haplotype has no such pair
    lead = lengths.log_ratio(span, span + change)
    return REF if lead > DECISIVE else ALT if lead < -DECISIVE else SILENT


def exclusive_share(length: int, libraries: Libraries) -> float:
    """Of the votes for the reference at a tandem duplication, the share that its own haplotype cannot give.

    That haplotype keeps both of the reference's junctions. But a fragment that crosses one of them and goes on for
    `length` bases meets the new junction too, and shows the variant: by a read, or by its span where that tells.
    """
    voting = shared = 0.0
    for library, lengths in zip(libraries.rows, libraries.lengths, strict=True):
        by_span = lengths.share_told_from(length, DECISIVE)
        read = min(library.mean, 2 * library.read_length)
        unread = library.mean - read
        read_and_shared = min(length + min(length, unread), read)
        fragments = library.share / max(library.read_length, 1)
        voting += fragments * (by_span * library.mean + (1 - by_span) * read)
        shared += fragments * (by_span * min(length, library.mean) + (1 - by_span) * read_and_shared)
    return 1 - shared / voting if voting else 0
