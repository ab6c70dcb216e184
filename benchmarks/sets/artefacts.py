"""What a real library does to reads, beyond the sequencer's errors."""

import math
import re
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from varhound.core.dna import reverse_complement

ADAPTERS = ("AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT")
HOMOPOLYMER = re.compile(r"A{15,}|T{15,}")


class Read(NamedTuple):
    bases: str
    qualities: str


Pair = tuple[Read, Read]


def with_artefacts(pairs: Iterator[Pair], rng: Random) -> Iterator[Pair]:
    """1% chimeric pairs, 0.5% chimeric reads, 3% PCR duplicates, and noise after homopolymers."""
    stranger = None  # the second read of the pair before
    for first, second in pairs:
        draw = rng.random()
        mate = second
        if stranger and draw < 0.015:
            mate = stranger
            if draw >= 0.01:
                cut = rng.randrange(20, len(first.bases) - 20)
                first = Read(first.bases[:cut] + stranger.bases[cut:], first.qualities)
        stranger = second
        copies = 2 if draw > 0.97 else 1
        for _ in range(copies):
            yield _dephased(first, rng), _dephased(mate, rng)


def _dephased(read: Read, rng: Random) -> Read:
    """Illumina reads often turn noisy after a long homopolymer, such as an element's poly-A tail."""
    if "A" * 15 not in read.bases and "T" * 15 not in read.bases:
        return read
    run = max(HOMOPOLYMER.finditer(read.bases), key=lambda found: len(found[0]))
    chance = (len(run[0]) - 10) / 35
    if rng.random() > chance:
        return read
    end = run.end()
    miscalls = run[0][0] * 4 + "ACGT"
    tail = [rng.choice(miscalls) if rng.random() < 0.25 else base for base in read.bases[end:]]
    qualities = rng.choices("#+5?", k=len(tail))
    return Read(read.bases[:end] + "".join(tail), read.qualities[:end] + "".join(qualities))


def with_harsh_artefacts(pairs: Iterator[Pair], rng: Random, best_gc: float) -> Iterator[Pair]:
    """GC bias, 2% fragments shorter than a read, 0.5% that fold back on themselves, and 0.5% poly-G tails."""
    for first, second in pairs:
        draw = rng.random()
        if rng.random() > _chance_to_amplify(first.bases + second.bases, best_gc):
            continue
        one, two = first.bases, second.bases
        if draw < 0.02:
            one, two = _read_through(one, rng)
        elif draw < 0.025:
            one, two = _folded(one, rng), reverse_complement(two)
        elif draw < 0.03:
            dark_from = rng.randrange(30, len(one) - 15)
            two = two[:dark_from].ljust(len(one), "G")
        yield Read(one, first.qualities), Read(two, second.qualities)


def _chance_to_amplify(bases: str, best_gc: float) -> float:
    gc = (bases.count("G") + bases.count("C")) / len(bases)
    distance = (gc - best_gc) / 0.2
    return 0.25 + 0.75 * math.exp(-(distance**2))


def _read_through(bases: str, rng: Random) -> tuple[str, str]:
    """Both reads of a fragment so short that they run on into the adapter."""
    size = len(bases)
    fragment = bases[: rng.randrange(50, size)]
    first = fragment + ADAPTERS[0]
    second = reverse_complement(fragment) + ADAPTERS[1]
    return first.ljust(size, "G")[:size], second.ljust(size, "G")[:size]


def _folded(bases: str, rng: Random) -> str:
    size = len(bases)
    turn = rng.randrange(size // 2 + 10, size - 20)
    loop = rng.randrange(15)
    way_back = reverse_complement(bases[: turn - loop])
    return (bases[:turn] + way_back)[:size]
