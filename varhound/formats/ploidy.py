"""How many copies of each place a sample has, from its ploidy, its sex and the pseudoautosomal regions (PARs).

A chromosome's measured copies overrule what the sheet says.
"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from varhound.core.arrays import Bools, Ints
from varhound.core.cohort import MOST_HAPLOTYPES, POOL, Sample
from varhound.core.errors import Problem, raise_all
from varhound.formats.regions import Regions
from varhound.formats.spelling import quoted, suggest

ABSENT = -2  # equals no contig, nor the -1 of an unmapped read
MITOCHONDRIAL = ("m", "mt", "mito", "mtdna", "mitochondrion_genome", "nc_012920.1")  # in any case, after any "chr"

# An assembly is known by the length of its chromosome, whatever that is called.
KNOWN_PARS = {
    155_270_560: ((60_000, 2_699_520), (154_931_043, 155_260_560)),  # GRCh37 X
    59_373_566: ((10_000, 2_649_520), (59_034_049, 59_363_566)),  # GRCh37 Y
    156_040_895: ((10_000, 2_781_479), (155_701_382, 156_030_895)),  # GRCh38 X
    57_227_415: ((10_000, 2_781_479), (56_887_902, 57_217_415)),  # GRCh38 Y
    154_259_566: ((0, 2_394_410), (153_925_834, 154_259_566)),  # T2T-CHM13 v2.0 X
    62_460_029: ((0, 2_458_320), (62_122_809, 62_460_029)),  # T2T-CHM13 v2.0 Y
}
X_LENGTHS, Y_LENGTHS = list(KNOWN_PARS)[::2], list(KNOWN_PARS)[1::2]


class Copies(NamedTuple):
    autosome: int
    x: int
    par_of_x: int
    y: int
    par_of_y: int


# Those of a diploid. With the sex unknown, no call is ruled out.
COPIES = {"male": Copies(2, 1, 2, 1, 2), "female": Copies(2, 2, 2, 0, 0), None: Copies(2, 2, 2, 1, 1)}


class Ploidy:
    def __init__(
        self,
        names: Sequence[str],
        lengths: Sequence[int] | Ints,
        ploidy: int | str = 2,
        sex_chromosomes: Sequence[str] | None = None,
        par: Path | None = None,
    ) -> None:
        sizes = [int(length) for length in lengths]
        self._default = ploidy
        self.x, self.y = _named(names, sex_chromosomes) if sex_chromosomes else _usual(names, sizes)
        self.mitochondrial = [n for n, name in enumerate(names) if is_mitochondrion(name)]
        self.par = Regions.read(par, names) if par else _known_par([self.x, self.y], sizes)
        self.measured: dict[str, dict[int, int]] = {}  # by sample's name and contig, where depth leaves no doubt

    def of(self, contig: Ints, position: Ints, samples: Sequence[Sample]) -> NDArray[np.int8]:
        """Copies, as an array of positions by samples. A pool has two of whatever it has."""
        x, y = self.is_x(contig), self.is_y(contig)
        kind = x + 3 * y + ((x | y) & self.par.overlaps(contig, position, position))
        copies = np.array([self._copies(sample) for sample in samples], np.int8).reshape(-1, 5)
        found, on_autosome = np.asarray(copies.T[kind], np.int8), ~(x | y)
        for column, sample in enumerate(samples):
            for number, own in self.measured.get(sample.name, {}).items():
                if own != self.of_autosomes(sample):
                    found[on_autosome & (contig == number), column] = own
        return found

    def beside_y(self, contig: Ints, position: Ints, samples: Sequence[Sample]) -> Bools:
        """Positions by samples: on X outside its PARs, in a sample that may have a Y. One such X is the mother's."""
        only_on_x = self.is_x(contig) & ~self.par.overlaps(contig, position, position)
        return np.outer(only_on_x, [self._copies(sample).y > 0 for sample in samples])

    def has_only_maternal_x(self, sample: Sample) -> bool:
        copies = self._copies(sample)
        return copies.x < copies.autosome and copies.y > 0

    def of_autosomes(self, sample: Sample) -> int:
        return 2 if self.is_pool(sample) else int(sample.ploidy or self._default)

    def is_pool(self, sample: Sample) -> bool:
        return (sample.ploidy or self._default) == POOL

    def is_mixture(self, sample: Sample) -> bool:
        """A tumour, a pool or a polyploid: its variants may be in far fewer than half of its haplotypes."""
        return bool(sample.normal) or self.is_pool(sample) or self.of_autosomes(sample) > 2

    def _copies(self, sample: Sample) -> Copies:
        if self.is_pool(sample):
            return Copies(*(2 * (copies > 0) for copies in COPIES[sample.sex]))
        stated = Copies(*(math.ceil(copies * self.of_autosomes(sample) / 2) for copies in COPIES[sample.sex]))
        measured = self.measured.get(sample.name, {})
        x, y = measured.get(self.x, stated.x), measured.get(self.y, stated.y)
        has_both = self.x in measured and self.y in measured
        par = min(x + y, MOST_HAPLOTYPES) if has_both else max(x, stated.autosome)
        par_of_y = par * (y > 0) if self.y in measured else stated.par_of_y
        return Copies(stated.autosome, x, par, y, par_of_y)

    def is_x(self, contig: Ints) -> Bools:
        return np.asarray(np.equal(contig, self.x))

    def is_mitochondrial(self, contig: Ints) -> Bools:
        return np.isin(contig, self.mitochondrial)

    def is_y(self, contig: Ints) -> Bools:
        return np.asarray(np.equal(contig, self.y))


def is_mitochondrion(name: str) -> bool:
    return name.casefold().removeprefix("chr") in MITOCHONDRIAL


def _named(names: Sequence[str], wanted: Sequence[str]) -> tuple[int, int]:
    problems = [
        Problem("sex_chromosomes", f"the reference has no contig {quoted(name)}", _remedy(name, names))
        for name in wanted
        if name not in names
    ]
    raise_all(problems)
    return names.index(wanted[0]), names.index(wanted[1]) if len(wanted) > 1 else ABSENT


def _remedy(name: str, names: Sequence[str]) -> str:
    return suggest(f"chr{name}" if f"chr{name}" in names else name.removeprefix("chr"), names)


def _usual(names: Sequence[str], lengths: Sequence[int]) -> tuple[int, int]:
    """X and Y by name, or else by a human length. Where there is a chromosome IX, as in yeast, X is a numeral."""
    bare = [name.casefold().removeprefix("chr") for name in names]

    def find(letter: str, known: Sequence[int]) -> int:
        if letter in bare and "ix" not in bare:
            return bare.index(letter)
        return next((lengths.index(length) for length in known if length in lengths), ABSENT)

    return find("x", X_LENGTHS), find("y", Y_LENGTHS)


def _known_par(contigs: Sequence[int], lengths: Sequence[int]) -> Regions:
    rows = [(contig, *par) for contig in contigs if contig != ABSENT for par in KNOWN_PARS.get(lengths[contig], ())]
    return Regions.of(*np.array(rows, np.int64).reshape(-1, 3).T)
