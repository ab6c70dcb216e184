"""Realign the fragments of one repeat, with gaps, to any spelling of it."""

from dataclasses import dataclass

import edlib
import numpy as np

from varhound.align.local import occurrences
from varhound.core.arrays import Floats, Ints, expand, groups
from varhound.digest.scan.fragment_lengths import FragmentLengths

MOST_EDITS = 0.25  # of a read's length
EXTRA_EDITS = 4  # beyond those on the reference; a read that needs more does not fit
MOST_PLACEMENTS = 40  # of one read


@dataclass(frozen=True)
class Mate:
    """A read on the forward strand. One in a flank stays where it is: it has an `end` there, and needs no aligning."""

    bases: str
    end: int | None = None


@dataclass(frozen=True)
class Fragment:
    """Of two mates, the first is expected on the left."""

    mates: tuple[Mate, ...]
    library: int


@dataclass(frozen=True)
class Placed:
    """Each fragment's fewest edits, and a row for each placement that has so few."""

    edits: Ints
    fragment: Ints
    length_log: Floats  # of the placement's fragment length, against the library's mean; 0 for a single read


class Realigner:
    """Positions count from the start of `reference`, which is the repeat with a read's length on either side."""

    def __init__(self, reference: str, fragments: list[Fragment], lengths: list[FragmentLengths]) -> None:
        self.reference, self.lengths = reference, lengths
        self.mates = [mate for fragment in fragments for mate in fragment.mates]
        self.libraries = np.array([fragment.library for fragment in fragments])
        counts = np.array([len(fragment.mates) for fragment in fragments])
        self.last = np.cumsum(counts) - 1
        self.first = self.last - counts + 1
        self.first_length = np.array([len(fragment.mates[0].bases) for fragment in fragments])
        self.most_edits = {mate.bases: int(MOST_EDITS * len(mate.bases)) for mate in self.mates if mate.end is None}
        for bases, most in self.most_edits.items():
            self.most_edits[bases] = min(most, _placements(bases, reference, most)[0] + EXTRA_EDITS)

    def place(self, haplotype: str) -> Placed:
        edits, counts, ends = self._of_mates(haplotype)
        stops = np.cumsum(counts)
        paired = (self.first != self.last) & (counts[self.first] > 0) & (counts[self.last] > 0)
        alone = np.maximum(np.maximum(counts[self.first], counts[self.last]), 1)

        ways = np.where(paired, counts[self.first] * counts[self.last], alone)
        fragment, way = expand(np.zeros_like(ways), ways)
        rows = np.flatnonzero(paired[fragment])
        pair = fragment[rows]
        left, right = np.divmod(way[rows], counts[self.last[pair]])
        first_place = stops[self.first[pair]] - 1 - left
        last_place = stops[self.last[pair]] - 1 - right
        spans = ends[last_place] - ends[first_place]
        spans += self.first_length[pair]
        logs = np.zeros(len(fragment))
        for library, own in groups(self.libraries[pair]):
            lengths = self.lengths[library]
            logs[rows[own]] = lengths.log_ratios(spans[own], np.array([round(lengths.mean)]))
        return Placed(np.add.reduceat(edits, self.first), fragment, logs)

    def _of_mates(self, haplotype: str) -> tuple[Ints, Ints, Ints]:
        """Each mate's edits and number of placements, and where all those placements end."""
        found = {bases: _placements(bases, haplotype, most) for bases, most in self.most_edits.items()}
        change, middle = len(haplotype) - len(self.reference), len(self.reference) // 2
        placed = [
            found[mate.bases] if mate.end is None else (0, [mate.end + change * (mate.end - len(mate.bases) >= middle)])
            for mate in self.mates
        ]
        ends = np.array([end for _, own in placed for end in own], np.int64)
        return np.array([edits for edits, _ in placed]), np.array([len(own) for _, own in placed]), ends


def _placements(read: str, haplotype: str, most_edits: int) -> tuple[int, list[int]]:
    """The fewest edits with which a read fits, and where it then ends."""
    edits, ends = 0, [start + len(read) for start in occurrences(read, haplotype)]
    if not ends:
        found = edlib.align(read, haplotype, mode="HW", k=most_edits)
        every = [end + 1 for _, end in found["locations"]]
        ends = [end for end, before in zip(every, [-2, *every], strict=False) if end > before + 1]
        edits = found["editDistance"] if ends else most_edits + 1
    return edits, ends[:: len(ends) // MOST_PLACEMENTS + 1]
