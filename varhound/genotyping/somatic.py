"""Whether a tumour has a variant, in any share of its cells, and whether it is the tumour's own.

Four accounts of a tumour's and its normal's fragments are weighed: they are errors; the variant is somatic, and the
normal may hold some tumour cells; it is in the germ line; or both samples show it alike, as they would an artefact or
a poorly read heterozygote. SQ comes from the chance of the second.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy.special import logsumexp, softmax

from varhound.core.arrays import Bools, Floats
from varhound.core.cohort import Cohort
from varhound.genotyping.fractions import Fragments
from varhound.genotyping.subclones import least_error, log_noise

TUMOUR_FRACTIONS = np.array([0.02, 0.035, 0.06, 0.1, 0.16, 0.25, 0.36, 0.5, 0.7])  # equally likely
TUMOUR_IN_NORMAL = {0.0: 0.9, 0.05: 0.05, 0.12: 0.035, 0.25: 0.015}  # the share of the normal's cells, and its prior
ALIKE_PRIOR = 0.05  # against 1 each for errors, a somatic variant and one of the germ line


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


@dataclass(frozen=True)
class Pair:
    """Per site, the tumour's log likelihoods of no copy, of some and of all, and the chance of each account."""

    by_copies: Floats
    errors: Floats
    somatic: Floats
    germ_line: Floats
    alike: Floats


def weigh_tumours(
    fragments: Fragments,
    logs: Floats,
    exact: Bools,
    ploidy: np.ndarray,
    by_depth: Bools,
    cohort: Cohort,
    read_error: float,
) -> dict[int, Pair]:
    """Each tumour with its normal, by the tumour's index. Sites that rest on depth have only their `logs` by copies."""
    pairs = {}
    for tumour, sample in enumerate(cohort.samples):
        if sample.normal:
            normal = cohort.index[sample.normal]
            own = fragments[:, tumour], fragments[:, normal]
            by_copies, accounts = _of_fragments(*own, exact[:, tumour], ploidy[:, normal] >= 2, read_error)
            accounts = np.where(by_depth, _of_copies(logs[:, tumour], logs[:, normal]), accounts)
            by_copies = np.where(by_depth[:, None], logs[:, tumour], by_copies)
            pairs[tumour] = Pair(by_copies, *softmax(accounts, axis=0))
    return pairs


def _of_copies(tumour: Floats, normal: Floats) -> Floats:
    """The accounts' log weights. Whole copies cannot tell the last from the others."""
    present, inherited = tumour[:, 1:].max(axis=1), normal[:, 1:].max(axis=1)
    never = np.full(len(tumour), -np.inf)
    return np.array([tumour[:, 0] + normal[:, 0], present + normal[:, 0], present + inherited, never])


def _of_fragments(
    tumour: Fragments, normal: Fragments, exact: Bools, diploid: Bools, read_error: float
) -> tuple[Floats, Floats]:
    """The tumour's log likelihoods by copies, and the accounts' log weights."""
    error = least_error(read_error)
    by_fraction = np.array([tumour.log_likelihood(fraction, error) for fraction in (*TUMOUR_FRACTIONS, 1)])
    by_fraction -= np.log(len(by_fraction))
    absent = log_noise(tumour, normal, exact, read_error)

    def with_normal(share_of_tumour: float) -> Floats:
        fits = [normal.log_likelihood(share_of_tumour * fraction, error) for fraction in (*TUMOUR_FRACTIONS, 1)]
        return np.asarray(logsumexp(by_fraction + fits, axis=0))

    present = logsumexp(by_fraction, axis=0)
    lacks = np.logaddexp(normal.log_likelihood(0, error), normal.log_likelihood(0, read_error)) - np.log(2)
    mixed = [
        np.log(prior) + (with_normal(share) if share else present + lacks) for share, prior in TUMOUR_IN_NORMAL.items()
    ]
    inherited = np.maximum(normal.log_likelihood(np.where(diploid, 0.5, 1), error), normal.log_likelihood(1, error))
    accounts = np.array(
        [absent + lacks, logsumexp(mixed, axis=0), present + inherited, np.log(ALIKE_PRIOR) + with_normal(1)]
    )
    return np.stack([absent, present, tumour.log_likelihood(1, read_error)], axis=1), accounts


def verdicts(pair: Pair, carries: Bools, sure: Bools, normal: Fragments, unexplained: Bools) -> np.ndarray:
    """The tumour `carries` the variant, and it is `sure` to be somatic, unless the normal has `unexplained` reads."""
    in_normal = (normal.alt - normal.strays).round() > 0
    cases = {
        Verdict.NOT_IN_TUMOUR: ~carries,
        Verdict.UNEXPLAINED_READS: sure & unexplained,
        Verdict.TUMOUR_IN_NORMAL: sure & in_normal,
        Verdict.SOMATIC: sure,
        Verdict.THIN_NORMAL: ~in_normal
        & (pair.somatic > pair.germ_line / 2)
        & (pair.errors < pair.germ_line + pair.alike),
        Verdict.GERM_LINE: pair.germ_line > np.maximum(pair.alike, pair.errors),
        Verdict.ALIKE: pair.alike > pair.errors,
    }
    return np.select(list(cases.values()), list(cases), Verdict.NOT_IN_TUMOUR)
