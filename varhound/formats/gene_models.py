"""Read GFF3 or GTF, told apart by the form of the attributes, into genes and the parts of their transcripts.

In GFF3 a gene is the topmost feature of a gene type, or else the topmost ancestor of an exon. In GTF every line names
its gene, and there may be no line for the gene itself. Coding sequence counts as exon, as some files have only it.

Nine lines in ten are parts of a transcript. Each is kept as two numbers, and its attributes are read only as far as
they say whose part it is.
"""

import re
import sys
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from varhound.formats import text
from varhound.formats.builds import FileContigs
from varhound.formats.regions import Interval, span
from varhound.formats.spelling import quoted

REMEDY = "Give GFF3 or GTF: nine tab-separated columns, with genes or exons among the features."
EXONS = {"exon", "cds", "noncoding_exon", "five_prime_utr", "three_prime_utr", "utr", "5utr", "3utr"}
PARTS = EXONS | {"start_codon", "stop_codon"}
GFF3 = re.compile(r'[\s"]*[^\s=;"]+=')
GFF3_VALUES = re.compile(r';[\s"]*(ID|Parent|Name|gene|gene_name|gene_id|locus_tag|product)=([^;"]*)')
GFF3_NAMES = ("gene_name", "gene", "Name", "locus_tag", "gene_id", "ID")  # from the most preferred down
GFF3_PARENT = re.compile(r';[\s"]*Parent=([^;"]+)')
GTF_VALUES = re.compile(r';[ "]*(gene_id|gene_name|gene|transcript_id) +(?:"+([^";][^"]*)"|([^\s";]+))')
GTF_IDS = re.compile(r'gene_id "[^"]+";.{0,40}? transcript_id "[^"]+";')
# From the least preferred up. RefSeq spells its tags with a space, Ensembl and GENCODE with an underscore.
PREFERENCE = {
    **{"MANE_Plus_Clinical": 1, "RefSeq_Plus_Clinical": 1},
    **{"Ensembl_canonical": 2, "RefSeq_Select": 2, "MANE_Select": 3},
}
TAGS = re.compile(r'tag[ =]"*([^;"]+)')
DEPTH = 10  # ancestors followed; the bound ends a cycle


class Feature(NamedTuple):
    contig: str
    start: int
    end: int
    name: str
    id: str
    parent: str
    preference: int  # higher for a better tag, and 0 for none
    is_gene: bool = False  # by its type, though Ensembl gives a pseudogene's transcripts such types too


@dataclass(slots=True)
class Model:
    """The parts of one transcript, in the file's order."""

    contig: str
    id: str
    gene: str  # empty until the ancestors of a GFF3 transcript are known
    strand: int
    preference: int
    bounds: "array[int]" = field(default_factory=lambda: array("I"))  # each exon's start and end; they may overlap
    coding_start: int = sys.maxsize
    coding_end: int = 0
    coding_length: int = 0

    def add(self, kind: str, start: int, end: int) -> None:
        if kind in EXONS:
            self.bounds.extend((start, end))
        if kind == "cds":
            self.coding_length += end - start
        if kind in ("cds", "stop_codon"):  # GTF leaves the stop codon out of the CDS
            self.coding_start, self.coding_end = min(self.coding_start, start), max(self.coding_end, end)

    @property
    def exons(self) -> Iterator[tuple[int, int]]:
        return zip(self.bounds[::2], self.bounds[1::2], strict=True)


@dataclass(frozen=True)
class Annotation:
    extents: list[Interval]  # of genes or transcripts, each under its gene's name
    models: list[Model]
    bare: list[Model]  # genes that the file gives no parts, as RefSeq does many pseudogenes; each is one exon
    contigs: FileContigs


def read_annotation(path: Path, head: int | None = None) -> Annotation:
    """Beyond the first `head` features, only each line's form and place are read."""
    reader = _Reader(head)
    genes = [gene for gene in list(text.records(path, reader.take, REMEDY, None)) if not reader.is_transcript(gene)]
    models = [model for model in reader.models.values() if model.bounds]
    extents: dict[tuple[str, str, str], tuple[int, int]] = {}
    for model in models:
        top = reader.name_gene(model)
        key = model.contig, top.id, model.gene
        low, high = extents.get(key, (top.start, top.end))
        extents[key] = min(low, min(model.bounds)), max(high, max(model.bounds))
    with_parts = {(model.contig, model.gene) for model in models}
    bare = [gene for gene in genes if (gene.contig, gene.gene) not in with_parts]
    stated = [(gene.contig, gene.bounds[0], gene.bounds[1], gene.gene) for gene in genes]
    spanned = [(contig, *extent, name) for (contig, _, name), extent in extents.items()]
    return Annotation(stated + spanned, models, bare, reader.contigs)


class _Reader:
    """Children may come before their parents, so genes are named once all lines are taken."""

    def __init__(self, head: int | None) -> None:
        self.contigs = FileContigs()
        self._wanted = sys.maxsize if head is None else head
        self.features: dict[tuple[str, str], Feature] = {}
        self.models: dict[tuple[str, str, str], Model] = {}
        self._last: tuple[str, Model] | None = None  # how the last part's GTF attributes began, and its transcript

    def take(self, line: str) -> Model | None:
        """Note what a line says. Returns a gene, as if it were one exon."""
        if line.startswith(("##FASTA", ">")):
            raise StopIteration
        if line.startswith(("#", "track ", "browser ")):
            self.contigs.note_header(line)
            return None
        cells = line.split("\t")
        cells = cells if len(cells) >= 9 else line.split(None, 8)
        if len(cells) < 9:
            raise ValueError(f"{quoted(line)} has {len(cells)} columns, not 9")
        contig, kind, attributes = cells[0], cells[2].lower(), cells[8]
        start, end = span(cells[3], cells[4], 1)
        self.contigs.note(contig, start)
        if start == 0 and (kind == "chromosome" or "gbkey=Src" in attributes):
            self.contigs.lengths.setdefault(contig, end)
        self._wanted -= 1
        if self._wanted < 0:
            return None
        if kind in PARTS:
            for model in self._owners(contig, cells[6], attributes):
                model.add(kind, start, end)
            return None
        name, own_id, parent = _identity(attributes)
        is_gene = kind.endswith("gene") and bool(name)
        feature = Feature(sys.intern(contig), start, end, name, own_id, parent, _preference(attributes), is_gene)
        self.features[feature.contig, own_id] = feature
        return Model(feature.contig, own_id, name, _strand(cells[6]), 0, array("I", (start, end))) if is_gene else None

    def is_transcript(self, gene: Model) -> bool:
        own = self.features[gene.contig, gene.id]
        return self._gene_of(own) is not own

    def name_gene(self, model: Model) -> Feature:
        """Give a model its gene's name and its own line's tags. Returns its gene, or else itself."""
        own = self.features.get((model.contig, model.id))
        model.preference = max(model.preference, own.preference if own else 0)
        if model.gene or own is None:
            # A parent that has no line of its own is known by its id.
            model.gene = model.gene or unquote(model.id)
            return Feature(model.contig, model.bounds[0], model.bounds[1], model.gene, model.id, "", 0)
        top = self._gene_of(own)
        model.gene = top.name
        return top

    def _gene_of(self, feature: Feature) -> Feature:
        for _ in range(DEPTH):
            above = self.features.get((feature.contig, feature.parent)) if feature.parent else None
            if above is None or (feature.is_gene and not above.is_gene):
                break
            feature = above
        return feature

    def _owners(self, contig: str, strand: str, attributes: str) -> list[Model]:
        """The transcripts that a part belongs to."""
        if self._last and attributes.startswith(self._last[0]) and contig == self._last[1].contig:
            return [self._last[1]]
        if GFF3.match(attributes) and (parents := GFF3_PARENT.search(f";{attributes.rstrip()}")):
            return [self._model(contig, parent, "", strand, attributes) for parent in parents[1].split(",")]
        name, own_id, _ = _identity(attributes)
        if not name:
            return []
        model = self._model(contig, own_id, name, strand, attributes)
        ids = GTF_IDS.match(attributes)
        self._last = (ids[0], model) if ids else None
        return [model]

    def _model(self, contig: str, own_id: str, gene: str, strand: str, attributes: str) -> Model:
        model = self.models.get((contig, own_id, gene))
        if model is None:
            model = Model(sys.intern(contig), own_id, gene, _strand(strand), _preference(attributes))
            self.models[model.contig, own_id, gene] = model
        return model


def _identity(attributes: str) -> tuple[str, str, str]:
    """A line's name, its id and its first parent. In GTF those are the gene's name and the transcript's id."""
    if GFF3.match(attributes):
        values = dict(GFF3_VALUES.findall(f";{attributes.rstrip()}"))
        if "locus_tag" in values and values.get("Name") == values.get("product"):  # as Bakta has it
            values["Name"] = ""
        name = next(filter(None, map(values.get, GFF3_NAMES)), "")
        return sys.intern(unquote(name)), values.get("ID", ""), values.get("Parent", "").partition(",")[0]
    values = {key: word or bare for key, word, bare in GTF_VALUES.findall(f";{attributes}")}
    name = values.get("gene_name") or values.get("gene") or values.get("gene_id", "")
    # A gene's id may recur far away on its contig, so it is transcripts whose lines are joined.
    return sys.intern(name), values.get("transcript_id", name), ""


def _strand(cell: str) -> int:
    return -1 if cell == "-" else 1


def _preference(attributes: str) -> int:
    tags = ",".join(TAGS.findall(attributes)).replace(" ", "_").split(",")
    return max(PREFERENCE.get(tag, 0) for tag in tags)
