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
from varhound.genotyping.expanded import at_all_lengths
from varhound.genotyping.site_alleles import Group
from varhound.likelihood.alleles import Allele, Locus, Stretch, merged
from varhound.likelihood.anchored import flanks_of, with_mates
from varhound.likelihood.curves import Curve
from varhound.likelihood.fragments import Gatherer
from varhound.likelihood.loci import Weighing, are_similar, weighed
from varhound.likelihood.marks import Marks
from varhound.likelihood.sample import Sample
from varhound.likelihood.signatures import Signatures
from varhound.likelihood.support import Support, Tally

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
    def __init__(
        self,
        sample: Sample,
        signatures: Signatures,
        edits: Edits | None,
        motifs: dict[int, str],
        settings: CountSettings,
    ) -> None:
        """`edits` spell the haplotypes that the unit's repeats were assembled to. If None, they are assembled now.

        `motifs` are those of the sites that are expansions.
        """
        self.sample, self.edits, self.motifs, self.settings = sample, edits, motifs, settings
        self.locator = Locator(signatures, sample.genome, sample.lengths.reach, settings)

    def plan(self, group: Group) -> Locus:
        versions = dict(group.sites)
        if not group.repeat:
            versions |= {self.locator.located(allele): sites for allele, sites in group.sites.items()}
        zones = merged(zone for allele in versions for zone in allele.zones)
        if group.repeat and self._expansions(versions):
            zones = flanks_of(group.repeat, self.sample.lengths.read_length)
        return Locus(zones, versions, group.neighbours, group.repeat, group.is_assembled)

    def weigh(self, locus: Locus, gatherer: Gatherer) -> dict[int, Measured]:
        sample = self.sample
        if locus.repeat and (expansions := self._expansions(locus.versions)):
            gatherer = with_mates(locus.repeat, gatherer, sample.libraries)
            versions = at_all_lengths(locus.repeat, locus.versions, expansions, sample)
            locus = replace(locus, versions=versions, has_all_lengths=True)
        elif locus.repeat and locus.is_assembled and sample.is_complete:
            locus = replace(locus, versions=self._own_haplotypes(locus.repeat, locus, gatherer) | locus.versions)
        weighing = weighed(locus, gatherer, sample)
        if not weighing:
            return {}
        sites = sorted({site for own in locus.versions.values() for site in own})
        return {site: self._measured(weighing, weighing.curve(site), gatherer) for site in sites}

    def _expansions(self, versions: dict[Allele, set[int]]) -> dict[Allele, str]:
        return {allele: self.motifs[site] for allele, own in versions.items() for site in own if site in self.motifs}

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
