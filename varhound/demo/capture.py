"""Simulate captured libraries, as alignments.

A fragment is caught in proportion to the strength of the baits on it. One that lies in unchanged reference is placed
where it came from, which is quick. The others go through the aligner.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import numpy as np
import pysam

from varhound.align.paired import align
from varhound.core.arrays import Floats, Ints
from varhound.core.dna import reverse_complement
from varhound.core.settings import MapperSettings
from varhound.demo.events import Contigs, Event, haplotype
from varhound.demo.simulate import Person, Sequencing, mutated, write_fastq

OFF_TARGET = 0.004  # the strength of a base without a bait
LEAST_OVERLAP = 40  # baited bases that hold a fragment
NEW = -1  # in place of the position of a base that the reference lacks
MAPPER = MapperSettings("mappy", 2, 0)


@dataclass(frozen=True)
class Bait:
    """`strength` is 1 for a bait that gives the person's depth, if it is long."""

    contig: str
    start: int
    end: int
    strength: float = 1


def write_baits(baits: Sequence[Bait], path: Path) -> None:
    path.write_text("".join(f"{bait.contig}\t{bait.start}\t{bait.end}\n" for bait in baits))


def write_capture(
    person: Person, genome: Contigs, baits: Sequence[Bait], reference: Path, out: Path, seed: int
) -> None:
    """Write a sorted BAM and its index. `reference` is the prepared genome."""
    random, sequencing = Random(f"{seed} {person.name}"), person.sequencing
    length = sequencing.read_length
    lines = [f"@SQ\tSN:{name}\tLN:{len(bases)}" for name, bases in genome.items()]
    changed = []
    for events in person.haplotypes:
        for contig, bases in haplotype(genome, events).items():
            origin = _origins(len(genome[contig]), [event for event in events if event.contig == contig])
            strength = _strengths(len(genome[contig]), [bait for bait in baits if bait.contig == contig])[origin]
            breaks = np.cumsum(np.append(False, np.diff(origin) != 1))
            for start, end in _caught(random, strength / len(person.haplotypes), sequencing):
                left = mutated(random, bases[start : start + length], sequencing.error)
                right = mutated(random, bases[end - length : end], sequencing.error)
                if breaks[start] == breaks[end - 1]:
                    lines += _placed(len(lines), contig, int(origin[start]), end - start, left, right)
                else:
                    changed.append((left, reverse_complement(right)))
    unsorted = out.with_suffix(".sam")
    unsorted.write_text("\n".join([*lines, *_aligned(changed, reference, out), ""]))
    pysam.sort("-l", "1", "-o", str(out), str(unsorted))
    pysam.index(str(out))
    unsorted.unlink()


def _origins(length: int, events: list[Event]) -> Ints:
    """Where each base of the haplotype lies in the reference."""
    pieces, done = [], 0
    for event in sorted(events, key=lambda event: (event.start, event.end)):
        own = np.arange(event.position, event.position + len(event.bases))
        pieces += [np.arange(done, event.start), {"DUP": own, "INV": own[::-1]}.get(event.type, np.full_like(own, NEW))]
        done = event.end
    return np.concatenate([*pieces, np.arange(done, length)])


def _strengths(length: int, baits: list[Bait]) -> Floats:
    """Of each base of the reference, and last of a NEW one."""
    strength = np.zeros(length + 1)
    for bait in baits:
        strength[bait.start : bait.end] = bait.strength
    return strength


def _caught(random: Random, strength: Floats, sequencing: Sequencing) -> Iterator[tuple[int, int]]:
    draw = np.random.default_rng(random.getrandbits(64))
    held = np.cumsum(strength + OFF_TARGET / 2)
    count = draw.poisson(held[-1] * sequencing.depth / (2 * sequencing.read_length))
    base = np.searchsorted(held, draw.uniform(0, held[-1], count))
    span = draw.normal(sequencing.fragment_mean, sequencing.fragment_sd, count).clip(sequencing.read_length).astype(int)
    start = (base - draw.integers(span)).clip(0, len(strength) - span)
    baited = np.append(0, np.cumsum(strength > 0))
    kept = (strength[base] == 0) | (baited[start + span] - baited[start] >= LEAST_OVERLAP)
    return zip(start[kept].tolist(), (start + span)[kept].tolist(), strict=True)


def _placed(number: int, contig: str, start: int, span: int, left: str, right: str) -> list[str]:
    first, second = start + 1, start + span - len(right) + 1
    flags = (99, 147) if number % 4 < 2 else (163, 83)
    reads = zip(flags, (first, second), (second, first), (span, -span), (left, right), strict=True)
    return [
        f"p{number}\t{flag}\t{contig}\t{at}\t60\t{len(bases)}M\t=\t{mate}\t{size}\t{bases}\t{'I' * len(bases)}"
        for flag, at, mate, size, bases in reads
    ]


def _aligned(pairs: list[tuple[str, str]], reference: Path, beside: Path) -> list[str]:
    if not pairs:
        return []
    with TemporaryDirectory(dir=beside.parent) as scratch:
        first, second, bam, saved = (Path(scratch, name) for name in ("1.fq.gz", "2.fq.gz", "a.bam", "a.json"))
        write_fastq(pairs, first, second)
        align(first, second, reference, bam, saved, MAPPER, 1)
        with pysam.AlignmentFile(str(bam)) as file:
            return [read.to_string() for read in file]
