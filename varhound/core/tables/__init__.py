"""The columns of every table that passes between rules.

Coordinates are 0-based and half-open. A contig is an index into the reference, a sample or unit an index
into the cohort. A breakend is a position between two bases and a side: +1 where the reads lie to its left,
-1 where they lie to its right. Raising a version makes Snakemake rebuild that table and all that follow.
"""

from varhound.core.tables.cohort import (
    ASSIGNED,
    CALLS,
    CANDIDATES,
    CARRIERS,
    EVIDENCE,
    GENOTYPES,
    LINKS,
    LOCI,
    MEMBERS,
    PLAN,
    SITES,
    SUPPORT,
)
from varhound.core.tables.sample import (
    CLIPPED,
    CLIPS,
    COUNTS,
    DEPTH,
    DEPTH_BIN,
    ELEMENTS,
    FULL_WEIGHT,
    HITS,
    LIBRARIES,
    PIECES,
    PLACEMENTS,
    READS,
    SIGNATURES,
)
from varhound.core.tables.table import FLAG, INT, LONG, REAL, SHORT, TEXT, TINY, Table

__all__ = [
    "ASSIGNED",
    "CALLS",
    "CANDIDATES",
    "CARRIERS",
    "CLIPPED",
    "CLIPS",
    "COUNTS",
    "DEPTH",
    "DEPTH_BIN",
    "ELEMENTS",
    "EVIDENCE",
    "FLAG",
    "FULL_WEIGHT",
    "GENOTYPES",
    "HITS",
    "INT",
    "LIBRARIES",
    "LINKS",
    "LOCI",
    "LONG",
    "MEMBERS",
    "PIECES",
    "PLACEMENTS",
    "PLAN",
    "READS",
    "REAL",
    "SHORT",
    "SIGNATURES",
    "SITES",
    "SUPPORT",
    "TEXT",
    "TINY",
    "Table",
]
