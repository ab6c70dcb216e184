"""One unit's change of copy number in any stretch."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import Floats, Ints
from varhound.core.tables.depth import COPY_BIN, COPY_BINS, SEGMENTS
from varhound.core.variants import LEAST_DEPTH_CHANGE
from varhound.depth.at_sites import MIDDLE_MEAN_VARIANCE
from varhound.depth.bins import bin_offsets
from varhound.depth.exons import BASES_PER_FRAGMENT, ExonTrack
from varhound.depth.gc import middle_mean
from varhound.depth.measures import coverage_range, track_of
from varhound.digest.folder import Digest
from varhound.likelihood.alleles import Stretch
from varhound.reference.genome import Genome

BINNED = 4  # the bins from which a stretch is measured in them
SHORTEST_MEASURED = 500
BIAS = 0.04  # of depth, however long the stretch
GC_BIAS = 0.08  # of depth that is not corrected
SURE = 3  # standard deviations
BORNE_OUT = 0.4  # of the change that a junction's share of the fragments foretells


class Change(NamedTuple):
    """Of each stretch, in copies. It is NaN where depth says nothing."""

    copies: Floats
    error: Floats
    usual: Floats  # the copies of its contig

    def denies(self, gain: Ints | int, share: Floats | float) -> np.ndarray:
        """Where depth surely lacks the change of a junction that has this share of the fragments."""
        seen, error = gain * self.copies / self.usual, self.error / self.usual
        is_flat = seen < np.minimum(BORNE_OUT * share, LEAST_DEPTH_CHANGE)
        return np.asarray(is_flat & (share - seen > SURE * error / 2))


@dataclass(frozen=True)
class DepthFiles:
    digest: Digest
    bins: Path
    segments: Path


class UnitDepth:
    def __init__(self, files: DepthFiles, genome: Genome) -> None:
        self.files, self.genome, self.offsets = files, genome, bin_offsets(genome)
        self.coverage = max(coverage_range(files.digest)[0], 1)
        bins = store.read(COPY_BINS, files.bins)
        self.copies, self.ordinary, self.baseline, self.weight = (bins[name].to_numpy() for name in COPY_BINS.columns)
        self.has_bins = bool(self.weight.any())
        self.one_copy = store.notes(COPY_BINS, files.bins)["one_copy"]
        self.ploidy = float(np.median(self.baseline[self.weight > 0])) if self.has_bins else 2

    def share(self, fragments: Ints | int) -> Floats:
        """Of the haplotypes, that so many fragments across a junction stand for."""
        return np.asarray(np.minimum(fragments / self.coverage, 1))

    def segments(self) -> pd.DataFrame:
        """Its SEGMENTS, or with `targets` its runs of exons in that form."""
        if self.files.digest.exons:
            exons = ExonTrack(self.files.digest.exons)
            return store.from_rows(SEGMENTS, [exons.as_segment(run, self.genome) for run in exons.changed_runs()])
        return store.read(SEGMENTS, self.files.segments)

    def against_flanks(self, stretches: list[Stretch]) -> Change:
        inside, around, error = self._track(stretches)
        usual = np.full(len(stretches), self.ploidy)
        return Change(usual * (inside / around - 1), usual * error, usual)

    def against_contig(self, stretches: list[Stretch]) -> Change:
        """Where the reads do not cover the genome, the flanks must stand for the contig."""
        if not self.has_bins:
            return self.against_flanks(stretches)
        change = Change(*np.full((3, len(stretches)), np.nan))
        inside, _, error = self._track(stretches)
        for number, stretch in enumerate(stretches):
            rows = self.rows(stretch)
            if len(rows) >= BINNED:
                change.copies[number], change.error[number], change.usual[number] = self._binned(rows)
            elif (
                len(near := self.rows(stretch.widened(COPY_BIN)))
                and stretch.end - stretch.start < 2 * BINNED * COPY_BIN
            ):
                usual = change.usual[number] = self.baseline[near].mean()
                change.copies[number] = inside[number] / self.one_copy - usual
                change.error[number] = usual * np.hypot(error[number], GC_BIAS)
        return change

    def rows(self, stretch: Stretch) -> Ints:
        """The usable bins within it."""
        offset, stop = self.offsets[stretch.contig : stretch.contig + 2]
        first = offset + max(-(-stretch.start // COPY_BIN), 0)
        last = min(offset + stretch.end // COPY_BIN, stop)
        return np.asarray(first + np.flatnonzero(self.weight[first:last]))

    def _binned(self, rows: Ints) -> tuple[float, float, float]:
        """A paralog's reads are no gain and hide no loss, since few of them are ordinary."""
        usual = float(self.baseline[rows].mean())
        copies = min(middle_mean(self.copies[rows]), middle_mean(self.ordinary[rows]))
        variance = MIDDLE_MEAN_VARIANCE / self.weight[rows].sum() * max(copies / usual, 1)
        return copies - usual, float(np.sqrt(variance + (BIAS * copies) ** 2)), usual

    def _track(self, stretches: list[Stretch]) -> tuple[Floats, Floats, Floats]:
        """Depth within and around each, and its relative error."""
        contig, start, end = np.array(stretches, np.int64).reshape(-1, 3).T
        inside, around = np.zeros((2, len(stretches)))
        if self.files.digest.depth and stretches:
            inside, around = track_of(self.files.digest, self.genome).within_and_around(contig, start, end)
        is_measured = (around > 0) & (end - start >= SHORTEST_MEASURED)
        inside, around = np.where(is_measured, (inside, around), np.nan)
        return inside, around, np.sqrt(BASES_PER_FRAGMENT / (around * (end - start)) + BIAS**2)
