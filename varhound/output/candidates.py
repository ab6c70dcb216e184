"""Write and read candidates.tsv: a row for each affected sample, call and gene, ranked within each family."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from varhound.core.atomic import atomic
from varhound.output.cells import FORMULA_STARTS, cell


@dataclass(frozen=True)
class Candidate:
    """One row. The rows of one finding, such as the two hits in a gene, share a `rank`. Places are as in calls.tsv."""

    family: str
    sample: str
    rank: int
    id: str
    gene: str
    consequence: str
    model: str
    inherited_from: str
    partner: str
    frequency: float | None
    gq: int | None
    ref_fragments: int | None
    alt_fragments: int | None
    contig: str
    position: int
    end: int | None
    type: str
    length: int | None
    reason: str


TITLES = [field.name for field in fields(Candidate)]
NUMBERS = dict.fromkeys(["rank", "gq", "ref_fragments", "alt_fragments", "position", "end", "length"], int)


def write_candidates(candidates: Iterable[Candidate], out: Path) -> None:
    with atomic(out) as scratch, scratch.open("w", encoding="utf-8") as table:
        print(*TITLES, sep="\t", file=table)
        for candidate in candidates:
            print(*(cell(getattr(candidate, title)) for title in TITLES), sep="\t", file=table)


def read_candidates(path: Path) -> list[Candidate]:
    """In the file's order: family by family, the best first."""
    with path.open(encoding="utf-8", newline="") as table:
        rows = csv.DictReader(table, delimiter="\t")
        return [Candidate(*(_value(title, row[title]) for title in TITLES)) for row in rows]


def _value(title: str, text: str) -> Any:
    if title == "frequency" or title in NUMBERS:
        return NUMBERS.get(title, float)(text) if text else None
    is_guarded = text.startswith("'") and text[1:].lstrip().startswith(FORMULA_STARTS)
    return text[1:] if is_guarded else text
