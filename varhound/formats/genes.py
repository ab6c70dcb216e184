"""Find the genes, the exons and the transcripts that lie in a range."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from operator import attrgetter
from pathlib import Path

import pandas as pd

from varhound.core.arrays import Ints
from varhound.core.errors import raise_all, refuse
from varhound.core.intervals import Boxes, BoxIndex, stretches
from varhound.formats.builds import Lengths
from varhound.formats.gene_models import REMEDY, Annotation, read_annotation
from varhound.formats.paths import file_problems
from varhound.formats.regions import Interval, tabulate
from varhound.formats.transcripts import Transcripts


class Track:
    """Named intervals that may nest."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.index = BoxIndex(stretches(*(frame[column].to_numpy() for column in ("contig", "start", "end"))))
        self.names = frame["name"].to_numpy()

    def at(self, ranges: Boxes) -> list[list[str]]:
        """The distinct names in each range, from left to right."""
        found: list[dict[str, None]] = [{} for _ in range(len(ranges))]
        asked, held = self.index.meeting(ranges)
        for number, name in zip(asked.tolist(), self.names[held], strict=True):
            found[number][name] = None
        return [list(names) for names in found]


@dataclass(frozen=True)
class Genes:
    genes: Track
    exons: Track  # of all transcripts
    transcripts: Transcripts

    @classmethod
    def read(cls, path: Path, reference: Lengths) -> "Genes":
        annotation, _ = _on_reference(path, reference, None)
        genes, exons = tabulate(annotation.extents, reference), tabulate(_distinct_exons(annotation), reference)
        return cls(Track(genes), Track(exons), Transcripts.of(annotation, list(reference)))

    def hits(self, contig: Ints, start: Ints, end: Ints) -> list[tuple[list[str], list[str]]]:
        """The genes that each range overlaps, and those with an exon in it. An empty range is the base at its start."""
        ranges = stretches(contig, start, end)
        return list(zip(self.genes.at(ranges), self.exons.at(ranges), strict=True))


def shared_genes(path: Path, reference: Lengths) -> Genes:
    """As `Genes.read`, but the writers of one job share one reading."""
    raise_all(file_problems(path))
    status = path.stat()
    return _remembered(path.resolve(), tuple(reference.items()), (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=1)
def _remembered(path: Path, contigs: tuple[tuple[str, int], ...], _stamp: tuple[int, int]) -> Genes:
    return Genes.read(path, dict(contigs))


def read_genes(path: Path, reference: Lengths, head: int | None = None) -> tuple[pd.DataFrame, list[str]]:
    """The extents of the genes among the first `head` features, and the contigs that the reference lacks."""
    annotation, unknown = _on_reference(path, reference, head)
    return tabulate(annotation.extents, reference), unknown


def _on_reference(path: Path, reference: Lengths, head: int | None) -> tuple[Annotation, list[str]]:
    """Under the reference's names, with the contigs that it lacks."""
    annotation = read_annotation(path, head)
    if head is None and not annotation.extents:
        raise refuse(path, "holds no genes", REMEDY)
    names = annotation.contigs.translation(reference)
    unknown = annotation.contigs.require_build(path, reference, names)
    for model in annotation.models + annotation.bare:
        model.contig = names.get(model.contig, model.contig)
    extents = [(names.get(contig, contig), start, end, gene) for contig, start, end, gene in annotation.extents]
    return replace(annotation, extents=extents), unknown


def _distinct_exons(annotation: Annotation) -> Iterator[Interval]:
    place = attrgetter("contig", "gene")
    for (contig, gene), models in groupby(sorted(annotation.models, key=place), place):
        for start, end in {exon for model in models for exon in model.exons}:
            yield contig, start, end, gene
