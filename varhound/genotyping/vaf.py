"""The variant allele fraction (VAF): the share of a sample's haplotypes that carry a variant, read off its curve."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from varhound.core.arrays import Floats
from varhound.core.tables import SHARES
from varhound.genotyping.priors import SPREAD

STEPS = np.linspace(0, len(SHARES) - 1, 4 * len(SHARES) - 3)  # among SHARES, and three more between each two
FINE = np.interp(STEPS, np.arange(len(SHARES)), np.arcsin(np.sqrt(SHARES)))
FINE_SHARES = np.sin(FINE) ** 2
TAIL = 0.025


class Estimate(NamedTuple):
    """The likeliest fraction, and its 95% interval."""

    value: Floats
    low: Floats
    high: Floats


def estimate(curves: Floats) -> Estimate:
    """The interval is that of Jeffreys' prior, widened because a site's yield strays from the model's."""
    logs = np.log(curves[..., : len(SHARES)])
    for end, inner, further in ((0, 1, 2), (-1, -2, -3)):  # a curve may plunge at its ends, which no cubic follows
        fall = np.maximum(logs[..., further] - logs[..., inner], 0)
        logs[..., end] = np.maximum(logs[..., end], logs[..., inner] - 3 * fall - 1)
    logs = logs @ _cubic()
    posterior = np.exp(logs - logs.max(axis=-1, keepdims=True)) @ _blur()
    below = posterior.cumsum(axis=-1) / posterior.sum(axis=-1, keepdims=True)
    value = FINE_SHARES[logs.argmax(axis=-1)]
    low, high = (FINE_SHARES[(below >= share).argmax(axis=-1)] for share in (TAIL, 1 - TAIL))
    return Estimate(value, np.minimum(low, value), np.maximum(high, value))


@cache
def _blur() -> Floats:
    """From the share that the fragments show, to the share that the haplotypes may have."""
    odds = logit(FINE_SHARES.clip(1e-9, 1 - 1e-9))
    weights = np.exp(-(((odds[:, None] - odds) / SPREAD) ** 2) / 2)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


@cache
def _cubic() -> Floats:
    """From values at SHARES to those at all STEPS, each by the cubic through the nearest four."""
    weights = np.zeros((len(SHARES), len(STEPS)))
    for column, step in enumerate(STEPS):
        first = int(np.clip(step - 1, 0, len(SHARES) - 4))
        powers = np.vander(np.arange(first, first + 4) - step)
        weights[first : first + 4, column] = np.linalg.inv(powers)[-1]
    return weights
