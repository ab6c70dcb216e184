"""Spell a haplotype as the windows of sequence from which a locus's fragments may come.

A deletion's haplotype has one window, across its junction. A long duplication's has that and the reference's two. A
long inversion's has one for each junction. All follow from walking the alleles' junctions, and cutting out what lies
far from any zone.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from varhound.core.arrays import Bools, Ints
from varhound.core.dna import reverse_complement
from varhound.likelihood.alleles import ANCHOR, Allele, Breakend, Junction, Stretch, merged
from varhound.likelihood.placing import Bases, encoded
from varhound.reference.genome import Genome

Haplotype = tuple[Allele, ...]
Runs = tuple[tuple[int, int], ...]


class Window(NamedTuple):
    """A fragment counts if it overlaps one of the `zones`. Its mate may be unmapped in `inserted` bases."""

    bases: str
    zones: Runs
    inserted: Runs = ()
    junctions: Runs = ()  # the bases between the two breakends of each

    def meets_a_zone(self, starts: Ints, ends: Ints) -> Bools:
        found = np.zeros(len(starts), bool)
        for start, end in self.zones:
            found |= (starts < end) & (ends > start)
        return found

    def strands(self) -> Bases:
        return encoded(self.bases + reverse_complement(self.bases)).reshape(2, -1)


def can_share_a_haplotype(haplotype: Haplotype) -> bool:
    """Changes of a contig must follow one another. Junctions that leave it must not be the same one."""
    for one, other in combinations(haplotype, 2):
        if one.span and other.span:
            clash = one.span.meets(other.span) or one.span.contig != other.span.contig
        elif one.span or other.span:
            clash = True
        else:
            clash = all(any(_keep_one_side(end, theirs) for theirs in other.breakends) for end in one.breakends)
        if clash:
            return False
    return True


def _keep_one_side(one: Breakend, other: Breakend) -> bool:
    return one.side == other.side and one.place.widened(ANCHOR).meets(other.place)


@dataclass
class _Growing:
    pieces: list[str] = field(default_factory=list)
    size: int = 0
    is_near: bool = False  # its fragments may face a zone
    zones: list[tuple[int, int]] = field(default_factory=list)
    inserted: list[tuple[int, int]] = field(default_factory=list)
    junctions: list[tuple[int, int]] = field(default_factory=list)

    def add(self, bases: str) -> None:
        self.pieces.append(bases)
        self.size += len(bases)

    def window(self) -> Window:
        return Window("".join(self.pieces), tuple(sorted(self.zones)), tuple(self.inserted), tuple(self.junctions))


class Speller:
    def __init__(self, zones: list[Stretch], reach: int, genome: Genome) -> None:
        """No fragment is longer than `reach`."""
        self.zones, self.reach, self.genome = zones, reach, genome
        self.stretches = merged(zone.widened(reach) for zone in zones)

    def windows(self, haplotype: Haplotype) -> list[Window]:
        inline = sorted((allele for allele in haplotype if allele.span), key=lambda allele: allele.entry)
        leaving = [allele for allele in haplotype if not allele.span]
        grown = list(self._walk(inline)) if inline else []
        grown += [own for allele in leaving for own in self._walk([allele]) if own.junctions]
        for stretch in self.stretches:
            is_walked = any(allele.entry.contig == stretch.contig for allele in inline)
            is_cut = any(stretch.meets(end.place) for allele in leaving for end in allele.breakends)
            if not (is_walked or is_cut):
                grown.append(self._plain(stretch))
        return [own.window() for own in grown if own.zones or (own.junctions and own.is_near)]

    def _plain(self, stretch: Stretch) -> _Growing:
        growing = _Growing()
        self._add_reference(growing, stretch, stretch, 1)
        return growing

    def _walk(self, alleles: list[Allele]) -> Iterator[_Growing]:
        """From one end of the chromosome to the other."""
        junctions = [(junction, allele) for allele in alleles for junction in allele.junctions]
        places = [end.place.widened(self.reach) for allele in alleles for end in allele.breakends]
        visible = merged([*self.stretches, *places])
        entry, exit_ = alleles[0].entry, alleles[-1].exit
        turns = [self._contig_end(entry), *(end for allele in alleles for end in allele.breakends)]
        turns.append(self._contig_end(exit_))

        growing = _Growing()
        for number, (start, stop) in enumerate(zip(turns[::2], turns[1::2], strict=True)):
            for count, (part, piece) in enumerate(_visible_parts(start, stop, visible)):
                if count:
                    yield growing
                    growing = _Growing()
                self._add_reference(growing, part, piece, stop.side)
            if number < len(junctions):
                self._add_junction(growing, *junctions[number])
        yield growing

    def _contig_end(self, end: Breakend) -> Breakend:
        """The far end of the sequence that the breakend keeps."""
        position = 0 if end.side > 0 else int(self.genome.lengths[end.contig])
        return Breakend.at(end.contig, position, -end.side)

    def _add_reference(self, growing: _Growing, part: Stretch, piece: Stretch, strand: int) -> None:
        """Add a part of a piece, at whose ends lie junctions."""
        for zone in self.zones:
            growing.is_near |= zone.widened(self.reach // 2).meets(part)
            start = max(zone.start, part.start, piece.start + ANCHOR)
            end = min(zone.end, part.end, piece.end - ANCHOR)
            if zone.contig == part.contig and start < end:
                offset = growing.size + (start - part.start if strand > 0 else part.end - end)
                growing.zones.append((offset, offset + end - start))
        bases = self.genome.fetch(*part)
        growing.add(bases if strand > 0 else reverse_complement(bases))

    def _add_junction(self, growing: _Growing, junction: Junction, allele: Allele) -> None:
        """More units of a repeat are aligned to it. Other inserted bases are not."""
        run = growing.size, growing.size + len(junction.bases)
        if allele.repeat and any(zone.meets(junction.first.place) for zone in self.zones):
            growing.zones.append(run)
        elif junction.bases:
            growing.inserted.append(run)
        growing.add(junction.bases)
        growing.junctions.append(run)


def _visible_parts(start: Breakend, stop: Breakend, visible: list[Stretch]) -> list[tuple[Stretch, Stretch]]:
    """The parts of the piece between two breakends, in the order in which they are read, each with the piece."""
    first, last = (start.position, stop.position)[:: stop.side]
    piece = Stretch(stop.contig, first, last)
    parts = [Stretch(own.contig, max(own.start, first), min(own.end, last)) for own in visible if own.meets(piece)]
    return [(part, piece) for part in parts[:: stop.side] if part.start < part.end]


def gaps(runs: Runs) -> list[int]:
    """The bases between each run and the next."""
    return [max(start - end, 0) for (_, end), (start, _) in pairwise(runs)]
