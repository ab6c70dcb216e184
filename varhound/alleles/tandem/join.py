"""Make sites of the alleles that the units' assemblies spell, and settle them with the discovered sites.

A clip or a pair in a tandem repeat fits many places, so its cluster may give the wrong type and length. So a discovered
site that is only a change of a repeat's length is counted from the assemblies too, and they have the last word.
"""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from varhound.alleles.joining import Joining
from varhound.alleles.left_out import in_regions
from varhound.alleles.merge import table_of
from varhound.alleles.site import FROM_ASSEMBLY, Site
from varhound.alleles.spelled import Allele, as_realigned, left_aligned, realignable, site_of_allele
from varhound.alleles.subfamily import words
from varhound.alleles.tandem.catalogue import LONG
from varhound.alleles.tandem.changes import ONE_ALLELE
from varhound.alleles.tandem.misread import misread_sites
from varhound.core import store
from varhound.core.intervals import BoxIndex, stretches
from varhound.core.settings import JoinSettings
from varhound.core.tables import REPEAT_ALLELES, TANDEM_REPEATS
from varhound.core.variants import CHANGE_DEPTH, TYPES
from varhound.discovery.files import Beds
from varhound.likelihood.alleles import Stretch, merged
from varhound.likelihood.loci import are_similar
from varhound.likelihood.motifs import canonical
from varhound.reference.genome import Genome

LEAST_LEAD = 3.0  # natural log, summed over its carriers, over the best haplotypes without the allele
SAME_LENGTH = 0.1  # two units' alleles that differ by less are one; their small indels do as much
ALIEN = 0.02  # of its words, at most, has a sequence that is not made of the repeat's units
MARGIN = 100  # a discovered site may lie this far from its repeat
PRECISE_MARGIN = 50  # further out, a junction that reads cross is in unique sequence, and is believed


@dataclass(frozen=True, order=True)
class Assembled:
    """An allele as one unit spells it. The unit's reads allow changes from `lowest` to `highest` nearly as well."""

    lead: float
    allele: Allele
    lowest: int
    highest: int
    motif: str = ""  # of an expansion
    unspanned: bool = False  # it may be longer than any fragment

    def may_be(self, surer: "Assembled") -> bool:
        if self.motif or surer.motif:
            return self._may_be_expansion(surer)
        change, slack = surer.allele.change, SAME_LENGTH * abs(surer.allele.change)
        is_near = abs(self.allele.start - surer.allele.start) <= ONE_ALLELE
        is_in_range = self.lowest - slack <= change <= self.highest + slack
        return is_near and is_in_range and are_similar(self.allele.change, change)

    def _may_be_expansion(self, surer: "Assembled") -> bool:
        """The anchored fragments, which give the genotypes, cannot tell two unspanned lengths apart."""
        if self.motif and surer.motif and canonical(self.motif) != canonical(surer.motif):
            return False
        overlaps = self.lowest <= surer.highest and surer.lowest <= self.highest
        return (self.unspanned and surer.unspanned) or overlaps or are_similar(self.allele.change, surer.allele.change)

    def with_carrier(self, other: "Assembled") -> "Assembled":
        """Their evidence adds up. An expansion differs from carrier to carrier, so its range is that of them all."""
        pooled = replace(self, lead=self.lead + other.lead)
        if not other.motif:
            return pooled
        return replace(pooled, lowest=min(self.lowest, other.lowest), highest=max(self.highest, other.highest))


def join_assembled(
    joining: Joining, repeats: Path, alleles: list[Path], genome: Genome, beds: Beds, settings: JoinSettings
) -> None:
    """`alleles` has each unit's REPEAT_ALLELES."""
    assembled = _reported(_distinct(alleles), genome, beds, settings)
    expansions = [site for own in assembled.values() for site in own if site.motif]
    for number in misread_sites(joining.sites, expansions, genome):
        joining.remove(number)
    discovered = _sites_by_repeat(joining.sites, repeats)
    for repeat in sorted(assembled.keys() | discovered.keys()):
        numbers = [number for number in discovered.get(repeat, []) if joining.stands(number)]
        is_expanded = any(site.motif for site in assembled.get(repeat, []))
        if any(joining.sites[number].realigned for number in numbers) and not is_expanded:
            continue  # known alleles spell it better
        within = [number for number in numbers if _is_change_of_length(joining.sites[number], repeat, genome)]
        if repeat.end - repeat.start > LONG:  # its assembly is the less sure, and only stands in for a cluster
            if any(joining.sites[number].is_sound and joining.sites[number].precise for number in within):
                continue
            within = []
        around = joining.around(repeat.contig, repeat.start, repeat.end)
        others = [joining.sites[number] for number in {*numbers, *around}.difference(within)]
        for site in assembled.get(repeat, []):
            if not site.coherent and any(joining.sites[number].is_sound for number in numbers):
                continue
            if exact := [n for n in within if _is_spelled_better(joining.sites[n], site)]:
                within.remove(exact[0])
            elif not any(_explains(other, site) for other in others):
                same = [n for n in within if joining.stands(n) and _are_alike(joining.sites[n], site)]
                joining.add(site, in_place_of=same)
        for number in filter(joining.stands, within):
            joining.sites[number] = _as_rival(joining.sites[number], repeat, genome)


def change_of(site: Site) -> int:
    return site.length * (TYPES[site.type].gain or TYPES[site.type].shape == "insertion")


def _distinct(paths: list[Path]) -> dict[Stretch, list[Assembled]]:
    """Each repeat's alleles in the cohort, as the surest unit spells them. With no sure one, it has its best guess."""
    by_repeat: dict[Stretch, set[Assembled]] = defaultdict(set)
    for path in paths:
        for row in store.read(REPEAT_ALLELES, path).itertuples(index=False):
            contig, repeat_start, repeat_end, start, end, bases, lead, *figures = row
            found = Assembled(lead, Allele(contig, start, end, bases), *figures)
            by_repeat[Stretch(contig, repeat_start, repeat_end)].add(found)
    distinct: dict[Stretch, list[Assembled]] = {}
    for repeat, own in _united(by_repeat).items():
        kept = distinct[repeat] = []
        for found in sorted(own, key=lambda found: (bool(found.motif), found), reverse=True):
            same = next((number for number, surer in enumerate(kept) if found.may_be(surer)), None)
            if same is None:
                kept.append(found)
            else:
                kept[same] = kept[same].with_carrier(found)
        distinct[repeat] = [found for found in kept if found.lead >= LEAST_LEAD] or kept[:1]
    return distinct


def _united(by_repeat: dict[Stretch, set[Assembled]]) -> dict[Stretch, set[Assembled]]:
    """Each unit finds the ends of an expansion by itself, and may put them a few bases from another's."""
    repeats = merged(by_repeat)
    united: dict[Stretch, set[Assembled]] = defaultdict(set)
    for repeat, own in by_repeat.items():
        united[repeats[bisect_left(repeats, (repeat.contig, repeat.start + 1)) - 1]] |= own
    return united


def _reported(
    alleles: dict[Stretch, list[Assembled]], genome: Genome, beds: Beds, settings: JoinSettings
) -> dict[Stretch, list[Site]]:
    """As sites, those that the run asks for."""
    sites = [_site(found, repeat, genome) for repeat, own in alleles.items() for found in own]
    reported = defaultdict(list)
    for site, is_wanted in zip(sites, in_regions(table_of(sites), genome, beds), strict=True):
        if is_wanted and site.type in settings.types and site.end - site.start <= (settings.max_length or site.end):
            reported[Stretch(site.contig, site.repeat_start, site.repeat_end)].append(site)
    return reported


def _sites_by_repeat(sites: list[Site], repeats: Path) -> dict[Stretch, list[int]]:
    """The sites with a breakpoint in or beside each repeat."""
    contig, start, end = store.read(TANDEM_REPEATS, repeats).to_numpy(np.int64).T
    index, found = BoxIndex(stretches(contig, start - MARGIN, end + MARGIN)), defaultdict(set)
    own_contig, *breakpoints = np.array([(s.contig, s.start, s.end) for s in sites], np.int64).reshape(-1, 3).T
    for position in breakpoints:
        for number, row in zip(*index.meeting(stretches(own_contig, position, position)), strict=True):
            found[Stretch(int(contig[row]), int(start[row]), int(end[row]))].add(int(number))
    return {repeat: sorted(numbers) for repeat, numbers in found.items()}


def _is_change_of_length(site: Site, repeat: Stretch, genome: Genome) -> bool:
    """As against an event that merely has a breakpoint there."""
    margin = PRECISE_MARGIN if site.precise and site.type in CHANGE_DEPTH else MARGIN
    low, high = repeat.start - margin, repeat.end + margin
    if site.family or site.event or site.repeat_end or not (low <= site.start and site.end <= high):
        return False
    if site.type == "COPY":
        return site.source_contig == site.contig and low <= site.source_start <= high
    if _takes_whole_repeat(site, repeat):
        return False
    return site.type in ("DEL", "DUP", "INS") and not _brings_other_sequence(site, repeat, genome)


def _takes_whole_repeat(site: Site, repeat: Stretch) -> bool:
    """A deletion from unique sequence to unique sequence, whose junction reads cross like any other."""
    is_unique = site.type == "DEL" and site.precise and not site.tandem
    return is_unique and site.start + len(site.homology) < repeat.start and repeat.end < site.end


def _brings_other_sequence(site: Site, repeat: Stretch, genome: Genome) -> bool:
    """Its junctions then lead out of the repeat, and the reads that cross them leave no doubt."""
    new = {*words(site.left_sequence), *words(site.right_sequence)}
    shared = new.intersection(words(genome.fetch(repeat.contig, repeat.start, repeat.end)))
    return site.precise and not site.tandem and len(shared) < ALIEN * len(new)


def _is_spelled_better(site: Site, assembled: Site) -> bool:
    """The same change, of sequence that is no repeat itself. Reads across its junctions then tell more."""
    is_unique = site.precise and site.is_sound and not site.tandem
    return is_unique and change_of(site) == change_of(assembled) and _are_alike(site, assembled)


def _explains(other: Site, assembled: Site) -> bool:
    """Whether a sound call of another kind, or beside the repeat, accounts for what its assembly shows."""
    return other.is_sound and other.precise and _are_alike(other, assembled)


def _are_alike(site: Site, assembled: Site) -> bool:
    is_near = site.start - ONE_ALLELE <= assembled.end and assembled.start <= site.end + ONE_ALLELE
    may_be = site.is_open_ended and assembled.type == "INS"
    return is_near and (may_be or are_similar(change_of(site), change_of(assembled)))


def _site(found: Assembled, repeat: Stretch, genome: Genome) -> Site:
    allele = left_aligned(found.allele, genome)
    site = as_realigned(site_of_allele(allele, genome), allele, genome)
    low, high = sorted((max(found.lowest * np.sign(allele.change), 1), max(found.highest * np.sign(allele.change), 1)))
    site = replace(site, length_low=int(low), length_high=int(high), motif=found.motif, candidate=FROM_ASSEMBLY)
    return _in_repeat(replace(site, coherent=found.lead >= LEAST_LEAD), repeat)


def _as_rival(site: Site, repeat: Stretch, genome: Genome) -> Site:
    """A discovered site that no assembly spells."""
    if allele := realignable(site, genome):
        return _in_repeat(as_realigned(site, allele, genome), repeat)
    return site if site.is_open_ended else replace(site, conflict=True)


def _in_repeat(site: Site, repeat: Stretch) -> Site:
    return replace(site, realigned=False, tandem=True, repeat_start=repeat.start, repeat_end=repeat.end)
