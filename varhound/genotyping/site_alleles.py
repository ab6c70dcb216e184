"""Say each site as an allele, and find the alleles that compete for its fragments."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from varhound.alleles import spelled
from varhound.alleles.site import Site
from varhound.alleles.site_junctions import allele_of
from varhound.core.intervals import meeting, stretches
from varhound.core.variants import CHANGE_DEPTH
from varhound.likelihood.alleles import Allele, Stretch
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
    """An event's losses and gains have no junction, and stand for the allele of a record that has."""
    alleles = {number: allele_of(site, reach) for number, site in enumerate(sites) if not site.by_depth}
    whole = {n: edit for n, site in enumerate(sites) if site.realigned and (edit := spelled.allele_of(site, genome))}
    for repeat in spelled.repeats(whole, genome):
        for number in repeat.members:
            alleles[number] = replace(alleles[number], repeat=Stretch(repeat.contig, repeat.start, repeat.end))
    is_stretch = [site.type in CHANGE_DEPTH for site in sites]
    holders = {site.event: number for number, site in enumerate(sites) if site.event and not is_stretch[number]}
    for number in list(alleles):
        if is_stretch[number] and holders.get(sites[number].event) in alleles:
            alleles[number] = alleles[holders[sites[number].event]]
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
