"""The papers' rule: a sample carries a call exactly when selection gave it fragments there."""

import numpy as np

from varhound.core.arrays import Bools
from varhound.core.cohort import Cohort
from varhound.genotyping.batch import HIGHEST_QUALITY, Batch, Columns
from varhound.genotyping.somatic import Verdict

PAIR_QUALITY = 6  # phred per pair: two or three strays often agree


def from_support(support: Columns, ploidy: np.ndarray, cohort: Cohort) -> Batch:
    """Arrays are [sites, samples]."""
    carrier = support["alt"] > 0
    shape = carrier.shape
    genotypes = support | {"copies": carrier.astype(int), "partial": carrier & (ploidy >= 2), "ploidy": ploidy}
    genotypes |= {name: np.full(shape, -1) for name in ("gq", "pl0", "pl1", "pl2", "dq", "sq")}
    genotypes |= {name: np.full(shape, np.nan) for name in ("depth_ratio", "vaf", "vaf_low", "vaf_high")}
    genotypes["verdict"] = np.full(shape, Verdict.NOT_JUDGED)

    strength = np.minimum(PAIR_QUALITY * support["alt"], HIGHEST_QUALITY)
    for number, sample in enumerate(cohort.samples):
        for column, others in (("dq", [sample.father, sample.mother]), ("sq", [sample.normal])):
            if all(others):
                is_new = carrier[:, number] & ~_in_any(carrier, others, cohort)
                genotypes[column][is_new, number] = strength[is_new, number]

    nobody = np.zeros(shape, bool)
    return Batch.of(genotypes, nobody[:, 0], nobody, cohort)


def _in_any(carrier: Bools, names: list[str | None], cohort: Cohort) -> Bools:
    samples = [cohort.index[str(name)] for name in names]
    return np.asarray(carrier[:, samples].any(axis=1))
