"""The rows of expected.tsv that ask for a junction or a change in copies, whichever records state it.

Their `kinds` are `JOIN side contig position side`, and `COPIES change` or `COPIES any`.
"""

from typing import NamedTuple

from shapes.expected import CARRIER, Expected
from shapes.locus import Locus

JOIN, COPIES = "JOIN", "COPIES"
LONG = "LONG"  # beside a row's types: the record's range of lengths must reach that of an expansion
LEFT, RIGHT = "+", "-"  # the side of a breakend whose sequence is kept


class Breakend(NamedTuple):
    contig: str
    position: int
    side: str


Junction = tuple[Breakend, Breakend]


def expect_junction(locus: Locus, junction: Junction, slack: int, need: str) -> None:
    """Its first breakend is on this locus."""
    near, far = junction
    locus.expect(f"{JOIN} {near.side} {far.contig} {far.position} {far.side}", near.position, 0, CARRIER, slack, need)


def junction_of(row: Expected) -> Junction:
    _, side, far_contig, far_position, far_side = row.kinds.split()
    return Breakend(row.contig, row.pos, side), Breakend(far_contig, int(far_position), far_side)


def expect_copies(locus: Locus, start: int, end: int, change: int) -> None:
    locus.expect(f"{COPIES} {change:+}", start, end - start, CARRIER)


def allow_any_copies(locus: Locus, start: int, end: int) -> None:
    locus.expect(f"{COPIES} any", start, end - start, CARRIER, need="may")


def change_of(row: Expected) -> int | None:
    """None where any is right."""
    _, change = row.kinds.split()
    return None if change == "any" else int(change)
