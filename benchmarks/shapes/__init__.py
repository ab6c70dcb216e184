"""Kinds of locus and library that trip up variant callers, each planted on a contig of its own."""
