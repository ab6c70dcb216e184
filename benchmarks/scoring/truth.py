"""The true events, from truth.tsv."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from varhound.core.errors import refuse

ELEMENTS = {"ALU", "L1", "SVA", "TY"}
FIXED_COLUMNS = 12  # the samples follow
SAME_REPEAT = 500  # natural variants this close are taken to be in one tandem repeat


@dataclass(eq=False)
class Truth:
    contig: str
    start: int
    end: int
    kind: str
    length: int
    slide_left: int
    slide_right: int
    context: str
    subfamily: str
    strand: str
    source: str
    copies: dict[str, int]
    parts: tuple["Truth", ...] = ()  # the rows that a net change sums

    @property
    def group(self) -> str:
        return "MEI" if self.kind in ELEMENTS else self.kind

    @property
    def is_natural(self) -> bool:
        return self.kind.startswith("NATURAL")

    @property
    def rows(self) -> tuple["Truth", ...]:
        return self.parts or (self,)

    @property
    def partner(self) -> tuple[str, int]:
        """A translocation's other end."""
        contig, position = self.source.split(",")
        return contig, int(position)

    def error(self, called: int, breakpoint: int) -> int:
        """How far a called position is from the nearest equivalent place of one of this event's breakpoints."""
        first, last = breakpoint - self.slide_left, breakpoint + self.slide_right
        return max(0, first - called, called - last)


def read_truth(path: Path) -> tuple[list[str], list[Truth]]:
    """The samples and the events."""
    try:
        with path.open() as lines:
            header, *rows = csv.reader(lines, delimiter="\t")
        samples = header[FIXED_COLUMNS:]
        if not samples:
            raise ValueError("it has no sample's column")
        return samples, [_parse(row, samples) for row in rows]
    except (OSError, ValueError) as error:
        raise refuse(path, f"cannot be read as a truth.tsv ({error})", "docs/data.md gives its columns.") from error


def _parse(row: list[str], samples: list[str]) -> Truth:
    contig, start, end, kind, length, left, right, context, _, subfamily, strand, source = row[:FIXED_COLUMNS]
    copies = dict(zip(samples, map(int, row[FIXED_COLUMNS:]), strict=True))
    return Truth(
        contig,
        int(start),
        int(end),
        kind,
        int(length),
        int(left),
        int(right),
        context,
        subfamily,
        strand,
        source,
        copies,
    )


def net_changes(truths: list[Truth]) -> list[Truth]:
    """A haplotype's neighbouring rows in one repeat, summed: the same allele, spelt as one record."""
    haplotypes = defaultdict(list)  # rows of one haplotype have the same carriers
    for truth in truths:
        if truth.is_natural:
            haplotypes[truth.contig, *truth.copies.values()].append(truth)
    return [_summed(run) for rows in haplotypes.values() for run in _runs_of_neighbours(rows)]


def _runs_of_neighbours(rows: list[Truth]) -> Iterator[list[Truth]]:
    for first in range(len(rows)):
        for last in range(first + 1, len(rows)):
            if rows[last].start - rows[last - 1].end > SAME_REPEAT:
                break
            yield rows[first : last + 1]


def _summed(rows: list[Truth]) -> Truth:
    gained = sum(row.length if row.kind == "NATURAL_INS" else -row.length for row in rows)
    kind = "NATURAL_INS" if gained > 0 else "NATURAL_DEL"
    reach = rows[-1].start - rows[0].start
    return replace(rows[0], kind=kind, length=abs(gained), slide_right=reach, parts=tuple(rows))
