"""The baits of an exome or panel, as the stretches in which depth is measured. Those are called exons here."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from varhound.core import store
from varhound.core.arrays import Floats, Ints, expand
from varhound.core.tables import DEPTH, DEPTH_BIN
from varhound.depth.track import first_bins
from varhound.formats.regions import read_bed
from varhound.reference.genome import Genome

MARGIN = 100  # beside a bait, where most of the other reads of its fragments lie
LONGEST_EXON = 1000  # a longer run of baits is cut, so that a panel that tiles whole genes can place an event
CONTIG_PARTS = 30  # equal ones, in which a chromosome's copies are measured
CONTIG_STEP = 1 << 32  # puts all contigs on one line

SURVEYED_BINS = 3_000_000
ISLAND_REACH = 15  # bins; so far from a bait, its fragments have ended
ISLAND_DEPTH, ISLAND_RISE = 10, 5  # what chance does not give in a shallow genome; and times the depth at that reach
CAPTURED_SHARE = 0.3  # of the reads; a poor capture has more on its baits, and a genome far fewer in its pile-ups


def on_line(contig: Ints, position: Ints) -> Ints:
    return np.asarray(np.asarray(contig, np.int64) * CONTIG_STEP + position)


@dataclass(frozen=True)
class Baits:
    """Sorted stretches that do not overlap."""

    contig: Ints
    start: Ints
    end: Ints

    @classmethod
    def read(cls, bed: Path, genome: Genome) -> Self:
        rows = read_bed(bed, genome.names)[0]
        contig, start, end = (rows[name].to_numpy(np.int64) for name in ("contig", "start", "end"))
        end = np.minimum(np.maximum(end, start + 1), genome.lengths[contig])
        within = start < end
        return cls(contig[within], start[within], end[within])._joined(0)

    def __len__(self) -> int:
        return len(self.start)

    def exons(self) -> Self:
        """Baits that share their fragments are one exon."""
        runs = self._joined(2 * MARGIN)
        lengths = runs.end - runs.start
        pieces = -(-lengths // LONGEST_EXON)
        run, number = expand(np.zeros_like(pieces), pieces)
        first, length, count = runs.start[run], lengths[run], pieces[run]
        start = first + length * number // count
        end = first + length * (number + 1) // count
        return type(self)(runs.contig[run], start, end)

    def bases_in(self, contig: Ints, start: Ints, end: Ints) -> Ints:
        """How many bases of each stretch are baited."""
        return self._bases_before(on_line(contig, end)) - self._bases_before(on_line(contig, start))

    def measure(self, depth: Path, genome: Genome) -> tuple[Floats, Floats]:
        """The bases that were read in and beside each stretch, and the mean depth in it."""
        bins, offsets = store.read(DEPTH, depth).depth.to_numpy(), first_bins(genome)
        low, high = offsets[self.contig], offsets[self.contig + 1]

        def total(first: Ints, last: Ints) -> Floats:
            stretch, row = expand(first, last)
            return np.asarray(np.bincount(stretch, bins[row], len(self)), float)

        first, last = low + self.start // DEPTH_BIN, low - (-self.end // DEPTH_BIN)
        wide_last = np.minimum(last + MARGIN // DEPTH_BIN, high)
        wide_last[:-1] = np.minimum(wide_last[:-1], first[1:])  # no bin counts twice
        wide_first = np.maximum(first - MARGIN // DEPTH_BIN, low)
        wide_first[1:] = np.maximum(wide_first[1:], wide_last[:-1])
        return DEPTH_BIN * total(wide_first, wide_last), total(first, last) / (last - first)

    def gc(self, genome: Genome) -> Floats:
        """The share of G and C in each stretch's fragments."""
        places = zip(self.contig.tolist(), (self.start - MARGIN).tolist(), (self.end + MARGIN).tolist(), strict=True)
        stretches = (genome.fetch(*place) for place in places)
        return np.array([(bases.count("G") + bases.count("C")) / len(bases) for bases in stretches])

    def _joined(self, gap: int) -> Self:
        if not len(self):
            return self
        reached = np.maximum.accumulate(on_line(self.contig, self.end))
        first = np.flatnonzero(np.append(True, on_line(self.contig, self.start)[1:] > reached[:-1] + gap))
        return type(self)(self.contig[first], self.start[first], np.maximum.reduceat(self.end, first))

    def _bases_before(self, place: Ints) -> Ints:
        starts, lengths = on_line(self.contig, self.start), self.end - self.start
        last = np.maximum(np.searchsorted(starts, place) - 1, 0)
        before = np.cumsum(lengths) - lengths
        in_last = np.clip(place - starts[last], 0, lengths[last])
        return np.asarray(before[last] + in_last)


def looks_captured(depth: Path) -> bool:
    """Whether much of a unit's depth lies in short islands."""
    if not store.notes(DEPTH, depth)["complete"]:
        return False
    bins = store.read(DEPTH, depth, rows=(0, SURVEYED_BINS)).depth.to_numpy(np.int64)
    before, here, after = bins[: -2 * ISLAND_REACH], bins[ISLAND_REACH:-ISLAND_REACH], bins[2 * ISLAND_REACH :]
    island = here >= np.maximum(ISLAND_RISE * np.maximum(before, after), ISLAND_DEPTH)
    return bool(here[island].sum() > CAPTURED_SHARE * here.sum())
