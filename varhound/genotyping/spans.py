"""What the span of a pair says of a site. It votes for an allele only if that one leaves it a likely length."""

import pysam

from varhound.alleles.site import Site
from varhound.core.variants import INSERTIONS, TYPES
from varhound.digest.scan.fragment_lengths import FragmentLengths
from varhound.digest.scan.statistics import Libraries, inward_span
from varhound.genotyping.probes import ALT, ANCHOR, REF, SILENT, Probe

DECISIVE = 4  # the log ratio at which a span favours one allele about 50 to 1
UNSEEN_LENGTH = 300  # an insertion whose junctions do not meet is at least about this long


def length_change(site: Site, across: bool, lengths: FragmentLengths) -> int:
    """How much longer a pair's fragment is if it has the variant. The pair lies `across` all of it, or one end."""
    if site.type in INSERTIONS:
        return max(site.length, UNSEEN_LENGTH) if site.is_open_ended else site.length
    if site.type == "DUP" or (across and site.type != "BND"):
        return TYPES[site.type].gain * site.length
    return lengths.longest + 1  # the variant's haplotype has no such pair


def span_vote(site: Site, probe: Probe, read: pysam.AlignedSegment, libraries: Libraries) -> int:
    """The vote of a pair whose left read lies before a place."""
    number = libraries.of(read)
    outward, lengths = libraries.rows[number].outward, libraries.lengths[number]
    span = -inward_span(read) if outward else inward_span(read)
    start, end = read.reference_start, read.reference_start + span
    is_left_read = read.is_reverse == outward
    if not is_left_read or span <= 0 or end < probe.high + ANCHOR:
        return SILENT
    change = length_change(site, start < site.start and end > site.end, lengths)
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
