"""Where a unit's tables are: all that the cohort's steps may know of its reads."""

from dataclasses import dataclass
from pathlib import Path

from varhound.core.layout import Layout


@dataclass(frozen=True)
class Digest:
    """A unit that came as DIVET has no reads, and so no depth."""

    folder: Path
    has_reads: bool = True

    @property
    def signatures(self) -> Path:
        return self._table("signatures")

    @property
    def pieces(self) -> Path:
        return self._table("pieces")

    @property
    def libraries(self) -> Path:
        return self._table("libraries")

    @property
    def depth(self) -> Path | None:
        return self._table("depth") if self.has_reads else None

    @property
    def alignments(self) -> Path | None:
        return self.folder / "alignments.json" if self.has_reads else None

    def _table(self, name: str) -> Path:
        return self.folder / Layout(self.folder).unit("", name).name
