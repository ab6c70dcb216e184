"""The breakends of a site: where a carrier's reads leave the reference, and what they read there."""

from dataclasses import dataclass

from varhound.alleles.junction import End
from varhound.alleles.site import SOURCE_BASES, Site
from varhound.core.dna import reverse_complement
from varhound.core.variants import INSERTIONS, TYPES

SPANNABLE = 60  # an insertion's junctions that lie further apart than this are two places
UNREAD_END = 300  # how far a source may reach beyond the mates that lie in it


@dataclass(frozen=True)
class Edge:
    """Past `near` the donor reads `inserted`, and then goes on from `far` if that is known."""

    near: End
    far: End | None
    inserted: str
    exact: bool


def places(site: Site) -> list[list[Edge]]:
    """The site's edges, grouped by the place on the reference that they break."""
    if site.by_depth:
        return []
    if site.type in INSERTIONS:
        return _by_place(_insertion(site), len(site.tsd) + site.lost)
    if site.lost_before or site.lost_after:
        return _inversion_between_losses(site)

    def start(side: int) -> End:
        return End(site.contig, site.start, side, site.start_low, site.start_high)

    def end(side: int) -> End:
        contig, position = (site.source_contig, site.source_start) if site.type == "BND" else (site.contig, site.end)
        return End(contig, position, side, position + site.end_low - site.end, position + site.end_high - site.end)

    sides = TYPES[site.type].sides or ((site.side, site.mate_side),)
    forth, back = (site.left_sequence, reverse_complement(site.left_sequence))[:: -1 if site.type == "DUP" else 1]
    return [
        [Edge(start(first), end(second), forth, site.precise) for first, second in sides],
        [Edge(end(second), start(first), back, site.precise) for first, second in sides],
    ]


def _inversion_between_losses(site: Site) -> list[list[Edge]]:
    def at(position: int, side: int) -> End:
        return End(site.contig, position, side, position, position)

    leaves, enters = at(site.start - site.lost_before, 1), at(site.end, 1)
    turns, resumes = at(site.start, -1), at(site.end + site.lost_after, -1)
    at_start = [Edge(leaves, enters, "", True), Edge(turns, resumes, "", True)]
    at_end = [Edge(enters, leaves, "", True), Edge(resumes, turns, "", True)]
    return _by_place(at_start, site.lost_before) + _by_place(at_end, site.lost_after)


def _by_place(edges: list[Edge], apart: int) -> list[list[Edge]]:
    return [edges] if abs(apart) <= SPANNABLE else [[edge] for edge in edges]


def _insertion(site: Site) -> list[Edge]:
    junctions = {1: site.start + len(site.tsd), -1: site.start + site.lost}
    edges = []
    for side, inserted in ((1, site.left_sequence), (-1, reverse_complement(site.right_sequence))):
        position = junctions[side]
        near = End(
            site.contig, position, side, position + site.start_low - site.start, position + site.start_high - site.start
        )
        far, exact = None, bool(inserted)
        if site.type == "COPY":  # its sequence ends with bases of the source, which `far` stands for
            far, inserted = _source_end(site, side), inserted[:-SOURCE_BASES]
        elif inserted and not site.is_open_ended and len(site.tsd) + len(inserted) - site.lost == site.length:
            far = End(site.contig, junctions[-side], -side, junctions[-side], junctions[-side])
        edges.append(Edge(near, far, inserted, exact))
    return edges


def _source_end(site: Site, side: int) -> End:
    far_side = -side * site.strand
    position, spread = site.source_start if far_side < 0 else site.source_end, site.length_high - site.length_low
    if site.learnt:  # its length is its family's, and says nothing of the source
        spread = 0 if (site.left_sequence if side > 0 else site.right_sequence) else UNREAD_END
    return End(site.source_contig, position, far_side, position - spread, position + spread)
