"""The data behind the page's table of calls: compact rows that its script sorts, filters and shows a page at a time."""

import json
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from varhound.annotation.effects import INTERGENIC
from varhound.core.arrays import Bools, Ints
from varhound.core.variants import TYPES
from varhound.output.callset import Call, CallSet, Genotypes
from varhound.output.candidates import Candidate
from varhound.output.records import MATE_SUFFIXES, Breakend, Record
from varhound.report import carriers, words

BUDGET = 14_000_000  # bytes, without the carriers
BATCH = 60_000  # calls; about half of what the budget holds
TEXTS = slice(1, 9)  # the cells of a row that are an index into `words`


def by_interest(callset: CallSet, is_candidate: Bools) -> Ints:
    """All rows: candidates first, PASS before filtered, de novo and somatic before the rest, and then by quality."""
    table = callset.table
    return np.lexsort((-table["quality"], ~(table["de_novo"] | table["somatic"]), ~callset.passed, ~is_candidate))


def call_table(callset: CallSet, candidates: list[Candidate]) -> dict[str, Any]:
    """As many calls as fit, in the genome's order. Text that repeats is an index into `words`."""
    vocabulary: dict[str, int] = {}
    rows, size, unnamed = {}, 0, 0
    is_candidate = callset.table["id"].isin({candidate.id for candidate in candidates}).to_numpy()
    for number, row, who in _ranked_rows(callset, is_candidate):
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
        "nearGenes": [(row.id, row.gene) for row in candidates if row.gene and row.consequence == INTERGENIC],
        "genotypes": carriers.KINDS,
        "letters": carriers.LETTERS,
        "unnamed": unnamed,
    }


def _ranked_rows(callset: CallSet, is_candidate: Bools) -> Iterator[tuple[int, list[Any], str | None]]:
    """Each call's number, row and carriers, by interest. Calls are read in batches, so few are read in vain."""
    ranked, has_room = by_interest(callset, is_candidate), carriers.with_room(callset, is_candidate)
    tumours = [number for number, sample in enumerate(callset.cohort.samples) if sample.normal]
    of_tumours = ["vaf", "sq"] if tumours else []
    for first in range(0, len(ranked), BATCH):
        batch, rows = ranked[first : first + BATCH], {}
        for block in callset.blocks([*carriers.COLUMNS, *of_tumours], np.sort(batch)):
            kinds = carriers.kinds_of(block)
            spelled, counts = carriers.spell_genotypes(kinds), (kinds > carriers.UNKNOWN).sum(axis=1).tolist()
            for place, call in enumerate(block.calls):
                own = {name: block[name][place] for name in of_tumours}
                more = _occasional(call, callset) | _in_tumours(own, tumours)
                row = [*_cells(call, callset, is_candidate[call.row]), counts[place], more or 0]
                rows[call.row] = row, spelled[place] if has_room[call.row] else None
        yield from ((number, *rows[number]) for number in batch.tolist())


def _cells(call: Call, callset: CallSet, is_candidate: bool) -> list[Any]:
    """In the order that `unpack` in table.js reads."""
    flags = {"candidate": is_candidate, "de novo": call.de_novo, "somatic": call.somatic, "depth only": call.by_depth}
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
    return [call.id, *texts, position, span, call.length, round(call.quality), frequency]


def _occasional(call: Call, callset: CallSet) -> dict[str, Any]:
    """What only some calls have."""
    more: dict[str, Any] = {}
    if call.type == "BND":
        mate = Breakend(call.source_contig, call.source_start, call.mate_side)
        more["mate"] = [callset.genome.names[mate.contig], mate.base]
    if call.frequencies:
        more["sources"] = {name: float(f"{value:.3g}") for name, value in call.frequencies.items()}
    if mosaics := words.mosaics(call, callset):
        more["mosaics"] = mosaics
    if call.by_depth:
        more["method"] = words.how_called(call)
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
