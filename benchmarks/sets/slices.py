"""The pieces of a real genome that serve as a set's reference."""

import re
from dataclasses import dataclass
from pathlib import Path
from random import Random

from sets.fasta import read_fasta
from varhound.core.errors import refuse

REGION = re.compile(r"(.+):(\d+)-(\d+)")
GAP_FREE = re.compile(r"[^N]+(?:N{1,9}[^N]+)*")  # a few unknown bases are no gap
SHORTEST_STRETCH = 10_000


@dataclass
class Slice:
    """One contig of the reference, cut from the chromosome `source` at `offset`."""

    name: str
    source: str
    offset: int
    sequence: str


def total_length(slices: list[Slice]) -> int:
    return sum(len(piece.sequence) for piece in slices)


def draw_slice(slices: list[Slice], rng: Random) -> Slice:
    """A slice at random, in proportion to its length."""
    lengths = [len(piece.sequence) for piece in slices]
    return rng.choices(slices, lengths)[0]


def parse_region(region: str) -> tuple[str, int, int]:
    found = REGION.fullmatch(region)
    if not found:
        raise refuse(region, "is not a region", "Write CONTIG:START-END, with START counted from 0.")
    return found[1], int(found[2]), int(found[3])


def cut(genome: Path, regions: list[str]) -> list[Slice]:
    spans = [parse_region(region) for region in regions]
    wanted = {source for source, _, _ in spans}
    chromosomes = {name: bases for name, bases in read_fasta(genome) if name in wanted}
    slices = []
    for source, start, end in spans:
        if source not in chromosomes:
            raise refuse(genome, f"has no contig {source}", "Name its own contigs with --regions.")
        name = "chr" + source.removeprefix("chr")
        if start:
            name += f"_{start // 1000}k"
        slices.append(Slice(name, source, start, chromosomes[source][start:end]))
    return slices


def longest_stretches(genome: Path, size: int) -> list[Slice]:
    """Up to `size` bases, from the middle of the genome's longest stretches without a gap.

    They get plain names, so that none is taken for a sex chromosome or an alternate haplotype.
    """
    kept: list[Slice] = []
    for source, letters in read_fasta(genome):
        bases = re.sub("[^ACGT]", "N", letters)
        for stretch in GAP_FREE.finditer(bases):
            if len(stretch[0]) >= SHORTEST_STRETCH:
                kept.append(Slice("", source, stretch.start(), stretch[0]))
        kept = _longest(kept, size)  # so that memory holds little more than one chromosome
    slices: list[Slice] = []
    for number, piece in enumerate(kept, 1):
        length = min(len(piece.sequence), size - total_length(slices))
        start = (len(piece.sequence) - length) // 2
        if length >= SHORTEST_STRETCH:
            bases = piece.sequence[start : start + length]
            slices.append(Slice(f"contig{number}", piece.source, piece.offset + start, bases))
    return slices


def _longest(slices: list[Slice], size: int) -> list[Slice]:
    """The fewest slices that hold `size` bases."""
    kept = []
    for piece in sorted(slices, key=lambda piece: -len(piece.sequence)):
        if size > 0:
            kept.append(piece)
            size -= len(piece.sequence)
    return kept
