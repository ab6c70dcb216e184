"""The deletions that come with an insertion or an inversion. They are records of its event, and share its fragments."""

from dataclasses import replace

from varhound.alleles.joining import Joining
from varhound.alleles.merge import site_name
from varhound.alleles.site import FROM_EVENT, Site
from varhound.alleles.spelled import exact_site
from varhound.core.settings import JoinSettings
from varhound.core.variants import TYPES
from varhound.reference.genome import Genome


def add_with_losses(site: Site, replaced: list[int], joining: Joining, genome: Genome, settings: JoinSettings) -> None:
    lost = losses(site, settings) if "DEL" in settings.types else []
    if lost:
        site = replace(site, event=site_name(site, genome.names[site.contig]), event_type=TYPES[site.type].symbol)
    joining.add(site, replaced)
    for loss in lost:
        joining.add(replace(loss, event=site.event, event_type=site.event_type, candidate=FROM_EVENT), [])


def losses(site: Site, settings: JoinSettings) -> list[Site]:
    """Those that are longer than what any repair of a break may lose."""
    spans = [(site.start - site.lost_before, site.start), (site.end, site.end + site.lost_after)]
    if site.type in ("MEI", "COPY") or site.is_open_ended or site.virus:
        spans = [(site.start, site.start + site.lost)]
    shortest = max(settings.max_tsd + 1, settings.min_length)
    return [exact_site("DEL", site.contig, start, end, end - start) for start, end in spans if end - start >= shortest]
