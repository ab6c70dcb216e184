"""The data behind the page's table of calls: compact rows that its script sorts, filters and shows a page at a time."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varhound.core.arrays import Ints
from varhound.output.callset import Call, CallSet
from varhound.report import words

BUDGET = 11_000_000  # bytes
EVERY_CARRIER = 24  # samples; a larger cohort names the carriers of rare calls only
RARE = 3
BATCH = 60_000  # calls; about half of what the budget holds
TEXTS = slice(1, 8)  # the cells of a row that are an index into `words`


def by_interest(callset: CallSet) -> Ints:
    """All rows: PASS before filtered, candidates before the rest, and then by quality."""
    table = callset.table
    return np.lexsort((-table["quality"], ~(table["de_novo"] | table["somatic"]), ~callset.passed))


def call_table(callset: CallSet) -> dict[str, Any]:
    """As many calls as fit, in the genome's order. Text that repeats is an index into `words`."""
    samples = callset.cohort.samples
    named = len(samples) if len(samples) <= EVERY_CARRIER else RARE
    vocabulary: dict[str, int] = {}
    rows, size = {}, 0
    for number, row in _ranked_rows(callset, named):
        known = len(vocabulary)
        row[TEXTS] = [vocabulary.setdefault(text, len(vocabulary)) for text in row[TEXTS]]
        new_words = islice(reversed(vocabulary), len(vocabulary) - known)
        size += len(json.dumps([row, *new_words], separators=(",", ":")))
        if size > BUDGET:
            break
        rows[number] = row
    return {
        "rows": [rows[row] for row in sorted(rows)],
        "words": list(vocabulary),
        "samples": [sample.name for sample in samples],
        "everyCarrier": named == len(samples),
    }


def _ranked_rows(callset: CallSet, named: int) -> Iterator[tuple[int, list[Any]]]:
    """Each call's number and row, by interest. Calls are read in batches, so few are read in vain."""
    ranked = by_interest(callset)
    for first in range(0, len(ranked), BATCH):
        batch, rows = ranked[first : first + BATCH], {}
        for block in callset.blocks(["copies"], np.sort(batch)):
            for call, copies in zip(block.calls, block["copies"], strict=True):
                rows[call.row] = _row(call, copies, callset, named)
        yield from ((number, rows[number]) for number in batch.tolist())


def _row(call: Call, copies: NDArray[np.int8], callset: CallSet, named: int) -> list[Any]:
    """In the order that `unpack` in report.js reads. A homozygous carrier is -1 - its number."""
    carriers = np.flatnonzero(copies > 0)
    who = [-1 - s if copies[s] == 2 else s for s in carriers.tolist()] if len(carriers) <= named else []
    flags = {"de novo": call.de_novo, "somatic": call.somatic, "mosaic": call.mosaic}
    texts = [
        callset.genome.names[call.contig],
        call.type,
        call.family,
        call.subfamily,
        call.filters or "PASS",
        ", ".join(flag for flag, holds in flags.items() if holds),
        words.genes(call, limit=len(call.genes)),
    ]
    frequency = round(float(callset.alleles.frequency[call.row]), 4) if callset.alleles.known[call.row] else None
    return [call.id, *texts, call.start, call.length, round(call.quality), frequency, len(carriers), who]
