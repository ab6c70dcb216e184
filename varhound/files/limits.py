"""The sizes past which varhound refuses its input, each set well above what real studies bring.

Caps on hits per read, placements per pair and depth are config keys. They thin the evidence instead of
refusing it, and the outputs say where.
"""

from dataclasses import dataclass
from pathlib import Path

from varhound.errors import Problem


@dataclass(frozen=True)
class Limit:
    most: int
    what: str
    remedy: str

    def problems(self, where: Path | str, count: int) -> list[Problem]:
        """One problem if `count` is past the limit, else none."""
        if count <= self.most:
            return []
        return [Problem(where, f"has {count:,} {self.what}; the limit is {self.most:,}", self.remedy)]


# The 1000 Genomes cohort has 3,202 samples.
SAMPLES = Limit(10_000, "samples", "Discover variants in a subset, and genotype the rest in batches with `sites`.")
UNITS = Limit(100_000, "libraries", "Merge the lanes of each library into one file.")
# GRCh38 with decoys has 3,366 contigs, and a draft assembly some hundred thousand.
CONTIGS = Limit(2_000_000, "contigs", "Leave the shortest contigs out of the reference.")
# Positions are 32-bit, here as in BAM.
CONTIG_LENGTH = Limit(2**31 - 1, "bases in one contig", "Split the contig, and align the reads again.")
# Dfam has 1,400 human families, in under 2 Mb. Grouping them into families takes about 70 bytes a base.
ELEMENTS = Limit(100_000, "consensus sequences", "Keep only the families of your species.")
ELEMENT_BASES = Limit(50_000_000, "bases", "Give a library of consensus sequences, not a genome.")
# Mate-pair and fosmid libraries reach 40 kb.
FRAGMENT_LENGTH = Limit(1_000_000, "bases in a fragment", "Give the fragment length in bases.")
# A PED file that also holds genotypes has long lines.
LINE_LENGTH = Limit(100_000_000, "or more characters in one line", "Check that this is the right file.")
# Files that are read whole: the config, the sheet and the pedigree.
LINES = Limit(1_000_000, "or more lines", "Check that this is the right file.")
