"""Build a set from two finished genomes: reads of DONOR, aligned to REFERENCE. See docs/data.md.

python benchmarks/strains.py REFERENCE DONOR OUT [--seed N]
"""

from pathlib import Path

from command import parser_for, run_main
from sets.two_strains import build_strains


def main() -> None:
    parser = parser_for(__doc__)
    for name in ("reference", "donor", "out"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    build_strains(arguments.reference, arguments.donor, arguments.seed, arguments.out)


if __name__ == "__main__":
    run_main(main)
