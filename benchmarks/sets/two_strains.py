"""A set with natural variation: reads of one finished genome, against another as the reference."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import mappy
import pysam
from command import require_programs

from sets import reads
from sets.build import write_reads, write_reference
from sets.designs import Design
from sets.events import FOUNDERS, Event
from sets.fasta import read_fasta, write_fasta
from sets.slices import Slice
from sets.truth import write_truth
from varhound.core.dna import reverse_complement

DESIGN = Design([], {"strain": 30}, reads.HARSH)
CONFIG = "reference: reference.fa\nsamples: samples.tsv\nploidy: 1\ntypes: [DEL, INS, INV, DUP, COPY]\n"
SHORTEST_ALIGNMENT = 20_000
SHORTEST_GAP = 50
# An event is in a tandem repeat if this share of its words recurs in its flanks.
WORD, FLANK, RECURRING = 20, 600, 0.25


def build_strains(reference_genome: Path, donor_genome: Path, seed: int, out: Path) -> None:
    require_programs(reads.SIMULATOR, *reads.ALIGNERS)
    contigs, donor = _numbered(reference_genome), _numbered(donor_genome)
    slices = [Slice(name, name, 0, bases) for name, bases in contigs.items()]
    out.mkdir(parents=True, exist_ok=True)
    reference = write_reference(out, slices, for_bwa=True)
    write_reads(out, DESIGN, "strain", [write_fasta(out / "donor.fa", donor)], seed)
    (out / "samples.tsv").write_text("sample\talignments\nstrain\tstrain.bam\n")
    (out / "bam.yaml").write_text(CONFIG)

    events = []
    for event in _differences(reference, donor):
        in_repeat = _is_tandem(contigs[event.contig], event)
        events.append(replace(event, kind=f"NATURAL_{event.kind}") if in_repeat else event)
    by_name = sorted(slices, key=lambda piece: piece.name)
    write_truth(out / "truth.tsv", by_name, events, ["strain"], segdups=None)


def _numbered(genome: Path) -> dict[str, str]:
    return {f"chr{number}": bases for number, (_, bases) in enumerate(read_fasta(genome), 1)}


def _differences(reference: Path, donor: dict[str, str]) -> Iterator[Event]:
    """The gaps within long alignments. A rearrangement that breaks an alignment is not listed."""
    aligner = mappy.Aligner(str(reference), preset="asm5")
    for bases in donor.values():
        for hit in aligner.map(bases):
            if hit.is_primary and hit.mlen >= SHORTEST_ALIGNMENT:
                aligned = bases[hit.q_st : hit.q_en]
                yield from _gaps(hit, aligned if hit.strand > 0 else reverse_complement(aligned))


def _gaps(hit: mappy.Alignment, query: str) -> Iterator[Event]:
    position, offset, everyone = hit.r_st, 0, frozenset(FOUNDERS)
    for length, operation in hit.cigar:
        if length >= SHORTEST_GAP and operation == pysam.CDEL:
            yield Event(hit.ctg, position, position + length, "", "DEL", everyone)
        if length >= SHORTEST_GAP and operation == pysam.CINS:
            yield Event(hit.ctg, position, position, query[offset : offset + length], "INS", everyone)
        if operation != pysam.CINS:
            position += length
        if operation != pysam.CDEL:
            offset += length


def _is_tandem(bases: str, event: Event) -> bool:
    own = event.alt or bases[event.start : event.end]
    flanks = bases[max(0, event.start - FLANK) : event.start] + bases[event.end : event.end + FLANK]
    words = [own[start : start + WORD] for start in range(0, len(own) - WORD, 5)]
    recurring = sum(word in flanks for word in words)
    return recurring >= RECURRING * len(words)
