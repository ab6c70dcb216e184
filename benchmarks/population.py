"""Simulate different people on a short stretch of real sequence.

Each draws two haplotypes from a pool. A variant is on k of those with a chance that falls as 1/k, as in a neutral
population, so most are rare. Everybody has their own sequencing errors and stray pairs.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from random import Random

from varhound.align.paired import align
from varhound.core.parallel import ordered_map
from varhound.core.settings import MapperSettings
from varhound.demo import events
from varhound.demo.simulate import Sequencing, random_bases, read_pairs, write_fasta, write_fastq
from varhound.formats.config import settings
from varhound.reference.genome import prepare_genome
from varhound.reference.indexes import mappy_index

CONTIG = "region"
POOL = 4000  # haplotypes
SLOT = 800  # bases, each of which holds one variant
STRAY_PAIRS = 0.01


@dataclass(frozen=True)
class Variant:
    event: events.Event
    haplotypes: frozenset[int]


def variants_of(genome: dict[str, str], element: str, random: Random) -> list[Variant]:
    found = []
    for start in range(2 * SLOT, len(genome[CONTIG]) - 2 * SLOT, SLOT):
        end = start + random.randint(60, SLOT // 2)
        kinds = [
            events.element(genome, CONTIG, start, element, reverse=random.random() < 0.5),
            events.deletion(CONTIG, start, end),
            events.duplication(genome, CONTIG, start, end),
            events.insertion(CONTIG, start, random_bases(random, end - start)),
        ]
        (count,) = random.choices(range(1, POOL), [1 / k for k in range(1, POOL)])
        found.append(Variant(random.choice(kinds), frozenset(random.sample(range(POOL), count))))
    return found


def write_people(folder: Path, bases: str, element: str, count: int, threads: int = 2) -> list[Path]:
    """Write reference.fa and each person's indexed BAM, and return the BAMs. A person is the same at any `count`."""
    genome, prepared = {CONTIG: bases}, folder / "prepared" / "genome.fa"
    variants = variants_of(genome, element, Random(1))
    write_fasta(genome, folder / "reference.fa")
    prepare_genome(folder / "reference.fa", prepared)
    mappy_index(prepared)

    def write(person: int) -> Path:
        bam, random = folder / f"p{person}.bam", Random(person)
        if bam.exists():
            return bam
        drawn = random.sample(range(POOL), 2)
        haplotypes = [events.haplotype(genome, [v.event for v in variants if own in v.haplotypes]) for own in drawn]
        pairs = list(read_pairs(random, haplotypes, Sequencing()))
        for row in random.sample(range(len(pairs)), round(STRAY_PAIRS * len(pairs))):
            pairs[row] = pairs[row][0], random.choice(pairs)[1]
        with tempfile.TemporaryDirectory() as scratch:
            first, second, saved = (Path(scratch) / name for name in ("1.fq.gz", "2.fq.gz", "saved.json"))
            write_fastq(pairs, first, second)
            align(first, second, prepared, bam, saved, settings(MapperSettings), 1)
        return bam

    return list(ordered_map(write, range(count), threads))
