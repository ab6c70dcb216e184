"""The chromosomes of which a sample has an unusual number, in all cells or in some, and the ploidy that follows."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from varhound.core.arrays import Floats
from varhound.core.cohort import MOST_HAPLOTYPES, Cohort, Sample
from varhound.depth.chromosomes import Karyotype, read_karyotypes
from varhound.formats.ploidy import Ploidy
from varhound.reference.genome import Genome

SHORTEST_CHROMOSOME = 200_000  # a shorter contig is an organelle, a plasmid or a scaffold, with a number of its own
LEAST_SHIFT = 0.15  # copies of two; what GC leaves of a whole chromosome's bias stays below this
WHOLE = 0.15  # copies from a whole number, within which all cells are taken to be alike
LEAST_STEP = 0.25  # of all copies; depth strays by as much as one copy of a high polyploid's
MOST_GAINED = 2.5  # times the autosomes' copies, as in a pentasomy. A contig with more is a plasmid
FEWEST_WINDOWS = 3
ALL_ALONG = 0.7  # of a chromosome's windows; the rest may be its own losses and gains
END = 0.05  # of its windows


@dataclass(frozen=True)
class Aneuploidy:
    sample: Sample
    contig: str
    copies: float
    usual: int

    @property
    def kind(self) -> str:
        is_whole = abs(self.copies - round(self.copies)) < WHOLE
        return f"{'' if is_whole else 'mosaic '}{'gain' if self.copies > self.usual else 'loss'}"


def aneuploidies(sample: Sample, copies: dict[str, float], genome: Genome, ploidy: Ploidy) -> list[Aneuploidy]:
    """Where the sheet gives no sex, a sample with a Y is held against XY, and any other against XX."""
    if ploidy.is_pool(sample):
        return []
    by_number = {genome.index[name]: own for name, own in copies.items()}
    autosomes = ploidy.of_autosomes(sample)
    half = math.ceil(autosomes / 2)
    has_one_x = round(by_number.get(ploidy.x, 0)) == half  # which must do where the reference has no Y
    looks_male = by_number[ploidy.y] >= LEAST_SHIFT if ploidy.y in by_number else has_one_x
    is_male = sample.sex == "male" if sample.sex else looks_male
    of_sex = {ploidy.x: half if is_male else autosomes, ploidy.y: half * is_male}
    found = []
    for contig, own in by_number.items():
        usual = of_sex.get(contig, autosomes)
        if genome.lengths[contig] >= SHORTEST_CHROMOSOME and abs(own - usual) >= LEAST_SHIFT * half:
            found.append(Aneuploidy(sample, genome.names[contig], own, usual))
    return found


def measured_copies(
    cohort: Cohort, copy_bins: Sequence[Path], genome: Genome, ploidy: Ploidy, circular: Collection[str] = ()
) -> dict[str, dict[int, int]]:
    """For `Ploidy.measured`. The cells of a tumour or a pool differ, so those keep the ploidy that they were given."""
    karyotypes = read_karyotypes(cohort, copy_bins)
    samples = [sample for sample in cohort.samples if not sample.normal and not ploidy.is_pool(sample)]
    return {
        sample.name: sure_copies(karyotypes[sample.name], ploidy.of_autosomes(sample), genome, ploidy, circular)
        for sample in samples
        if sample.name in karyotypes
    }


def sure_copies(
    karyotype: Karyotype, autosomes: int, genome: Genome, ploidy: Ploidy, circular: Collection[str] = ()
) -> dict[int, int]:
    """By contig, the chromosomes that have one whole number of copies from end to end. Only Y may have none."""
    sure, windows = {}, []
    for name, copies in karyotype.copies.items():
        contig, whole, profile = genome.index[name], round(copies), karyotype.profile[name]
        profile = profile[np.isfinite(profile)]
        is_sex_chromosome = contig in (ploidy.x, ploidy.y)
        if not is_sex_chromosome:
            windows += profile.tolist()
        is_circle = name in circular or contig in ploidy.mitochondrial
        is_chromosome = is_sex_chromosome or (genome.lengths[contig] >= SHORTEST_CHROMOSOME and not is_circle)
        is_possible = (contig != ploidy.y) <= whole <= min(MOST_GAINED * autosomes, MOST_HAPLOTYPES)
        is_distinct = whole == autosomes or abs(whole - autosomes) >= LEAST_STEP * autosomes
        if is_chromosome and is_possible and is_distinct and abs(copies - whole) < WHOLE and _all_along(profile, whole):
            sure[contig] = whole
    # Copies are scaled by most of the genome. If that is a man's X, it seems to have two and the autosomes four.
    is_scaled_by_autosomes = bool(windows) and abs(np.median(windows) - autosomes) < WHOLE * autosomes
    return sure if is_scaled_by_autosomes else {}


def _all_along(profile: Floats, copies: int) -> bool:
    """However long a deletion or a duplication is, it leaves out an end."""
    if len(profile) < FEWEST_WINDOWS:
        return False
    size = math.ceil(END * len(profile))
    ends = np.median(profile[:size]), np.median(profile[-size:])
    return bool(np.all(np.rint(ends) == copies) and np.mean(np.rint(profile) == copies) >= ALL_ALONG)
