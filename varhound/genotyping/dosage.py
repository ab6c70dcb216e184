"""Genotypes of samples with more than two haplotypes: a polyploid's dosage, and whether a variant segregates in a pool.

The pedigree knows three states. Here they mean that no haplotype has the variant, some, or all. Its verdict stands, and
the fragments then say how many "some" are. Arrays are [sites, samples], with a last axis for states or dosages.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logsumexp, softmax

from varhound.core.arrays import Bools, Floats, Ints
from varhound.core.cohort import MOST_HAPLOTYPES
from varhound.genotyping.fractions import Fragments
from varhound.genotyping.likelihoods import Observed, of_depth, of_depth_alone
from varhound.genotyping.subclones import least_error, log_noise

NONE, SOME, ALL = range(3)
POOL_FREQUENCIES = expit(np.linspace(-5.3, 3, 28))  # equally likely: from 0.5% to 95%, and denser where rare
# Where all haplotypes have a variant, few fragments vote for the reference. At some sites as many do as `HIGHEST_SHARE`
# allows, but that would make 11 copies of 12 look like all.
CLEAN_SHARE, CLEAN_SITES = 0.995, 0.98
IMPOSSIBLE = -1e4  # a log likelihood that no evidence outweighs, and that stays finite in sums


@dataclass(frozen=True)
class Dosages:
    """The log likelihoods of each dosage, up to the highest ploidy. Those above a sample's own are IMPOSSIBLE."""

    logs: Floats
    ploidy: Ints

    @property
    def by_state(self) -> Floats:
        """The dosages between none and all are equally likely."""
        choices = np.maximum(self.ploidy - 1, 1)
        between = logsumexp(self._between, axis=2) - np.log(choices)
        whole = np.take_along_axis(self.logs, self.ploidy[..., None], axis=2)[..., 0]
        return np.stack([self.logs[..., 0], between, whole], axis=2)

    def likeliest(self, beliefs: Floats) -> tuple[Ints, Floats]:
        """The dosage and its chance, given the chances of the three states."""
        state, shares = beliefs.argmax(axis=2), softmax(self._between, axis=2)
        dosage = np.choose(state, [0, shares.argmax(axis=2), self.ploidy])
        within_state = np.where(state == SOME, shares.max(axis=2), 1)
        return dosage, beliefs.max(axis=2) * within_state

    @property
    def _between(self) -> Floats:
        dosage = np.arange(self.logs.shape[2])
        is_between = (dosage > 0) & (dosage < self.ploidy[..., None])
        return np.where(is_between, self.logs, -np.finfo(float).max)


def weigh_dosages(fragments: Fragments, seen: Observed, ploidy: Ints, read_error: float) -> Dosages:
    dosages = np.arange(min(ploidy.max(), MOST_HAPLOTYPES) + 1)
    fractions = np.minimum(dosages / np.maximum(ploidy, 1)[..., None], 1)
    of_each_dosage = [fractions[..., dosage] for dosage in dosages]
    logs = np.stack([fragments.log_likelihood(fraction, read_error) for fraction in of_each_dosage], axis=2)
    logs = np.where(fractions == 1, _of_all(fragments, read_error)[..., None], logs)
    logs += of_depth(replace(seen, mixture=False), fractions)
    by_depth = [of_depth_alone(seen, fraction) for fraction in of_each_dosage]
    logs = np.maximum(_by_either(seen, logs, np.stack(by_depth, axis=2)), IMPOSSIBLE)
    is_possible = dosages <= ploidy[..., None]
    return Dosages(np.where(is_possible, logs, IMPOSSIBLE), ploidy.astype(np.int64))


def weigh_pools(fragments: Fragments, seen: Observed, exact: Bools, read_error: float) -> Floats:
    """The log likelihoods of absent, segregating and fixed. A rare variant is told from errors as a subclone is."""
    nobody = replace(fragments, ref=0 * fragments.ref, alt=0 * fragments.alt, strays=0 * fragments.strays)
    by_fragments = [
        log_noise(fragments, nobody, exact, read_error),
        fragments.log_marginal(POOL_FREQUENCIES, least_error(read_error)),
        _of_all(fragments, read_error),
    ]
    by_frequency = [of_depth_alone(seen, share) for share in POOL_FREQUENCIES]
    segregating = logsumexp(by_frequency, axis=0) - np.log(len(POOL_FREQUENCIES))
    by_depth = [of_depth_alone(seen, 0), segregating, of_depth_alone(seen, 1)]
    return _by_either(seen, np.stack(by_fragments, axis=2), np.stack(by_depth, axis=2))


def _by_either(seen: Observed, by_fragments: Floats, by_depth: Floats) -> Floats:
    """The log likelihoods that count at each site, against the best of them."""
    has_no_junction = np.reshape(seen.by_depth, (-1, 1, 1))
    logs = np.where(has_no_junction, by_depth, by_fragments)
    return np.asarray(logs - logs.max(axis=2, keepdims=True))


def _of_all(fragments: Fragments, read_error: float) -> Floats:
    clean = np.log(CLEAN_SITES) + fragments.log_likelihood(1, read_error, highest=CLEAN_SHARE)
    noisy = np.log1p(-CLEAN_SITES) + fragments.log_likelihood(1, read_error)
    return np.asarray(np.logaddexp(clean, noisy))
