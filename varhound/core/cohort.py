"""Who was sequenced, how they are related, and which files hold their reads."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

SAFE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}")  # in a file's name, and as a Snakemake wildcard
POOL, MOST_HAPLOTYPES = "pool", 12


@dataclass(frozen=True)
class Sample:
    """One genome. `name` is as the user typed it; `id` is safe in paths and does not depend on other samples."""

    name: str
    id: str
    father: str | None = None
    mother: str | None = None
    sex: Literal["male", "female"] | None = None
    family: str | None = None
    affected: bool | None = None
    population: str | None = None
    normal: str | None = None
    ploidy: int | str | None = None  # a number or POOL, in place of the config's


@dataclass(frozen=True)
class Unit:
    """One row of the sample sheet, in one of four forms. Or, with `lanes`, all of one sample's rows that are reads."""

    id: str
    sample: str
    alignments: Path | None = None
    fastq: tuple[Path, Path] | None = None
    divet: Path | None = None
    fragment_min: int | None = None
    fragment_max: int | None = None
    digest: Path | None = None
    lanes: tuple["Unit", ...] = ()

    @property
    def rows(self) -> tuple["Unit", ...]:
        return self.lanes or (self,)

    @property
    def files(self) -> list[Path]:
        """As the sheet names them."""
        given = ((row.alignments, *(row.fastq or ()), row.divet, row.digest) for row in self.rows)
        return [path for paths in given for path in paths if path]


@dataclass(frozen=True)
class Cohort:
    """All samples and units, in the sheet's order. Tables refer to both by their index here."""

    samples: tuple[Sample, ...]
    units: tuple[Unit, ...]

    @cached_property
    def index(self) -> dict[str, int]:
        """Sample name to index."""
        return {sample.name: number for number, sample in enumerate(self.samples)}

    @cached_property
    def unit_samples(self) -> list[int]:
        """The index of each unit's sample."""
        return [self.index[unit.sample] for unit in self.units]

    @cached_property
    def file_names(self) -> list[str]:
        """Each sample's name, or its id where that name would not do for a file."""
        spellings = Counter(sample.name.casefold() for sample in self.samples)
        is_safe = [SAFE_NAME.fullmatch(s.name) and spellings[s.name.casefold()] == 1 for s in self.samples]
        return [sample.name if safe else sample.id for sample, safe in zip(self.samples, is_safe, strict=True)]

    def pools(self, ploidy: int | str) -> list[int]:
        """The samples that are pools, given the config's `ploidy`."""
        return [number for number, sample in enumerate(self.samples) if (sample.ploidy or ploidy) == POOL]

    @property
    def rows(self) -> tuple[Unit, ...]:
        return tuple(row for unit in self.units for row in unit.rows)

    def with_lanes_merged(self) -> "Cohort":
        """With one unit for each sample's alignments and FASTQ, whose id is the name of its digest."""
        lanes = defaultdict(list)
        for row in self.rows:
            if row.alignments or row.fastq:
                lanes[row.sample].append(row)
        units = []
        for row in self.rows:
            if not (row.alignments or row.fastq):
                units.append(row)
            elif row is lanes[row.sample][0]:
                units.append(Unit(self.file_names[self.index[row.sample]], row.sample, lanes=tuple(lanes[row.sample])))
        return Cohort(self.samples, tuple(units))
