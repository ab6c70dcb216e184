"""Read the cohort's junctions and its units' depth together, and put the records that they make in place."""

from collections import defaultdict
from dataclasses import dataclass, replace
from math import inf

from varhound.alleles.joining import Joining
from varhound.alleles.left_out import in_regions
from varhound.alleles.merge import site_name, table_of
from varhound.alleles.site import FROM_DEPTH, FROM_EVENT
from varhound.alleles.spelled import exact_site
from varhound.core.variants import PROVING_FRAGMENTS
from varhound.depth.exons import ExonTrack
from varhound.depth.measures import coverage_range
from varhound.discovery.files import Beds
from varhound.events.depth import UnitDepth
from varhound.events.graph import Node, events, in_unit, is_rearrangement
from varhound.events.losses import add_with_losses, losses
from varhound.events.of_reference import circular_contigs, is_pseudoautosomal, lost_across_origin
from varhound.events.profile import Level
from varhound.events.reader import Event, Reader, breakend_pair, event_type
from varhound.events.stretches import Changed, unstated
from varhound.formats.ploidy import Ploidy
from varhound.likelihood.alleles import Stretch

PROVING_SHARE = 0.15  # of the coverage of a unit that is too shallow for PROVING_FRAGMENTS


@dataclass(frozen=True)
class _Seen:
    """What the units' depth says."""

    denied: set[int]
    levels: list[Changed]


def read_events(reader: Reader, ploidy: Ploidy, beds: Beds) -> None:
    joining = reader.joining
    nodes = _nodes(reader, ploidy)
    seen = _in_units(nodes, reader)
    at_site: dict[int, list[Level]] = defaultdict(list)
    for own in seen.levels:
        for cut in (own.level.start, own.level.end):
            at_site[cut.site].append(own.level)

    named: dict[int, tuple[str, str]] = {}
    for members in events(nodes, seen.denied, (own.level for own in seen.levels)):
        members = [node for node in members if joining.stands(node.number)]
        numbers = [node.number for node in members]
        own_levels = [level for number in numbers for level in at_site[number]]
        event = Event(members, own_levels)
        if members and (name := reader.read(event)):
            named |= dict.fromkeys(event.numbers, (name, event_type(event)))

    for number, site in joining.standing():
        if number in seen.denied and site.precise and "BND" in reader.settings.types and site.type != "COPY":
            site.coherent = False  # neither depth nor its reads bear it out
        if not site.event and losses(site, reader.settings):
            add_with_losses(site, [number], joining, reader.genome, reader.settings)

    levels = []
    for own in seen.levels:
        if of_event := named.get(own.level.start.site) or named.get(own.level.end.site):
            levels.append(Changed(own.unit, own.level, *of_event))
        elif own.level.in_segment:
            levels.append(own)
    _add_stretches(levels, reader, beds)


def _nodes(reader: Reader, ploidy: Ploidy) -> dict[int, Node]:
    """The rearrangements that some unit shows, without the junctions of the reference."""
    joining, circular = reader.joining, circular_contigs(reader.settings.circular, reader.genome)
    carriers = joining.carriers(number for number, site in joining.standing() if is_rearrangement(site))
    coverages = (coverage_range(files.digest)[0] or inf for files in reader.depths)
    needed = [min(PROVING_FRAGMENTS, PROVING_SHARE * coverage) for coverage in coverages]
    nodes = {}
    for number, own in carriers.items():
        node = Node(number, joining.sites[number], own, needed[own.units[0]])
        junction, *others = node.junctions
        lost = lost_across_origin(junction, reader.genome) if node.site.contig in circular and not others else None
        if lost is not None:
            _read_across_origin(node, lost, reader)
        elif is_pseudoautosomal(junction, ploidy):
            joining.remove(number)
        elif own.is_shown:
            nodes[number] = node
    return nodes


def _read_across_origin(node: Node, lost: list[Stretch], reader: Reader) -> None:
    """The origin is no variant. A deletion across it is a breakend pair, and a record at each end of the contig."""
    joining, settings = reader.joining, reader.settings
    unsure = sum(end.high - end.low for end in node.breakends)
    if sum(own.end - own.start for own in lost) < settings.min_length + unsure or "DEL" not in settings.types:
        joining.remove(node.number)
        return
    pair = breakend_pair(node.junctions[0], node.site)
    name = site_name(pair, reader.genome.names[pair.contig])
    joining.add(replace(pair, event=name, event_type="DEL"), [node.number])
    for own in (own for own in lost if own.start < own.end):
        loss = exact_site("DEL", *own, own.end - own.start)
        joining.add(replace(loss, precise=pair.precise, event=name, event_type="DEL", candidate=FROM_EVENT), [])


def _in_units(nodes: dict[int, Node], reader: Reader) -> _Seen:
    carried = defaultdict(list)
    for node in nodes.values():
        for unit in node.carriers.all_units:
            carried[unit].append(node)
    is_denied: dict[int, bool] = {}
    changed: list[Changed] = []
    for unit, files in enumerate(reader.depths):
        verdicts, levels = in_unit(carried[unit], unit, UnitDepth(files, reader.genome))
        is_denied |= {number: denies and is_denied.get(number, True) for number, denies in verdicts.items()}
        changed += [Changed(unit, level) for level in levels]
    return _Seen({number for number, denied in is_denied.items() if denied}, changed)


def _add_stretches(levels: list[Changed], reader: Reader, beds: Beds) -> None:
    joining: Joining = reader.joining
    settings, exons = reader.settings, reader.depths[0].digest.exons
    found = list(unstated(levels, joining, ExonTrack(exons) if exons else None))
    is_wanted = in_regions(table_of([site for site, _ in found]), reader.genome, beds)
    for (site, replaced), is_in_regions in zip(found, is_wanted, strict=True):
        if is_in_regions and site.type in settings.types and site.length <= (settings.max_length or site.length):
            joining.add(site, list(filter(joining.stands, replaced)))
            joining.sites[-1].candidate = min(site.candidate, FROM_DEPTH)
