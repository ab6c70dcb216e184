"""Join the two breakend pairs of a reciprocal exchange into one event.

Where two chromosomes exchange their ends, the junction (x+, y-) has the partner (x-, y+), and (x+, y+) has (x-, y-).
Either break may lose or double some bases. Each junction stays a site of its own, and is counted by itself.
"""

from collections.abc import Iterator

from varhound.alleles.joining import Joining
from varhound.alleles.linked.carriers import carriers_of
from varhound.alleles.merge import site_name
from varhound.alleles.site import Site
from varhound.core.variants import BALANCED_TRANSLOCATION, EVENT_REACH
from varhound.reference.genome import Genome


def join_translocations(joining: Joining, genome: Genome) -> None:
    sites, pairs = joining.sites, list(_reciprocal(joining))
    carriers = carriers_of((number for pair in pairs for number in pair), joining.support)
    for one, other in sorted(pairs, key=lambda pair: (_apart(sites[pair[0]], sites[pair[1]]), pair)):
        first, second = sites[one], sites[other]
        differ = one in carriers and other in carriers and not carriers[one].overlap(carriers[other])
        if not (differ or first.event or second.event):
            first.event = second.event = site_name(first, genome.names[first.contig])
            is_exchange = first.contig != first.source_contig
            first.event_type = second.event_type = BALANCED_TRANSLOCATION if is_exchange else "INV"


def _reciprocal(joining: Joining) -> Iterator[tuple[int, int]]:
    """Pairs of sites, with that of side +1 first."""
    for number, site in joining.standing():
        if _may_be_half(site) and site.side > 0:
            for partner in joining.around(site.contig, site.start - EVENT_REACH, site.start + EVENT_REACH):
                if _are_reciprocal(site, joining.sites[partner]):
                    yield number, partner


def _may_be_half(site: Site) -> bool:
    """Within a contig, only the junctions of an inversion beyond `max_inversion` make an exchange."""
    is_far = site.contig != site.source_contig or site.side == site.mate_side
    return site.type == "BND" and site.is_sound and is_far


def _are_reciprocal(site: Site, other: Site) -> bool:
    opposite = (other.side, other.mate_side) == (-site.side, -site.mate_side)
    same_places = other.source_contig == site.source_contig and _apart(site, other) <= EVENT_REACH
    return _may_be_half(other) and opposite and same_places


def _apart(site: Site, other: Site) -> int:
    return max(abs(site.start - other.start), abs(site.source_start - other.source_start))
