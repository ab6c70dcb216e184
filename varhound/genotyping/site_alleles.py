"""Say each site as an allele, and find the alleles that compete for its fragments."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from varhound.alleles import spelled
from varhound.alleles.site import SOURCE_BASES, Site
from varhound.core.intervals import meeting, stretches
from varhound.core.variants import INSERTIONS
from varhound.likelihood.alleles import DARK, READ_BASES, Allele, Breakend, Junction, Stretch
from varhound.reference.genome import Genome

MOST_NEIGHBOURS = 6


@dataclass(frozen=True)
class Group:
    """The alleles of one repeat, or one other allele."""

    sites: dict[Allele, set[int]]
    neighbours: list[Allele]
    is_assembled: bool

    @property
    def repeat(self) -> Stretch | None:
        return next(iter(self.sites)).repeat

    @property
    def zones(self) -> list[Stretch]:
        return next(iter(self.sites)).zones


def groups_of(sites: list[Site], genome: Genome, reach: int) -> list[Group]:
    """A site that depth alone defines is in none. No fragment is longer than `reach`."""
    members: dict[Stretch | Allele, dict[Allele, set[int]]] = defaultdict(lambda: defaultdict(set))
    for number, allele in _alleles(sites, genome, reach).items():
        members[allele.repeat or allele][allele].add(number)
    own = list(members.values())
    is_sound = {allele: any(sites[n].is_sound for n in numbers) for group in own for allele, numbers in group.items()}
    groups = []
    for group, near in zip(own, _neighbours(own, reach), strict=True):
        is_doubtful = not any(is_sound[allele] for allele in group)
        neighbours = [allele for allele in near if is_sound[allele] or is_doubtful][:MOST_NEIGHBOURS]
        is_assembled = any(sites[n].repeat_end for numbers in group.values() for n in numbers)
        groups.append(Group(dict(group), neighbours, is_assembled))
    return groups


def _alleles(sites: list[Site], genome: Genome, reach: int) -> dict[int, Allele]:
    """The deletions of an event have no junction, and stand for the allele of the record that has."""
    alleles = {number: allele_of(site, reach) for number, site in enumerate(sites) if not site.by_depth}
    whole = {n: edit for n, site in enumerate(sites) if site.realigned and (edit := spelled.allele_of(site, genome))}
    for repeat in spelled.repeats(whole, genome):
        for number in repeat.members:
            alleles[number] = replace(alleles[number], repeat=Stretch(repeat.contig, repeat.start, repeat.end))
    holders = {site.event: number for number, site in enumerate(sites) if site.event and site.type != "DEL"}
    for number, site in enumerate(sites):
        if site.type == "DEL" and holders.get(site.event) in alleles:
            alleles[number] = alleles[holders[site.event]]
    return alleles


def _neighbours(groups: list[dict[Allele, set[int]]], reach: int) -> list[list[Allele]]:
    """For each group, the other groups' alleles that have a zone within reach of its own, the nearest first."""
    listed = [
        (number, allele, zone) for number, group in enumerate(groups) for allele in group for zone in allele.zones
    ]
    contig, start, end = np.array([zone for *_, zone in listed], np.int64).reshape(-1, len(Stretch._fields)).T
    own, other = meeting(stretches(contig, start - reach // 2, end + reach // 2), stretches(contig, start, end))
    order = np.argsort(abs((start + end)[own] - (start + end)[other]), kind="stable")
    found: list[dict[Allele, None]] = [{} for _ in groups]
    for row, near in zip(own[order].tolist(), other[order].tolist(), strict=True):
        if listed[row][0] != listed[near][0]:
            found[listed[row][0]][listed[near][1]] = None
    for row, deletion in _partly_deleted(listed):
        found[listed[row][0]][deletion] = None
    return [list(alleles) for alleles in found]


def _partly_deleted(listed: list[tuple[int, Allele, Stretch]]) -> list[tuple[int, Allele]]:
    """The zones that lie in a deletion, each with it, where the zone's own allele reaches out of it."""
    spans = {allele: allele.span for _, allele, _ in listed if allele.span and len(allele.junctions) == 1}
    deletions = [allele for allele in spans if allele.entry.position < allele.exit.position and not allele.repeat]
    zones, deleted = ([zone for *_, zone in listed], [spans[allele] for allele in deletions])
    rows, found = meeting(*(stretches(*np.array(own, np.int64).reshape(-1, 3).T) for own in (zones, deleted)))
    return [
        (row, deletions[number])
        for row, number in zip(rows.tolist(), found.tolist(), strict=True)
        if not all(zone.meets(deleted[number]) for zone in listed[row][1].zones)
    ]


def allele_of(site: Site, reach: int) -> Allele:
    repeat = Stretch(site.contig, site.repeat_start, site.repeat_end) if site.repeat_end else None
    if site.type in INSERTIONS:
        return Allele(_of_insertion(site, reach), family=site.family * (site.type == "MEI"), repeat=repeat)
    return Allele(_of_rearrangement(site), homology=0 if repeat else len(site.homology), repeat=repeat)


def _of_rearrangement(site: Site) -> tuple[Junction, ...]:
    def start(side: int, shift: int = 0) -> Breakend:
        return Breakend(site.contig, site.start, side, site.start_low, site.start_high).moved(shift)

    def end(side: int, shift: int = 0) -> Breakend:
        return Breakend(site.contig, site.end, side, site.end_low, site.end_high).moved(shift)

    if site.type == "DEL":
        return (Junction(start(1), end(-1), site.left_sequence),)
    if site.type == "DUP":
        return (Junction(end(1), start(-1), site.left_sequence),)
    if site.type == "BND":
        mate = end(site.mate_side, site.source_start - site.end)._replace(contig=site.source_contig)
        junction = Junction(start(site.side), mate, site.left_sequence)
        return (junction if site.side > 0 else junction.turned(),)
    both = Junction(start(1, -site.lost_before), end(1)), Junction(start(-1), end(-1, site.lost_after))
    return tuple(junction for junction in both if site.side in (0, junction.first.side))


def _of_insertion(site: Site, reach: int) -> tuple[Junction, ...]:
    place = Breakend(site.contig, site.start, 1, site.start_low, site.start_high)
    leaves, resumes = place.moved(len(site.tsd)), place.moved(site.lost)._replace(side=-1)
    left, right = site.left_sequence, site.right_sequence
    if site.repeat_end or site.realigned:
        return (Junction(place, resumes, site.tsd + left),)
    if site.inserted:
        return (Junction(leaves, resumes, site.inserted[len(site.tsd) :]),)
    if site.type == "COPY" and not (site.introns or site.learnt):
        first, last = _source_ends(site)
        return Junction(leaves, first, left[:-SOURCE_BASES]), Junction(last, resumes, right[SOURCE_BASES:])
    inner = site.length + site.lost - len(site.tsd)
    left, right = left[:READ_BASES], right[-READ_BASES:]
    dark = reach if site.is_open_ended or not site.length else min(inner - len(left) - len(right), reach)
    return (Junction(leaves, resumes, left + DARK * max(dark, 1) + right),)


def _source_ends(site: Site) -> list[Breakend]:
    """Where a copy starts to read its source, and where it stops."""
    spread = site.length_high - site.length_low
    ends = [(site.source_start, -1), (site.source_end, 1)][:: site.strand or 1]
    return [Breakend(site.source_contig, at, side, at - spread, at + spread) for at, side in ends]
