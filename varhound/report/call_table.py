"""The data behind the page's table of calls: compact rows that its script sorts, filters and shows a page at a time."""

import json
import string
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varhound.core.arrays import Bools, Ints
from varhound.core.variants import TYPES
from varhound.output.callset import Call, CallSet, Genotypes
from varhound.output.records import MATE_SUFFIXES, Breakend, Record
from varhound.report import words

BUDGET = 14_000_000  # bytes, without the carriers
CARRIER_BUDGET = 8_000_000  # bytes; the carriers of the commonest calls are the first to go unnamed
BATCH = 60_000  # calls; about half of what the budget holds
TEXTS = slice(1, 9)  # the cells of a row that are an index into `words`
LETTERS, SKIP = string.ascii_letters + string.digits + "-_", "."
STRIDE = len(LETTERS) // 2  # the samples that SKIP passes over
_LETTER_CODES = np.frombuffer(LETTERS.encode(), np.uint8)


def by_interest(callset: CallSet, is_candidate: Bools) -> Ints:
    """All rows: candidates first, PASS before filtered, de novo and somatic before the rest, and then by quality."""
    table = callset.table
    return np.lexsort((-table["quality"], ~(table["de_novo"] | table["somatic"]), ~callset.passed, ~is_candidate))


def call_table(callset: CallSet, candidates: set[str]) -> dict[str, Any]:
    """As many calls as fit, in the genome's order. Text that repeats is an index into `words`."""
    vocabulary: dict[str, int] = {}
    rows, size, unnamed = {}, 0, 0
    for number, row, who in _ranked_rows(callset, callset.table["id"].isin(candidates).to_numpy()):
        known = len(vocabulary)
        row[TEXTS] = [vocabulary.setdefault(text, len(vocabulary)) for text in row[TEXTS]]
        new_words = islice(reversed(vocabulary), len(vocabulary) - known)
        size += len(json.dumps([row, *new_words], separators=(",", ":")))
        if size > BUDGET:
            break
        rows[number] = [*row, who]
        unnamed += who is None
    return {
        "rows": [rows[row] for row in sorted(rows)],
        "words": list(vocabulary),
        "samples": [sample.name for sample in callset.cohort.samples],
        "types": {kind.name: kind.words for kind in TYPES.values()},
        "mateSuffixes": MATE_SUFFIXES,
        "carrierTitles": _carrier_titles(callset),
        "letters": LETTERS,
        "unnamed": unnamed,
    }


def _carrier_titles(callset: CallSet) -> list[str]:
    """For the carriers of one copy, and of more. A sample's kind is the same at every call, but for X and Y."""
    first = callset.genotypes_at(0) if callset.size else None
    if first and first["pooled"].any():
        return ["Segregating", "Fixed"] if first["pooled"].all() else ["One copy or segregating", "More, or fixed"]
    return ["One copy", "Two or more copies" if first and first["ploidy"].max() > 2 else "Two copies"]


def spell_carriers(copies: NDArray[np.int8]) -> str:
    """A letter for each carrier, which tells how many samples lie before it and whether it has several copies."""
    carriers = np.flatnonzero(copies > 0)
    skips, gaps = np.divmod(np.diff(carriers, prepend=-1) - 1, STRIDE)
    text = np.full(len(carriers) + skips.sum(), ord(SKIP), np.uint8)
    text[np.cumsum(skips + 1) - 1] = _LETTER_CODES[2 * gaps + (copies[carriers] >= 2)]
    return text.tobytes().decode()


def _named(callset: CallSet, is_candidate: Bools) -> Bools:
    """The calls whose carriers there is room to name: candidates, and then the rarest."""
    size, found = len(callset.cohort.samples), callset.alleles.found
    order = np.lexsort((found, ~is_candidate))
    most_letters = np.minimum(found + size // STRIDE, size)
    named = np.zeros(callset.size, bool)
    named[order] = np.cumsum(most_letters[order]) <= CARRIER_BUDGET
    return named


def _ranked_rows(callset: CallSet, is_candidate: Bools) -> Iterator[tuple[int, list[Any], str | None]]:
    """Each call's number, row and carriers, by interest. Calls are read in batches, so few are read in vain."""
    ranked, named = by_interest(callset, is_candidate), _named(callset, is_candidate)
    tumours = [number for number, sample in enumerate(callset.cohort.samples) if sample.normal]
    columns = ["copies", "vaf", "sq"] if tumours else ["copies"]
    for first in range(0, len(ranked), BATCH):
        batch, rows = ranked[first : first + BATCH], {}
        for block in callset.blocks(columns, np.sort(batch)):
            for place, call in enumerate(block.calls):
                own = {name: block[name][place] for name in columns}
                who = spell_carriers(own["copies"]) if named[call.row] else None
                rows[call.row] = _row(call, own, callset, tumours, is_candidate[call.row]), who
        yield from ((number, *rows[number]) for number in batch.tolist())


def _row(call: Call, own: Genotypes, callset: CallSet, tumours: list[int], is_candidate: bool) -> list[Any]:
    """In the order that `unpack` in table.js reads."""
    flags = {"candidate": is_candidate, "de novo": call.de_novo, "somatic": call.somatic, "mosaic": call.mosaic}
    texts = [
        callset.genome.names[call.contig],
        call.type,
        call.family,
        call.subfamily,
        words.kind(call),
        call.filters or "PASS",
        ", ".join(flag for flag, holds in flags.items() if holds),
        words.genes(call, limit=len(call.genes) + len(call.consequences)),
    ]
    position = Record(call, callset.genome).here.base
    span = call.end - position if call.has_span else 0
    frequency = round(float(callset.alleles.frequency[call.row]), 4) if callset.alleles.known[call.row] else None
    carriers = int(np.count_nonzero(own["copies"] > 0))
    more = _occasional(call, callset) | _in_tumours(own, tumours)
    return [call.id, *texts, position, span, call.length, round(call.quality), frequency, carriers, more or 0]


def _occasional(call: Call, callset: CallSet) -> dict[str, Any]:
    """What only some calls have."""
    more: dict[str, Any] = {}
    if call.type == "BND":
        mate = Breakend(call.source_contig, call.source_start, call.mate_side)
        more["mate"] = [callset.genome.names[mate.contig], mate.base]
    if call.frequencies:
        more["sources"] = {name: float(f"{value:.3g}") for name, value in call.frequencies.items()}
    return more


def _in_tumours(own: Genotypes, tumours: list[int]) -> dict[str, Any]:
    """Sample, VAF and SQ for each tumour that shows the call, the surest and then the largest share first."""
    found = []
    for tumour in tumours:
        share, quality = float(own["vaf"][tumour]), int(own["sq"][tumour])
        if share > 0 or quality >= 0:
            found.append((tumour, None if np.isnan(share) else round(share, 3), quality if quality >= 0 else None))
    found.sort(key=lambda each: (each[2] is not None, each[2] or 0, each[1] or 0), reverse=True)
    return {"tumours": found} if found else {}
