"""What a fragment is to the assembly of a repeat, and the constants that plain.py and walks.c share.

Names that end in LOG are natural logarithms.
"""

from typing import NamedTuple

MARGIN = 30  # a haplotype may change this far beyond the repeat
SEED = 16  # bases that must match exactly for a read to be tried at a place
SEEDS, WALK_SEEDS = 5, 2  # of each read; a walk meets a read's first bases first
MOST_PLACEMENTS = 200_000  # of all reads on one haplotype, which bounds the work in a long, pure repeat

# How a haplotype fits
MOST_MISMATCHES = 4
MISMATCH_LOG = 3.0  # less than an error's cost, since a haplotype need not spell every SNV
STRAY_MATE = 1e-3  # against the likeliest length: a read fits, but its mate does not, or too far away

# How a walk goes on
WALK_MISMATCHES = 2
OVERLAP_SCALE = 10.0  # so many more bases of overlap make a read e times as likely to be followed
WALK_STRAY_MATE = 0.03  # the walk may be wrong where the mate lies
UNKNOWN_MATE_LOG = -1.0  # between a mate that fits and one that does not
SPARE_LOG = 1.0  # a spelled read may hide the very base that is asked about
LONE_LOG = 7.0  # a base that only one read has is mostly an error
USED_LOG = 1.0  # each use of a read makes another less likely, which leads a walk out of a loop


class Mates(NamedTuple):
    """Both on the forward strand, in lower case where untrusted. A mate that is not at hand is empty."""

    left: str
    right: str
    library: int
    spelled: bool = False  # from the reference, so each read may hide one mismatch
