"""A run's calls and genotypes, in the shape that every writer and the report need.

Genotypes are matrices of calls by samples. A call is a plain object only while its own line is written.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varhound.alleles.site import Site
from varhound.core import store
from varhound.core.arrays import Bools, Floats, Ints
from varhound.core.cohort import Cohort
from varhound.core.run import Run
from varhound.core.tables import CALLS, GENOTYPES
from varhound.core.variants import INSERTIONS
from varhound.formats.genes import Genes
from varhound.reference.genome import Genome

Genotypes = dict[str, NDArray[Any]]


@dataclass
class Call(Site):
    """One row of CALLS, with the genes that it hits."""

    row: int = 0
    quality: float = 0.0
    filters: str = ""
    de_novo: bool = False
    somatic: bool = False
    mosaic: bool = False
    genes: tuple[str, ...] = ()
    exons: tuple[str, ...] = ()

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


@dataclass(frozen=True)
class CallSet:
    cohort: Cohort
    genome: Genome
    table: pd.DataFrame
    genotypes: Genotypes
    min_genotype_quality: int
    genes: Genes | None

    @classmethod
    def load(cls, cohort: Cohort, calls: Path, genotypes: Path, genome: Path, genes: Path | None) -> Self:
        reference, table = Genome(genome), store.read(CALLS, calls)
        shape = (len(table), len(cohort.samples))
        columns = store.read(GENOTYPES, genotypes)
        matrices = {name: columns[name].to_numpy().reshape(shape) for name in GENOTYPES.columns}
        least = store.notes(CALLS, calls)["min_genotype_quality"]
        return cls(cohort, reference, table, matrices, least, Genes.read(genes, reference.names) if genes else None)

    @classmethod
    def of(cls, run: Run) -> Self:
        genes = run.config["genes"]
        tables = run.layout.cohort_table("calls"), run.layout.cohort_table("genotypes")
        return cls.load(run.cohort, *tables, run.genome, Path(genes) if genes else None)

    @cached_property
    def passed(self) -> Bools:
        return np.asarray(self.table["filters"] == "", bool)

    @cached_property
    def alleles(self) -> AlleleCounts:
        return self.count_alleles(slice(None))

    def count_alleles(self, samples: slice | list[int]) -> AlleleCounts:
        """Count as bcftools does: `./1` is one known allele."""
        copies, ploidy, partial = (self.genotypes[name][:, samples] for name in ("copies", "ploidy", "partial"))
        known = np.where(partial, np.minimum(ploidy, 1), ploidy) * (copies >= 0)
        return AlleleCounts(np.clip(copies, 0, known).sum(axis=1), known.sum(axis=1))

    def calls(self, rows: Ints | None = None) -> Iterator[Call]:
        """The calls in these rows, or all."""
        table = self.table if rows is None else self.table.iloc[rows]
        table = table.assign(row=table.index)
        columns = [table[field.name].tolist() for field in fields(Call) if field.name in table]
        for values in zip(*columns, strict=True):
            call = Call(*values)
            if self.genes is not None:
                _name_genes(call, self.genes)
            yield call

    def call(self, row: int) -> Call:
        return next(self.calls(np.array([row])))

    def de_novo_samples(self, call: Call) -> list[int]:
        return self._qualified(call, "dq") if call.de_novo else []

    def somatic_samples(self, call: Call) -> list[int]:
        return self._qualified(call, "sq") if call.somatic else []

    def _qualified(self, call: Call, quality: str) -> list[int]:
        return [int(sample) for sample in np.flatnonzero(self.genotypes[quality][call.row] >= 0)]


def _name_genes(call: Call, genes: Genes) -> None:
    """A junction between two bases hits what holds the base before it."""
    places = [(call.contig, call.start if call.has_span else call.start - 1, call.end)]
    if call.type == "BND":
        places.append((call.source_contig, call.source_start - 1, call.source_start))
    hits = [genes.hit(*place) for place in places]
    call.genes = tuple(dict.fromkeys(name for names, _ in hits for name in names))
    call.exons = tuple(dict.fromkeys(name for _, names in hits for name in names))
