"""Variants to plant in a simulated genome. Each one replaces a stretch of the reference by other bases."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from varhound.core.dna import reverse_complement

Contigs = Mapping[str, str]


@dataclass(frozen=True)
class Event:
    """`bases` take the place of [start, end). `position` and `length` are what a caller should report."""

    type: str
    contig: str
    start: int
    end: int
    bases: str
    position: int
    length: int


def deletion(contig: str, start: int, end: int) -> Event:
    return Event("DEL", contig, start, end, "", start, end - start)


def inversion(genome: Contigs, contig: str, start: int, end: int) -> Event:
    return Event("INV", contig, start, end, reverse_complement(genome[contig][start:end]), start, end - start)


def duplication(genome: Contigs, contig: str, start: int, end: int) -> Event:
    return Event("DUP", contig, end, end, genome[contig][start:end], start, end - start)


def insertion(contig: str, position: int, bases: str) -> Event:
    return Event("INS", contig, position, position, bases, position, len(bases))


def copy(genome: Contigs, contig: str, position: int, source: tuple[str, int, int], reverse: bool = False) -> Event:
    """The stretch `source` (contig, start, end), pasted at `position`."""
    bases = genome[source[0]][source[1] : source[2]]
    return Event("COPY", contig, position, position, _oriented(bases, reverse), position, len(bases))


def element(
    genome: Contigs, contig: str, position: int, bases: str, tsd: int = 14, poly_a: int = 25, reverse: bool = False
) -> Event:
    """A mobile element with its tail, between two copies of the `tsd` bases that follow `position`."""
    inserted = genome[contig][position : position + tsd] + _oriented(bases + "A" * poly_a, reverse)
    return Event("MEI", contig, position, position, inserted, position, len(inserted))


def haplotype(genome: Contigs, events: Iterable[Event]) -> dict[str, str]:
    """The genome with the events in it. They may touch, but not overlap."""
    pieces: dict[str, list[str]] = {name: [] for name in genome}
    done = dict.fromkeys(genome, 0)
    for event in sorted(events, key=lambda event: (event.start, event.end)):
        if event.start < done[event.contig]:
            raise ValueError(f"the {event.type} at {event.contig}:{event.start} overlaps another event")
        pieces[event.contig] += genome[event.contig][done[event.contig] : event.start], event.bases
        done[event.contig] = event.end
    return {name: "".join(pieces[name]) + bases[done[name] :] for name, bases in genome.items()}


def _oriented(bases: str, reverse: bool) -> str:
    return reverse_complement(bases) if reverse else bases
