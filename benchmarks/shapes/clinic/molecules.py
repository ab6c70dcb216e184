"""The words in which a clinical case is written, beyond those of a locus."""

from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from shapes.clinic.rows import LEFT, RIGHT, Breakend, expect_junction
from shapes.locus import Change, Locus, Molecule, edit, mutate
from varhound.core.dna import reverse_complement

HIDDEN_SLACK = 5000


class Piece(NamedTuple):
    """A stretch of reference as a molecule runs through it, so it is inverted where `enters` is past `leaves`."""

    locus: Locus
    enters: int
    leaves: int

    @property
    def is_forward(self) -> bool:
        return self.enters < self.leaves

    @property
    def sequence(self) -> str:
        start, end = sorted((self.enters, self.leaves))
        bases = self.locus.ref[start:end]
        return bases if self.is_forward else reverse_complement(bases)

    @property
    def entrance(self) -> Breakend:
        return Breakend(self.locus.case.contig, self.enters, RIGHT if self.is_forward else LEFT)

    @property
    def exit(self) -> Breakend:
        return Breakend(self.locus.case.contig, self.leaves, LEFT if self.is_forward else RIGHT)


def chain(
    *path: tuple[Locus, int, int],
    share: float = 0.5,
    circular: bool = False,
    slack: int = 300,
    need: str = "must",
    folds: str = "must",
    hidden: Collection[int] = (),
) -> None:
    """Add a molecule of these pieces to the first one's locus, and expect its junctions.

    `folds` is the need of a junction that turns round on the very spot. `hidden` numbers those that no read can show.
    """
    pieces = [Piece(*piece) for piece in path]
    pieces[0].locus.add_molecule("".join(piece.sequence for piece in pieces), share, circular)
    if circular:
        pieces.append(pieces[0])
    for number, (before, after) in enumerate(pairwise(pieces)):
        on_the_spot = before.locus is after.locus and before.leaves == after.enters
        if on_the_spot and before.is_forward == after.is_forward:
            continue
        junction = before.exit, after.entrance
        if number in hidden:
            expect_junction(before.locus, junction, HIDDEN_SLACK, "may")
        else:
            expect_junction(before.locus, junction, slack, folds if on_the_spot else need)


def paralog(locus: Locus, start: int, end: int, at: int, divergence: float, inverted: bool = False) -> None:
    """Overwrite the reference from `at` on with a copy of its own start..end."""
    copy = locus.ref[start:end]
    if inverted:
        copy = reverse_complement(copy)
    if divergence:
        copy = mutate(copy, divergence, locus.rng)
    locus.edit_reference((at, at + len(copy), copy))


def some_cells(locus: Locus, change: Change, share: float) -> None:
    """Add both haplotypes, with the change on `share` of all molecules. Those without it keep the same SNVs."""
    first, second = locus.with_snvs(locus.ref), locus.with_snvs(locus.ref)
    locus.molecules += [
        Molecule(edit(first, change), share, circular=False),
        Molecule(first, max(0.5 - share, 0), circular=False),
        Molecule(second, 1 - max(share, 0.5), circular=False),
    ]


def homozygous_snvs(locus: Locus) -> None:
    """Change the reference under the finished molecules. Without such SNVs, uneven copies pass for contamination."""
    locus.ref = locus.with_snvs(locus.ref)
