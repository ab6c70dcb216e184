"""Each gene's canonical transcript, and all its other coding ones.

The canonical one is MANE Select, else the one tagged as canonical, else that with the most coding sequence.
Several places may bear one name, as the copies of a small RNA and the genes that X and Y share do. Each gets its own.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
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
    is_canonical: bool = True
    is_lesser: bool = False  # neither that, nor tagged as MANE Plus Clinical or the like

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
        transcripts = []
        shared: dict[Span, Span] = {}  # most exons are in many transcripts
        for canonical, *others in _by_gene(annotation):
            if canonical.contig not in numbers:
                continue
            for model in canonical, *(other for other in others if other.coding_length or not has_coding):
                exons = tuple(shared.setdefault(exon, exon) for exon in _merged(model.exons))
                transcripts.append(_transcript(model, numbers[model.contig], exons, has_coding, model is canonical))
        return cls(transcripts)

    def __iter__(self) -> Iterator[Transcript]:
        return iter(self._all)

    def of_gene(self, name: str) -> list[Transcript]:
        """Place by place, the canonical one first."""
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


def _by_gene(annotation: Annotation) -> list[list[Model]]:
    """The best first."""
    extents: dict[tuple[str, str], list[Span]] = defaultdict(list)
    for contig, start, end, gene in annotation.extents:
        extents[contig, gene].append((start, end))
    starts = {key: [start for start, _ in _merged(spans)] for key, spans in extents.items()}
    rivals: dict[tuple[str, str, int], list[Model]] = defaultdict(list)
    for model in annotation.models + annotation.bare:
        place = bisect_right(starts[model.contig, model.gene], model.bounds[0])
        rivals[model.contig, model.gene, place].append(model)
    return [sorted(models, key=_merit, reverse=True) for models in rivals.values()]


def _merit(model: Model) -> tuple[int, int, int, str]:
    """The id settles a tie, so that the order of the file does not."""
    length = sum(model.bounds[1::2]) - sum(model.bounds[::2])
    return model.preference, model.coding_length, length, model.id


def _transcript(model: Model, contig: int, exons: tuple[Span, ...], has_coding: bool, is_canonical: bool) -> Transcript:
    start, end = exons[0][0], exons[-1][1]
    if model.coding_length:
        coding = max(start, model.coding_start), min(end, model.coding_end)
    else:
        coding = (start, start) if has_coding else (start, end)
    is_lesser = not is_canonical and not model.preference
    return Transcript(model.gene, contig, start, end, model.strand, exons, *coding, model.id, is_canonical, is_lesser)


def _merged(spans: Iterable[Span]) -> list[Span]:
    """Spans that overlap or touch become one, as a UTR and the coding sequence beside it do."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged
