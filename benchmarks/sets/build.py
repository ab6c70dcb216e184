"""Write a set's folder: reference, reads, sample sheets, configs, known alleles and truth."""

import shutil
from pathlib import Path
from random import Random

import pysam
from command import require_programs, run_program

from sets import reads
from sets.designs import Design
from sets.events import HAPLOTYPES, Event, spell
from sets.fasta import write_fasta
from sets.hidden import FOREIGN_SHARE, Hidden, hidden_sequence
from sets.known import write_known
from sets.planting import plant
from sets.slices import Slice, cut, parse_region, total_length
from sets.sources import Sources
from sets.truth import write_truth

FOREIGN_DISTANCE = 100_000
# For each form of reads, the sheet's columns and the ends of their file names.
COLUMNS = {"bam": {"alignments": ".bam"}, "fastq": {"fastq_1": "_R1.fastq.gz", "fastq_2": "_R2.fastq.gz"}}


def build(design: Design, sources: Sources, slices: list[Slice], seed: int, out: Path) -> None:
    """truth.tsv comes last, so a folder that has it is whole."""
    require_programs(reads.SIMULATOR, *(reads.ALIGNERS if design.bam else ()))
    out.mkdir(parents=True, exist_ok=True)
    (out / "truth.tsv").unlink(missing_ok=True)
    events = plant(design, sources, slices, seed, out)
    hidden = _hide(design, sources, slices, seed) if design.hidden else []
    write_reference(out, slices, for_bwa=design.bam)
    shutil.copyfile(sources.elements, out / "elements.fa")
    for number, sample in enumerate(design.depths):
        print(f"sequencing {sample}", flush=True)
        haplotypes = [
            write_fasta(out / f"haplotype{index}.fa", _haplotype(slices, events, hidden, carried))
            for index, carried in enumerate(HAPLOTYPES[sample])
        ]
        write_reads(out, design, sample, haplotypes, seed * 100 + number * 10)
    if design.bam:
        _write_config(out, design, "bam")
    if design.fastq:
        _write_config(out, design, "fastq")
    write_known(out / "known.vcf", slices, events, seed)
    write_truth(out / "truth.tsv", slices, events, list(design.depths), sources.segdups)


def write_reference(out: Path, slices: list[Slice], for_bwa: bool) -> Path:
    reference = write_fasta(out / "reference.fa", {piece.name: piece.sequence for piece in slices})
    pysam.faidx(str(reference))
    if for_bwa:
        run_program("bwa", "index", reference)
    return reference


def write_reads(out: Path, design: Design, sample: str, haplotypes: list[Path], seed: int) -> None:
    interleaved = out / "interleaved.fastq"
    reads.sequence(haplotypes, design.library, design.depths[sample], seed, interleaved)
    if design.fastq:
        reads.split_mates(interleaved, out / sample)
    if design.bam:
        reads.align(interleaved, out / "reference.fa", sample, out / f"{sample}.bam")
    interleaved.unlink()


def _hide(design: Design, sources: Sources, slices: list[Slice], seed: int) -> list[Hidden]:
    """The foreign sequence is cut from beyond the first region."""
    source, _, end = parse_region(design.regions[0])
    start = end + FOREIGN_DISTANCE
    size = int(FOREIGN_SHARE * total_length(slices))
    (foreign,) = cut(sources.genome, [f"{source}:{start}-{start + size}"])
    inserts = [insert for pool in sources.inserts.values() for insert in pool]
    return hidden_sequence(slices, foreign.sequence, inserts, Random(seed))


def _haplotype(slices: list[Slice], events: list[Event], hidden: list[Hidden], carried: set[int]) -> dict[str, str]:
    contigs = spell(slices, events, carried)
    for number, extra in enumerate(hidden):
        if extra.haplotypes & carried:
            contigs[f"hidden{number}"] = extra.sequence
    return contigs


def _write_config(out: Path, design: Design, form: str) -> None:
    rows = [["sample", "father", "mother", *COLUMNS[form]]]
    for sample in design.depths:
        parents = ["father", "mother"] if sample == "child" else ["", ""]
        files = [sample + ending for ending in COLUMNS[form].values()]
        rows.append([sample, *parents, *files])
    sheet = f"samples.{form}.tsv"
    (out / sheet).write_text("".join("\t".join(row) + "\n" for row in rows))

    config = f"reference: reference.fa\nelements: elements.fa\nsamples: {sheet}\n"
    if design.is_haploid:
        config += "ploidy: 1\n"
    if design.spectrum:
        config += "genes: genes.gtf\n"
    (out / f"{form}.yaml").write_text(config)
