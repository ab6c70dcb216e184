"""How related each two samples look, beside what the sample sheet says of them.

The measure is the KING-robust kinship coefficient, on genotypes from the reads alone: about 0.5 for one
genome, 0.25 for parent and child or siblings, and 0 for strangers. A parent and a child share an allele everywhere,
so they are never opposite homozygotes.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varhound.core.families import families, relatives
from varhound.output.callset import CallSet
from varhound.output.samples import copies_by_reads

MOST_CALLS = 20_000  # evenly spread; more do not change the picture
LEAST_HETEROZYGOTES = 30  # in the two samples together
PARENT, NORMAL, FAMILY, UNRELATED = "parent and child", "tumour and normal", "same family", "unrelated"
CLOSE_KIN, DISTANT_KIN = 0.177, 0.088  # KING's lower bounds for the first and second degree
IDENTICAL = 0.45  # above what siblings reach by chance over a few calls
MANY_OPPOSITE = 5


def kinship(callset: CallSet) -> pd.DataFrame:
    """One row per pair that has enough genotypes: first, second, stated, heterozygotes, opposite and kinship."""
    rows, size = np.flatnonzero(callset.passed), len(callset.cohort.samples)
    # For each two samples, the calls where the first is heterozygous and the second known, and so on.
    one_and_known, none_and_two, one_and_one = np.zeros((3, size, size), np.float32)
    for copies in copies_by_reads(callset, rows[:: len(rows) // MOST_CALLS + 1]):
        none, one, two = ((copies == count).astype(np.float32) for count in range(3))
        one_and_known += one.T @ (none + one + two)
        none_and_two += none.T @ two
        one_and_one += one.T @ one
    first, second = np.triu_indices(size, 1)
    heterozygotes = one_and_known[first, second] + one_and_known[second, first]
    opposite = none_and_two[first, second] + none_and_two[second, first]
    pairs = pd.DataFrame(
        {
            "first": first,
            "second": second,
            "stated": _stated(callset)[first, second],
            "heterozygotes": heterozygotes,
            "opposite": opposite,
            "kinship": (one_and_one[first, second] - 2 * opposite) / np.maximum(heterozygotes, 1),
        }
    )
    return pairs[pairs["heterozygotes"] >= LEAST_HETEROZYGOTES]


def fails_as_parent(pairs: pd.DataFrame) -> "pd.Series[bool]":
    return (pairs["stated"] == PARENT) & (pairs["kinship"] < DISTANT_KIN) & (pairs["opposite"] >= MANY_OPPOSITE)


def doubted_parents(callset: CallSet) -> dict[int, list[str]]:
    """By child, the roles of the parents who do not look like its own. Of two who are one genome, either may not be."""
    cohort = callset.cohort
    children = [number for number, sample in enumerate(cohort.samples) if sample.father or sample.mother]
    if not children:
        return {}
    pairs = kinship(callset)
    strangers, twins = _members(pairs[fails_as_parent(pairs)]), _members(pairs[pairs["kinship"] > IDENTICAL])
    doubted = {}
    for child in children:
        parents = {role: number for role, number in relatives(cohort, child).items() if role != "normal"}
        are_one = frozenset(parents.values()) in twins
        doubted[child] = [role for role, number in parents.items() if are_one or {child, number} in strangers]
    return doubted


def _members(pairs: pd.DataFrame) -> set[frozenset[int]]:
    return set(map(frozenset, pairs[["first", "second"]].to_numpy().tolist()))


def _stated(callset: CallSet) -> NDArray[np.object_]:
    size = len(callset.cohort.samples)
    stated = np.full((size, size), UNRELATED, object)
    for members in families(callset.cohort):
        stated[np.ix_(members, members)] = FAMILY
    for sample in range(size):
        for role, relative in relatives(callset.cohort, sample).items():
            stated[sample, relative] = stated[relative, sample] = NORMAL if role == "normal" else PARENT
    return stated
