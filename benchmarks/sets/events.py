"""Planted events, who carries them, and the haplotypes that they spell."""

from dataclasses import dataclass

from sets.slices import Slice

# Haplotypes 0 and 1 are the father's, 2 and 3 the mother's. The child has 0 and 2, and its de novo events.
FOUNDERS = (0, 1, 2, 3)
DE_NOVO = 4
# A sample's chromosome sets, each with the haplotypes whose events it carries.
HAPLOTYPES = {
    "child": [{0, DE_NOVO}, {2}],
    "father": [{0}, {1}],
    "mother": [{2}, {3}],
    "donor": [{0, 2}, {1, 2}],
    "strain": [{0, 1, 2, 3}],
}


@dataclass(frozen=True)
class Event:
    """Replaces contig[start:end] by `alt` on the given haplotypes. The other fields are as in truth.tsv."""

    contig: str
    start: int
    end: int
    alt: str
    kind: str
    haplotypes: frozenset[int]
    site: str = "."
    subfamily: str = "."
    strand: str = "."
    source: str = "."
    nested: bool = False

    @property
    def span(self) -> int:
        return self.end - self.start

    def copies_in(self, sample: str) -> int:
        """Out of two, so a haploid carrier has two."""
        chromosomes = HAPLOTYPES[sample]
        carrying = sum(bool(self.haplotypes & own) for own in chromosomes)
        return 2 * carrying // len(chromosomes)


def spell(slices: list[Slice], events: list[Event], haplotypes: set[int]) -> dict[str, str]:
    """The contigs, with every event on any of `haplotypes` applied."""
    carried = [event for event in events if event.haplotypes & haplotypes]
    contigs = {piece.name: _spell_contig(piece, carried) for piece in slices}
    for event in carried:
        if event.kind == "BND":
            _exchange_ends(contigs, event, carried)
    return contigs


def _spell_contig(piece: Slice, carried: list[Event]) -> str:
    own = [event for event in carried if event.contig == piece.name]
    parts, reached = [], 0
    for event in sorted(own, key=lambda event: event.start):
        parts += [piece.sequence[reached : event.start], event.alt]
        reached = event.end
    parts.append(piece.sequence[reached:])
    return "".join(parts)


def _exchange_ends(contigs: dict[str, str], translocation: Event, carried: list[Event]) -> None:
    partner, position = translocation.source.split(",")
    cut = _spelled_position(translocation.contig, translocation.start, carried)
    partner_cut = _spelled_position(partner, int(position), carried)
    one, other = contigs[translocation.contig], contigs[partner]
    contigs[translocation.contig] = one[:cut] + other[partner_cut:]
    contigs[partner] = other[:partner_cut] + one[cut:]


def _spelled_position(contig: str, position: int, carried: list[Event]) -> int:
    before = [event for event in carried if event.contig == contig and event.end < position]
    return position + sum(len(event.alt) - event.span for event in before)


def slide(bases: str, event: Event) -> tuple[int, int]:
    """How far the event can shift left and right, and still spell the same haplotype."""
    if event.kind == "INV":
        return 0, 0
    unit = bases[event.start : event.end] or event.alt
    most_left = min(len(unit), event.start)
    most_right = min(len(unit), len(bases) - event.end)
    left = right = 0
    while left < most_left and bases[event.start - 1 - left] == unit[-1 - left]:
        left += 1
    while right < most_right and bases[event.end + right] == unit[right]:
        right += 1
    return left, right
