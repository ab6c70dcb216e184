"""Read a copy of a whole gene and the deletions of that gene's introns as one insertion of a spliced copy.

The copy's junctions lead to the two ends of the transcript, so its source is right, but not its length. Where a
spliced copy lands in sequence that the reference lacks, only the false deletions are seen. They are filtered.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from varhound.alleles.carriers import Carriers
from varhound.alleles.joining import Joining
from varhound.alleles.linked.introns import (
    END_REACH,
    LONGEST_EXON,
    SHORTEST_INTRON,
    SLIDE,
    Intron,
    Parent,
    hold_an_exon,
)
from varhound.alleles.site import SHORTEST_TAIL, Site
from varhound.core.dna import tail_bases
from varhound.digest.folder import Digest
from varhound.reference.genome import Genome

LONGEST_TRANSCRIPT = 15_000  # few are longer, whereas a long source often holds some true deletions
GENE_REACH = 100_000  # around two introns, in which the others are sought


@dataclass(frozen=True)
class Retrocopy:
    site: Site
    misread: list[int]  # the sites in the parent that only its reads gave


def join_retrocopies(joining: Joining, digests: list[Digest], genome: Genome) -> None:
    sites = joining.sites
    copies = [number for number, site in joining.standing() if _may_be_spliced(site, joining)]
    carriers = joining.carriers(copies)
    for number in carriers:
        copy, own = sites[number], [digests[unit] for unit in carriers[number].units]
        parent = Parent(copy.source_contig, copy.source_start, copy.source_end, own, genome)
        if retrocopy := spliced(copy, parent, joining):
            joining.add(retrocopy.site, [number, *retrocopy.misread])

    pairs = list(_deletions_around_an_exon(joining))
    carriers = joining.carriers(number for pair in pairs for number in pair)
    for one, other in pairs:
        is_new = one in carriers and other in carriers and not sites[one].introns
        if is_new and carriers[one].overlap(carriers[other]):
            _mark_introns(sites[one], _around(sites[one], carriers[one], digests, genome), joining)


def _may_be_spliced(site: Site, joining: Joining) -> bool:
    """A copy with a tail, with a junction that a tail may hide, or with deletions in its source."""
    if site.type != "COPY":
        return False
    skips = _skips_within(site.source_contig, site.source_start, site.source_end, joining)
    return bool(site.copied_tail or not (site.left_sequence and site.right_sequence) or skips)


def spliced(copy: Site, parent: Parent, joining: Joining) -> Retrocopy | None:
    """The copy without its introns, if it has a tail or an exon between two of them."""
    introns = parent.introns()
    skipped = sum(intron.skipped for intron in introns)
    if not introns or copy.length - skipped > LONGEST_TRANSCRIPT:
        return None
    tail = copy.copied_tail or parent.tail()
    has_exon = any(hold_an_exon(first.end, second.start) for first, second in pairwise(introns))
    if not (tail or has_exon) or not parent.still_has(introns, if_unknown=tail > 0):
        return None
    change = tail - skipped
    site = replace(copy, introns=len(introns), poly_a=tail, length=copy.length + change)
    site.two_sided = True  # its introns show that both ends are a transcript's, even where no clip does
    site.length_low, site.length_high = max(0, copy.length_low + change), copy.length_high + change
    return Retrocopy(site, [*_tails_at_ends(parent, joining), *_false_deletions(parent, introns, joining)])


def _tails_at_ends(parent: Parent, joining: Joining) -> list[int]:
    """Reads that run from the last exon into the tail look like one side of an insertion in the parent."""
    found = set()
    for end in (parent.start, parent.end):
        for number in joining.around(parent.contig, end, end):
            site = joining.sites[number]
            is_lone = site.type in ("INS", "MEI") and not site.two_sided
            if is_lone and abs(site.start - end) <= END_REACH and _has_tail(site):
                found.add(number)
    return sorted(found)


def _has_tail(site: Site) -> bool:
    return max(tail_bases(site.left_sequence), tail_bases(site.right_sequence)) >= SHORTEST_TAIL


def _skipped(site: Site) -> tuple[int, int] | None:
    """What a deletion skips, or a breakend pair that is one but for its depth."""
    if site.type == "DEL":
        return site.start, site.end
    skips = site.type == "BND" and site.contig == site.source_contig and (site.side, site.mate_side) == (1, -1)
    return (site.start, site.source_start) if skips and site.start < site.source_start else None


def _skips_within(contig: int, start: int, end: int, joining: Joining) -> dict[int, tuple[int, int]]:
    spans = {number: _skipped(joining.sites[number]) for number in joining.around(contig, start, end)}
    return {number: span for number, span in spans.items() if span and start <= span[0] and span[1] <= end}


def _false_deletions(parent: Parent, introns: list[Intron], joining: Joining) -> list[int]:
    """The sites that run from the start of an intron to the end of one."""
    found = []
    for number, (start, end) in _skips_within(parent.contig, parent.start, parent.end, joining).items():
        site = joining.sites[number]
        slack = SLIDE + len(site.homology) if site.precise else END_REACH
        starts = any(abs(start - intron.start) <= slack for intron in introns)
        ends = any(abs(end - intron.end) <= slack for intron in introns)
        if starts and ends:
            found.append(number)
    return found


def _deletions_around_an_exon(joining: Joining) -> Iterator[tuple[int, int]]:
    for number, site in joining.standing():
        if _may_be_intron(site):
            for following in joining.around(site.contig, site.end, site.end + LONGEST_EXON):
                other = joining.sites[following]
                if _may_be_intron(other) and hold_an_exon(site.end, other.start):
                    yield number, following


def _may_be_intron(site: Site) -> bool:
    return site.type == "DEL" and site.length >= SHORTEST_INTRON and not (site.tandem or site.event)


def _around(site: Site, carriers: Carriers, digests: list[Digest], genome: Genome) -> Parent:
    start = max(0, site.start - GENE_REACH)
    end = min(site.end + GENE_REACH, int(genome.lengths[site.contig]))
    return Parent(site.contig, start, end, [digests[unit] for unit in carriers.units], genome)


def _mark_introns(seed: Site, region: Parent, joining: Joining) -> None:
    """Mark the deletions of the run of introns and exons that holds the seed."""
    for run in _runs(region.introns()):
        parent = replace(region, start=run[0].start - END_REACH, end=run[-1].end + END_REACH)
        if len(run) > 1 and parent.start <= seed.start <= parent.end and parent.still_has(run):
            for number in _false_deletions(parent, run, joining):
                joining.sites[number].introns = len(run)


def _runs(introns: list[Intron]) -> list[list[Intron]]:
    runs: list[list[Intron]] = []
    for intron in introns:
        if runs and hold_an_exon(runs[-1][-1].end, intron.start):
            runs[-1].append(intron)
        else:
            runs.append([intron])
    return runs
