"""Hear the vote of each of a digest's fragments at a site."""

from dataclasses import dataclass, field

import pysam

from varhound.alleles.edges import places
from varhound.alleles.site import Site
from varhound.core.dna import fragment_id
from varhound.core.settings import CountSettings
from varhound.digest.kernel import SURE_MAPQ, TRUSTED_QUALITY
from varhound.digest.scan.record import quality_mask
from varhound.digest.scan.windows import Window
from varhound.digest.stored_reads import StoredReads
from varhound.formats.sam_flags import INWARD, STRANDS
from varhound.genotyping.ordinary_votes import ordinary_votes
from varhound.genotyping.probes import ALT, AMBIGUOUS_SHARE, ANCHOR, NEITHER, REF, SILENT, Probe
from varhound.genotyping.spans import span_vote
from varhound.genotyping.traces import Traces, Usual, traces_at

Read = pysam.AlignedSegment


@dataclass
class Votes:
    """Reference fragments are counted, as the mean over the site's places; the others are named."""

    ref_reads: float = 0
    ref_pairs: float = 0
    alt_reads: set[str] = field(default_factory=set)
    alt_pairs: set[str] = field(default_factory=set)
    other: int = 0  # fragments that may be the variant, read another way
    records: list[str] = field(default_factory=list)  # the supporting reads, as SAM
    traces: Traces | None = None  # of reads from elsewhere, if they were looked for


class AlleleCounter:
    def __init__(self, reads: StoredReads, usual: Usual | None, settings: CountSettings) -> None:
        """`usual` is unknown where only part of the reads were aligned."""
        self.reads, self.genome, self.libraries = reads, reads.genome, reads.libraries
        self.usual = usual
        self.max_tsd, self.mask = settings.max_tsd, quality_mask(TRUSTED_QUALITY)
        rows = self.libraries.rows
        self.reach = max(row.max_span for row in rows)
        self.read_length = min(row.read_length for row in rows) - ANCHOR
        self.shortest = max(1, *(row.min_span for row in rows))
        self.longest = min(0 if row.outward else row.max_span for row in rows)
        # The TLEN of an outward pair may leave out both reads.
        self.beyond_tlen = 2 * max(row.read_length * row.outward for row in rows)

    def at(self, sites: list[Site], fitting: list[set[int]]) -> list[Votes]:
        """`fitting` holds, for each site, the fragments whose signatures already fit it."""
        probes = [self._probes(site) for site in sites]
        windows = [self._window(probe) for own in probes for probe in own]
        kept = self.reads.kept(windows)
        found = []
        for site, own, fragments in zip(sites, probes, fitting, strict=True):
            votes, supporting = self._of_kept(site, [(probe, kept[self._window(probe)]) for probe in own], fragments)
            for probe in own:
                supporting += self._add_ordinary(site, probe, 1 / len(own), votes)
            votes.records = [read.to_string() for read in supporting]
            if self.usual and own and (supporting or fragments):
                votes.traces = traces_at(site, supporting, self.reads, self.usual)
            found.append(votes)
        return found

    def _probes(self, site: Site) -> list[Probe]:
        if site.realigned or site.repeat_end:  # its votes come from whole haplotypes
            return []
        return [Probe(edges, len(site.homology), self.genome, self.max_tsd) for edges in places(site)]

    def _window(self, probe: Probe) -> Window:
        return self.genome.names[probe.contig], probe.low - self.reach, probe.high + self.reach - self.read_length

    def _add_ordinary(self, site: Site, probe: Probe, weight: float, votes: Votes) -> list[Read]:
        """Add the votes, and return the supporting reads."""
        window = self._window(probe)
        fragments = self.reads.ordinary(window).starting_in(window[1], probe.high)
        if not len(fragments):
            return []
        heard = ordinary_votes(site, probe, fragments, self.libraries)
        votes.ref_reads += weight * heard.ref_reads
        votes.ref_pairs += weight * heard.ref_pairs
        supporting = []
        for row in heard.alt_rows:
            if (name := fragments.name(window[0], row)) not in votes.alt_pairs:
                votes.alt_pairs.add(name)
                supporting += self.reads.spell(window[0], fragments, row)
        return supporting

    def _of_kept(
        self, site: Site, probes: list[tuple[Probe, list[Read]]], fitting: set[int]
    ) -> tuple[Votes, list[Read]]:
        """The votes, and the supporting reads."""
        votes, records = Votes(), {}
        for_reference = [self._hear(site, probe, reads, votes) for probe, reads in probes]
        supporting = votes.alt_reads | votes.alt_pairs
        if fitting or supporting:
            reads = [read for _, own in probes for read in own]
            odd = {read.query_name or "" for read in reads if self._may_be_odd(read)}
            supporting |= {name for name in odd - supporting if fragment_id(name) in fitting}
            records = {read.to_string(): read for read in reads if read.query_name in supporting}
        for by_read, by_pair in for_reference:
            votes.ref_reads += sum(share for name, share in by_read.items() if name not in supporting) / len(probes)
            votes.ref_pairs += sum(share for name, share in by_pair.items() if name not in supporting) / len(probes)
        return votes, list(records.values())

    def _may_be_odd(self, read: Read) -> bool:
        """False for most reads that were kept only for their mismatches, which have no signature."""
        span = INWARD.get(read.flag & STRANDS, 0) * read.template_length
        whole = read.reference_length == read.query_alignment_length == read.query_length
        return not (whole and self.shortest <= span <= self.longest)

    def _hear(
        self, site: Site, probe: Probe, reads: list[Read], votes: Votes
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
            name, share = read.query_name or "", 1 if read.mapping_quality >= SURE_MAPQ else AMBIGUOUS_SHARE
            if vote == REF:
                by_read[name] = share
            elif vote == ALT:
                votes.alt_reads.add(name)
            elif vote == NEITHER:
                spoiled.add(name)
            elif (allele := span_vote(site, probe, read, self.libraries)) == REF:
                by_pair[name] = share
            elif allele == ALT and share == 1:
                votes.alt_pairs.add(name)
        return by_read, {name: share for name, share in by_pair.items() if name not in by_read and name not in spoiled}
