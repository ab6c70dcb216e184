"""What a digest says of itself: its format, what it was made from and how, and a checksum of each of its files.

A digest holds positions on a reference and on a library's consensus sequences, and is of no use with any other. Both
are known by their content, so they may have moved or been compressed since.
"""

import hashlib
import json
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from varhound.core.errors import Problem, refuse
from varhound.digest.folder import MANIFEST
from varhound.reference.survey import Reference

FORMAT = 1
MAKE_AGAIN = "Copy the digest again, or give the sample's reads instead."


@dataclass(frozen=True)
class Source:
    """A reference or an element library: its checksum, and a few words by which a person can tell it."""

    checksum: str
    summary: str

    @classmethod
    def of_reference(cls, reference: Reference) -> Self:
        contigs = zip(reference.names, reference.lengths.tolist(), strict=True)
        lines = (f"{name}\t{length}\t{reference.checksum(number)}" for number, (name, length) in enumerate(contigs))
        size = f"{reference.lengths.sum():,} bases in {len(reference.names):,} contigs"
        return cls(_sha256(lines), f"{size}, the first {reference.names[0]}")

    @classmethod
    def of_elements(cls, elements: Iterable[tuple[str, str, str]]) -> Self:
        """From each element's name, family and sequence."""
        rows = list(elements)
        summary = f"{len(rows):,} consensus sequences, the first {rows[0][0]}" if rows else "no element library"
        return cls(_sha256("\t".join(row) for row in rows), summary)

    def __str__(self) -> str:
        return f"{self.summary}; checksum {self.checksum[:8]}"


@dataclass(frozen=True)
class Stored:
    size: int
    crc32: int

    @classmethod
    def of(cls, path: Path) -> Self:
        checksum = 0
        with path.open("rb") as file:
            while block := file.read(1 << 22):
                checksum = zlib.crc32(block, checksum)
        return cls(path.stat().st_size, checksum)


@dataclass(frozen=True)
class Manifest:
    """`complete` is false after the short way, which keeps only the pairs with an end in an element.

    `reads` has the checksums of the files that the sheet gave for `sample`. Digests of 0.2.0 record neither.
    """

    varhound: str
    reference: Source
    elements: Source
    settings: dict[str, float | str]
    complete: bool
    files: dict[str, Stored]
    sample: str | None
    reads: list[str]

    def save(self, folder: Path) -> None:
        (folder / MANIFEST).write_text(json.dumps({"format": FORMAT} | asdict(self), indent=1) + "\n", encoding="utf-8")

    @classmethod
    def load(cls, folder: Path) -> Self:
        if not (folder / MANIFEST).is_file():
            cause = f"is not a digest: it holds no {MANIFEST}" if folder.exists() else "does not exist"
            raise refuse(folder, cause, "Give a whole folder from `digests/` of an earlier run.")
        try:
            saved = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
            if saved["format"] > FORMAT:
                cause = f"has format version {saved['format']}; this varhound reads digests up to {FORMAT}"
                raise refuse(folder, cause, "Upgrade varhound.")
            sources = Source(**saved["reference"]), Source(**saved["elements"])
            files = {name: Stored(**stored) for name, stored in saved["files"].items()}
            origin = saved.get("sample"), list(saved.get("reads", []))
            return cls(saved["varhound"], *sources, dict(saved["settings"]), saved["complete"], files, *origin)
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise refuse(folder, f"is damaged: its {MANIFEST} cannot be read", MAKE_AGAIN) from error

    @property
    def size(self) -> int:
        return sum(stored.size for stored in self.files.values())

    def damage(self, folder: Path, thorough: bool) -> list[Problem]:
        """Files that are missing or of another size; if `thorough`, those of another content too."""
        problems = []
        for name, stored in self.files.items():
            path = folder / name
            if not path.is_file():
                problems.append(Problem(folder, f"is damaged: it lacks {name}", MAKE_AGAIN))
            elif path.stat().st_size != stored.size or (thorough and Stored.of(path) != stored):
                problems.append(Problem(folder, f"is damaged: {name} is not as it was written", MAKE_AGAIN))
        return problems

    def mismatches(self, folder: Path, reference: Source | None, elements: Source | None) -> list[Problem]:
        """Against the run's own reference and library, where those are known."""
        problems = []
        if reference and reference.checksum != self.reference.checksum:
            cause = f"is a digest of another reference ({self.reference}), not of this one ({reference})"
            problems.append(
                Problem(folder, cause, "Set `reference` to that FASTA, or give the sample's reads instead.")
            )
        if elements and elements.checksum != self.elements.checksum:
            cause = f"is a digest of another element library ({self.elements}), not of this one ({elements})"
            remedy = "Set `elements` and `families` as they were then, or give the sample's reads instead."
            problems.append(Problem(folder, cause, remedy))
        return problems

    def other_settings(self, config: Mapping[str, object]) -> list[str]:
        """The keys whose values in `config` would have given another digest."""
        return [f"`{key}: {value}`" for key, value in self.settings.items() if config.get(key, value) != value]


def _sha256(lines: Iterable[str]) -> str:
    digest = hashlib.sha256()
    for line in lines:
        digest.update(f"{line}\n".encode())
    return digest.hexdigest()
