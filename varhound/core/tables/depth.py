"""The tables of copy number."""

from varhound.core.tables.table import INT, REAL, TINY, Table, of

# The whole bins of COPY_BIN bases; the contigs' bins follow one another. `copies` is what all reads say, and `ordinary`
# what the fragments that fit the reference say. `baseline` is the contig's own number. `weight` is one over the
# variance of `copies`, and 0 where depth says nothing. A unit whose reads do not cover the genome has no rows.
# `one_copy` is the depth that a copy gives. `contigs` has each main contig's copies, and `profile` its windows'.
COPY_BIN = 1000
COPY_BINS = Table(
    "copy_bins",
    1,
    of(REAL, "copies ordinary baseline weight"),
    notes={"one_copy": float, "contigs": dict[str, float], "profile": dict[str, list[float]]},
)

# For each of those bins, the depth that the cohort has there over what GC predicts; 0 where nobody's can be trusted.
PANEL = Table("panel", 1, of(REAL, "factor"))

# Where one unit has more copies than its baseline (`gain` is 1) or fewer (-1). Each end has a closed range.
SEGMENTS = Table("segments", 1, of(INT, "contig start end start_low start_high end_low end_high") | of(TINY, "gain"))
