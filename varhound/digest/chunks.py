"""Work on a genome in chunks, so that memory does not grow with it.

Rows wait on disk for their chunk's turn. The chunks are fixed by the reference alone, so no result depends on threads.
"""

import pickle
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core.arrays import Ints, groups
from varhound.reference.genome import Genome

CHUNK = 64_000_000  # bases; at 30-fold depth and 4% odd reads, mapping a chunk takes under a gigabyte


class Chunks:
    """Consecutive stretches of the contigs laid end to end."""

    def __init__(self, genome: Genome) -> None:
        self.offsets = np.concatenate([[0], np.cumsum(genome.lengths)])
        self.count = -(-int(self.offsets[-1]) // CHUNK)

    def of(self, contig: Ints, position: Ints) -> Ints:
        """A place beyond its contig counts as the contig's end, so that the chunks keep the places' order."""
        along = np.clip(self.offsets[contig] + position, self.offsets[contig], self.offsets[contig + 1] - 1)
        return np.asarray(along // CHUNK)

    def starts(self) -> tuple[Ints, Ints]:
        """The contig and position at which each chunk starts."""
        along = CHUNK * np.arange(self.count)
        contig = np.searchsorted(self.offsets, along, side="right") - 1
        return contig, along - self.offsets[contig]


class Shelves:
    """Numbered piles of rows in a scratch folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir()

    def put(self, rows: pd.DataFrame, shelves: Ints) -> None:
        """Add each row to its shelf."""
        for shelf, own in groups(shelves):
            with (self.folder / str(shelf)).open("ab") as file:
                pickle.dump(rows.iloc[own], file, pickle.HIGHEST_PROTOCOL)

    def empty(self) -> Iterator[tuple[int, pd.DataFrame]]:
        """Each shelf that has rows, in order. Its file is gone afterwards."""
        for path in sorted(self.folder.iterdir(), key=lambda path: int(path.name)):
            parts = []
            with path.open("rb") as file:
                while file.peek(1):
                    parts.append(pickle.load(file))
            path.unlink()
            yield int(path.name), pd.concat(parts, ignore_index=True)
