"""Find the genes, the exons and the canonical transcripts that lie in a range."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from operator import attrgetter
from pathlib import Path

import pandas as pd

from varhound.core.arrays import Ints
from varhound.core.errors import raise_all, refuse
from varhound.core.intervals import Boxes, BoxIndex, stretches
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
    def read(cls, path: Path, contig_names: Sequence[str]) -> "Genes":
        annotation = read_annotation(path)
        genes, _ = _extents(path, annotation, contig_names, True)
        exons, _ = tabulate(path, _distinct_exons(annotation), contig_names, False)
        return cls(Track(genes), Track(exons), Transcripts.of(annotation, contig_names))

    def hits(self, contig: Ints, start: Ints, end: Ints) -> list[tuple[list[str], list[str]]]:
        """The genes that each range overlaps, and those with an exon in it. An empty range is the base at its start."""
        ranges = stretches(contig, start, end)
        return list(zip(self.genes.at(ranges), self.exons.at(ranges), strict=True))


def shared_genes(path: Path, contig_names: Sequence[str]) -> Genes:
    """As `Genes.read`, but the writers of one job share one reading."""
    raise_all(file_problems(path))
    status = path.stat()
    return _remembered(path.resolve(), tuple(contig_names), (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=1)
def _remembered(path: Path, contig_names: tuple[str, ...], _stamp: tuple[int, int]) -> Genes:
    return Genes.read(path, contig_names)


def read_genes(path: Path, contig_names: Sequence[str], head: int | None = None) -> tuple[pd.DataFrame, list[str]]:
    """The extents of genes, as `tabulate` gives them."""
    return _extents(path, read_annotation(path, head), contig_names, head is None)


def _extents(
    path: Path, annotation: Annotation, contig_names: Sequence[str], whole: bool
) -> tuple[pd.DataFrame, list[str]]:
    if whole and not annotation.extents:
        raise refuse(path, "holds no genes", REMEDY)
    return tabulate(path, annotation.extents, contig_names, whole)


def _distinct_exons(annotation: Annotation) -> Iterator[Interval]:
    place = attrgetter("contig", "gene")
    for (contig, gene), models in groupby(sorted(annotation.models, key=place), place):
        for start, end in {exon for model in models for exon in model.exons}:
            yield contig, start, end, gene
