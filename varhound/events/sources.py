"""The rival end of a copy's source.

Where a repeat is inserted, the reads at its two junctions fit all its reference copies alike. Each junction may then be
given to another one, and the source seems to be all that lies between, which depth denies.
"""

from dataclasses import replace

import edlib

from varhound.alleles.site import Site
from varhound.reference.genome import Genome

LONGEST_REPEAT = 20_000  # so far into a source is its true end sought
PROBE, MOST_EDITS = 60, 6  # the last bases of a source, which are sought again after its start


def with_nearer_end(copy: Site, genome: Genome) -> Site | None:
    """The copy with a source that ends where its last bases first occur, if that is well before its end."""
    if copy.type != "COPY" or not copy.precise:
        return None
    last = genome.fetch(copy.source_contig, copy.source_end - PROBE, copy.source_end)
    reach = min((copy.source_end - copy.source_start) // 2, LONGEST_REPEAT)
    near = genome.fetch(copy.source_contig, copy.source_start, copy.source_start + reach)
    places = edlib.align(last, near, mode="HW", k=MOST_EDITS)["locations"]
    if not places:
        return None
    cut = copy.source_end - (copy.source_start + int(places[0][1]) + 1)
    low, high = max(copy.length_low - cut, 0), copy.length_high - cut
    return replace(copy, source_end=copy.source_end - cut, length=copy.length - cut, length_low=low, length_high=high)
