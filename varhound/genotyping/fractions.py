"""The variant allele fraction (VAF): the share of a sample's haplotypes that carry a variant.

It is not the share of the fragments. An insertion has two junctions that give fragments, where the reference has one,
and a duplication's haplotype also gives fragments for the reference. `Yields` says how many each haplotype gives, and
so turns one share into the other. Nothing here knows of ploidy. Arrays are [sites, samples], or broadcast to that.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import logsumexp

from varhound.core.arrays import Bools, Floats
from varhound.core.variants import ADDED_JUNCTION, TWO_JUNCTIONS, TYPES

JUNCTION_YIELD = 1.05  # a read shows a new junction by fewer bases than it needs to rule one out
JUNCTIONS_APART = 350  # bases between two junctions, from which hardly a fragment meets both
# How far a site's yield strays from that of its type and length, as the standard deviation of its logarithm.
USUAL_SPREAD, WIDE_SPREAD = 0.15, 0.3
SHORT_EVENT = 120  # aligners may pass over a shorter one by a gap or mismatches
HIGHEST_SHARE = max(kind.alt_share[1] for kind in TYPES.values())  # a homozygote has a few votes for the reference
NORMAL_95 = 1.96
# Three points stand for a normal distribution (Gauss-Hermite quadrature).
DEVIATIONS, DEVIATION_WEIGHTS = np.sqrt(3) * np.array([-1, 0, 1]), np.array([1, 4, 1]) / 6


@dataclass(frozen=True)
class Yields:
    """The votes of a haplotype with the variant, where one without it gives 1 for the reference."""

    alt: Floats
    ref: Floats
    spread: Floats  # of the logarithm of `alt`

    @classmethod
    def of(cls, types: np.ndarray, lengths: np.ndarray, exclusive: Floats, irregular: Bools) -> Self:
        """`exclusive` is the share of a duplication's reference votes that its own haplotype cannot give.

        The other arrays are per site. A length of 0 is unknown, and so too long for a fragment. An `irregular` site is
        imprecise, or lies in a tandem repeat.
        """
        two_junctions = np.array([TYPES[kind].alt_share == TWO_JUNCTIONS for kind in types], bool)
        keeps_reference = np.array([TYPES[kind].alt_share == ADDED_JUNCTION for kind in types], bool)
        lengths = np.where(lengths > 0, lengths, JUNCTIONS_APART)
        junctions = 1 + two_junctions * np.minimum(lengths / JUNCTIONS_APART, 1)
        spread = np.where(irregular | (lengths < SHORT_EVENT), WIDE_SPREAD, USUAL_SPREAD)
        return cls(JUNCTION_YIELD * junctions[:, None], keeps_reference[:, None] * (1 - exclusive), spread[:, None])

    def evened(self, sites: Bools) -> Self:
        """With both alleles' haplotypes voting alike at these sites."""
        return type(self)(np.where(sites[:, None], 1, self.alt), np.where(sites[:, None], 0, self.ref), self.spread)

    def share(self, fraction: Floats | float, scale: Floats | float = 1) -> Floats:
        """The share of the fragments that show the variant, if it yields `scale` times the usual."""
        alt = fraction * self.alt * scale
        return np.asarray(alt / (alt + fraction * self.ref + 1 - fraction))

    def fraction(self, share: Floats) -> Floats:
        """The inverse of `share`. A share that no fraction gives is taken for 1."""
        scale = self.alt * (1 - share) + share * (1 - self.ref)
        return np.asarray(share / np.maximum(scale, np.maximum(share, 1e-9)))


@dataclass(frozen=True)
class Estimate:
    """A fraction with its 95% interval. All are NaN where no fragment voted."""

    value: Floats
    low: Floats
    high: Floats

    def where(self, sites: Bools, other: Self) -> Self:
        """With the `other` estimate at these sites."""
        pairs = (other.value, self.value), (other.low, self.low), (other.high, self.high)
        return type(self)(*(np.where(sites[:, None], theirs, own) for theirs, own in pairs))


@dataclass(frozen=True)
class Fragments:
    """Each sample's votes at each site. `strays` of those for the variant are expected by chance."""

    ref: Floats
    alt: Floats
    strays: Floats
    yields: Yields

    def __getitem__(self, cells: tuple[np.ndarray | slice | int, ...]) -> Self:
        """The same at some sites and samples."""

        def at(values: Floats) -> Floats:
            return np.asarray(np.broadcast_to(values, self.ref.shape)[cells])

        yields = Yields(at(self.yields.alt), at(self.yields.ref), at(self.yields.spread))
        return type(self)(at(self.ref), at(self.alt), at(self.strays), yields)

    @property
    def stray_share(self) -> Floats:
        return np.asarray(np.minimum(self.strays / np.maximum(self.ref + self.alt, 1), 0.5))

    def log_binomial(self, share: Floats) -> Floats:
        """The log likelihood of a share of the fragments, less the factor that all shares have."""
        return np.asarray(self.alt * np.log(share) + self.ref * np.log1p(-share))

    def log_likelihood(
        self, fraction: Floats | float, error: Floats | float, scale: float = 1, highest: float = HIGHEST_SHARE
    ) -> Floats:
        """That of a VAF, over the yields that the site may have. `error` of all fragments show the variant anyway."""
        noise, logs = error + self.stray_share, []
        for deviation, weight in zip(DEVIATIONS, DEVIATION_WEIGHTS, strict=True):
            share = self.yields.share(fraction, scale * np.exp(deviation * self.yields.spread))
            logs.append(np.log(weight) + self.log_binomial(np.minimum(share + noise * (1 - share), highest)))
        return np.asarray(np.logaddexp.reduce(logs))

    def log_marginal(self, fractions: Floats, error: Floats | float) -> Floats:
        """That of a VAF which is any of `fractions`, with equal chances."""
        logs = [self.log_likelihood(fraction, error) for fraction in fractions]
        return np.asarray(logsumexp(logs, axis=0) - np.log(len(fractions)))

    def estimate(self) -> Estimate:
        """The likeliest VAF, and Wilson's interval. Doubt about the yield widens it as fewer fragments would."""
        total = np.where(self.ref + self.alt > 0, self.ref + self.alt, np.nan)
        share = self.alt / total
        effective = total / (1 + total * share * (1 - share) * self.yields.spread**2)
        weight = NORMAL_95**2 / effective
        middle = (share + weight / 2) / (1 + weight)
        reach = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
        high = np.where(middle + reach >= HIGHEST_SHARE, 1, middle + reach)
        low = (middle - reach) * (self.alt > 1)  # one fragment may always be an error
        return Estimate(*(self._without_strays(bound) for bound in (share, low, high)))

    def _without_strays(self, share: Floats) -> Floats:
        return self.yields.fraction(np.maximum(share - self.stray_share, 0) / (1 - self.stray_share))
