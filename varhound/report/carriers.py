"""Every sample's genotype at a call, in a few letters. `groupsOf` in table.js reads them.

A call's text has a group for each kind of genotype, such as `2:bA.c`: the kind's place in KINDS, and a letter for each
sample that tells how many others lie before it. Samples that lack the call go unlisted. Where those of unknown genotype
are more, as after the short way, the two change roles, and the group of ABSENT is there even if it is empty.
"""

import string
from itertools import pairwise

import numpy as np

from varhound.core.arrays import Bools, Ints
from varhound.output.callset import ALLELE_COLUMNS, Block, CallSet
from varhound.output.formats import GT_SPELLINGS, gt_codes
from varhound.report import words

BUDGET = 8_000_000  # bytes; the carriers of the commonest calls are the first to go unnamed
COLUMNS = (*ALLELE_COLUMNS, "pooled")
LETTERS, SKIP = (
    string.ascii_letters + string.digits + "-_",
    ".",
)  # SKIP passes over as many samples as there are letters

_WORDS = [[words.genotype_words(spelled, pooled) for spelled in GT_SPELLINGS] for pooled in (False, True)]
_FIRST_KINDS = ["absent", "unknown", "homozygous", "hemizygous", "heterozygous", "mosaic"]
KINDS = list(dict.fromkeys([*_FIRST_KINDS, *_WORDS[0], *_WORDS[1]]))
ABSENT, UNKNOWN, MOSAIC = map(KINDS.index, ("absent", "unknown", "mosaic"))
_KIND_OF_CODE = np.array([[KINDS.index(word) for word in row] for row in _WORDS], np.int8)
_LETTER_CODES = np.frombuffer(LETTERS.encode(), np.uint8)


def kinds_of(block: Block) -> Ints:
    """By call and sample, the genotype's place in KINDS. Those above UNKNOWN are carriers."""
    kinds = _KIND_OF_CODE[block["pooled"].astype(np.int8), gt_codes(block)]
    kinds[block["ploidy"] == 0] = ABSENT
    for place, call in enumerate(block.calls):
        for name in call.mosaic_samples:
            kinds[place, block.callset.cohort.index[name]] = MOSAIC
    return np.asarray(kinds)


def spell_genotypes(kinds: Ints) -> list[str]:
    """The text of each call."""
    mostly_unknown = (kinds == UNKNOWN).sum(axis=1) > (kinds == ABSENT).sum(axis=1)
    unlisted = np.where(mostly_unknown, UNKNOWN, ABSENT)
    groups: list[list[str]] = [[] for _ in kinds]
    for kind in np.union1d(kinds, ABSENT).tolist():
        is_listed = unlisted != kind
        for place, letters in enumerate(_spell_samples((kinds == kind) & is_listed[:, None])):
            if letters or (kind == ABSENT and is_listed[place]):
                groups[place].append(f"{kind}:{letters}")
    return [" ".join(own) for own in groups]


def _spell_samples(chosen: Bools) -> list[str]:
    """The letters of each row's chosen samples."""
    rows, samples = np.nonzero(chosen)
    starts_a_row = np.diff(rows, prepend=-1) > 0
    passed_over = np.where(starts_a_row, samples, np.diff(samples, prepend=0) - 1)
    skips, gaps = np.divmod(passed_over, len(LETTERS))
    ends = np.append(0, np.cumsum(skips + 1))
    codes = np.full(ends[-1], ord(SKIP), np.uint8)
    codes[ends[1:] - 1] = _LETTER_CODES[gaps]
    text, edges = codes.tobytes().decode(), ends[np.searchsorted(rows, np.arange(len(chosen) + 1))]
    return [text[start:end] for start, end in pairwise(edges.tolist())]


def with_room(callset: CallSet, is_candidate: Bools) -> Bools:
    """The calls whose genotypes there is room to spell: candidates, and then the rarest."""
    size = len(callset.cohort.samples)
    carriers, unknown = np.zeros((2, callset.size), np.int64)
    for rows, genotypes in callset.matrices(["copies", "ploidy"]):
        carriers[rows] = (genotypes["copies"] > 0).sum(axis=1)
        unknown[rows] = ((genotypes["copies"] < 0) & (genotypes["ploidy"] > 0)).sum(axis=1)
    listed = carriers + np.minimum(unknown, size - carriers - unknown)
    letters = listed + np.minimum(listed, len(_FIRST_KINDS)) * (size // len(LETTERS))
    order = np.lexsort((carriers, ~is_candidate))
    has_room = np.zeros(callset.size, bool)
    has_room[order] = np.cumsum(letters[order]) <= BUDGET
    return has_room
