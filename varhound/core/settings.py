"""The config keys that each stage reads. Their defaults and meanings live in the config schema.

A rule's `params` hold only its own group, so that changing a key reruns only the stages that read it.
"""

from dataclasses import dataclass

LONGEST_COPY = 500_000


@dataclass(frozen=True)
class MapperSettings:
    mapper: str
    mismatches: int
    short_read: int

    def uses_bowtie(self, read_length: float) -> bool:
        """For a whole unit, by its median read: a few trimmed reads change nothing."""
        return self.mapper == "bowtie" or (self.mapper == "auto" and read_length < self.short_read)


@dataclass(frozen=True)
class ScanSettings:
    span_deviations: float
    min_base_quality: int
    min_clip: int
    min_length: int
    max_odd_reads: int


@dataclass(frozen=True)
class MappingSettings(MapperSettings):
    min_length: int
    min_clip: int
    min_piece: int
    unique_mapq: int
    score_margin: int
    element_identity: float
    max_hits: int
    max_placements: int


@dataclass(frozen=True)
class DigestSettings(ScanSettings, MappingSettings):
    """All that a digest depends on."""


@dataclass(frozen=True)
class Lengths:
    min_length: int
    max_length: int | None

    @property
    def longest_copy(self) -> int:
        """Without a limit, any two stray junctions at one place would be the ends of a copy."""
        return self.max_length or LONGEST_COPY


@dataclass(frozen=True)
class ClusterSettings(Lengths):
    evidence: str
    min_support: int | None
    slack: int
    max_tsd: int
    max_inversion: int | None


@dataclass(frozen=True)
class PlanSettings:
    merge_distance: int
    parts: int


@dataclass(frozen=True)
class SelectionSettings(ClusterSettings):
    method: str


@dataclass(frozen=True)
class SiteSettings(MappingSettings):
    types: list[str]
    evidence: str
    min_base_quality: int
    slack: int
    max_tsd: int
    merge_distance: int


@dataclass(frozen=True)
class GivenSettings(MappingSettings):
    """For reading `sites` and `known_sites`."""

    types: list[str]
    max_length: int | None


@dataclass(frozen=True)
class JoinSettings(Lengths):
    types: list[str]
    slack: int
    max_tsd: int
    max_inversion: int | None
    circular: list[str] | None


@dataclass(frozen=True)
class CountSettings:
    min_length: int
    slack: int
    max_tsd: int


@dataclass(frozen=True)
class GenotypeSettings:
    types: list[str]
    evidence: str
    read_error: float
    de_novo_prior: float
    min_quality: float
    min_genotype_quality: int
    min_origin_quality: int
    depth_length: int
    min_length: int
