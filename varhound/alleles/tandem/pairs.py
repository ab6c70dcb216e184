"""The best two of all the haplotypes of a repeat that were tried, by the one likelihood of varhound.likelihood.

A longer haplotype must bring more fragments. So where no read crosses the repeat, spans and depth still tell its
length. Scores are natural logarithms.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from varhound.alleles.tandem.fragments import Gathered
from varhound.core.arrays import Floats, Ints
from varhound.likelihood.mixtures import HALVES, HAPLOTYPE_COST, Haplotypes, log_likelihood

UNEXPLAINED = 5e-3  # of a usual fragment's likelihood: less than that of two reads which fit at a likely distance
LEAST_GAIN = 1.0  # a better pair that gains less is taken, but is no reason to search on

Pair = tuple[str, str]


@dataclass(frozen=True)
class Ranking:
    """`scores[i, j]` is that of the pair of haplotypes `i` and `j`."""

    haplotypes: list[str]
    scores: Floats

    def best(self, test: Callable[[str], bool], copies: Iterable[int]) -> tuple[float, Pair]:
        """The best pair in which so many haplotypes pass the test, and how far it lies behind the best of all."""
        passes = np.array([test(haplotype) for haplotype in self.haplotypes], int)
        scores = np.where(np.isin(passes[:, None] + passes, list(copies)), self.scores, -np.inf)
        first, second = np.unravel_index(scores.argmax(), scores.shape)
        return float(self.scores.max() - scores.max()), (self.haplotypes[first], self.haplotypes[second])


class Pairs:
    def __init__(self, gathered: Gathered) -> None:
        self.gathered, self.reference = gathered, gathered.reference
        self._fits: dict[str, Floats] = {}
        self._offered: set[Pair] = set()
        self.best: Pair = self.reference, self.reference
        self._best_score = self._score(self.best)

    def fit(self, haplotype: str) -> Floats:
        """Each fragment's likelihood, against that of a usual one."""
        if haplotype not in self._fits:
            scorer = self.gathered.scorer
            self._fits[haplotype] = scorer.roughly(self.gathered.window(haplotype)) / scorer.usual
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
            score = self._score(pair)
            if score > self._best_score + 1e-6:
                self.best, self._best_score = pair, score
        return self._best_score > before + LEAST_GAIN

    def offer_one(self, haplotype: str) -> bool:
        """In place of either haplotype, or of both."""
        return self.offer((haplotype, partner) for partner in (*self.best, haplotype))

    def ranking(self) -> Ranking:
        """Of the pairs that the haplotypes so far can make. It may find a better one."""
        tried = list(self._fits)
        ranking = Ranking(tried, self._haplotypes(tried).scores)
        self.offer([ranking.best(lambda _: True, [2])[1]])
        return ranking

    def _score(self, pair: Pair) -> float:
        first, second = pair
        expected = self.gathered.expected((len(first) + len(second)) / 2)
        fit = log_likelihood(self.fit(first), self.fit(second), HALVES[0], expected, self.gathered.rate)
        return fit - HAPLOTYPE_COST * len({first, second} - {self.reference})

    def _haplotypes(self, spelled: list[str]) -> Haplotypes:
        gathered = self.gathered
        return Haplotypes(
            likelihoods=np.array([self.fit(haplotype) for haplotype in spelled]),
            expected=np.array([gathered.expected(len(haplotype)) for haplotype in spelled]),
            costs=np.array([HAPLOTYPE_COST * (haplotype != self.reference) for haplotype in spelled]),
            rate=gathered.rate,
        )
