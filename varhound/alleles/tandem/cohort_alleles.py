"""The alleles that the units' assemblies spell, pooled over the cohort, as sites."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np

from varhound.alleles.left_out import in_regions
from varhound.alleles.merge import table_of
from varhound.alleles.site import FROM_ASSEMBLY, Site
from varhound.alleles.spelled import Allele, as_realigned, left_aligned, site_of_allele
from varhound.alleles.tandem.changes import ONE_ALLELE
from varhound.core import store
from varhound.core.settings import JoinSettings
from varhound.core.tables import REPEAT_ALLELES
from varhound.discovery.files import Beds
from varhound.likelihood.alleles import Stretch, merged
from varhound.likelihood.loci import are_similar
from varhound.likelihood.motifs import canonical
from varhound.reference.genome import Genome

LEAST_LEAD = 3.0  # natural log, summed over its carriers, over the best haplotypes without the allele
SAME_LENGTH = 0.1  # two units' alleles that differ by less are one; their small indels do as much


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


def assembled_sites(alleles: list[Path], genome: Genome, beds: Beds, settings: JoinSettings) -> list[Site]:
    """Those that the run asks for. `alleles` has each unit's REPEAT_ALLELES."""
    sites = [_site(found, repeat, genome) for repeat, own in _distinct(alleles).items() for found in own]
    sites = [site for site in sites if site.type in settings.types]
    sites = [site for site in sites if site.end - site.start <= (settings.max_length or site.end)]
    return list(compress(sites, in_regions(table_of(sites), genome, beds)))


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


def _site(found: Assembled, repeat: Stretch, genome: Genome) -> Site:
    allele = left_aligned(found.allele, genome)
    site = as_realigned(site_of_allele(allele, genome), allele, genome)
    low, high = sorted((max(found.lowest * np.sign(allele.change), 1), max(found.highest * np.sign(allele.change), 1)))
    site = replace(site, length_low=int(low), length_high=int(high), motif=found.motif, candidate=FROM_ASSEMBLY)
    return in_repeat(replace(site, coherent=found.lead >= LEAST_LEAD), repeat)


def in_repeat(site: Site, repeat: Stretch) -> Site:
    return replace(site, realigned=False, tandem=True, repeat_start=repeat.start, repeat_end=repeat.end)
