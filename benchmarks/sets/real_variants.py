"""Plant real people's structural variants at their own places."""

import gzip
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from sets.events import FOUNDERS, Event
from sets.inserts import family_of, named_insert
from sets.planter import SPACING, Planter
from sets.random_variants import add_element
from sets.slices import Slice


@dataclass(frozen=True)
class Record:
    """A VCF's record, with its 0-based position in a slice."""

    position: int
    name: str
    ref: str
    alt: str
    info: str


def records_in(piece: Slice, vcf: Path) -> Iterator[Record]:
    """The records that lie well within the slice."""
    with gzip.open(vcf, "rt") as lines:
        for line in lines:
            row = line.rstrip("\n").split("\t")
            if row[0] != piece.source:
                continue
            position = int(row[1]) - 1 - piece.offset
            record = Record(position, name=row[2], ref=row[3], alt=row[4], info="".join(row[7:8]))
            if SPACING < position < len(piece.sequence) - len(record.ref) - SPACING:
                yield record


def natural_variants(planter: Planter, vcf: Path) -> None:
    """The insertions and deletions of four real haplotypes, most of them in tandem repeats."""
    for piece in planter.slices:
        reached = dict.fromkeys(FOUNDERS, 0)
        for record in records_in(piece, vcf):
            haplotype = int(record.info.partition("=")[2])
            start, end = record.position + 1, record.position + len(record.ref)
            if start <= reached[haplotype]:
                continue
            reached[haplotype] = end
            kind = "NATURAL_DEL" if len(record.ref) > len(record.alt) else "NATURAL_INS"
            planter.add(Event(piece.name, start, end, record.alt[1:], kind, frozenset({haplotype})))


def real_elements(planter: Planter, vcf: Path) -> None:
    for piece in planter.slices:
        for record in records_in(piece, vcf):
            if planter.is_free(piece.name, record.position, record.position):
                insert = named_insert(record.name, record.alt[1:])
                family = family_of(insert.subfamily) or "OTHER"
                add_element(planter, piece, record.position + 1, insert, family, "real")
