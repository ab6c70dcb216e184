"""Shorten the copies whose source runs from one copy of a repeat to another.

Where a repeat is inserted, the reads at its two junctions fit all its reference copies alike. Each junction may then be
given to another one, and the source seems to be all that lies between. Depth denies so long a copy.
"""

from dataclasses import replace

import edlib
import pandas as pd

from varhound.alleles.events import exact_span
from varhound.alleles.joining import Joining
from varhound.alleles.linked.carriers import carriers_of
from varhound.alleles.long_events import denied_by_depth
from varhound.alleles.site import Site
from varhound.digest.folder import Digest
from varhound.reference.genome import Genome

SHORTEST_MEASURED = 4000
LONGEST_REPEAT = 20_000
PROBE, MOST_EDITS = 60, 6  # the last bases of a source, which are sought again after its start


def shorten_copies(joining: Joining, digests: list[Digest], genome: Genome) -> None:
    sites = joining.sites
    shorter = {n: end for n, site in enumerate(sites) if joining.stands(n) and (end := _earlier_end(site, genome))}
    carriers = carriers_of(shorter, joining.support)
    sources = [exact_span("DUP", sites[n].source_contig, sites[n].source_start, sites[n].source_end) for n in carriers]
    rows = [(place, own.units[0]) for place, own in enumerate(carriers.values()) for _ in own.fragments]
    support = pd.DataFrame(rows, columns=["site", "unit"], dtype=int)
    for number, is_denied in zip(carriers, denied_by_depth(sources, support, digests, genome, 0), strict=True):
        if is_denied:
            sites[number] = _cut(sites[number], shorter[number])


def _cut(site: Site, source_end: int) -> Site:
    cut = site.source_end - source_end
    low, high = max(site.length_low - cut, 0), site.length_high - cut
    return replace(site, source_end=source_end, length=site.length - cut, length_low=low, length_high=high)


def _earlier_end(site: Site, genome: Genome) -> int | None:
    """Where the source's last bases first occur in it, if that is well before its end."""
    length = site.source_end - site.source_start
    if site.type != "COPY" or site.introns or site.learnt or length < SHORTEST_MEASURED or not site.precise:
        return None
    last = genome.fetch(site.source_contig, site.source_end - PROBE, site.source_end)
    near = genome.fetch(site.source_contig, site.source_start, site.source_start + min(length // 2, LONGEST_REPEAT))
    places = edlib.align(last, near, mode="HW", k=MOST_EDITS)["locations"]
    return site.source_start + int(places[0][1]) + 1 if places else None
