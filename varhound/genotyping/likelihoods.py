"""Log likelihoods of 0, 1 and 2 copies, from one sample's fragments and depth. Arrays are [sites, samples, ...]."""

from dataclasses import dataclass

import numpy as np

from varhound.core.arrays import Bools, Floats
from varhound.core.variants import TYPES
from varhound.genotyping.fractions import HIGHEST_SHARE, NORMAL_95, Estimate

PHRED = 10 / np.log(10)
SITE_PRIOR_FRAGMENTS = 30  # the weight of a type's usual share against that seen in a site's own carriers
SHARE_RISE = 0.05  # a site's own share may fall freely, but a high one would turn homozygotes into heterozygotes
CELL_FRACTIONS = np.array([0.1, 0.2, 0.35, 0.6, 1.0])
BASES_PER_FRAGMENT, DEPTH_NOISE = 250, 0.07
LEVEL_NOISE = 0.05  # of corrected depth, however long the stretch
MISPLACED = 0.3  # the variance where no copy is left, against that of the usual number: other places' reads remain
DEPTH_SAY = 25 / PHRED  # depth has other causes, so it may shift a genotype only this far


@dataclass(frozen=True)
class Observed:
    """The columns of COUNTS, summed over each sample's units."""

    types: np.ndarray  # per site
    lengths: np.ndarray  # per site
    ref: Floats
    alt: Floats
    strays: Floats
    exclusive: Floats
    inside: Floats
    outside: Floats
    mixture: Bools | bool  # its variants need not be in a half of its haplotypes or in all
    by_depth: Bools | bool = False  # per site: it has no junction
    level_variance: Floats | float = 0.0  # of `inside`, at such a site


def log_likelihoods(seen: Observed, read_error: float) -> Floats:
    """Twice: the second time with the share of alt fragments that the site's heterozygotes show.

    In a repeat few reads reveal a variant, and their absence from a parent must count for as little.
    """
    usual, two = _alt_shares(seen)
    error = np.minimum(read_error + seen.strays / np.maximum(seen.ref + seen.alt, 1), np.maximum(usual / 2, read_error))
    first = _of_fragments(seen, error, usual, two)
    carriers = (first.argmax(axis=2) == 1) & np.logical_not(seen.mixture) & (seen.types != "DUP")[:, None]
    alt = (seen.alt * carriers).sum(axis=1, keepdims=True)
    total = ((seen.alt + seen.ref) * carriers).sum(axis=1, keepdims=True)
    own = (alt + SITE_PRIOR_FRAGMENTS * usual) / (total + SITE_PRIOR_FRAGMENTS)
    both = _of_fragments(seen, error, np.minimum(own, usual + SHARE_RISE), two) + of_depth(seen, np.array([0, 0.5, 1]))
    both = np.where(np.reshape(seen.by_depth, (-1, 1, 1)), _of_copies_by_depth(seen), both)
    return np.asarray(both - both.max(axis=2, keepdims=True))


def _alt_shares(seen: Observed) -> tuple[Floats, Floats]:
    """The share of the fragments that show the variant, with one copy and with two.

    A duplication's usual shares are those of a long one, whose haplotype votes for the reference as often as the
    reference's does. A short one's haplotype does so less.
    """
    shares = np.array([TYPES[kind].alt_share for kind in seen.types]).reshape(-1, 2)
    one, two = shares[:, :1], shares[:, 1:]
    exclusive = seen.exclusive / np.maximum(seen.ref + seen.alt, 1)
    ref_with_one, ref_with_two = (1 - one) * (1 - exclusive / 2), (1 - two) * (1 - exclusive)
    return one / (one + ref_with_one), np.minimum(two / (two + ref_with_two), HIGHEST_SHARE)


def _of_fragments(seen: Observed, error: Floats, one: Floats, two: Floats) -> Floats:
    def binomial(share: Floats) -> Floats:
        return np.asarray(seen.alt * np.log(share) + seen.ref * np.log1p(-share))

    return np.stack([binomial(error), binomial(one), binomial(two)], axis=2)


def of_depth(seen: Observed, fractions: Floats) -> Floats:
    """What depth adds to the fragments, for each of the `fractions` of haplotypes on the last axis."""
    gain = np.array([TYPES[kind].gain for kind in seen.types])
    expected = 1 + gain[:, None, None] * fractions
    fragments = np.maximum(seen.outside * seen.lengths[:, None] / BASES_PER_FRAGMENT, 1e-9)[..., None]
    variance = (expected + 0.2) / fragments + DEPTH_NOISE**2 * (expected + 0.5)
    fit = -(((seen.inside / np.maximum(seen.outside, 1e-9))[..., None] - expected) ** 2) / (2 * variance)
    # With no fragment for the variant, depth can only speak against it.
    usable = (seen.outside > 0) & np.logical_not(seen.mixture) & ((seen.alt > 0) | (fit.argmax(axis=2) == 0))
    return np.asarray(np.maximum(fit - fit.max(axis=2, keepdims=True), -DEPTH_SAY) * usable[..., None])


def of_depth_alone(seen: Observed, fraction: Floats | float) -> Floats:
    """Normal, with a variance that grows with the copies. Depth beyond a homozygote's counts as that."""
    gain = np.array([TYPES[kind].gain for kind in seen.types])[:, None]
    usual = np.maximum(seen.outside, 1e-9)
    change = np.clip(gain * (seen.inside / usual - 1), 0, 1)
    variance = (seen.level_variance / usual**2 + LEVEL_NOISE**2) * np.maximum(1 + gain * fraction, MISPLACED)
    fit = -((change - fraction) ** 2) / (2 * variance) - np.log(variance) / 2
    return np.asarray(fit * (seen.outside > 0))


def _of_copies_by_depth(seen: Observed) -> Floats:
    in_some_cells = [of_depth_alone(seen, fraction / 2) for fraction in CELL_FRACTIONS]
    diluted = np.logaddexp.reduce(in_some_cells) - np.log(len(CELL_FRACTIONS))
    one = np.where(seen.mixture, diluted, of_depth_alone(seen, 0.5))
    return np.stack([of_depth_alone(seen, 0), one, of_depth_alone(seen, 1)], axis=2)


def fraction_by_depth(seen: Observed) -> Estimate:
    """The share of the haplotypes that lost or gained a copy, from depth alone."""
    gain = np.array([TYPES[kind].gain for kind in seen.types])[:, None]
    usual = np.where(seen.outside > 0, seen.outside, np.nan)
    ratio = seen.inside / usual
    variance = (seen.level_variance / usual**2 + LEVEL_NOISE**2) * np.maximum(ratio, MISPLACED)
    change, reach = gain * (ratio - 1), NORMAL_95 * np.sqrt(variance)
    return Estimate(*(np.clip(bound, 0, 1) for bound in (change, change - reach, change + reach)))
