"""Genes and their exons, from GFF3 or GTF, told apart by the form of the attributes.

In GFF3 a gene is a feature of a gene type, or the topmost ancestor of an exon. In GTF every line names its gene,
and there may be no line for the gene itself. Coding sequence counts as exon, since some annotations have only it.
"""

import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import pandas as pd

from varhound.core.arrays import Ints
from varhound.core.errors import refuse
from varhound.core.intervals import Boxes, BoxIndex, stretches
from varhound.formats import text
from varhound.formats.regions import Interval, span, tabulate
from varhound.formats.spelling import quoted

REMEDY = "Give GFF3 or GTF: nine tab-separated columns, with genes or exons among the features."
EXONS = {"exon", "cds", "noncoding_exon", "five_prime_utr", "three_prime_utr", "utr", "5utr", "3utr"}
GFF3 = re.compile(r'[\s"]*[^\s=;"]+=')
GFF3_VALUES = re.compile(r';[\s"]*(ID|Parent|Name|gene|gene_name)=([^;"]*)')
GTF_VALUES = re.compile(r';[ "]*(gene_id|gene_name|gene|transcript_id) +(?:"+([^";][^"]*)"|([^\s";]+))')
DEPTH = 10  # ancestors followed; the bound ends a cycle


class Feature(NamedTuple):
    contig: str
    start: int
    end: int
    kind: str
    name: str
    id: str
    parents: tuple[str, ...]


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
    exons: Track

    @classmethod
    def read(cls, path: Path, contig_names: Sequence[str]) -> "Genes":
        frame, _ = read_genes(path, contig_names)
        return cls(Track(frame[~frame["exon"]]), Track(frame[frame["exon"]]))

    def hits(self, contig: Ints, start: Ints, end: Ints) -> list[tuple[list[str], list[str]]]:
        """The genes that each range overlaps, and those with an exon in it. An empty range is the base at its start."""
        ranges = stretches(contig, start, end)
        return list(zip(self.genes.at(ranges), self.exons.at(ranges), strict=True))


def read_genes(path: Path, contig_names: Sequence[str], head: int | None = None) -> tuple[pd.DataFrame, list[str]]:
    """Genes and then exons, as `tabulate` gives them, told apart by the column `exon`."""
    genes, exons = _assemble(text.records(path, _feature, REMEDY, head))
    if not genes and head is None:
        raise refuse(path, "holds no genes", REMEDY)
    outer, unknown = tabulate(path, genes, contig_names, head is None)
    inner, _ = tabulate(path, exons, contig_names, False)
    return pd.concat([outer.assign(exon=False), inner.assign(exon=True)], ignore_index=True), unknown


def _feature(line: str) -> Feature | None:
    if line.startswith(("##FASTA", ">")):
        raise StopIteration
    if line.startswith(("#", "track ", "browser ")):
        return None
    cells = line.split("\t") if line.count("\t") >= 8 else line.split(None, 8)
    if len(cells) < 9:
        raise ValueError(f"{quoted(line)} has {len(cells)} columns, not 9")
    place = sys.intern(cells[0]), *span(cells[3], cells[4], 1), sys.intern(cells[2].lower())
    if GFF3.match(cells[8]):
        values = dict(GFF3_VALUES.findall(f";{cells[8].rstrip()}"))
        name = values.get("gene_name") or values.get("gene") or values.get("Name") or values.get("ID", "")
        parents = tuple(values["Parent"].split(",")) if values.get("Parent") else ()
        return Feature(*place, sys.intern(unquote(name)), values.get("ID", ""), parents)
    values = {key: word or bare for key, word, bare in GTF_VALUES.findall(f";{cells[8]}")}
    name = values.get("gene_name") or values.get("gene") or values.get("gene_id")
    # A gene's id may recur far away on its contig, so it is transcripts whose lines are joined.
    return Feature(*place, sys.intern(name), values.get("transcript_id", name), ()) if name else None


def _assemble(features: Iterator[Feature]) -> tuple[list[Interval], set[Interval]]:
    """The extents of genes or transcripts, and the exons, each under its gene's name."""
    known: dict[tuple[str, str], Feature] = {}
    exons, genes = [], []
    for feature in features:
        if feature.kind in EXONS:
            exons.append(feature._replace(id="") if feature.parents else feature)
        else:
            known[feature.contig, feature.id] = feature
            if feature.kind.endswith("gene") and feature.name:
                genes.append((feature.contig, feature.start, feature.end, feature.name))
    named: set[Interval] = set()
    extents: dict[tuple[str, str, str], tuple[int, int]] = {}
    for exon in exons:
        for top in _tops(exon, known):
            named.add((exon.contig, exon.start, exon.end, top.name))
            low, high = extents.get(key := (exon.contig, top.id, top.name), (top.start, top.end))
            extents[key] = min(low, exon.start), max(high, exon.end)
    return genes + [(contig, *extent, name) for (contig, _, name), extent in extents.items()], named


def _tops(exon: Feature, known: dict[tuple[str, str], Feature]) -> Iterator[Feature]:
    """The topmost ancestors of an exon. A parent that has no line of its own is known by its id."""
    if not exon.parents and exon.name:
        yield exon
    for parent in exon.parents:
        top = known.get((exon.contig, parent)) or exon._replace(name=unquote(parent), id=parent, parents=())
        for _ in range(DEPTH):
            if not top.parents or (above := known.get((top.contig, top.parents[0]))) is None:
                break
            top = above
        yield top
