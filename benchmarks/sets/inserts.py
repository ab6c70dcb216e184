"""The sequences that are planted as mobile element insertions."""

import re
from dataclasses import dataclass
from pathlib import Path

from sets.fasta import read_fasta
from varhound.core.dna import reverse_complement

FAMILY_OF_PREFIX = {"Alu": "ALU", "L1": "L1", "SVA": "SVA", "TY": "TY"}
ANY_FAMILY = "MEI"  # the class of an element from a user's own library
HGSVC_NAME = re.compile(r"-len\d+-([^#]+)#.*strand([+-])")
SHORTEST = 100


@dataclass(frozen=True)
class Insert:
    sequence: str
    subfamily: str
    strand: str

    def flipped(self) -> "Insert":
        strand = "+" if self.strand == "-" else "-"
        return Insert(reverse_complement(self.sequence), self.subfamily, strand)


def family_of(name: str) -> str | None:
    for prefix, family in FAMILY_OF_PREFIX.items():
        if name.startswith(prefix):
            return family
    return None


def named_insert(name: str, sequence: str) -> Insert:
    """An HGSVC name gives the subfamily and the strand. A library's name is the subfamily."""
    found = HGSVC_NAME.search(name)
    return Insert(sequence, found[1], found[2]) if found else Insert(sequence, name, "+")


def load_inserts(path: Path) -> dict[str, list[Insert]]:
    """The sequences of each known family."""
    pools: dict[str, list[Insert]] = {}
    for name, sequence in read_fasta(path):
        insert = named_insert(name, sequence)
        family = family_of(insert.subfamily)
        if family and len(sequence) >= SHORTEST:
            pools.setdefault(family, []).append(insert)
    return pools
