"""Find the samples that have a variant in only some of their cells, or of their mitochondria.

A mosaic has too many fragments for errors, and too few for a heterozygote. But heterozygotes are far more
common, and some are poorly read. So the junction must be exact, and nobody else may show the variant but the mosaic's
children. The fragments that fit the reference tell too: a heterozygote has lost half of them. At a
duplication it has lost none, and depth tells.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from varhound.core.arrays import Bools, Floats
from varhound.core.cohort import Cohort
from varhound.genotyping.fractions import Fragments
from varhound.genotyping.likelihoods import BASES_PER_FRAGMENT, DEPTH_NOISE, DEPTH_SAY
from varhound.genotyping.origin import STRETCH_SHAPE, log_of_count
from varhound.genotyping.subclones import least_error, log_noise

CELL_SHARES = np.array([0.03, 0.05, 0.08, 0.13, 0.2, 0.3, 0.42, 0.56, 0.7])  # equally likely
MITOCHONDRIAL_SHARES = np.array([0.01, 0.02, 0.035, 0.06, 0.1, 0.16, 0.25, 0.4, 0.55, 0.7, 0.8, 0.88])
# Priors against that of a variant in every cell: of any variant, of one that both parents lack, of a parent whose child
# has it, and in mitochondria.
RARE, IF_NEW, IF_PASSED_ON, IN_MITOCHONDRIA = 5e-3, 0.2, 0.05, 1.0
# The yields of a variant that is in every cell, against the usual one, and how common each is. Some are poorly read.
YIELD_SCALES = {1.0: 0.99, 0.5: 0.0075, 0.25: 0.002, 0.1: 0.0005}
OVER_ABSENT, OVER_ALL_CELLS = 10, 3  # the odds that a mosaic needs against each rival
FEWEST_FRAGMENTS = 2
DENIED = 1e-3  # a parent lacks a variant if a heterozygote would so seldom have these fragments
SHOWN = 0.03  # a sample with this share of fragments for the variant, beyond its strays, may have it


@dataclass(frozen=True)
class Places:
    """What is known besides the votes. The first two are per site, and the rest per site and sample."""

    mitochondrial: Bools
    duplicated: np.ndarray  # the length of a duplication, and else 0
    exact: Bools  # see varhound.genotyping.subclones
    ploidy: np.ndarray
    mixture: Bools  # a tumour, a pool or a polyploid, in which a low share of the fragments is no mosaic
    fitting: Floats  # the ordinary fragments across the site
    full: Floats  # as many as the flanks promise, if no haplotype has the variant
    lost: Floats  # and how many fewer if all have it
    inside: Floats  # depth
    outside: Floats

    @classmethod
    def of(
        cls,
        sites: pd.DataFrame,
        counts: dict[str, Floats],
        ploidy: np.ndarray,
        mixture: Bools,
        exact: Bools,
        mitochondrial: Bools | bool,
    ) -> Self:
        mitochondrial = np.broadcast_to(mitochondrial, len(sites))
        duplicated = (sites.length * (sites.type == "DUP")).to_numpy()
        beside = counts["usual_fitting_beside"]
        level = np.where(beside > 0, counts["fitting_beside"] / np.maximum(beside, 1e-9), ploidy / 2)
        full, lost = level * counts["usual"], level * (counts["usual"] - counts["unaffected"])
        depths = counts["inside"], counts["outside"]
        return cls(mitochondrial, duplicated, exact, ploidy, mixture, counts["fitting"], full, lost, *depths)


@dataclass(frozen=True)
class Mosaics:
    """The cells of [sites, samples] that are mosaic, and the log odds of each against having no variant."""

    sites: np.ndarray
    samples: np.ndarray
    log_odds: Floats
    passed_on: Bools  # a child has the variant


def find_mosaics(fragments: Fragments, places: Places, cohort: Cohort, read_error: float) -> Mosaics:
    fragments = replace(fragments, strays=fragments.strays * fragments.yields.alt)  # a stranger's junctions yield alike
    excess = fragments.alt - fragments.strays
    enough = excess.round() >= FEWEST_FRAGMENTS
    shows = enough & (excess >= SHOWN * (fragments.ref + fragments.alt))
    prior, passed_on = _priors(shows, fragments, cohort)
    prior[places.mitochondrial] = IN_MITOCHONDRIA
    cells = sites, samples = np.nonzero(enough & places.exact & (prior > 0) & ~places.mixture)

    own, error, ploidy = fragments[cells], least_error(read_error), places.ploidy[cells]
    mitochondrial = places.mitochondrial[sites]
    full, lost = places.full[cells] * ~mitochondrial, places.lost[cells]

    def fit(fraction: Floats | float, scale: float = 1) -> Floats:
        fitting = log_of_count(places.fitting[cells], full - fraction * lost, full, STRETCH_SHAPE)
        return own.log_likelihood(fraction, error, scale) + fitting + _of_gain(fraction, places, cells)

    one_copy = np.where(mitochondrial, 1, 1 / ploidy)
    in_some = logsumexp([fit(share * one_copy) for share in CELL_SHARES], axis=0) - np.log(len(CELL_SHARES))
    in_some = np.where(mitochondrial, own.log_marginal(MITOCHONDRIAL_SHARES, error), in_some)
    heterozygous = [np.log(chance) + fit(one_copy, scale) for scale, chance in YIELD_SCALES.items()]
    in_all = logsumexp([*heterozygous, fit(1)], axis=0)
    in_family = (prior[cells] > RARE) & ~mitochondrial  # without relatives, nothing vouches that a site is quiet
    absent = log_noise(own, _others(fragments, shows)[cells], in_family, read_error)
    absent += log_of_count(places.fitting[cells], full, full, STRETCH_SHAPE) + _of_gain(0, places, cells)

    # To lack a variant is as likely as to have it in every cell. For a new variant the pedigree knows better.
    in_some += np.log(prior[cells])
    log_odds = in_some - absent
    sure = (log_odds >= np.log(OVER_ABSENT)) & (in_some - in_all >= np.log(OVER_ALL_CELLS))
    in_child = passed_on[cells] & ~mitochondrial
    return Mosaics(sites[sure], samples[sure], log_odds[sure], in_child[sure])


def _of_gain(fraction: Floats | float, places: Places, cells: tuple[np.ndarray, ...]) -> Floats:
    """The log likelihood of the depth within a duplication."""
    outside = places.outside[cells] * ~places.mitochondrial[cells[0]]
    fragments = outside * places.duplicated[cells[0]] / BASES_PER_FRAGMENT
    variance = (1 + fraction) * (1 / np.maximum(fragments, 1e-9) + DEPTH_NOISE**2)
    excess = places.inside[cells] / np.maximum(outside, 1e-9) - 1 - fraction
    return np.where(fragments > 0, np.maximum(-(excess**2) / (2 * variance), -DEPTH_SAY), 0)


def _priors(shows: Bools, fragments: Fragments, cohort: Cohort) -> tuple[Floats, Bools]:
    """The prior of a mosaic in each sample, and whether a child of it `shows` the variant."""
    in_children, is_new = np.zeros(shows.shape, int), np.zeros(shows.shape, bool)
    denies = ~shows & (fragments.log_binomial(fragments.yields.share(0.5)) < np.log(DENIED))
    for child, sample in enumerate(cohort.samples):
        parents = [cohort.index[name] for name in (sample.father, sample.mother) if name in cohort.index]
        in_children[:, parents] += shows[:, [child]]
        is_new[:, child] = len(parents) == 2 and denies[:, parents].all(axis=1)
    in_others = shows.sum(axis=1, keepdims=True) - shows - in_children
    return np.select([in_others > 0, in_children > 0, is_new], [0, IF_PASSED_ON, IF_NEW], RARE), in_children > 0


def _others(fragments: Fragments, shows: Bools) -> Fragments:
    """For each sample, the votes of all other samples that do not show the variant."""
    votes = (values * ~shows for values in (fragments.ref, fragments.alt, fragments.strays))
    ref, alt, strays = (values.sum(axis=1, keepdims=True) - values for values in votes)
    return Fragments(ref, alt, strays, fragments.yields)
