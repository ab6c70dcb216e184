"""Hold a call against the rival explanation that its reads come from sequence that the reference lacks.

An aligner puts such reads on their nearest likeness: a paralog, or some copy of a repeat. Where the two part, the
reads show a variant that nobody has at this place. Five things tell, and varhound.genotyping.traces measures them:

- the reads share mismatches in the flank;
- they end where the likeness ends, whereas a true variant's fragments reach far into the flank;
- they are a further haplotype: the fragments that fit the reference are as many as if nobody had the variant;
- a paralog's other reads add to the depth for kilobases, whereas a diverged haplotype's take the place of others;
- an array's reads pile up on the one unit that the reference has.

None decides alone, since a true variant may lie on a diverged haplotype or in a segmental duplication. So each source
of reads has a prior and a distribution of all five, and Bayes' rule gives the chance of those that lie elsewhere.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import betaln, gammaln, logsumexp

from varhound.core.arrays import Bools, Floats
from varhound.core.variants import LEAST_DEPTH_CHANGE, LONG_EVENT
from varhound.genotyping.likelihoods import PHRED

Mixture = tuple[tuple[float, float, float], ...]

NEGLIGIBLE = 1e-3  # the model cannot tell smaller chances apart, so they leave QUAL to the fragments
MOST_FLANK = 1200  # bases; a sample's units read the same ones again
ALL_ANCHORED = 0.6  # a higher share comes from short events, and favours no source
MOST_ANCHORS = 200  # more tell nothing new of their share
READ_BASES = 125  # over which a second mismatch makes a read no longer ordinary
# Gamma distributions of the fitting fragments against those expected, alike in all samples: mean and shape.
STEADY = (1.0, 20.0)  # depth strays by about a fifth from what GC predicts
SCARCE = (0.4, 1.0)  # the other haplotype does not fit the reference either
STRETCH_SHAPE = 70  # over kilobases it strays by an eighth
ODD_DEPTH = 0.04  # the share of places whose depth follows no rule
LEAST_FITTING = 0.05  # of the usual number, even where both haplotypes have the variant
# Mixtures of normal distributions of the log of a site's depth over that around it: weight, mean, standard deviation.
LEVEL = ((0.97, 0.1, 0.4), (0.03, 0.7, 0.8))  # the second for duplications and expansions
PILED = ((1.0, 3.7, 0.8),)  # tens of units
# And of the log of the depth in the next kilobases over the usual.
AS_USUAL = ((0.93, 0.03, 0.11), (0.07, 0.3, 0.5))
UNEVEN = ((0.6, 0.03, 0.15), (0.4, 0.3, 0.5))
ADDED = ((0.3, 0.42, 0.1), (0.5, 0.7, 0.15), (0.2, 1.1, 0.45))  # one copy, two, or more
FRAGMENTS_PER_DEPTH = 6  # in those kilobases; their chance adds to the spread
# Beta distributions of the share of fragments that reach half a fragment's length into a flank.
FAR, SOME_FAR, NEAR = (8.0, 7.0), (2.0, 3.5), (0.7, 6.0)


@dataclass(frozen=True)
class Source:
    """Where a call's reads may come from, and what they then look like."""

    name: str
    elsewhere: bool
    prior: float
    tandem_prior: float  # in a tandem repeat, whose units differ and whose reads are often misplaced
    divergence: float  # the mean share of the flank's bases that differ
    shape: float  # of its gamma distribution: the higher, the narrower
    anchors: tuple[float, float]
    replaces: float  # the share of a haplotype's fitting fragments that each copy of the variant takes away
    beside: Mixture
    pile: Mixture = LEVEL
    depth: tuple[float, float] = STEADY
    long: bool = False  # it is as diverged for kilobases, so that fewer of the fragments there fit the reference


SOURCES = (
    Source("a usual haplotype", False, 0.86, 0.5, 0.001, 1, FAR, 1, AS_USUAL),
    Source("a cluster of small variants", False, 0.04, 0.1, 0.005, 2.5, FAR, 1, AS_USUAL),
    Source("a diverged haplotype", False, 0.005, 0.005, 0.018, 6, FAR, 1, AS_USUAL, long=True),
    Source("a locus of many alleles", False, 0.01, 0.2, 0.007, 3, FAR, 1, UNEVEN, depth=SCARCE),
    Source("a duplicated region, or some of the cells", False, 0.05, 0.17, 0.002, 1.2, SOME_FAR, 0.4, UNEVEN),
    Source("a paralog", True, 0.015, 0.01, 0.03, 6, FAR, 0, ADDED),
    Source("a long repeat's other copy", True, 0.005, 0.005, 0.04, 5, FAR, 0, UNEVEN),
    Source("a short repeat's other copy", True, 0.012, 0.007, 0.045, 3, NEAR, 0, UNEVEN),
    Source("a satellite array", True, 0.003, 0.003, 0.02, 2, SOME_FAR, 0, UNEVEN, PILED),
)


@dataclass(frozen=True)
class Evidence:
    """Per call, what its carriers show together. The names are those of COUNTS."""

    anchored: Floats
    anchorable: Floats
    flank: Floats
    differences: Floats
    fitting: Floats
    peak: Floats
    background: Floats
    beside: Floats
    usual_beside: Floats
    full: Floats  # the fitting fragments if nobody had the variant
    displaced: Floats  # those of them that the variant's haplotypes would not give
    fitting_beside: Floats  # and the same three for the next kilobases
    full_beside: Floats
    displaced_beside: Floats

    @classmethod
    def of(cls, counts: dict[str, Floats], carrying: Floats, present: Floats, germ_line: Bools) -> Self:
        """From arrays of [sites, samples]. A tumour's depth has causes of its own, and does not count.

        The haplotypes that are `present` at a site, and those `carrying` the variant, are shares of an autosome's.
        """
        carrier = (carrying > 0) & (counts["alt"] > 0)
        steady = carrier & germ_line

        def total(values: Floats, samples: Bools) -> Floats:
            return np.asarray((values * samples).sum(axis=1))

        # All carriers read the same haplotype, so they tell its divergence no better than the longest flank does.
        divergence = total(counts["differences"], carrier) / np.maximum(total(counts["flank"], carrier), 1)
        flank = np.minimum((counts["flank"] * carrier).max(axis=1), MOST_FLANK)
        per_read = divergence * READ_BASES
        still_ordinary = (np.exp(-per_read) * (1 + per_read)) ** 2
        lost = counts["usual"] - counts["unaffected"] * still_ordinary[:, None]
        lost_beside = counts["usual_fitting_beside"] * (1 - still_ordinary[:, None])
        return cls(
            anchored=total(counts["anchored"], carrier),
            anchorable=total(counts["anchorable"], carrier),
            flank=flank,
            differences=divergence * flank,
            fitting=total(counts["fitting"], steady),
            peak=total(counts["peak"], steady),
            background=total(counts["background"], steady),
            beside=total(counts["beside"], steady),
            usual_beside=total(counts["usual_beside"] * present, steady),
            full=total(counts["usual"] * present, steady),
            displaced=total(lost * carrying, steady),
            fitting_beside=total(counts["fitting_beside"], steady),
            full_beside=total(counts["usual_fitting_beside"] * present, steady),
            displaced_beside=total(lost_beside * carrying, steady),
        )


def chance_of_elsewhere(seen: Evidence, tandem: Bools) -> Floats:
    """It is 0 where nothing was measured. Where only depth was, only an array can be told from the sample's own."""
    logs = np.array([_log_joint(source, seen, tandem) for source in SOURCES])
    elsewhere = np.array([source.elsewhere for source in SOURCES])
    return np.asarray(np.exp(logsumexp(logs[elsewhere], axis=0) - logsumexp(logs, axis=0)))


def borne_out_by_depth(sites: pd.DataFrame, carrier_depth: Floats) -> Bools:
    """The deletions that lower a carrier's depth over more bases than a paralog is likely to have."""
    is_long_deletion = ((sites.type == "DEL") & (sites.length >= LONG_EVENT)).to_numpy()
    return np.asarray(is_long_deletion & (carrier_depth <= 1 - LEAST_DEPTH_CHANGE).any(axis=1))


def with_rival(quality: Floats, elsewhere: Floats) -> Floats:
    """QUAL, where a call is false if its fragments are errors or if they come from elsewhere."""
    false = np.minimum(np.exp(-quality / PHRED) + np.maximum(elsewhere, NEGLIGIBLE), 1)
    return np.where(elsewhere > NEGLIGIBLE, np.abs(PHRED * np.log(false)).round(), quality)


def _log_joint(source: Source, seen: Evidence, tandem: Bools) -> Floats:
    prior = np.log(np.where(tandem, source.tandem_prior, source.prior))
    mismatches = _gamma_poisson(seen.differences, source.divergence * seen.flank, source.shape)
    pile = _of_excess(source.pile, seen.peak, seen.background)
    beside = _of_excess(source.beside, seen.beside, seen.usual_beside)
    joint = prior + mismatches + _of_anchors(source, seen) + _of_fitting(source, seen) + pile + beside
    measured = seen.background > 0 if source.pile is PILED else seen.anchorable > 0
    return np.where(measured | (not source.elsewhere), joint, -np.inf)


def _of_anchors(source: Source, seen: Evidence) -> Floats:
    """Beta-binomial, less the factor that all sources share."""
    scale = np.minimum(MOST_ANCHORS / np.maximum(seen.anchorable, 1), 1)
    anchored = np.minimum(seen.anchored, ALL_ANCHORED * seen.anchorable)
    far, near = scale * anchored, scale * (seen.anchorable - anchored)
    alpha, beta = source.anchors
    return np.asarray(betaln(alpha + far, beta + near) - betaln(alpha, beta))


def _of_fitting(source: Source, seen: Evidence) -> Floats:
    share, shape = source.depth
    across = share * (seen.full - source.replaces * seen.displaced)
    beside = seen.full_beside - source.long * seen.displaced_beside
    of_across = log_of_count(seen.fitting, across, seen.full, shape)
    return np.asarray(of_across + log_of_count(seen.fitting_beside, beside, seen.full_beside, STRETCH_SHAPE))


def log_of_count(count: Floats, expected: Floats, full: Floats, shape: float) -> Floats:
    """The log chance of a count of fitting fragments, of which there would be `full` if nobody had the variant."""
    regular = np.log1p(-ODD_DEPTH) + _gamma_poisson(count, np.maximum(expected, LEAST_FITTING * full), shape)
    odd = np.log(ODD_DEPTH) + _gamma_poisson(count, full, 1)
    return np.where(full > 0, np.logaddexp(regular, odd), 0)


def _of_excess(mixture: Mixture, depth: Floats, against: Floats) -> Floats:
    """A depth below that which it is held `against` counts as equal to it."""
    base = np.maximum(against, 1e-9)
    excess, parts = np.log(np.maximum(depth / base, 1)), []
    for weight, mean, spread in mixture:
        variance = spread**2 + 1 / (FRAGMENTS_PER_DEPTH * base)
        parts.append(np.log(weight) - np.log(variance) / 2 - (excess - mean) ** 2 / (2 * variance))
    return np.where(against > 0, np.logaddexp.reduce(parts), 0)


def _gamma_poisson(count: Floats, mean: Floats, shape: float) -> Floats:
    """The log chance of a count whose own mean has a gamma distribution."""
    mean = np.maximum(mean, 1e-9)
    ways = gammaln(count + shape) - gammaln(shape) - gammaln(count + 1)
    return np.asarray(ways + shape * np.log(shape / (shape + mean)) + count * np.log(mean / (shape + mean)))
