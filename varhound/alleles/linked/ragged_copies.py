"""Read two breakend pairs as one copy, where its landing site loses or doubles more than a TSD.

Its two junctions are then too far apart to make one candidate, and they keep opposite sides at both places, like those
of a reciprocal translocation. But at one place they enclose a stretch of which the carriers have a further copy.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from varhound.alleles.events import exact_span, losses
from varhound.alleles.joining import Joining
from varhound.alleles.junction import End, Junction, beyond
from varhound.alleles.linked.carriers import Carriers, carriers_of
from varhound.alleles.linked.introns import MEASURABLE, Parent
from varhound.alleles.linked.retrocopies import spliced
from varhound.alleles.long_events import denied_by_depth
from varhound.alleles.merge import site_name
from varhound.alleles.rearrangements import copy_between
from varhound.alleles.site import SHORTEST_TAIL, Site
from varhound.core.dna import reverse_complement
from varhound.core.intervals import BoxIndex, stretches
from varhound.core.settings import JoinSettings
from varhound.core.variants import EVENT_REACH, TYPES
from varhound.digest.folder import Digest
from varhound.reference.genome import Genome

TAILS = ("A" * SHORTEST_TAIL, "T" * SHORTEST_TAIL)


@dataclass(frozen=True)
class Ends:
    """Two sites as junctions that lead from a landing site to the two ends of a source."""

    numbers: tuple[int, int]
    left: Junction
    right: Junction

    @property
    def skipped(self) -> int:
        """At the landing site. It is negative where bases are doubled."""
        return self.right.first.position - self.left.first.position

    @property
    def enclosed(self) -> int:
        """The source's length. It is negative where the far ends face away from each other."""
        return sum(junction.other.side * junction.other.position for junction in (self.left, self.right))


def join_ragged_copies(joining: Joining, digests: list[Digest], genome: Genome, settings: JoinSettings) -> None:
    if "COPY" not in settings.types:
        return
    pairs = sorted(_around_a_source(joining, settings), key=lambda ends: (abs(ends.skipped), ends.numbers))
    carriers = carriers_of((number for ends in pairs for number in ends.numbers), joining.support)
    for ends in pairs:
        one, other = ends.numbers
        are_free = all(joining.stands(number) and number in carriers for number in ends.numbers)
        if are_free and carriers[one].overlap(carriers[other]):
            _join(ends, carriers[one], joining, digests, genome, settings)


def _join(
    ends: Ends, carriers: Carriers, joining: Joining, digests: list[Digest], genome: Genome, settings: JoinSettings
) -> None:
    copy = copy_between(_believed(ends, genome), genome)
    own = [digests[unit] for unit in carriers.units]
    parent = Parent(copy.source_contig, copy.source_start, copy.source_end, own, genome)
    replaced = list(ends.numbers)
    if retrocopy := spliced(copy, parent, joining):
        copy = retrocopy.site
        replaced += retrocopy.misread
    elif _is_source_flat(copy, carriers, digests, genome):
        return
    lost = losses(copy, settings) if "DEL" in settings.types else []
    if lost:
        copy.event, copy.event_type = site_name(copy, genome.names[copy.contig]), TYPES[copy.type].symbol
    joining.add(copy, replaced)
    for loss in lost:
        candidate = joining.sites[replaced[0]].candidate
        joining.add(replace(loss, event=copy.event, event_type=copy.event_type, candidate=candidate), [])


def _around_a_source(joining: Joining, settings: JoinSettings) -> Iterator[Ends]:
    found = [(number, junction) for number, site in joining.standing() for junction in _both_ways(site)]
    places = np.array([(own.first.contig, own.first.position) for _, own in found], np.int64).reshape(-1, 2)
    contig, position = places.T
    nearby = BoxIndex(stretches(contig, position - EVENT_REACH, position + EVENT_REACH))
    for first, second in zip(*nearby.meeting(stretches(contig, position, position)), strict=True):
        (one, left), (other, right) = found[first], found[second]
        ends = Ends((one, other), left, right)
        if one != other and is_copy(ends, settings):
            yield ends


def _both_ways(site: Site) -> list[Junction]:
    """A sound breakend pair that reads cross, as seen from each of its ends."""
    if site.type != "BND" or not (site.is_sound and site.precise):
        return []
    here = End(site.contig, site.start, site.side, site.start, site.start)
    there = End(site.source_contig, site.source_start, site.mate_side, site.source_start, site.source_start)
    between = site.left_sequence
    return [Junction(here, there, True, between), Junction(there, here, True, reverse_complement(between))]


def is_copy(ends: Ends, settings: JoinSettings) -> bool:
    """Where both places double some bases, the longer stretch is the source.

    A source that lies within its own length of the landing site is left alone: local events have such junctions too.
    """
    left, right = ends.left, ends.right
    face_each_other = (left.first.side, right.first.side) == (1, -1)
    one_source = left.other.contig == right.other.contig and left.other.side != right.other.side
    is_sized = max(MEASURABLE, -ends.skipped) < ends.enclosed <= settings.longest_copy
    is_near = left.first.contig == left.other.contig and abs(left.first.position - left.other.position) <= ends.enclosed
    return face_each_other and one_source and is_sized and not is_near


def _believed(ends: Ends, genome: Genome) -> list[Junction]:
    """The two junctions. A tail fits any run of poly-A near the landing site, so one that ends there is not exact."""

    def ends_in_poly_a(junction: Junction) -> bool:
        landing = junction.first
        return beyond(genome, landing.contig, landing.position, -landing.side, SHORTEST_TAIL) in TAILS

    return [replace(junction, precise=not ends_in_poly_a(junction)) for junction in (ends.left, ends.right)]


def _is_source_flat(copy: Site, carriers: Carriers, digests: list[Digest], genome: Genome) -> bool:
    """Then the stretch has moved, and a third junction closes its old place."""
    gain = exact_span("DUP", copy.source_contig, copy.source_start, copy.source_end)
    support = pd.DataFrame({"site": np.zeros(len(carriers.fragments), np.int64), "unit": carriers.units[0]})
    return bool(denied_by_depth([gain], support, digests, genome, 0)[0])
