"""The plain twin of walks.c: how the fragments of a repeat fit a haplotype, and a random walk along their overlaps.

Reads are placed without gaps. A haplotype that lacks a small indel is thereby improved until it has it.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from varhound.alleles.tandem.model import (
    LONE_LOG,
    MISMATCH_LOG,
    MOST_MISMATCHES,
    MOST_PLACEMENTS,
    OVERLAP_SCALE,
    SEED,
    SEEDS,
    SPARE_LOG,
    STRAY_MATE,
    UNKNOWN_MATE_LOG,
    USED_LOG,
    WALK_MISMATCHES,
    WALK_SEEDS,
    WALK_STRAY_MATE,
    Mates,
)
from varhound.core.arrays import Floats

BASES = "ACTG"  # in the order of their two-bit codes
AS_CODED = {letter: BASES[letter >> 1 & 3] for letter in range(128)}


@dataclass
class Placement:
    read: int
    start: int
    mismatches: int
    bonus: float = 0  # for how its mate fits the walk so far


class PlainPile:
    """Reads 2n and 2n + 1 are the mates of fragment n. `density` is by library and length, and 1 at its highest."""

    def __init__(self, fragments: list[Mates], density: Floats) -> None:
        self.fragments, self.density = fragments, density
        self.reads = [read for mates in fragments for read in (mates.left, mates.right)]
        self.seeds: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
        for read, bases in enumerate(self.reads):
            for number in range(SEEDS):
                offset = number * SEED if number < WALK_SEEDS else (number - 1) * len(bases) // (SEEDS - 1)
                if offset + SEED <= len(bases):
                    self.seeds[bases[offset : offset + SEED].translate(AS_CODED)].append((read, number, offset))

    def likelihoods(self, haplotype: str) -> Floats:
        """Of each fragment, summed over all placements of its two reads."""
        placed = self._placements(haplotype.translate(AS_CODED))
        found = np.zeros(len(self.fragments))
        for fragment, mates in enumerate(self.fragments):
            lefts, rights = placed[2 * fragment], placed[2 * fragment + 1]
            alone = sum(lefts.values()) + sum(rights.values())
            paired = sum(
                left_weight * right_weight * self._density(fragment, left, right)
                for left, left_weight in lefts.items()
                for right, right_weight in rights.items()
            )
            found[fragment] = paired + STRAY_MATE * alone if mates.left and mates.right else alone
        return found

    def extend(self, start: str, goal: str, explained: Floats, chances: Floats) -> str:
        """Grow `start` by a base for each of `chances`, until it ends in `goal` or no read goes on.

        The chances are random numbers from 0 to 1. `explained` is what counts against following each read.
        """
        walk, used = "", explained.copy()
        active: list[Placement] = []
        placed: dict[int, list[Placement]] = defaultdict(list)
        while len(walk) < len(start) + len(chances):
            added = len(walk) - len(start)
            base = start[len(walk)] if added < 0 else self._vote(active, len(walk), used, chances[added])
            if not base:
                break
            walk += base
            active = [own for own in active if self._advance(own, walk, used)]
            active += self._activate(walk, placed)
            if added >= 0 and walk.endswith(goal):
                break
        return walk

    def _placements(self, haplotype: str) -> dict[int, dict[int, float]]:
        """For each read, the weight of each start."""
        placed: dict[int, dict[int, float]] = defaultdict(dict)
        count = 0
        for at in range(len(haplotype) - SEED + 1):
            for read, _, offset in self.seeds.get(haplotype[at : at + SEED], ()):
                bases, start = self.reads[read], at - offset
                if start < 0 or start + len(bases) > len(haplotype) or start in placed[read]:
                    continue
                mismatches = _mismatches(bases.replace("N", "G"), haplotype[start : start + len(bases)])
                if mismatches <= MOST_MISMATCHES and count < MOST_PLACEMENTS:
                    placed[read][start] = math.exp(-MISMATCH_LOG * self._costly(read, mismatches))
                    count += 1
        return placed

    def _costly(self, read: int, mismatches: int) -> int:
        return max(mismatches - self.fragments[read // 2].spelled, 0)

    def _density(self, fragment: int, left: int, right: int) -> float:
        mates = self.fragments[fragment]
        span = right + len(mates.right) - left
        return float(self.density[mates.library, span]) if 0 <= span < self.density.shape[1] else 0

    def _activate(self, walk: str, placed: dict[int, list[Placement]]) -> list[Placement]:
        """Place the reads that have one of their first seeds at the end of the walk."""
        found = []
        for read, number, offset in self.seeds.get(walk[-SEED:].translate(AS_CODED), ()):
            start = len(walk) - SEED - offset
            if number >= WALK_SEEDS or start < 0 or any(own.start == start for own in placed[read]):
                continue
            mismatches = _mismatches(self.reads[read][:offset], walk[start : start + offset])
            if mismatches <= WALK_MISMATCHES:
                found.append(Placement(read, start, mismatches, self._mate_bonus(read, start, placed)))
                placed[read].append(found[-1])
        return [own for own in found if own.start + len(self.reads[own.read]) > len(walk)]

    def _mate_bonus(self, read: int, start: int, placed: dict[int, list[Placement]]) -> float:
        if read % 2 == 0 or not self.reads[read - 1]:
            return UNKNOWN_MATE_LOG
        lefts = (left.start for left in placed[read - 1] if left.mismatches <= WALK_MISMATCHES)
        return math.log(max((self._density(read // 2, left, start) for left in lefts), default=0) + WALK_STRAY_MATE)

    def _advance(self, own: Placement, walk: str, used: Floats) -> bool:
        """Take the walk's last base into account, and return whether the read still fits and goes on."""
        bases = self.reads[own.read]
        own.mismatches += _mismatches(bases[len(walk) - 1 - own.start], walk[-1])
        if own.mismatches > WALK_MISMATCHES:
            return False
        if len(walk) - own.start == len(bases) and not self._costly(own.read, own.mismatches):
            used[own.read] += USED_LOG
        return len(walk) - own.start < len(bases)

    def _vote(self, active: list[Placement], size: int, used: Floats, chance: float) -> str:
        """The next base, if any. Each is drawn by the weight of its second best read, so that errors seldom are."""
        scores: dict[str, dict[int, float]] = defaultdict(dict)
        for own in active:
            base = self.reads[own.read][size - own.start]
            if base.isupper():
                score = (size - own.start) / OVERLAP_SCALE + own.bonus - used[own.read]
                may_hide = own.mismatches < self.fragments[own.read // 2].spelled
                score -= MISMATCH_LOG * self._costly(own.read, own.mismatches) + SPARE_LOG * may_hide
                voters = scores[base.translate(AS_CODED)]
                voters[own.read] = max(score, voters.get(own.read, -math.inf))
        weights = {}
        for base in sorted(scores, key=BASES.index):
            best, *others = sorted(scores[base].values(), reverse=True)
            weights[base] = math.exp(max([best - LONE_LOG, *others[:1]]))
        chance *= sum(weights.values())
        for base, weight in weights.items():
            chance -= weight
            if chance <= 0:
                return base
        return ""


def _mismatches(read: str, bases: str) -> int:
    return sum(own != base and own.isupper() for own, base in zip(read, bases, strict=True))
