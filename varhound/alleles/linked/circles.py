"""Junctions across the origin of a circular contig.

From the end back to the start, a junction looks like a duplication of all that lies between. On a circle it skips
only what lies beyond the two: nothing, where it is the origin itself, or else a deletion. That is two records, one at
each end of the contig, of one event with the breakend pair whose fragments are counted.
"""

from collections.abc import Collection
from dataclasses import replace

from varhound.alleles.events import exact_span
from varhound.alleles.joining import Joining
from varhound.alleles.long_events import as_breakend
from varhound.alleles.merge import site_name
from varhound.alleles.site import Site
from varhound.core.settings import JoinSettings
from varhound.formats.ploidy import is_mitochondrion
from varhound.reference.genome import Genome


def circular_contigs(names: Collection[str] | None, genome: Genome) -> set[int]:
    """Those of the config's `circular`, or by default the mitochondrion."""
    if names is None:
        names = [name for name in genome.names if is_mitochondrion(name)]
    return {contig for contig, name in enumerate(genome.names) if name in names}


def join_circles(joining: Joining, genome: Genome, settings: JoinSettings) -> None:
    circular = circular_contigs(settings.circular, genome)
    for number, site in joining.standing():
        kept = _kept_between(site) if site.contig in circular else None
        if kept is None:
            continue
        (start, end), length = kept, int(genome.lengths[site.contig])
        lost = length - (end - start)
        if 2 * lost >= length:  # the duplication is the smaller change
            continue
        unsure = 0 if site.precise else site.start_high - site.start_low + site.end_high - site.end_low
        if lost < settings.min_length + unsure or "DEL" not in settings.types:
            joining.remove(number)
        else:
            _delete_across_origin(number, [(0, start), (end, length)], joining, genome)


def _kept_between(site: Site) -> tuple[int, int] | None:
    """The stretch from whose end a junction leads back to its start."""
    if site.type == "DUP" and not site.by_depth:
        return site.start, site.end
    if site.type != "BND" or site.source_contig != site.contig:
        return None
    (start, start_side), (end, end_side) = sorted([(site.start, site.side), (site.source_start, site.mate_side)])
    return (start, end) if (start_side, end_side) == (-1, 1) else None


def _delete_across_origin(number: int, lost: list[tuple[int, int]], joining: Joining, genome: Genome) -> None:
    site = joining.sites[number]
    junction = as_breakend(site) if site.type == "DUP" else site
    event = site_name(junction, genome.names[site.contig])
    joining.add(replace(junction, event=event, event_type="DEL"), [number])
    for start, end in lost:
        if start >= end:
            continue
        nearby = joining.around(site.contig, start, end)
        alike = [other for other in nearby if _is_depth_of(joining.sites[other], start, end)]
        loss = replace(exact_span("DEL", site.contig, start, end), precise=site.precise, coherent=site.coherent)
        joining.add(replace(loss, event=event, event_type="DEL", candidate=site.candidate), [])
        for other in alike:
            joining.remove(other)


def _is_depth_of(site: Site, start: int, end: int) -> bool:
    return site.by_depth and site.type == "DEL" and start <= (site.start + site.end) // 2 < end
