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

SHORTEST_MEASURED = 4000  # of a source, for depth to deny it
LONGEST_REPEAT = 20_000  # so far into a source is its true end sought
PROBE, MOST_EDITS = 60, 6  # the last bases of a source, which are sought again after its start


def shorten_copies(joining: Joining, digests: list[Digest], genome: Genome) -> None:
    sites = joining.sites
    earlier_ends = ((number, _earlier_end(site, genome)) for number, site in joining.standing())
    shorter = {number: end for number, end in earlier_ends if end}
    carriers = carriers_of(shorter, joining.support)
    gains = [_gain_of_source(sites[number]) for number in carriers]
    rows = [(place, own.units[0]) for place, own in enumerate(carriers.values()) for _ in own.fragments]
    support = pd.DataFrame(rows, columns=["site", "unit"], dtype=int)
    denied = denied_by_depth(gains, support, digests, genome, 0)
    for number, is_denied in zip(carriers, denied, strict=True):
        if is_denied:
            sites[number] = _cut(sites[number], shorter[number])


def _gain_of_source(copy: Site) -> Site:
    return exact_span("DUP", copy.source_contig, copy.source_start, copy.source_end)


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
    reach = min(length // 2, LONGEST_REPEAT)
    near = genome.fetch(site.source_contig, site.source_start, site.source_start + reach)
    places = edlib.align(last, near, mode="HW", k=MOST_EDITS)["locations"]
    return site.source_start + int(places[0][1]) + 1 if places else None
