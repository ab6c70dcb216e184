"""Plant kinds of locus and library that trip up variant callers, and check a VCF against them.

    python benchmarks/cases.py OUTDIR --genome FASTA --elements FASTA --start N --seed N [CASE...]
    python benchmarks/cases.py --check OUTDIR calls.vcf.gz

Each case gets a contig of its own, cut from the genome's first sequence from --start on. Cases of a locus share the
sample `plain` (30x, 2 x 150, fragments of 400). A case of a library has a sample of its own, on its contig alone.
The elements must include AluYa5, AluYb8, L1HS and HERVK. Needs bwa and samtools on the PATH.
"""

import sys
from pathlib import Path

from command import parser_for, run_main
from shapes.build import plant_cases, write_cases
from shapes.catalogue import CASES
from shapes.check import check


def print_verdicts(folder: Path, vcf: Path) -> None:
    """Exit with 1 if any case fails."""
    results = check(folder, vcf)
    for name, faults in results.items():
        print(f"FAIL\t{name}\t{'; '.join(faults)}" if faults else f"pass\t{name}")
    sys.exit(1 if any(results.values()) else 0)


def main() -> None:
    parser = parser_for(__doc__)
    parser.epilog = "cases:\n" + "\n".join(f"  {name:32}{case.plant.__doc__}" for name, case in CASES.items())
    parser.add_argument("outdir", type=Path)
    parser.add_argument("words", nargs="*", metavar="CASE", help="cases to plant (default: all), or the VCF to check")
    parser.add_argument("--check", action="store_true")
    parser.add_argument("--genome", type=Path, metavar="FASTA")
    parser.add_argument("--elements", type=Path, metavar="FASTA")
    parser.add_argument("--start", type=int, default=0, metavar="N")
    parser.add_argument("--seed", type=int, default=1, metavar="N")
    arguments = parser.parse_intermixed_args()

    if arguments.check:
        if len(arguments.words) != 1:
            parser.error("--check takes OUTDIR and one VCF")
        print_verdicts(arguments.outdir, Path(arguments.words[0]))
        return
    if not arguments.genome or not arguments.elements:
        parser.error("--genome and --elements are required")
    names = arguments.words or list(CASES)
    unknown = sorted(set(names) - set(CASES))
    if unknown:
        parser.error(f"no such case: {', '.join(unknown)}")
    loci = plant_cases(arguments.genome, arguments.elements, arguments.start, arguments.seed, names)
    write_cases(arguments.outdir, loci, arguments.elements)


if __name__ == "__main__":
    run_main(main)
