"""b(f): the fragments at a locus that are none of its haplotypes'.

There are three kinds. The library's artefacts fit no haplotype, or fit one by chance. Sequence that the reference lacks
is aligned to its nearest likeness, where it adds to the depth and has many mismatches. And where the reference has
several copies, a fragment of any of them may have been put here.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from varhound.core.arrays import Bools, Floats
from varhound.likelihood.rate import Rate
from varhound.likelihood.scoring import STRAY, Fits, Scorer

FOREIGN = 0.03, 5.0  # the share of such sequence's bases that differ, as a gamma distribution: mean and shape
OWN_SHAPE = 0.7  # of the sample's own, whose mean is its library's
FOREIGN_ODDS = np.geomspace(0.003, 30, 15)  # the first is for a locus whose depth shows none
LIKE_SUPPORT = 0.25  # strays that happen to suit an allele, for each at the locus that suits none
TELLING = 3  # a stray still counts if one haplotype fits it so many times better than another
# The log odds against a haplotype that nobody has proposed, without and with as many unexplained fragments as it gives.
UNKNOWN_COSTS, UNKNOWN_SHARES = (12.0, 2.5), (0.1, 0.3)


@dataclass(frozen=True)
class Library:
    """What a unit's reads are like at a locus."""

    rate: Rate
    strays: float  # the share of its fragments that are artefacts
    divergence: float  # and of its bases that differ from the reference


@dataclass(frozen=True)
class Own:
    """The likelihoods with the background, and the fragments that count."""

    likelihoods: Floats
    plain: Floats  # the same, if no fragment is foreign
    expected: Floats
    here: Bools  # it may be of a haplotype, by its place
    counted: Bools
    unknown_cost: float


def with_background(fits: Fits, scorer: Scorer, library: Library, own: Bools, in_repeat: bool) -> Own:
    """`own` are the haplotypes that have the locus's alleles, and none of its neighbours'."""
    fragments, rate = scorer.fragments, library.rate
    explained, is_explained = fits.explained, fits.explained.any(axis=0)
    near = fragments.near | (explained[own].any(axis=0) & ~explained[0])
    crossing = max(scorer.lengths.mean * rate.mean if rate.is_known else near.sum(), 1)

    plain = fits.whole + fits.stray * _more_strays(fits, scorer, crossing)
    here = near & (is_explained | (plain.max(axis=0) > TELLING * plain.min(axis=0)))
    if fragments.has_reads:
        here &= _are_backed(fragments.put_elsewhere, here & is_explained & ~explained[0])

    foreign = _odds_of_foreign(fits, here, library)
    likelihoods = plain + foreign * fits.whole[0]
    counted = here & (foreign < 1)

    of_any_copy = counted & ~fragments.sure & explained[0] & (not in_repeat)
    counted &= ~of_any_copy
    expected = _still_expected(fits.expected, likelihoods[:, of_any_copy], rate)

    beyond_usual = np.count_nonzero(near & ~is_explained) - library.strays * near.sum()
    unknown_cost = float(np.interp(beyond_usual / crossing, UNKNOWN_SHARES, UNKNOWN_COSTS))
    return Own(likelihoods, plain, expected, here, counted, unknown_cost)


def _more_strays(fits: Fits, scorer: Scorer, crossing: float) -> Floats:
    """Per fragment, how many times commoner strays like it are here, where so many fragments are due to cross."""
    fragments = scorer.fragments
    is_anchored = np.maximum(fits.by_read[0, ::2], fits.by_read[0, 1::2]) > STRAY
    is_stray = is_anchored & fragments.foreign & ~fragments.put_elsewhere & ~fits.explained.any(axis=0)
    chance = LIKE_SUPPORT * np.count_nonzero(is_stray) / crossing
    return np.asarray(np.maximum(chance * (fragments.foreign & ~fits.is_paired) / scorer.by_chance, 1))


def _still_expected(expected: Floats, of_any_copy: Floats, rate: Rate) -> Floats:
    """Fragments with these likelihoods are there whatever this place holds, so as many fewer are due."""
    if not rate.is_known or not of_any_copy.size:
        return expected
    alike = (of_any_copy / of_any_copy[0]).clip(max=1).sum(axis=1)
    return np.asarray((expected - alike * min(1 / rate.mean, expected[0] / alike[0])).clip(min=0))


def _are_backed(put_elsewhere: Bools, supporting: Bools) -> Bools:
    """An aligner chooses among equal places at random. So no more fragments count from elsewhere than it put here."""
    put_here = np.count_nonzero(supporting & ~put_elsewhere)
    return np.asarray(~put_elsewhere | (supporting & ((supporting & put_elsewhere).cumsum() <= put_here)))


def _odds_of_foreign(fits: Fits, here: Bools, library: Library) -> Floats:
    """For each fragment. As many are foreign as their mismatches suggest, and as lie beyond the usual depth."""
    usual = library.rate.usual * fits.expected.max() if library.rate.is_known else 0
    excess = np.count_nonzero(here) / usual - 1 - 2 / np.sqrt(usual) if usual else 0
    own = log_of_differences(fits.mismatches, fits.bases, library.divergence, OWN_SHAPE)
    ratios = np.exp(log_of_differences(fits.mismatches, fits.bases, *FOREIGN) - own)
    if excess < FOREIGN_ODDS[0]:
        return np.asarray(FOREIGN_ODDS[0] * ratios)
    odds = FOREIGN_ODDS[: FOREIGN_ODDS.searchsorted(excess) + 1, None]
    fit = np.log((1 + odds * ratios[here]) / (1 + odds)).sum(axis=1)
    return np.asarray(odds[fit.argmax()] * ratios)


def log_of_differences(count: Floats, bases: Floats, divergence: float, shape: float) -> Floats:
    """Poisson, with a mean that has a gamma distribution. The factor that all such distributions share is left out."""
    prior = shape / divergence
    ways = gammaln(count + shape) - gammaln(shape) + shape * np.log(prior)
    return np.asarray(ways - (count + shape) * np.log(prior + bases))
