"""QUAL: the posterior chance that a site is no variant of these samples.

Each rival account is a prior on the same curves as the variant's, and has a distribution of the marks that
varhound.likelihood.marks measures. None of those decides alone, since a true variant may lie on a diverged haplotype
or in a segmental duplication.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logsumexp

from varhound.core.arrays import Floats
from varhound.genotyping.batch import PHRED
from varhound.genotyping.counted import TINY, Counted
from varhound.genotyping.pedigree import genotype_priors
from varhound.genotyping.states import NONE, SOME, States
from varhound.genotyping.totals import Totals
from varhound.likelihood.background import FOREIGN, log_of_differences
from varhound.likelihood.rate import EMPTY

FREQUENCIES = expit(np.arange(-6.0, 3, 2))  # of a true variant, equally likely
HAVE_SOURCE = np.array([0.01, 0.4, 0.95])[:, None, None]  # the share of the samples that have a rival's source
Mixture = dict[tuple[float, float], float]  # from the parameters of each part to its weight

# The share of a flank's bases that differ from the reference, as gamma distributions: mean and shape.
OWN_DIVERGENCE: Mixture = {(0.001, 1): 0.92, (0.005, 2.5): 0.06, (0.02, 5): 0.02}
FOREIGN_DIVERGENCE: Mixture = {FOREIGN: 1}
# The log of depth over the usual, as normal distributions: mean and standard deviation.
EVEN: Mixture = {(0, 0.13): 0.93, (0.3, 0.5): 0.07}
UNEVEN: Mixture = {(0, 0.15): 0.6, (0.3, 0.5): 0.4}
RAISED: Mixture = {(0.45, 0.13): 0.3, (0.75, 0.3): 0.7}
PILED: Mixture = {(3.5, 0.8): 1}
INTRUDED = 0.01  # the share of a true variant's non-carriers that have such fragments for it
MOST_RAISED = 2.5  # times the usual depth. More is no less like a paralog
LEAST_YIELD = 0.15  # of a paralog's fragments across its junction, that are aligned to the variant
SURE = 30  # the most that a pattern's log odds count


@dataclass(frozen=True)
class Rival:
    prior: float  # against that of a true variant
    divergence: Mixture
    beside: Mixture
    pattern: str = ""  # the column with the log odds that its fragments keep to one
    pile: Mixture | None = None


RIVALS = {
    "a paralog": Rival(0.015, FOREIGN_DIVERGENCE, RAISED),
    "a long repeat's other copy": Rival(0.005, FOREIGN_DIVERGENCE, UNEVEN),
    "a short repeat's other copy": Rival(0.03, FOREIGN_DIVERGENCE, UNEVEN, "confined"),
    "a satellite array": Rival(0.003, {(0.02, 2): 1}, UNEVEN, pile=PILED),
}
GARBLED = Rival(0.01, OWN_DIVERGENCE, EVEN, "one_side")  # reads that are lost to a homopolymer, on one strand


@dataclass(frozen=True)
class Quality:
    """Per site."""

    phred: Floats
    elsewhere: Floats  # the chance that its reads come from sequence that the reference lacks


def site_quality(states: States) -> Quality:
    errors = np.log(states.errors).sum(axis=1)
    elsewhere = logsumexp([_of_rival(rival, states) for rival in RIVALS.values()], axis=0)
    false = logsumexp([errors, elsewhere, _of_rival(GARBLED, states)], axis=0)
    total = np.logaddexp(false, _of_variant(states))
    return Quality(PHRED * (total - false), np.exp(elsewhere - total))


def _of_variant(states: States) -> Floats:
    """That some sample carries it, as if none were related. Others may then have a few fragments from elsewhere.

    Contamination may keep a sample from being a carrier, but it denies no junction.
    """
    patterns = [_log_odds_of_pattern(rival, states.counted.totals) for rival in (*RIVALS.values(), GARBLED)]
    without, logs = states.errors + INTRUDED * states.intruding * np.exp(patterns).mean(axis=0), []
    for frequency in FREQUENCIES:
        prior = genotype_priors(np.full(len(without), frequency), states.counted)
        lacks, carries = prior[..., NONE] * without, (prior * states.likelihoods)[..., SOME:].sum(axis=2)
        in_any = np.logaddexp(0, np.log(carries + TINY) - np.log(lacks)).sum(axis=1)
        has_a_carrier = 1 - prior[..., NONE].prod(axis=1) + TINY
        logs.append(np.log(lacks).sum(axis=1) + in_any + np.log((TINY - np.expm1(-in_any)) / has_a_carrier))
    return np.asarray(logsumexp(logs, axis=0) - np.log(len(FREQUENCIES)))


def _of_rival(rival: Rival, states: States) -> Floats:
    """Against the variant's account of the marks."""
    counted, totals = states.counted, states.counted.totals
    with_source = np.log(HAVE_SOURCE * states.intruding) + _log_odds_of_pattern(rival, totals)
    without = np.log((1 - HAVE_SOURCE) * states.errors)
    of_fragments = logsumexp(np.logaddexp(with_source, without).sum(axis=2), axis=0) - np.log(len(HAVE_SOURCE))
    logs = np.log(rival.prior) + of_fragments + _by_flanks(rival, totals) + _by_depth(rival, counted)
    is_possible = ~counted.mitochondrial & ~counted.sites.by_depth.to_numpy() & (totals["alt"].sum(axis=1) > 0)
    return np.where(is_possible, logs, -np.inf)


def _by_flanks(rival: Rival, totals: Totals) -> Floats:
    """All carriers read the same haplotype, so they tell its divergence no better than the longest flank does."""
    divergence = totals["differences"].sum(axis=1) / np.maximum(totals["flank"].sum(axis=1), 1)
    bases = totals["flank"].max(axis=1)
    differences = divergence * bases
    own = _log_of_differences(differences, bases, OWN_DIVERGENCE)
    return _log_of_differences(differences, bases, rival.divergence) - own


def _by_depth(rival: Rival, counted: Counted) -> Floats:
    """The mean over the samples with fragments for the variant, since their depth has one cause."""
    is_explained = counted.tumour | (counted.sites.event != "").to_numpy()[:, None]  # by the event's own gains
    totals, level = counted.totals, np.where(is_explained, np.nan, counted.level)
    beside = _log_odds_of_depth(np.minimum(level, MOST_RAISED), rival.beside, EVEN)
    beside = np.where(np.isnan(level), 0, beside * _chance_of_no_other_paralog(totals))
    share, excess = totals["alt"] / np.maximum(totals["ref"], 1), np.fmax(level - 1, TINY)
    beside *= np.minimum(share / (LEAST_YIELD * excess), 1)  # so few fragments are not those of what raised the depth
    pile = _log_odds_of_depth(totals["pile"] * np.fmax(level, 1), rival.pile or UNEVEN, UNEVEN)
    no_haplotype = -np.log(INTRUDED) * (level < EMPTY)
    weights = totals["alt"] / np.maximum(totals["alt"].sum(axis=1, keepdims=True), 1)
    return np.asarray((weights * (beside + pile + no_haplotype)).sum(axis=1))


def _log_odds_of_pattern(rival: Rival, totals: Totals) -> Floats:
    return np.minimum(totals[rival.pattern], SURE) if rival.pattern else np.zeros_like(totals["alt"])


def _chance_of_no_other_paralog(totals: Totals) -> Floats:
    """One that the variant's fragments do not come from would account for a raised depth."""
    count, bases = totals["others_differences"], totals["flank"]
    with_one, without = (_log_of_differences(count, bases, own) for own in (FOREIGN_DIVERGENCE, OWN_DIVERGENCE))
    return np.asarray(expit(without - with_one))


def _log_odds_of_depth(ratio: Floats, rival: Mixture, own: Mixture) -> Floats:
    """A depth that is below the usual, or unknown, counts as the usual."""
    excess = np.log(np.fmax(ratio, 1))

    def log_density(mixture: Mixture) -> Floats:
        parts = [np.log(weight / sd) - ((excess - mean) / sd) ** 2 / 2 for (mean, sd), weight in mixture.items()]
        return np.asarray(np.logaddexp.reduce(parts))

    return log_density(rival) - log_density(own)


def _log_of_differences(count: Floats, bases: Floats, mixture: Mixture) -> Floats:
    parts = [np.log(weight) + log_of_differences(count, bases, *gamma) for gamma, weight in mixture.items()]
    return np.asarray(np.logaddexp.reduce(parts))
