"""Print how many calls are true at each QUAL, beside what that QUAL promises.

    python benchmarks/calibration.py SET calls.vcf.gz

SET is a folder with a truth.tsv. A call counts once for each carrier. Records that fail only a filter of QUAL count
too, so that the low values are seen. Calls beside a real haplotype's own variants, which lie mostly in tandem repeats
and have many spellings, are shown apart.
"""

import argparse
import math
import tempfile
from itertools import pairwise
from pathlib import Path

import pysam
from harness import WINDOWS, table
from scoring.figures import score_files
from scoring.matching import WINDOW

LEVELS = (10, 20, 30)
BANDS = (3, *LEVELS, 60, math.inf)
BY_QUALITY = {"PASS", "LowQual", "Elsewhere"}
HEADER = ["QUAL", "Promised", "Calls", "False", "True", "Calls at natural variants", "True"]


def write_band(vcf: Path, low: float, high: float, out: Path) -> None:
    """The records with a QUAL from `low` to under `high`, as PASS."""
    with pysam.VariantFile(str(vcf)) as records, pysam.VariantFile(str(out), "w", header=records.header) as band:
        for record in records:
            if low <= (record.qual or 0) < high and set(record.filter) <= BY_QUALITY:
                record.filter.clear()
                record.filter.add("PASS")
                band.write(record)


def judged(data: Path, vcf: Path) -> dict[str, tuple[int, int]]:
    """The true calls and all calls of each group."""
    tally = score_files(data / "truth.tsv", vcf, window=WINDOWS.get(data.name, WINDOW)).tally
    names = [name for name in tally.totals if name.endswith(".precision") and name != "denovo.precision"]
    return {name.removesuffix(".precision"): (tally.hits[name], tally.totals[name]) for name in names}


def row(data: Path, vcf: Path, low: float, high: float) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        band = Path(folder) / "band.vcf"
        write_band(vcf, low, high, band)
        groups = judged(data, band)
    natural_true, natural = groups.pop("NATURAL", (0, 0))
    true, calls = sum(own[0] for own in groups.values()), sum(own[1] for own in groups.values())
    name = f"{low} or more" if high == math.inf else f"{low} to {high}"
    promised = percent(1 - 10 ** (-low / 10), 1)
    return [name, promised, calls, calls - true, percent(true, calls), natural, percent(natural_true, natural)]


def percent(part: float, whole: float) -> str | None:
    return f"{part / whole:.1%}" if whole else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("set", type=Path)
    parser.add_argument("vcf", type=Path)
    arguments = parser.parse_args()
    data, vcf = arguments.set, arguments.vcf
    for path in (data / "truth.tsv", vcf):
        if not path.is_file():
            parser.error(f"{path} is not a file")
    table("calls from a QUAL up", HEADER, (row(data, vcf, level, math.inf) for level in LEVELS))
    table("calls by band of QUAL", HEADER, (row(data, vcf, low, high) for low, high in pairwise(BANDS)))


if __name__ == "__main__":
    main()
