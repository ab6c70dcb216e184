"""The stretches of one contig that have more or fewer copies than its baseline.

Each bin gives log odds for one step up, or down, against none. The segments are those of the best path through a
hidden Markov model of two states, which for such odds takes one running sum.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from varhound.core.arrays import Bools, Floats, Ints
from varhound.core.tables.depth import COPY_BIN
from varhound.depth.gc import middle_mean

SEGMENT_COST = 20  # log odds: a genome has millions of places for a segment, and a few dozen segments
MOST_ODDS = 4  # of one bin, so that a pile-up or a short variant neither makes a segment nor breaks one
FEWEST_BINS = 8  # shorter events are left to pairs and split reads
LEAST_CHANGE = 0.65  # of a step, in both measures and against the flanks
FLANK_BINS = 20
END_ODDS = 4  # an end may lie wherever the odds are within this of the best
NO_COPY = 0.25  # copies


class Segment(NamedTuple):
    start: int
    end: int
    start_low: int
    start_high: int
    end_low: int
    end_high: int
    gain: int


def find_segments(bins: pd.DataFrame, sequenced: Bools, step: float) -> list[Segment]:
    """`bins` are a contig's rows of COPY_BINS, and `step` is the least change in copies that is looked for."""
    usable = np.flatnonzero(bins.weight.to_numpy() > 0)
    copies, ordinary, baseline, weight = (
        bins[name].to_numpy(float)[usable] for name in ("copies", "ordinary", "baseline", "weight")
    )
    found = []
    for gain in (-1, 1):
        change, confirmed = gain * (copies - baseline), gain * (ordinary - baseline)
        odds = np.clip((change - step / 2) * step * weight, -MOST_ODDS, MOST_ODDS)
        for first, last in best_runs(odds):
            flanks = _flanks(change, first, last)
            around = [middle_mean(flank) for flank in flanks if len(flank)]
            own = middle_mean(change[first:last])
            least = min(own, middle_mean(confirmed[first:last]), own - min(around, default=own))
            # Reads that stop before a contig's end were cut out of a larger file.
            cut_off = len(around) < len(flanks) and middle_mean(copies[first:last]) < NO_COPY
            if last - first >= FEWEST_BINS and least >= LEAST_CHANGE * step and not cut_off:
                found.append(_placed(first, last, odds, usable, sequenced, gain))
    return sorted(found)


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
