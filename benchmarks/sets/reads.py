"""Sequence haplotypes with ART, and align the reads with bwa."""

import gzip
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random

import pysam
from command import run_program

from sets.artefacts import Pair, Read, with_artefacts, with_harsh_artefacts

SIMULATOR = "art_illumina"
ALIGNERS = ("bwa", "samblaster", "samtools")
SURPLUS = 1.15  # a harsh library draws more fragments, and GC bias drops them again
# A fixed batch size (-K) makes bwa's result the same on any number of threads.
ALIGN = r"""
bwa mem -v 1 -t 2 -K 20000000 -p -R "@RG\tID:$3\tSM:$3\tLB:$3\tPL:ILLUMINA" "$2" "$1" |
    samblaster -q --addMateTags |
    samtools sort -m 3G -o "$4"
"""


@dataclass(frozen=True)
class Library:
    instrument: str  # one of ART's error profiles
    read_length: int
    fragment_mean: int
    fragment_sd: int
    artefacts: bool = True
    harsh: bool = False


MODERN = Library("HS25", 150, 450, 100)
HARSH = Library("HS25", 150, 400, 100, harsh=True)
YEAR_2010 = Library("GA1", 36, 209, 13, artefacts=False)


def sequence(haplotypes: list[Path], library: Library, depth: float, seed: int, out: Path) -> None:
    """Write interleaved FASTQ whose names say nothing of where the reads came from. The haplotypes are deleted."""
    with out.open("w") as sink:
        for number, pair in enumerate(_pairs(haplotypes, library, depth, seed), 1):
            for read in pair:
                sink.write(f"@r{number}\n{read.bases}\n+\n{read.qualities}\n")


def _pairs(haplotypes: list[Path], library: Library, depth: float, seed: int) -> Iterator[Pair]:
    rng = Random(seed)
    best_gc = Random(seed).uniform(0.36, 0.48)
    if library.harsh:
        depth *= SURPLUS
    for index, fasta in enumerate(haplotypes):
        first, second = _run_art(fasta, library, depth / len(haplotypes), seed + index)
        pairs: Iterator[Pair] = zip(_read_fastq(first), _read_fastq(second), strict=True)
        if library.harsh:
            pairs = with_harsh_artefacts(pairs, rng, best_gc)
        if library.artefacts:
            pairs = with_artefacts(pairs, rng)
        yield from pairs
        for path in (first, second, fasta):
            path.unlink()


def _run_art(fasta: Path, library: Library, depth: float, seed: int) -> tuple[Path, Path]:
    prefix = fasta.with_suffix(".art")
    reads = ["-ss", library.instrument, "-l", library.read_length, "-f", depth]
    fragments = ["-m", library.fragment_mean, "-s", library.fragment_sd]
    run_program(SIMULATOR, "-p", "-na", "-q", *reads, *fragments, "-rs", seed, "-i", fasta, "-o", prefix)
    return Path(f"{prefix}1.fq"), Path(f"{prefix}2.fq")


def _read_fastq(path: Path) -> Iterator[Read]:
    with path.open() as lines:
        for _, bases, _, qualities in zip(lines, lines, lines, lines, strict=True):
            yield Read(bases.rstrip("\n"), qualities.rstrip("\n"))


def split_mates(interleaved: Path, prefix: Path) -> None:
    with (
        interleaved.open("rb") as lines,
        gzip.open(f"{prefix}_R1.fastq.gz", "wb", compresslevel=1) as first,
        gzip.open(f"{prefix}_R2.fastq.gz", "wb", compresslevel=1) as second,
    ):
        for pair in zip(*[lines] * 8, strict=True):
            first.write(b"".join(pair[:4]))
            second.write(b"".join(pair[4:]))


def align(interleaved: Path, reference: Path, sample: str, bam: Path) -> None:
    """`reference` must have bwa's index."""
    run_program("bash", "-o", "pipefail", "-c", ALIGN, "align", interleaved, reference, sample, bam)
    pysam.index(str(bam))
