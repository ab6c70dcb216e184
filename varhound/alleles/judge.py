"""Weigh proposed alleles beside their rivals, each in one unit."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from varhound.alleles.site import Site
from varhound.alleles.site_junctions import allele_of
from varhound.core.settings import CountSettings
from varhound.digest.folder import Digest
from varhound.genotyping.at_locus import Weigher
from varhound.genotyping.site_alleles import Group
from varhound.likelihood.alleles import Locus
from varhound.likelihood.fragments import Gatherer
from varhound.likelihood.loci import weighed
from varhound.likelihood.sample import Sample
from varhound.likelihood.signatures import Signatures
from varhound.reference.genome import Genome


class Contest(NamedTuple):
    site: int
    rivals: list[int]
    unit: int


class Verdict(NamedTuple):
    lead: float  # the log likelihood that the site adds to the best account of the fragments without it
    winners: list[int]  # the rivals in that account


@dataclass(frozen=True)
class Judge:
    digests: list[Digest]
    genome: Genome
    families: list[str]
    settings: CountSettings
    threads: int

    def verdicts(self, sites: list[Site], contests: list[Contest]) -> dict[int, Verdict]:
        """There are none from a unit that has no reads."""
        by_unit = defaultdict(list)
        for contest in sorted(contests, key=lambda own: (sites[own.site].contig, sites[own.site].start)):
            by_unit[contest.unit].append(contest)
        found: dict[int, Verdict] = {}
        for unit, own in by_unit.items():
            if self.digests[unit].has_reads:
                found |= self._in_unit(Sample(self.digests[unit], self.genome, self.families), sites, own)
        return found

    def _in_unit(self, sample: Sample, sites: list[Site], contests: list[Contest]) -> dict[int, Verdict]:
        reach = sample.lengths.reach
        alleles = {n: allele_of(sites[n], reach) for contest in contests for n in (contest.site, *contest.rivals)}
        ends = (end for allele in alleles.values() for end in allele.breakends)
        signatures = Signatures(sample.digest, [end.range.widened(reach) for end in ends])
        weigher = Weigher(sample, signatures, {}, {}, self.settings)
        spellings = {
            number: {allele: None, weigher.locator.located(allele): None} for number, allele in alleles.items()
        }

        def planned(contest: Contest) -> tuple[Contest, Locus]:
            rivals = {allele: None for rival in contest.rivals for allele in spellings[rival]}
            return contest, weigher.plan(Group({alleles[contest.site]: {contest.site}}, list(rivals), False))

        def judged(plan: tuple[Contest, Locus], gatherer: Gatherer) -> tuple[int, Verdict]:
            (site, rivals, _), locus = plan
            weighing = weighed(locus, gatherer, sample)
            if weighing is None:
                return site, Verdict(0, [])
            chosen = weighing.chosen_without(site)
            winners = [rival for rival in rivals if chosen.intersection(spellings[rival])]
            return site, Verdict(-float(weighing.curve(site).logs[0]), winners)

        plans = [planned(contest) for contest in contests]
        return dict(sample.at_each(judged, plans, lambda plan: plan[1].zones, signatures, self.threads))
