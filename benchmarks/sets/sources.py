"""What a set is made from: public data of a species, or any genome."""

from dataclasses import dataclass
from pathlib import Path
from random import Random

from public_data import public_file

from sets.fasta import write_fasta
from sets.inserts import ANY_FAMILY, SHORTEST, Insert, load_inserts
from varhound.core.errors import refuse
from varhound.demo.simulate import random_bases
from varhound.reference.library import read_library

MADE_UP_LENGTHS = {"short": 300, "middle": 1500, "long": 5000}


@dataclass(frozen=True)
class Sources:
    genome: Path
    elements: Path  # the consensus library that the caller is given
    inserts: dict[str, list[Insert]]  # what is planted, by class
    target_sites: list[int]  # the lengths that a target site duplication may have
    real_elements: Path | None = None
    haplotypes: Path | None = None
    small_variants: Path | None = None
    segdups: Path | None = None


def human(data: Path | None, genome: Path | None) -> Sources:
    return Sources(
        genome=genome or public_file(data, "human/chr20.fa.gz"),
        elements=public_file(data, "human/elements.fa"),
        inserts=load_inserts(public_file(data, "human/insertions.fa.gz")),
        target_sites=[0, 0, *range(6, 21)],
        real_elements=public_file(data, "human/chr20.insertions.vcf.gz"),
        haplotypes=public_file(data, "human/chr20.haplotypes.vcf.gz"),
        small_variants=public_file(data, "human/chr20.small.vcf.gz"),
        segdups=public_file(data, "human/segdups.bed"),
    )


def yeast(data: Path | None, genome: Path | None) -> Sources:
    elements = public_file(data, "yeast/elements.fa")
    genome = genome or public_file(data, "yeast/genome.fa.gz")
    return Sources(genome, elements, load_inserts(elements), target_sites=[5])


SPECIES = {"human": human, "yeast": yeast}


def own_genome(genome: Path, library: Path | None, seed: int, folder: Path) -> Sources:
    """Whole entries of `library` are planted, or else made-up elements. Either are written to `folder` as FASTA."""
    if library:
        elements = {entry.name: entry.sequence for entry in read_library(library)}
    else:
        rng = Random(f"elements {seed}")
        elements = {name: random_bases(rng, length) for name, length in MADE_UP_LENGTHS.items()}
    usable = {name: bases for name, bases in elements.items() if len(bases) >= SHORTEST}
    if not usable:
        raise refuse(str(library), f"has no entry of {SHORTEST} bases or more", "Give a library of whole elements.")
    # ART draws no read over an N.
    inserts = [Insert(bases.replace("N", "A"), name, "+") for name, bases in usable.items()]
    written = write_fasta(folder / "library.fa", elements)
    return Sources(genome, written, {ANY_FAMILY: inserts}, target_sites=list(range(4, 16)))
