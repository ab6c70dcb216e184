"""What each kind of sample expects of the share of its haplotypes that have a variant.

A prior is a weight for each mixture of a likelihood's curve, so a state's likelihood is the product of the two.
"""

from functools import cache

import numpy as np
from scipy.special import expit, logit, ndtri

from varhound.core.arrays import Floats
from varhound.core.tables import SHARES, WEIGHTS, YIELDS

QUANTILES = np.linspace(0, 1, 401)[1::2]  # so many equally likely values stand for a distribution
SPREAD = 0.14  # by which a site's yield strays from the model's, as the standard deviation of its logarithm
# How common the sites are whose carriers give each of YIELDS. Its tails are long, since a repeat's reads go astray.
YIELD_PRIOR = 1 / (1 + (np.log(YIELDS) / SPREAD) ** 2)
YIELD_PRIOR /= YIELD_PRIOR.sum()
# How common the sites are at which so many times `read_error` of the fragments show an allele that the sample lacks.
FOR_VARIANT = {0.0: 0.9, 0.25: 0.09, 1.0: 0.01}
FOR_REFERENCE = {0.0: 0.7, 1.0: 0.2, 4.0: 0.09, 12.0: 0.01}  # whose other copies draw reads more often
STRANGER_COPIES = {0.0: 0.5, 0.5: 0.35, 1.0: 0.15}  # the share of a stranger's haplotypes that have it
CELLS = 0.015, 0.36  # the least and the greatest share of a mosaic's haplotypes, of two
SUBCLONES = 0.015, 0.9  # and of a tumour's or a mitochondrion's
POOLED = 0.005, 0.95


def of_shares(shares: Floats, chances: Floats | float = 1.0) -> Floats:
    """Each share is split between its two neighbours among SHARES."""
    steps = np.interp(shares, SHARES, np.arange(len(SHARES)))
    split = np.maximum(1 - abs(steps[:, None] - np.arange(len(SHARES))), 0)
    weights = np.pad((np.reshape(chances, (-1, 1)) * split).sum(axis=0), (0, len(WEIGHTS) - len(SHARES)))
    return np.asarray(weights / weights.sum())


@cache
def absent(read_error: float, contamination: float = 0) -> Floats:
    pairs = [(error, stranger) for error in FOR_VARIANT for stranger in STRANGER_COPIES]
    shares = [error * read_error + stranger * contamination for error, stranger in pairs]
    return of_shares(
        np.array(shares), np.array([FOR_VARIANT[error] * STRANGER_COPIES[other] for error, other in pairs])
    )


@cache
def fixed(read_error: float, contamination: float = 0) -> Floats:
    shares = 1 - contamination - read_error * np.array(list(FOR_REFERENCE))
    return of_shares(shares, np.array(list(FOR_REFERENCE.values())))


@cache
def around(share: float) -> Floats:
    return of_shares(expit(logit(share) + SPREAD * ndtri(QUANTILES)))


@cache
def among(haplotypes: int) -> Floats:
    """Some of them have it, and most often one."""
    copies = np.arange(1, haplotypes)
    return np.asarray(np.average([around(own / haplotypes) for own in copies], axis=0, weights=1 / copies))


@cache
def between(low: float, high: float) -> Floats:
    """Even in the log odds, so that rare shares are as likely as common ones."""
    return of_shares(expit(logit(low) + (logit(high) - logit(low)) * QUANTILES))


def true_shares() -> Floats:
    """The share of the haplotypes that each mixture stands for."""
    return np.append(SHARES, (1 - WEIGHTS[len(SHARES) :, 1]).round(2))
