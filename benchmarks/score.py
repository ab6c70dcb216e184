"""Score any caller's VCF against a set's truth.tsv. docs/data.md gives the rules.

python benchmarks/score.py SET/truth.tsv calls.vcf.gz [--require 'MEI.recall>=0.97' ...] [--errors] [--json]
"""

import json
import sys
from pathlib import Path

from command import parser_for, run_main
from scoring.figures import score_files, shortfalls
from scoring.matching import WINDOW


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("truth", type=Path)
    parser.add_argument("vcf", type=Path)
    parser.add_argument("--samples", nargs="+", default=[], help="default: every sample of the truth")
    parser.add_argument("--window", type=int, default=WINDOW, help="breakpoint tolerance in bp")
    parser.add_argument("--require", nargs="+", default=[], metavar="NAME>=VALUE", help="exit 1 unless all hold")
    parser.add_argument("--lenient", action="store_true", help="for callers that name no elements or sources")
    parser.add_argument("--errors", action="store_true", help="list missed events and false calls")
    parser.add_argument("--json", action="store_true")
    arguments = parser.parse_args()

    score = score_files(arguments.truth, arguments.vcf, arguments.samples, arguments.window, arguments.lenient)
    if arguments.errors:
        print(*score.tally.errors, sep="\n")
    elif arguments.json:
        print(json.dumps(score.figures, indent=1))
    else:
        for name, value in score.figures.items():
            print(f"{name:24}{value:8.3f}  {score.fraction(name) or ''}")
    if arguments.require:
        short = shortfalls(score.figures, arguments.require)
        print("; ".join(short) or "all requirements hold")
        sys.exit(1 if short else 0)


if __name__ == "__main__":
    run_main(main)
