"""Who was sequenced, how they are related, and which files hold their reads."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal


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


@dataclass(frozen=True)
class Unit:
    """One row of the sample sheet: reads of one sample, in one of three forms."""

    id: str
    sample: str
    alignments: Path | None = None
    fastq: tuple[Path, Path] | None = None
    divet: Path | None = None
    fragment_min: int | None = None
    fragment_max: int | None = None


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
