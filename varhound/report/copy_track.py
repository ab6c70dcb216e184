"""Copy number along a call and its flanks, for the calls that read depth alone shows.

It is the corrected depth from which such a call was made: that of a genome's bins, or of an exome's exons. All samples
are drawn to one scale of copies, whatever their depth.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil

import numpy as np

from varhound.core import store
from varhound.core.arrays import Floats
from varhound.core.run import Run
from varhound.core.tables import EXONS
from varhound.core.tables.depth import COPY_BIN, COPY_BINS
from varhound.depth.bins import bin_offsets
from varhound.output.callset import Call
from varhound.reference.genome import Genome
from varhound.report import axis
from varhound.report.tracks import Drawing

HEIGHT, TOP_MARGIN = 84, 4  # pixels
PIXELS_PER_POINT = 5
FLANKING_POINTS = 10  # bins or exons on each side, which show the usual level and its noise
FARTHEST_POINT = 100_000  # bases; the exons beyond a gene desert would squeeze the rest together
LEAST_TOP, MOST_LEVELS = 3, 5  # copies, and lines of the scale above 0
KEPT_CONTIGS = 24


@dataclass(frozen=True)
class Profile:
    """One sample's copies at rising positions."""

    positions: Floats
    copies: Floats

    def within(self, start: float, end: float) -> "Profile":
        first, last = np.searchsorted(self.positions, [start, end])
        return Profile(self.positions[first:last], self.copies[first:last])


class CopySource:
    def __init__(self, run: Run, genome: Genome) -> None:
        self.run, self.offsets = run, bin_offsets(genome)
        self.has_exons = bool(run.config.get("targets"))
        self.profile = lru_cache(KEPT_CONTIGS)(self._profile)

    def _profile(self, sample: int, contig: int) -> Profile:
        """From the sample's deepest unit. It is empty if depth was not measured."""
        cohort, layout = self.run.cohort, self.run.layout
        units = [unit.id for unit, owner in zip(cohort.units, cohort.unit_samples, strict=True) if owner == sample]
        measured = [unit for unit in units if store.exists(layout.unit(unit, "copy_bins"))]
        if not measured:
            return Profile(np.zeros(0), np.zeros(0))
        deepest = max(measured, key=lambda unit: store.notes(COPY_BINS, layout.unit(unit, "copy_bins"))["one_copy"])
        return self._of_exons(deepest, contig) if self.has_exons else self._of_bins(deepest, contig)

    def _of_bins(self, unit: str, contig: int) -> Profile:
        rows = range(self.offsets[contig], self.offsets[contig + 1])
        bins = store.read(COPY_BINS, self.run.layout.unit(unit, "copy_bins"), ["copies", "weight"], rows=rows)
        usable = np.flatnonzero(bins["weight"] > 0)
        return Profile((usable + 0.5) * COPY_BIN, bins["copies"].to_numpy(float)[usable])

    def _of_exons(self, unit: str, contig: int) -> Profile:
        exons = store.read(EXONS, self.run.layout.unit(unit, "exons"), where={"contig": (contig, contig)})
        exons = exons[exons["expected"] > 0]
        middles = exons["start"] / 2 + exons["end"] / 2
        copies = exons["copies"] * exons["fragments"] / exons["expected"]
        return Profile(middles.to_numpy(float), copies.to_numpy(float))


def wide_window(call: Call, profile: Profile, genome: Genome) -> axis.Window:
    """Each flank is as long as the call, or longer if it holds few points."""
    before = profile.within(call.start - FARTHEST_POINT, call.start).positions[-FLANKING_POINTS:]
    after = profile.within(call.end, call.end + FARTHEST_POINT).positions[:FLANKING_POINTS]
    length = call.end - call.start
    start = int(before.min(initial=call.start - length)) - COPY_BIN
    end = int(after.max(initial=call.end + length)) + COPY_BIN
    return axis.without_reads(call.contig, start, end, genome)


def draw_copies(call: Call, profiles: list[Profile], carriers: list[bool], window: axis.Window) -> list[Drawing]:
    """A drawing for each sample. The scale has room for the highest level, within the call or around it."""
    parts = [(window.start, call.start), (call.start, call.end), (call.end, window.end)]
    stretches = [profile.within(*part).copies for profile in profiles for part in parts]
    highest = max((float(np.median(copies)) for copies in stretches if len(copies)), default=0)
    top = max(round(highest) + 1, LEAST_TOP)
    drawings = []
    for profile, is_carrier in zip(profiles, carriers, strict=True):
        drawing = Drawing(height=HEIGHT + 2 * TOP_MARGIN)
        _draw_scale(drawing, top)
        for part, style in zip(parts, ["usual", _colour(call) if is_carrier else "usual", "usual"], strict=True):
            for position, copies in _points(profile.within(*part), window):
                drawing.paths[f"copies {style}"].append(f"M{window.x(position)} {_y(copies, top)}h0")
        drawings.append(drawing)
    return drawings


def draw_levels(changes: list[Call], profiles: list[Profile], windows: list[axis.Window]) -> Drawing:
    """One sample's copies in several windows, coloured within the losses and gains."""
    shown = [
        (window, _points(own.within(window.start, window.end), window))
        for own, window in zip(profiles, windows, strict=True)
    ]
    highest = np.quantile([copies for _, points in shown for _, copies in points] or [0], 0.98)
    drawing, top = Drawing(height=HEIGHT + 2 * TOP_MARGIN), max(round(highest) + 1, LEAST_TOP)
    _draw_scale(drawing, top)
    for window, points in shown:
        for position, copies in points:
            around = (own for own in changes if own.contig == window.contig and own.start <= position < own.end)
            style = next(map(_colour, around), "usual")
            drawing.paths[f"copies {style}"].append(f"M{window.x(position)} {_y(copies, top)}h0")
    return drawing


def _colour(call: Call) -> str:
    return "lost" if call.type == "DEL" else "gained"


def _draw_scale(drawing: Drawing, top: int) -> None:
    for copies in range(0, top + 1, ceil(top / MOST_LEVELS)):
        drawing.scale[str(copies)] = y = _y(copies, top)
        drawing.paths["rule"].append(f"M{axis.LEFT} {y}H{axis.RIGHT}")


def _points(profile: Profile, window: axis.Window) -> list[tuple[float, float]]:
    """The mean position and copies of those that lie too close to be drawn apart."""
    step = PIXELS_PER_POINT * (window.end - window.start) / (window.right - window.left)
    _, point, counts = np.unique(profile.positions // step, return_inverse=True, return_counts=True)
    positions, copies = (np.bincount(point, values) / counts for values in (profile.positions, profile.copies))
    return list(zip(positions.tolist(), copies.tolist(), strict=True))


def _y(copies: float, top: int) -> int:
    return TOP_MARGIN + round(HEIGHT * (1 - min(copies / top, 1)))
