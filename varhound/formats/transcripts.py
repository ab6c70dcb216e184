"""One transcript for each gene: MANE Select, else the canonical one, else that with the most coding sequence.

Several places may bear one name, as the copies of a small RNA and the genes that X and Y share do. Each gets its own.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from varhound.core.intervals import BoxIndex, stretches
from varhound.formats.gene_models import Annotation, Model

Span = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Transcript:
    gene: str
    contig: int
    start: int
    end: int
    strand: int  # +1 or -1
    exons: tuple[Span, ...]  # from left to right
    coding_start: int  # with the stop codon; equal to `coding_end` in a non-coding gene
    coding_end: int
    id: str = ""

    @property
    def is_coding(self) -> bool:
        return self.coding_start < self.coding_end


class Transcripts:
    def __init__(self, transcripts: Iterable[Transcript]) -> None:
        self._all = list(transcripts)
        self._index = _index([(one.contig, one.start, one.end) for one in self._all])
        self._by_gene: dict[str, list[Transcript]] = {}
        for transcript in self._all:
            self._by_gene.setdefault(transcript.gene, []).append(transcript)

    @classmethod
    def of(cls, annotation: Annotation, contig_names: Sequence[str]) -> Self:
        """Where an annotation has no coding sequence at all, any exon may be coding, and is taken to be."""
        numbers = {name: number for number, name in enumerate(contig_names)}
        has_coding = any(model.coding_length for model in annotation.models)
        chosen = [model for model in _canonical(annotation) if model.contig in numbers]
        return cls(_transcript(model, numbers[model.contig], has_coding) for model in chosen)

    def of_gene(self, name: str) -> list[Transcript]:
        """One for each place that bears the name."""
        return self._by_gene.get(name, [])

    def overlapping(self, contig: int, start: int, end: int) -> list[Transcript]:
        return self.in_each([(contig, start, end)])[0]

    def in_each(self, ranges: Sequence[tuple[int, int, int]]) -> list[list[Transcript]]:
        """Those that each range overlaps, from left to right. An empty range is the base at its start."""
        found: list[list[Transcript]] = [[] for _ in ranges]
        asked, held = self._index.meeting(stretches(*np.array(ranges, np.int64).reshape(-1, 3).T))
        for number, transcript in zip(asked.tolist(), held.tolist(), strict=True):
            found[number].append(self._all[transcript])
        return found


def _index(ranges: list[tuple[int, int, int]]) -> BoxIndex:
    return BoxIndex(stretches(*np.array(ranges, np.int64).reshape(-1, 3).T))


def _canonical(annotation: Annotation) -> list[Model]:
    extents: dict[tuple[str, str], list[Span]] = defaultdict(list)
    for contig, start, end, gene in annotation.extents:
        extents[contig, gene].append((start, end))
    starts = {key: [start for start, _ in _merged(spans)] for key, spans in extents.items()}
    rivals: dict[tuple[str, str, int], list[Model]] = defaultdict(list)
    for model in annotation.models + annotation.bare:
        place = bisect_right(starts[model.contig, model.gene], model.bounds[0])
        rivals[model.contig, model.gene, place].append(model)
    return [max(models, key=_merit) for models in rivals.values()]


def _merit(model: Model) -> tuple[int, int, int, str]:
    """The id settles a tie, so that the order of the file does not."""
    length = sum(model.bounds[1::2]) - sum(model.bounds[::2])
    return model.preference, model.coding_length, length, model.id


def _transcript(model: Model, contig: int, has_coding: bool) -> Transcript:
    exons = _merged(model.exons)
    start, end = exons[0][0], exons[-1][1]
    if model.coding_length:
        coding = max(start, model.coding_start), min(end, model.coding_end)
    else:
        coding = (start, start) if has_coding else (start, end)
    return Transcript(model.gene, contig, start, end, model.strand, tuple(exons), *coding, model.id)


def _merged(spans: Iterable[Span]) -> list[Span]:
    """Spans that overlap or touch become one, as a UTR and the coding sequence beside it do."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged
