"""What genotyping makes of a batch of sites, by either rule. Arrays are [sites, samples]."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from varhound.core.arrays import Bools, Floats
from varhound.core.cohort import Cohort

PHRED = 10 / np.log(10)
HIGHEST_QUALITY = 99
Columns = dict[str, np.ndarray]


@dataclass(frozen=True)
class Batch:
    """The columns of GENOTYPES, and those that CALLS takes from them."""

    genotypes: Columns
    calls: Columns
    in_some_cells: Bools

    @classmethod
    def of(cls, genotypes: Columns, mosaic_parent: Bools, in_some_cells: Bools, cohort: Cohort) -> Self:
        """`mosaic_parent` is per site."""
        names = np.array([sample.name for sample in cohort.samples])
        mosaic_in = ["\t".join(names[row]) for row in in_some_cells]
        calls = {
            "de_novo": genotypes["dq"].max(axis=1) >= 0,
            "somatic": genotypes["sq"].max(axis=1) >= 0,
            "mosaic": mosaic_parent,
            "mosaic_in": np.array(mosaic_in, object),
        }
        return cls(genotypes, calls, in_some_cells)


def quality_of(chance: Floats) -> Floats:
    """Phred, of a statement that is right with this chance."""
    error = np.maximum(1 - chance, 1e-12)
    quality = -PHRED * np.log(error)
    return np.asarray(np.minimum(quality, HIGHEST_QUALITY).round())
