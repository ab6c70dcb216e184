"""Each sample's copies of each main contig."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from varhound.core import store
from varhound.core.arrays import Floats
from varhound.core.atomic import atomic
from varhound.core.cohort import Cohort
from varhound.core.tables.depth import COPY_BINS


@dataclass(frozen=True)
class Karyotype:
    """By contig: the copies of the whole, and of its windows, which are NaN where depth says nothing."""

    copies: dict[str, float]
    profile: dict[str, Floats]


def read_karyotypes(cohort: Cohort, copy_bins: Sequence[Path]) -> dict[str, Karyotype]:
    """Of the samples whose reads cover the genome, each from its deepest unit. `copy_bins` has a table per unit."""
    found, deepest = {}, dict.fromkeys(cohort.index, 0.0)
    for unit, path in zip(cohort.units, copy_bins, strict=True):
        if store.exists(path) and (notes := store.notes(COPY_BINS, path))["one_copy"] > deepest[unit.sample]:
            deepest[unit.sample] = notes["one_copy"]
            profile = {name: np.where(np.array(own) < 0, np.nan, own) for name, own in notes["profile"].items()}
            found[unit.sample] = Karyotype(notes["contigs"], profile)
    return {name: found[name] for name in cohort.index if name in found}


def write_chromosomes(karyotypes: dict[str, Karyotype], out: Path) -> None:
    with atomic(out) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.write("sample\tcontig\tcopies\n")
        for sample, own in karyotypes.items():
            file.writelines(f"{sample}\t{contig}\t{copies:.2f}\n" for contig, copies in own.copies.items())
