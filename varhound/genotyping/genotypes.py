"""The genotypes of a batch of sites, from each sample's counts.

Fragments and depth give the likelihoods of three states: no haplotype has the variant, some have, or all. The pedigree
turns those into beliefs, and the likeliest state is the genotype. Arrays are [sites, samples], with a last axis for
states.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from varhound.alleles.edges import SPANNABLE
from varhound.core.arrays import Bools, Floats
from varhound.core.cohort import Cohort
from varhound.core.settings import GenotypeSettings
from varhound.core.tables.cohort import LIKELIHOODS
from varhound.genotyping.batch import Batch, Columns, quality_of
from varhound.genotyping.dosage import ALL, NONE, SOME, Dosages, weigh_dosages, weigh_pools
from varhound.genotyping.fractions import Fragments, Yields
from varhound.genotyping.likelihoods import PHRED, Observed, fraction_by_depth, log_likelihoods
from varhound.genotyping.mosaics import Mosaics, Places, find_mosaics
from varhound.genotyping.new_variants import is_doubtful, mark_de_novo, mark_somatic
from varhound.genotyping.pedigree import Beliefs, infer
from varhound.genotyping.somatic import Pair, weigh_tumours
from varhound.genotyping.subclones import is_exact

HIGHEST_PL = 999
CARRIER_COST = 10  # phred: what each further carrier must overcome before it adds to QUAL
FRAGMENT_QUALITY = 12  # phred per fragment, where the reference's fragments were not counted
FEWEST_UNOPPOSED = 2  # such fragments make a carrier; one may be a stray
MOST_UNOPPOSED = 9  # of them count, after the first
DENIAL = 20  # phred: reads that speak so clearly against a variant leave a relative's genotype unknown


@dataclass(frozen=True)
class Counted:
    """A batch of sites, and what each sample of the cohort has there."""

    sites: pd.DataFrame
    counts: Columns
    ploidy: np.ndarray
    cohort: Cohort
    complete: Bools  # per sample: its fragments for the reference could be counted
    mitochondrial: Bools | bool = False  # per site
    pooled: Bools | bool = False  # per sample

    @cached_property
    def tumour(self) -> Bools:
        """Per sample."""
        return np.array([sample.normal is not None for sample in self.cohort.samples])

    @cached_property
    def polyploid(self) -> Bools:
        return self.ploidy > 2

    @cached_property
    def in_pool(self) -> Bools:
        return self.pooled & (self.ploidy > 0)

    @cached_property
    def mixture(self) -> Bools:
        return self.tumour | self.polyploid | self.in_pool

    @cached_property
    def by_depth(self) -> Bools:
        """Per site."""
        return self.sites.by_depth.to_numpy()

    @cached_property
    def by_haplotypes(self) -> Bools:
        """Per site: its votes come from varhound.genotyping.ballot."""
        return (self.sites.realigned | (self.sites.repeat_end > 0)).to_numpy()

    @cached_property
    def alt(self) -> Floats:
        """The fragments for the variant, but none on a contig that the sample lacks."""
        return np.asarray(self.counts["alt"] * (self.ploidy > 0))

    @cached_property
    def measured(self) -> Bools:
        """Fragments or depth say something."""
        has_fragments = self.seen.ref + self.alt > 0
        has_depth = self.counts["outside"] * self.ploidy > 0
        return np.asarray(has_fragments | (self.by_depth[:, None] & has_depth))

    @cached_property
    def seen(self) -> Observed:
        """A long TSD keeps the reference's junctions, as a duplication does. But it has two of its own, not one."""
        doubled = self.sites.tsd.map(len).to_numpy() > SPANNABLE
        return Observed(
            types=np.where(doubled, "DUP", self.sites.type),
            lengths=self.sites.length.to_numpy(),
            ref=self.counts["ref"] * (self.ploidy > 0),
            alt=np.where(doubled[:, None], np.ceil(self.alt / 2), self.alt),
            mixture=self.mixture,
            by_depth=self.by_depth,
            **{name: self.counts[name] for name in ("strays", "exclusive", "inside", "outside", "level_variance")},
        )

    @cached_property
    def fragments(self) -> Fragments:
        """A sample that is not `complete` has no fractions."""
        seen, complete = self.seen, self.complete
        total = np.maximum(seen.ref + seen.alt, 1)
        exclusive = np.minimum(seen.exclusive / total, 1)
        is_vague = (self.sites.tandem | ~self.sites.precise).to_numpy()
        yields = Yields.of(seen.types, seen.lengths, exclusive, is_vague).evened(self.by_haplotypes)
        return Fragments(seen.ref * complete, seen.alt * complete, seen.strays, yields)


@dataclass(frozen=True)
class _Weighed:
    """The log likelihoods of the three states, and the finer models that went into them."""

    logs: Floats
    mosaics: Mosaics
    dosages: Dosages | None
    pairs: dict[int, Pair]

    @cached_property
    def presence(self) -> Floats:
        """Phred: how much better the variant fits than its absence."""
        with_variant = self.logs[..., SOME:].max(axis=2)
        return np.asarray(PHRED * (with_variant - self.logs[..., NONE]))


def from_counts(counted: Counted, settings: GenotypeSettings) -> Batch:
    cohort = counted.cohort
    weighed = _weigh(counted, settings.read_error)
    in_pedigree = np.where(counted.mixture & (counted.ploidy > 0), 2, counted.ploidy)
    beliefs = infer(np.exp(weighed.logs), in_pedigree, cohort, settings.de_novo_prior)
    genotypes = _genotypes(counted, weighed, beliefs)

    doubtful = is_doubtful(counted.sites.tandem.to_numpy(), counted.alt, counted.counts["other"])
    mosaic_parent = mark_de_novo(genotypes, beliefs, doubtful, cohort, settings.min_origin_quality)
    mark_somatic(genotypes, weighed.pairs, counted.fragments, doubtful, cohort, settings.min_origin_quality)

    quality = _site_quality(genotypes["copies"], weighed.presence)
    in_some_cells = _mark_mosaics(genotypes["copies"], weighed.mosaics)
    return Batch.of(genotypes, quality, mosaic_parent, in_some_cells, cohort)


def _weigh(counted: Counted, read_error: float) -> _Weighed:
    sites, counts, ploidy, cohort = counted.sites, counted.counts, counted.ploidy, counted.cohort
    seen, fragments = counted.seen, counted.fragments
    has_plain_junction = (sites.precise & ~sites.tandem).to_numpy() & ~counted.by_haplotypes
    exact = is_exact(has_plain_junction, counts["alt_reads"])
    places = Places.of(sites, counts, ploidy, counted.mixture, exact, counted.mitochondrial)
    mosaics = find_mosaics(fragments, places, cohort, read_error)

    logs, dosages = log_likelihoods(seen, read_error), None
    if counted.polyploid.any():
        dosages = weigh_dosages(fragments, seen, ploidy, read_error)
        logs[counted.polyploid] = dosages.by_state[counted.polyploid]
    if counted.in_pool.any():
        logs[counted.in_pool] = weigh_pools(fragments, seen, exact, read_error)[counted.in_pool]
    pairs = weigh_tumours(fragments, logs, exact, ploidy, counted.by_depth, cohort, read_error)
    for number, pair in pairs.items():
        logs[:, number] = pair.by_copies

    logs[..., ALL] += np.log(read_error) * counts["rival"] * (ploidy >= 2)
    logs[:, ~counted.complete] = _of_unopposed(counted.alt[:, ~counted.complete])
    is_haploid = (ploidy == 1) & ~counted.tumour
    logs[is_haploid, SOME] = -HIGHEST_PL
    _admit_mosaics(logs, mosaics, ploidy)
    logs -= logs.max(axis=2, keepdims=True)
    return _Weighed(logs, mosaics, dosages, pairs)


def _of_unopposed(alt: Floats) -> Floats:
    """Without the reference's fragments, those for the variant can only speak against its absence."""
    beyond_first = np.clip(alt - 1, 0, MOST_UNOPPOSED)
    per_fragment = np.array([-2 * FRAGMENT_QUALITY / PHRED, 0, 0])
    return np.asarray(beyond_first[..., None] * per_fragment)


def _admit_mosaics(logs: Floats, mosaics: Mosaics, ploidy: np.ndarray) -> None:
    """A mosaic has one copy. But a parent keeps its likelihoods, so that its child's variant stays new."""
    own = ~mosaics.passed_on
    sites, samples = mosaics.sites[own], mosaics.samples[own]
    one_copy = np.where(ploidy[sites, samples] == 1, ALL, SOME)
    logs[sites, samples] = -HIGHEST_PL
    logs[sites, samples, NONE] = -mosaics.log_odds[own]
    logs[sites, samples, one_copy] = 0


def _genotypes(counted: Counted, weighed: _Weighed, beliefs: Beliefs) -> Columns:
    counts, ploidy, complete = counted.counts, counted.ploidy, counted.complete
    state, chance = beliefs.genotypes.argmax(axis=2), beliefs.genotypes.max(axis=2)
    known = _is_known(counted, state, weighed.presence)
    copies = np.where(complete, np.minimum(state, ploidy), 1)
    depth_ratio = counts["inside"] / np.maximum(counts["outside"], 1e-9)
    genotypes = counts | _likelihoods(weighed.logs, ploidy, complete & counted.measured)
    genotypes["ploidy"] = ploidy
    genotypes["copies"] = np.where(known, copies, -1)
    genotypes["partial"] = known & ~complete & (ploidy >= 2)
    genotypes["gq"] = np.where(known & complete, quality_of(chance), -1)
    genotypes["depth_ratio"] = np.where(counts["outside"] > 0, depth_ratio, np.nan)

    # Two assembled haplotypes show that a variant segregates among many, but not in how many of them.
    has_many = counted.polyploid | counted.in_pool
    uncounted = counted.by_haplotypes[:, None] & has_many & (state == SOME)
    if weighed.dosages:
        _set_dosages(genotypes, weighed.dosages, beliefs.genotypes, counted.polyploid & complete & known, uncounted)
    estimate = counted.fragments.estimate().where(counted.by_depth, fraction_by_depth(counted.seen))
    for name, values in (("vaf", estimate.value), ("vaf_low", estimate.low), ("vaf_high", estimate.high)):
        genotypes[name] = np.where(uncounted, np.nan, values)
    return genotypes


def _is_known(counted: Counted, state: np.ndarray, presence: Floats) -> Bools:
    """A variant is not believed on the pedigree's word against the reads, nor are two alleles of one haplotype."""
    has_evidence = np.where(counted.complete, counted.measured, counted.alt >= FEWEST_UNOPPOSED)
    denied = (state != NONE) & (counted.alt == 0) & (presence < -DENIAL)
    is_haploid = (counted.ploidy == 1) & ~counted.mixture
    has_both_alleles = counted.by_haplotypes[:, None] & (counted.seen.ref * counted.alt > 0)  # one is another locus's
    return np.asarray(has_evidence & ~denied & ~(is_haploid & has_both_alleles))


def _phred(logs: Floats) -> Floats:
    return np.asarray(np.minimum(-PHRED * logs, HIGHEST_PL).round())


def _likelihoods(logs: Floats, ploidy: np.ndarray, measured: Bools) -> Columns:
    by_state = _phred(logs).transpose(2, 0, 1)
    none, some, whole = np.where(measured, by_state, -1)
    haploid = ploidy == 1
    return {"pl0": none, "pl1": np.where(haploid, whole, some), "pl2": np.where(haploid, -1, whole)}


def _set_dosages(genotypes: Columns, dosages: Dosages, beliefs: Floats, polyploid: Bools, uncounted: Bools) -> None:
    """Put dosages in the place of the three states. An `uncounted` one is only known to be at least one."""
    has_dosage = polyploid & ~uncounted
    dosage, chance = dosages.likeliest(beliefs)
    genotypes["copies"][has_dosage] = dosage[has_dosage]
    genotypes["gq"][has_dosage] = quality_of(chance)[has_dosage]
    genotypes["partial"] |= polyploid & uncounted
    for copies, name in enumerate(LIKELIHOODS[: dosages.logs.shape[2]]):
        is_possible = has_dosage & (copies <= dosages.ploidy)
        own = np.where(is_possible, _phred(dosages.logs[..., copies]), -1)
        genotypes[name] = np.where(dosages.ploidy > 2, own, genotypes.get(name, -1))


def _site_quality(copies: np.ndarray, presence: Floats) -> Floats:
    """That of the best carrier, or of all carriers together if that is more."""
    of_carriers = np.where(copies > 0, presence, 0)
    together = np.maximum(of_carriers - CARRIER_COST, 0).sum(axis=1)
    return np.asarray(np.maximum(of_carriers.max(axis=1), together))


def _mark_mosaics(copies: np.ndarray, mosaics: Mosaics) -> Bools:
    """Those that the pedigree lets stand. A carrier's parent who passes for a heterozygote most likely is one."""
    cells = mosaics.sites, mosaics.samples
    anybody_has_it = (copies[mosaics.sites] > 0).any(axis=1)
    hides_it = anybody_has_it & (copies[cells] == 0)
    marked = np.zeros(copies.shape, bool)
    marked[cells] = np.where(mosaics.passed_on, hides_it, copies[cells] > 0)
    return marked
