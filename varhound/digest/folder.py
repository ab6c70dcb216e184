"""The files of a digest: all that the cohort's steps may know of a sample's reads."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from varhound.core.cohort import Unit
from varhound.core.layout import Layout

MANIFEST, DEPTH_FILE = "manifest.json", "depth.parquet"


@dataclass(frozen=True)
class Digest:
    """A unit that came as DIVET has tables of the same form, but no reads and no depth."""

    folder: Path
    has_reads: bool = True
    exons: Path | None = None  # with `targets`, the run's EXONS of this unit, which take the place of its depth

    @classmethod
    def of(cls, unit: Unit, layout: Layout) -> Self:
        """Release 0.1 merged no lanes, and kept every row's tables in its work folder, as DIVET's still are."""
        if unit.digest or unit.lanes:
            return cls(unit.digest or layout.digest(unit.id))
        return cls(layout.unit_folder(unit.id), has_reads=not unit.divet)

    @property
    def libraries(self) -> Path:
        return self.folder / "libraries.parquet"

    @property
    def depth(self) -> Path | None:
        return self.folder / DEPTH_FILE if self.has_reads else None

    @property
    def fragments(self) -> Path:
        """The ordinary fragments, as coordinates."""
        return self.folder / "fragments.parquet"

    @property
    def reads(self) -> Path:
        """All other reads."""
        return self.folder / "reads.cram"

    @property
    def reads_index(self) -> Path:
        return self.folder / "reads.cram.crai"

    @property
    def signatures(self) -> Path:
        return self.folder / "signatures.parquet"

    @property
    def pieces(self) -> Path:
        return self.folder / "pieces.parquet"

    @property
    def placements(self) -> Path:
        return self.folder / "placements.parquet"
