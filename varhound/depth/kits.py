"""Tell the baits that a unit's kit lacks from exons of which it has no copy.

Either leaves an exon empty. But a person has lost both copies in few places, and another kit differs in many. Where
there are too many, none is believed, but for a few that are too long to be gaps like the others.
"""

import numpy as np

from varhound.core.arrays import Bools, Floats, Ints, runs

EMPTY, LOW = 0.1, 0.25  # shares of an exon's due fragments: what strays give, and what is nearer to no copy than to one
SURE_FRAGMENTS = 30  # with so many due, no exon is empty by chance
# The places in which a person may have no copy: some in any panel, and a generous 100 more in an exome.
FEW_LOSSES, EXONS_PER_LOSS = 3, 2000
APART = 3  # exons. Closer stretches may be one loss, in which a paralog's reads fill an exon.
BY_CHANCE = 0.05  # gaps of a length that the kit is expected to have, below which such a stretch is a loss


def lacking_baits(fragments: Floats, due: Floats) -> Bools:
    """Of exons in order, those that the kit did not capture."""
    low = fragments < LOW * due
    empty = (fragments < EMPTY * due) & (due >= SURE_FRAGMENTS)
    stretches = [(first, last) for first, last in runs(low.astype(np.int64)) if empty[first:last].any()]
    first, last = np.array(stretches, np.int64).reshape(-1, 2).T
    most_losses = FEW_LOSSES + len(due) // EXONS_PER_LOSS
    places = 1 + np.count_nonzero(first[1:] - last[:-1] >= APART)
    if places <= most_losses:
        return np.zeros(len(due), bool)
    losses = np.flatnonzero(_too_long(last - first))
    if len(losses) <= most_losses:
        for loss in losses:
            low[first[loss] : last[loss]] = False
    return low


def _too_long(lengths: Ints) -> Bools:
    """Each length against a geometric distribution that fits the others."""
    other_exons, other_gaps = lengths.sum() - lengths, len(lengths) - 1
    goes_on = (other_exons - other_gaps + 1) / (other_exons + 2)  # by Laplace's rule of succession
    return np.asarray(len(lengths) * goes_on ** (lengths - 1) < BY_CHANCE)
