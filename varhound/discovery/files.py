"""The files that discovery's steps hand to each other, as small records."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ClusterFiles:
    evidence: Path
    candidates: Path
    members: Path


@dataclass(frozen=True)
class SiteFiles:
    sites: Path
    support: Path


@dataclass(frozen=True)
class Beds:
    """The user's files under the config keys of these names."""

    regions: Path | None = None
    exclude: Path | None = None
    repeats: Path | None = None
