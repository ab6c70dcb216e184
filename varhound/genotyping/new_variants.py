"""Mark the variants that a child has and its parents lack, or a tumour has and its normal lacks.

Either needs evidence of absence. A sample is `doubtful` where it has odd reads that the call does not explain, and
then gives none. Arrays are [sites, samples].
"""

import numpy as np

from varhound.core.arrays import Bools
from varhound.core.cohort import Cohort
from varhound.genotyping.batch import Columns, quality_of
from varhound.genotyping.dosage import NONE
from varhound.genotyping.fractions import Fragments
from varhound.genotyping.mosaics import FEWEST_FRAGMENTS
from varhound.genotyping.pedigree import Beliefs
from varhound.genotyping.somatic import Pair, Verdict, verdicts

UNEXPLAINED_READS, TANDEM_READS = 3, 2  # in one pile at a site, that may be the variant read another way


def is_doubtful(tandem: Bools, alt: np.ndarray, unexplained: np.ndarray) -> Bools:
    """`tandem` is per site. There, even one fragment for the variant casts doubt."""
    in_tandem_repeat = (unexplained >= TANDEM_READS) | (alt > 0)
    return np.where(tandem[:, None], in_tandem_repeat, unexplained >= UNEXPLAINED_READS)


def mark_de_novo(genotypes: Columns, beliefs: Beliefs, doubtful: Bools, cohort: Cohort, min_quality: float) -> Bools:
    """Set DQ, and return the sites at which a parent may be mosaic.

    Where the evidence of absence is weak, the less certain parent's genotype is unknown rather than 0/0.
    """
    copies, absent = genotypes["copies"], beliefs.genotypes[..., NONE]
    mosaic_parent = np.zeros(len(copies), bool)
    unknown, confirmed = np.zeros((2, *copies.shape), bool)
    genotypes["dq"] = np.full(copies.shape, -1)
    for child, parents in _trios(cohort):
        lacks_contig = genotypes["ploidy"][:, parents] == 0
        lacks_variant = (copies[:, parents] == 0) | lacks_contig
        new = (copies[:, child] > 0) & lacks_variant.all(axis=1)
        quality = quality_of(beliefs.de_novo[:, child])
        sure = new & (quality >= min_quality) & ~doubtful[:, parents].any(axis=1)
        genotypes["dq"][sure, child] = quality[sure]
        confirmed[:, parents] |= sure[:, None]

        beyond_chance = genotypes["alt"][:, parents] - genotypes["strays"][:, parents]
        mosaic_parent |= sure & (beyond_chance.round() >= FEWEST_FRAGMENTS).any(axis=1)

        weak = np.flatnonzero(new & ~sure)
        certainty = absent[:, parents] - doubtful[:, parents] + lacks_contig
        less_certain = parents[certainty[weak].argmin(axis=1)]
        unknown[weak, less_certain] = True
    unknown &= ~confirmed
    copies[unknown] = genotypes["gq"][unknown] = -1
    return mosaic_parent


def _trios(cohort: Cohort) -> list[tuple[int, np.ndarray]]:
    """Each child that is no tumour, with its two parents."""
    return [
        (child, np.array([cohort.index[sample.father], cohort.index[sample.mother]]))
        for child, sample in enumerate(cohort.samples)
        if sample.father and sample.mother and sample.normal is None
    ]


def mark_somatic(
    genotypes: Columns,
    pairs: dict[int, Pair],
    fragments: Fragments,
    doubtful: Bools,
    cohort: Cohort,
    min_quality: float,
) -> None:
    """Set SQ and the verdicts. A normal that owes its fragments to tumour cells has no copy."""
    copies = genotypes["copies"]
    genotypes["sq"] = np.full(copies.shape, -1)
    genotypes["verdict"] = np.full(copies.shape, Verdict.NOT_JUDGED)
    for tumour, pair in pairs.items():
        normal = cohort.index[str(cohort.samples[tumour].normal)]
        carries, in_normal = copies[:, tumour] > 0, copies[:, normal]
        quality = quality_of(pair.somatic)
        likely = carries & (in_normal >= 0) & (quality >= min_quality)
        likely &= (in_normal == 0) | (pair.somatic > 0.5)
        genotypes["verdict"][:, tumour] = verdicts(pair, carries, likely, fragments[:, normal], doubtful[:, normal])

        sure = likely & ~doubtful[:, normal]
        genotypes["sq"][sure, tumour] = quality[sure]
        mistaken = sure & (in_normal > 0)
        copies[mistaken, normal] = 0
        genotypes["gq"][mistaken, normal] = quality[mistaken]
