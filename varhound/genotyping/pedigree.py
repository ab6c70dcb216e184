"""Genotype probabilities under allele frequency and Mendel's rules.

Founders follow Hardy-Weinberg at a frequency that EM takes from the cohort. Each couple with its children
is one factor, and messages pass between the factors, which is exact for a few generations without loops.
A haploid genotype is state 0 or 2.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from varhound.core.arrays import Floats
from varhound.core.cohort import Cohort

EM_ROUNDS = 8
TUMOUR_FREQUENCY = 1 / 6  # a tumour's own variants owe nothing to the cohort's frequencies
TINY = 1e-30  # no likelihood is smaller, so that products stay finite


@dataclass(frozen=True)
class Beliefs:
    genotypes: Floats  # [sites, samples, copies]
    de_novo: Floats  # [sites, samples]: the sample carries the variant, and neither parent does


def infer(likelihoods: Floats, ploidy: np.ndarray, cohort: Cohort, de_novo_prior: float) -> Beliefs:
    samples, couples = len(cohort.samples), _couples(cohort)
    unseen = max((max(couple) + 1 for couple in couples), default=0) - samples  # parents who were not sequenced
    evidence = np.pad(np.maximum(likelihoods, TINY), ((0, 0), (0, max(unseen, 0)), (0, 0)), constant_values=1)
    ploidy = np.pad(ploidy, ((0, 0), (0, max(unseen, 0))), mode="maximum")
    founder = np.ones(evidence.shape[1], bool)
    founder[[child for children in couples.values() for child in children]] = False
    counted = founder[:samples] & np.array([sample.normal is None for sample in cohort.samples])
    frequency = _frequency(evidence[:, :samples][:, counted], ploidy[:, :samples][:, counted])
    tumours = [number for number, sample in enumerate(cohort.samples) if sample.normal is not None]
    founder[tumours] = False
    evidence[:, founder] *= _hardy_weinberg(frequency, ploidy[:, founder])
    evidence[:, tumours] *= _hardy_weinberg(np.full(len(frequency), TUMOUR_FREQUENCY), ploidy[:, tumours])

    messages: dict[int, dict[tuple[int, int], Floats]] = defaultdict(dict)

    def belief(person: int, without: tuple[int, int] | None = None) -> Floats:
        heard = [message for couple, message in messages[person].items() if couple != without]
        return _normalised(_product([evidence[:, person], *heard]))

    de_novo = np.zeros(likelihoods.shape[:2])
    for _ in range(_rounds(couples)):
        for couple, children in couples.items():
            father, mother = (belief(parent, couple) for parent in couple)
            tables = [_inheritance(ploidy[:, child], ploidy[:, couple[1]], de_novo_prior) for child in children]
            own = [belief(child, couple) for child in children]
            fits = [np.einsum("sfmc,sc->sfm", table, child) for table, child in zip(tables, own, strict=True)]
            together = _product(fits)
            messages[couple[0]][couple] = _normalised(np.einsum("sfm,sm->sf", together, mother))
            messages[couple[1]][couple] = _normalised(np.einsum("sfm,sf->sm", together, father))
            for child, table, seen, fit in zip(children, tables, own, fits, strict=True):
                joint = (father[:, :, None] * mother[:, None, :] * together / fit)[..., None] * table
                messages[child][couple] = _normalised(joint.sum(axis=(1, 2)))
                joint *= seen[:, None, None, :]
                de_novo[:, child] = joint[:, 0, 0, 1:].sum(axis=1) / joint.sum(axis=(1, 2, 3)) * (max(couple) < samples)
    return Beliefs(np.stack([belief(person) for person in range(samples)], axis=1), de_novo)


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
        dosage = _normalised(likelihoods * _hardy_weinberg(frequency, ploidy)) @ np.array([0, 0.5, 1])
        frequency = ((dosage * ploidy).sum(axis=1) + 0.5) / (ploidy.sum(axis=1) + 1)
    return frequency


def _hardy_weinberg(frequency: Floats, ploidy: np.ndarray) -> Floats:
    alt, ref = frequency[:, None], 1 - frequency[:, None]
    diploid, haploid = np.stack([ref**2, 2 * ref * alt, alt**2], axis=2), np.stack([ref, 0 * ref, alt], axis=2)
    return np.select([(ploidy == 2)[..., None], (ploidy == 1)[..., None]], [diploid, haploid], np.array([1, 0, 0]))


def _inheritance(ploidy: np.ndarray, mother_ploidy: np.ndarray, de_novo_prior: float) -> Floats:
    """P(child | father, mother) as [sites, father, mother, child]."""
    passed = np.array([de_novo_prior / 2, 0.5, 1 - de_novo_prior / 2])
    father, mother = np.meshgrid(passed, passed, indexing="ij")
    neither, both = (1 - father) * (1 - mother), father * mother
    # A haploid child has the father's Y, a diploid mother's X, or either haploid parent's genome.
    tables = [np.stack([1 - alt, 0 * alt, alt], axis=2) for alt in (father, (father + mother) / 2, mother)]
    tables.append(np.stack([neither, 1 - neither - both, both], axis=2))
    return np.array(tables)[np.where(ploidy == 2, 3, mother_ploidy)]


def _product(factors: list[Floats]) -> Floats:
    """Rescaled per site at each step, since hundreds of siblings would take it below the smallest number."""
    product = np.ones_like(factors[0])
    for factor in factors:
        product = product * factor
        product /= product.max(axis=tuple(range(1, product.ndim)), keepdims=True)
    return product


def _normalised(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))
