"""Junctions, the alleles that they make, and the places at which an allele's fragments are sought."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from varhound.core.dna import reverse_complement

DARK = "X"  # stands for an inserted base that no read has shown
READ_BASES = 40  # of an insertion that is not known whole, at each junction. Further in, its few reads are less sure
ANCHOR = 20  # a fragment is seen only if so many of its bases lie beside a junction
MARGIN = 30  # a zone reaches so far from a breakend or a repeat


class Stretch(NamedTuple):
    contig: int
    start: int
    end: int

    def widened(self, bases: int) -> "Stretch":
        return Stretch(self.contig, self.start - bases, self.end + bases)

    def meets(self, other: "Stretch") -> bool:
        return self.contig == other.contig and self.start <= other.end and other.start <= self.end


def merged(stretches: Iterable[Stretch]) -> list[Stretch]:
    """In order, with those that meet made one."""
    found: list[Stretch] = []
    for stretch in sorted(stretches):
        if found and found[-1].meets(stretch):
            found[-1] = Stretch(stretch.contig, found[-1].start, max(found[-1].end, stretch.end))
        else:
            found.append(stretch)
    return found


class Breakend(NamedTuple):
    """The side is +1 where the sequence to the left is kept. The position is anywhere from `low` to `high`."""

    contig: int
    position: int
    side: int
    low: int
    high: int

    @classmethod
    def at(cls, contig: int, position: int, side: int) -> Self:
        return cls(contig, position, side, position, position)

    def moved(self, bases: int) -> "Breakend":
        return self._replace(position=self.position + bases, low=self.low + bases, high=self.high + bases)

    def zone(self, homology: int) -> Stretch:
        """On the side that it keeps, since other copies' reads may pile up on a repeat that it takes away."""
        ends = (self.position - self.side * bases for bases in (ANCHOR, MARGIN + homology))
        return Stretch(self.contig, *sorted(ends))

    @property
    def range(self) -> Stretch:
        return Stretch(self.contig, self.low, self.high)

    @property
    def place(self) -> Stretch:
        return Stretch(self.contig, self.position, self.position)


class Junction(NamedTuple):
    """A haplotype comes up to `first`, reads `bases`, and goes on from `second`."""

    first: Breakend
    second: Breakend
    bases: str = ""

    def turned(self) -> "Junction":
        """As the other strand reads it."""
        return Junction(self.second, self.first, reverse_complement(self.bases))


@dataclass(frozen=True)
class Allele:
    """One simple change, as its junctions in the order in which its haplotype passes them."""

    junctions: tuple[Junction, ...]
    homology: int = 0  # the bases by which its junctions can slide
    family: str = ""  # of the element that its dark bases are
    repeat: Stretch | None = None  # the tandem repeat that it changes, all of whose reads are placed anew
    is_part: bool = False  # of a rearrangement, whose other junctions are other alleles or unknown

    @classmethod
    def replacing(cls, stretch: Stretch, bases: str, repeat: Stretch | None = None) -> Self:
        contig, start, end = stretch
        junction = Junction(Breakend.at(contig, start, 1), Breakend.at(contig, end, -1), bases)
        return cls((junction,), repeat=repeat)

    @property
    def entry(self) -> Breakend:
        return self.junctions[0].first

    @property
    def exit(self) -> Breakend:
        return self.junctions[-1].second

    @cached_property
    def breakends(self) -> list[Breakend]:
        return [end for junction in self.junctions for end in (junction.first, junction.second)]

    @cached_property
    def span(self) -> Stretch | None:
        """What it replaces or doubles. None if its haplotype does not go on along the same strand of one contig."""
        if self.is_part or self.entry.contig != self.exit.contig or self.entry.side == self.exit.side:
            return None
        return Stretch(self.entry.contig, *sorted((self.entry.position, self.exit.position)))

    @property
    def keeps_reference(self) -> bool:
        """Its haplotype has the reference's junctions too, as a duplication's has."""
        return self.span is not None and self.exit.position < self.entry.position - 2 * MARGIN

    @property
    def is_novel(self) -> bool:
        """It has bases of which nothing is known."""
        return not self.family and any(DARK in junction.bases for junction in self.junctions)

    @property
    def is_read(self) -> bool:
        """The bases on both sides of every breakend are known."""
        return all(DARK not in junction.bases[:ANCHOR] + junction.bases[-ANCHOR:] for junction in self.junctions)

    @property
    def change(self) -> int:
        """The bases that a lone junction adds to its contig."""
        return self.entry.position - self.exit.position + len(self.junctions[0].bases)

    @cached_property
    def zones(self) -> list[Stretch]:
        """A fragment counts if it overlaps one. The source of a copy has none, since its own fragments stay."""
        if self.repeat:
            return [self.repeat.widened(MARGIN)]
        own = [end for end in self.breakends if self.span is None or self.span.widened(MARGIN).meets(end.place)]
        return merged(end.zone(self.homology) for end in own)


@dataclass(frozen=True)
class Locus:
    """The alleles that compete for the same fragments."""

    zones: list[Stretch]
    versions: dict[Allele, set[int]]  # each spelling that is tried, and the sites that it counts for
    neighbours: list[Allele]  # which have loci of their own, and may explain some of the fragments here
    repeat: Stretch | None
    is_assembled: bool  # each unit has haplotypes of its own for the repeat
    has_all_lengths: bool = False  # so no haplotype is another one misread

    @property
    def breakends(self) -> list[Stretch]:
        return [end.place for allele in (*self.versions, *self.neighbours) for end in allele.breakends]
