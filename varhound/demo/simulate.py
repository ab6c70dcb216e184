"""Turn a genome and the events on each person's haplotypes into a folder that varhound can run on.

    genome = {"1": random_bases(Random(1), 20_000)}
    config = write_study(folder, genome, [Person("a", ([deletion("1", 5000, 6000)], []))])

Reads are even, and their only errors are substitutions. A person's reads depend on the seed and the name alone.
"""

import csv
import gzip
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

import yaml

from varhound.core.atomic import atomic
from varhound.core.dna import reverse_complement
from varhound.demo.events import Contigs, Event, haplotype


@dataclass(frozen=True)
class Sequencing:
    depth: float = 30
    read_length: int = 150
    fragment_mean: float = 450
    fragment_sd: float = 50
    error: float = 0.002


@dataclass(frozen=True)
class Person:
    """`columns` go into the sample sheet: father, mother, sex and so on."""

    name: str
    haplotypes: Sequence[Sequence[Event]]
    columns: Mapping[str, str] = field(default_factory=dict)
    sequencing: Sequencing = Sequencing()


def random_bases(random: Random, length: int) -> str:
    return "".join(random.choices("ACGT", k=length))


def mutated(random: Random, bases: str, rate: float) -> str:
    """`bases` with about `rate` substitutions per base."""
    position = -1
    while rate and (position := position + 1 + int(random.expovariate(rate))) < len(bases):
        bases = bases[:position] + random.choice("ACGT".replace(bases[position], "")) + bases[position + 1 :]
    return bases


def read_pairs(random: Random, haplotypes: Sequence[Contigs], sequencing: Sequencing) -> Iterator[tuple[str, str]]:
    """Inward-facing pairs from all haplotypes, which together reach the depth."""
    length = sequencing.read_length
    for bases in (bases for contigs in haplotypes for bases in contigs.values()):
        for _ in range(round(len(bases) * sequencing.depth / len(haplotypes) / (2 * length))):
            span = min(max(round(random.gauss(sequencing.fragment_mean, sequencing.fragment_sd)), length), len(bases))
            start = random.randint(0, len(bases) - span)
            fragment = bases[start : start + span]
            ends = [fragment[:length], reverse_complement(fragment[-length:])]
            random.shuffle(ends)
            yield mutated(random, ends[0], sequencing.error), mutated(random, ends[1], sequencing.error)


def write_fastq(pairs: Sequence[tuple[str, str]], fastq_1: Path, fastq_2: Path) -> None:
    for mate, path in enumerate((fastq_1, fastq_2)):
        records = (f"@r{number}\n{pair[mate]}\n+\n{'I' * len(pair[mate])}\n" for number, pair in enumerate(pairs))
        _write(path, gzip.compress("".join(records).encode(), compresslevel=1, mtime=0))


def write_fasta(sequences: Contigs, path: Path) -> None:
    lines = []
    for name, bases in sequences.items():
        lines += [f">{name}", *(bases[start : start + 80] for start in range(0, len(bases), 80))]
    _write(path, "\n".join([*lines, ""]).encode())


def write_study(
    folder: Path, genome: Contigs, people: Sequence[Person], elements: Contigs | None = None, seed: int = 1, **keys: str
) -> Path:
    """Write reference, elements, reads and sheet, and last a config with any further `keys`. Return its path."""
    config: dict[str, object] = {"reference": "reference.fa", "samples": "samples.tsv"}
    write_fasta(genome, folder / "reference.fa")
    if elements:
        write_fasta(elements, folder / "elements.fa")
        config["elements"] = "elements.fa"
    else:
        config["types"] = ["DEL", "INS", "INV", "DUP", "COPY"]
    _write_sheet([_sequence(person, genome, folder, seed) for person in people], folder / "samples.tsv")
    _write(folder / "config.yaml", yaml.safe_dump(config | keys, sort_keys=False).encode())
    return folder / "config.yaml"


def _sequence(person: Person, genome: Contigs, folder: Path, seed: int) -> dict[str, str]:
    """Write a person's reads, and return their row of the sheet."""
    haplotypes = [haplotype(genome, events) for events in person.haplotypes]
    first, second = (f"{person.name.replace('/', '_')}_R{mate}.fastq.gz" for mate in (1, 2))
    pairs = list(read_pairs(Random(f"{seed} {person.name}"), haplotypes, person.sequencing))
    write_fastq(pairs, folder / first, folder / second)
    return {"sample": person.name, "fastq_1": first, "fastq_2": second, **person.columns}


def _write_sheet(rows: Sequence[Mapping[str, str]], path: Path) -> None:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as sheet:
        writer = csv.DictWriter(sheet, columns, delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _write(path: Path, content: bytes) -> None:
    with atomic(path) as scratch:
        scratch.write_bytes(content)
