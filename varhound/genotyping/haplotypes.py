"""How well each haplotype of a repeat explains one unit's fragments, and the two that explain them best.

A haplotype is the reference with some of the repeat's alleles. A fragment's likelihood sums over its best placements:
each edit costs the same, and a pair's length follows its library. So spans and depth tell where no read does.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from varhound.alleles.spelled import Allele
from varhound.core.arrays import Floats
from varhound.genotyping.realignment import Realigner

EDIT_COST = 1.0  # natural log; far less than an error's, since most edits are SNVs that no allele spells
WORST_FIT = 8.0  # behind the fragment's best haplotype: any fragment may be a stray
ALLELE_COST = 10.0  # what an allele must gain, so that the fewest alleles explain the fragments
MOST_STEPS = 8
TRIED = 4  # pairs that are realigned to in each step, of those that promise most

Haplotype = frozenset[int]  # indexes of alleles
Pair = tuple[Haplotype, Haplotype]
REFERENCE: Haplotype = frozenset()


class Haplotypes:
    def __init__(self, realigner: Realigner, offset: int, sampled: int, alleles: list[Allele]) -> None:
        """The realigner's reference starts at `offset`. Its fragments are all that start within `sampled` bases."""
        self.realigner, self.offset, self.sampled, self.alleles = realigner, offset, sampled, alleles
        singles = [frozenset({allele}) for allele in range(len(alleles))]
        fits = {haplotype: self._fit(haplotype) for haplotype in (REFERENCE, *singles)}
        self._floor = np.max(list(fits.values()), axis=0) - WORST_FIT
        self._realigned: dict[Haplotype, Floats] = {
            haplotype: np.logaddexp(fit, self._floor) for haplotype, fit in fits.items()
        }
        self._gains = np.array([self._realigned[single] - self._realigned[REFERENCE] for single in singles])

    def logs(self, haplotype: Haplotype) -> Floats:
        """Each fragment's log likelihood. Without realigning, it is taken to gain from one allele, or lose by one."""
        if haplotype in self._realigned:
            return self._realigned[haplotype]
        gains = self._gains[sorted(haplotype)]
        most, least = gains.max(axis=0), gains.min(axis=0)
        return np.asarray(self._realigned[REFERENCE] + np.maximum(most, 0) + np.minimum(least, 0) * (most < EDIT_COST))

    def score(self, pair: Pair) -> float:
        mixed = np.logaddexp(self.logs(pair[0]), self.logs(pair[1]))
        length = 2 * self.sampled + sum(self.alleles[n].change for haplotype in pair for n in haplotype)
        fit = mixed.sum() - len(mixed) * np.log(length)
        return float(fit - ALLELE_COST * len(pair[0] | pair[1]))

    def best(self) -> Pair:
        """Climb from the reference, an allele at a time."""
        pair = REFERENCE, REFERENCE
        for _ in range(MOST_STEPS):
            changed = (other for allele in range(len(self.alleles)) for other in self.with_any_copies(pair, allele))
            better = self.best_of(changed)
            if self.score(better) <= self.score(pair):
                break
            pair = better
        return pair

    def best_of(self, pairs: Iterable[Pair]) -> Pair:
        """Fragments are realigned to the most promising pairs that are new."""
        distinct = {frozenset(pair): pair for pair in pairs}
        ranked = sorted(distinct.values(), key=self.score, reverse=True)
        untried = [pair for pair in ranked[: 2 * TRIED] if not self._is_realigned(pair)]
        for pair in untried[:TRIED]:
            for haplotype in set(pair) - self._realigned.keys():
                self._realigned[haplotype] = np.logaddexp(self._fit(haplotype), self._floor)
        return max(filter(self._is_realigned, ranked), key=self.score)

    def with_any_copies(self, pair: Pair, allele: int) -> Iterator[Pair]:
        """The pair with an allele on neither haplotype, on either or on both: beside their own, or in place of one."""
        first, second = (haplotype - {allele} for haplotype in pair)
        for one in (first, *self._given(first, allele)):
            for other in (second, *self._given(second, allele)):
                yield one, other

    def _is_realigned(self, pair: Pair) -> bool:
        return all(haplotype in self._realigned for haplotype in pair)

    def _given(self, haplotype: Haplotype, allele: int) -> Iterable[Haplotype]:
        new = self.alleles[allele]
        apart = frozenset(n for n in haplotype if self.alleles[n].end < new.start or new.end < self.alleles[n].start)
        return dict.fromkeys([apart | {allele}, *((apart - {n}) | {allele} for n in sorted(apart))])

    def _fit(self, haplotype: Haplotype) -> Floats:
        bases = self.realigner.reference
        for allele in sorted((self.alleles[n] for n in haplotype), reverse=True):
            bases = bases[: allele.start - self.offset] + allele.bases + bases[allele.end - self.offset :]
        placed = self.realigner.place(bases)
        return np.asarray(np.log(np.bincount(placed.fragment, np.exp(placed.length_log))) - EDIT_COST * placed.edits)
