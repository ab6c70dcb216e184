"""Mark the variants that a child has and its parents lack. Arrays are [sites, samples]."""

import numpy as np

from varhound.core.arrays import Bools
from varhound.core.cohort import Cohort
from varhound.genotyping.batch import Columns, quality_of
from varhound.genotyping.pedigree import Beliefs
from varhound.genotyping.states import MOSAIC, NONE, States

FEWEST_FRAGMENTS = 2  # in a parent, who may then be mosaic
DOUBTFUL = 10  # GQ


def mark_de_novo(genotypes: Columns, beliefs: Beliefs, states: States, min_quality: float) -> Bools:
    """Set DQ and the chance of a new variant, and return the sites at which a parent may be mosaic.

    A parent who has passed on what is in only some cells has no copy, so that the child's variant stays new.
    """
    copies, is_mosaic = genotypes["copies"], beliefs.states.argmax(axis=2) == MOSAIC
    mosaic_parent = np.zeros(len(copies), bool)
    genotypes["dq"], genotypes["de_novo_chance"] = np.full(copies.shape, -1), np.full(copies.shape, np.nan)
    for child, parents in _trios(states.counted.cohort):
        carries = copies[:, child] > 0
        passed_on = np.zeros(copies.shape, bool)
        passed_on[:, parents] = is_mosaic[:, parents] & (carries & ~states.counted.mitochondrial)[:, None]
        copies[passed_on] = 0
        genotypes["gq"][passed_on] = quality_of(beliefs.states[passed_on][:, [NONE, MOSAIC]].sum(axis=1))

        chance = beliefs.de_novo[:, child]
        genotypes["de_novo_chance"][carries, child] = chance[carries]
        lacks = (copies[:, parents] == 0) | (genotypes["ploidy"][:, parents] == 0)
        in_doubt = (carries & lacks.all(axis=1) & (chance < 1 / 2))[:, None] & (genotypes["gq"][:, parents] < DOUBTFUL)
        for column in (copies, genotypes["gq"]):  # one of the two has it, though each more likely does not
            column[:, parents] = np.where(in_doubt, -1, column[:, parents])
        sure = carries & lacks.all(axis=1) & (quality_of(chance) >= min_quality)
        genotypes["dq"][sure, child] = quality_of(chance[sure])
        mosaic_parent |= sure & (genotypes["alt"][:, parents] >= FEWEST_FRAGMENTS).any(axis=1)
    return mosaic_parent


def _trios(cohort: Cohort) -> list[tuple[int, np.ndarray]]:
    """Each child that is no tumour, with its two parents."""
    return [
        (child, np.array([cohort.index[sample.father], cohort.index[sample.mother]]))
        for child, sample in enumerate(cohort.samples)
        if sample.father and sample.mother and sample.normal is None
    ]
