"""The tandem repeats of the reference: stretches that are made of words which occur again close by.

No unit is sought, so a repeat with several, or with a ragged one, is found like any other.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from varhound.core import store
from varhound.core.arrays import Bools, Ints
from varhound.core.tables import TANDEM_REPEATS
from varhound.reference.genome import Genome

WORD = 12
LONGEST_UNIT = 500
LONGEST_BREAK = 25  # bases in no repeated word, within a repeat
SHORTEST_REPEAT = 40
LONGEST_REPEAT = 6000
LONG = 2000  # about four fragments. Reads fit a longer repeat in too many ways to tell two haplotypes apart
NEIGHBOURING = 100  # repeats so close share their reads, and so are one
BLOCK_BITS = 20
BLOCK = (1 << BLOCK_BITS) - 2 * (LONGEST_UNIT + WORD)


def find_repeats(genome: Path, out: Path) -> None:
    reference = Genome(genome)
    with store.writer(TANDEM_REPEATS, out) as table:
        for contig in np.flatnonzero(reference.primary).tolist():
            start, end = repeats_of(reference, contig)
            found = pd.DataFrame({"contig": contig, "start": start, "end": end})
            table.append(found[(end - start <= LONGEST_REPEAT) & _has_flanks(reference, contig, start, end)])


def _has_flanks(genome: Genome, contig: int, starts: Ints, ends: Ints) -> Bools:
    """A repeat that runs into a gap or off its contig, as a telomere does, has no length to differ from."""
    beside = (
        genome.fetch(contig, start - WORD, start) + genome.fetch(contig, end, end + WORD)
        for start, end in zip(starts, ends, strict=True)
    )
    return np.array(["N" not in bases for bases in beside], bool)


def repeats_of(genome: Genome, contig: int) -> tuple[Ints, Ints]:
    starts, ends = [], []
    for first in range(0, int(genome.lengths[contig]), BLOCK):
        offset = first - LONGEST_UNIT - WORD
        last = min(first + BLOCK, int(genome.lengths[contig])) + LONGEST_UNIT + WORD
        start, end = repeats_in(genome.fetch(contig, offset, last))
        starts.append(offset + start)
        ends.append(offset + end)
    start, end = np.concatenate(starts), np.concatenate(ends)
    order = np.argsort(start, kind="stable")
    return _joined(start[order], end[order], NEIGHBOURING)


def repeats_in(bases: str) -> tuple[Ints, Ints]:
    words = _repeated_words(bases.ljust(WORD, "N"))
    start, end = _joined(words, words + WORD, LONGEST_BREAK)
    is_long = end - start >= SHORTEST_REPEAT
    return start[is_long], end[is_long]


def _repeated_words(bases: str) -> Ints:
    """Where each word starts that has an equal one within LONGEST_UNIT."""
    letters = np.frombuffer(bases.encode(), np.uint8)
    codes, count = (letters >> 1 & 3).astype(np.int32), len(letters) - WORD + 1
    words, has_gap = np.zeros(count, np.int32), np.zeros(count, bool)
    for at in range(WORD):
        words = words << 2 | codes[at : at + count]
        has_gap |= letters[at : at + count] == ord("N")

    # With the position in its low bits, a word sorts right before its next occurrence.
    keys = np.sort((words.astype(np.int64) << BLOCK_BITS + 1 | np.arange(count))[~has_gap])
    recurs = np.diff(keys) <= LONGEST_UNIT
    repeated = np.zeros(count, bool)
    for own in (keys[:-1], keys[1:]):
        repeated[own[recurs] % (1 << BLOCK_BITS)] = True
    return np.flatnonzero(repeated)


def _joined(start: Ints, end: Ints, gap: int) -> tuple[Ints, Ints]:
    """Intervals in order of start, merged across gaps of at most this length."""
    if not len(start):
        return start, end
    reached = np.maximum.accumulate(end)
    breaks = np.flatnonzero(start[1:] > reached[:-1] + gap)
    return start[np.append(0, breaks + 1)], reached[np.append(breaks, len(start) - 1)]
