"""What the members of one family have of one variant in one gene. Calls and small variants take the same form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from math import nan
from typing import Self

from varhound.annotation.effects import Effect
from varhound.core.cohort import Cohort, Sample
from varhound.core.families import families, relatives
from varhound.formats.ploidy import Ploidy

SAME_BREAKPOINT = 20  # bases, within which two calls are more often parts of one allele than two alleles
MAY_BE_MOSAIC = 0.005  # a chance that reads give only if they favour a low share, since mosaics are rare


class State(IntEnum):
    UNKNOWN = 0
    LACKS = 1
    TRACE = 2  # genotyped as lacking it, but some cells have it
    MOSAIC = 3
    HETEROZYGOUS = 4
    HOMOZYGOUS = 5
    HEMIZYGOUS = 6


CARRIES = frozenset({State.MOSAIC, State.HETEROZYGOUS, State.HOMOZYGOUS, State.HEMIZYGOUS})
ONE_COPY = frozenset({State.MOSAIC, State.HETEROZYGOUS})
IN_ALL_CELLS = CARRIES - {State.MOSAIC}
NO_SOUND_COPY = frozenset({State.HOMOZYGOUS, State.HEMIZYGOUS})


@dataclass(frozen=True)
class Family:
    """Members are known by their place in `samples`. `numbers` are their places in the cohort."""

    name: str
    numbers: list[int]
    samples: list[Sample]
    parents: list[dict[str, int]]  # each member's father and mother, where sequenced
    patients: list[int]
    healthy: list[int]
    doubted: list[list[str]]  # for each member, the roles of the parents who fail the check of kinship
    maternal_x: list[bool]  # the member has an X from the mother and no other, unlike one with XXY or X0

    @classmethod
    def of(cls, cohort: Cohort, numbers: list[int], doubted: Mapping[int, list[str]], ploidy: Ploidy) -> Self:
        """Sheets often mark only the patient. So a patient's parent counts as healthy unless marked as affected."""
        samples = [cohort.samples[number] for number in numbers]
        places = {number: place for place, number in enumerate(numbers)}
        named = [relatives(cohort, number) for number in numbers]
        parents = [{role: places[who] for role, who in own.items() if who in places} for own in named]
        patients = [place for place, sample in enumerate(samples) if sample.affected]
        patients.sort(key=lambda place: not parents[place])
        presumed = {parent for patient in patients for parent in parents[patient].values()} - set(patients)
        healthy = [place for place, sample in enumerate(samples) if sample.affected is False or place in presumed]
        name = next((sample.family for sample in samples if sample.family), samples[patients[0]].name)
        doubts = [doubted.get(number, []) for number in numbers]
        maternal_x = [ploidy.has_only_maternal_x(sample) for sample in samples]
        return cls(name, numbers, samples, parents, patients, healthy, doubts, maternal_x)


def affected_families(cohort: Cohort, doubted: Mapping[int, list[str]], ploidy: Ploidy) -> list[Family]:
    """Without tumours, whose variants are not inherited."""
    germ_lines = [[n for n in members if cohort.samples[n].normal is None] for members in families(cohort)]
    affected = [own for own in germ_lines if any(cohort.samples[number].affected for number in own)]
    return [Family.of(cohort, own, doubted, ploidy) for own in affected]


@dataclass(frozen=True, slots=True)
class Variant:
    """A call, or with the type `small` an SNV or indel."""

    name: str
    event: str  # the same for all records of one rearrangement
    type: str
    contig: int
    start: int
    end: int
    frequency: float | None  # the highest in any population
    chromosome: str = ""  # X or Y, outside the pseudoautosomal regions

    @property
    def is_small(self) -> bool:
        return self.type == "small"

    def removes(self, other: "Variant") -> bool:
        return self.type == "DEL" and self.contig == other.contig and self.start <= other.start <= other.end <= self.end

    def shares_a_breakpoint(self, other: "Variant") -> bool:
        nearest = min(abs(own - its) for own in (self.start, self.end) for its in (other.start, other.end))
        return self.contig == other.contig and nearest <= SAME_BREAKPOINT


@dataclass(frozen=True, slots=True)
class Hit:
    """The lists are by member of the family."""

    variant: Variant
    effect: Effect
    states: list[int]
    qualities: list[int]  # GQ, or -1
    is_new: list[bool]  # genotyping is sure that it is de novo
    in_cohort: float  # its frequency outside the family
    place: int = -1  # of a call, among those that the family carries
    de_novo_chances: Sequence[float] = ()  # NaN but for a carrier with two sequenced parents
    mosaic_chances: Sequence[float] = ()

    def de_novo_chance(self, member: int) -> float:
        return self.de_novo_chances[member] if self.de_novo_chances else nan

    def may_be_mosaic(self, member: int) -> bool:
        """Though genotyped as having it in every cell."""
        return bool(self.mosaic_chances) and self.mosaic_chances[member] >= MAY_BE_MOSAIC
