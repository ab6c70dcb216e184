"""Integrations of viruses: two junctions that enter one virus from either side make one insertion.

The host may have lost or doubled the bases between the two, so that they were found as two one-sided insertions.
A loss is a deletion of the same event, and a duplication a long TSD, as with elements.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from varhound.align.viruses import ViralHit, VirusMapper
from varhound.alleles.carriers import Carriers
from varhound.alleles.joining import Joining
from varhound.alleles.linked.viral_junctions import ViralJunction, viral_junctions
from varhound.alleles.site import OPEN_ENDED, Site
from varhound.core.dna import reverse_complement
from varhound.core.settings import JoinSettings
from varhound.core.variants import LONG_EVENT
from varhound.digest.folder import Digest
from varhound.events.losses import add_with_losses
from varhound.formats.viruses import read_viruses
from varhound.likelihood.loci import SIMILAR
from varhound.reference.genome import Genome

UNCLIPPED = 100  # how far beyond its innermost read a junction with no clip may lie
Pair = tuple[ViralJunction, ViralJunction]


@dataclass(frozen=True)
class Part:
    """Of a genome of `size` bases. One that crosses the origin ends before it starts."""

    start: int
    end: int
    strand: int
    size: int

    @property
    def length(self) -> int:
        return (self.end - self.start) % self.size or self.size


def join_integrations(
    joining: Joining, viruses: Path, digests: list[Digest], genome: Genome, settings: JoinSettings
) -> None:
    mapper, sites = VirusMapper(read_viruses(viruses)), joining.sites
    insertions = (number for number, site in joining.standing() if site.type == "INS")
    carriers = joining.carriers(insertions)
    junctions = list(viral_junctions(sites, carriers, digests, mapper))
    for left, right in sorted(_facing(junctions, carriers), key=_precedence):
        if joining.stands(left.number) and joining.stands(right.number):
            whole = _integration(sites[left.number], left, right, genome)
            _name_part(whole, left, right, mapper)
            repeats = [other.number for other in junctions if _repeats(other, left) or _repeats(other, right)]
            distinct = dict.fromkeys([left.number, right.number, *repeats])
            numbers = [number for number in distinct if joining.stands(number)]
            add_with_losses(whole, numbers, joining, genome, settings)
    for lone in junctions:
        if joining.stands(lone.number):
            sites[lone.number].virus = max(sorted(lone.scores), key=lambda virus: lone.scores[virus])


def _facing(junctions: list[ViralJunction], carriers: dict[int, Carriers]) -> Iterator[Pair]:
    by_side = defaultdict(list)
    for junction in junctions:
        by_side[junction.contig, junction.side].append(junction)
    for left in (junction for junction in junctions if junction.side > 0):
        for right in by_side[left.contig, -1]:
            is_near = abs(left.position - right.position) < LONG_EVENT
            share_a_virus = is_near and left.entries.keys() & right.entries
            if share_a_virus and carriers[left.number].overlap(carriers[right.number]):
                yield left, right


def _precedence(pair: Pair) -> tuple[bool, int, int, int]:
    """The two sides of one site come first, then junctions with clips, and then the nearest."""
    left, right = pair
    unclipped = (not left.sequence) + (not right.sequence)
    return left.number != right.number, unclipped, abs(left.position - right.position), left.position


def _repeats(other: ViralJunction, junction: ViralJunction) -> bool:
    """Selection may leave some of a junction's fragments to a second site."""
    same_side = (other.contig, other.side) == (junction.contig, junction.side)
    return same_side and abs(other.position - junction.position) <= UNCLIPPED


def _integration(found: Site, left: ViralJunction, right: ViralJunction, genome: Genome) -> Site:
    """The insertion between two junctions. It is the one `found`, if that spells both."""
    if left.number == right.number and found.left_sequence and found.right_sequence:
        return replace(found, tandem=False)
    before, after = left.position, right.position
    if abs(before - after) <= UNCLIPPED and not (left.sequence and right.sequence):
        before = after = before if left.sequence else after
    start = min(before, after)
    site = replace(found, start=start, end=start, two_sided=True, tandem=False, length_high=OPEN_ENDED)
    site.tsd, site.lost = genome.fetch(site.contig, start, before), after - start
    site.left_sequence, site.right_sequence = left.sequence.upper(), reverse_complement(right.sequence).upper()
    site.precise = bool(left.sequence or right.sequence)
    spread = 0 if site.precise else UNCLIPPED
    site.start_low = site.end_low = start - spread
    site.start_high = site.end_high = start + spread
    return site


def _name_part(site: Site, left: ViralJunction, right: ViralJunction, mapper: VirusMapper) -> None:
    """Set the virus, its part, and the length unless reads gave that. Whole genomes may lie between the junctions."""
    scores = left.scores + right.scores
    shared = sorted(left.entries.keys() & right.entries)
    site.virus = max(shared, key=lambda virus: scores[virus])
    size = mapper.lengths[site.virus]
    readings = product(left.entries[site.virus], right.entries[site.virus])
    parts = [_part(first, last, size) for first, last in readings if first.direction != last.direction]
    if not parts:  # the virus is rearranged
        return
    is_sized = site.length_low == site.length_high
    inner = site.length + site.lost - len(site.tsd)
    # Of the parts that terminal repeats allow, the whole provirus is the longest that keeps off the origin.
    # Its two junctions overlap as a lone repeat's would, so a length from that overlap is too short.
    part = max(parts, key=lambda part: (part.start < part.end, part.length))
    site.virus_start, site.virus_end, site.strand = part.start, part.end, part.strand
    if not is_sized or inner < SIMILAR * part.length:
        fillers = sum(junction.entries[site.virus][0].skipped for junction in (left, right) if junction.sequence)
        site.length = site.length_low = part.length + fillers + len(site.tsd)
        site.length_high = max(OPEN_ENDED, site.length + size)


def _part(left: ViralHit, right: ViralHit, size: int) -> Part:
    first, last = (left, right) if left.direction > 0 else (right, left)
    return Part(first.entry, last.entry or size, left.direction, size)
