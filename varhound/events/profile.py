"""One unit's copy number, as levels between cuts: its breakends, and the steps that depth alone shows."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from varhound.core.tables.depth import COPY_BIN
from varhound.events.depth import SURE, Change, UnitDepth
from varhound.likelihood.alleles import Breakend, Stretch

LEAST_STEP = 0.65  # copies, between two levels
AT_BREAKEND = 0.5  # and where a junction foretells a step
LEAST_RELATIVE_STEP = 0.18  # of the higher level, since bias grows with the copies
LEVEL_BINS = 8  # on either side of a step within a segment
STEP_ODDS = 20  # log odds for such a step
NO_SITE = -1


class Cut(NamedTuple):
    """`side` is that with more copies: +1 for the left. A step that depth alone shows has no `site`."""

    position: int
    low: int
    high: int
    side: int
    site: int = NO_SITE


@dataclass(frozen=True)
class Level:
    """A stretch with more copies than its contig (`gain` is 1), with fewer (-1), or with as many."""

    contig: int
    start: Cut
    end: Cut
    gain: int
    change: float
    error: float
    in_segment: bool

    @property
    def stretch(self) -> Stretch:
        return Stretch(self.contig, self.start.position, self.end.position)


class Profile:
    def __init__(
        self, breakends: list[tuple[Breakend, int]], spans: list[tuple[Stretch, int]], depth: UnitDepth
    ) -> None:
        """`breakends` come with their sites, and `spans` with the copies that their junctions would add."""
        self.depth, self._segments = depth, depth.segments()
        self._cuts: dict[int, list[Cut]] = defaultdict(list)
        for end, site in breakends:
            self._cuts[end.contig].append(Cut(end.position, end.low, end.high, end.side, site))
        self._in_segments = self._cut_at_segments()
        bounds = [(contig, *pair) for contig in sorted(self._cuts) for pair in pairwise(self._ordered(contig))]
        self._bounds = bounds
        self.stretches = [Stretch(contig, start.position, end.position) for contig, start, end in bounds]
        self.change = depth.against_contig(self.stretches)
        for span, gain in spans:
            self._allow_for_vast(span, gain)

    def within(self, span: Stretch) -> slice:
        """The stretches that make up a span between two cuts."""
        first = bisect_left(self.stretches, Stretch(span.contig, span.start, span.start))
        return slice(first, bisect_left(self.stretches, Stretch(span.contig, span.end, span.end)))

    def denied_bases(self, span: Stretch, gain: int, share: float) -> int:
        """Those of a span whose depth lacks the change."""
        rows = self.within(span)
        denied = Change(*(values[rows] for values in self.change)).denies(gain, share)
        return sum(own.end - own.start for own, is_flat in zip(self.stretches[rows], denied, strict=True) if is_flat)

    def changed(self) -> Iterator[Level]:
        """The longest stretches of one level that are lost or gained. What depth cannot measure does not part them."""
        run: Level | None = None
        for level in self._levels():
            if run and _go_on(run, level):
                run = _joined(run, level)
                continue
            if run and run.gain:
                yield run
            run = level
        if run and run.gain:
            yield run

    def _ordered(self, contig: int) -> list[Cut]:
        length = int(self.depth.genome.lengths[contig])
        return [Cut(0, 0, 0, 0), *sorted(self._cuts[contig]), Cut(length, length, length, 0)]

    def _cut_at_segments(self) -> list[tuple[Stretch, int]]:
        """Each segment, with its gain, between the cuts that stand for its ends."""
        breakends = {contig: sorted(own) for contig, own in self._cuts.items()}
        placed = []
        for contig, start, end, start_low, start_high, end_low, end_high, gain in self._segments.to_numpy(
            np.int64
        ).tolist():
            own = breakends.get(contig, [])
            first = _at_breakend(Cut(start, start_low, start_high, -gain), own)
            last = _at_breakend(Cut(end, end_low, end_high, gain), own)
            span = Stretch(contig, first.position, last.position)
            inner = _steps(span, own, self.depth)
            self._cuts[contig] += [cut for cut in (first, *inner, last) if cut.site == NO_SITE]
            placed.append((span, gain))
        return placed

    def _allow_for_vast(self, span: Stretch, gain: int) -> None:
        """A span that holds most of its contig sets the baseline there, though the rest is what has not changed.

        But where a gain's span has only the usual copies, the contig has lost its ends, as a ring has.
        """
        length, rows = int(self.depth.genome.lengths[span.contig]), self.within(span)
        if 2 * (span.end - span.start) <= length or not self.depth.has_bins:
            return
        whole = self.within(Stretch(span.contig, 0, length + 1))
        inside, outside = np.r_[rows], np.r_[whole.start : rows.start, rows.stop : whole.stop]
        within, beyond = self._mean(inside), self._mean(outside)
        is_ring = gain > 0 and self._mean(inside, self.change.usual) < self.depth.ploidy + 1 / 2
        if abs(within) < abs(beyond) and gain * (within - beyond) > LEAST_STEP and not is_ring:
            self.change.copies[whole] -= beyond
            self.change.usual[whole] += beyond
            self._in_segments = [own for own in self._in_segments if own[0].contig != span.contig or own[1] == gain]

    def _mean(self, rows: np.ndarray, values: np.ndarray | None = None) -> float:
        rows = rows[np.isfinite(self.change.copies[rows])]
        values = self.change.copies if values is None else values
        lengths = [self.stretches[row].end - self.stretches[row].start for row in rows]
        return float(np.average(values[rows], weights=lengths)) if len(rows) else np.nan

    def _levels(self) -> Iterator[Level]:
        """A segment's word holds unless a part of it is surely unchanged."""
        of_segments = np.zeros(len(self.stretches), np.int64)
        for span, gain in self._in_segments:
            of_segments[self.within(span)] = gain
        change, error, _ = self.change
        is_sure = np.abs(change) >= np.maximum(SURE * error, 1 / 2)
        is_against = self.change.denies(of_segments, 1 / 2)
        of_segments[is_against & self._is_at_breakend()] = 0
        gains = np.where(of_segments != 0, of_segments, np.sign(np.nan_to_num(change)) * is_sure).astype(np.int64)
        for row in np.flatnonzero((of_segments != 0) | np.isfinite(change)).tolist():
            yield Level(*self._bounds[row], int(gains[row]), change[row], error[row], bool(of_segments[row]))

    def _is_at_breakend(self) -> np.ndarray:
        return np.array([start.site != NO_SITE and end.site != NO_SITE for _, start, end in self._bounds], bool)


def _at_breakend(step: Cut, breakends: list[Cut]) -> Cut:
    """The nearest breakend within a step's range that keeps the same side, if there is one."""
    first = bisect_left(breakends, step.low, key=lambda cut: cut.position)
    last = bisect_right(breakends, step.high, key=lambda cut: cut.position)
    alike = [cut for cut in breakends[first:last] if cut.side == step.side]
    return min(alike, key=lambda cut: abs(cut.position - step.position), default=step)


def _steps(span: Stretch, breakends: list[Cut], depth: UnitDepth) -> Iterator[Cut]:
    """Between the breakends in a segment, by binary segmentation of its bins."""
    first, last = (bisect_left(breakends, place, key=lambda cut: cut.position) for place in span[1:])
    places = [span.start, *(cut.position for cut in breakends[first:last]), span.end]
    waiting = [depth.rows(Stretch(span.contig, *own)) for own in pairwise(places)] if depth.has_bins else []
    while waiting:
        rows = waiting.pop()
        if len(rows) < 2 * LEVEL_BINS:
            continue
        copies = pd.Series(depth.copies[rows]).rolling(3, center=True, min_periods=1).median().to_numpy()
        weight = depth.weight[rows] / max(copies.mean() / depth.baseline[rows].mean(), 1)
        splits = np.arange(LEVEL_BINS, len(rows) - LEVEL_BINS + 1)
        weights, sums = np.cumsum(weight), np.cumsum(weight * copies)
        left, right = weights[splits - 1], weights[-1] - weights[splits - 1]
        before, after = sums[splits - 1] / left, (sums[-1] - sums[splits - 1]) / right
        odds = (before - after) ** 2 * left * right / (2 * weights[-1])
        best = int(odds.argmax())
        if odds[best] < STEP_ODDS or not _differ(before[best], after[best]):
            continue
        low, high = (rows[splits[best] + np.array([-1, 0])] - depth.offsets[span.contig] + [1, 0]) * COPY_BIN
        side = 1 if before[best] > after[best] else -1
        yield Cut(int(low + high) // 2, int(low) - 2 * COPY_BIN, int(high) + 2 * COPY_BIN, side)
        waiting += np.split(rows, [splits[best]])


def _differ(one: float, other: float) -> bool:
    return abs(one - other) >= max(LEAST_STEP, LEAST_RELATIVE_STEP * max(one, other))


def _go_on(run: Level, level: Level) -> bool:
    if (run.contig, run.gain) != (level.contig, level.gain):
        return False
    step = level.start.side * (run.change - level.change)
    if level.start.site != NO_SITE and step > max(run.error + level.error, AT_BREAKEND):
        return False
    is_sure = abs(run.change - level.change) > SURE * max(run.error, level.error)
    return not (is_sure and _differ(run.change, level.change))


def _joined(run: Level, level: Level) -> Level:
    """It has the measure of its surer part."""
    surer = level if np.isnan(run.error) or level.error < run.error else run
    return replace(surer, start=run.start, end=level.end, in_segment=run.in_segment or level.in_segment)
