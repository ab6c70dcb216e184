"""How an alignment is scored: its aligned bases, less so much for each edit."""

MISMATCH_COST = 5
GAP_PER_EDIT = 5  # bases


def gap_edits(length: int) -> int:
    """A gap as a number of mismatches, at about an aligner's usual costs."""
    return 1 + length // GAP_PER_EDIT
