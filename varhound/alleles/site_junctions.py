"""Say a site as an allele: its junctions, with no variant type."""

from varhound.alleles.site import SOURCE_BASES, Site
from varhound.core.variants import INSERTIONS, TYPES
from varhound.likelihood.alleles import DARK, READ_BASES, Allele, Breakend, Junction, Stretch


def allele_of(site: Site, reach: int) -> Allele:
    repeat = Stretch(site.contig, site.repeat_start, site.repeat_end) if site.repeat_end else None
    if site.type in INSERTIONS:
        return Allele(_of_insertion(site, reach), family=site.family * (site.type == "MEI"), repeat=repeat)
    homology = 0 if repeat else len(site.homology)
    return Allele(_of_rearrangement(site), homology, repeat=repeat, is_part=site.type == "BND")


def _of_rearrangement(site: Site) -> tuple[Junction, ...]:
    def start(side: int, shift: int = 0) -> Breakend:
        return Breakend(site.contig, site.start, side, site.start_low, site.start_high).moved(shift)

    def end(side: int, shift: int = 0) -> Breakend:
        return Breakend(site.contig, site.end, side, site.end_low, site.end_high).moved(shift)

    if site.type == "DEL":
        return (Junction(start(1), end(-1), site.left_sequence),)
    if site.type == "DUP":
        return (Junction(end(1), start(-1), site.left_sequence),)
    if site.type == "BND":
        mate = end(site.mate_side, site.source_start - site.end)._replace(contig=site.source_contig)
        junction = Junction(start(site.side), mate, site.left_sequence)
        return (junction if site.side > 0 else junction.turned(),)
    if site.side:
        return (Junction(start(site.side), end(site.side), site.left_sequence),)
    return Junction(start(1, -site.lost_before), end(1)), Junction(start(-1), end(-1, site.lost_after))


def _of_insertion(site: Site, reach: int) -> tuple[Junction, ...]:
    place = Breakend(site.contig, site.start, 1, site.start_low, site.start_high)
    leaves, resumes = place.moved(len(site.tsd)), place.moved(site.lost)._replace(side=-1)
    left, right = site.left_sequence, site.right_sequence
    if site.repeat_end or site.realigned:
        return (Junction(place, resumes, site.tsd + left),)
    if site.inserted:
        return (Junction(leaves, resumes, site.inserted[len(site.tsd) :]),)
    if site.type == "COPY" and not (site.introns or site.learnt):
        first, last = _source_ends(site)
        return Junction(leaves, first, left[:-SOURCE_BASES]), Junction(last, resumes, right[SOURCE_BASES:])
    inner = site.length + site.lost - len(site.tsd)
    left, right = left[:READ_BASES], right[-READ_BASES:]
    dark = reach if site.is_open_ended or not site.length else min(inner - len(left) - len(right), reach)
    return (Junction(leaves, resumes, left + DARK * max(dark, 1) + right),)


def _source_ends(site: Site) -> list[Breakend]:
    """Where a copy starts to read its source, and where it stops."""
    spread = site.length_high - site.length_low
    ends = [(site.source_start, -1), (site.source_end, 1)][:: site.strand or 1]
    return [Breakend(site.source_contig, at, side, at - spread, at + spread) for at, side in ends]


def leaving(site: Site) -> list[Junction]:
    """Its junctions, as read from each breakend at which it leaves its place. A copy's source stays as it is."""
    junctions = allele_of(site, 0).junctions
    if site.type in INSERTIONS:
        return [junctions[0], junctions[-1].turned()]
    return [own for junction in junctions for own in (junction, junction.turned())]


def changed_span(site: Site) -> tuple[Stretch, int]:
    """The stretch whose copies a simple event changes, and by how many."""
    if site.type == "COPY":
        return Stretch(site.source_contig, site.source_start, site.source_end), 1
    return Stretch(site.contig, site.start, site.end), TYPES[site.type].gain
