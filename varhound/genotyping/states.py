"""The likelihood of each state that a sample can be in at a site. Arrays are [sites, samples, ...].

The pedigree knows four: no haplotype has the variant, some have, all have, or only some cells do. For a diploid, some
is one. For a polyploid, a pool or a tumour it is any of several shares.
"""

from functools import cached_property

import numpy as np
from scipy.special import softmax

from varhound.core.arrays import Floats
from varhound.core.tables import KINDS, WEIGHTS
from varhound.genotyping import priors
from varhound.genotyping.counted import INTRUDED, TINY, Counted

NONE, SOME, ALL, MOSAIC = STATES = range(4)
MOST_GAINED = 12  # haplotypes
AMPLIFIED = 1e-3  # the chance that a sample's fragments for a variant are copies of one chimera
HOT_SPOT = 0.2  # the most artefacts that a place gives, against its true fragments
UNEVEN = 0.02  # the chance that depth within a repeat mimics another length
AT_EXACT = 0.25  # times `read_error`
SHOWN = 10  # a mosaic is considered only where its fragments are so many times as likely as errors


class States:
    def __init__(self, counted: Counted, read_error: float) -> None:
        self.counted, self.curves, self.read_error = counted, counted.curves, read_error
        totals = counted.totals
        contamination = np.where(counted.tumour | counted.pooled | (counted.autosomes > 2), 0, totals.contamination)
        self.intruding: Floats = self.curves[..., INTRUDED].mean(axis=2)
        artefacts = self._artefacts()
        self.errors: Floats = self._absent(np.zeros_like(contamination)) + artefacts
        self.none = self._absent(contamination) + artefacts
        fixed = self._by_sample([priors.fixed(read_error, share) for share in contamination])
        self.heterozygous, homozygous = self._at_the_sites_yield(fixed)
        self.fixed = (fixed + homozygous) / 2

    @cached_property
    def likelihoods(self) -> Floats:
        """By state. Where a deletion has taken one haplotype, a variant on the other is in all fragments."""
        counted, lost = self.counted, self.counted.totals["lost"] * (self.counted.ploidy == 2) * ~self.counted.mixture
        some = (1 - lost) * self._some() + lost * self.fixed
        some[((counted.ploidy < 2) | counted.mitochondrial[:, None]) & ~counted.tumour] = TINY
        return np.stack([self.none, some, (1 - lost) * self.fixed + TINY, self._mosaic()], axis=2)

    @cached_property
    def dosages(self) -> Floats:
        """By a polyploid's copies, up to the highest ploidy. Those that are not between none and all are 0."""
        ploidy = self.counted.ploidy
        found = np.zeros((*ploidy.shape, ploidy.max() + 1))
        for haplotypes in np.unique(ploidy[self.counted.polyploid]).tolist():
            cells, shares = ploidy == haplotypes, np.arange(1, haplotypes) / haplotypes
            found[cells, 1:haplotypes] = self.curves[cells] @ np.array([priors.around(share) for share in shares]).T
        return found

    def _artefacts(self) -> Floats:
        """Copies of one chimera share an end. Others recur at hot spots, of which a worse library has many more.

        With no fragment for it, only their spread speaks for a repeat's allele.
        """
        totals = self.counted.totals
        amplified = AMPLIFIED * self.intruding * np.exp(np.minimum(totals["clump"], -np.log(AMPLIFIED**2)))
        recurring = (totals.strays / 2) ** 2 * self.curves[..., INTRUDED & (WEIGHTS[:, 0] <= HOT_SPOT)].mean(axis=2)
        return np.where(totals["alt"] > 0, amplified + recurring, UNEVEN * self.counted.in_repeat[:, None])

    def _some(self) -> Floats:
        counted = self.counted
        gained, some = counted.gained, self.heterozygous.copy()
        haplotypes = np.ceil(2 * counted.level).clip(max=MOST_GAINED)
        for count in np.unique(haplotypes[gained > 0]).astype(int).tolist():
            cells = haplotypes == count
            some[cells] += gained[cells] * (self.curves[cells] @ priors.among(count) - some[cells])
        some[:, counted.tumour] = self.curves[:, counted.tumour] @ priors.between(*priors.SUBCLONES)
        some[counted.in_pool] = self.curves[counted.in_pool] @ priors.between(*priors.POOLED)
        some[counted.polyploid] = self.dosages[counted.polyploid].sum(axis=1) / (counted.ploidy[counted.polyploid] - 1)
        return some

    def _at_the_sites_yield(self, fixed: Floats) -> list[Floats]:
        """Of one copy and of two, at the yield that the other samples show. So a repeat's missing reads count less."""
        counted = self.counted
        by_yield = [self.curves[..., kind == KINDS] for kind in ("heterozygous", "homozygous")]
        fits = np.log(sum(by_yield) + (self.none + fixed / 2)[..., None])
        fits *= ((counted.ploidy == 2) & ~counted.mixture & counted.totals.complete)[..., None]
        by_others = np.log(priors.YIELD_PRIOR) + fits.sum(axis=1, keepdims=True) - fits
        weights = softmax(by_others, axis=2)
        return [(weights * own).sum(axis=2) for own in by_yield]

    def _mosaic(self) -> Floats:
        """Only where a low share has no commoner cause: at an exact junction outside repeats, or in long depth."""
        counted = self.counted
        low, high = priors.CELLS
        in_cells = np.where(
            counted.ploidy == 1,
            self.curves @ priors.between(2 * low, 2 * high),
            self.curves @ priors.between(low, high),
        )
        in_cells[counted.mitochondrial] = self.curves[counted.mitochondrial] @ priors.between(*priors.SUBCLONES)
        possible = (counted.is_exact | counted.mitochondrial)[:, None] | counted.between_copies
        possible &= ~counted.mixture & counted.totals.complete
        return np.asarray(np.maximum((in_cells - SHOWN * self.errors) * possible, TINY))

    def _absent(self, contamination: Floats) -> Floats:
        """Errors seldom give reads across an exact junction."""
        errors = self.read_error, self.read_error * AT_EXACT
        usual, exact = (self._by_sample([priors.absent(error, share) for share in contamination]) for error in errors)
        return np.where(self.counted.is_exact[:, None], exact, usual)

    def _by_sample(self, weights: list[Floats]) -> Floats:
        return np.asarray(np.einsum("ijk,jk->ij", self.curves, np.array(weights)))
