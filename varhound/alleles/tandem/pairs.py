"""How well two haplotypes explain the fragments of a repeat, and the best two of all that were tried.

A fragment may come from any place on either haplotype, so its likelihood sums over its placements, each weighed by
its mismatches and its length. A longer haplotype must also bring more fragments. So where no read crosses the
repeat, spans and depth still tell its length. Scores are natural logarithms.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from varhound.alleles.tandem.fragments import Gathered
from varhound.alleles.tandem.pile import pile_of
from varhound.core.arrays import Floats, Ints

STRAY = 1e-5  # the likelihood of a fragment that fits nowhere
UNEXPLAINED = 5e-3  # less than that of two reads which fit at a likely distance
DEPTH_WEIGHT = 100  # in fragments: the expected depth is good to a tenth
HAPLOTYPE_COST = 4.0  # of each that is not the reference, so that the fewest explain the fragments
LEAST_GAIN = 1.0  # a better pair that gains less is taken, but is no reason to search on
PARTNERS = 10  # the best haplotypes, each of which is ranked with every other

Pair = tuple[str, str]


@dataclass(frozen=True)
class Ranking:
    """`scores[i, j]` is that of the pair of `haplotypes[firsts[i]]` and `haplotypes[j]`."""

    haplotypes: list[str]
    firsts: Ints
    scores: Floats

    def best(self, test: Callable[[str], bool], copies: Iterable[int]) -> tuple[float, Pair]:
        """The best pair in which so many haplotypes pass the test, and how far it lies behind the best of all."""
        passes = np.array([test(haplotype) for haplotype in self.haplotypes], int)
        scores = np.where(np.isin(passes[self.firsts, None] + passes, list(copies)), self.scores, -np.inf)
        first, second = np.unravel_index(scores.argmax(), scores.shape)
        return float(self.scores.max() - scores.max()), (self.haplotypes[self.firsts[first]], self.haplotypes[second])


class Pairs:
    def __init__(self, gathered: Gathered) -> None:
        self.gathered, self.reference = gathered, gathered.reference
        self.pile = pile_of(gathered.fragments, gathered.density)
        # Fragments start in the repeat or just before it. The prior on their rate acts like so many more starts.
        beyond_repeat = gathered.fragment_length - 2 * gathered.flank
        self._prior_starts = 2 * beyond_repeat + max(DEPTH_WEIGHT / max(gathered.rate, 1e-4), gathered.flank)
        self._fits: dict[str, Floats] = {}
        self._offered: set[Pair] = set()
        self.best: Pair = self.reference, self.reference
        self._best_score = self._score(*self.best)

    def fit(self, haplotype: str) -> Floats:
        """Each fragment's likelihood."""
        if haplotype not in self._fits:
            self._fits[haplotype] = self.pile.likelihoods(haplotype) + STRAY
        return self._fits[haplotype]

    def unexplained(self) -> Ints:
        """The fragments that fit neither of the best haplotypes."""
        return (self.fit(self.best[0]) + self.fit(self.best[1]) < UNEXPLAINED).nonzero()[0]

    def offer(self, pairs: Iterable[Pair]) -> bool:
        """Keep the best pair so far, and return whether that gained much."""
        before = self._best_score
        for pair in pairs:
            if pair in self._offered:
                continue
            self._offered.add(pair)
            score = self._score(*pair)
            if score > self._best_score + 1e-6:
                self.best, self._best_score = pair, score
        return self._best_score > before + LEAST_GAIN

    def offer_one(self, haplotype: str) -> bool:
        """In place of either haplotype, or of both."""
        return self.offer((haplotype, partner) for partner in (*self.best, haplotype))

    def ranking(self) -> Ranking:
        """Of the pairs that the haplotypes so far can make. It may find a better one."""
        haplotypes = list(self._fits)
        fits = np.array(list(self._fits.values()))
        lengths = np.array([len(haplotype) for haplotype in haplotypes])
        costs = HAPLOTYPE_COST * (np.arange(len(haplotypes)) > 0)  # the reference was the first

        def beside(first: int) -> Floats:
            cost = costs + costs[first] * (np.arange(len(costs)) != first)
            return np.asarray(np.log(fits + fits[first]).sum(axis=1) - self._of_depth(lengths + lengths[first]) - cost)

        best = [haplotypes.index(haplotype) for haplotype in self.best]
        promising = np.argsort(-np.maximum(beside(best[0]), beside(best[1])), kind="stable")[:PARTNERS]
        firsts = np.unique([0, *best, *promising])
        ranking = Ranking(haplotypes, firsts, np.array([beside(first) for first in firsts]))
        self.offer([ranking.best(lambda _: True, [2])[1]])
        return ranking

    def _score(self, first: str, second: str) -> float:
        fit = np.log(self.fit(first) + self.fit(second)).sum()
        cost = HAPLOTYPE_COST * len({first, second} - {self.reference})
        return float(fit - self._of_depth(len(first) + len(second)) - cost)

    def _of_depth(self, bases: Ints | int) -> Floats:
        """What two haplotypes of so many bases cost. Their fragments are Poisson, with a gamma-distributed rate."""
        return np.asarray((len(self.gathered.fragments) + DEPTH_WEIGHT) * np.log(self._prior_starts + bases))
