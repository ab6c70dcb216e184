"""Each sample's lengths at `repeat_loci`, whether they are pathogenic, and repeat_loci.tsv."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from varhound.alleles.tandem.disease_loci import reference_units
from varhound.core import store
from varhound.core.atomic import atomic
from varhound.core.cohort import Cohort
from varhound.core.tables import REPEAT_SIZES
from varhound.formats.repeat_loci import RepeatLocus, read_repeat_loci
from varhound.likelihood.motifs import is_motif
from varhound.output.cells import cell
from varhound.reference.genome import Genome

TITLES = "sample", "locus", "gene", "motif", "units", "units_low", "units_high", "shorter_units", "pathogenic"
YES, UNSURE, NO = VERDICTS = "yes", "unsure", "no"


class Length(NamedTuple):
    """Of one haplotype."""

    motif: str
    units: int
    low: int
    high: int
    pathogenic: str


@dataclass(frozen=True)
class MeasuredLocus:
    locus: RepeatLocus
    lengths: list[list[Length]]  # by sample, the longer first. One for a lone haplotype, and none without reads

    def verdict(self, sample: int) -> str:
        return min((own.pathogenic for own in self.lengths[sample]), key=VERDICTS.index, default=UNSURE)


def measured_loci(bed: Path, sizes: list[Path], cohort: Cohort, genome: Genome) -> list[MeasuredLocus]:
    """`sizes` has each unit's REPEAT_SIZES. Of a sample's units, the one with the most fragments at a locus counts."""
    by_unit: dict[tuple[int, int], dict[tuple[int, Path], list[tuple[str, int, int, int]]]] = defaultdict(dict)
    for path, sample in zip(sizes, cohort.unit_samples, strict=True):
        for number, motif, units, low, high, fragments in store.read(REPEAT_SIZES, path).itertuples(index=False):
            by_unit[number, sample].setdefault((fragments, path), []).append((motif, units, low, high))
    measured = []
    for number, locus in enumerate(read_repeat_loci(bed, genome)):
        usual = reference_units(locus, genome)
        best = [max(by_unit[number, sample].items(), default=(0, []))[1] for sample in range(len(cohort.samples))]
        lengths = [[Length(*row, _verdict(locus, usual, row)) for row in rows] for rows in best]
        measured.append(MeasuredLocus(locus, lengths))
    return measured


def _verdict(locus: RepeatLocus, usual: int, row: tuple[str, int, int, int]) -> str:
    """Where the reference itself has the least pathogenic number, that bounds some other change than an expansion."""
    motif, _, low, high = row
    if locus.pathogenic_min is None:
        return UNSURE
    if not any(is_motif(motif, pathogenic) for pathogenic in locus.pathogenic_motifs):
        return NO
    if motif == locus.motif and usual >= locus.pathogenic_min:
        return NO if low == high == usual else UNSURE
    return YES if low >= locus.pathogenic_min else NO if high < locus.pathogenic_min else UNSURE


def write_repeat_loci(measured: list[MeasuredLocus], cohort: Cohort, out: Path) -> None:
    with atomic(out) as scratch, scratch.open("w", encoding="utf-8") as table:
        print(*TITLES, sep="\t", file=table)
        for number, sample in enumerate(cohort.samples):
            for own in measured:
                lengths = own.lengths[number]
                longer = lengths[0][:-1] if lengths else (own.locus.motif, None, None, None)
                shorter = lengths[1].units if lengths[1:] else None
                values = sample.name, own.locus.name, own.locus.gene, *longer, shorter, own.verdict(number)
                print(*map(cell, values), sep="\t", file=table)
