"""The likelihood of a locus's fragments under mixtures of its haplotypes. Scores are natural logarithms."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from varhound.core.arrays import Bools, Floats, Ints
from varhound.core.kernels import inner_kernel, kernel
from varhound.likelihood.rate import Rate, log_of_number

HAPLOTYPE_COST = 4.0  # of each that is not the reference, so that the fewest explain the fragments
HALVES = np.array([[0.5, 0.5]])
MINOR = np.array([(share, 1 - share) for share in (0, 0.02, 0.05, 0.1, 0.2)])  # as of a subclone
TINY = 1e-200
Pair = tuple[int, int]


@inner_kernel
def log_likelihood(first: Floats, second: Floats, weights: Floats, expected: float, rate: Rate) -> float:
    """Of fragments with these likelihoods on two haplotypes, where a rate of 1 would give the `expected` number."""
    total, product = log_of_number(rate, len(first), expected), 1.0
    if np.isnan(rate.mean):  # their number says nothing, so only the ratio of the weights counts
        total -= len(first) * np.log(weights[0] + weights[1])
    for fragment in range(len(first)):
        product *= weights[0] * first[fragment] + weights[1] * second[fragment]
        if not TINY < product < 1 / TINY:
            total, product = total + np.log(product), 1.0
    return float(total + np.log(product))


@kernel
def _mixed(likelihoods: Floats, expected: Floats, rate: Rate, pairs: Ints, firsts: int, weights: Floats) -> Floats:
    """Each of the first so many pairs, mixed with each of the rest."""
    of_pairs = (likelihoods[pairs[:, 0]] + likelihoods[pairs[:, 1]]) / 2
    from_pairs = (expected[pairs[:, 0]] + expected[pairs[:, 1]]) / 2
    logs = np.empty((firsts, len(pairs) - firsts, len(weights)))
    for first, column, mixture in np.ndindex(logs.shape):
        second, own = firsts + column, weights[mixture]
        number = own[0] * from_pairs[first] + own[1] * from_pairs[second]
        logs[first, column, mixture] = log_likelihood(of_pairs[first], of_pairs[second], own, number, rate)
    return logs


@kernel
def _scores(likelihoods: Floats, expected: Floats, costs: Floats, rate: Rate) -> Floats:
    scores = np.empty((len(costs), len(costs)))
    for first in range(len(costs)):
        for second in range(first + 1):
            number = (expected[first] + expected[second]) / 2
            fit = log_likelihood(likelihoods[first], likelihoods[second], HALVES[0], number, rate)
            scores[first, second] = scores[second, first] = fit - costs[first] - costs[second] * (first != second)
    return scores


@kernel
def _best(scores: Floats, firsts: Bools, seconds: Bools) -> Pair:
    best, highest = (0, 0), -np.inf
    for first, second in np.ndindex(scores.shape):
        if firsts[first] and seconds[second] and scores[first, second] > highest:
            best, highest = (first, second), float(scores[first, second])
    return best


@dataclass(frozen=True)
class Haplotypes:
    """Each array has a row for each haplotype. The first is the reference."""

    likelihoods: Floats  # of each fragment
    expected: Floats
    costs: Floats
    rate: Rate

    def mixed(self, firsts: list[Pair], seconds: list[Pair], weights: Floats) -> Floats:
        """[first, second, mixture], without the costs. Each is a pair of haplotypes in equal parts."""
        return _mixed(self.likelihoods, self.expected, self.rate, np.array(firsts + seconds), len(firsts), weights)

    @cached_property
    def scores(self) -> Floats:
        """Of every pair, with its costs."""
        return _scores(self.likelihoods, self.expected, self.costs, self.rate)

    def best(self, firsts: Bools, seconds: Bools) -> Pair:
        """The best pair with one haplotype of each."""
        return _best(self.scores, firsts, seconds)

    def minor(self, chosen: Pair) -> tuple[int, float]:
        """The haplotype that adds most to a pair as a small part, and its share: 0 if it is not worth its cost."""
        singles = [(haplotype, haplotype) for haplotype in range(len(self.costs) - 1)]
        logs = self.mixed(singles, [chosen], MINOR)[:, 0] - self.costs[:-1, None] * (MINOR[:, 0] > 0)
        haplotype, mixture = divmod(int(logs.argmax()), len(MINOR))
        return haplotype, float(MINOR[mixture, 0])

    def with_minor(self, haplotype: int, share: float) -> "Haplotypes":
        """As if each came with so much of that one."""
        likelihoods, expected = (own + share * own[haplotype] for own in (self.likelihoods, self.expected))
        return replace(self, likelihoods=likelihoods, expected=expected)
