"""Build a named benchmark set: reference, reads, sample sheet, config and truth. See docs/data.md.

python benchmarks/make_set.py DESIGN OUT [--data FOLDER] [--seed N] [--regions 20:0-6300000 ...] [--genome FASTA]
"""

from dataclasses import replace
from pathlib import Path

from command import parser_for, run_main
from public_data import add_data_option
from sets.build import build
from sets.designs import DESIGNS
from sets.slices import cut
from sets.sources import SPECIES


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("design", choices=DESIGNS)
    parser.add_argument("out", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--genome", type=Path, help="another genome of the design's species")
    parser.add_argument("--regions", nargs="+", metavar="CONTIG:START-END")
    add_data_option(parser)
    arguments = parser.parse_args()

    design = DESIGNS[arguments.design]
    if arguments.regions:
        design = replace(design, regions=arguments.regions)
    sources = SPECIES[design.species](arguments.data, arguments.genome)
    build(design, sources, cut(sources.genome, design.regions), arguments.seed, arguments.out)


if __name__ == "__main__":
    run_main(main)
