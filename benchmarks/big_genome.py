"""Pad a chromosome to the size of a human genome, with as many repeats.

The filler is random sequence that holds lightly mutated copies of the chromosome's own Alus and L1s, at
their density in the chromosome.
"""

from pathlib import Path

import mappy
import numpy as np
import pysam

FILLER_LENGTH = 100_000_000
DIVERGENCE = 0.02
BASES = np.frombuffer(b"ACGT", np.uint8)
STEP = 2000


def repeats_of(chromosome: str, elements: Path) -> list[np.ndarray]:
    library = mappy.Aligner(str(elements), k=11, w=4, min_chain_score=20, scoring=(2, 4, 4, 2), best_n=1)
    found = []
    for start in range(0, len(chromosome), STEP):
        window = chromosome[start : start + STEP]
        hits = (hit for hit in library.map(window) if hit.is_primary and hit.ctg.startswith(("Alu", "L1")))
        found += [np.frombuffer(window[hit.q_st : hit.q_en].encode(), np.uint8) for hit in hits]
    return found


def write_genome(reference: Path, elements: Path, out: Path, size: int) -> dict[str, int]:
    """Write the reference and its filler, and return the filler's lengths."""
    with pysam.FastaFile(str(reference)) as fasta:
        contigs = {name: fasta.fetch(name) for name in fasta.references}
    chromosome = "".join(contigs.values())
    repeats, random = repeats_of(chromosome, elements), np.random.default_rng(1)
    copies = len(repeats) * FILLER_LENGTH // len(chromosome)
    lengths = {f"filler{number}": FILLER_LENGTH for number in range(round((size - len(chromosome)) / FILLER_LENGTH))}
    with out.open("wb") as sink:
        sink.writelines(f">{name}\n{sequence}\n".encode() for name, sequence in contigs.items())
        for filler in lengths:
            bases = BASES[random.integers(4, size=FILLER_LENGTH, dtype=np.uint8)]
            starts = random.integers(FILLER_LENGTH - STEP, size=copies)
            for start, chosen in zip(starts, random.integers(len(repeats), size=copies), strict=True):
                bases[start : start + len(repeats[chosen])] = repeats[chosen]
            changed = random.integers(FILLER_LENGTH, size=int(FILLER_LENGTH * DIVERGENCE * 4 / 3))
            bases[changed] = BASES[random.integers(4, size=len(changed))]
            sink.write(f">{filler}\n".encode() + bases.tobytes() + b"\n")
    print(f"{copies * len(lengths):,} repeats in {len(lengths)} filler contigs")
    return lengths


def write_header(bam: Path, lengths: dict[str, int], out: Path) -> None:
    with pysam.AlignmentFile(str(bam)) as reads:
        out.write_text(str(reads.header) + "".join(f"@SQ\tSN:{name}\tLN:{size}\n" for name, size in lengths.items()))
