"""The consensus of sequences that all start at one junction."""

from collections.abc import Sequence

import numpy as np

from varhound.core.dna import mismatches

BASES = np.frombuffer(b"ACGT", np.uint8)
TRUSTED_VOTE = 3  # against 1 for a base of low quality
LOWER_CASE = ord("a") - ord("A")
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
    longest_first = sorted((-len(bases), bases, index) for index, bases in enumerate(sequences))
    for _, bases, index in longest_first:
        for group in found:
            if agree(sequences[group[0]], bases):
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
    padded = "".join(bases.ljust(size) for bases in sequences)
    letters = np.frombuffer(padded.encode(), np.uint8).reshape(-1, size, 1)
    trusted = (letters == BASES).sum(axis=0)
    doubted = (letters == BASES + LOWER_CASE).sum(axis=0)
    votes = TRUSTED_VOTE * trusted + doubted
    lead = 2 * votes.max(axis=1) - votes.sum(axis=1)
    is_thin = lead < TRUSTED_VOTE - 1
    majority = BASES[votes.argmax(axis=1)] + LOWER_CASE * is_thin
    return bytes(majority.astype(np.uint8)).decode()
