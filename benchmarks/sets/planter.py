"""Find room for events, and choose who carries them."""

import math
from pathlib import Path
from random import Random

import mappy
import numpy as np

from sets.events import DE_NOVO, FOUNDERS, Event
from sets.slices import Slice, draw_slice
from varhound.core.errors import refuse

SPACING = 1500  # between events, so that no fragment spans two
MOST_TRIES = 100_000


class Planter:
    """Collects events that do not overlap. `de_novo` is the share that only the child has."""

    def __init__(self, slices: list[Slice], elements: Path, rng: Random, de_novo: float) -> None:
        self.slices = slices
        self.rng = rng
        self.de_novo = de_novo
        self.events: list[Event] = []
        self.library = mappy.Aligner(str(elements), k=11, w=4, min_chain_score=20, scoring=(2, 4, 4, 2))
        self._taken = {piece.name: np.frombuffer(piece.sequence.encode(), np.uint8) == ord("N") for piece in slices}

    def carriers(self) -> frozenset[int]:
        if self.rng.random() < self.de_novo:
            return frozenset({DE_NOVO})
        while True:
            frequency = self.rng.betavariate(0.7, 1.2)
            chosen = frozenset(haplotype for haplotype in FOUNDERS if self.rng.random() < frequency)
            if chosen:
                return chosen

    def length(self, shortest: int, longest: int) -> int:
        """A length that is uniform on a log scale."""
        return int(math.exp(self.rng.uniform(math.log(shortest), math.log(longest))))

    def is_free(self, contig: str, start: int, end: int, margin: int = SPACING) -> bool:
        return not self._taken[contig][max(0, start - margin) : end + margin].any()

    def free_site(self, length: int) -> tuple[Slice, int]:
        for _ in range(MOST_TRIES):
            piece = draw_slice(self.slices, self.rng)
            last = len(piece.sequence) - length - SPACING
            if last <= SPACING:
                continue
            start = self.rng.randrange(SPACING, last)
            if self.is_free(piece.name, start, start + length):
                return piece, start
        raise refuse("the reference", f"has no room left for a variant of {length} bases", "Use longer sequence.")

    def reserve(self, contig: str, start: int, end: int) -> None:
        self._taken[contig][start:end] = True

    def add(self, event: Event) -> None:
        self.reserve(event.contig, event.start, event.end + 1)
        self.events.append(event)
