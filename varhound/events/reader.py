"""The records of one event: a simple one where its path has that shape, and else a breakend pair for each junction."""

from dataclasses import dataclass, replace
from urllib.parse import quote

from varhound.alleles.joining import Joining
from varhound.alleles.junction import End, beyond
from varhound.alleles.junction import Junction as Located
from varhound.alleles.linked.introns import Parent
from varhound.alleles.merge import site_name
from varhound.alleles.rearrangements import copy_between
from varhound.alleles.site import FROM_EVENT, SHORTEST_TAIL, Site
from varhound.alleles.site_junctions import changed_span
from varhound.alleles.spelled import exact_site
from varhound.core.settings import JoinSettings
from varhound.core.variants import BALANCED_TRANSLOCATION, COMPLEX, EVENT_REACH, LONG_EVENT, UNBALANCED_TRANSLOCATION
from varhound.events.depth import SHORTEST_MEASURED, DepthFiles, UnitDepth
from varhound.events.graph import LONG_SPAN, Node
from varhound.events.losses import add_with_losses
from varhound.events.paths import Path, Piece, fits_levels, paths
from varhound.events.profile import Level
from varhound.events.retrocopies import spliced
from varhound.events.sources import with_nearer_end
from varhound.likelihood.alleles import Breakend, Junction
from varhound.reference.genome import Genome

TAILS = ("A" * SHORTEST_TAIL, "T" * SHORTEST_TAIL)


@dataclass(frozen=True)
class Event:
    """`levels` are those that end at one of its breakends, in any unit."""

    nodes: list[Node]
    levels: list[Level]

    @property
    def junctions(self) -> list[Junction]:
        return [junction for node in self.nodes for junction in node.junctions]

    @property
    def numbers(self) -> list[int]:
        return [node.number for node in self.nodes]


@dataclass(frozen=True)
class Reader:
    joining: Joining
    depths: list[DepthFiles]
    genome: Genome
    settings: JoinSettings

    def read(self, event: Event) -> str:
        """Put its records in the place of its sites. Returns its name, if it is written as breakend pairs."""
        orders = paths(event.junctions, self.genome.lengths)
        plainest = min(orders, key=lambda path: abs(path[-1].start - path[0].end), default=())
        if len(plainest) == 3 and self._read_simple(event, plainest):
            return ""
        if "BND" not in self.settings.types:
            return ""
        is_linked = bool(event.levels) or (bool(orders) and len(event.nodes) > 1)
        proven = [node for node in event.nodes if is_linked or _stands_alone(node)]
        records = [(node, breakend_pair(junction, node.site)) for node in proven for junction in node.junctions]
        name = ""
        if len(records) > 1 or (records and event.levels):
            first = min((record for _, record in records), key=lambda record: (record.contig, record.start))
            name = site_name(first, self.genome.names[first.contig])
        orders = [path for path in orders if name and fits_levels(path, event.levels, self.genome.lengths)]
        spelled = self._spelled(orders[0]) if len(orders) == 1 else ""
        for node, record in records:
            record.event, record.event_type, record.event_path = name, event_type(event) * bool(name), spelled
            is_first = self.joining.stands(node.number)
            self.joining.add(record, [node.number] * is_first)
        return name

    def _read_simple(self, event: Event, path: Path) -> bool:
        """One piece between two stretches of a contig is an inversion in its own place, and else a copy."""
        before, piece, after = path
        is_local = before.contig == after.contig and before.strand == after.strand
        sites = [node.site for node in event.nodes]
        if not is_local:
            return False
        if len(sites) == 1:
            shorter = with_nearer_end(sites[0], self.genome)
            self.joining.sites[event.numbers[0]] = shorter or sites[0]
            return shorter is not None
        lost = piece.start - before.end, after.start - piece.end
        is_turned = piece.contig == before.contig and piece.strand < 0
        if is_turned and all(-self.settings.max_tsd <= bases <= EVENT_REACH for bases in lost):
            return all(site.precise for site in sites) and self._read_inversion(event, piece, *lost)
        is_near = abs(after.start - before.end) <= EVENT_REACH
        return is_near and any(site.precise for site in sites) and self._read_copy(event, path)

    def _read_inversion(self, event: Event, piece: Piece, lost_before: int, lost_after: int) -> bool:
        length = piece.end - piece.start
        if "INV" not in self.settings.types or length > (self.settings.max_inversion or length):
            return False
        site = exact_site("INV", piece.contig, piece.start, piece.end, length)
        site.lost_before, site.lost_after = lost_before, lost_after
        add_with_losses(site, event.numbers, self.joining, self.genome, self.settings)
        return True

    def _read_copy(self, event: Event, path: Path) -> bool:
        """Its source must be spliced, or gained. Else it has moved, or the two junctions are an exchange's."""
        before, piece, after = path
        shortest = self.settings.max_tsd if piece.contig == before.contig else SHORTEST_MEASURED
        doubled = before.end - after.start  # so long a stretch that depth shows it is no mere TSD
        is_sized = max(doubled, shortest) < piece.end - piece.start <= self.settings.longest_copy
        if not is_sized or doubled >= LONG_SPAN or "COPY" not in self.settings.types:
            return False
        turns = [own for junction in event.junctions for own in (junction, junction.turned())]
        landings = Breakend.at(before.contig, before.end, 1), Breakend.at(after.contig, after.start, -1)
        ends = [next(own for own in turns if own.first[:3] == landing[:3]) for landing in landings]
        copy = copy_between([self._located(junction) for junction in ends], self.genome)
        source, _ = changed_span(copy)
        carriers = event.nodes[0].carriers
        parent = Parent(*source, [self.depths[unit].digest for unit in carriers.units], self.genome)
        numbers = event.numbers
        if retrocopy := spliced(copy, parent, self.joining):
            copy, numbers = retrocopy.site, numbers + retrocopy.misread
        else:
            depth = UnitDepth(self.depths[carriers.units[0]], self.genome)
            if depth.against_contig([source]).denies(1, depth.share(len(carriers.fragments)))[0]:
                return False
        add_with_losses(copy, numbers, self.joining, self.genome, self.settings)
        return True

    def _located(self, junction: Junction) -> Located:
        """A tail fits any run of poly-A near a landing site, so a junction that ends in one is not exact."""
        near = junction.first
        is_tail = beyond(self.genome, near.contig, near.position, -near.side, SHORTEST_TAIL) in TAILS
        return Located(End(*near), End(*junction.second), near.low == near.high and not is_tail, junction.bases)

    def _spelled(self, path: Path) -> str:
        names = [quote(self.genome.names[piece.contig], safe=":|#") for piece in path]
        pieces = zip(names, path, strict=True)
        return ",".join(f"{name}:{own.start + 1}-{own.end}:{'+' if own.strand > 0 else '-'}" for name, own in pieces)


def event_type(event: Event) -> str:
    """As VCF 4.4 names it, where it has a name."""
    junctions = event.junctions
    is_far = all(first.contig != second.contig for first, second, _ in junctions)
    if len(junctions) == 1 and is_far:
        return UNBALANCED_TRANSLOCATION
    if len(junctions) == 2 and _are_reciprocal(*junctions):
        is_turned = junctions[0].first.side == junctions[0].second.side
        return BALANCED_TRANSLOCATION if is_far else "INV" if is_turned else COMPLEX
    return COMPLEX


def _are_reciprocal(one: Junction, other: Junction) -> bool:
    """They join the same two places, and keep opposite sides at both."""
    ends = zip(sorted((one.first, one.second)), sorted((other.first, other.second)), strict=True)
    return all(
        a.contig == b.contig and a.side != b.side and abs(a.position - b.position) <= EVENT_REACH for a, b in ends
    )


def _stands_alone(node: Node) -> bool:
    """Reads prove it, or it joins far places."""
    site = node.site
    if site.type == "BND":
        return site.two_sided
    return (site.precise and node.is_proven) or site.length >= LONG_EVENT


def breakend_pair(junction: Junction, of: Site) -> Site:
    first, mate, bases = junction.turned() if of.type == "BND" and of.side < 0 else junction
    site = Site("BND", first.contig, first.position, first.position, precise=of.precise, candidate=FROM_EVENT)
    site.side, site.mate_side, site.left_sequence, site.homology = first.side, mate.side, bases, of.homology
    site.source_contig, site.source_start, site.source_end = mate.contig, mate.position, mate.position
    site.start_low, site.start_high = first.low, first.high
    site.end_low, site.end_high = (site.end + bound - mate.position for bound in (mate.low, mate.high))
    return replace(site, tandem=of.tandem)
