"""The stretches of one contig that have more or fewer copies than its baseline.

Each bin gives log odds for one step up, or down, against none. The segments are those of the best path through a
hidden Markov model of two states, which for such odds takes one running sum. So the least size of a segment follows
from the evidence. A second search, for a part of a step, finds the long changes that are in only some cells.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from varhound.core.arrays import Bools, Floats, Ints
from varhound.core.tables.depth import COPY_BIN
from varhound.depth.gc import middle_mean
from varhound.depth.waves import Waves

SEGMENT_COST = 20  # log odds: a genome has millions of places for a segment, and a few dozen segments
MOST_ODDS = 4  # of one bin, so that a pile-up or a short variant neither makes a segment nor breaks one
LONGEST_PILE = 7  # bins of an L1, on which the reads of its new copies pile up. A gain must be longer
LEAST_CHANGE = 0.65  # of a step, in both measures and against the flanks
FLANK_BINS = 20
END_ODDS = 4  # an end may lie wherever the odds are within this of the best
NO_COPY = 0.25  # copies
MOSAIC_STEP = 0.4  # copies
MOSAIC_WEIGHT, MOSAIC_ODDS = 5, 1.0  # the most that one bin has of each, since waves are much like such a step
MOSAIC_BINS = 40  # a shorter change of part of a copy is more often a paralog's
IN_ALL_CELLS = 0.8  # copies
MOSTLY = 0.75  # of a mosaic's bins must be usable. Among repeats, each copy shows a part of another's change
SURE = 5.5  # times the spread of the waves, for a genome's 100,000 such stretches


class Segment(NamedTuple):
    start: int
    end: int
    start_low: int
    start_high: int
    end_low: int
    end_high: int
    gain: int

    @property
    def bins(self) -> slice:
        return slice(self.start // COPY_BIN, self.end // COPY_BIN)

    def meets(self, other: "Segment") -> bool:
        return self.gain == other.gain and self.start < other.end and other.start < self.end


def find_segments(bins: pd.DataFrame, sequenced: Bools, step: float, most_odds: float = MOST_ODDS) -> list[Segment]:
    """`bins` are a contig's rows of COPY_BINS, and `step` is the least change in copies that is looked for."""
    usable = np.flatnonzero(bins.weight.to_numpy() > 0)
    copies, ordinary, baseline, weight = (
        bins[name].to_numpy(float)[usable] for name in ("copies", "ordinary", "baseline", "weight")
    )
    found = []
    for gain in (-1, 1):
        change, confirmed = gain * (copies - baseline), gain * (ordinary - baseline)
        odds = np.clip((change - step / 2) * step * weight, -most_odds, most_odds)
        for first, last in best_runs(odds):
            flanks = _flanks(change, first, last)
            around = [middle_mean(flank) for flank in flanks if len(flank)]
            own = middle_mean(change[first:last])
            least = min(own, middle_mean(confirmed[first:last]), own - min(around, default=own))
            # Reads that stop before a contig's end were cut out of a larger file.
            cut_off = len(around) < len(flanks) and middle_mean(copies[first:last]) < NO_COPY
            may_be_pile = gain > 0 and last - first <= LONGEST_PILE
            if least >= LEAST_CHANGE * step and not cut_off and not may_be_pile:
                found.append(_placed(first, last, odds, usable, sequenced, gain))
    return sorted(found)


def with_mosaics(segments: list[Segment], bins: pd.DataFrame, sequenced: Bools, waves: Waves) -> list[Segment]:
    """A change in most cells may have been found in pieces. The whole takes their place."""
    clear = [own for own in segments if abs(_change(bins, own)) >= IN_ALL_CELLS]
    is_open = sequenced.copy()
    for segment in clear:
        is_open[segment.bins] = False
    rest = bins.assign(weight=np.minimum(bins.weight, MOSAIC_WEIGHT) * is_open)
    found = find_segments(rest, is_open, MOSAIC_STEP, MOSAIC_ODDS)
    mosaics = [own for own in found if _is_no_wave(own, rest, is_open, waves)]
    kept = [own for own in segments if own in clear or not any(map(own.meets, mosaics))]
    return sorted(kept + mosaics)


def _change(bins: pd.DataFrame, segment: Segment) -> float:
    own = bins.iloc[segment.bins]
    changes = (own.copies - own.baseline)[own.weight > 0].to_numpy()
    return middle_mean(changes) if len(changes) else 0


def _is_no_wave(segment: Segment, bins: pd.DataFrame, sequenced: Bools, waves: Waves) -> bool:
    own = bins.iloc[segment.bins]
    usable = int((own.weight > 0).sum())
    if usable < max(MOSAIC_BINS, MOSTLY * sequenced[segment.bins].sum()):
        return False
    return bool(abs(_change(bins, segment)) >= SURE * waves.spread(usable) * own.baseline.mean())


def best_runs(odds: Floats) -> Iterator[tuple[int, int]]:
    """The half-open runs whose odds, less SEGMENT_COST for each, have the greatest sum."""
    total = best = 0.0
    first = last = 0
    for number, value in enumerate(odds.tolist()):
        total += value
        if total > best:
            best, last = total, number + 1
        elif total <= 0 or total <= best - SEGMENT_COST:
            if best >= SEGMENT_COST:
                yield first, last
            total, best, first = 0.0, 0.0, number + 1
    if best >= SEGMENT_COST:
        yield first, last


def _flanks(values: Floats, first: int, last: int) -> tuple[Floats, Floats]:
    return values[max(first - FLANK_BINS, 0) : first], values[last : last + FLANK_BINS]


def _reach(costs: Floats) -> int:
    """The bins by which an end can move, each at its cost, before it has lost END_ODDS."""
    lost = np.append(np.cumsum(costs), np.inf)
    return int(np.argmax(lost > END_ODDS))


def _placed(first: int, last: int, odds: Floats, usable: Ints, sequenced: Bools, gain: int) -> Segment:
    """An end that borders on a repeat may lie anywhere in it, and is put in its middle. It does not enter a gap."""

    def between(boundary: int) -> tuple[int, int]:
        """The bins' edges from the usable bin before this boundary to the one after it."""
        low = usable[boundary - 1] + 1 if boundary else 0
        high = usable[boundary] if boundary < len(usable) else len(sequenced)
        gaps = low + np.flatnonzero(~sequenced[low:high])
        if not len(gaps):
            return low, high
        is_start = boundary < (first + last) / 2
        return (gaps[-1] + 1, high) if is_start else (low, gaps[0])

    def located(boundary: int, leftward: Floats, rightward: Floats) -> tuple[int, int, int]:
        """An end's position and its range, given what it costs to move it over each bin."""
        low, _ = between(boundary - _reach(leftward))
        _, high = between(boundary + _reach(rightward))
        position = sum(between(boundary)) * COPY_BIN // 2
        return position, max(low - 1, 0) * COPY_BIN, min(high + 1, len(sequenced)) * COPY_BIN

    before, after = _flanks(odds, first, last)
    inside, half = odds[first:last], (last - first - 1) // 2
    start, start_low, start_high = located(first, -before[::-1], inside[:half])
    end, end_low, end_high = located(last, inside[::-1][:half], -after)
    return Segment(max(start, 1), end, max(start_low, 1), start_high, end_low, end_high, gain)
