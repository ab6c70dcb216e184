"""The horizontal axis of an evidence picture: stretches of the reference, laid side by side.

Reads are drawn only around breakpoints. The inside of a long variant is squeezed into a panel that shows depth alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from varhound.output.callset import Call
from varhound.reference.genome import Genome

LEFT, RIGHT = 190, 944
PANEL_GAP = 10
LONGEST_WITH_READS = 20_000
UNBROKEN_FLANKS = 5  # a variant up to this many flanks long is drawn in one piece
TICK_SPACING = 80


@dataclass(frozen=True)
class Window:
    contig: int
    start: int
    end: int
    left: float
    right: float
    has_reads: bool

    def x(self, position: float) -> int:
        """A position's place in the picture, held within the window."""
        share = min(max((position - self.start) / (self.end - self.start), 0), 1)
        return round(self.left + share * (self.right - self.left))

    def holds(self, contig: int, position: int) -> bool:
        return contig == self.contig and self.start <= position <= self.end

    def ticks(self) -> list[int]:
        """Round positions, far enough from each other and from the edges for their labels."""
        least = (self.end - self.start) * TICK_SPACING / (self.right - self.left)
        round_steps = (digit * 10**power for power in range(11) for digit in (1, 2, 5))
        step = next(step for step in round_steps if step >= least)
        margin = least / 2.5
        return [
            at
            for at in range(self.start // step * step, self.end, step)
            if self.start + margin < at < self.end - margin
        ]


def breakpoints(call: Call) -> list[tuple[int, int]]:
    if call.type == "BND":
        return [(call.contig, call.start), (call.source_contig, call.source_start)]
    return [(call.contig, position) for position in sorted({call.start, call.end})]


def around_call(call: Call, flank: int, genome: Genome) -> list[Window]:
    if call.type != "BND" and call.end - call.start <= UNBROKEN_FLANKS * flank:
        return _lay_out([(call.contig, call.start - flank, call.end + flank, True)], genome)
    stretches = [(contig, position - flank, position + flank, True) for contig, position in breakpoints(call)]
    if call.has_span:
        stretches.insert(1, (call.contig, call.start + flank, call.end - flank, False))
    return _lay_out(stretches, genome)


def over_region(contig: int, start: int, end: int, genome: Genome) -> list[Window]:
    return _lay_out([(contig, start, end, end - start <= LONGEST_WITH_READS)], genome)


def without_reads(contig: int, start: int, end: int, genome: Genome) -> Window:
    return _lay_out([(contig, start, end, False)], genome)[0]


def side_by_side(stretches: Sequence[tuple[int, int, int]], genome: Genome) -> list[Window]:
    return _lay_out([(*stretch, False) for stretch in stretches], genome)


def _lay_out(stretches: list[tuple[int, int, int, bool]], genome: Genome) -> list[Window]:
    """A panel with reads is twice as wide as one without."""
    room = RIGHT - LEFT - PANEL_GAP * (len(stretches) - 1)
    unit = room / sum(1 + has_reads for *_, has_reads in stretches)
    windows, left = [], float(LEFT)
    for contig, start, end, has_reads in stretches:
        right = left + unit * (1 + has_reads)
        windows.append(Window(contig, max(0, start), min(end, int(genome.lengths[contig])), left, right, has_reads))
        left = right + PANEL_GAP
    return windows
