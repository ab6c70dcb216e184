"""A run's calls and genotypes, in the shape that every writer and the report need.

Genotypes stay on disk. They are read as matrices of calls by samples, one block of calls at a time, so memory does not
grow with calls times samples. A call is a plain object only while its own line is written.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varhound.alleles.site import Site
from varhound.annotation.consequences import consequences_of
from varhound.annotation.frequency_table import Frequencies
from varhound.core import store
from varhound.core.arrays import Bools, Floats, Ints
from varhound.core.cohort import Cohort
from varhound.core.errors import refuse
from varhound.core.run import Run
from varhound.core.tables import CALLS, GENOTYPES
from varhound.core.variants import INSERTIONS
from varhound.formats.genes import Genes, shared_genes
from varhound.formats.transcripts import Transcripts
from varhound.output.retrogenes import parent_gene
from varhound.reference.genome import Genome
from varhound.reference.survey import contig_lengths

Genotypes = dict[str, NDArray[Any]]

BLOCK_GENOTYPES = 1 << 18  # read at once, which is 8 MB
BLOCK_CALLS = 4096  # made into objects at once
ALLELE_COLUMNS = ("copies", "ploidy", "partial")
# What is counted, plotted, ranked or searched over all calls.
OVERVIEW = (
    *("id", "type", "family", "contig", "start", "end", "length", "precise", "tsd"),
    *("candidate", "quality", "filters", "de_novo", "somatic"),
)


@dataclass
class Call(Site):
    """One row of CALLS, with the genes that it hits."""

    row: int = 0
    quality: float = 0.0
    filters: str = ""
    de_novo: bool = False
    somatic: bool = False
    mosaic: bool = False
    mosaic_in: str = ""
    genes: tuple[str, ...] = ()
    exons: tuple[str, ...] = ()
    retrogene: str = ""
    frequencies: dict[str, float] = field(default_factory=dict)  # by source, of those that have the call
    consequences: tuple[tuple[str, str], ...] = ()  # each gene with its consequence, worst first

    @property
    def mosaic_samples(self) -> tuple[str, ...]:
        return tuple(filter(None, self.mosaic_in.split("\t")))

    @property
    def is_insertion(self) -> bool:
        return self.type in INSERTIONS

    @property
    def has_span(self) -> bool:
        """Whether it covers reference bases, rather than lying between two."""
        return not self.is_insertion and self.type != "BND"


@dataclass(frozen=True)
class AlleleCounts:
    """Per call: copies of the variant, and alleles that are known."""

    found: Ints
    known: Ints

    @cached_property
    def frequency(self) -> Floats:
        return np.where(self.known > 0, self.found / np.maximum(self.known, 1), np.nan)


def count_alleles(genotypes: Genotypes, samples: slice | list[int]) -> AlleleCounts:
    """Count as bcftools does: `./1` is one known allele."""
    copies, ploidy, partial = (genotypes[name][:, samples] for name in ALLELE_COLUMNS)
    known = np.where(partial, np.minimum(ploidy, 1), ploidy) * (copies >= 0)
    return AlleleCounts(np.clip(copies, 0, known).sum(axis=1), known.sum(axis=1))


class GenotypeColumn:
    """One column of GENOTYPES, indexed by a call's row, or by that and samples. It reads only that call."""

    def __init__(self, callset: "CallSet", name: str) -> None:
        self._callset, self._name = callset, name

    def __getitem__(self, at: int | tuple[int, Any]) -> Any:
        row, samples = at if isinstance(at, tuple) else (at, slice(None))
        return self._callset.genotypes_at(row)[self._name][samples]


class CallSet:
    def __init__(
        self,
        cohort: Cohort,
        calls: Path,
        genotypes: Path,
        genome: Path,
        genes: Path | None,
        frequencies: Path | None = None,
    ) -> None:
        self.cohort, self.genome = cohort, Genome(genome)
        self.frequencies = Frequencies.read(frequencies)
        self._genes_path = genes
        self.size = store.row_count(CALLS, calls)
        self.min_genotype_quality: int = store.notes(CALLS, calls)["min_genotype_quality"]
        self.genotypes = {name: GenotypeColumn(self, name) for name in GENOTYPES.columns}
        self._calls_path, self._genotypes_path = calls, genotypes
        self._held: dict[int, Genotypes] = {}
        if store.row_count(GENOTYPES, genotypes) != self.size * len(cohort.samples):
            raise refuse(genotypes, "is not of this run's calls and samples", "Let `varhound run` finish.")

    @classmethod
    def of(cls, run: Run) -> Self:
        genes = run.config["genes"]
        tables = run.layout.cohort_table("calls"), run.layout.cohort_table("genotypes")
        frequencies = run.layout.cohort_table("frequencies") if run.config.get("frequencies") else None
        return cls(run.cohort, *tables, run.genome, Path(genes) if genes else None, frequencies)

    @cached_property
    def genes(self) -> Genes | None:
        return shared_genes(self._genes_path, contig_lengths(self.genome)) if self._genes_path else None

    @property
    def transcripts(self) -> Transcripts | None:
        return self.genes.transcripts if self.genes else None

    def columns(self, *names: str) -> pd.DataFrame:
        """Some columns of all calls."""
        return store.read(CALLS, self._calls_path, names)

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.columns(*OVERVIEW)

    @cached_property
    def passed(self) -> Bools:
        return np.asarray(self.table["filters"] == "", bool)

    @cached_property
    def alleles(self) -> AlleleCounts:
        found, known = np.zeros((2, self.size), np.int64)
        for rows, genotypes in self.matrices(ALLELE_COLUMNS):
            counts = count_alleles(genotypes, slice(None))
            found[rows], known[rows] = counts.found, counts.known
        return AlleleCounts(found, known)

    def matrices(self, columns: Iterable[str], rows: Ints | None = None) -> Iterator[tuple[Ints, Genotypes]]:
        """Block by block, some of the rising `rows` (or of all), and these columns of their genotypes."""
        samples = len(self.cohort.samples)
        blocks = self._split(rows)
        cells = ((block[:, None] * samples + np.arange(samples)).ravel() for block in blocks)
        for block, found in zip(blocks, store.take(GENOTYPES, self._genotypes_path, cells, columns), strict=True):
            yield block, {name: values.reshape(len(block), samples) for name, values in found.items()}

    def blocks(self, columns: Iterable[str], rows: Ints | None = None) -> Iterator["Block"]:
        """As `matrices`, with the calls themselves."""
        for calls, (_, genotypes) in zip(self.call_blocks(rows), self.matrices(columns, rows), strict=True):
            yield Block(self, calls, genotypes)

    def call_blocks(self, rows: Ints | None) -> Iterator[list[Call]]:
        """The calls in the rising `rows`, or all, block by block."""
        blocks = self._split(rows)
        for block, found in zip(blocks, store.take(CALLS, self._calls_path, blocks), strict=True):
            found["row"] = block
            columns = [found[field.name].tolist() for field in fields(Call) if field.name in found]
            calls = [Call(*values) for values in zip(*columns, strict=True)]
            for call in calls:
                call.frequencies = self.frequencies.of_call(call.row)
            if self.genes is not None:
                _name_genes(calls, self.genes)
                for call, consequences in zip(calls, consequences_of(calls, self.genes.transcripts), strict=True):
                    call.retrogene = parent_gene(call, self.genes)
                    call.consequences = consequences
            yield calls

    def calls(self, rows: Ints | None = None) -> list[Call]:
        """The calls in these rows, in any order, or all."""
        rising = None if rows is None else np.unique(rows)
        found = {call.row: call for calls in self.call_blocks(rising) for call in calls}
        return list(found.values()) if rows is None else [found[row] for row in rows.tolist()]

    def call(self, row: int) -> Call:
        return self.calls(np.array([row]))[0]

    def hold(self, calls: Sequence[Call]) -> None:
        """Read the genotypes of calls that are about to be looked at one by one. Those held before are dropped."""
        self._hold([call.row for call in calls])

    def genotypes_at(self, row: int) -> Genotypes:
        """One call's genotypes, by column and sample."""
        if row not in self._held:
            self._hold([row])
        return self._held[row]

    def de_novo_samples(self, call: Call) -> list[int]:
        return qualified(self.genotypes["dq"][call.row]) if call.de_novo else []

    def somatic_samples(self, call: Call) -> list[int]:
        return qualified(self.genotypes["sq"][call.row]) if call.somatic else []

    def _hold(self, wanted: list[int]) -> None:
        self._held = {}
        for rows, genotypes in self.matrices(GENOTYPES.columns, np.unique(np.array(wanted, np.int64))):
            for place, row in enumerate(rows.tolist()):
                self._held[row] = {name: values[place] for name, values in genotypes.items()}

    def _split(self, rows: Ints | None) -> list[Ints]:
        rows = np.arange(self.size) if rows is None else rows
        step = min(max(1, BLOCK_GENOTYPES // len(self.cohort.samples)), BLOCK_CALLS)
        return [rows[first : first + step] for first in range(0, len(rows), step)]


@dataclass(frozen=True)
class Block:
    """Some calls, and their genotypes as matrices of those calls by samples."""

    callset: CallSet
    calls: list[Call]
    genotypes: Genotypes

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self.genotypes[column]

    @cached_property
    def alleles(self) -> AlleleCounts:
        return count_alleles(self.genotypes, slice(None))


def qualified(qualities: NDArray[Any]) -> list[int]:
    """The samples that have a DQ, or an SQ, at one call."""
    return [int(sample) for sample in np.flatnonzero(qualities >= 0)]


def _name_genes(calls: list[Call], genes: Genes) -> None:
    """A junction between two bases hits what holds the base before it."""
    breakends = [call for call in calls if call.type == "BND"]
    places = [(call.contig, call.start if call.has_span else call.start - 1, call.end) for call in calls]
    places += [(call.source_contig, call.source_start - 1, call.source_start) for call in breakends]
    for call, (names, with_exon) in zip(calls + breakends, genes.hits(*np.array(places).T), strict=True):
        call.genes = tuple(dict.fromkeys([*call.genes, *names]))
        call.exons = tuple(dict.fromkeys([*call.exons, *with_exon]))
