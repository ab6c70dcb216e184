"""Score a whole HG002 genome against Genome in a Bottle's truth, with truvari. See docs/data.md.

    python benchmarks/hg002.py CALLS OUT --truth truth.vcf.gz --bed regions.bed --reference genome.fa

CALLS is varhound's calls.vcf.gz, or a config (.yaml, .yml or .json), which is then run into OUT/run.
truvari's own files go to OUT/truvari.
"""

import argparse
from pathlib import Path

from command import parser_for, run_main
from giab import inputs
from giab.bench import Benchmark, require_truvari, run_bench
from giab.convert import convert
from giab.summary import HEADER, summarise
from harness import table, varhound

CONFIG_SUFFIXES = (".yaml", ".yml", ".json")


def parse_arguments() -> argparse.Namespace:
    parser = parser_for(__doc__)
    parser.add_argument("calls", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--truth", type=Path, required=True, metavar="VCF", help="bgzipped and indexed")
    parser.add_argument("--bed", type=Path, required=True, help="the regions in which the truth is complete")
    parser.add_argument("--reference", type=Path, required=True, metavar="FASTA")
    parser.add_argument("--sample", help="HG002's name among the calls (default: the only sample, or HG002)")
    parser.add_argument("--pctsize", type=float, default=0.7, help="least ratio of two matching lengths (default: 0.7)")
    parser.add_argument("--cores", type=int, default=2, help="for running a config")
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    benchmark = Benchmark(arguments.truth, arguments.bed, arguments.reference)
    out, vcf = arguments.out.resolve(), arguments.calls
    # All that can be checked comes before a run of hours.
    require_truvari()
    reference = inputs.open_reference(benchmark.reference)
    inputs.check_truth(benchmark.truth, benchmark.regions, reference)
    if vcf.suffix in CONFIG_SUFFIXES:
        varhound(vcf, out / "run", arguments.cores)
        vcf = out / "run/calls.vcf.gz"
    inputs.check_calls(vcf, reference)
    sample = inputs.choose_sample(vcf, arguments.sample)

    out.mkdir(parents=True, exist_ok=True)
    converted = out / "converted.vcf.gz"
    notes = convert(vcf, sample, reference, converted)
    run_bench(benchmark, converted, arguments.pctsize, out / "truvari")
    table(f"{sample} against {benchmark.truth.name}", HEADER, summarise(out / "truvari"))
    if notes:
        table("Calls that cannot be compared in full", ["In the whole genome", "Count"], sorted(notes.items()))


if __name__ == "__main__":
    run_main(main)
