"""The genotypes of a batch of sites: the likeliest state of each sample, once the pedigree has had its say.

Arrays are [sites, samples], with a last axis for states.
"""

import numpy as np

from varhound.core.arrays import Bools, Floats
from varhound.core.settings import GenotypeSettings
from varhound.core.tables.cohort import PL
from varhound.genotyping.batch import PHRED, Batch, Columns, quality_of
from varhound.genotyping.counted import TINY, Counted
from varhound.genotyping.new_variants import mark_de_novo
from varhound.genotyping.pedigree import infer
from varhound.genotyping.somatic import mark_somatic
from varhound.genotyping.states import ALL, MOSAIC, NONE, SOME, States
from varhound.genotyping.vaf import estimate

HIGHEST_PL = 999
FEWEST_UNOPPOSED = 2  # fragments that make a carrier where the reference's were not seen; one may be a stray
DECISIVE = 100  # times as likely


def from_likelihoods(states: States, settings: GenotypeSettings) -> Batch:
    counted = states.counted
    beliefs = infer(states.likelihoods, counted, settings.de_novo_prior)
    state = beliefs.states.argmax(axis=2)
    genotypes = {name: counted.totals[name] for name in counted.totals.figures}
    genotypes |= _genotypes(states, state, beliefs.states) | _fractions(counted)
    genotypes["ploidy"] = counted.ploidy
    genotypes["depth_ratio"] = genotypes["inside"] / np.where(genotypes["outside"] > 0, genotypes["outside"], np.nan)
    genotypes["mosaic_chance"] = beliefs.states[..., MOSAIC]
    mosaic_parent = mark_de_novo(genotypes, beliefs, states, settings.min_origin_quality)
    mark_somatic(genotypes, states, settings.min_origin_quality)
    return Batch.of(genotypes, mosaic_parent, state == MOSAIC, counted.cohort)


def _genotypes(states: States, state: np.ndarray, beliefs: Floats) -> Columns:
    counted, ploidy, complete = states.counted, states.counted.ploidy, states.counted.totals.complete
    known = _is_known(states, state)
    by_copies = _by_copies(states, state)
    dosage = np.where(counted.polyploid, states.dosages.argmax(axis=2), 1)
    of_dosage = states.dosages.max(axis=2) / np.maximum(states.dosages.sum(axis=2), TINY)

    # Whether one copy is in all cells or in some is no matter of the genotype.
    one_copy = np.where((ploidy == 1) & ~counted.tumour, ALL, SOME)
    is_one = (state == one_copy) | (state == MOSAIC)
    chance = np.where(is_one, _chosen(beliefs, one_copy) + beliefs[..., MOSAIC], _chosen(beliefs, state))
    chance *= np.where(counted.polyploid & (state == SOME), of_dosage, 1)
    copies = np.minimum(np.choose(state, [0, dosage, ploidy, 1]), ploidy)
    columns = {
        "copies": np.where(known, np.where(complete, copies, 1), -1),
        "partial": known & ~complete & (ploidy >= 2),
        "gq": np.where(known & complete, quality_of(chance), -1),
    }
    phred = np.minimum(-PHRED * np.log(by_copies / by_copies.max(axis=2, keepdims=True)), HIGHEST_PL).round()
    for copies, name in enumerate(PL[: phred.shape[2]]):
        columns[name] = np.where(complete & counted.measured & (copies <= ploidy), phred[..., copies], -1)
    return columns


def _by_copies(states: States, state: np.ndarray) -> Floats:
    """The likelihood of each number of copies. A mosaic has one."""
    counted, likelihoods = states.counted, states.likelihoods
    found = np.pad(states.dosages, [(0, 0), (0, 0), (0, 2)]) + TINY
    found[..., 1] = np.where(counted.polyploid, found[..., 1], likelihoods[..., SOME])
    np.put_along_axis(found, counted.ploidy[..., None].astype(int), likelihoods[..., ALL, None], axis=2)
    in_part = (state == MOSAIC) | (counted.tumour & (counted.ploidy == 1) & (state == SOME))
    found[in_part, 1] = _chosen(likelihoods, state)[in_part]
    found[..., 0] = likelihoods[..., NONE]
    return np.asarray(found[..., : max(counted.ploidy.max(), 2) + 1])


def _is_known(states: States, state: np.ndarray) -> Bools:
    """Nobody is a carrier on the pedigree's word alone, nor free of a variant where many reads fit no haplotype."""
    counted, totals, likelihoods = states.counted, states.counted.totals, states.likelihoods
    has_fragments = totals["alt"] * counted.ploidy > 0
    needed = np.where(counted.may_be_hidden, 2, DECISIVE)  # where there is no junction, none is missed
    is_shown = has_fragments | (_chosen(likelihoods, state) > needed * likelihoods[..., NONE])
    is_believed = np.where(state == NONE, totals["unexplained"] == 0, is_shown)
    has_two_alleles = (counted.ploidy == 1) & counted.in_repeat[:, None] & (likelihoods.max(axis=2) < DECISIVE**-2)
    unopposed = (totals["alt"] * (counted.ploidy > 0) >= FEWEST_UNOPPOSED) & (state != NONE)
    return np.asarray(np.where(totals.complete, counted.measured & is_believed & ~has_two_alleles, unopposed))


def _fractions(counted: Counted) -> Columns:
    cells = counted.measured & counted.totals.complete
    columns = {name: np.full(cells.shape, np.nan) for name in ("vaf", "vaf_low", "vaf_high")}
    for column, values in zip(columns.values(), estimate(counted.curves[cells]), strict=True):
        column[cells] = values
    return columns


def _chosen(by_state: Floats, state: np.ndarray) -> Floats:
    return np.take_along_axis(by_state, state[..., None], axis=2)[..., 0]
