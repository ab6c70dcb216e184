"""The chromosomes of which a sample has an unusual number, in all of its cells or in some."""

import math
from dataclasses import dataclass

from varhound.core.cohort import Sample
from varhound.formats.ploidy import Ploidy
from varhound.reference.genome import Genome

SHORTEST_CHROMOSOME = 200_000  # a shorter contig is an organelle, a plasmid or a scaffold, with a number of its own
LEAST_SHIFT = 0.15  # copies of two; what GC leaves of a whole chromosome's bias stays below this
WHOLE = 0.15  # copies from a whole number, within which all cells are taken to be alike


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
