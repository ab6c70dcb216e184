"""The one assembler: a walk along the overlaps of reads. Names that end in LOG are natural logarithms.

A repeat's search takes many random walks, and a junction's contig is the walk that always takes the likeliest base.
"""

import numpy as np
from numpy.typing import NDArray

from varhound.core.arrays import Floats, Ints
from varhound.core.kernels import inner_kernel, kernel
from varhound.likelihood.placing import (
    LEADING_SEEDS,
    LOWER_CASE,
    MISMATCH,
    PER_LOG,
    SEED,
    SEEDS,
    Bases,
    Reads,
    Seeds,
    code,
    slot,
)

MOST_MISMATCHES, MOST_RUNNING = 2, 20_000
PER_OVERLAP_LOG = 0.1  # what each base of overlap adds to a read's chance to be followed
STRAY_MATE = 0.03  # the walk may be wrong where the mate lies
UNKNOWN_MATE_LOG = -1.0  # between a mate that fits and one that does not
SPARE_LOG = 1.0  # a spelled read may hide the very base that is asked about
LONE_LOG = 7.0  # a base that only one read has is mostly an error
USED_LOG = 1.0  # each use of a read makes another less likely, which leads a walk out of a loop
LIKELIEST = -1.0  # in place of a chance
LETTERS = np.frombuffer(b"ACTG", np.uint8)  # in the order of their codes
START, MISMATCHES, EARLIER = range(3)  # the columns of a placement. The last is its read's previous one
BEST, SECOND, LEADER = range(3)  # the rows of a tally: the scores of a letter's best two reads, and which is the best
# A placement that the walk has not yet passed. Its next base and its end are places in the reads' bases.
RUNNING = np.dtype([("placement", "u4"), ("read", "u4"), ("next", "u4"), ("end", "u4"), ("score", "f8")], align=True)
Running = NDArray[np.void]


@kernel
def extend(
    reads: Reads,
    seeds: Seeds,
    density: Floats,
    start: Bases,
    goal: Bases,
    used: Floats,
    chances: Floats,
    room: Ints,
    shortest_overlap: int,
) -> Bases:
    """Grow `start` by a base for each of `chances`, until it ends in a `goal` or no read goes on.

    The chances are random numbers from 0 to 1, or LIKELIEST. `used` is what counts against following each read, and
    grows.
    """
    walk = np.concatenate((start, np.zeros(len(chances), np.uint8)))
    running, latest, tally = np.empty(MOST_RUNNING, RUNNING), np.full(len(used), -1), np.empty((3, len(LETTERS)))
    placed = count = word = 0
    for at in range(len(walk)):
        if at >= len(start):
            _tally(reads, running[:count], used, at, shortest_overlap, tally)
            walk[at] = _drawn(tally, chances[at - len(start)])
            if not walk[at]:
                return walk[:at]
        count = _advance(reads.bases, reads.spelled, room, running[:count], used, walk[at])
        word = (word << 2 | code(walk[at])) & (4**SEED - 1)
        following = seeds.heads[slot(word, seeds)]
        while following >= 0 and placed < len(room) and count < len(running):
            seed, following = following, seeds.following[following]
            read, first = seed // SEEDS, at + 1 - SEED - seeds.offsets[seed]
            if seeds.words[seed] != word or first < 0:
                continue
            mismatches = _mismatches(reads, read, walk[first : first + seeds.offsets[seed]])
            if mismatches <= MOST_MISMATCHES and not _is_placed(room, latest[read], first):
                room[placed, START], room[placed, MISMATCHES], room[placed, EARLIER] = first, mismatches, latest[read]
                own, latest[read] = running[count], placed
                own["placement"], own["read"] = placed, read
                own["next"], own["end"] = reads.first[read] + at + 1 - first, reads.first[read] + reads.size[read]
                own["score"] = _mate_bonus(reads, density, room, latest, read, first) - first * PER_OVERLAP_LOG
                own["score"] -= _penalty(mismatches - reads.spelled[read])
                placed, count = placed + 1, count + (own["next"] < own["end"])
        if at >= len(start) and _ends_in(walk[: at + 1], goal):
            return walk[: at + 1]
    return walk


@inner_kernel
def _ends_in(walk: Bases, goal: Bases) -> bool:
    matched = 0
    while matched < min(len(goal), len(walk)) and walk[-1 - matched] == goal[-1 - matched]:
        matched += 1
    return 0 < matched == len(goal)


@inner_kernel
def _differs(base: int, other: int) -> bool:
    return base != other and not base & LOWER_CASE


@inner_kernel
def _penalty(mismatches: int) -> float:
    """A spelled read has one fewer than it shows."""
    return SPARE_LOG if mismatches < 0 else mismatches * (MISMATCH / PER_LOG)


@inner_kernel
def _mismatches(reads: Reads, read: int, bases: Bases) -> int:
    """Of the read's first bases."""
    found = 0
    for at, base in enumerate(bases):
        found += _differs(reads.bases[reads.first[read] + at], base)
    return found


@inner_kernel
def _is_placed(room: Ints, placement: int, start: int) -> bool:
    """A read's placements come nearly in order of start."""
    while placement >= 0 and room[placement, START] > start - SEED * LEADING_SEEDS:
        if room[placement, START] == start:
            return True
        placement = room[placement, EARLIER]
    return False


@inner_kernel
def _mate_bonus(reads: Reads, density: Floats, room: Ints, latest: Ints, read: int, start: int) -> float:
    """For how well a read's left mate fits the walk so far."""
    if read % 2 == 0 or reads.rightward[read] or not reads.rightward[read - 1]:
        return UNKNOWN_MATE_LOG
    best, placement, of_library = 0.0, latest[read - 1], density[reads.library[read // 2]]
    while placement >= 0:
        span = start + reads.size[read] - room[placement, START]
        if span >= len(of_library):
            break
        if span >= 0 and room[placement, MISMATCHES] <= MOST_MISMATCHES:
            best = max(best, of_library[span])
        placement = room[placement, EARLIER]
    return float(np.log(best + STRAY_MATE))


@inner_kernel
def _advance(bases: Bases, spelled: NDArray[np.bool_], room: Ints, running: Running, used: Floats, base: int) -> int:
    """Take the walk's newest base into account. Those reads that still fit and go on come first, and are counted."""
    count, at = len(running), 0
    while at < count:
        own, fits = running[at], True
        if _differs(bases[own["next"]], base):
            room[own["placement"], MISMATCHES] += 1
            beyond_spare = room[own["placement"], MISMATCHES] - spelled[own["read"]]
            own["score"] += _penalty(beyond_spare - 1) - _penalty(beyond_spare)
            fits = room[own["placement"], MISMATCHES] <= MOST_MISMATCHES
        own["next"] += 1
        if own["next"] == own["end"]:
            used[own["read"]] += USED_LOG * (room[own["placement"], MISMATCHES] <= spelled[own["read"]])
        if fits and own["next"] < own["end"]:
            at += 1
        else:
            count -= 1
            running[at] = running[count]
    return count


@inner_kernel
def _tally(reads: Reads, running: Running, used: Floats, at: int, shortest_overlap: int, tally: Floats) -> None:
    """Fill a column for each letter."""
    tally[:] = -np.inf
    for own in running:
        base, read = reads.bases[own["next"]], own["read"]
        if own["next"] - reads.first[read] < shortest_overlap:
            continue
        letter, score = code(base), own["score"] + at * PER_OVERLAP_LOG - used[read]
        if score > tally[SECOND, letter] and not base & LOWER_CASE:
            if tally[LEADER, letter] != read:
                tally[SECOND, letter] = min(score, tally[BEST, letter])
            if score > tally[BEST, letter]:
                tally[BEST, letter], tally[LEADER, letter] = score, read


@inner_kernel
def _drawn(tally: Floats, chance: float) -> int:
    """The next base, or 0 if there is none. Each has the weight of its second best read, so errors are seldom drawn."""
    weights, left = tally[LEADER], 0.0
    for letter in range(len(LETTERS)):
        score = max(tally[BEST, letter] - LONE_LOG, tally[SECOND, letter])
        weights[letter] = np.exp(score) if score > -np.inf else 0
        left += weights[letter]
    if chance == LIKELIEST and left:
        return int(LETTERS[weights.argmax()])
    left *= chance
    for letter in range(len(LETTERS)):
        left -= weights[letter]
        if left <= 0 < weights[letter]:
            return int(LETTERS[letter])
    return 0
