"""Each call's frequency in the call sets of `frequencies`.

The calls are indexed, and each source streams past them in batches. Only a record that matches has its frequency
worked out, since that may mean counting thousands of genotypes.
"""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from varhound.alleles.site import Site
from varhound.annotation.frequency_table import Frequencies
from varhound.annotation.matching import NEAR_BREAKEND, Match, match, reach, variant_of
from varhound.annotation.same_harm import Harm, harms_by_row
from varhound.core import store
from varhound.core.arrays import Floats
from varhound.core.intervals import LANE, Boxes, BoxIndex
from varhound.core.tables import CALLS
from varhound.formats.frequency_records import Variant
from varhound.formats.frequency_sources import Entry, frequency_of, read_source
from varhound.formats.genes import shared_genes
from varhound.reference.genome import Genome
from varhound.reference.survey import Reference, contig_lengths

BATCH = 2048  # alleles, whose lines are held meanwhile


def match_frequencies(
    sources: Mapping[str, Path], calls: Path, genome: Path, out: Path, genes: Path | None = None
) -> None:
    reference = Genome(genome)
    harms = harms_by_row(_sites(calls), shared_genes(genes, contig_lengths(reference)).transcripts) if genes else {}
    index = CallIndex([variant_of(site) for site in _sites(calls)], harms)
    found = {name: index.frequencies(vcf, reference) for name, vcf in sources.items()}
    for name, values in found.items():
        logging.info("%s has %d of %d calls", name, np.isfinite(values).sum(), len(values))
    Frequencies(found).write(out)


class CallIndex:
    def __init__(self, calls: Sequence[Variant], harms: Mapping[int, Harm] | None = None) -> None:
        self._calls, self._harms = calls, harms or {}
        pairs = [row for row, call in enumerate(calls) if call.kind == "BND"]
        mates = [replace(calls[row], contig=calls[row].mate_contig, start=calls[row].end) for row in pairs]
        self._rows = np.array([*range(len(calls)), *pairs], np.int64)
        self._index = BoxIndex(_boxes([*calls, *mates]))

    def frequencies(self, vcf: Path, reference: Reference) -> Floats:
        """For each call, the highest among the records that match it best. NaN if none does."""
        best: dict[int, tuple[Match, float]] = {}
        for (_, row), matches in groupby(self._matches(vcf, reference), key=lambda found: found[:2]):
            if found := _of_record(vcf, [(grade, entry) for _, _, grade, entry in matches]):
                best[row] = max(found, best.get(row, found))
        values = np.full(len(self._calls), np.nan)
        values[list(best)] = [frequency for _, frequency in best.values()]
        return values

    def _matches(self, vcf: Path, reference: Reference) -> Iterator[tuple[int, int, Match, Entry]]:
        """In the order of the source's lines, and then of the calls' rows."""
        for batch in _batches(read_source(vcf, reference)):
            places, held = self._index.meeting(_boxes([variant for _, _, variant in batch]))
            found = []
            for place, row in zip(places.tolist(), self._rows[held].tolist(), strict=True):
                line, _, variant = entry = batch[place]
                grade, harm = match(self._calls[row], variant), self._harms.get(row)
                if grade and (harm is None or harm.is_done_by(variant, grade)):
                    found.append((line, row, grade, entry))
            yield from sorted(found, key=lambda each: each[:2])


def _of_record(vcf: Path, matches: list[tuple[Match, Entry]]) -> tuple[Match, float] | None:
    """A record's ALTs exclude each other, so the frequencies of those that match equally well add up."""
    top = max(grade for grade, _ in matches)
    by_alt = {entry[2].alt: frequency_of(vcf, entry) for grade, entry in matches if grade == top}
    known = [frequency for frequency in by_alt.values() if frequency is not None]
    return (top, min(sum(known), 1.0)) if known else None


def _batches(entries: Iterator[Entry]) -> Iterator[list[Entry]]:
    """No record is parted."""
    batch: list[Entry] = []
    for entry in entries:
        if len(batch) >= BATCH and entry[0] != batch[-1][0]:
            yield batch
            batch = []
        batch.append(entry)
    if batch:
        yield batch


def _boxes(variants: Sequence[Variant]) -> Boxes:
    """The second axis is the size in powers of two, so that a long inversion is not held against all within it."""
    rows = [(variant.contig, *reach(variant), *_sizes(variant)) for variant in variants]
    return Boxes(*np.array(rows, np.int64).reshape(-1, 5).T)


def _sizes(variant: Variant) -> tuple[int, int]:
    """A range that meets that of every variant which can match."""
    if variant.kind == "BND" and variant.mate_contig != variant.contig:
        return 0, 0
    span = abs(variant.end - variant.start)
    margin = variant.start_margin + variant.end_margin + NEAR_BREAKEND
    if variant.kind == "INS":
        return 0, int(max(variant.length, min((variant.length_range or (0, 0))[1], LANE))).bit_length()
    shortest = max(min(span, variant.length or span) - margin, 0)
    return (shortest // 2).bit_length(), (span + margin).bit_length()


def _sites(calls: Path) -> Iterator[Site]:
    names = [field.name for field in fields(Site)]
    for part in store.parts(CALLS, calls, names):
        yield from (Site(*values) for values in zip(*(part[name].tolist() for name in names), strict=True))
