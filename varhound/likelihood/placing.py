"""Place a locus's reads on a window, and sum each fragment's placements.

Seeds give the diagonals, and a read is first laid on them whole. One that fits nowhere like that may then have a small
gap or a clip on either side of its seed. Bases are ASCII, and in lower case where they are not trusted. Costs are
negative log likelihoods, in units of 1 / PER_LOG.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from varhound.core.arrays import Bools, Floats, Ints
from varhound.core.kernels import inner_kernel, kernel

Bases = NDArray[np.uint8]
SEED, SEEDS = 16, 6  # bases that must match exactly, and how many such words of a read are tried
LEADING_SEEDS = 2  # follow one another from the read's start, and the rest are spread up to its end
PER_LOG = 4
MISMATCH = 12  # less than an error's cost, since a haplotype need not spell every SNV
GAP, LONGEST_GAP = 24, 20
AFTER_GAP = 6  # bases that must match exactly
CLIP, UNSEEN = 20, 1  # for a clip, and for each base that is clipped or lies on a dark one
LONGEST_CLIP = CLIP + 60  # as a cost. A read that loses more is no better placed than a stray
WHOLE = 2 * MISMATCH  # a read that costs more wherever it is laid whole may have a gap or a clip
NEARLY = 2 * MISMATCH  # more than that, and a placement is no better than a stray's
MOST_LOOSE = 6  # diagonals on which a read is tried with gaps and clips
MOST_PLACEMENTS = 200_000  # on one window, which bounds the work in a long, pure repeat
SCATTER = 1_500_450_271  # a prime that spreads words over a hash table
NOWHERE = 10_000
LOWER_CASE, DARK = ord("a") - ord("A"), ord("X")
READ, START, END, STRAND, COST, CLIPPED, IN_DARK = range(7)  # the columns of a placement


class Reads(NamedTuple):
    """Reads 2n and 2n + 1 are the mates of fragment n. One that is not at hand has no bases."""

    bases: Bases
    first: Ints
    size: Ints
    rightward: Bools  # its mate lies beyond its last base
    spelled: Bools  # from the reference, so it may hide one mismatch
    library: Ints  # per fragment


class Seeds(NamedTuple):
    """A hash table of chains. Seed n is the word `n % SEEDS` of the read `n // SEEDS`."""

    heads: Ints
    following: Ints
    words: Ints
    offsets: Ints


class Sums(NamedTuple):
    """Of all placements on a window."""

    paired: Floats  # per fragment: of both reads, at a distance that their library has
    alone: Floats  # per read
    facing_insert: Floats  # per read: times the chance that its mate lies in inserted bases
    best: Ints  # per read: its cheapest placement


def encoded(bases: str) -> Bases:
    return np.frombuffer(bytearray(bases, "ascii"), np.uint8)


@inner_kernel
def code(base: int) -> int:
    return int(np.int64(base) >> 1 & 3)


@inner_kernel
def slot(word: int, seeds: Seeds) -> int:
    return (word * SCATTER >> SEED) & (len(seeds.heads) - 1)


@kernel
def seeds_of(reads: Reads, used: int) -> Seeds:
    """Of each read, only so many are `used`."""
    count, size = len(reads.size) * SEEDS, 1
    while size < SEEDS * count:
        size *= 2
    seeds = Seeds(np.full(size, -1), np.full(count, -1), np.full(count, -1), np.zeros(count, np.int64))
    for seed in range(count):
        read, number = divmod(seed, SEEDS)
        last = reads.size[read] - SEED
        offset = number * SEED if number < LEADING_SEEDS else last * (number - 1) // (SEEDS - LEADING_SEEDS)
        if number < used and 0 <= offset <= last:
            word = 0
            for at in range(reads.first[read] + offset, reads.first[read] + offset + SEED):
                word = word << 2 | code(reads.bases[at])
            place = slot(word, seeds)
            seeds.words[seed], seeds.offsets[seed], seeds.following[seed] = word, offset, seeds.heads[place]
            seeds.heads[place] = seed
    return seeds


@kernel
def _words(window: Bases) -> Ints:
    """The word that starts at each base, or -1 where it is not all known."""
    words = np.full(len(window), -1)
    word = known = 0
    for at, base in enumerate(window):
        word = (word << 2 | code(base)) & (4**SEED - 1)
        known = 0 if base == DARK or base == ord("N") else known + 1
        if known >= SEED:
            words[at - SEED + 1] = word
    return words


@inner_kernel
def _cost(base: int, other: int) -> int:
    differs = (base != other) & (base & LOWER_CASE == 0)
    return differs * (UNSEEN if other == DARK else MISMATCH)


@inner_kernel
def _whole_cost(read: Bases, window: Bases) -> int:
    """Without a gap or a clip, from the first base of both."""
    if len(read) > len(window):
        return NOWHERE
    cost = np.int32(0)
    for at in range(len(read)):
        cost = np.int32(cost + _cost(read[at], window[at]))
    return int(cost)


@inner_kernel
def _tail(read: Bases, window: Bases) -> tuple[int, int, int]:
    """The cost of a read's tail, the part of it that is a clip's, and the shift of a gap. Both start at the seed."""
    trusted = 0
    for base in read:
        trusted += not base & LOWER_CASE
    cost, cut, cost_to_cut, best = 0, 0, 0, CLIP + UNSEEN * trusted
    for at in range(min(len(read), len(window))):
        cost += _cost(read[at], window[at])
        trusted -= not read[at] & LOWER_CASE
        if cost > best:
            break
        if cost + CLIP + UNSEEN * trusted < best:
            cut, cost_to_cut, best = at + 1, cost, cost + CLIP + UNSEEN * trusted
    clipped, shift = best - cost_to_cut, 0
    if cost <= best and len(read) <= len(window):
        best, clipped = cost, 0
    longest = min(LONGEST_GAP, best - cost_to_cut - GAP)
    for gap in range(-longest, longest + 1):
        in_read, in_window = cut + max(-gap, 0), cut + max(gap, 0)
        if _goes_on(read, in_read, window, in_window):
            cost = cost_to_cut + GAP + UNSEEN * abs(gap) + _whole_cost(read[in_read:], window[in_window:])
            if cost < best:
                best, clipped, shift = cost, 0, gap
    return best, clipped, shift


@inner_kernel
def _goes_on(read: Bases, in_read: int, window: Bases, in_window: int) -> bool:
    if in_read + AFTER_GAP > len(read) or in_window + AFTER_GAP > len(window):
        return False
    differs = False
    for step in range(AFTER_GAP):
        differs |= _cost(read[np.uint64(in_read + step)], window[np.uint64(in_window + step)]) > 0
    return not differs


@inner_kernel
def _diagonals(seeds: Seeds, words: Ints, chosen: Bools, found: Ints) -> int:
    """Fill rows with a read, its start, and where its first seed to match lies. Return their number."""
    count = 0
    for at, word in enumerate(words):
        following = seeds.heads[slot(word, seeds)] if word >= 0 else -1
        while following >= 0 and count < len(found):
            seed, following = following, seeds.following[following]
            read, start = seed // SEEDS, at - seeds.offsets[seed]
            if seeds.words[seed] == word and chosen[read] and _is_first_seed(seed, start, seeds, words):
                found[count, READ], found[count, START], found[count, END] = read, start, at
                count += 1
    return count


@inner_kernel
def _is_first_seed(seed: int, start: int, seeds: Seeds, words: Ints) -> bool:
    """So that each diagonal is tried once."""
    for earlier in range(seed - seed % SEEDS, seed):
        at = start + seeds.offsets[earlier]
        if 0 <= at < len(words) and words[at] == seeds.words[earlier] >= 0:
            return False
    return True


@kernel
def _most_promising(reads: Reads, window: Bases, rows: Ints) -> int:
    """Bring each read's few diagonals to the front that fit best as they are. In a repeat, it has hundreds."""
    for row in rows:
        bases = reads.bases[reads.first[row[READ]] :][: reads.size[row[READ]]]
        row[COST] = _whole_cost(bases, window[max(row[START], 0) :])
    tried, count = np.zeros(len(reads.size), np.int64), 0
    for row in rows[np.argsort(rows[:, COST])]:
        tried[row[READ]] += 1
        if tried[row[READ]] <= MOST_LOOSE:
            rows[count, READ], rows[count, START], rows[count, END] = row[READ], row[START], row[END]
            count += 1
    return count


@inner_kernel
def _lay(reads: Reads, window: Bases, strand: int, loosely: bool, rows: Ints) -> int:
    """Turn rows of diagonals into placements. Those that are worth keeping come first, and are counted."""
    count = 0
    for diagonal in rows:
        read, start, at = diagonal[READ], diagonal[START], diagonal[END]
        bases = reads.bases[reads.first[read] : reads.first[read] + reads.size[read]]
        end, clipped, in_dark = start + len(bases), 0, 0
        if loosely:
            after, clipped_after, right = _tail(bases[at - start :], window[at:])
            if clipped_after > LONGEST_CLIP:
                continue
            before, clipped_before, left = _tail(bases[: at - start][::-1], window[:at][::-1])
            cost, clipped, start, end = before + after, clipped_before + clipped_after, start - left, end + right
            for base in window[max(start, 0) : end]:
                in_dark += base == DARK
        else:
            cost = _whole_cost(bases, window[start:]) if start >= 0 else NOWHERE
        if clipped > LONGEST_CLIP or cost > (NOWHERE if loosely else WHOLE + NEARLY):
            continue
        if reads.spelled[read] and not in_dark:
            cost = max(cost - MISMATCH, clipped)
        row = rows[count]
        row[READ], row[STRAND], row[COST], row[CLIPPED], row[IN_DARK] = read, strand, cost, clipped, in_dark
        row[START], row[END] = (start, end) if strand > 0 else (len(window) - end, len(window) - start)
        count += 1
    return count


@kernel
def place(reads: Reads, seeds: Seeds, strands: Bases, chosen: Bools, loosely: bool, room: Ints) -> Ints:
    """The placements of the chosen reads on a window. `strands` has its bases, and may have its other strand's."""
    count = 0
    for number, window in enumerate(strands):
        found = _diagonals(seeds, _words(window), chosen, room[count:])
        found = _most_promising(reads, window, room[count : count + found]) if loosely else found
        count += _lay(reads, window, 1 - 2 * number, loosely, room[count : count + found])
    return room[:count].copy()


@inner_kernel
def strike_those_that_fit(placed: Ints, is_loose: Bools) -> None:
    for placement in placed:
        is_loose[placement[READ]] &= placement[COST] > WHOLE


@kernel
def with_loose(whole: Ints, reads: Reads, seeds: Seeds, strands: Bases, is_loose: Bools, room: Ints) -> Ints:
    """The `whole` placements, but those of the loose reads are made anew, with gaps and clips."""
    if not is_loose.any():
        return whole
    return np.concatenate((whole[~is_loose[whole[:, READ]]], place(reads, seeds, strands, is_loose, True, room)))


@kernel
def _in_order_of_read(placed: Ints, reads: int) -> Ints:
    free = np.zeros(reads + 1, np.int64)
    for read in placed[:, READ]:
        free[read + 1] += 1
    free, ordered = np.cumsum(free), np.empty_like(placed)
    for row, read in enumerate(placed[:, READ]):
        for column in range(placed.shape[1]):
            ordered[free[read], column] = placed[row, column]
        free[read] += 1
    return ordered


@kernel
def sum_placements(reads: Reads, placed: Ints, inserted: Ints, density: Floats, shorter: Floats) -> Sums:
    """`density` and the share of `shorter` fragments are by library and length. `inserted` has a row for each run."""
    count, longest = len(reads.size), density.shape[1] - 1
    sums = Sums(np.zeros(count // 2), np.zeros(count), np.zeros(count), np.full((count, placed.shape[1]), NOWHERE))
    placed = _in_order_of_read(placed, count)
    weights, first_mate = np.exp(placed[:, COST] / -PER_LOG), 0
    for number, own in enumerate(placed):
        read, library = own[READ], reads.library[own[READ] // 2]
        heading = own[STRAND] if reads.rightward[read] else -own[STRAND]
        sums.alone[read] += weights[number]
        if own[COST] < sums.best[read, COST]:
            for column, value in enumerate(own):
                sums.best[read, column] = value
        for start, end in inserted:
            near = start - own[START] if heading > 0 else own[END] - end
            near += reads.size[read] // 2  # the mate's middle lies there
            reaching = shorter[library, max(min(near + end - start, longest), 0)]
            sums.facing_insert[read] += weights[number] * (reaching - shorter[library, max(min(near, longest), 0)])
        while placed[first_mate, READ] < read - read % 2:
            first_mate += 1
        for mate in range(first_mate, number):
            other = placed[mate]
            if other[READ] == read:
                break
            faces_back = (other[STRAND] if reads.rightward[other[READ]] else -other[STRAND]) != heading
            span = other[END] - own[START] if heading > 0 else own[END] - other[START]
            if faces_back and 0 <= span <= longest:
                sums.paired[read // 2] += weights[number] * weights[mate] * density[library, span]
    return sums
