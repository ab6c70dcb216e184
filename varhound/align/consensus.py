"""The consensus of sequences that all start at one junction."""

from collections.abc import Sequence

import numpy as np

from varhound.core.dna import mismatches

BASES = np.frombuffer(b"ACGT", np.uint8)
TRUSTED_VOTE = 3  # against 1 for a base of low quality
COMPARED = 30  # further out, slips in a homopolymer put true copies out of step
DIVERGENCE = 0.25


def agree(first: str, second: str) -> bool:
    compared = min(len(first), len(second), COMPARED)
    first, second = first[:compared].upper(), second[:compared].upper()
    return first == second or mismatches(first, second) <= DIVERGENCE * compared


def alike(sequences: Sequence[str]) -> list[list[int]]:
    """Indexes of the sequences in groups that agree with their longest member, the largest group first."""
    if len(sequences) == 1:
        return [[0]]
    found: list[list[int]] = []
    for index in sorted(range(len(sequences)), key=lambda index: (-len(sequences[index]), sequences[index])):
        for group in found:
            if agree(sequences[group[0]], sequences[index]):
                group.append(index)
                break
        else:
            found.append([index])
    return sorted(found, key=len, reverse=True)


def consensus(sequences: Sequence[str]) -> str:
    """The majority base of each column, in lower case where the majority is thin."""
    if len(sequences) == 1:
        return sequences[0]
    size = max(map(len, sequences))
    letters = np.frombuffer("".join(bases.ljust(size) for bases in sequences).encode(), np.uint8).reshape(-1, size, 1)
    votes = TRUSTED_VOTE * (letters == BASES).sum(axis=0) + (letters == BASES + 32).sum(axis=0)
    lead = 2 * votes.max(axis=1) - votes.sum(axis=1)
    return bytes((BASES[votes.argmax(axis=1)] + 32 * (lead < TRUSTED_VOTE - 1)).astype(np.uint8)).decode()
