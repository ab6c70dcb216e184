"""Plant variants in any genome, simulate reads, run varhound, and print its scores. No other data is needed.

    python benchmarks/any_genome.py GENOME OUT [--elements LIBRARY] [--megabases 1] [--samples diploid|haploid|trio]

Without a library, three elements are made up. The set goes to OUT/set, and varhound's results to OUT/run.
"""

import argparse
from pathlib import Path

from command import parser_for, run_main
from harness import table, varhound
from scoring.figures import Score, score_files
from sets.build import build
from sets.designs import Design
from sets.slices import SHORTEST_STRETCH, Slice, longest_stretches, total_length
from sets.sources import own_genome

from varhound.core.errors import refuse

SAMPLES = {"diploid": ["donor"], "haploid": ["strain"], "trio": ["child", "father", "mother"]}
GROUPS = ("MEI", "DEL", "INV", "DUP", "INS", "COPY")
FIGURES = {"Recall": "recall", "Precision": "precision", "Right genotype": "genotype", "Within 2 bp": "exact"}
DENSITY = 4
FEWEST_BASES = 50_000


def choose_slices(genome: Path, megabases: float) -> list[Slice]:
    slices = longest_stretches(genome, round(megabases * 1e6))
    size = total_length(slices)
    if size < FEWEST_BASES:
        cause = f"gives {size:,} bases in stretches of {SHORTEST_STRETCH:,} or more without a gap"
        raise refuse(genome, cause, f"Give a FASTA file, and --megabases, that allow {FEWEST_BASES:,} or more.")
    return slices


def design_for(slices: list[Slice], samples: list[str], depth: float) -> Design:
    """Short contigs get short variants, so that all find room."""
    regions = [f"{piece.source}:{piece.offset}-{piece.offset + len(piece.sequence)}" for piece in slices]
    longest = min(Design.longest, len(slices[0].sequence) // 10)
    return Design(regions, dict.fromkeys(samples, depth), density=DENSITY, longest=longest)


def print_score(score: Score) -> None:
    rows = []
    for group in GROUPS:
        rows.append([group, *(score.fraction(f"{group}.{figure}") for figure in FIGURES.values())])
    table("Calls, counted once for each carrier", ["Type", *FIGURES], rows)
    print(f"\nFalse calls per megabase and sample: {score.figures['false_per_mb']:.2f}")


def parse_arguments() -> argparse.Namespace:
    parser = parser_for(__doc__)
    parser.add_argument("genome", type=Path, help="FASTA, plain or gzipped")
    parser.add_argument("out", type=Path)
    parser.add_argument("--elements", type=Path, help="a library in any form that varhound reads")
    parser.add_argument("--megabases", type=float, default=1, help="how much of the genome to use (default: 1)")
    parser.add_argument("--samples", choices=SAMPLES, default="diploid")
    parser.add_argument("--depth", type=float, default=30)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cores", type=int, default=2)
    arguments = parser.parse_args()
    if not arguments.depth > 0:
        parser.error("--depth must be above 0")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    out = arguments.out.resolve()
    data, run = out / "set", out / "run"
    slices = choose_slices(arguments.genome, arguments.megabases)
    design = design_for(slices, SAMPLES[arguments.samples], arguments.depth)
    data.mkdir(parents=True, exist_ok=True)
    sources = own_genome(arguments.genome, arguments.elements, arguments.seed, data)
    origins = [f"{piece.name}\t{region}\n" for piece, region in zip(slices, design.regions, strict=True)]
    (data / "regions.tsv").write_text("".join(origins))
    build(design, sources, slices, arguments.seed, data)

    print("calling", flush=True)
    varhound(data / "bam.yaml", run, arguments.cores)
    print_score(score_files(data / "truth.tsv", run / "calls.vcf.gz"))


if __name__ == "__main__":
    run_main(main)
