"""The right answer of each case, and its file expected.tsv."""

import csv
from pathlib import Path
from typing import NamedTuple

from varhound.core.errors import refuse

HET, HOM, HAPLOID, CARRIER = "0/1", "1/1", "1", "0/1|1/1|./1|1"


class Expected(NamedTuple):
    """`kinds` and `genotypes` list what is accepted, with `|` between."""

    case: str
    contig: str
    sample: str
    need: str  # "must" or "may"
    kinds: str
    pos: int
    slack: int
    length: int  # 0 for any
    genotypes: str


def write_expected(path: Path, rows: list[Expected]) -> None:
    with path.open("w", newline="") as out:
        csv.writer(out, delimiter="\t", lineterminator="\n").writerows([Expected._fields, *rows])


def read_expected(path: Path) -> dict[str, list[Expected]]:
    """The rows of each case."""
    if not path.is_file():
        raise refuse(path, "does not exist", "Name the folder in which the cases were planted.")
    cases: dict[str, list[Expected]] = {}
    for line in path.read_text().splitlines()[1:]:
        case, contig, sample, need, kinds, pos, slack, length, genotypes = line.split("\t")
        row = Expected(case, contig, sample, need, kinds, int(pos), int(slack), int(length), genotypes)
        cases.setdefault(case, []).append(row)
    return cases
