"""chrN, the artificial chromosome of the 2010 paper (section 5.1).

It is every consensus followed by a run of N, with a table that maps positions back. A read from any copy of
an element hits chrN a few times, where it would hit the genome thousands of times.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from varhound.core import store
from varhound.core.arrays import Ints
from varhound.core.atomic import atomic
from varhound.core.tables import ELEMENTS
from varhound.reference.consensus import mobile_elements
from varhound.reference.families import assign_families, resolve_overrides
from varhound.reference.genome import fai, write_fasta
from varhound.reference.library import read_library

NAME = "chrN"
# Longer than a fragment, so that no read or pair joins two elements.
SPACER = 1000


class ChrN:
    """The elements of a built chrN, by row."""

    def __init__(self, fasta: Path, table: Path) -> None:
        elements = store.read(ELEMENTS, table)
        self.path = fasta
        self.names: list[str] = elements["name"].tolist()
        self.families: list[str] = elements["family"].tolist()
        self.sequences: list[str] = elements["sequence"].tolist()
        self.starts: Ints = elements["start"].to_numpy(np.int64)

    def elements(self) -> list[tuple[str, str, str]]:
        """As `read_elements` gave them."""
        return list(zip(self.names, self.families, self.sequences, strict=True))

    def locate(self, position: Ints) -> tuple[Ints, Ints]:
        """The row and the offset in it of each position. A spacer belongs to the element before it."""
        row = np.searchsorted(self.starts, position, side="right") - 1
        return row, position - np.append(self.starts, 0)[row]


def read_elements(library: Path, families: Mapping[str, str]) -> list[tuple[str, str, str]]:
    """The name, family and sequence of each mobile element of a library. `families` overrides by name."""
    entries = read_library(library)
    overrides = resolve_overrides(library, entries, families)
    elements = mobile_elements(library, entries, wanted=overrides.keys())
    assigned = assign_families(elements, overrides)
    return [(element.name, family, element.sequence) for element, family in zip(elements, assigned, strict=True)]


def build_chrn(library: Path | None, fasta_out: Path, table_out: Path, families: Mapping[str, str]) -> None:
    """Write chrN with its .fai, and its table. With no library, chrN is one spacer."""
    rows, start = [], 0
    for name, family, sequence in read_elements(library, families) if library else []:
        rows.append((name, family, sequence, start))
        start += len(sequence) + SPACER
    pieces = [row[2].encode() + b"N" * SPACER for row in rows] or [b"N" * SPACER]
    with atomic(fasta_out) as fasta, atomic(fai(fasta_out)) as index:
        write_fasta(iter([(NAME, iter(pieces))]), fasta, index)
    store.write(ELEMENTS, store.from_rows(ELEMENTS, rows), table_out)
