"""Plant kinds of locus and library that trip up variant callers, and check a VCF against them.

    python benchmarks/cases.py OUTDIR --genome FASTA --elements FASTA --start N --seed N [CASE...]
    python benchmarks/cases.py --check OUTDIR calls.vcf.gz

Each case gets a contig of its own, cut from the genome's first sequence from --start on. Cases of a locus share the
sample `plain` (30x, 2 x 150, fragments of 400). A case of a library has a sample of its own, on its contig alone.
The elements must include AluYa5, AluYb8, L1HS and HERVK. Needs bwa and samtools on the PATH.
"""

from command import run_main
from shapes.catalogue import CASES
from shapes.check import check
from shapes.command_line import plant_or_check

if __name__ == "__main__":
    run_main(lambda: plant_or_check(__doc__, CASES, check))
