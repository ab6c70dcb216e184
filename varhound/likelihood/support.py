"""The fragments that clearly favour an allele or the reference. Readers and filters see their numbers."""

from typing import NamedTuple

import numpy as np

from varhound.core.arrays import Bools
from varhound.likelihood.alleles import MARGIN
from varhound.likelihood.curves import Curve
from varhound.likelihood.loci import CLEARLY, Weighing
from varhound.likelihood.marks import Marks, marks_of, of_no_read
from varhound.likelihood.placing import END, START


class Tally(NamedTuple):
    """Fragments, and of those the ones that show it by a read across a breakend, and by their pair."""

    ref: int = 0
    ref_reads: int = 0
    ref_pairs: int = 0
    alt: int = 0
    alt_reads: int = 0
    alt_pairs: int = 0


class Support:
    def __init__(self, weighing: Weighing, curve: Curve) -> None:
        self.weighing, self.carrier = weighing, curve.carrier
        self.haplotype = weighing.listed[curve.carrier]
        likelihoods, here = weighing.own.plain, weighing.own.here
        partners = [other for other in curve.partners if other < len(weighing.listed)]
        own, reference = likelihoods[curve.carrier], likelihoods[0]

        of_partner = likelihoods[[0, *partners]].max(axis=0)
        lead = 1 if weighing.locus.repeat else CLEARLY  # two long alleles of a repeat share most of their fragments
        self._with_foreign: Bools = here & (own > CLEARLY * reference) & (own > lead * of_partner)
        self.for_allele: Bools = self._with_foreign & weighing.own.counted
        for_reference = reference > CLEARLY * own
        if not weighing.locus.repeat and any(allele.keeps_reference for allele in self.haplotype):
            for_reference |= self._across_the_reference() & (own < 2 * reference)
        self.for_reference: Bools = for_reference & weighing.own.counted

    def tally(self, with_reference: bool) -> Tally:
        """A unit that kept only its odd fragments has some of the reference's, which are no fair count."""
        ref, alt = self.for_reference & with_reference, self.for_allele
        ref_reads, alt_reads = self._by_a_read(ref, 0, self.carrier), self._by_a_read(alt, self.carrier, 0)
        alt_pairs = alt & (~alt_reads | self.weighing.scorer.fragments.discordant)
        chosen = ref, ref_reads, ref & ~ref_reads, alt, alt_reads, alt_pairs
        return Tally(*(int(np.count_nonzero(own)) for own in chosen))

    def marks(self, tally: Tally) -> Marks:
        """Each pattern counts only where it could tell."""
        weighing = self.weighing
        marks = marks_of(weighing.scorer, weighing.windows[self.haplotype], self._with_foreign)
        if weighing.locus.repeat:  # where its fragments end is unsure
            marks = marks._replace(clump=-np.inf, confined=min(marks.confined, 0))
        if any(allele.is_read and allele.family for allele in self.haplotype):
            marks = marks._replace(clump=max(marks.clump, of_no_read(tally.alt, tally.alt_reads)))
        if not any(allele.is_novel for allele in self.haplotype):  # garbled reads spell no known sequence
            marks = marks._replace(one_side=-np.inf)
        return marks

    def _by_a_read(self, fragments: Bools, haplotype: int, other: int) -> Bools:
        """Those with a read that clearly favours one haplotype over the other, and lies across a breakend."""
        if not fragments.any():
            return fragments
        weighing, across = self.weighing, np.zeros(2 * len(fragments), bool)
        for window in weighing.windows[weighing.listed[haplotype]]:
            placed = weighing.scorer.sums[window].best
            across |= window.meets_a_zone(placed[:, START], placed[:, END])
        shows = across & (weighing.fits.by_read[haplotype] > CLEARLY * weighing.fits.by_read[other])
        return np.asarray(fragments & (shows[::2] | shows[1::2]))

    def _across_the_reference(self) -> Bools:
        """The fragments that fit the reference, and lie across a breakend on it."""
        weighing = self.weighing
        across = np.zeros(len(self.for_allele), bool)
        for window in weighing.windows[()]:
            placed = weighing.scorer.sums[window].best
            first = np.minimum(placed[::2, START], placed[1::2, START])
            last = np.maximum(placed[::2, END], placed[1::2, END])
            across |= window.meets_a_zone(first + MARGIN, last - MARGIN)
        return np.asarray(across & weighing.fits.explained[0])
