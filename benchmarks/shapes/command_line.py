"""The command line that plants a catalogue of cases, or checks a VCF against it."""

import sys
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

from command import parser_for

from shapes.build import plant_cases, write_cases
from shapes.locus import Case

Verdicts = dict[str, list[str]]  # the faults of each case
Check = Callable[[Path, Path], Verdicts]


def _print_verdicts(results: Verdicts) -> None:
    """Exit with 1 if any case fails."""
    for name, faults in results.items():
        print(f"FAIL\t{name}\t{'; '.join(faults)}" if faults else f"pass\t{name}")
    sys.exit(1 if any(results.values()) else 0)


def plant_or_check(
    usage: str | None, cases: Mapping[str, Case], check: Check, only_if_named: Collection[str] = ()
) -> None:
    parser = parser_for(usage)
    parser.epilog = "cases:\n" + "\n".join(f"  {name:32}{case.plant.__doc__}" for name, case in cases.items())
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
        _print_verdicts(check(arguments.outdir, Path(arguments.words[0])))
        return
    if not arguments.genome or not arguments.elements:
        parser.error("--genome and --elements are required")
    names = arguments.words or [name for name in cases if name not in only_if_named]
    unknown = sorted(set(names) - set(cases))
    if unknown:
        parser.error(f"no such case: {', '.join(unknown)}")
    loci = plant_cases(cases, arguments.genome, arguments.elements, arguments.start, arguments.seed, names)
    write_cases(arguments.outdir, loci, arguments.elements)
