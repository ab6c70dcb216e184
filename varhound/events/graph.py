"""The junctions that reads show, which of them make no simple event, and the events that those make together."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from varhound.alleles.carriers import Carriers
from varhound.alleles.site import Site
from varhound.alleles.site_junctions import allele_of, changed_span
from varhound.core.arrays import groups
from varhound.core.intervals import meeting, stretches
from varhound.core.tables.depth import COPY_BIN
from varhound.core.variants import EVENT_REACH, LONG_EVENT, TYPES
from varhound.events.depth import BINNED, UnitDepth
from varhound.events.profile import Level, Profile
from varhound.likelihood.alleles import Breakend, Junction

ONE_BREAK = 100  # breakends this close come from one break of a chromosome
LONG_SPAN = BINNED * COPY_BIN  # a shorter one is held against its flanks, since it may lie in another change
MOST_EDITS = 3  # of most fragments. With more they come from some other copy of a repeat
MOSTLY = 0.7
FOLD = 500
MOST_SKIPPED = 50  # breakends of other carriers, between two that are linked
Link = tuple[int, int]


@dataclass(frozen=True)
class Node:
    """A site whose junctions all lie on the reference."""

    number: int
    site: Site
    carriers: Carriers
    needed: float  # fragments in its richest unit, for it to be strong

    @cached_property
    def junctions(self) -> tuple[Junction, ...]:
        return allele_of(self.site, 0).junctions

    @property
    def breakends(self) -> list[Breakend]:
        return [end for junction in self.junctions for end in (junction.first, junction.second)]

    @property
    def is_lone(self) -> bool:
        """Its junction makes no whole event, whatever depth says."""
        return self.site.type == "BND" or not self.site.two_sided

    @property
    def is_fold(self) -> bool:
        """It turns round within a fragment's length, as damaged DNA does in many places."""
        first, second, _ = self.junctions[0]
        return self.is_lone and first.side == second.side and first.place.widened(FOLD).meets(second.place)

    @property
    def is_strong(self) -> bool:
        """Pairs alone show no junction between two like stretches: a conversion of one to the other gives them too."""
        is_vague = self.site.tandem and not self.site.precise
        return len(self.carriers.fragments) >= self.needed and self.carriers.edits <= MOST_EDITS and not is_vague

    @property
    def is_exact(self) -> bool:
        return self.site.precise and self.carriers.edits <= MOST_EDITS

    @property
    def is_proven(self) -> bool:
        return self.is_strong and not self.is_fold


def is_rearrangement(site: Site) -> bool:
    """Its reads fit its junctions, and both sides of those are places that we can be sure of."""
    is_in_repeat = site.realigned or site.repeat_end or (site.tandem and site.length < LONG_SPAN)
    is_other = site.by_depth or site.event or site.family or site.learnt or site.introns or is_in_repeat
    is_doubtful = site.conflict or site.ambiguous or not site.coherent
    if site.type == "COPY":
        return site.two_sided and not (is_other or is_doubtful)
    return TYPES[site.type].shape != "insertion" and not (is_other or is_doubtful)


def in_unit(nodes: list[Node], unit: int, depth: UnitDepth) -> tuple[dict[int, bool], list[Level]]:
    """Whether a unit's depth denies each node of which it is one of the richest carriers; and its changed levels."""
    spans = {node.number: changed_span(node.site) for node in nodes}
    lengths = {number: span.end - span.start for number, (span, gain) in spans.items() if gain}
    touching = {number for link in at_one_break(nodes) for number in link}
    cutting = [n for n in nodes if n.is_lone or n.number in touching or lengths.get(n.number, 0) >= LONG_SPAN]
    breakends = [(end, node.number) for node in cutting for end in node.breakends]
    profile = Profile(breakends, [spans[node.number] for node in cutting if node.number in lengths], depth)

    masked = _masked([node for node in nodes if node.number in lengths])
    own = [
        node for node in nodes if node.number not in masked and unit in node.carriers.units and node.number in lengths
    ]
    shares = {node.number: float(depth.share(len(node.carriers.fragments) // len(node.junctions))) for node in own}
    denied = {}
    for number in (node.number for node in own if lengths[node.number] >= LONG_SPAN):
        denied[number] = profile.denied_bases(*spans[number], shares[number]) >= min(
            LONG_SPAN, MOSTLY * lengths[number]
        )
    short = [n.number for n in own if COPY_BIN <= lengths[n.number] < LONG_SPAN and len(n.junctions) == 1]
    gains = np.array([spans[number][1] for number in short], np.int64)
    of_short = [spans[number][0] for number in short]
    due = np.array([shares[number] for number in short])
    is_flat = depth.against_flanks(of_short).denies(gains, due) & depth.against_contig(of_short).denies(gains, due)
    proven = {node.number for node in nodes if node.is_proven}
    levels = [own for own in profile.changed() if own.in_segment or _is_between(own, proven, depth)]
    return denied | dict(zip(short, is_flat.tolist(), strict=True)), levels


def _masked(nodes: list[Node]) -> set[int]:
    """The losses and gains that overlap an opposite one which is a variant of its own. Depth shows only their sum."""
    changes = [changed_span(node.site) for node in nodes]
    contig, start, end, gain = np.array([(*span, gain) for span, gain in changes], np.int64).reshape(-1, 4).T
    spans = stretches(contig, start, end)
    pairs = (
        (nodes[one], nodes[other])
        for one, other in zip(*meeting(spans, spans), strict=True)
        if gain[one] != gain[other]
    )
    return {one.number for one, other in pairs if not _goes_with(other, one) and _is_inside(other.site, one.site)}


def _is_inside(inner: Site, outer: Site) -> bool:
    """And a good part of it."""
    (_, start, end), (_, first, last) = changed_span(inner)[0], changed_span(outer)[0]
    return first <= start and end <= last and end - start >= (1 - MOSTLY) * (last - first)


def _is_between(level: Level, proven: set[int], depth: UnitDepth) -> bool:
    """Where the reads cover only some regions, a long stretch with none is no loss."""
    is_measured = depth.has_bins or level.end.position - level.start.position <= EVENT_REACH
    return is_measured and {level.start.site, level.end.site} <= proven


def at_one_break(nodes: Iterable[Node]) -> Iterator[Link]:
    for (one, first), (other, second) in _neighbours(nodes, ONE_BREAK):
        if one is not other and first.contig == second.contig:
            yield one.number, other.number


def events(nodes: dict[int, Node], denied: set[int], levels: Iterable[Level]) -> list[list[Node]]:
    """A node that is lone or denied draws in those that share a break with it.

    They are then linked where they lie close, or where a piece or a changed level lies between them.
    """
    seeds = denied | {number for number, node in nodes.items() if node.is_lone}
    breaks = list(at_one_break(node for node in nodes.values() if node.is_strong))
    breaks = [link for link in breaks if any(nodes[number].is_proven for number in link)]
    breaks = [(one, other) for one, other in breaks if one in seeds or _goes_with(nodes[one], nodes[other])]
    breaks = [(one, other) for one, other in breaks if other in seeds or _goes_with(nodes[other], nodes[one])]
    # Selection may leave few fragments to a junction that shares a break with another.
    exact = (nodes[n] for n in seeds if nodes[n].is_proven or (n in denied and nodes[n].is_exact))
    breaks += [link for link in at_one_break(exact) if any(nodes[number].is_proven for number in link)]
    drawn = {n: nodes[n] for own in _components(nodes, breaks) if seeds.intersection(own) for n in own}
    links = [(level.start.site, level.end.site) for level in levels]
    for (one, first), (other, second) in _neighbours((node for node in drawn.values() if node.is_proven), LONG_EVENT):
        holds_a_piece = (first.side, second.side) == (-1, 1)
        if holds_a_piece or second.position - first.position <= EVENT_REACH:
            links.append((one.number, other.number))
    links = [(one, other) for one, other in links + breaks if one in drawn and other in drawn]
    links = [(one, other) for one, other in links if nodes[one].carriers.overlap(nodes[other].carriers)]
    return [[nodes[number] for number in own] for own in _components(drawn, links)]


def _goes_with(node: Node, other: Node) -> bool:
    """Most of its carriers have the other too. Else it is a variant of its own."""
    return 2 * len(node.carriers.samples & other.carriers.samples) > len(node.carriers.samples)


def _neighbours(nodes: Iterable[Node], reach: int) -> Iterator[tuple[tuple[Node, Breakend], tuple[Node, Breakend]]]:
    """Each breakend with the next one that its carriers have, if that is within reach."""
    by_contig = defaultdict(list)
    for node in nodes:
        for end in node.breakends:
            by_contig[end.contig].append((node, end))
    for ends in by_contig.values():
        ends.sort(key=lambda own: (own[1].position, own[0].number))
        for place, (one, first) in enumerate(ends):
            following = ends[place + 1 : place + 1 + MOST_SKIPPED]
            shared = (own for own in following if one.carriers.overlap(own[0].carriers))
            for other, second in islice(shared, 1):
                if second.position - first.position <= reach:
                    yield (one, first), (other, second)


def _components(numbers: Iterable[int], links: list[Link]) -> list[list[int]]:
    listed = np.array(sorted(numbers), np.int64)
    one, other = np.searchsorted(listed, np.array(links, np.int64).reshape(-1, 2)).T
    graph = coo_array((np.ones(len(links)), (one, other)), shape=(len(listed), len(listed)))
    _, labels = connected_components(graph, directed=False)
    return [listed[rows].tolist() for _, rows in groups(labels)]
