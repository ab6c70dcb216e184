"""SAM flags and CIGAR operations as plain integers. pysam's own are enums, too slow for a loop over all reads."""

import pysam

UNMAPPED, MATE_UNMAPPED = int(pysam.FUNMAP), int(pysam.FMUNMAP)
REVERSE, MATE_REVERSE = int(pysam.FREVERSE), int(pysam.FMREVERSE)
IGNORED = int(pysam.FSECONDARY | pysam.FSUPPLEMENTARY | pysam.FDUP | pysam.FQCFAIL)
STRANDS = REVERSE | MATE_REVERSE | UNMAPPED | MATE_UNMAPPED
INWARD = {MATE_REVERSE: 1, REVERSE: -1}  # by STRANDS: the sign of TLEN in a pair that faces inward

INSERTED, DELETED = int(pysam.CINS), int(pysam.CDEL)
ALIGNED = frozenset(map(int, (pysam.CMATCH, pysam.CEQUAL, pysam.CDIFF)))
GAPS = frozenset({INSERTED, DELETED, int(pysam.CREF_SKIP)})
