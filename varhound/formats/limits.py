"""The sizes past which varhound refuses its input, each set well above what real studies bring.

docs/reference.md lists every `Limit` of this module. Caps on hits per read, placements per pair and depth are config
keys. They thin the evidence instead of refusing it, and the outputs say where.
"""

from dataclasses import dataclass
from pathlib import Path

from varhound.core.errors import Problem, refuse

RIGHT_FILE = "Check that this is the right file."
NOT_A_GENOME = "Give a library of consensus sequences, not a genome."


@dataclass(frozen=True)
class Limit:
    """`scope` names the inputs to which it applies."""

    most: int
    what: str
    remedy: str
    scope: str = ""

    def problems(self, where: Path | str, count: int) -> list[Problem]:
        """One problem if `count` is past the limit, else none."""
        if count <= self.most:
            return []
        return [Problem(where, f"has {count:,} {self.what}; the limit is {self.most:,}", self.remedy)]

    def require(self, where: Path | str, so_far: int) -> None:
        """Stop a reader whose running count has passed the limit."""
        if so_far > self.most:
            raise refuse(where, f"has too many {self.what}; the limit is {self.most:,}", self.remedy)


# The 1000 Genomes cohort has 3,202 samples.
SAMPLES = Limit(
    10_000, "samples", "Discover variants in a subset, and genotype the rest in batches with `sites`.", "Sheet"
)
UNITS = Limit(100_000, "libraries", "Merge the lanes of each library into one file.", "Sheet")
# Mate-pair and fosmid libraries reach 40 kb.
FRAGMENT_LENGTH = Limit(1_000_000, "bases in a fragment", "Give the fragment length in bases.", "Sheet")
# Each line down to the header is tried with every delimiter.
TITLE_LINES = Limit(1000, "lines down to the header", "Remove the lines above it.", "Sheet, PED")
# These files are read whole.
LINES = Limit(1_000_000, "lines", RIGHT_FILE, "Config, sheet, PED")
# A few lines of YAML can name each other into gigabytes. An override for each of 100,000 families takes 3 million.
CONFIG_SIZE = Limit(
    5_000_000, "characters with its YAML aliases written out", "Nest fewer aliases (`*name`).", "Config"
)
# A PED file that also holds genotypes has long lines.
LINE_LENGTH = Limit(100_000_000, "characters in one line", RIGHT_FILE, "Text other than FASTQ and the reference")

# GRCh38 with decoys has 3,366 contigs, and a draft assembly some hundred thousand.
CONTIGS = Limit(2_000_000, "contigs", "Leave the shortest contigs out of the reference.", "Reference")
# Positions are 32-bit, here as in BAM.
CONTIG_LENGTH = Limit(2**31 - 1, "bases in one contig", "Split the contig, and align the reads again.", "Reference")
# NCBI's headers have about a hundred.
FASTA_HEADER = Limit(1 << 20, "characters in a header line", RIGHT_FILE, "Reference")

# Dfam has 1,400 human families, in under 2 Mb. Grouping them into families takes about 70 bytes a base.
ELEMENTS = Limit(100_000, "consensus sequences", "Keep only the families of your species.", "Element library")
ELEMENT_BASES = Limit(50_000_000, "bases", NOT_A_GENOME, "Element library")
# The longest known elements, the Starships of fungi, reach 700 kb.
CONSENSUS_LENGTH = Limit(1_000_000, "bases in one sequence", NOT_A_GENOME, "Element library")
# The longest family that is fetched has 8 kb.
DFAM_ANSWER = Limit(1 << 22, "bytes in one answer", "Check `dfam_url`.", "Dfam service")
# A large virus has 200 kb, so this holds thousands. They are indexed in memory.
VIRUS_BASES = Limit(500_000_000, "bases", "Keep only the viruses of your species.", "Viruses")

# Short-read instruments reach 600.
READ_LENGTH = Limit(1000, "bases in the median read", "Use a long-read caller for this file.", "FASTQ, alignments")
# BAM's own limit.
READ_NAME = Limit(254, "letters in a read's name", "Shorten the names.", "FASTQ")
# Longer than any read, so that a file of long reads is refused as such.
FASTQ_LINE = Limit(1 << 24, "characters in one line", RIGHT_FILE, "FASTQ")
# Single-end reads may be mixed in, but a file with this many at its start is taken to hold nothing else.
UNPAIRED_READS = Limit(2_000_000, "reads before the first paired one", "Remove the single-end reads.", "Alignments")
# Edits are stored in 16 bits.
EDITS = Limit(2**15 - 1, "edits in one placement", "Check the order of the columns.", "DIVET")
