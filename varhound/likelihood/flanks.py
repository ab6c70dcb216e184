"""How far the reads of an allele's fragments, and those of the others, differ from the flanks that they lie on."""

import numpy as np

from varhound.core.arrays import Bools, Ints
from varhound.core.kernels import inner_kernel, kernel
from varhound.likelihood.placing import CLIPPED, END, LOWER_CASE, START, STRAND, Bases, Reads

READ_END = 8  # a read may be laid this far past a gap, rather than be clipped
ONE_MUTATION = 4  # differences that lie so close together have one cause
WITNESSES = 2  # the reads that must agree on a base; a sequencing error has only one
OF_OTHERS = 0.15  # and the share of them, where they come from several places
DEPTH, DIFFERING = range(2)  # the rows of a pile


@kernel
def flank_differences(reads: Reads, best: Ints, own: Bools, others: Bools, strands: Bases, junctions: Ints) -> Ints:
    """The bases that several `own` reads cover, the mismatches that most share there, and those of the `others` alone.

    `best` has each read's placement on the window, whose `junctions` are left out.
    """
    size = strands.shape[1]
    of_own, of_others = np.zeros((2, size), np.int64), np.zeros((2, size), np.int64)
    for read in np.flatnonzero(own | others):
        bases = reads.bases[reads.first[read] : reads.first[read] + reads.size[read]]
        _add(bases, best[read], strands, of_own if own[read] else of_others)
    is_covered = of_own[DEPTH] >= WITNESSES
    for start, end in junctions:
        is_covered[max(start - READ_END, 0) : end + READ_END] = False
    is_shared = 2 * of_own[DIFFERING] > of_own[DEPTH]
    in_others = (of_others[DIFFERING] > WITNESSES) & (of_others[DIFFERING] > OF_OTHERS * of_others[DEPTH])
    in_others &= of_own[DIFFERING] == 0
    return np.array([is_covered.sum(), _mutations(is_covered & is_shared), _mutations(is_covered & in_others)])


@inner_kernel
def _add(bases: Bases, placement: Ints, strands: Bases, pile: Ints) -> None:
    """Only a read that is laid whole counts."""
    start, end, size = placement[START], placement[END], strands.shape[1]
    if placement[CLIPPED] or end - start != len(bases) or start < 0 or end > size:
        return
    is_forward = placement[STRAND] > 0
    laid_on = strands[0, start:end] if is_forward else strands[1, size - end : size - start]
    for offset in range(READ_END, len(bases) - READ_END):
        if not bases[offset] & LOWER_CASE:
            at = start + offset if is_forward else end - 1 - offset
            pile[DEPTH, at] += 1
            pile[DIFFERING, at] += bases[offset] != laid_on[offset]


@inner_kernel
def _mutations(differs: Bools) -> int:
    count, last = 0, -ONE_MUTATION - 1
    for at, is_different in enumerate(differs):
        if is_different:
            count, last = count + (at - last > ONE_MUTATION), at
    return count
