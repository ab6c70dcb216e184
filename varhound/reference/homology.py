"""Find the contigs that repeat a stretch of another, and where, in one pass over the genome.

Contigs are compared by a sample of their words: those with a certain motif in the middle. Two copies of a sequence
give the same sample wherever they start, and on either strand, since each motif is its own reverse complement.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varhound.core.arrays import Bools, Floats, Ints, expand, groups, run_starts

WORD, FLANK = 24, 10  # the motif has a flank on either side
MOTIFS = np.frombuffer(b"CATG" + b"AGCT", "<u4")
SPACING = 128  # bases from one word to the next, on average
MOST_WORDS = 4_000_000  # of the suspects; beyond that the sample is thinned, to bound memory
MOST_COPIES = 4  # a word that one contig has more often lies in a repeat, and places nothing
BLOCK_WORDS = 3  # fewer on one diagonal may be two copies of an old element
MARGIN_WORDS = 10  # a block may go on for so many words that differ, or that a gap put on another diagonal
PIECE = 1 << 20

PLACE = np.dtype([("word", "<u8"), ("contig", "<i4"), ("middle", "<i4"), ("reverse", "?")])
# [start, end) of an alternate repeats the host from `host_start` on; if `reverse`, its end lies there.
BLOCK = np.dtype(
    [*((name, "<i8") for name in ("contig", "start", "end", "host", "host_start", "margin")), ("reverse", "?")]
)
Rows = NDArray[Any]
Fetch = Callable[[int, int, int], bytes]


def find_alternates(fetch: Fetch, lengths: Ints, ranked: Ints, suspect: Bools, needed: Floats) -> tuple[Bools, Rows]:
    """Which suspects are alternates, and their blocks on the other contigs.

    An alternate shares the `needed` part of its words with one contig that comes before it in `ranked`.
    """
    thinning = int(lengths[suspect].sum()) // (SPACING * MOST_WORDS) + 1
    places = _places(fetch, lengths, ranked, suspect, thinning)
    places = places[np.argsort(places["word"], kind="stable")]
    first_place = np.searchsorted(places["word"], places["word"])

    alternate = np.zeros(len(lengths), bool)
    blocks = [np.zeros(0, BLOCK)]
    for contig, rows in groups(places["contig"]):
        if not suspect[contig]:
            continue
        owner, earlier = expand(first_place[rows], np.minimum(rows, first_place[rows] + MOST_COPIES))
        host = places["contig"][earlier]
        possible = (host != contig) & (2 * lengths[host] >= lengths[contig])
        own, other = rows[owner[possible]], earlier[possible]
        if _most_shared(own, places["contig"][other]) >= needed[contig] * len(rows):
            alternate[contig] = True
            blocks.append(_blocks(places[own], places[other], MARGIN_WORDS * SPACING * thinning))
    found = np.concatenate(blocks)
    return alternate, found[~alternate[found["host"]]]


def host_ends(blocks: Rows) -> Ints:
    return np.asarray(blocks["host_start"] + blocks["end"] - blocks["start"])


def on_host(blocks: Rows, positions: Ints) -> Ints:
    """Where a position of each block's alternate lies on its host."""
    offsets = positions - blocks["start"]
    return np.asarray(np.where(blocks["reverse"], host_ends(blocks) - offsets, blocks["host_start"] + offsets))


def swapped(blocks: Rows) -> Rows:
    """The same blocks, leading from the hosts to the alternates."""
    turned = blocks.copy()
    turned["contig"], turned["start"], turned["end"] = blocks["host"], blocks["host_start"], host_ends(blocks)
    turned["host"], turned["host_start"] = blocks["contig"], blocks["start"]
    return turned


def counterparts(blocks: Rows, contig: int, start: int, end: int) -> list[tuple[int, int, int]]:
    """The stretches to which the blocks lead from one stretch. Those that overlap are joined."""
    own = blocks[blocks["contig"] == contig]
    low = np.maximum(start, own["start"] - own["margin"])
    high = np.minimum(end, own["end"] + own["margin"])
    ends = np.sort([on_host(own, low), on_host(own, high)], axis=0)
    stretches = np.stack([own["host"], *ends], axis=1)[low < high]
    return joined(stretches.tolist())


def joined(stretches: list[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    found: list[tuple[int, int, int]] = []
    for contig, start, end in sorted(stretches):
        if found and found[-1][0] == contig and found[-1][2] >= start:
            found[-1] = (contig, found[-1][1], max(end, found[-1][2]))
        else:
            found.append((contig, start, end))
    return found


def _places(fetch: Fetch, lengths: Ints, ranked: Ints, suspect: Bools, thinning: int) -> Rows:
    """The suspects' words, and the same words in the other contigs, in the order of `ranked`."""

    def sample(contig: int, wanted: Rows | None) -> Rows:
        length, pieces = int(lengths[contig]), []
        for start in range(0, length, PIECE):
            piece = _words(fetch(contig, start, min(start + PIECE + WORD - 1, length)), contig, start)
            scrambled = piece["word"] * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)
            piece = piece[scrambled % thinning == 0]
            pieces.append(piece if wanted is None else piece[_is_among(piece["word"], wanted)])
        return _without_repeats(np.concatenate([np.zeros(0, PLACE), *pieces]))

    own = {contig: sample(contig, None) for contig in np.flatnonzero(suspect).tolist()}
    wanted = np.sort(np.concatenate([places["word"] for places in own.values()]))
    return np.concatenate([own[contig] if suspect[contig] else sample(contig, wanted) for contig in ranked.tolist()])


def _words(bases: bytes, contig: int, start: int) -> Rows:
    """Each sampled word as a number that is the same for its reverse complement."""
    if len(bases) < WORD:
        return np.zeros(0, PLACE)
    middles = np.ndarray(len(bases) - WORD + 1, "<u4", bases, FLANK, (1,)).copy()
    starts = np.flatnonzero((middles == MOTIFS[0]) | (middles == MOTIFS[1]))
    octets = np.ndarray(len(bases) - 7, "<u8", bases, 0, (1,))
    # Bits 1 and 2 of a letter tell A, C, G and T apart, and bit 2 alone tells a base from its complement.
    each_byte = np.uint64(0x0101010101010101)
    thirds = [octets[starts + offset] >> 1 & 3 * each_byte for offset in range(0, WORD, 8)]
    opposite = [(third ^ 2 * each_byte).byteswap() for third in reversed(thirds)]
    forward, backward = (first | second << 2 | third << 4 for first, second, third in (thirds, opposite))
    places = np.zeros(len(starts), PLACE)
    places["word"], places["reverse"] = np.minimum(forward, backward), backward < forward
    places["contig"], places["middle"] = contig, start + starts + WORD // 2
    return places


def _is_among(words: Rows, wanted: Rows) -> Bools:
    if not len(wanted):
        return np.zeros(len(words), bool)
    return np.asarray(wanted.take(np.searchsorted(wanted, words), mode="clip") == words)


def _without_repeats(places: Rows) -> Rows:
    _, word, copies = np.unique(places["word"], return_inverse=True, return_counts=True)
    return places[copies[word] <= MOST_COPIES]


def _most_shared(word: Ints, host: Ints) -> int:
    """The most words that any one host has. Both columns are sorted, the hosts within each word."""
    distinct = host[run_starts(word, host)]
    return int(np.unique(distinct, return_counts=True)[1].max(initial=0))


def _blocks(own: Rows, other: Rows, margin: int) -> Rows:
    """Join the pairs of places that follow one another on one diagonal."""
    reverse = own["reverse"] != other["reverse"]
    middle = own["middle"].astype(np.int64)
    diagonal = np.where(reverse, other["middle"] + middle, other["middle"] - middle)
    order = np.lexsort((middle, diagonal, reverse, other["contig"]))
    other, reverse, middle, diagonal = other[order], reverse[order], middle[order], diagonal[order]
    stretch = np.cumsum(np.diff(middle, prepend=0) > 2 * margin, dtype=np.int64)
    first = run_starts(other["contig"], reverse.astype(np.int64), diagonal, stretch)
    last = np.append(first[1:], len(middle)) - 1

    blocks = np.zeros(len(first), BLOCK)
    blocks["contig"], blocks["start"], blocks["end"] = own["contig"][0], middle[first], middle[last]
    blocks["host"], blocks["reverse"], blocks["margin"] = other["contig"][first], reverse[first], margin
    blocks["host_start"] = np.minimum(other["middle"][first], other["middle"][last])
    return np.asarray(blocks[last - first + 1 >= BLOCK_WORDS])
