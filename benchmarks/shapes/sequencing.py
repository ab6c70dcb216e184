"""Draw the reads of a case."""

from collections.abc import Iterator
from random import Random

from shapes.locus import Library, Locus, Molecule, mutate
from varhound.core.dna import reverse_complement

ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATCACGATCTCGTATGCCGTCTTCTGCTTG"
ERROR_RATE = 0.002
SHORTEST_FRAGMENT = 40
FOLD_REACH = 300


def fastq_records(locus: Locus) -> Iterator[str]:
    """Interleaved pairs."""
    library = locus.case.library or Library()
    for number, fragment in enumerate(_fragments(locus, library)):
        for strand in (fragment, reverse_complement(fragment)):
            read = _read(strand, library, locus.rng)
            yield f"@{locus.name}.{number}\n{read}\n+\n{'F' * len(read)}\n"


def _fragments(locus: Locus, library: Library) -> Iterator[str]:
    for molecule in locus.molecules:
        bases = len(molecule.sequence) * molecule.share * library.depth
        for _ in range(round(bases / (2 * library.read))):
            fragment = _fragment(locus, molecule, library)
            yield reverse_complement(fragment) if locus.rng.random() < 0.5 else fragment


def _fragment(locus: Locus, molecule: Molecule, library: Library) -> str:
    rng, sequence = locus.rng, molecule.sequence
    length = _length(library, rng)
    template = sequence * 2 if molecule.circular else sequence
    start = rng.randrange(len(sequence) if molecule.circular else len(sequence) - length)
    fragment = template[start : start + length]
    if rng.random() < library.chimeric:
        other = rng.choice((sequence, locus.element("AluYa5")))
        kept = rng.randrange(20, length - 19)
        other_start = rng.randrange(len(other) - SHORTEST_FRAGMENT)
        fragment = fragment[:kept] + other[other_start : other_start + length - kept]
    if library.folded and rng.random() < library.folded:
        kept = rng.randrange(20, length - 19)
        turn = max(start + kept + rng.randrange(-FOLD_REACH, FOLD_REACH), length)
        way_back = template[turn - (length - kept) : turn]
        fragment = fragment[:kept] + reverse_complement(way_back)
    return fragment


def _length(library: Library, rng: Random) -> int:
    length = max(SHORTEST_FRAGMENT, round(rng.gauss(library.fragment, library.spread)))
    if library.longer and rng.random() < library.longer:
        length *= rng.choice((2, 2, 2, 2, 3))
    return length


def _read(fragment: str, library: Library, rng: Random) -> str:
    """A dark cycle reads as G."""
    size = library.read
    read = (fragment + ADAPTER).ljust(size, "G")[:size]
    if rng.random() < library.dark:
        read = read[: rng.randrange(40, size)].ljust(size, "G")
    if rng.random() < library.trimmed:
        read = read[: rng.randrange(30, size)]
    return mutate(read, ERROR_RATE, rng)
