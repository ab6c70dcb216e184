"""What somatic and mosaic calls share: how a few fragments are told from none.

`read_error` suits a germ line, where it only has to part 0 from a half. But most sites give far fewer false fragments
than that, and a few give more. A variant in a few cells is held against all three kinds of site.
"""

import numpy as np
from scipy.special import logsumexp

from varhound.core.arrays import Bools, Floats
from varhound.genotyping.fractions import Fragments

ERROR_SCALES = np.array([0.1, 1, 3])  # times `read_error`, at a quiet site, a usual one and a noisy one
# The shares of those kinds. Chance seldom gives the same exact junction twice, but a repeat or a stray span does.
AT_EXACT_JUNCTION, ELSEWHERE = np.array([0.99, 0.009, 0.001]), np.array([0, 0.99, 0.01])
JUNCTION_READS = 2


def is_exact(plain: Bools, alt_reads: Floats) -> Bools:
    """Where a sample's own reads cross the junction of a `plain` site: a precise one outside tandem repeats."""
    return np.asarray(plain[:, None] & (alt_reads >= JUNCTION_READS))


def log_noise(own: Fragments, others: Fragments, exact: Bools, read_error: float) -> Floats:
    """The log likelihood of a sample's fragments if it lacks the variant. `others` show the site's kind."""
    errors = np.minimum(ERROR_SCALES * read_error, 0.49)
    with np.errstate(divide="ignore"):
        priors = np.log([np.where(exact, *shares) for shares in zip(AT_EXACT_JUNCTION, ELSEWHERE, strict=True)])
    kinds = priors + [others.log_binomial(error + others.stray_share) for error in errors]
    fits = [own.log_binomial(error + own.stray_share) for error in errors]
    return np.asarray(logsumexp(kinds + fits, axis=0) - logsumexp(kinds, axis=0))


def least_error(read_error: float) -> float:
    return float(ERROR_SCALES[0] * read_error)
