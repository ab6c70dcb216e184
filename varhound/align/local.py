"""Fit a short sequence into a small window, without gaps.

This serves where an index would cost more than the search: a clip beside its own junction, or a mate
beside its anchor. Exact seeds propose diagonals, and each diagonal gives its best-scoring stretch. The work is done by
local.c, or by the plain functions here where that cannot be compiled.
"""

from collections.abc import Iterator
from ctypes import CDLL, c_char_p, c_int, c_void_p
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from varhound.align.scores import MISMATCH_COST
from varhound.core.compiler import Build

SEED = 11
SEEDS = 5  # about so many are spread over a long query
DIAGONALS_PER_SEED = 40
MOST_DIAGONALS = (2 * SEEDS + 1) * DIAGONALS_PER_SEED


class Fit(NamedTuple):
    start: int  # in the window
    query_start: int
    query_end: int
    edits: int  # at trusted bases
    score: int

    @property
    def size(self) -> int:
        return self.query_end - self.query_start

    @property
    def diagonal(self) -> int:
        """Where in the window the query's first base would lie."""
        return self.start - self.query_start


def fits(query: str, window: str, min_score: int, expected: int = 0) -> list[Fit]:
    """The fits of at least `min_score`, best first, and among equals the nearest to diagonal `expected`."""
    library = load_local()
    if library:
        found = _compiled_fits(library, query, window, min_score, expected)
    else:
        found = _plain_fits(query, window, min_score, expected)
    return sorted(found, key=lambda fit: (-fit.score, abs(fit.diagonal - expected), fit.start))


def occurrences(word: str, window: str) -> Iterator[int]:
    """Each place where the word starts. On DNA, the compiled search is several times as fast as `str.find`."""
    library = load_local()
    text, letters, at = window.encode(), word.encode(), -1
    while True:
        if library:
            at = library.find_word(text, len(text), letters, len(letters), at + 1)
        else:
            at = text.find(letters, at + 1)
        if at < 0:
            return
        yield at


@cache
def load_local() -> CDLL | None:
    constants = {
        "DIAGONALS_PER_SEED": DIAGONALS_PER_SEED,
        "MISMATCH_COST": MISMATCH_COST,
        "MOST_DIAGONALS": MOST_DIAGONALS,
        "SEED": SEED,
        "SEEDS": SEEDS,
    }
    text = [c_char_p, c_int]
    functions = {
        "find_word": [c_int, *text, *text, c_int],
        "find_fits": [c_int, *text, *text, c_int, c_int, c_void_p],
    }
    return Build("local alignment", [Path(__file__).with_suffix(".c")], constants, functions).load()


def _compiled_fits(library: CDLL, query: str, window: str, min_score: int, expected: int) -> list[Fit]:
    width = len(Fit._fields)
    rows = (c_int * (width * MOST_DIAGONALS))()
    count = library.find_fits(query.encode(), len(query), window.encode(), len(window), min_score, expected, rows)
    return [Fit(*rows[first : first + width]) for first in range(0, width * count, width)]


def _plain_fits(query: str, window: str, min_score: int, expected: int) -> list[Fit]:
    upper = query.upper()
    diagonals = _diagonals(upper, window, expected)
    if not diagonals:
        return []
    size, padding = len(query), "." * len(query)
    padded = padding + window + padding
    opposite = np.frombuffer("".join(padded[size + d : 2 * size + d] for d in diagonals).encode(), np.uint8)
    differs = opposite.reshape(-1, size) != np.frombuffer(upper.encode(), np.uint8)
    trusted = np.frombuffer(query.encode(), np.uint8) < ord("a")
    totals = np.zeros((len(diagonals), size + 1), np.int64)
    np.cumsum(np.where(differs, np.where(trusted, 1 - MISMATCH_COST, -1), 1), axis=1, out=totals[:, 1:])
    gains = totals - np.minimum.accumulate(totals, axis=1)
    found = []
    for row, end in enumerate(gains.argmax(axis=1).tolist()):
        if (score := int(gains[row, end])) >= min_score:
            start = int(totals[row, :end].argmin())
            edits = int(np.count_nonzero(differs[row, start:end] & trusted[start:end]))
            found.append(Fit(diagonals[row] + start, start, end, edits, score))
    return found


def _diagonals(query: str, window: str, expected: int) -> list[int]:
    """Where the query's seeds occur. In a repeat, the occurrences nearest to `expected` are taken."""
    found = set()
    last = len(query) - SEED
    for offset in (*range(0, last, max(SEED, last // SEEDS)), last) if last >= 0 else ():
        seed, middle = query[offset : offset + SEED], max(0, expected + offset)
        after, before = middle - 1, middle
        for _ in range(DIAGONALS_PER_SEED // 2):
            if (after := window.find(seed, after + 1)) < 0:
                break
            found.add(after - offset)
        for _ in range(DIAGONALS_PER_SEED // 2):
            if (before := window.rfind(seed, 0, before + SEED - 1)) < 0:
                break
            found.add(before - offset)
    return sorted(found)
