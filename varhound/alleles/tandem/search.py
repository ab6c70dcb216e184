"""Climb from the reference to the two haplotypes that explain a repeat's fragments best.

Each step proposes haplotypes at random, by one of three moves. A *walk* follows the reads' overlaps for a while, and
spells what the reference lacks. A *slip* repeats or skips units, which changes only spans and depth. An *exchange*
crosses the two haplotypes over. The random numbers are the same in every run.
"""

from random import Random

import numpy as np

from varhound.align.local import occurrences
from varhound.alleles.tandem.pairs import Pairs
from varhound.core.dna import shared_prefix
from varhound.likelihood.alleles import MARGIN

WORD = 20  # bases that two sequences must share to be joined
CROSSING_WORD = 14  # fewer for a slip, since a repeat's units differ
BRANCH_MARGIN = 120  # and a read that leaves it may start this much further out
BRANCH_BASES = 15  # of such a read beyond where it leaves, which are enough to set a walk on its way
RUN_UP = 350  # bases before a walk, on which mates are placed
CONTEXT = 150  # on either side of a join, which tell how well it is chosen
TRIES = 6

WALKS, SLIPS = 0.55, 0.3  # of the steps; the rest are exchanges
FIRST_WALKS = 4  # steps, before there is anything to slip
FROM_UNEXPLAINED, FROM_START = 0.4, 0.4  # of the walks; the rest start anywhere
WALK_LENGTHS = 200, 400, 800, 2500
AVOIDED, AVOIDING = 2.0, 0.8  # the log weight against a read that the other haplotype explains, in so many walks
EXPLAINED = 1e-2

# The search ends after so many steps with no gain. A repeat that a read can cross needs few.
CROSSED, IDLE_IF_CROSSED = 110, 2
IDLE, BASES_PER_IDLE, IDLE_PER_UNEXPLAINED, MOST_UNEXPLAINED = 8, 50, 2, 15
MOST_STEPS = 200
RIVAL_SLIPS, MOST_ROUNDS = 10, 10  # a round follows each in which a rival has won


class Search:
    def __init__(self, pairs: Pairs) -> None:
        self.pairs, self.flank = pairs, pairs.gathered.flank
        self.random, self.chances = Random(0), np.random.default_rng(0)

    def climb(self) -> None:
        idle = 0
        for step in range(MOST_STEPS):
            if idle >= self._patience():
                return
            idle = 0 if self._step(step) else idle + 1

    def try_other_lengths(self) -> None:
        """Give the best pair rivals with the same units. Its lead over them says how sure its lengths are."""
        for _ in range(MOST_ROUNDS):
            gains = [self._slip(own) for own in dict.fromkeys(self.pairs.best) for _ in range(RIVAL_SLIPS)]
            if not any(gains):
                return

    def _patience(self) -> float:
        length = max(map(len, self.pairs.best)) - 2 * self.flank
        for_length = IDLE_IF_CROSSED if length < CROSSED else IDLE + length / BASES_PER_IDLE
        return for_length + IDLE_PER_UNEXPLAINED * min(len(self.pairs.unexplained()), MOST_UNEXPLAINED)

    def _step(self, number: int) -> bool:
        own, other = self.pairs.best[:: self.random.choice((1, -1))]
        move = self.random.random()
        if move < WALKS or number < FIRST_WALKS:
            gains = [self.pairs.offer_one(walked) for walked in self._walk(own, other)]
            return any(gains)
        if move < WALKS + SLIPS or own == other:
            return self._slip(own)
        return self._exchange(own, other)

    def _slip(self, own: str) -> bool:
        crossing = self._crossing(own, own)
        return crossing is not None and self.pairs.offer_one(own[: crossing[0]] + own[crossing[1] :])

    def _exchange(self, own: str, other: str) -> bool:
        crossing = self._crossing(own, other)
        if crossing is None:
            return False
        here, there = crossing
        first, second = own[:here] + other[there:], other[:there] + own[here:]
        return self.pairs.offer([(first, second), (first, own), (first, other), (second, own), (second, other)])

    def _crossing(self, own: str, other: str) -> tuple[int, int] | None:
        """A place on each haplotype, where they are alike."""
        for _ in range(TRIES):
            here = self.random.randint(self.flank - MARGIN, max(len(own) - self.flank, self.flank - MARGIN))
            places = self._places(own[here : here + CROSSING_WORD], other, MARGIN)
            places = [there for there in places if there != here or own != other]
            if places:
                some = self.random.sample(places, min(len(places), TRIES))
                return here, max(some, key=lambda there: _likeness(own, here, other, there))
        return None

    def _places(self, word: str, haplotype: str, margin: int) -> list[int]:
        first = max(self.flank - margin, 0)
        return [first + at for at in occurrences(word, haplotype[first : len(haplotype) - self.flank + MARGIN + WORD])]

    def _walk(self, own: str, other: str) -> list[str]:
        first, last = self.flank - MARGIN, len(own) - self.flank + MARGIN
        kind = self.random.random()
        start, taken = (kind < FROM_UNEXPLAINED and self._branch(own, other)) or (first, "")
        if not taken and self.random.random() > FROM_START:
            start = self.random.randint(first, max(last - MARGIN, first))
        length = self.random.choice(WALK_LENGTHS) + (max(last - start, 0) if taken or start == first else 0)
        avoided = np.where(self.pairs.fit(other) > EXPLAINED, AVOIDED * (self.random.random() < AVOIDING), 0.0)

        run_up = max(start - RUN_UP, 0)
        given, goal = own[run_up:start] + taken, own[last : last + WORD]
        walk = own[:run_up] + self.pairs.gathered.extend(given, goal, avoided, self.chances.random(length))
        for anchor in range(last, last + 4 * WORD, WORD):  # an SNV may spoil the first
            if (arrived := walk.find(own[anchor : anchor + WORD], start)) >= 0:
                return [walk[:arrived] + own[anchor:]]
        return self._rejoined(walk, start, own)

    def _branch(self, own: str, other: str) -> tuple[int, str] | None:
        """Where an unexplained read starts on the haplotype, and its bases until just after it leaves."""
        unexplained = self.pairs.unexplained().tolist()
        for fragment in self.random.sample(unexplained, min(len(unexplained), 2 * TRIES)):
            for read in self.pairs.gathered.scorer.fragments.mates(fragment):
                bases = read.upper()
                if len(bases) < 2 * WORD or bases in own or bases in other:
                    continue
                places = self._places(bases[:WORD], own, MARGIN + BRANCH_MARGIN)
                some = self.random.sample(places, min(len(places), 2 * TRIES))
                fits = [(shared_prefix(bases, own[at : at + len(bases)]), at) for at in some]
                shared, start = max(fits, default=(0, 0))
                if shared and read[shared : shared + 1].isupper() and "N" not in bases:
                    return start, bases[: min(shared + BRANCH_BASES, len(bases) - 1)]
        return None

    def _rejoined(self, walk: str, start: int, own: str) -> list[str]:
        """A walk that ended within the repeat, continued by known sequence: where that is most alike, or as long."""
        for here in range(len(walk) - WORD, max(start - WORD, 0), -WORD // 2):
            for known in (own, self.pairs.reference):
                if places := self._places(walk[here : here + WORD], known, MARGIN + WORD):
                    alike = max(places, key=lambda at: _likeness(walk, here, known, at) + WORD * self.random.random())
                    as_long = min(places, key=lambda at: abs(len(known) - at - len(own) + here))
                    return [walk[:here] + known[there:] for there in dict.fromkeys([alike, as_long])]
        return []


def _likeness(first: str, here: int, second: str, there: int) -> int:
    """About how many bases around the two places are the same."""
    before = after = 0
    while before < CONTEXT and first[here - before - 8 : here - before] == second[there - before - 8 : there - before]:
        before += 8
    while after < CONTEXT and first[here + after : here + after + 8] == second[there + after : there + after + 8]:
        after += 8
    return before + after
