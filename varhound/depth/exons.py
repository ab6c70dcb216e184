"""A unit's captured exons against those of its batch: the depth of any stretch, and the runs that are lost or gained.

Counts follow a negative binomial distribution. Each exon has log odds for a changed number of copies, and the runs are
the best path of a hidden Markov model with two states, found from cumulative sums.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from varhound.core import store
from varhound.core.arrays import Floats, Ints, groups, runs
from varhound.core.tables import EXONS
from varhound.depth.baits import CONTIG_PARTS, on_line
from varhound.reference.genome import Genome

BASES_PER_FRAGMENT = 250
STRAY_SHARE = 0.02  # of an exon's fragments, which stay when it has no copy: they are misplaced, or somebody else's
CHANGES = {"DEL": (-1, -2), "DUP": (1, 2)}
LEAST_ODDS = np.log(1e5)  # an exome has 200,000 exons, and a few rare runs
MOST_DENIAL = 0.7 * LEAST_ODDS  # what one exon or one gap may say against a run, so that neither parts it alone
FEWEST_PARTS = CONTIG_PARTS // 3  # half of Y, and a third of some others, has no genes
# A contig has its usual copies if ENOUGH_AT_LEVEL of it lies within AT_LEVEL of them. Both are shares.
AT_LEVEL, ENOUGH_AT_LEVEL = 0.1, 0.25
EVENT_LENGTH = 50_000  # a run is less likely to cross a gap by a factor of e for each such length


@dataclass(frozen=True)
class ExonRun:
    """Rows `first` up to `last` of EXONS."""

    type: str
    first: int
    last: int
    odds: float


class ExonTrack:
    """Only exons that the batch vouches for have a say."""

    def __init__(self, path: Path) -> None:
        rows = store.read(EXONS, path)
        self.contig, self.start, self.end = (rows[name].to_numpy(np.int64) for name in ("contig", "start", "end"))
        self.fragments, self.expected, self.dispersion, self.copies = (
            rows[name].to_numpy(float, copy=True) for name in ("fragments", "expected", "dispersion", "copies")
        )
        self.part = rows.part.to_numpy(np.int64)
        self._allow_for_aneuploidy()

    def _allow_for_aneuploidy(self) -> None:
        """A contig that differs nearly all along is held against its own level. So a trisomy is no run."""
        ratios = self.fragments / np.where(self.expected > 0, self.expected, np.nan)
        for contig, profile in profiles(self.contig, self.part, ratios).items():
            levels = profile[np.isfinite(profile)]
            if np.mean(np.abs(levels - 1) <= AT_LEVEL) < ENOUGH_AT_LEVEL:
                level = max(np.median(levels), STRAY_SHARE)
                rows = np.flatnonzero((self.contig == contig) & (self.expected > 0))
                # A second X doubles a man's X, but adds only one copy to the two of its pseudoautosomal regions.
                copies = self.copies[rows] + (level - 1) * np.median(self.copies[rows])
                copies = np.maximum(copies, STRAY_SHARE)
                self.expected[rows] *= copies / self.copies[rows]
                self.copies[rows] = copies

    def within(self, contig: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        """The half-open range of the exons that lie wholly in each stretch."""
        first = np.searchsorted(on_line(self.contig, self.start), on_line(contig, start))
        last = np.searchsorted(on_line(self.contig, self.end), on_line(contig, end), side="right")
        return first, np.maximum(first, last)

    def touched(self, contig: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        """And of those that have a base in it."""
        first = np.searchsorted(on_line(self.contig, self.end), on_line(contig, start), side="right")
        return first, np.searchsorted(on_line(self.contig, self.start), on_line(contig, end))

    def ratios(self, first: Ints, last: Ints) -> tuple[Floats, Floats]:
        """Each range's depth over that expected, and the fragments whose count alone would be as precise."""
        weight = 1 / (1 + self.expected * self.dispersion) * (self.expected > 0)
        seen, due = (np.append(0, np.cumsum(weight * counts)) for counts in (self.fragments, self.expected))
        fragments = due[last] - due[first]
        return (seen[last] - seen[first]) / np.maximum(fragments, 1e-9), fragments

    def within_and_around(self, contig: Ints, start: Ints, end: Ints) -> tuple[Floats, Floats]:
        """The depth seen and expected, of an even library that would tell as much. Both are 0 where no exon lies."""
        ratio, fragments = self.ratios(*self.within(contig, start, end))
        expected = fragments * BASES_PER_FRAGMENT / np.maximum(end - start, 1)
        return ratio * expected, expected

    def changed_runs(self) -> Iterator[ExonRun]:
        known = np.flatnonzero(self.expected > 0)
        usual = self._log_chance(known, 0)
        for kind, changes in CHANGES.items():
            odds = np.max([self._log_chance(known, change) for change in changes], axis=0) - usual
            for low, high in runs(self.contig[known]):
                exons = known[low:high]
                distances = self.start[exons[1:]] - self.end[exons[:-1]]
                gaps = np.minimum(distances / EVENT_LENGTH, MOST_DENIAL)
                scores = np.maximum(odds[low:high], -MOST_DENIAL)
                for first, last, score in best_segments(scores, gaps, LEAST_ODDS):
                    yield ExonRun(kind, int(exons[first]), int(exons[last - 1]) + 1, score)

    def as_segment(self, run: ExonRun, genome: Genome) -> tuple[int, ...]:
        """A row of SEGMENTS. It spans the run's exons, and may reach as far as the next ones."""
        first, last = run.first, run.last
        contig, start, end = int(self.contig[first]), max(int(self.start[first]), 1), int(self.end[last - 1])
        has_before = first > 0 and self.contig[first - 1] == contig
        has_after = last < len(self.contig) and self.contig[last] == contig
        earliest = int(self.end[first - 1]) if has_before else 1
        latest = int(self.start[last] if has_after else genome.lengths[contig])
        return contig, start, end, earliest, start, end, latest, CHANGES[run.type][0]

    def _log_chance(self, exons: Ints, change: int) -> Floats:
        """Less the terms that do not depend on the copies."""
        mean = self.expected[exons] * np.maximum(1 + change / self.copies[exons], STRAY_SHARE)
        count, shape = self.fragments[exons], 1 / self.dispersion[exons]
        return np.asarray(count * np.log(mean) - (count + shape) * np.log(mean + shape))


def profiles(contig: Ints, part: Ints, values: Floats) -> dict[int, Floats]:
    """The median in each part of the contigs that have values in enough parts. A few genes tell nothing of a whole."""
    found, known = {}, np.flatnonzero(np.isfinite(values))
    for number, rows in groups(contig[known]):
        profile, exons = np.full(CONTIG_PARTS, np.nan), known[rows]
        for own, within in groups(part[exons]):
            profile[own] = np.median(values[exons[within]])
        if np.isfinite(profile).sum() >= FEWEST_PARTS:
            found[number] = profile
    return found


def best_segments(scores: Floats, gaps: Floats, least: float) -> Iterator[tuple[int, int, float]]:
    """The half-open ranges with the highest sum of scores, where each costs `least` and pays for the `gaps` in it."""
    through = np.cumsum(scores - np.append(0, gaps))
    before = through - scores
    waiting = [(0, len(scores))]
    while waiting:
        low, high = waiting.pop()
        gains = through[low:high] - np.minimum.accumulate(before[low:high])
        if low == high or gains.max() < least:
            continue
        last = low + int(gains.argmax()) + 1
        first = low + int(before[low:last].argmin())
        waiting += [(low, first), (last, high)]
        falls = np.append(0, np.maximum.accumulate(through[first : last - 1]) - before[first + 1 : last])
        if falls.max() > least:  # two ranges cost less than what lies between them
            cut = first + int(falls.argmax())
            waiting += [(first, cut), (cut, last)]
        else:
            yield first, last, float(gains.max())
