"""Genotype probabilities under allele frequency and Mendel's rules.

Founders follow Hardy-Weinberg at a frequency that EM takes from the cohort. Each couple with its children
is one factor, and messages pass between the factors, which is exact for a few generations without loops.
The states are those of varhound.genotyping.states, and a haploid is never in SOME.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from varhound.core.arrays import Floats
from varhound.core.cohort import Cohort
from varhound.genotyping.counted import Counted
from varhound.genotyping.states import ALL, MOSAIC, NONE, SOME, STATES

EM_ROUNDS = 8
TUMOUR_FREQUENCY = 1 / 6  # a tumour's own variants owe nothing to the cohort's frequencies
TINY = 1e-30  # no likelihood is smaller, so that products stay finite
# A mosaic's prior, against that of one copy in every cell: of any variant, of one that has just arisen, and of one
# among gained copies, as in a tumour that is given with no normal.
MOSAIC_PRIOR, MOSAIC_IF_NEW, MOSAIC_IF_GAINED = 0.003, 0.2, 0.1
LACKING = [NONE, MOSAIC]  # the states of a parent whose child's variant is new
PASSED_ON = np.array([0, 0.5, 1, 0.25])  # the chance that a parent in each state passes the variant on


@dataclass(frozen=True)
class Beliefs:
    states: Floats  # [sites, samples, states]
    de_novo: Floats  # [sites, samples]: the sample carries the variant, and neither parent has it in every cell


def infer(likelihoods: Floats, counted: Counted, de_novo_prior: float) -> Beliefs:
    cohort, ploidy = counted.cohort, _haplotypes(counted)
    samples, couples = len(cohort.samples), _couples(cohort)
    unseen = max(max((max(couple) + 1 for couple in couples), default=0) - samples, 0)  # parents who were not sequenced
    evidence = np.maximum(likelihoods / likelihoods.max(axis=2, keepdims=True), TINY)
    founder = np.ones(samples, bool)
    founder[[child for children in couples.values() for child in children]] = False
    frequency = _frequency(evidence[:, founder & ~counted.tumour], ploidy[:, founder & ~counted.tumour])
    evidence[:, founder] *= genotype_priors(frequency, counted)[:, founder]
    strangers = _hardy_weinberg(frequency, ploidy.max(axis=1, keepdims=True).repeat(unseen, axis=1))
    evidence = np.concatenate([evidence, strangers], axis=1)
    ploidy = np.pad(ploidy, ((0, 0), (0, unseen)), mode="maximum")

    messages: dict[int, dict[tuple[int, int], Floats]] = defaultdict(dict)

    def belief(person: int, without: tuple[int, int] | None = None) -> Floats:
        heard = [message for couple, message in messages[person].items() if couple != without]
        return _normalised(_product([evidence[:, person], *heard]))

    de_novo = np.zeros(likelihoods.shape[:2])
    for _ in range(_rounds(couples)):
        for couple, children in couples.items():
            father, mother = (belief(parent, couple) for parent in couple)
            tables = [_inheritance(child, couple[1], ploidy, counted, de_novo_prior) for child in children]
            own = [belief(child, couple) for child in children]
            fits = [np.einsum("sfmc,sc->sfm", table, child) for table, child in zip(tables, own, strict=True)]
            together = _product(fits)
            messages[couple[0]][couple] = _normalised(np.einsum("sfm,sm->sf", together, mother))
            messages[couple[1]][couple] = _normalised(np.einsum("sfm,sf->sm", together, father))
            for child, table, seen, fit in zip(children, tables, own, fits, strict=True):
                joint = (father[:, :, None] * mother[:, None, :] * together / fit)[..., None] * table
                messages[child][couple] = _normalised(joint.sum(axis=(1, 2)))
                joint *= seen[:, None, None, :]
                is_new = joint[:, LACKING][:, :, LACKING, SOME:].sum(axis=(1, 2, 3)) / joint.sum(axis=(1, 2, 3))
                de_novo[:, child] = is_new * (max(couple) < samples)
    return Beliefs(np.stack([belief(person) for person in range(samples)], axis=1), de_novo)


def genotype_priors(frequency: Floats, counted: Counted) -> Floats:
    """[sites, samples, states], as if all samples were founders. A mitochondrion's variant may as well be in some."""
    ploidy = _haplotypes(counted)
    found = _hardy_weinberg(frequency, ploidy)
    found[:, counted.tumour] = _hardy_weinberg(np.full(len(frequency), TUMOUR_FREQUENCY), ploidy[:, counted.tumour])
    one_copy = np.where(ploidy == 1, found[..., ALL], found[..., SOME])
    in_some_cells = MOSAIC_PRIOR + MOSAIC_IF_GAINED * counted.gained
    found[..., MOSAIC] = one_copy * np.where(counted.mitochondrial[:, None], 1, in_some_cells)
    return found


def _haplotypes(counted: Counted) -> np.ndarray:
    """A mixture counts as a diploid, since it has the same states."""
    return np.where(counted.mixture & (counted.ploidy > 0), 2, counted.ploidy)


def _couples(cohort: Cohort) -> dict[tuple[int, int], list[int]]:
    """Children by (father, mother). A missing parent gets an index past the samples."""
    couples, unseen = defaultdict(list), len(cohort.samples)
    for child, sample in enumerate(cohort.samples):
        if (sample.father or sample.mother) and sample.normal is None:
            father, mother = (cohort.index.get(name or "", unseen) for name in (sample.father, sample.mother))
            couples[father, mother].append(child)
            unseen += unseen in (father, mother)
    return couples


def _rounds(couples: dict[tuple[int, int], list[int]]) -> int:
    """One round settles couples that share nobody; news then travels at least one couple a round."""
    people = [person for couple, children in couples.items() for person in (*couple, *children)]
    return 1 + min(len(people) - len(set(people)), 5)


def _frequency(likelihoods: Floats, ploidy: np.ndarray) -> Floats:
    frequency = np.full(len(likelihoods), 0.25)
    for _ in range(EM_ROUNDS):
        dosage = _normalised(likelihoods * _hardy_weinberg(frequency, ploidy)) @ PASSED_ON
        frequency = ((dosage * ploidy).sum(axis=1) + 0.5) / (ploidy.sum(axis=1) + 1)
    return frequency


def _hardy_weinberg(frequency: Floats, ploidy: np.ndarray) -> Floats:
    alt, ref = frequency[:, None], 1 - frequency[:, None]
    diploid = np.stack([ref**2, 2 * ref * alt, alt**2, 0 * ref], axis=2)
    haploid = np.stack([ref, 0 * ref, alt, 0 * ref], axis=2)
    return np.select([(ploidy == 2)[..., None], (ploidy == 1)[..., None]], [diploid, haploid], np.equal(STATES, NONE))


def _inheritance(child: int, mother: int, ploidy: np.ndarray, counted: Counted, de_novo_prior: float) -> Floats:
    """P(child | father, mother) as [sites, father, mother, child].

    A diploid has one haplotype from the mother, and a second one. A haploid has only the second. That is the father's
    in a diploid, and either parent's in a haploid, as in X0. But a lone X beside a Y is the mother's, as is a haploid
    son of a diploid, and the second X of XXY is either's. Every Y is the father's.
    """
    is_diploid = ploidy[:, child] == 2
    beside_y = np.broadcast_to(counted.beside_y, counted.ploidy.shape)[:, child]
    favours_mother = (beside_y | (~is_diploid & (counted.autosomes[child] == 1))) & (ploidy[:, mother] == 2)
    paternal = (np.where(is_diploid, 1, 1 / 2) - favours_mother / 2)[:, None, None]

    passed = PASSED_ON.clip(de_novo_prior / 2, 1 - de_novo_prior / 2)
    of_father, of_mother = passed[:, None], passed[None, :]
    first = np.where((ploidy[:, mother] > 0)[:, None, None], of_mother, of_father)
    second = paternal * of_father + (1 - paternal) * first
    neither, both = (1 - first) * (1 - second), first * second
    diploid = np.stack([neither, 1 - neither - both, both, 0 * both], axis=3)
    haploid = np.stack([1 - second, 0 * second, second, 0 * second], axis=3)
    found = np.where(is_diploid[:, None, None, None], diploid, haploid)
    found[..., MOSAIC] = found[..., NONE] * de_novo_prior * MOSAIC_IF_NEW
    found[counted.mitochondrial, ..., MOSAIC] = found[counted.mitochondrial, ..., SOME:MOSAIC].sum(axis=-1)
    return found


def _product(factors: list[Floats]) -> Floats:
    """Rescaled per site at each step, since hundreds of siblings would take it below the smallest number."""
    product = np.ones_like(factors[0])
    for factor in factors:
        product = product * factor
        product /= product.max(axis=tuple(range(1, product.ndim)), keepdims=True)
    return product


def _normalised(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))
