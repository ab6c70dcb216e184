"""The genotypes of a batch of sites. Arrays are [sites, samples]."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varhound.alleles.edges import SPANNABLE
from varhound.core.arrays import Bools, Floats
from varhound.core.cohort import Cohort
from varhound.core.settings import GenotypeSettings
from varhound.genotyping.likelihoods import PHRED, Observed, log_likelihoods
from varhound.genotyping.pedigree import infer

HIGHEST_QUALITY, HIGHEST_PL = 99, 999
CARRIER_COST = 10  # phred: what each further carrier must overcome before it adds to QUAL
FRAGMENT_QUALITY = 12  # phred per fragment, where the reference's fragments were not counted
PAIR_QUALITY = 6  # phred per pair, by the papers' method: two or three strays often agree
MOSAIC_FRAGMENTS = 2
UNEXPLAINED_READS, TANDEM_READS = 3, 2  # in one pile at a site, that may be the variant read another way
DENIAL = 20  # phred: reads that speak so clearly against a variant leave a relative's genotype unknown


@dataclass(frozen=True)
class Batch:
    """The columns of GENOTYPES, and those that CALLS takes from them."""

    genotypes: dict[str, np.ndarray]
    calls: dict[str, np.ndarray]


def from_support(support: dict[str, np.ndarray], ploidy: np.ndarray, cohort: Cohort) -> Batch:
    """The papers' rule: a sample carries a call exactly when selection gave it fragments there."""
    carrier = support["alt"] > 0
    absent = np.full(carrier.shape, -1)
    qualities = dict.fromkeys(("gq", "pl0", "pl1", "pl2", "dq", "sq"), absent)
    genotypes = (
        support | qualities | {"copies": carrier.astype(int), "partial": carrier & (ploidy == 2), "ploidy": ploidy}
    )
    strength = np.minimum(PAIR_QUALITY * support["alt"], HIGHEST_QUALITY)
    for number, sample in enumerate(cohort.samples):
        for column, others in (("dq", [sample.father, sample.mother]), ("sq", [sample.normal])):
            if all(others):
                own = carrier[:, number] & ~carrier[:, [cohort.index[str(name)] for name in others]].any(axis=1)
                genotypes[column] = genotypes[column].copy()
                genotypes[column][own, number] = strength[own, number]
    genotypes["depth_ratio"] = np.full(carrier.shape, np.nan)
    return _batch(genotypes, PAIR_QUALITY * support["alt"].sum(axis=1), np.zeros(len(carrier), bool))


def from_counts(
    sites: pd.DataFrame,
    counts: dict[str, np.ndarray],
    complete: Bools,
    ploidy: np.ndarray,
    cohort: Cohort,
    settings: GenotypeSettings,
) -> Batch:
    """`complete` says of each sample whether fragments for the reference could be counted."""
    tumour = np.array([sample.normal is not None for sample in cohort.samples])
    ref, alt = counts["ref"] * (ploidy > 0), counts["alt"] * (ploidy > 0)
    # A long TSD keeps the reference's junctions, as a duplication does. But it has two of its own, where that has one.
    doubled = sites.tsd.map(len).to_numpy() > SPANNABLE
    seen = Observed(
        np.where(doubled, "DUP", sites.type),
        sites.length.to_numpy(),
        ref,
        np.where(doubled[:, None], np.ceil(alt / 2), alt),
        counts["strays"],
        counts["exclusive"],
        counts["inside"],
        counts["outside"],
        tumour,
        by_depth=sites.by_depth.to_numpy(),
        level_variance=counts["level_variance"],
    )
    measured = (ref + alt > 0) | (sites.by_depth.to_numpy()[:, None] & (counts["outside"] * ploidy > 0))
    logs = log_likelihoods(seen, settings.read_error)
    logs[..., 2] += np.log(settings.read_error) * counts["rival"] * (ploidy == 2)
    logs[:, ~complete] = np.minimum(alt[:, ~complete, None] - 1, 9).clip(0) * np.array(
        [-2 * FRAGMENT_QUALITY / PHRED, 0, 0]
    )
    logs[..., 1] = np.where((ploidy == 1) & ~tumour, -HIGHEST_PL, logs[..., 1])
    logs -= logs.max(axis=2, keepdims=True)
    beliefs = infer(np.exp(logs), np.where(tumour & (ploidy > 0), 2, ploidy), cohort, settings.de_novo_prior)

    state = beliefs.genotypes.argmax(axis=2)
    known = np.where(complete, measured, alt >= MOSAIC_FRAGMENTS)
    present = PHRED * (logs[..., 1:].max(axis=2) - logs[..., 0])
    known &= ~((state > 0) & (alt == 0) & (present < -DENIAL))  # only the pedigree says so, against the reads
    copies = np.where(known, np.where(complete, np.minimum(state, ploidy), 1), -1)
    pl = np.where((complete & measured)[..., None], np.minimum(-PHRED * logs, HIGHEST_PL).round(), -1)
    genotypes = counts | {"copies": copies, "ploidy": ploidy, "partial": known & ~complete & (ploidy == 2)}
    genotypes |= {
        "pl0": pl[..., 0],
        "pl1": np.where(ploidy == 1, pl[..., 2], pl[..., 1]),
        "pl2": np.where(ploidy == 1, -1, pl[..., 2]),
    }
    genotypes["gq"] = np.where(known & complete, _quality(beliefs.genotypes.max(axis=2)), -1)
    genotypes["depth_ratio"] = np.where(
        counts["outside"] > 0, counts["inside"] / np.maximum(counts["outside"], 1e-9), np.nan
    )

    tandem = sites.tandem.to_numpy()[:, None]
    doubtful = np.where(tandem, (counts["other"] >= TANDEM_READS) | (alt > 0), counts["other"] >= UNEXPLAINED_READS)
    mosaic = _mark_de_novo(genotypes, beliefs.de_novo, beliefs.genotypes[..., 0], doubtful, cohort, settings)
    _mark_somatic(genotypes, present, doubtful, cohort, settings)
    gains = np.where(copies > 0, present, 0)
    quality = np.maximum(gains.max(axis=1), np.maximum(gains - CARRIER_COST, 0).sum(axis=1))
    return _batch(genotypes, quality, mosaic)


def _mark_de_novo(
    genotypes: dict[str, np.ndarray],
    chance: Floats,
    absent: Floats,
    doubtful: Bools,
    cohort: Cohort,
    settings: GenotypeSettings,
) -> Bools:
    """Set DQ, and return where a parent may be mosaic.

    A de novo call needs evidence of absence in both parents. Where that is weak, or a parent has odd reads
    that the call does not explain, the less certain parent's genotype is unknown rather than 0/0.
    """
    copies, mosaic = genotypes["copies"], np.zeros(len(chance), bool)
    unknown, vouched = np.zeros((2, *copies.shape), bool)
    genotypes["dq"] = np.full(copies.shape, -1)
    for child, sample in enumerate(cohort.samples):
        if sample.father and sample.mother and sample.normal is None:
            parents = [cohort.index[sample.father], cohort.index[sample.mother]]
            lacking = genotypes["ploidy"][:, parents] == 0
            new = (copies[:, child] > 0) & ((copies[:, parents] == 0) | lacking).all(axis=1)
            quality = _quality(chance[:, child])
            sure = new & (quality >= settings.min_origin_quality) & ~doubtful[:, parents].any(axis=1)
            genotypes["dq"][sure, child] = quality[sure]
            beyond_chance = genotypes["alt"][:, parents] - genotypes["strays"][:, parents]
            mosaic |= sure & (beyond_chance.round() >= MOSAIC_FRAGMENTS).any(axis=1)
            weak = np.flatnonzero(new & ~sure)
            parent = np.array(parents)[(absent[:, parents] - doubtful[:, parents] + lacking)[weak].argmin(axis=1)]
            unknown[weak, parent] = True
            vouched[:, parents] |= sure[:, None]
    copies[unknown & ~vouched] = genotypes["gq"][unknown & ~vouched] = -1
    return mosaic


def _mark_somatic(
    genotypes: dict[str, np.ndarray], present: Floats, doubtful: Bools, cohort: Cohort, settings: GenotypeSettings
) -> None:
    """Set SQ: the odds that the tumour has the variant and that its normal, as a germ line, does not."""
    copies = genotypes["copies"]
    genotypes["sq"] = np.full(copies.shape, -1)
    for tumour, sample in enumerate(cohort.samples):
        if sample.normal:
            normal = cohort.index[sample.normal]
            odds = (np.clip(log, -HIGHEST_PL, HIGHEST_PL) / PHRED for log in (present[:, tumour], -present[:, normal]))
            quality = _quality(np.prod([1 / (1 + np.exp(-log)) for log in odds], axis=0))
            sure = (copies[:, tumour] > 0) & (copies[:, normal] == 0) & ~doubtful[:, normal]
            sure &= quality >= settings.min_origin_quality
            genotypes["sq"][sure, tumour] = quality[sure]


def _quality(chance: Floats) -> Floats:
    return np.asarray(np.minimum(-PHRED * np.log(np.maximum(1 - chance, 1e-12)), HIGHEST_QUALITY).round())


def _batch(genotypes: dict[str, np.ndarray], quality: Floats, mosaic: Bools) -> Batch:
    flags = {flag: genotypes[column].max(axis=1) >= 0 for flag, column in (("de_novo", "dq"), ("somatic", "sq"))}
    return Batch(genotypes, flags | {"quality": quality.round(), "mosaic": mosaic})
