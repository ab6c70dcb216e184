"""Put a group of sites to the one likelihood, in one unit, and note what a reader and the filters want beside it."""

from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from varhound.alleles import spelled
from varhound.alleles.tandem.assemble import assembled
from varhound.alleles.tandem.changes import ONE_ALLELE, alleles_of
from varhound.core.arrays import Floats
from varhound.core.settings import CountSettings
from varhound.core.tables import CURVE
from varhound.genotyping.exact import Locator
from varhound.genotyping.site_alleles import Group
from varhound.likelihood.alleles import Allele, Locus, Stretch, merged
from varhound.likelihood.background import Library
from varhound.likelihood.curves import Curve
from varhound.likelihood.fragments import Gatherer
from varhound.likelihood.loci import Weighing, are_similar
from varhound.likelihood.marks import Marks
from varhound.likelihood.sample import Sample
from varhound.likelihood.scoring import Scorer
from varhound.likelihood.signatures import Signatures
from varhound.likelihood.support import Support, Tally
from varhound.likelihood.windows import Speller

Edits = dict[Stretch, list[spelled.Allele]]


@dataclass(frozen=True)
class Measured:
    """A row of LIKELIHOODS, but for depth, with the supporting reads as lines of SAM."""

    curve: Floats = field(default_factory=lambda: np.zeros(len(CURVE)))
    records: list[str] = field(default_factory=list)
    tally: Tally = Tally()  # noqa: RUF009
    marks: Marks = Marks()  # noqa: RUF009
    unexplained: bool = False
    beside: float = np.nan
    pile: float = np.nan

    FIGURES: ClassVar = [*Tally._fields, *Marks._fields, "unexplained", "beside", "pile"]

    def figures(self) -> list[float]:
        return [*self.tally, *self.marks, self.unexplained, self.beside, self.pile]


class Weigher:
    def __init__(self, sample: Sample, signatures: Signatures, edits: Edits | None, settings: CountSettings) -> None:
        """`edits` spell the haplotypes that the unit's repeats were assembled to. If None, they are assembled now."""
        self.sample, self.edits, self.settings = sample, edits, settings
        self.locator = Locator(signatures, sample.genome, sample.lengths.reach, settings)

    def plan(self, group: Group) -> Locus:
        versions = dict(group.sites)
        if not group.repeat:
            versions |= {self.locator.located(allele): sites for allele, sites in group.sites.items()}
        zones = merged(zone for allele in versions for zone in allele.zones)
        return Locus(zones, versions, group.neighbours, group.repeat, group.is_assembled)

    def weigh(self, locus: Locus, gatherer: Gatherer) -> dict[int, Measured]:
        sample, reach = self.sample, self.sample.lengths.reach
        if locus.repeat and locus.is_assembled and sample.is_complete:
            locus = replace(locus, versions=self._own_haplotypes(locus.repeat, locus, gatherer) | locus.versions)
        fragments = gatherer.gather(locus.zones, sample.usual_fragments(locus.zones), locus.breakends)
        if not len(fragments):
            return {}
        around = locus.zones[0] if locus.repeat else next(iter(locus.versions))
        rate = sample.rate(locus.zones, around).times(fragments.taken * (1 - sample.strays))
        speller = Speller(locus.zones, reach, sample.genome)
        weighing = Weighing(locus, Scorer(fragments, sample), speller, Library(rate, sample.strays, sample.divergence))
        sites = sorted({site for own in locus.versions.values() for site in own})
        return {site: self._measured(weighing, weighing.curve(site), gatherer) for site in sites}

    def _measured(self, weighing: Weighing, curve: Curve, gatherer: Gatherer) -> Measured:
        support = Support(weighing, curve)
        tally = support.tally(self.sample.is_complete)
        records = [read.to_string() for read in gatherer.alignments(weighing.scorer.fragments, support.for_allele)]
        is_unexplained = weighing.is_unexplained or weighing.has_unreported(2 * self.settings.min_length)
        figures = is_unexplained, weighing.library.rate.beside, weighing.pile
        return Measured(curve.logs, records, tally, support.marks(tally), *figures)

    def _own_haplotypes(self, repeat: Stretch, locus: Locus, gatherer: Gatherer) -> dict[Allele, set[int]]:
        """Each counts for the site that is nearest to its own change in length, since reads seldom fix that exactly."""
        if self.edits is None:
            edits = assembled(repeat, gatherer, self.sample, self.settings.min_length)[0]
        else:
            edits = self.edits.get(repeat, [])
        found = {}
        for edit in edits:
            allele = Allele.replacing(Stretch(edit.contig, edit.start, edit.end), edit.bases, repeat)
            found[allele] = {site for change in self._changes(edit, repeat) for site in _nearest(change, locus)}
        return found

    def _changes(self, edit: spelled.Allele, repeat: Stretch) -> list[spelled.Allele]:
        """Those of a haplotype that are records of their own. A small change may be the sum of smaller ones."""
        if edit.end - edit.start <= ONE_ALLELE and abs(edit.change) >= 2 * self.settings.min_length:
            return [edit]
        around = repeat.widened(self.sample.lengths.reach)
        reference = self.sample.genome.fetch(*around)
        haplotype = reference[: edit.start - around.start] + edit.bases + reference[edit.end - around.start :]
        return alleles_of(haplotype, reference, repeat.contig, around.start, self.settings.min_length)


def _nearest(change: spelled.Allele, locus: Locus) -> set[int]:
    near = Stretch(change.contig, change.start, change.end).widened(ONE_ALLELE)
    alike = [own for own in locus.versions if are_similar(own.change, change.change) and near.meets(own.entry.place)]
    best = min(
        alike, key=lambda own: (abs(own.change - change.change), abs(own.entry.position - change.start)), default=None
    )
    return locus.versions[best] if best else set()
