"""L and E: how well each fragment fits a haplotype, and how many fragments the haplotype would give.

Every haplotype also gives strays, of which one read or neither fits it. So a fragment that nothing explains favours
nothing, and one that its library often makes by chance favours little.
"""

from typing import NamedTuple

import numpy as np

from varhound.core.arrays import Bools, Floats, Ints
from varhound.core.kernels import inner_kernel, kernel
from varhound.likelihood import placing
from varhound.likelihood.fragments import Fragments
from varhound.likelihood.placing import (
    CLIPPED,
    COST,
    IN_DARK,
    MISMATCH,
    NOWHERE,
    PER_LOG,
    UNSEEN,
    Sums,
    encoded,
)
from varhound.likelihood.sample import Sample
from varhound.likelihood.windows import Window, gaps

STRAY = 1e-3  # a read that fits nowhere, against one that fits at a usual distance from its mate
UNSUITED = 0.1  # a mate in dark bases that is not of their element's family, or that a known sequence explains


class Fits(NamedTuple):
    """Arrays have a row for each haplotype, and a column for each fragment or read."""

    whole: Floats  # L of the fragment, if it is none of the strays
    stray: Floats  # and if it is one
    explained: Bools  # the first is the greater
    by_read: Floats
    is_paired: Bools  # per fragment: both of its reads fit some haplotype
    expected: Floats  # E
    mismatches: Floats  # per fragment, where it fits best
    bases: Floats  # that are compared there


class Kinds(NamedTuple):
    """Per fragment."""

    is_pair: Bools  # both of its reads are at hand, or its mate is known to lie elsewhere
    foreign: Bools
    usual: Floats  # the L of one like it that fits
    by_chance: Floats  # and of a stray like it, against that


class Scorer:
    def __init__(self, fragments: Fragments, sample: Sample, seeds: int = placing.SEEDS) -> None:
        """A search is quicker with fewer `seeds` of each read."""
        self.fragments, self.reads, self.lengths = fragments, fragments.reads, sample.lengths
        self.families = sample.families[fragments.elements[:, 1]]
        self.by_chance = np.maximum(fragments.by_chance / (sample.usual_rate or np.inf), STRAY)
        self.seeds = placing.seeds_of(self.reads, seeds)
        self._every, self._is_loose = self.reads.size > 0, self.reads.size > 0
        is_pair = (self._every[::2] & self._every[1::2]) | fragments.foreign
        self.usual = np.where(is_pair, sample.lengths.usual[self.reads.library], 1)
        self.kinds = Kinds(is_pair, fragments.foreign, self.usual, self.by_chance)
        self.sums: dict[Window, Sums] = {}
        self.strands: dict[Window, placing.Bases] = {}

    def roughly(self, window: Window) -> Floats:
        """L with whole reads only, each taken as it is. That is quick, for a search among many haplotypes."""
        placed = self._place(encoded(window.bases)[None], self._every, loosely=False)
        return _rough(self.kinds, self._summed(window, placed))

    def fits(self, haplotypes: list[list[Window]], families: list[set[str]]) -> Fits:
        """`families` are those of each haplotype's elements."""
        self._add([window for windows in haplotypes for window in windows])
        count, reads = len(haplotypes), len(self.reads.size)
        paired, alone, facing = np.zeros((count, reads // 2)), np.zeros((count, reads)), np.zeros((count, reads))
        total = Sums(paired, alone, facing, np.full((reads, IN_DARK + 1), NOWHERE))
        suits = np.zeros(paired.shape)
        for row, windows in enumerate(haplotypes):
            for window in windows:
                _add_sums(total, row, self.sums[window])
            for family in families[row]:
                suits[row] = np.maximum(suits[row], UNSUITED)
                suits[row, self.fragments.elements[self.families == family, 0]] = 1
        expected = np.array([sum(map(self.expected, windows)) for windows in haplotypes], float)
        return _fits(self.kinds, total, suits, self.reads.size, expected)

    def expected(self, window: Window) -> float:
        """The fragments that overlap a zone, if one starts at each base."""
        covered = sum(end - start for start, end in window.zones)
        return covered + self.lengths.mean + sum(map(self.lengths.capped_mean, gaps(window.zones)))

    def _add(self, windows: list[Window]) -> None:
        """A read that fits one of them whole needs no gap or clip on the others, where it can pass for a stray."""
        new = {window: window.strands() for window in windows if window not in self.strands}
        self.strands |= new
        whole = {window: self._place(strands, self._every, loosely=False) for window, strands in new.items()}
        for placed in whole.values():
            placing.strike_those_that_fit(placed, self._is_loose)
        for window, placed in whole.items():
            placed = placing.with_loose(placed, self.reads, self.seeds, new[window], self._is_loose, self.lengths.room)
            self.sums[window] = self._summed(window, placed)

    def _place(self, strands: placing.Bases, chosen: Bools, loosely: bool) -> Ints:
        return placing.place(self.reads, self.seeds, strands, chosen, loosely, self.lengths.room)

    def _summed(self, window: Window, placed: Ints) -> Sums:
        inserted = np.array(window.inserted, np.int64).reshape(-1, 2)
        return placing.sum_placements(self.reads, placed, inserted, self.lengths.density, self.lengths.shorter)


@inner_kernel
def _add_sums(total: Sums, row: int, sums: Sums) -> None:
    """Add a window's to a haplotype's row, and keep each read's best placement of all."""
    for read in range(len(sums.alone)):
        total.paired[row, read // 2] += sums.paired[read // 2] / 2
        total.alone[row, read] += sums.alone[read]
        total.facing_insert[row, read] += sums.facing_insert[read]
        if sums.best[read, COST] < total.best[read, COST]:
            for column, value in enumerate(sums.best[read]):
                total.best[read, column] = value


@inner_kernel
def _whole_and_stray(kinds: Kinds, fragment: int, as_pair: float, either_read: float) -> tuple[float, float]:
    if not kinds.is_pair[fragment]:
        return either_read, STRAY
    return as_pair, kinds.usual[fragment] * kinds.by_chance[fragment] * (either_read + STRAY)


@kernel
def _rough(kinds: Kinds, sums: Sums) -> Floats:
    likelihoods = np.empty_like(sums.paired)
    for fragment, paired in enumerate(sums.paired):
        either_read = sums.alone[2 * fragment] + sums.alone[2 * fragment + 1]
        whole, stray = _whole_and_stray(kinds, fragment, paired, either_read)
        likelihoods[fragment] = whole + stray
    return likelihoods


@kernel
def _fits(kinds: Kinds, total: Sums, suits: Floats, sizes: Ints, expected: Floats) -> Fits:
    """`suits` is how well a fragment's mate suits a haplotype's element, by its mapping, or 0 if there is none."""
    paired, alone, facing, best = total
    mismatches, bases = np.zeros(len(kinds.usual)), np.zeros(len(kinds.usual))
    for read in np.flatnonzero(best[:, COST] < NOWHERE):
        own_cost = best[read, COST] - best[read, CLIPPED]
        gain = np.exp(own_cost / PER_LOG)  # makes up for a read's own small variants, but not for a clip
        for row in range(len(paired)):
            paired[row, read // 2] *= gain
            alone[row, read] *= gain
            facing[row, read] *= gain
        mismatches[read // 2] += max(own_cost - UNSEEN * best[read, IN_DARK], 0) / MISMATCH
        bases[read // 2] += sizes[read] - best[read, IN_DARK]

    whole, stray, is_paired = np.empty_like(paired), np.empty_like(paired), np.zeros(len(bases), np.bool_)
    for fragment, usual in enumerate(kinds.usual):
        is_paired[fragment] = paired[:, fragment].max() > usual * kinds.by_chance[fragment]
        first, second = 2 * fragment, 2 * fragment + 1
        for row in range(len(paired)):
            suited = suits[row, fragment] or (UNSUITED if is_paired[fragment] else 1)
            into_insert = kinds.foreign[fragment] * suited * usual * (facing[row, first] + facing[row, second])
            as_pair, either_read = paired[row, fragment] + into_insert, alone[row, first] + alone[row, second]
            whole[row, fragment], stray[row, fragment] = _whole_and_stray(kinds, fragment, as_pair, either_read)
    return Fits(whole, stray, whole > stray, alone, is_paired, expected, mismatches, bases)
