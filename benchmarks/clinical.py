"""Plant shapes known from the clinic and random rearrangements, and check a VCF against them.

    python benchmarks/clinical.py OUTDIR --genome FASTA --elements FASTA --start N --seed N [CASE...]
    python benchmarks/clinical.py --check OUTDIR calls.vcf.gz

The options and needs are those of cases.py. A case may have further contigs, which come along by themselves.
`xxy` needs chrX for itself, so it is planted only if named. An event of several junctions has many spellings, so it is
judged by the junctions and the copies that the PASS records state together.
"""

from command import run_main
from shapes.catalogue import CLINICAL
from shapes.clinic.check import check
from shapes.command_line import plant_or_check

if __name__ == "__main__":
    run_main(lambda: plant_or_check(__doc__, CLINICAL, check, only_if_named=["xxy"]))
