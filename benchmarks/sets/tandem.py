"""Find a contig's tandem repeats, and give each haplotype its own number of units."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

import numpy as np

from sets.events import FOUNDERS, Event
from sets.planter import SPACING, Planter
from sets.slices import Slice

LONGEST_UNIT = 80
LONGEST_MICROSATELLITE_UNIT = 6
STRUCTURAL = 50


@dataclass(frozen=True)
class Repeat:
    start: int
    end: int
    unit: int

    @property
    def length(self) -> int:
        return self.end - self.start


def find_repeats(bases: str) -> Iterator[Repeat]:
    """Stretches that match themselves one unit on, short units first. One may come up under several units."""
    letters = np.frombuffer(bases.encode(), np.uint8)
    for unit in range(1, LONGEST_UNIT + 1):
        is_short = unit <= LONGEST_MICROSATELLITE_UNIT
        window = 16 if is_short else max(40, unit)
        identity = 0.93 if is_short else 0.85
        agrees = (letters[unit:] == letters[:-unit]) & (letters[unit:] != ord("N"))
        running = np.cumsum(agrees, dtype=np.int32)
        repeating = running[window:] - running[:-window] >= identity * window
        edges = np.flatnonzero(np.diff(repeating, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2).tolist():
            yield Repeat(start + 1, end + window + unit, unit)


def vary_repeats(planter: Planter, piece: Slice, structural: bool) -> None:
    """Changes under 50 bp are not in the truth, but they clip reads. Larger ones are made only if `structural`."""
    rng = planter.rng
    for repeat in find_repeats(piece.sequence):
        is_inside = SPACING < repeat.start < repeat.end < len(piece.sequence) - SPACING
        if not is_inside or not planter.is_free(piece.name, repeat.start, repeat.end, margin=20):
            continue
        planter.reserve(piece.name, repeat.start, repeat.end)
        large = structural and repeat.length >= 120 and rng.random() < 0.6
        sizes = _sizes(repeat, large)
        for haplotype in FOUNDERS:
            if sizes and rng.random() < 0.4:
                planter.events.append(_change(piece, repeat, sizes, haplotype, rng))


def _sizes(repeat: Repeat, large: bool) -> list[int]:
    """The whole numbers of units that a haplotype may gain or lose, in bases."""
    if large:
        shortest, longest = STRUCTURAL, min(repeat.length - repeat.unit, 600)
    else:
        part = 6 if repeat.unit == 1 else 2
        shortest, longest = 1, min(repeat.length // part, 40)
    return [size for size in range(repeat.unit, longest + 1, repeat.unit) if size >= shortest]


def _change(piece: Slice, repeat: Repeat, sizes: list[int], haplotype: int, rng: Random) -> Event:
    size = sizes[int(len(sizes) * rng.random() ** 2)]  # small changes are the commoner
    start = rng.randint(repeat.start, repeat.end - size)
    if rng.random() < 0.4:
        kind, end, alt = "NATURAL_DEL", start + size, ""
    else:
        kind, end, alt = "NATURAL_INS", start, piece.sequence[start : start + size]
    return Event(piece.name, start, end, alt, kind if size >= STRUCTURAL else "SMALL", frozenset({haplotype}))
