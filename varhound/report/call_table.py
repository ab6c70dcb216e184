"""The data behind the page's table of calls: compact rows that its script sorts, filters and shows a page at a time."""

import json
from itertools import islice
from typing import Any

import numpy as np

from varhound.core.arrays import Ints
from varhound.output.callset import Call, CallSet
from varhound.report import words

BUDGET = 11_000_000  # bytes
EVERY_CARRIER = 24  # samples; a larger cohort names the carriers of rare calls only
RARE = 3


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
    for call in callset.calls(by_interest(callset)):
        known, row = len(vocabulary), _row(call, callset, vocabulary, named)
        new_words = islice(reversed(vocabulary), len(vocabulary) - known)
        if (size := size + len(json.dumps([row, *new_words], separators=(",", ":")))) > BUDGET:
            break
        rows[call.row] = row
    return {
        "rows": [rows[row] for row in sorted(rows)],
        "words": list(vocabulary),
        "samples": [sample.name for sample in samples],
        "everyCarrier": named == len(samples),
    }


def _row(call: Call, callset: CallSet, vocabulary: dict[str, int], named: int) -> list[Any]:
    """In the order that `unpack` in report.js reads. A homozygous carrier is -1 - its number."""
    copies = callset.genotypes["copies"][call.row]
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
    coded = [vocabulary.setdefault(text, len(vocabulary)) for text in texts]
    return [call.id, *coded, call.start, call.length, round(call.quality), frequency, len(carriers), who]
