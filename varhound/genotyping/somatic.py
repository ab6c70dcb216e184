"""Whether a tumour has a variant, in any share of its cells, and whether it is the tumour's own.

Four accounts of a tumour's and its normal's fragments are weighed: they are errors; the variant is somatic, and the
normal may hold some tumour cells; it is in the germ line; or both samples show it alike, as they would an artefact or
a poorly read heterozygote. SQ comes from the chance of the second.
"""

from enum import IntEnum
from functools import cache

import numpy as np

from varhound.core.arrays import Bools, Floats
from varhound.core.tables import SHARES
from varhound.genotyping import priors
from varhound.genotyping.batch import Columns, quality_of
from varhound.genotyping.states import ALL, SOME, States

TUMOUR_IN_NORMAL = {0.05: 0.05, 0.12: 0.035, 0.25: 0.015}  # the share of the normal's cells, and its prior
ALIKE_PRIOR = 0.05  # against 1 each for errors, a somatic variant and one of the germ line
ON_ALL = 0.1  # the share of a tumour's variants that all its haplotypes have


class Verdict(IntEnum):
    """Why a call is or is not somatic in a sample. GENOTYPES stores the numbers."""

    NOT_JUDGED = 0
    SOMATIC = 1
    TUMOUR_IN_NORMAL = 2
    NOT_IN_TUMOUR = 3
    GERM_LINE = 4
    ALIKE = 5
    THIN_NORMAL = 6
    UNEXPLAINED_READS = 7


def mark_somatic(genotypes: Columns, states: States, min_quality: float) -> None:
    """Set SQ and the verdicts. A normal that owes its fragments to tumour cells has no copy."""
    copies, cohort = genotypes["copies"], states.counted.cohort
    genotypes["sq"], genotypes["verdict"] = np.full(copies.shape, -1), np.full(copies.shape, Verdict.NOT_JUDGED)
    for tumour in np.flatnonzero(states.counted.tumour).tolist():
        normal = cohort.index[str(cohort.samples[tumour].normal)]
        errors, somatic, germ_line, alike = _accounts(states, tumour, normal)
        carries, quality = copies[:, tumour] > 0, quality_of(somatic)
        sure = carries & (copies[:, normal] >= 0) & (quality >= min_quality)
        sure &= (copies[:, normal] == 0) | (somatic > 1 / 2)
        genotypes["sq"][sure, tumour] = quality[sure]
        mistaken = sure & (copies[:, normal] > 0)
        copies[mistaken, normal], genotypes["gq"][mistaken, normal] = 0, quality[mistaken]

        in_normal = genotypes["alt"][:, normal] > 0
        cases: dict[Verdict, Bools] = {
            Verdict.NOT_IN_TUMOUR: ~carries,
            Verdict.TUMOUR_IN_NORMAL: sure & in_normal,
            Verdict.SOMATIC: sure,
            Verdict.UNEXPLAINED_READS: ~in_normal & (genotypes["unexplained"][:, normal] > 0),
            Verdict.THIN_NORMAL: ~in_normal & (somatic > germ_line / 2) & (errors < germ_line + alike),
            Verdict.GERM_LINE: germ_line > np.maximum(alike, errors),
            Verdict.ALIKE: alike > errors,
        }
        genotypes["verdict"][:, tumour] = np.select(list(cases.values()), list(cases), Verdict.NOT_IN_TUMOUR)


def _accounts(states: States, tumour: int, normal: int) -> Floats:
    """The chance of each of the four, per site."""
    prior = (1 - ON_ALL) * priors.between(*priors.SUBCLONES) + ON_ALL * priors.fixed(states.read_error)
    by_share = (states.curves[:, tumour] * prior)[:, : len(SHARES)]
    present, lacks = by_share.sum(axis=1), states.none[:, normal]

    def with_normal(share_of_tumour: float) -> Floats:
        return np.asarray((by_share * (states.curves[:, normal] @ _diluted(share_of_tumour))).sum(axis=1))

    mixed = sum(chance * with_normal(share) for share, chance in TUMOUR_IN_NORMAL.items())
    somatic = (1 - sum(TUMOUR_IN_NORMAL.values())) * present * lacks + mixed
    inherited = states.likelihoods[:, normal, SOME : ALL + 1].max(axis=1)
    weights = np.array([states.none[:, tumour] * lacks, somatic, present * inherited, ALIKE_PRIOR * with_normal(1)])
    return np.asarray(weights / weights.sum(axis=0))


@cache
def _diluted(share_of_tumour: float) -> Floats:
    """A column for each of the tumour's SHARES, with the prior of a sample that has so many of its cells."""
    return np.array([priors.of_shares(np.array([share * share_of_tumour])) for share in SHARES]).T
