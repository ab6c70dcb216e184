"""The genotypes of a batch of sites. Arrays are [sites, samples]."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varhound.alleles.edges import SPANNABLE
from varhound.core.arrays import Bools, Floats
from varhound.core.cohort import Cohort
from varhound.core.settings import GenotypeSettings
from varhound.core.tables.cohort import LIKELIHOODS
from varhound.genotyping.dosage import ALL, NONE, SOME, Dosages, weigh_dosages, weigh_pools
from varhound.genotyping.fractions import Fragments, Yields
from varhound.genotyping.likelihoods import PHRED, Observed, fraction_by_depth, log_likelihoods
from varhound.genotyping.mosaics import Mosaics, Places, find_mosaics
from varhound.genotyping.pedigree import infer
from varhound.genotyping.somatic import Pair, Verdict, verdicts, weigh_tumours
from varhound.genotyping.subclones import is_exact

HIGHEST_QUALITY, HIGHEST_PL = 99, 999
CARRIER_COST = 10  # phred: what each further carrier must overcome before it adds to QUAL
FRAGMENT_QUALITY = 12  # phred per fragment, where the reference's fragments were not counted
MOST_UNOPPOSED = 9  # such fragments, after the first
PAIR_QUALITY = 6  # phred per pair, by the papers' method: two or three strays often agree
MOSAIC_FRAGMENTS = 2
UNEXPLAINED_READS, TANDEM_READS = 3, 2  # in one pile at a site, that may be the variant read another way
DENIAL = 20  # phred: reads that speak so clearly against a variant leave a relative's genotype unknown


@dataclass(frozen=True)
class Batch:
    """The columns of GENOTYPES, and those that CALLS takes from them."""

    genotypes: dict[str, np.ndarray]
    calls: dict[str, np.ndarray]
    in_some_cells: Bools


def from_support(support: dict[str, np.ndarray], ploidy: np.ndarray, cohort: Cohort) -> Batch:
    """The papers' rule: a sample carries a call exactly when selection gave it fragments there."""
    carrier = support["alt"] > 0
    absent = np.full(carrier.shape, -1)
    qualities = dict.fromkeys(("gq", "pl0", "pl1", "pl2", "dq", "sq"), absent)
    genotypes = (
        support | qualities | {"copies": carrier.astype(int), "partial": carrier & (ploidy >= 2), "ploidy": ploidy}
    )
    strength = np.minimum(PAIR_QUALITY * support["alt"], HIGHEST_QUALITY)
    for number, sample in enumerate(cohort.samples):
        for column, others in (("dq", [sample.father, sample.mother]), ("sq", [sample.normal])):
            if all(others):
                own = carrier[:, number] & ~carrier[:, [cohort.index[str(name)] for name in others]].any(axis=1)
                genotypes[column] = genotypes[column].copy()
                genotypes[column][own, number] = strength[own, number]
    genotypes |= dict.fromkeys(("depth_ratio", "vaf", "vaf_low", "vaf_high"), np.full(carrier.shape, np.nan))
    genotypes["verdict"] = np.full(carrier.shape, Verdict.NOT_JUDGED)
    nobody = np.zeros(carrier.shape, bool)
    return _batch(genotypes, PAIR_QUALITY * support["alt"].sum(axis=1), nobody[:, 0], nobody, cohort)


def from_counts(
    sites: pd.DataFrame,
    counts: dict[str, np.ndarray],
    complete: Bools,
    ploidy: np.ndarray,
    cohort: Cohort,
    settings: GenotypeSettings,
    mitochondrial: Bools | bool = False,
    pooled: Bools | bool = False,
) -> Batch:
    """`complete` says of each sample whether fragments for the reference could be counted."""
    tumour = np.array([sample.normal is not None for sample in cohort.samples])
    polyploid, in_pool = ploidy > 2, pooled & (ploidy > 0)
    mixture = tumour | polyploid | in_pool
    seen = _observed(sites, counts, ploidy, mixture)
    alt, by_depth = counts["alt"] * (ploidy > 0), sites.by_depth.to_numpy()
    measured = (seen.ref + alt > 0) | (by_depth[:, None] & (counts["outside"] * ploidy > 0))
    by_haplotypes = (sites.realigned | (sites.repeat_end > 0)).to_numpy()  # see varhound.genotyping.ballot
    fragments = _fragments(sites, seen, complete, by_haplotypes)
    exact = is_exact((sites.precise & ~sites.tandem).to_numpy() & ~by_haplotypes, counts["alt_reads"])
    places = Places.of(sites, counts, ploidy, mixture, exact, mitochondrial)
    mosaics = find_mosaics(fragments, places, cohort, settings.read_error)

    logs = log_likelihoods(seen, settings.read_error)
    dosages = weigh_dosages(fragments, seen, ploidy, settings.read_error) if polyploid.any() else None
    if dosages:
        logs[polyploid] = dosages.by_state[polyploid]
    if in_pool.any():
        logs[in_pool] = weigh_pools(fragments, seen, exact, settings.read_error)[in_pool]
    pairs = weigh_tumours(fragments, logs, exact, ploidy, by_depth, cohort, settings.read_error)
    for number, pair in pairs.items():
        logs[:, number] = pair.by_copies
    logs[..., ALL] += np.log(settings.read_error) * counts["rival"] * (ploidy >= 2)
    beyond_first = np.clip(alt[:, ~complete] - 1, 0, MOST_UNOPPOSED)
    logs[:, ~complete] = beyond_first[..., None] * np.array([-2 * FRAGMENT_QUALITY / PHRED, 0, 0])
    logs[..., SOME] = np.where((ploidy == 1) & ~tumour, -HIGHEST_PL, logs[..., SOME])
    _admit_mosaics(logs, mosaics, ploidy)
    logs -= logs.max(axis=2, keepdims=True)
    in_pedigree = np.where(mixture & (ploidy > 0), 2, ploidy)
    beliefs = infer(np.exp(logs), in_pedigree, cohort, settings.de_novo_prior)

    state = beliefs.genotypes.argmax(axis=2)
    known = np.where(complete, measured, alt >= MOSAIC_FRAGMENTS)
    present = PHRED * (logs[..., 1:].max(axis=2) - logs[..., NONE])
    known &= ~((state > 0) & (alt == 0) & (present < -DENIAL))  # only the pedigree says so, against the reads
    known &= ~(by_haplotypes[:, None] & (ploidy == 1) & ~mixture & (seen.ref * alt > 0))  # one is another locus's
    copies = np.where(known, np.where(complete, np.minimum(state, ploidy), 1), -1)
    genotypes = counts | {"copies": copies, "ploidy": ploidy, "partial": known & ~complete & (ploidy >= 2)}
    genotypes |= _likelihoods(logs, ploidy, complete & measured)
    genotypes["gq"] = np.where(known & complete, _quality(beliefs.genotypes.max(axis=2)), -1)
    genotypes["depth_ratio"] = np.where(
        counts["outside"] > 0, counts["inside"] / np.maximum(counts["outside"], 1e-9), np.nan
    )

    # Two assembled haplotypes show that a variant segregates among many, but not in how many of them.
    uncounted = by_haplotypes[:, None] & (polyploid | in_pool) & (state == SOME)
    if dosages:
        _set_dosages(genotypes, dosages, beliefs.genotypes, polyploid & complete & known, uncounted)
    estimate = fragments.estimate().where(by_depth, fraction_by_depth(seen))
    for name, values in (("vaf", estimate.value), ("vaf_low", estimate.low), ("vaf_high", estimate.high)):
        genotypes[name] = np.where(uncounted, np.nan, values)

    tandem = sites.tandem.to_numpy()[:, None]
    doubtful = np.where(tandem, (counts["other"] >= TANDEM_READS) | (alt > 0), counts["other"] >= UNEXPLAINED_READS)
    mosaic = _mark_de_novo(genotypes, beliefs.de_novo, beliefs.genotypes[..., NONE], doubtful, cohort, settings)
    _mark_somatic(genotypes, pairs, fragments, doubtful, cohort, settings)
    gains = np.where(copies > 0, present, 0)
    quality = np.maximum(gains.max(axis=1), np.maximum(gains - CARRIER_COST, 0).sum(axis=1))
    in_some_cells = _mark_mosaics(copies, mosaics)
    return _batch(genotypes, quality, mosaic, in_some_cells, cohort)


def _observed(sites: pd.DataFrame, counts: dict[str, np.ndarray], ploidy: np.ndarray, mixture: Bools) -> Observed:
    """A long TSD keeps the reference's junctions, as a duplication does. But it has two of its own, and that one."""
    ref, alt = counts["ref"] * (ploidy > 0), counts["alt"] * (ploidy > 0)
    doubled = sites.tsd.map(len).to_numpy() > SPANNABLE
    return Observed(
        types=np.where(doubled, "DUP", sites.type),
        lengths=sites.length.to_numpy(),
        ref=ref,
        alt=np.where(doubled[:, None], np.ceil(alt / 2), alt),
        mixture=mixture,
        by_depth=sites.by_depth.to_numpy(),
        **{name: counts[name] for name in ("strays", "exclusive", "inside", "outside", "level_variance")},
    )


def _phred(logs: Floats) -> Floats:
    return np.asarray(np.minimum(-PHRED * logs, HIGHEST_PL).round())


def _likelihoods(logs: Floats, ploidy: np.ndarray, measured: Bools) -> dict[str, np.ndarray]:
    none, some, whole = np.where(measured, _phred(logs).transpose(2, 0, 1), -1)
    return {"pl0": none, "pl1": np.where(ploidy == 1, whole, some), "pl2": np.where(ploidy == 1, -1, whole)}


def _set_dosages(
    genotypes: dict[str, np.ndarray], dosages: Dosages, beliefs: Floats, polyploid: Bools, uncounted: Bools
) -> None:
    """Put dosages in the place of the three states. An `uncounted` one is only known to be at least one."""
    counted = polyploid & ~uncounted
    dosage, chance = dosages.likeliest(beliefs)
    genotypes["copies"][counted], genotypes["gq"][counted] = dosage[counted], _quality(chance)[counted]
    genotypes["partial"] |= polyploid & uncounted
    for copies, name in enumerate(LIKELIHOODS[: dosages.logs.shape[2]]):
        own = np.where(counted & (copies <= dosages.ploidy), _phred(dosages.logs[..., copies]), -1)
        genotypes[name] = np.where(dosages.ploidy > 2, own, genotypes.get(name, -1))


def _fragments(sites: pd.DataFrame, seen: Observed, complete: Bools, by_haplotypes: Bools) -> Fragments:
    """A sample whose fragments for the reference could not be counted has no fractions."""
    exclusive = np.minimum(seen.exclusive / np.maximum(seen.ref + seen.alt, 1), 1)
    yields = Yields.of(seen.types, seen.lengths, exclusive, (sites.tandem | ~sites.precise).to_numpy())
    return Fragments(seen.ref * complete, seen.alt * complete, seen.strays, yields.evened(by_haplotypes))


def _admit_mosaics(logs: Floats, mosaics: Mosaics, ploidy: np.ndarray) -> None:
    """A mosaic has one copy. But a parent keeps its likelihoods, so that its child's variant stays new."""
    own = ~mosaics.passed_on
    cells, odds = (mosaics.sites[own], mosaics.samples[own]), mosaics.log_odds[own]
    one_copy = np.where(ploidy[cells] == 1, 2, 1)
    logs[cells] = -HIGHEST_PL
    logs[(*cells, 0)], logs[(*cells, one_copy)] = -odds, 0


def _mark_mosaics(copies: np.ndarray, mosaics: Mosaics) -> Bools:
    """Those that the pedigree lets stand. A carrier's parent who passes for a heterozygote most likely is one."""
    cells, marked = (mosaics.sites, mosaics.samples), np.zeros(copies.shape, bool)
    anybody_has_it = (copies[mosaics.sites] > 0).any(axis=1)
    marked[cells] = np.where(mosaics.passed_on, anybody_has_it & (copies[cells] == 0), copies[cells] > 0)
    return marked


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
    genotypes: dict[str, np.ndarray],
    pairs: dict[int, Pair],
    fragments: Fragments,
    doubtful: Bools,
    cohort: Cohort,
    settings: GenotypeSettings,
) -> None:
    """Set SQ and the verdicts. A normal that owes its fragments to tumour cells has no copy."""
    copies = genotypes["copies"]
    genotypes["sq"], genotypes["verdict"] = np.full(copies.shape, -1), np.full(copies.shape, Verdict.NOT_JUDGED)
    for tumour, pair in pairs.items():
        normal = cohort.index[str(cohort.samples[tumour].normal)]
        carries, quality = copies[:, tumour] > 0, _quality(pair.somatic)
        likely = carries & (copies[:, normal] >= 0) & (quality >= settings.min_origin_quality)
        likely &= (copies[:, normal] == 0) | (pair.somatic > 0.5)
        genotypes["verdict"][:, tumour] = verdicts(pair, carries, likely, fragments[:, normal], doubtful[:, normal])
        sure = likely & ~doubtful[:, normal]
        genotypes["sq"][sure, tumour] = quality[sure]
        mistaken = sure & (copies[:, normal] > 0)
        copies[mistaken, normal], genotypes["gq"][mistaken, normal] = 0, quality[mistaken]


def _quality(chance: Floats) -> Floats:
    return np.asarray(np.minimum(-PHRED * np.log(np.maximum(1 - chance, 1e-12)), HIGHEST_QUALITY).round())


def _batch(
    genotypes: dict[str, np.ndarray], quality: Floats, mosaic: Bools, in_some_cells: Bools, cohort: Cohort
) -> Batch:
    flags = {flag: genotypes[column].max(axis=1) >= 0 for flag, column in (("de_novo", "dq"), ("somatic", "sq"))}
    names = np.array([sample.name for sample in cohort.samples])
    mosaic_in = np.array(["\t".join(names[row]) for row in in_some_cells], object)
    calls = flags | {"quality": quality.round(), "mosaic": mosaic, "mosaic_in": mosaic_in}
    return Batch(genotypes, calls, in_some_cells)
