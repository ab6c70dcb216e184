"""How related each two samples look, beside what the sample sheet says of them.

The measure is the KING-robust kinship coefficient, on genotypes from the reads alone: about 0.5 for one
genome, 0.25 for parent and child or siblings, and 0 for strangers. A parent and a child share an allele everywhere,
so they are never opposite homozygotes.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from varhound.output.callset import CallSet
from varhound.output.samples import copies_by_reads
from varhound.report.families import relatives

MOST_CALLS = 20_000  # evenly spread; more do not change the picture
LEAST_HETEROZYGOTES = 30  # in the two samples together
PARENT, NORMAL, FAMILY, UNRELATED = "parent and child", "tumour and normal", "same family", "unrelated"


def kinship(callset: CallSet, families: list[list[int]]) -> pd.DataFrame:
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
            "stated": _stated(callset, families)[first, second],
            "heterozygotes": heterozygotes,
            "opposite": opposite,
            "kinship": (one_and_one[first, second] - 2 * opposite) / np.maximum(heterozygotes, 1),
        }
    )
    return pairs[pairs["heterozygotes"] >= LEAST_HETEROZYGOTES]


def _stated(callset: CallSet, families: list[list[int]]) -> NDArray[np.object_]:
    size = len(callset.cohort.samples)
    stated = np.full((size, size), UNRELATED, object)
    for members in families:
        stated[np.ix_(members, members)] = FAMILY
    for sample in range(size):
        for role, relative in relatives(callset.cohort, sample).items():
            stated[sample, relative] = stated[relative, sample] = NORMAL if role == "normal" else PARENT
    return stated
